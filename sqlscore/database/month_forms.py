"""The ways in which people write a month, and its number in each. `month_number.sql` does the same in SQL."""

import re

from sqlscore.files.spellings import LAST_YEAR, MONTHS

_ENGLISH = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
NAMES = {name: _ENGLISH.index(MONTHS.get(name, name)) + 1 for name in (*_ENGLISH, *MONTHS)}
"""A month's number, from the first three letters of its name."""

# Above year × 12 + month, and below a spreadsheet's day numbers and a mistyped 202413.
_COUNTER_LIMIT = 30_000
_YEAR, _RECENT, _SHORT = r"(?P<year>(19|2\d)\d\d)", r"(?P<year>(19|20)\d\d)", r"(?P<year>\d\d)"
_MONTH, _UNPADDED = r"(?P<month>0[1-9]|1[0-2])", r"(?P<month>0?[1-9]|1[0-2])"
_NAME, _QUARTER = rf"(?P<month>{'|'.join(NAMES)})[a-zç]*\.?", r"(?P<quarter>[1-4])"
_DAY = r"(?P<day>0[1-9]|[12]\d|3[01])"

# Where several read a column equally well, the first is taken.
TEXT_FORMS = {
    "YYYY-MM": rf"{_YEAR}[-/.m]{_MONTH}([-/.]{_DAY})?",
    "YYYYMM": rf"{_YEAR}{_MONTH}{_DAY}?",
    "MM-YYYY": rf"{_UNPADDED}[-/. ]{_RECENT}",
    "MMYYYY": rf"{_UNPADDED}{_RECENT}",
    "Mon-YYYY": rf"{_NAME}([-/ ]| de )?{_RECENT}",
    "Mon-YY": rf"{_NAME}[-/ ]?{_SHORT}",
    "YYYYQ": rf"{_RECENT}[- ]?q{_QUARTER}",
    "QYYYY": rf"q{_QUARTER}[-/ ]?{_RECENT}",
    "MM-YY": rf"{_UNPADDED}[-/.]{_SHORT}",
    "YY-MM": rf"{_SHORT}[-/.]{_MONTH}",
    "YYMM": rf"{_SHORT}{_MONTH}",
    "MMYY": rf"{_MONTH}{_SHORT}",
}
NUMBER_FORMS = {
    "YYYYMM": rf"{_YEAR}{_MONTH}",
    "YYYYMMDD": rf"{_YEAR}{_MONTH}{_DAY}",
    "counter": r"(?P<count>[-+]?\d+)",
    "MMYYYY": rf"{_UNPADDED}{_RECENT}",
    "YYYYQ": rf"{_RECENT}{_QUARTER}",
    "YYMM": rf"(?P<year>\d\d?(?=\d\d$)|){_UNPADDED}",  # a number loses its leading zeros
    "MMYY": rf"{_UNPADDED}{_SHORT}",
}

_ANY_DAY, _ANY_YEAR = r"(?P<day>0?[1-9]|[12]\d|3[01])", r"(?P<year>(19|20)?\d\d)"
_DATES = (
    rf"{_YEAR}[-/.]{_UNPADDED}([-/.]{_ANY_DAY})?",
    rf"{_ANY_DAY}[-/.]{_UNPADDED}[-/.]{_ANY_YEAR}",
    rf"{_UNPADDED}[-/.]{_ANY_DAY}[-/.]{_ANY_YEAR}",
    rf"{_SHORT}[-/.]{_MONTH}[-/.]{_DAY}",
    rf"{_DAY}{_MONTH}{_RECENT}",
    rf"{_MONTH}{_DAY}{_RECENT}",
    rf"{_ANY_DAY}([-/ ]| de )?{_NAME}([-/ ]| de )?{_ANY_YEAR}",
    rf"{_NAME}[-/ ]{_ANY_DAY},?[-/ ]{_RECENT}",
    rf"{_RECENT}[-/ ]?{_NAME}",
)


def month_number(text: str, pattern: str, last_year: int = LAST_YEAR) -> int | None:
    """The month that `text` is in one form, if it is one. A quarter stands for its last month."""
    match = re.fullmatch(pattern, text.lower(), re.ASCII)
    return None if match is None else _number(match.groupdict(), last_year)


def readings(text: str, last_year: int) -> set[tuple[int, int | None]]:
    """Each month, with its day if it has one, that a person could mean by `text`."""
    text = re.sub(r"[ t,:]+\d\d?:\d\d.*", "", text.lower())
    # Four bare digits are more likely a year than a month.
    patterns = [pattern for form, pattern in TEXT_FORMS.items() if form not in ("YYMM", "MMYY")]
    found: set[tuple[int, int | None]] = set()
    for match in (re.fullmatch(pattern, text, re.ASCII) for pattern in (*patterns, *_DATES)):
        if match and (month := _number(parts := match.groupdict(), last_year)) is not None:
            day = int(parts["day"]) if parts.get("day") else None
            found |= {(month - back, day) for back in range(3 if "quarter" in parts else 1)}
    return found


def _number(parts: dict[str, str], last_year: int) -> int | None:
    if "count" in parts:
        return int(parts["count"]) if abs(int(parts["count"])) < _COUNTER_LIMIT else None
    year = int(parts["year"] or 0)
    if year < 100:
        year += 1900 if 2000 + year > last_year else 2000
    month = (
        3 * int(parts["quarter"]) if "quarter" in parts else NAMES.get(parts["month"]) or int(parts["month"])
    )
    return year * 12 + month - 1
