"""A workbook whose sheets are surveyed before they are loaded, so that none can fill the memory."""

import io
import re
import shutil
import zipfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files import surveys
from sqlscore.files.checks import MOST_SHEET_CELLS, MOST_WORKBOOK_BYTES
from sqlscore.files.encodings import first_bytes
from sqlscore.files.surveys import Place, Survey, address
from sqlscore.notes import note
from sqlscore.wording import plural

# A rectangle takes 32 bytes a cell. Past this many cells, it must not be nearly all empty.
_CHEAP_CELLS = 2_000_000
_LEAST_FILLED = 0.02
_MOST_STRAYS = 20
_SHARED_TEXTS = re.compile(rb"""uniqueCount=["'](\d+)""")


class Book:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._surveys: dict[str, Survey] = {}
        self._parts: dict[str, str] = {}
        if first_bytes(path, 2) != b"PK":
            self._open(path.read_bytes())
            return
        with zipfile.ZipFile(path) as archive:
            self._check_size(archive)
            if "content.xml" in archive.namelist():  # calamine loads all of an ods file at once
                with archive.open("content.xml") as stream:
                    self._surveys = surveys.survey_ods(stream)
                for name, survey in self._surveys.items():
                    self._check_extent(name, survey)
            self._open(path.read_bytes())
            self._parts = {} if self._surveys else surveys.sheet_parts(archive, self.names)

    def open(self, name: str) -> tuple[Any, Survey]:
        survey = self._surveys.get(name, Survey())
        if part := self._parts.get(name):
            with zipfile.ZipFile(self._path) as archive, archive.open(part) as stream:
                if part.lower().endswith(".bin"):
                    survey = surveys.survey_xlsb(stream)
                else:
                    (book,) = (each for each in archive.namelist() if each.lower() == "xl/workbook.xml")
                    survey = surveys.survey_xlsx(stream, b"fullCalcOnLoad" in archive.read(book))
                    if _is_hollow(survey):
                        self._drop_strays(archive, part, survey)
        self._check_extent(name, survey)
        return self._book.get_sheet_by_name(name), survey

    def _open(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook

        # Opened as a stream, it is known by its content and not by its ending.
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names: list[str] = self._book.sheet_names
        self.visible = [
            each.name for each in self._book.sheets_metadata if str(each.visible).endswith(".Visible")
        ]

    def _check_size(self, archive: zipfile.ZipFile) -> None:
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_WORKBOOK_BYTES:
            raise SqlscoreError(
                f"{self._path} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MOST_WORKBOOK_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
            )
        for name in (name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"):
            with archive.open(name) as stream:
                if (texts := _SHARED_TEXTS.search(stream.read(2000))) and int(texts[1]) > MOST_SHEET_CELLS:
                    raise SqlscoreError(
                        f"{self._path} has {int(texts[1]):,} texts, and the limit is {MOST_SHEET_CELLS:,}. "
                        "Save the sheet as CSV."
                    )

    def _check_extent(self, name: str, survey: Survey) -> None:
        if _is_hollow(survey) or _area(survey) > MOST_SHEET_CELLS:
            limit = "is nearly all empty" if _is_hollow(survey) else f"has over {MOST_SHEET_CELLS:,} cells"
            raise SqlscoreError(
                f"The sheet {name!r} of {self._path} reaches the cell {address(survey.corner)}, and {limit}. "
                "Delete any stray cells outside the table, or save the sheet as CSV."
            )

    def _drop_strays(self, archive: zipfile.ZipFile, part: str, survey: Survey) -> None:
        """Open a copy of the workbook without the few cells that lie far from all the others."""
        most = min(_MOST_STRAYS, survey.rows.total() // 4)
        bottom, right = _edge(survey.rows, most, 1000), _edge(survey.columns, most, 20)
        strays: list[Place] = []

        def cleaned(cell: re.Match[bytes]) -> bytes:
            place = int(cell[2]) - 1, surveys.column_of(cell[1])
            if place[0] <= bottom and place[1] <= right:
                return cell[0]
            strays.append(place)
            return b""

        whole_cell = re.compile(rb"(?s)%s.*?</(?:\w+:)?c>" % surveys.CELL.pattern)
        with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as smaller:
            for name in archive.namelist():
                with archive.open(name) as old, smaller.open(name, "w") as new:
                    if name == part:
                        new.writelines(whole_cell.sub(cleaned, block) for block in surveys.blocks(old))
                    else:
                        shutil.copyfileobj(old, new)
        if not strays:
            return
        survey.rows -= Counter(row for row, _ in strays)
        survey.columns -= Counter(column for _, column in strays)
        self._open(copy.getvalue())
        note(
            f"{self._path.name}: skipped {plural(len(strays), 'stray cell')} far from the table: "
            f"{listing(map(address, strays))}.",
            "skipped_stray_cells",
        )


def _area(survey: Survey) -> int:
    return (survey.corner[0] + 1) * (survey.corner[1] + 1)


def _is_hollow(survey: Survey) -> bool:
    return _area(survey) > max(_CHEAP_CELLS, survey.rows.total() / _LEAST_FILLED)


def _edge(counts: Counter[int], most: int, gap: int) -> int:
    """The last row or column of the table: beyond it are a `gap`, and then no more than `most` cells."""
    places = sorted(counts, reverse=True)
    edge, beyond = places[0], 0
    for place, before in pairwise(places):
        beyond += counts[place]
        if beyond > most:
            break
        if place - before > gap:
            edge = before
    return edge
