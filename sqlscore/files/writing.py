"""A table's rows as a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends import DuckDB
from sqlscore.errors import SqlscoreError
from sqlscore.files.frames import stage_frame
from sqlscore.files.reading import FileRelation
from sqlscore.files.sheets import check_rows, write_workbook
from sqlscore.output import whole_file
from sqlscore.sql import Query, Relation, print_node, template, value

if TYPE_CHECKING:
    from sqlscore.database.table import Table

_CSV, _TSV, _JSON = "FORMAT csv, HEADER", "FORMAT csv, HEADER, DELIMITER '\t'", "FORMAT json"
_COPY_OPTIONS = {
    ".csv": _CSV,
    ".txt": _CSV,
    ".tsv": _TSV,
    ".jsonl": _JSON,
    ".ndjson": _JSON,
    ".json": f"{_JSON}, ARRAY true",
    ".parquet": "FORMAT parquet",
}
# These name files too. They are refused, so that `scored.xls` does not become a table in a schema.
_OTHER_ENDINGS = (".xls", ".xlsm", ".ods", ".dta", ".sas7bdat", ".xpt", ".gz", ".zip", ".feather", ".html")


def is_file_name(to: str | os.PathLike[str]) -> bool:
    """Whether `to` names a file, and not a table."""
    return not isinstance(to, str) or to.lower().endswith((*_COPY_OPTIONS, ".xlsx", *_OTHER_ENDINGS))


def write_file(table: Table, path: str | os.PathLike[str], replace: bool) -> None:
    """An older file gives way whatever `replace` says, unless the rows come from it."""
    name = Path(path).name.lower()
    gzip, ending = name.endswith(".gz"), Path(name.removesuffix(".gz")).suffix
    writable = not gzip if ending in (".xlsx", ".parquet") else ending in _COPY_OPTIONS
    if not writable and not Path(path).is_dir():
        raise SqlscoreError(
            f"Cannot write {path}: its ending must be .csv, .tsv, .jsonl or .json, with or without .gz, "
            "or .parquet or .xlsx."
        )
    files = [each for each in table.query.sources() if isinstance(each, FileRelation)]
    inputs = [each for file in files for each in file.paths]
    with whole_file(path, inputs) as scratch, ExitStack() as cleanup:
        duck, rows = _in_duckdb(table, cleanup)
        if ending == ".xlsx":
            _write_sheet(duck, _staged(duck, rows, cleanup), scratch)
            return
        if _COPY_OPTIONS[ending] in (_CSV, _TSV) and len(files) == 1 and not table.is_summary:
            rows = _as_written(duck, rows, files[0], cleanup)
        options = _COPY_OPTIONS[ending]
        if ending != ".parquet":
            options += f", COMPRESSION '{'gzip' if gzip else 'uncompressed'}'"
        to = print_node(value(str(scratch.absolute())), "duckdb")
        duck.execute(f"COPY ({rows.sql('duckdb', to_run=True)}\n) TO {to} ({options}, USE_TMP_FILE false)")


def _in_duckdb(table: Table, cleanup: ExitStack) -> tuple[DuckDB, Query]:
    if isinstance(table.db.backend, DuckDB):
        return table.db.backend, table.relation
    import pandas as pd

    duck = cleanup.enter_context(closing(DuckDB()))
    if table.is_summary:
        return duck, stage_frame(duck, table.df())
    # As objects, so that a NULL does not turn a column of long integers into floats.
    frame = pd.DataFrame(table.db.fetch(table.relation), columns=table.columns, dtype=object)
    for each in table.schema:
        if each.kind == "single" or (each.is_number and frame[each.name].isna().all()):
            frame[each.name] = frame[each.name].astype("float32" if each.kind == "single" else "float64")
    return duck, stage_frame(duck, frame)


def _staged(duck: DuckDB, rows: Query, cleanup: ExitStack) -> Relation:
    staged = duck.stage(rows.sql("duckdb", to_run=True))
    cleanup.callback(duck.unstage, staged)
    return staged


def _write_sheet(duck: DuckDB, rows: Relation, to: Path) -> None:
    ((count,),) = duck.rows(template("files/row_count", source=rows).sql("duckdb"))
    check_rows(count)
    schema = duck.columns(rows.sql("duckdb"))

    def cells() -> Iterator[tuple[Any, ...]]:
        for start in range(0, count, 20_000):
            page = template("files/sheet_rows", source=rows, schema=schema, start=start, most=20_000)
            yield from duck.rows(page.sql("duckdb"))

    write_workbook(to, {"Sheet1": ([each.name for each in schema], cells())})


def _as_written(duck: DuckDB, rows: Query, file: FileRelation, cleanup: ExitStack) -> Query:
    """The rows with the file's own spelling of each cell that came from it: 1.10, 12.5% and NA.

    A row takes the text of a line only if it has the values that the text spells.
    Decimal commas are not brought back, so that the output has one decimal mark.
    """
    if file.loaded.as_written is None or file.copy is None or not file.is_unchanged:
        return rows
    own = set(duck.columns(file.copy.sql("duckdb")))
    schema = duck.columns(rows.sql("duckdb", to_run=True))
    shared = [each.name for each in schema if each in own]
    restored = [name for name in shared if name in file.loaded.respelt]
    if not restored or 2 * len(shared) <= len(own):
        return rows
    result = _staged(duck, rows, cleanup)
    query = template("files/same_rows", result=result, values=file.copy, names=restored)
    in_step, *same = duck.rows(query.sql("duckdb"))[0]
    in_step = in_step and all(same)
    text = file.loaded.as_written(restored)
    cleanup.callback(duck.unstage, text)
    return template(
        "files/as_written",
        result=result,
        values=file.copy,
        text=text,
        names=[each.name for each in schema],
        shared=shared,
        restored=set(restored),
        in_step=in_step,
    )
