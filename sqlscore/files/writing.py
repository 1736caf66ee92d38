"""A query's rows as a file."""

import errno
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError
from sqlscore.files.reading import FileRelation, versions_of
from sqlscore.files.sheets import check_rows, write_workbook
from sqlscore.files.workspace import Duck, Workspace
from sqlscore.output import whole_file
from sqlscore.sql import Query, Relation, print_node, template, value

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
_OTHER_ENDINGS = (
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".sav",
    ".dta",
    ".sas7bdat",
    ".xpt",
    ".gz",
    ".zip",
    ".feather",
    ".html",
)


def is_file_name(to: str | os.PathLike[str]) -> bool:
    """Whether `to` names a file, and not a table."""
    return not isinstance(to, str) or to.lower().endswith((*_COPY_OPTIONS, ".xlsx", *_OTHER_ENDINGS))


def write_rows(
    duck: Duck, rows: Query, path: str | os.PathLike[str], sources: Sequence[Query], as_written: bool
) -> None:
    """An older file gives way, unless it is one of the `sources` that the rows come from.

    With `as_written`, a cell of a text file that came from one goes out as it was spelt there.
    """
    name = Path(path).name.lower()
    gzip, ending = name.endswith(".gz"), Path(name.removesuffix(".gz")).suffix
    writable = not gzip if ending in (".xlsx", ".parquet") else ending in _COPY_OPTIONS
    if not writable and not Path(path).is_dir():
        raise SqlscoreError(
            f"Cannot write {path}: its ending must be .csv, .tsv, .jsonl or .json, with or without .gz, "
            "or .parquet or .xlsx."
        )
    files = [each for each in sources if isinstance(each, FileRelation)]
    inputs = [each for file in files for each in file.paths]
    with whole_file(path, inputs) as scratch, Workspace(duck) as work:
        if ending == ".xlsx":
            _write_sheet(work, work.stage(rows), scratch)
            return
        if _COPY_OPTIONS[ending] in (_CSV, _TSV) and len(files) == 1 and as_written:
            rows = _as_written(work, rows, files[0])
        options = _COPY_OPTIONS[ending]
        if ending != ".parquet":
            options += f", COMPRESSION '{'gzip' if gzip else 'uncompressed'}'"
        to = print_node(value(str(scratch.absolute())), "duckdb")
        copy = f"COPY ({rows.sql('duckdb', to_run=True)}\n) TO {to} ({options}, USE_TMP_FILE false)"
        try:
            with work.in_order():
                duck.execute(copy)
        except SqlscoreError as error:
            raise _disk_error(str(error.__cause__), scratch) or error from error.__cause__


def _disk_error(said: str, file: Path) -> OSError | None:
    """DuckDB's failure to write the file, as Python's own would be."""
    codes = (code for code in errno.errorcode if os.strerror(code) in said.partition(file.name)[2][:200])
    return next((OSError(code, os.strerror(code)) for code in codes), None)


def _write_sheet(work: Workspace, rows: Relation, to: Path) -> None:
    count = work.count(rows)
    check_rows(count)
    schema = work.columns(rows)

    def cells() -> Iterator[tuple[Any, ...]]:
        for start in range(0, count, 20_000):
            yield from work.fetch("sheet_rows", source=rows, schema=schema, start=start, most=20_000)

    write_workbook(to, {"Sheet1": ([each.name for each in schema], cells())})


def _as_written(work: Workspace, rows: Query, file: FileRelation) -> Query:
    """The rows with the file's own spelling of each cell that came from it: 1.10, 12.5% and NA.

    A row takes the text of a line only if it has the values that the text spells.
    Decimal commas are not brought back, so that the output has one decimal mark.
    """
    if file.loaded.as_written is None or file.copy is None or versions_of(file.paths) != file.versions:
        return rows
    own = set(work.columns(file.copy))
    schema = work.columns(rows)
    shared = [each.name for each in schema if each in own]
    restored = [name for name in shared if name in file.loaded.respelt]
    if not restored or 2 * len(shared) <= len(own):
        return rows
    result = work.stage(rows)
    in_step = all(work.fetch("same_rows", result=result, values=file.copy, names=restored)[0])
    tables = {"result": result, "values": file.copy, "text": file.loaded.as_written(work, restored)}
    return template("files/as_written", shared=shared, restored=restored, in_step=in_step, **tables)
