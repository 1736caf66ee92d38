"""What was decided about a file's columns, gathered so that each decision is said once."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence

from sqlscore.errors import listing
from sqlscore.files.checks import only
from sqlscore.files.layout import Layout
from sqlscore.files.letter_case import note_letter_case
from sqlscore.files.options import option
from sqlscore.notes import Severity, note
from sqlscore.sql import Column
from sqlscore.wording import plural

# Past this many columns in trouble, the rest are only named.
_MOST_NOTES = 5
_DATE_NAME = re.compile(r"(?i)(?<![a-z])(date|dt|dob|fecha|opened|issued|birth)|[a-z](?-i:Date)")
_CODE_NAME = re.compile(r"(?i)id$|^id|zip|post|code|c[oó]digo|number|n[or]\b")
# A long number as a spreadsheet shows it, or as a float is printed.
_ROUNDED = re.compile(r"\d\.\d{1,5}E\+[12]\d|\d{17,}\.0")

_SAID = {
    "comma_mark": f"The decimal mark is a comma in {{}}. If it is not, give {option('decimal')}.",
    "point_mark": f"The point is read as the decimal mark in {{}}. If it is not, give {option('decimal')}.",
    "thousands": f"Commas are read as separating thousands in {{}}. If not, give {option('decimal')}.",
    "percentages": "Percentages are read as fractions, 12.5% as 0.125, in {}.",
    "currency": "The currency sign is dropped in {}.",
    "dates_dmy": f"Dates have the day first in {{}}. If they do not, give {option('date_order')}.",
    "dates_mdy": f"Dates have the month first in {{}}. If they do not, give {option('date_order')}.",
    "serial_days": "Numbers of five digits are read as a spreadsheet's days, 45306 as 2024-01-15, in {}.",
    "month_as_day": "A month is read as its first day in {}.",
    "codes": (
        "Digits stay text in {}, since leading zeros or more than 18 digits make them codes. "
        f"For numbers, give {option('types')}."
    ),
    "graded_codes": (
        "Values such as 2- or 1E2 stay text in {}, since they look more like codes than numbers with a "
        f"trailing minus or an exponent. For numbers, give {option('types')}."
    ),
    "trailing_minus": (
        f"A minus after a number, or brackets, make it negative in {{}}. For codes, give {option('types')}."
    ),
    "padded_levels": "Spaces around some values make them levels of their own in {}.",
    "lookalike_levels": (
        "Some values in {} have no-break spaces, control characters or separately stored accents, and so "
        "differ from values that look the same."
    ),
    "read_as_text": "For reasons like those above, {} are read as text too.",
}
_WARNINGS = {"padded_levels", "lookalike_levels", "read_as_text"}


class Decisions:
    def __init__(self) -> None:
        self.missing: Counter[str] = Counter()
        """How many cells have each spelling of a missing value."""
        self.levels: dict[str, list[str]] = {}
        """Those of the columns that stay text."""
        self._columns: dict[str, list[str]] = defaultdict(list)
        self._troubles = 0

    def decided(self, code: str, column: str) -> None:
        self._columns[code].append(column)

    def trouble(self, column: str, message: str) -> None:
        """Say why a column that is nearly of another kind stays text."""
        self._troubles += 1
        if self._troubles > _MOST_NOTES:
            self.decided("read_as_text", column)
        else:
            note(f"{message} As it stands, it is read as text.", "read_as_text", "warning", column)

    def say(self) -> None:
        if self.missing:
            cells = f"{listing(self.missing)} ({plural(self.missing.total(), 'cell')})"
            note(f"Read as missing, except in columns of text: {cells}.", "read_as_missing")
        for code, message in _SAID.items():
            if columns := self._columns[code]:
                severity: Severity = "warning" if code in _WARNINGS else "info"
                note(message.format(listing(columns, 5)), code, severity, only(columns))
        note_letter_case(self.levels)


def note_numbers_in_doubt(layout: Layout, schema: Sequence[Column], wanted: Container[str]) -> None:
    """Columns of plain numbers whose first rows look like something else."""
    numbers = {each.name for each in schema if each.is_number and each.name not in wanted}
    days = []
    for position, name in enumerate(layout.names):
        if name not in numbers:
            continue
        cells = {row[position].strip() for row in layout.sample if row[position:]} - {""}
        # Amounts are written to one length, or each to its shortest.
        if twins := [cell for cell in cells if re.fullmatch(r"\d+\.[1-9]", cell) and f"{cell}0" in cells]:
            text = f"{min(twins)} and {min(twins)}0 are read as one number in {name!r}."
            note(f"{text} If they are codes, give {option('types')}.", "codes_as_numbers", column=name)
        elif padded := [cell for cell in cells if re.fullmatch(r"0[1-9]\.\d\d?", cell)]:
            text = f"{min(padded)} is read as a number in {name!r}, and loses its leading zero."
            note(f"{text} If it is a code, give {option('types')}.", "codes_as_numbers", column=name)
        elif _CODE_NAME.search(name) and (rounded := list(filter(_ROUNDED.fullmatch, cells))):
            text = (
                f"Codes like {min(rounded)} in {name!r} have lost their last digits, so several may have "
                "become one. Export the column as text."
            )
            note(text, "rounded_codes", "warning", name)
        if cells and _are_days(name, cells):
            days.append(name)
    if days:
        note(
            f"The numbers in {listing(days)} may be a spreadsheet's dates, as 45306 is 2024-01-15. "
            f"If so, give {option('types')} as date.",
            "dates_as_numbers",
            column=only(days),
        )


def _are_days(name: str, cells: set[str]) -> bool:
    """From 1927 to 2064 under a date's name, and under any other from 2009 to 2036."""
    if not all(re.fullmatch(r"[1-5]\d{4}(\.\d+(e0)?)?", cell) for cell in cells):
        return False
    if _DATE_NAME.search(name):
        return True
    return len(cells) > 4 and all(cell[0] == "4" for cell in cells) and not _CODE_NAME.search(name)
