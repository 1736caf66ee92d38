"""Text files and sheets as a temporary table, with the SQL that reads the same rows from the file."""

import tempfile
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sqlglot import exp

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.delimited import TextFile, open_text, split
from sqlscore.files.encodings import is_gzip, last_line
from sqlscore.files.kinds import Converter
from sqlscore.files.layout import Layout, Row
from sqlscore.files.options import Reading
from sqlscore.files.scanning import Scan, checked
from sqlscore.files.tidying import Grid, note_empty_rows, write_tidy
from sqlscore.files.workspace import Loaded, Workspace, converted
from sqlscore.notes import collect, note
from sqlscore.sql import Query, Relation, column, template

# The encodings that DuckDB reads with no extension. Latin-1 is Windows-1252 less €, … and the like.
_DUCKDB_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16", "cp1252": "latin-1", "iso8859-1": "latin-1"}


def load_text(work: Workspace, paths: list[Path], label: str, reading: Reading) -> Loaded:
    files = [open_text(path, label, reading) for path in paths]
    layout = files[0].layout
    if other := next((each for each in files if each.separator != files[0].separator), None):
        raise SqlscoreError(
            f"{files[0].path} and {other.path} have different separators, so their numbers and dates may be "
            "written differently too. Narrow the pattern, or save them alike."
        )
    reader: Query | None
    if in_place := _in_place(work, files, label, reading):
        scan, raw = in_place
        reader = scan.query()
    else:
        with _tidied((each.grid() for each in files), reading) as (tidy, _):
            found = checked(work, tidy, layout.sample, reading)
            scan, raw = _stage(work, found[0] if found else tidy)
        reader = _lenient_reader(work, files, scan, raw)

    def as_written(work: Workspace, names: list[str]) -> Relation:
        others = [name for name in layout.names if name not in names]
        if in_place:
            return work.stage(converted(replace(scan, plain={}).query(), {}, others))
        with collect(quiet=True), _tidied((each.grid() for each in files), reading) as (tidy, _):
            return work.stage(converted(tidy.query(), {}, others))

    marks = ["."] if "DOUBLE" in scan.plain.values() else []
    usual_mark = "." if files[0].separator == "," else None
    converter = Converter(work, raw, reading.wanted(layout.names), reading, marks, usual_mark, layout.padded)
    loaded = _typed(converter, Loaded(reader, raw), layout, label, done=scan.plain)
    doubles = {name for name, kind in scan.plain.items() if kind == "DOUBLE"}
    return replace(loaded, as_written=as_written, respelt=loaded.respelt | doubles)


def load_grids(work: Workspace, grids: Iterable[Grid], label: str, reading: Reading) -> Loaded:
    with _tidied(grids, reading) as (tidy, layout):
        _, raw = _stage(work, tidy)
    converter = Converter(work, raw, reading.wanted(layout.names), reading, usual_mark=None, tagged=True)
    return _typed(converter, Loaded(copy=raw), layout, label)


def _typed(
    converter: Converter, raw: Loaded, layout: Layout, label: str, done: Container[str] = ()
) -> Loaded:
    work = converter.work
    if not work.fetch("any_row", source=raw.rows):
        raise SqlscoreError(
            f"{label} has a header ({listing(layout.names, 4)}) and no rows. Export it again."
        )
    nodes = converter.run([name for name in layout.names if name not in done])
    dropped = [name for name in layout.names if name in layout.unnamed and name in converter.empty]
    if len(dropped) == len(layout.names):
        raise SqlscoreError(f"{label} has no values. Export it again.")
    named = [name for name in layout.names if name in layout.unnamed and name not in dropped]
    if named and len(layout.unnamed) < len(layout.names):
        note(f"{label} has columns with no name. They are called {listing(named)}.", "unnamed_columns")
    return replace(raw.converted(work, nodes, dropped), respelt=frozenset(nodes) - converter.decimal_commas)


def _in_place(
    work: Workspace, files: list[TextFile], label: str, reading: Reading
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
    found = checked(work, scan, files[0].layout.sample, reading)
    if found is None or (found[1] and len(scan.names) == 1):
        return None
    try:
        staged = _stage(work, found[0])
    except SqlscoreError:
        return None
    note_empty_rows(label, found[1])
    return staged


def _scan(file: TextFile) -> Scan:
    return Scan(
        [file.path], file.layout.names, file.separator or "\x1f", file.lines_above, is_gzip(file.path)
    )


def _stage(work: Workspace, scan: Scan) -> tuple[Scan, Relation]:
    if scan.plain:
        # A column can be plain in form and still not fit its type: 30 February, or a 20-digit number.
        with suppress(SqlscoreError):
            return scan, work.stage(scan.query())
    scan = replace(scan, plain={})
    return scan, work.stage(scan.query())


@contextmanager
def _tidied(grids: Iterable[Grid], reading: Reading) -> Iterator[tuple[Scan, Layout]]:
    with tempfile.TemporaryDirectory(prefix="sqlscore-") as folder:
        path = Path(folder, "rows.csv")
        layout = write_tidy(grids, path, reading)
        yield Scan([path], layout.names, line_end=r"\r\n"), layout


def _lenient_reader(work: Workspace, files: list[TextFile], tidy: Scan, raw: Relation) -> Query | None:
    """SQL for an untidy file, where DuckDB's forgiving mode turns out to give the very same rows."""
    if len(files) > 1 or files[0].encoding not in _DUCKDB_ENCODINGS:
        return None
    (loaded,) = work.fetch("fingerprint", source=raw, names=tidy.names)
    cells = _scan(files[0]).query(encoding=_DUCKDB_ENCODINGS[files[0].encoding])
    rows = template("files/table_rows", lines=cells, names=tidy.names, rows=loaded[0])
    reader = converted(rows, {name: exp.cast(column(name), kind) for name, kind in tidy.plain.items()})
    with suppress(SqlscoreError):
        return reader if work.fetch("fingerprint", source=reader, names=tidy.names) == [loaded] else None
    return None
