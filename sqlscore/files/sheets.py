"""Tables as the sheets of an xlsx workbook, where text is never a formula, a link or a number."""

from __future__ import annotations

import datetime
import io
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlscore.errors import SqlscoreError
from sqlscore.output import ScratchFolder, in_temporary_folder, whole_file

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767


def write_sheets(path: str | os.PathLike[str], frames: Mapping[str, pd.DataFrame]) -> None:
    """Save each DataFrame, without its index, as a sheet of that name."""
    sheets = {}
    for name, frame in frames.items():
        check_rows(len(frame))
        cells = frame.astype(object).where(frame.notna(), None)
        sheets[name] = (list(map(str, frame.columns)), cells.itertuples(index=False, name=None))
    with whole_file(path) as scratch:
        write_workbook(scratch, sheets)


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise SqlscoreError(
            f"A sheet holds {MOST_ROWS:,} rows under its header, and there are {count:,}. "
            "Write a .csv or .parquet file."
        )


def write_workbook(path: Path, sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[Any]]]]) -> None:
    """`sheets` has the column names and the rows of each."""
    import xlsxwriter

    # The library leaves a zip file open where a write fails, so it packs the workbook in memory.
    packed = io.BytesIO()
    with ScratchFolder() as folder, in_temporary_folder():
        options = {"constant_memory": True, "remove_timezone": True, "use_zip64": True, "tmpdir": str(folder)}
        book = xlsxwriter.Workbook(packed, options)
        try:
            for title, (names, rows) in sheets.items():
                _fill(book, _title(title, book), names, rows)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()
    path.write_bytes(packed.getbuffer())


def _title(title: str, book: Any) -> str:
    """Excel allows 31 characters, bars a few, and takes no name twice."""
    name = base = re.sub(r"[\[\]:*?/\\]", "_", title)[:31].strip("'") or "Sheet"
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    number = 1
    while name.lower() in taken:
        number += 1
        name = f"{base[:26]} {number}"
    return name


def _fill(book: Any, title: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(title)
    bold = book.add_format({"bold": True})
    day, moment = (book.add_format({"num_format": each}) for each in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
    sheet.freeze_panes(1, 0)
    for position, name in enumerate(names):
        sheet.set_column(position, position, min(40, max(12, len(name) + 2)))
        sheet.write_string(0, position, name, bold)
    for number, row in enumerate(rows, 1):
        for position, cell in enumerate(row):
            if cell is None or (isinstance(cell, float) and math.isnan(cell)):
                continue
            if isinstance(cell, bool):
                sheet.write_boolean(number, position, cell)
            elif _fits_a_number(cell):
                sheet.write_number(number, position, cell)
            elif isinstance(cell, datetime.date) and cell.year > 1900:
                timed = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
                sheet.write_datetime(number, position, cell, moment if timed else day)
            elif len(text := str(cell)) > _LONGEST_TEXT:
                raise SqlscoreError(
                    f"A cell holds {_LONGEST_TEXT:,} characters, and {names[position]!r} has "
                    f"{len(text):,} in row {number:,}. Write a .csv or .parquet file."
                )
            elif text.startswith("<r>") and text.endswith("</r>"):
                # xlsxwriter would pass such a text through as its own markup.
                sheet.write_rich_string(number, position, text[:1], text[1:2], text[2:])
            else:
                sheet.write_string(number, position, text)


def _fits_a_number(cell: object) -> bool:
    """A spreadsheet keeps 15 digits, so a longer id goes in as text."""
    if isinstance(cell, float):
        return math.isfinite(cell)
    if isinstance(cell, Decimal):
        return cell.is_finite() and abs(cell) < 10**15
    return isinstance(cell, numbers.Real) and abs(float(cell)) < 10**15
