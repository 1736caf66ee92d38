"""What was decided about a file's columns, gathered so that each decision is said once."""

from collections import Counter, defaultdict

from sqlscore.errors import listing
from sqlscore.files.options import option
from sqlscore.notes import note
from sqlscore.wording import plural

# Past this many columns in trouble, the rest are only named.
_MOST_NOTES = 5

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
        "Some values in {} have no-break spaces or separately stored accents, and so differ from values "
        "that look the same."
    ),
    "read_as_text": "For reasons like those above, {} are read as text too.",
}
_WARNINGS = {"padded_levels", "lookalike_levels", "read_as_text"}


class Decisions:
    def __init__(self) -> None:
        self.missing: Counter[str] = Counter()
        """How many cells have each spelling of a missing value."""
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
                only = columns[0] if len(columns) == 1 else None
                note(
                    message.format(listing(columns, 5)),
                    code,
                    "warning" if code in _WARNINGS else "info",
                    only,
                )
