"""One sheet of a workbook as rows of cells."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.files.books import Book
from sqlscore.files.checks import MOST_SHEET_CELLS, damage, only
from sqlscore.files.layout import SAMPLE_ROWS, Layout, Row, find_layout
from sqlscore.files.loading import load_grids
from sqlscore.files.options import Reading, option
from sqlscore.files.paths import Files, folder_values
from sqlscore.files.spellings import tag
from sqlscore.files.surveys import Place, Survey, address
from sqlscore.files.tidying import Grid
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.notes import note
from sqlscore.wording import plural

_DAMAGED = (
    "{} cannot be read as a workbook: it is cut off, damaged or protected by a password. "
    "Open it, and save it again as xlsx or CSV."
)


def load_workbooks(work: Workspace, files: Files, reading: Reading) -> Loaded:
    return load_grids(work, (_open_sheet(path, files, reading) for path in files.paths), files, reading)


def sheets_of(path: Path) -> Iterator[Iterator[Row]]:
    """The rows of each visible sheet."""
    with damage(_DAMAGED.format(path), SqlscoreError):
        book = Book(path)
        for sheet, survey in map(book.open, book.visible):
            yield _cells(sheet, survey, sheet.start[1] if sheet.height else 0)


def _open_sheet(path: Path, files: Files, reading: Reading) -> Grid:
    refusal = _DAMAGED.format(path)
    with damage(refusal, SqlscoreError):
        sheet, survey = _choose(Book(path), files.label, reading.sheet)
    merged = survey.merged or sheet.merged_cell_ranges or []
    left = sheet.start[1] if sheet.height else 0

    def rows() -> Iterator[tuple[int, Row]]:
        with damage(refusal):
            yield from enumerate(_unmerged(_cells(sheet, survey, left), merged, left), 1)

    first = islice(rows(), SAMPLE_ROWS + min(reading.skip_first or 0, MOST_SHEET_CELLS))
    layout = find_layout(files.label, [row for _, row in first], reading)
    if tall := [_range(a, b) for a, b in sorted(merged) if layout.start <= a[0] < b[0]]:
        note(f"{path.name}: a merged cell holds for each of its rows, in {listing(tall, 3)}.", "merged_cells")
    _note_uncalculated(path, survey, layout, left, reading)
    folders = folder_values(path, files.keys_beside(layout.names))
    named = {left + at for at, name in enumerate(layout.names) if name not in layout.unnamed}
    across = {a[0] + 1: _range(a, b) for a, b in merged if named.intersection(range(a[1] + 1, b[1] + 1))}
    return Grid(path.name, layout, rows, folders, {row + 1 for row in survey.summed}, across)


def _range(first: Place, last: Place) -> str:
    return f"{address(first)}:{address(last)}"


def _choose(book: Book, label: str, wanted: str | int | None) -> tuple[Any, Survey]:
    names = book.names
    if wanted is not None:
        matches = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
        by_number = [name for number, name in enumerate(names, 1) if str(number) == str(wanted)]
        found = by_number if isinstance(wanted, int) and by_number else matches or by_number
        if not found:
            raise SqlscoreError(f"{label} has no sheet {wanted!r}. {suggestion(str(wanted), names)}")
        return book.open(found[0])
    chosen = None
    for sheet, survey in map(book.open, book.visible or names):
        # A cover sheet with a few lines of text gives way to a later sheet with a table.
        if sheet.height > 1 and sheet.width > 1:
            chosen = sheet, survey
            break
        if chosen is None and sheet.height:
            chosen = sheet, survey
    if chosen is None:
        raise SqlscoreError(f"{label} is empty. Export it again.")
    if others := [name for name in names if name != chosen[0].name]:
        way = f"For {listing(others)}, give {option('sheet')}."
        note(f"{label}: reading the sheet {chosen[0].name!r}. {way}", "sheet")
    return chosen


def _cells(sheet: Any, survey: Survey, left: int) -> Iterator[list[str]]:
    """calamine gives every row from the top, and the columns from the `left`most that has a value."""
    for number, row in enumerate(sheet.iter_rows() if sheet.height else []):
        cells = [cell if type(cell) is str else _text(cell) for cell in row]
        for column, rows in survey.uncalculated.items():
            if number in rows and 0 <= column - left < len(cells):
                cells[column - left] = ""
        yield cells


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return tag(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


def _unmerged(rows: Iterator[list[str]], merged: Sequence[tuple[Place, Place]], left: int) -> Iterator[Row]:
    """Only a merged range's first cell has its value. It is not spread sideways, as a title's would be."""
    starts = defaultdict(list)
    for (top, column), (bottom, _) in merged:
        starts[top].append((column - left, bottom))
    held: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows):
        held = {column: each for column, each in held.items() if number <= each[1]}
        if held and any(cell for column, cell in enumerate(row) if column not in held):
            for column, (text, _) in held.items():
                row[column] = text
        held |= {
            column: (row[column], end) for column, end in starts.get(number, []) if 0 <= column < len(row)
        }
        yield row


def _note_uncalculated(path: Path, survey: Survey, layout: Layout, left: int, reading: Reading) -> None:
    blank = sorted({row + 1 for rows in survey.uncalculated.values() for row in rows & survey.summed})
    if blank:
        text = (
            f"{path.name}: skipped the totals in row {listing(blank)}, whose formulas have no stored result."
        )
        note(text, "skipped_totals")
    found = {
        layout.names[column - left]: [
            (row, column) for row in sorted(rows - survey.summed) if row >= layout.start
        ]
        for column, rows in sorted(survey.uncalculated.items())
        if 0 <= column - left < len(layout.names)
    }
    if not (found := {name: places for name, places in found.items() if places}):
        return
    cause = (
        f"{path.name} has {plural(sum(map(len, found.values())), 'formula')} with no stored result in "
        f"{listing(found)}, as in {address(next(iter(found.values()))[0])}: the program that wrote it does "
        "not calculate. Open the workbook in a spreadsheet, and save it again."
    )
    if any(map(reading.is_input, found)):
        raise SqlscoreError(cause)
    note(f"{cause} As it stands, they are read as missing.", "uncalculated_formulas", "warning", only(found))
