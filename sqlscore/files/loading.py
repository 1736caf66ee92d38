"""Text files and sheets as a temporary table, with the SQL that reads the same rows from the file."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from sqlglot import exp

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.asides import Asides
from sqlscore.files.decisions import note_numbers_in_doubt
from sqlscore.files.delimited import TextFile, open_text, split
from sqlscore.files.encodings import is_gzip, last_line
from sqlscore.files.kinds import Converter
from sqlscore.files.layout import Layout, Row
from sqlscore.files.options import Reading
from sqlscore.files.paths import Files, folder_values
from sqlscore.files.profiling import Profile, profile
from sqlscore.files.scanning import Doubts, Scan, checked, escaped
from sqlscore.files.spellings import TOTAL
from sqlscore.files.tidying import Grid, note_empty_rows, write_tidy
from sqlscore.files.totals import Totals
from sqlscore.files.workspace import Loaded, Workspace, converted
from sqlscore.notes import collect, note
from sqlscore.output import ScratchFolder, in_temporary_folder
from sqlscore.sql import Query, Relation, column, template

# The encodings that DuckDB reads with no extension. Latin-1 is Windows-1252 less €, … and the like.
_DUCKDB_ENCODINGS = {"utf-8": "utf-8", "utf-16": "utf-16", "cp1252": "latin-1", "iso8859-1": "latin-1"}


class _Staged(NamedTuple):
    scan: Scan
    raw: Relation
    """Its rows, with only the plain columns typed."""
    profiles: list[Profile]
    """Of the other columns."""


def load_text(work: Workspace, given: Files, reading: Reading) -> Loaded:
    files = [open_text(path, given.label, reading) for path in given.paths]
    layout = files[0].layout
    keys = given.keys_beside(layout.names)
    if other := next((each for each in files if each.separator != files[0].separator), None):
        raise SqlscoreError(
            f"{files[0].path} and {other.path} have different separators, so their numbers and dates may be "
            "written differently too. Narrow the pattern, or save them alike."
        )

    def grids() -> Iterator[Grid]:
        return (each.grid(folder_values(each.path, keys)) for each in files)

    reader: Query | None
    if in_place := _in_place(work, files, given, reading):
        scan, raw, profiles = in_place
        reader = scan.query()
    else:
        with _tidied(grids(), given, reading) as (tidy, _):
            found = checked(work, tidy, [[*row, *[""] * len(keys)] for row in layout.sample], reading)
            scan, raw, profiles = _stage(work, found[0] if found else tidy, reading)
        reader = None if keys else _lenient_reader(work, files, scan, raw)

    def as_written(work: Workspace, names: list[str]) -> Relation:
        others = [name for name in layout.names if name not in names]
        if in_place:
            return work.stage(converted(replace(scan, plain={}).query(), {}, others))
        with collect(quiet=True), _tidied(grids(), given, reading) as (tidy, _):
            return work.stage(converted(tidy.query(), {}, others))

    marks = ["."] if "DOUBLE" in scan.plain.values() else []
    usual_mark = "." if files[0].separator == "," else None
    names = [*layout.names, *keys]
    converter = Converter(work, raw, reading.wanted(names), reading, marks, usual_mark, layout.padded)
    loaded = _typed(converter, Loaded(reader, raw), profiles, layout, given.label)
    doubles = {name for name, kind in scan.plain.items() if kind == "DOUBLE"}
    return replace(loaded, as_written=as_written, respelt=loaded.respelt | doubles)


def load_grids(work: Workspace, grids: Iterable[Grid], given: Files, reading: Reading) -> Loaded:
    with _tidied(grids, given, reading) as (tidy, layout):
        _, raw, profiles = _stage(work, tidy, reading)
    converter = Converter(work, raw, reading.wanted(tidy.names), reading, usual_mark=None, tagged=True)
    return _typed(converter, Loaded(copy=raw), profiles, layout, given.label)


def _typed(converter: Converter, raw: Loaded, profiles: list[Profile], layout: Layout, label: str) -> Loaded:
    work = converter.work
    if not work.count(raw.rows):
        raise SqlscoreError(
            f"{label} has a header ({listing(layout.names, 4)}) and no rows. Export it again."
        )
    nodes = converter.decide(profiles)
    dropped = [name for name in layout.names if name in layout.unnamed and name in converter.empty]
    if len(dropped) == len(layout.names):
        raise SqlscoreError(f"{label} has no values. Export it again.")
    named = [name for name in layout.names if name in layout.unnamed and name not in dropped]
    if named and len(layout.unnamed) < len(layout.names):
        note(f"{label} has columns with no name. They are called {listing(named)}.", "unnamed_columns")
    loaded = replace(raw.converted(work, nodes, dropped), respelt=frozenset(nodes) - converter.decimal_commas)
    note_numbers_in_doubt(layout, work.columns(loaded.rows), converter.wanted)
    # pandas and R both write a frame's index first, under no name.
    has_index = named[:1] == layout.names[:1] and len(layout.unnamed) < len(layout.names)
    labels = [row[0].strip() for row in layout.sample if row]
    has_index = has_index and all(map(str.isdigit, labels)) and len(set(labels)) > 0.9 * len(labels)
    return replace(loaded, declared={named[0]: "index"}) if has_index else loaded


def _in_place(work: Workspace, files: list[TextFile], given: Files, reading: Reading) -> _Staged | None:
    """Load files that DuckDB reads rightly as they stand."""
    scans = [_scan(each) for each in files]
    if reading.skip_last or any(replace(each, paths=[]) != replace(scans[0], paths=[]) for each in scans):
        return None
    for each in files:
        # DuckDB counts the lines to skip in its own way where a quoted cell spans several.
        if each.encoding != "utf-8" or each.lines_above != each.layout.start or each.layout.padded:
            return None
    doubts = None if reading.skip_last == 0 else _doubts(files, reading)
    if reading.skip_last is None and doubts is None:
        return None
    scan = replace(scans[0], paths=given.paths, folders=given.keys_beside(scans[0].names))
    found = checked(work, scan, files[0].layout.sample, reading, doubts)
    if found is None or (found[1] and len(scan.names) == 1):
        return None
    try:
        staged = _stage(work, found[0], reading)
    except SqlscoreError:
        return None
    if doubts and any(map(doubts.is_no_row, _labelled_rows(work, staged))):
        work.drop(staged.raw)
        return None
    note_empty_rows(given.label, found[1])
    return staged


def _doubts(files: list[TextFile], reading: Reading) -> Doubts | None:
    """None where the first or the last lines already show one that is no row."""
    for file in reversed(files):
        asides = Asides(file.layout, reading)
        totals = Totals(asides, list)
        last: Row = next(split([last_line(file.path)], file.separator), [])
        ends_oddly = asides.is_footnote(last, after_gap=True) or totals.suspects(last, is_last=True)
        if ends_oddly or totals.in_sample or totals.is_named_total(last):
            return None
    mark, first_name = escaped(file.separator), escaped("".join(file.layout.header[:1]))
    cell, blanks = rf'(?:[^"{mark}]*|"(?:[^"]|"")*")', rf'(?:[\s{mark}]|"\s*")*'
    # A cell alone, the header's first cell, or a blank in place of the id. Each gives up on a row at once.
    starts = [f"{blanks}{cell}{blanks}$", rf'\W?{first_name}"?{mark}']
    starts += [rf'(?:{cell}{mark}){{{min(totals.keys)}}}[ "]*{mark}'] if totals.keys else []

    def is_no_row(row: Row) -> bool:
        return asides.is_header(row) or asides.is_title(row, after_gap=True) or totals.suspects(row)

    return Doubts(f"^(?:{'|'.join(starts)})" if asides.width > 1 else "", is_no_row)


def _labelled_rows(work: Workspace, staged: _Staged) -> list[Row]:
    """Rows with a word such as Total. To search every line would double the time of `checked`."""
    texts = [each.name for each in staged.profiles if any(tally.labelled for tally in each.tallies)]
    if not texts:
        return []
    names = staged.scan.names
    found = work.fetch("labelled_rows", source=staged.raw, names=names, texts=texts, label=TOTAL)
    return [["" if cell is None else str(cell) for cell in row[: len(names)]] for row in found]


def _scan(file: TextFile) -> Scan:
    return Scan([file.path], file.layout.names, file.separator, file.lines_above, is_gzip(file.path))


def _stage(work: Workspace, scan: Scan, reading: Reading) -> _Staged:
    try:
        raw = work.stage(scan.query())
    except SqlscoreError:
        if not scan.plain:
            raise
        # A column can be plain in form and still not fit its type: 30 February, or a 20-digit number.
        return _stage(work, replace(scan, plain={}), reading)
    texts = [name for name in (*scan.names, *scan.folders) if name not in scan.plain]
    return _Staged(scan, raw, profile(work, raw, texts, reading.nulls))


@contextmanager
def _tidied(grids: Iterable[Grid], given: Files, reading: Reading) -> Iterator[tuple[Scan, Layout]]:
    with ScratchFolder() as folder:
        with in_temporary_folder():
            layout = write_tidy(grids, folder / "rows.csv", reading)
        names = [*layout.names, *given.keys_beside(layout.names)]
        yield Scan([folder / "rows.csv"], names, line_end=r"\r\n"), layout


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
