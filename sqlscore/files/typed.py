"""Files that keep their own types: Parquet is read in place, and JSON Lines is loaded."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sqlscore.database.backends import DuckDB
from sqlscore.database.columns import Column
from sqlscore.errors import SqlscoreError
from sqlscore.files.encodings import find_encoding, has_utf8_mark, is_gzip, read_lines
from sqlscore.files.kinds import Conversions, Habits, convert
from sqlscore.files.loading import Loaded, converted, dropped_on_error, restaged
from sqlscore.files.options import MOST_COLUMNS, Reading, check_width
from sqlscore.files.paths import literal_paths
from sqlscore.files.scanning import struct
from sqlscore.files.spellings import PLAIN
from sqlscore.files.tidying import check_same_columns
from sqlscore.sql import Query, Relation, expression, template


def open_parquet(duck: DuckDB, paths: list[Path], label: str, reading: Reading) -> Loaded:
    def read(files: list[Path]) -> Query:
        return template("files/read_parquet", paths=literal_paths(files), several=len(files) > 1)

    schemas = []
    for path in paths:
        try:
            schemas.append(duck.columns(read([path]).sql("duckdb")))
        except (SqlscoreError, UnicodeError) as error:
            raise SqlscoreError(
                f"{path} is not a whole Parquet file: it is cut off or damaged. Copy or export it again. "
                f"({_cause(error)})"
            ) from error
    check_width(label, len(schemas[0]))
    check_same_kinds(duck, paths, schemas, [read([path]) for path in paths])
    reader = read(paths)
    if not duck.rows(template("files/any_row", source=reader).sql("duckdb")):
        raise SqlscoreError(f"{label} has columns and no rows. Export it again.")
    schema = schemas[0] if len(paths) == 1 else duck.columns(reader.sql("duckdb"))
    conversions = as_wanted(duck, reader, schema, reading)
    return Loaded(converted(reader, conversions), schema=None if conversions.nodes else schema)


def load_json(duck: DuckDB, paths: list[Path], label: str, reading: Reading) -> Loaded:
    """Every value is taken as text and typed as in a CSV file, so that no date's order is guessed."""
    encodings = [find_encoding(path, reading.encoding) for path in paths]
    # A decimal comma is for numbers that are written as strings. JSON's own numbers have a point.
    tagged = reading.decimal == ","
    reader: Query | None = None
    if set(encodings) == {"utf-8"} and not any(map(has_utf8_mark, paths)):
        names, reader, raw = _stage_json(duck, paths, label, tagged)
    else:
        with tempfile.TemporaryDirectory(prefix="sqlscore-") as folder:
            copies = [Path(folder, f"{number}.json") for number in range(len(paths))]
            for path, encoding, copy in zip(paths, encodings, copies, strict=True):
                with copy.open("w", encoding="utf-8", newline="") as stream:
                    stream.writelines(read_lines(path, encoding))
            names, _, raw = _stage_json(duck, copies, label, tagged)
    with dropped_on_error(duck, raw):
        habits = Habits(usual_mark=".", tagged=tagged)
        conversions = convert(duck, raw, names, reading.wanted(names), reading, habits)
        copy_of_rows = restaged(duck, raw, converted(raw, conversions))
    return Loaded(reader and converted(reader, conversions), copy_of_rows)


def _stage_json(
    duck: DuckDB, paths: list[Path], label: str, tagged: bool
) -> tuple[list[str], Query, Relation]:
    options = {"paths": literal_paths(paths), "gzip": is_gzip(paths[0])}
    with _bad_json(label):
        keys = duck.rows(template("files/json_keys", most=MOST_COLUMNS + 1, **options).sql("duckdb"))
    names = [name for (name,) in keys]
    check_width(label, len(names))
    if not names or not all(names) or len({name.casefold() for name in names}) < len(names):
        raise SqlscoreError(
            f"{label} must hold one object on each line, with keys that are not empty and differ by more "
            "than letter case."
        )
    columns = struct(dict.fromkeys(names, "JSON" if tagged else "VARCHAR"))
    reader = template("files/read_json", columns=columns, tagged=names if tagged else [], **options)
    with _bad_json(label):
        return names, reader, duck.stage(reader.sql("duckdb"))


@contextmanager
def _bad_json(label: str) -> Iterator[None]:
    try:
        yield
    except (SqlscoreError, UnicodeError) as error:
        raise SqlscoreError(
            f"{label} cannot be read as JSON Lines: it may be cut off or damaged. ({_cause(error)})"
        ) from error


def as_wanted(duck: DuckDB, source: Query, schema: Sequence[Column], reading: Reading) -> Conversions:
    """The columns of a typed file that the user or a model wants as another kind."""
    wanted = reading.wanted([each.name for each in schema])
    other = [
        each
        for each in schema
        if wanted.get(each.name) not in (None, "number" if each.is_number else each.kind)
    ]
    if not other:
        return Conversions()
    texts = {each.name: expression("files/as_text", column=each) for each in other}
    as_text = converted(source, Conversions(texts))
    parsed = [name for name in texts if wanted[name] != "text"]
    conversions = convert(duck, as_text, parsed, wanted, reading, Habits(usual_mark="."))
    for name, text in texts.items():
        node = conversions.nodes.get(name)
        conversions.nodes[name] = (
            text
            if node is None
            else node.transform(lambda part, text=text: text.copy() if part.key == "column" else part)
        )
    return conversions


def without_nulls(duck: DuckDB, loaded: Loaded, null_values: Sequence[str]) -> Loaded:
    """The user's missing values, matched once the columns have their types: -999 is -999.00 too."""
    rows = loaded.copy or loaded.reader
    if not null_values or rows is None:
        return loaded
    numbers = [
        int(each) if re.fullmatch(PLAIN["BIGINT"], each) else float(each)
        for each in null_values
        if re.fullmatch(PLAIN["DOUBLE"], each)
    ]
    nodes = {
        each.name: expression("files/unless_null", column=each, nulls=nulls)
        for each in duck.columns(rows.sql("duckdb"))
        if (nulls := numbers if each.is_number else null_values) and each.kind not in ("boolean", "other")
    }
    conversions = Conversions(nodes)
    return replace(
        loaded,
        reader=loaded.reader and converted(loaded.reader, conversions),
        copy=loaded.copy and restaged(duck, loaded.copy, converted(loaded.copy, conversions)),
    )


def check_same_kinds(
    duck: DuckDB, paths: list[Path], schemas: list[list[Column]], sources: Sequence[Query]
) -> None:
    """Files may hold a column as different kinds of number, or as any kind where it is all NULL."""
    seen: dict[str, list[tuple[Path, Column, Query]]] = {}
    for path, schema, source in zip(paths, schemas, sources, strict=True):
        check_same_columns(paths[0], [c.name for c in schemas[0]], path, [c.name for c in schema])
        for each in schema:
            seen.setdefault(each.name.casefold(), []).append((path, each, source))
    for holders in seen.values():
        if len({_family(each) for _, each, _ in holders}) == 1:
            continue
        kinds = {
            _family(each): path
            for path, each, source in holders
            if each.kind == "text"
            or duck.rows(template("files/any_row", source=source, having=each).sql("duckdb"))
        }
        if len(kinds) > 1:
            (first, here), (second, there), *_ = kinds.items()
            raise SqlscoreError(
                f"The files' types differ: {holders[0][1].name!r} is {first} in {here} and {second} in "
                f"{there}. Export them with the same types, or narrow the pattern."
            )


def _family(column: Column) -> str:
    return "number" if column.is_number else column.kind


def _cause(error: Exception) -> str:
    return str(error.__cause__ or error).strip().split("\n")[0][:300]
