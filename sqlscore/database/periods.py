"""What `period=` and `at=` mean: any way of writing a month, as one whole number.

Queries work on month numbers, since date arithmetic differs on every engine. A calendar month's number
is year × 12 + month − 1, and a counter is its own number.
"""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from sqlscore.database.columns import Column
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Node, expression

if TYPE_CHECKING:
    from sqlscore.database.table import Table

Month: TypeAlias = str | int | datetime.date
"""A month as the user writes it: '2024-01', 202401, a day in it, or a counter's value."""

Form: TypeAlias = Literal["date", "yyyymm", "yyyymmdd", "dashed", "slashed", "digits", "counter"]
"""`dashed` ('2024-01', '2024-01-31'), `slashed` ('2024/01') and `digits` ('202401', '20240131') are text."""

# Above year × 12 + month, and below a spreadsheet's day numbers and a mistyped 202413.
_COUNTER_LIMIT = 30_000
_CALENDAR = re.compile(r"((?:19|2\d)\d\d)([-/]?)(0[1-9]|1[0-2])(?:\2(?:0[1-9]|[12]\d|3[01])(?:[ T].*)?)?")


@dataclass(frozen=True)
class Period:
    """A checked period column. `first` and `last` are the numbers of its earliest and latest month."""

    column: Column
    form: Form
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
        number = _number(given, self.is_counter)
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
        if self.form in ("yyyymm", "yyyymmdd"):
            return year * 100 + rest + 1
        return f"{year}{'' if self.form == 'digits' else '-'}{rest + 1:02}"

    def shown(self, month: Node) -> Node:
        """`show` in SQL. The results sort in the order of time."""
        return month if self.is_counter else expression("database/month_shown", month=month, form=self.form)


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
    rows = table.fetch("database/period_forms", period=column, counter_limit=_COUNTER_LIMIT)
    if not rows:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or split on it.")
    found = {form: (int(n), _plain(low), _plain(high)) for form, n, low, high in rows}
    missing = found.pop("missing", (0,))[0]
    if missing and not (allow_missing and found):
        raise SqlscoreError(
            f"{subject} is NULL in {missing:,} rows. Fill it in, or leave those rows out with a condition."
        )
    form = max(sorted(found.keys() - {"unreadable"}), key=lambda each: found[each][0], default="")
    others = [found[each] for each in sorted(found, reverse=True) if each != form]
    if others:
        count = sum(each[0] for each in others)
        raise SqlscoreError(
            f"{subject} cannot be read as a month in {count:,} rows, such as {others[0][1]!r}. {advice}"
        )
    first, last = (_number(each, form == "counter") for each in found[form][1:])
    assert first is not None and last is not None
    if form == "counter" and first >= 1000:
        note(
            f"{subject} runs from {first} to {last}, and is read as a count of months. "
            "If it holds years, days or months written like 2401, convert it to 202401 in a query."
        )
    return Period(column, form, first, last, missing)  # type: ignore[arg-type]


def _plain(item: Any) -> Any:
    return int(item) if isinstance(item, float) and item.is_integer() else item


def _number(given: object, counter: bool) -> int | None:
    text = str(_plain(given)).strip()
    if counter:
        return int(text) if re.fullmatch(r"[-+]?\d+", text) and abs(int(text)) < _COUNTER_LIMIT else None
    match = _CALENDAR.fullmatch(text)
    return int(match[1]) * 12 + int(match[3]) - 1 if match else None
