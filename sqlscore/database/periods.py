"""What `period=` and `at=` mean: any way of writing a month, as one whole number.

Queries work on month numbers, since date arithmetic differs on every engine. A calendar month's number
is year × 12 + month − 1, and a counter is its own number.
"""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from sqlscore.database.columns import Column
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Node, expression

if TYPE_CHECKING:
    from sqlscore.database.table import Table

Month: TypeAlias = str | int | datetime.date
"""A month as the user writes it: '2024-01', 202401, a day in it, or a counter's value."""

# Above year × 12 + month, and below a spreadsheet's day numbers and a mistyped 202413.
_COUNTER_LIMIT = 30_000
_MOST_VALUES = 40_000  # a century of days
_TEXT_FORMS = ("YYYY-MM", "YYYY/MM", "YYYYMM")
_NUMBER_FORMS = ("YYYYMM", "YYYYMMDD", "counter")
_YEAR, _MONTH, _DAY = r"(?P<year>(19|2\d)\d\d)", r"(?P<month>0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"


@dataclass(frozen=True)
class Period:
    """A checked period column. `first` and `last` are the numbers of its earliest and latest month."""

    column: Column
    form: str
    """`date`, `counter`, or a layout such as YYYY-MM."""
    first: int
    last: int
    missing: int = 0
    """The rows that have no period, where that was allowed."""

    @property
    def is_counter(self) -> bool:
        return self.form == "counter"

    @property
    def month(self) -> Node:
        """Each row's month number."""
        return expression("database/month_number", period=self.column, form=self.form)

    @property
    def span(self) -> str:
        """`2023-01 to 2024-12`, for messages."""
        return f"{self.show(self.first)} to {self.show(self.last)}"

    def read(self, given: Month, option: str = "at") -> int:
        """The number of a month that the user named. Any calendar form serves for any other."""
        text = re.sub(r"(?<=\d\d)[ T].*", "", str(_plain(given)).strip())
        readings = (_number(text, form, True) for form in (["counter"] if self.is_counter else _TEXT_FORMS))
        number = next((each for each in readings if each is not None), None)
        if number is None:
            raise SqlscoreError(
                f"{option}={given!r} is not a month of {self.column.name!r}, which runs from {self.span}. "
                f"Write it like {self.show(self.last)}."
            )
        return number

    def show(self, month: int) -> str | int:
        """A month number as the column writes it, without a day. Dates show as '2024-01'."""
        if self.is_counter:
            return month
        year, rest = divmod(month, 12)
        text = f"{year}{self._separator or ''}{rest + 1:02}"
        return int(text) if self._separator is None else text

    def shown(self, month: Node) -> Node:
        """`show` in SQL. The results sort in the order of time."""
        if self.is_counter:
            return month
        return expression("database/month_shown", month=month, separator=self._separator)

    @property
    def _separator(self) -> str | None:
        return None if self.column.is_number else "" if self.form == "YYYYMM" else "-"


def read_period(table: Table, name: str, *, role: str = "period", allow_missing: bool = False) -> Period:
    """Find how a column writes its months, and check every value, in one scan."""
    column = table.column(name)
    subject = f"The {role} {column.name!r}"
    advice = (
        "Write every month in one way: as a date, 202401, 20240131, '2024-01', '2024-01-31' or a whole "
        "number that counts months. Convert the column in a query, or leave those rows out with a condition."
    )
    if column.kind in ("boolean", "other"):
        raise SqlscoreError(f"{subject} holds no dates, numbers or text. {advice}")
    rows = {
        _plain(item): int(n)
        for item, n in table.fetch("database/period_values", period=column, most=_MOST_VALUES)
    }
    if not rows:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or split on it.")
    if len(rows) == _MOST_VALUES:
        raise SqlscoreError(f"{subject} holds {_MOST_VALUES:,} different values or more. {advice}")
    missing = rows.pop(None, 0)
    if missing and not (allow_missing and rows):
        raise SqlscoreError(
            f"{subject} is NULL in {missing:,} rows. Fill it in, or leave those rows out with a condition."
        )
    forms = {"text": _TEXT_FORMS, "date": ["YYYYMMDD"]}.get(column.kind, _NUMBER_FORMS)
    readings = {
        form: {item: _number(str(item), form, column.kind == "text") for item in rows} for form in forms
    }
    form = min(forms, key=lambda each: sum(n for item, n in rows.items() if readings[each][item] is None))
    if unread := [item for item, month in readings[form].items() if month is None]:
        count = sum(rows[item] for item in unread)
        raise SqlscoreError(
            f"{subject} cannot be read as a month in {count:,} rows, such as {min(unread)!r}. {advice}"
        )
    first, *_, last = sorted(2 * [month for month in readings[form].values() if month is not None])
    if form == "counter" and first >= 1000:
        note(
            f"{subject} runs from {first} to {last}, and is read as a count of months. "
            "If it holds years, days or months written like 2401, convert it to 202401 in a query.",
            "period_as_counter",
            "warning",
            column.name,
        )
    return Period(column, "date" if column.kind == "date" else form, first, last, missing)


def _plain(item: Any) -> Any:
    return int(item) if isinstance(item, float) and item.is_integer() else item


def _number(text: str, form: str, any_day: bool) -> int | None:
    if form == "counter":
        return int(text) if re.fullmatch(r"[-+]?\d+", text) and abs(int(text)) < _COUNTER_LIMIT else None
    pattern = form.replace("YYYY", _YEAR).replace("MM", _MONTH).replace("DD", _DAY)
    match = re.fullmatch(pattern + (f"({form[4:-2]}{_DAY})?" if any_day else ""), text)
    return int(match["year"]) * 12 + int(match["month"]) - 1 if match else None
