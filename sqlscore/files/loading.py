"""Text files and sheets as a temporary table, with the SQL that reads the same rows from the file."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sqlscore.database.backends import DuckDB
from sqlscore.database.columns import Column
from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.delimited import TextFile, open_text, split
from sqlscore.files.encodings import is_gzip, last_line
from sqlscore.files.kinds import Conversions, Habits, convert
from sqlscore.files.layout import Layout, Row
from sqlscore.files.options import Reading
from sqlscore.files.scanning import Scan, checked
from sqlscore.files.tidying import Grid, note_empty_rows, write_tidy
from sqlscore.notes import collect, note
from sqlscore.sql import Query, Relation, template

# The encodings that DuckDB reads with no extension. Latin-1 is Windows-1252 less €, … and the like.
_DUCKDB_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16", "cp1252": "latin-1", "iso8859-1": "latin-1"}


@dataclass(frozen=True)
class Loaded:
    reader: Query | None = None
    copy: Relation | None = None
    as_written: Callable[[list[str]], Relation] | None = None
    """Loads some columns again, with each cell as the text that the file has."""
    respelt: frozenset[str] = frozenset()
    """The columns that may print otherwise than they were written, less those with decimal commas."""
    schema: Sequence[Column] | None = None
    """The columns, where they are known without asking DuckDB again."""


def load_text(duck: DuckDB, paths: list[Path], label: str, reading: Reading) -> Loaded:
    files = [open_text(path, label, reading) for path in paths]
    layout = files[0].layout
    if other := next((each for each in files if each.separator != files[0].separator), None):
        raise SqlscoreError(
            f"{files[0].path} and {other.path} have different separators, so their numbers and dates may be "
            "written differently too. Narrow the pattern, or save them alike."
        )
    reader: Query | None
    if in_place := _in_place(duck, files, label, reading):
        scan, raw = in_place
        reader = scan.query()
    else:
        with _tidied((each.grid() for each in files), reading) as (tidy, _):
            found = checked(duck, tidy, layout.sample, reading)
            scan, raw = _stage(duck, found[0] if found else tidy)
        reader = _lenient_reader(duck, files, scan, raw)

    def as_written(names: list[str]) -> Relation:
        def stage(cells: Scan) -> Relation:
            others = [name for name in cells.names if name not in names]
            return duck.stage(converted(cells.query(), Conversions(), others).sql("duckdb"))

        if in_place:
            return stage(replace(scan, plain={}))
        with collect(quiet=True), _tidied((each.grid() for each in files), reading) as (tidy, _):
            return stage(tidy)

    habits = Habits(
        marks=["."] if "DOUBLE" in scan.plain.values() else [],
        usual_mark="." if files[0].separator == "," else None,
        padded=layout.padded,
    )
    texts = [name for name in layout.names if name not in scan.plain]
    loaded = _typed(duck, raw, reader, texts, layout, label, reading, habits)
    doubles = {name for name, kind in scan.plain.items() if kind == "DOUBLE"}
    return replace(loaded, as_written=as_written, respelt=loaded.respelt | doubles)


def load_grids(duck: DuckDB, grids: Iterable[Grid], label: str, reading: Reading) -> Loaded:
    with _tidied(grids, reading) as (tidy, layout):
        _, raw = _stage(duck, tidy)
    return _typed(duck, raw, None, layout.names, layout, label, reading, Habits(tagged=True))


def converted(source: Query, conversions: Conversions, dropped: Iterable[str] = ()) -> Query:
    dropped = list(dropped)
    nodes = {name: node for name, node in conversions.nodes.items() if name not in dropped}
    if not nodes and not dropped:
        return source
    return template("files/converted", cells=source, nodes=nodes, dropped=dropped)


def restaged(duck: DuckDB, raw: Relation, query: Query) -> Relation:
    """The rows of a query over `raw`, in its place."""
    if query is raw:
        return raw
    copy = duck.stage(query.sql("duckdb"))
    duck.unstage(raw)
    return copy


@contextmanager
def dropped_on_error(duck: DuckDB, raw: Relation) -> Iterator[None]:
    try:
        yield
    except SqlscoreError:
        duck.unstage(raw)
        raise


def _typed(
    duck: DuckDB,
    raw: Relation,
    reader: Query | None,
    texts: list[str],
    layout: Layout,
    label: str,
    reading: Reading,
    habits: Habits,
) -> Loaded:
    with dropped_on_error(duck, raw):
        if not duck.rows(template("database/first_rows", source=raw, most=1).sql("duckdb")):
            raise SqlscoreError(
                f"{label} has a header ({listing(layout.names, 4)}) and no rows. Export it again."
            )
        conversions = convert(duck, raw, texts, reading.wanted(layout.names), reading, habits)
        dropped = [name for name in layout.names if name in layout.unnamed and name in conversions.empty]
        if len(dropped) == len(layout.names):
            raise SqlscoreError(f"{label} has no values. Export it again.")
        named = [name for name in layout.names if name in layout.unnamed and name not in dropped]
        if named and len(layout.unnamed) < len(layout.names):
            note(f"{label} has columns with no name. They are called {listing(named)}.")
        copy = restaged(duck, raw, converted(raw, conversions, dropped))
    reader = reader and converted(reader, conversions, dropped)
    return Loaded(reader, copy, respelt=frozenset(conversions.nodes) - conversions.decimal_commas)


def _in_place(
    duck: DuckDB, files: list[TextFile], label: str, reading: Reading
) -> tuple[Scan, Relation] | None:
    """Load files that DuckDB reads rightly as they stand."""
    scans = [_scan(each) for each in files]
    if reading.skip_last or any(replace(each, paths=[]) != replace(scans[0], paths=[]) for each in scans):
        return None
    for each in files:
        # DuckDB counts the lines to skip in its own way where a quoted cell spans several.
        if each.encoding != "utf-8" or each.lines_above != each.layout.start or each.layout.padded:
            return None
        last: Row = next(split([last_line(each.path)], each.separator), [])
        if reading.skip_last is None and each.layout.is_footnote(last):
            return None
    scan = replace(scans[0], paths=[each.path for each in files])
    found = checked(duck, scan, files[0].layout.sample, reading)
    if found is None or (found[1] and len(scan.names) == 1):
        return None
    try:
        staged = _stage(duck, found[0])
    except SqlscoreError:
        return None
    note_empty_rows(label, found[1])
    return staged


def _scan(file: TextFile) -> Scan:
    return Scan(
        [file.path], file.layout.names, file.separator or "\x1f", file.lines_above, is_gzip(file.path)
    )


def _stage(duck: DuckDB, scan: Scan) -> tuple[Scan, Relation]:
    if scan.plain:
        # A column can be plain in form and still not fit its type: 30 February, or a 20-digit number.
        with suppress(SqlscoreError):
            return scan, duck.stage(scan.query().sql("duckdb"))
    scan = replace(scan, plain={})
    return scan, duck.stage(scan.query().sql("duckdb"))


@contextmanager
def _tidied(grids: Iterable[Grid], reading: Reading) -> Iterator[tuple[Scan, Layout]]:
    with tempfile.TemporaryDirectory(prefix="sqlscore-") as folder:
        path = Path(folder, "rows.csv")
        layout = write_tidy(grids, path, reading)
        yield Scan([path], layout.names, line_end=r"\r\n"), layout


def _lenient_reader(duck: DuckDB, files: list[TextFile], tidy: Scan, raw: Relation) -> Query | None:
    """SQL for an untidy file, where DuckDB's forgiving mode turns out to give the very same rows."""
    if len(files) > 1 or files[0].encoding not in _DUCKDB_ENCODINGS:
        return None

    def fingerprint(source: Query) -> tuple[int, int]:
        query = template("files/fingerprint", source=source, names=tidy.names)
        return duck.rows(query.sql("duckdb"))[0]

    loaded = fingerprint(raw)
    cells = _scan(files[0]).query(encoding=_DUCKDB_ENCODINGS[files[0].encoding])
    reader = template("files/table_rows", lines=cells, scan=tidy, rows=loaded[0])
    with suppress(SqlscoreError):
        return reader if fingerprint(reader) == loaded else None
    return None
