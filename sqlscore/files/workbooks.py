"""One sheet of a workbook as rows of cells."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.files.kinds import tag
from sqlscore.files.layout import SAMPLE_ROWS, Row, find_layout
from sqlscore.files.loading import load_grids
from sqlscore.files.options import MOST_SHEET_CELLS, MOST_WORKBOOK_BYTES, Reading, damage, option
from sqlscore.files.tidying import Grid
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.notes import note

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_SHARED_TEXTS = re.compile(rb"""uniqueCount=["'](\d+)""")


def load_workbooks(work: Workspace, paths: list[Path], label: str, reading: Reading) -> Loaded:
    return load_grids(work, (_open_sheet(path, label, reading) for path in paths), label, reading)


def _open_sheet(path: Path, label: str, reading: Reading) -> Grid:
    from python_calamine import CalamineWorkbook

    refusal = (
        f"{path} cannot be read as a workbook: it is cut off, damaged or protected by a password. "
        "Open it, and save it again as xlsx or CSV."
    )
    with damage(refusal, SqlscoreError), path.open("rb") as stream:
        if stream.read(2) == b"PK":
            _check_size(path)
        stream.seek(0)
        # Opened as a stream, it is known by its content and not by its ending.
        sheet = _choose(CalamineWorkbook.from_filelike(stream), label, reading.sheet)
    rows = _rows(sheet, refusal)
    first = list(islice(rows, SAMPLE_ROWS + min(reading.skip_first or 0, MOST_SHEET_CELLS)))
    return Grid(path.name, find_layout(label, first, reading), enumerate(chain(first, rows), 1))


def _choose(book: Any, label: str, wanted: str | int | None) -> Any:
    names = book.sheet_names
    if wanted is not None:
        matches = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
        by_number = [name for number, name in enumerate(names, 1) if str(number) == str(wanted)]
        found = by_number if isinstance(wanted, int) and by_number else matches or by_number
        if not found:
            raise SqlscoreError(f"{label} has no sheet {wanted!r}. {suggestion(str(wanted), names)}")
        return book.get_sheet_by_name(found[0])
    shown = [each.name for each in book.sheets_metadata if str(each.visible).endswith(".Visible")]
    chosen = None
    for sheet in map(book.get_sheet_by_name, shown or names):
        # A cover sheet with a few lines of text gives way to a later sheet with a table.
        if sheet.height > 1 and sheet.width > 1:
            chosen = sheet
            break
        if chosen is None and sheet.height:
            chosen = sheet
    if chosen is None:
        raise SqlscoreError(f"{label} is empty. Export it again.")
    if others := [name for name in names if name != chosen.name]:
        way = f"For {listing(others)}, give {option('sheet')}."
        note(f"{label}: reading the sheet {chosen.name!r}. {way}", "sheet")
    return chosen


def _rows(sheet: Any, refusal: str) -> Iterator[Row]:
    with damage(refusal):
        for row in sheet.iter_rows() if sheet.height else []:
            yield [cell if type(cell) is str else _text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return tag(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


def _check_size(path: Path) -> None:
    """A sheet is held in memory as a full rectangle, so one stray cell in a far corner could fill it."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().startswith("xl/workbook.xml") for part in parts):
            raise SqlscoreError(
                f"{path} is a zip archive, and not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
            )
        size = sum(part.file_size for part in parts)
        if size > MOST_WORKBOOK_BYTES:
            raise SqlscoreError(
                f"{path} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MOST_WORKBOOK_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
            )
        for part in parts:
            cells, corner = _extent(archive, part)
            if cells > MOST_SHEET_CELLS:
                raise SqlscoreError(
                    f"{path} has a sheet that reaches {corner}, and the limit is {MOST_SHEET_CELLS:,} cells. "
                    "Delete any stray cells outside the table, or save the sheet as CSV."
                )


def _extent(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> tuple[int, str]:
    """How many cells a part of the workbook asks room for, and its far corner."""
    rows, letters, end = 0, b"A", b""
    with archive.open(part) as stream:
        while block := stream.read(1 << 20):
            if not end and (texts := _SHARED_TEXTS.search(block[:2000])) and int(texts[1]) > MOST_SHEET_CELLS:
                return int(texts[1]), f"{int(texts[1]):,} texts"
            if found := _FILLED_CELL.findall(end + block):
                columns, numbers = map(set, zip(*found, strict=True))
                letters = max(letters, *columns, key=lambda each: (len(each), each))
                rows = max(rows, *map(int, numbers))
            end = block[-200:]
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))
    return rows * width, f"the cell {letters.decode()}{rows}"
