"""What `period=` and `at=` mean: any way of writing a month, as one whole number.

Queries work on month numbers, since date arithmetic differs on every engine. A calendar month's number
is year × 12 + month − 1, and a counter is its own number.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from sqlglot import exp

from sqlscore.database.coding import plain
from sqlscore.database.columns import Column
from sqlscore.database.month_forms import NAMES, NUMBER_FORMS, TEXT_FORMS, month_number, readings
from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.spellings import LAST_YEAR, last_year
from sqlscore.notes import note
from sqlscore.sql import Node, expression

if TYPE_CHECKING:
    from sqlscore.database.table import Table

Month: TypeAlias = str | int | datetime.date
"""A month as the user writes it: '2024-01', 202401, a day in it, or a counter's value."""

_MOST_VALUES = 40_000  # a century of days
_ADVICE = (
    "Write every month in one way: as a date, 202401, '2024-01', '012024', 'Jan-24', '2024Q1' or a whole "
    "number that counts months. Convert the column in a query, or leave those rows out with a condition."
)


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
    values: Mapping[Any, int] = field(default_factory=dict, compare=False, repr=False)
    """The month of each value in the column. A date is there as 20240131."""
    last_year: int = LAST_YEAR
    """The last year that two digits stand for."""

    @property
    def is_counter(self) -> bool:
        return self.form == "counter"

    @property
    def month(self) -> Node:
        """Each row's month number."""
        return expression(
            "database/month_number",
            period=self.column,
            form=self.form,
            names=NAMES,
            first_year=self.last_year - 99,
        )

    @property
    def span(self) -> str:
        """`2023-01 to 2024-12`, for messages."""
        return f"{self.show(self.first)} to {self.show(self.last)}"

    def read(self, given: Month, option: str = "at") -> int:
        """The number of a month that the user named. Any calendar form serves for any other.

        What reads in two ways, as 07/01/2011 does, is the one whose day, or else month, the column has.
        """
        text = str(plain(given)).strip()
        own = _forms(self.column).get(self.form)
        if own and (number := month_number(text, own, self.last_year)) is not None:
            return number
        found = set() if self.is_counter else readings(text, self.last_year)
        months = {month for month, _ in found}
        by_day = {month for month, day in found if day and _stamp(month, day) in self.values}
        for likely in (months, by_day, months & set(self.values.values())):
            if len(likely) == 1:
                return likely.pop()
        doubt = f"could be {listing(map(self.show, sorted(months)))} in" if months else "is not a month of"
        raise SqlscoreError(
            f"{option}={given!r} {doubt} {self.column.name!r}, which runs from {self.span}. "
            f"Write it like {self.show(self.last)}."
        )

    def show(self, month: int) -> str | int:
        """A month number, year first: 202401 for a column of numbers, and as a rule '2024-01' for others."""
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
    if column.kind in ("boolean", "other"):
        raise SqlscoreError(f"{subject} holds no dates, numbers or text. {_ADVICE}")
    rows = {
        plain(item): int(n)
        for item, n in table.fetch("database/period_values", period=column, most=_MOST_VALUES)
    }
    if not rows:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or split on it.")
    if len(rows) == _MOST_VALUES:
        raise SqlscoreError(f"{subject} holds {_MOST_VALUES:,} different values or more. {_ADVICE}")
    missing = rows.pop(None, 0)
    if missing and not (allow_missing and rows):
        raise SqlscoreError(
            f"{subject} is NULL in {missing:,} rows. Fill it in, or leave those rows out with a condition."
        )
    form, is_sure = _find_form(column, rows, subject)
    values, last = _months(rows, _forms(column)[form]), LAST_YEAR
    if form.count("Y") == 2:
        last = last_year({month // 12 for month in values.values()})
        values = _months(rows, _forms(column)[form], last)
    form, months = "date" if column.kind == "date" else form, values.values()
    period = Period(column, form, min(months), max(months), missing, values, last)
    _note_guess(period, subject, is_sure)
    if column.trait == "zoned":
        _note_zone(table, column, subject)
    return period


def _find_form(column: Column, rows: Mapping[Any, int], subject: str) -> tuple[str, bool]:
    """The form in which all the values are months, and whether no other calendar form fits them too."""
    read = {form: _months(rows, pattern) for form, pattern in _forms(column).items()}
    if column.is_number and all(30_000 <= item < 60_000 for item in rows) and max(rows) - min(rows) < 1000:
        del read["MMYYYY"]  # a spreadsheet's day numbers: 42004 is no April
    unread = {form: [item for item in rows if item not in months] for form, months in read.items()}
    fitting = [form for form in read if not unread[form]]
    if not fitting:
        fewest = min(unread.values(), key=lambda items: sum(rows[item] for item in items))
        raise SqlscoreError(
            f"{subject} cannot be read as a month in {sum(rows[item] for item in fewest):,} rows, such as "
            f"{min(fewest)!r}. {_ADVICE}"
        )
    # Of several readings the right one is the densest: as a counter, 2312 and 2401 are years apart.
    spans = {form: max(read[form].values()) - min(read[form].values()) for form in fitting}
    form = min(fitting, key=lambda each: spans[each] / (3 if "Q" in each else 1))
    return form, not {*fitting} - {form, "counter"}


def _months(items: Iterable[Any], pattern: str, last: int = LAST_YEAR) -> dict[Any, int]:
    return {item: month for item in items if (month := month_number(str(item), pattern, last)) is not None}


def _forms(column: Column) -> Mapping[str, str]:
    if column.kind == "date":
        return {"YYYYMMDD": NUMBER_FORMS["YYYYMMDD"]}
    return TEXT_FORMS if column.kind == "text" else NUMBER_FORMS


def _stamp(month: int, day: int) -> int:
    return month // 12 * 10_000 + (month % 12 + 1) * 100 + day


def _note_guess(period: Period, subject: str, is_sure: bool) -> None:
    name = period.column.name
    if period.is_counter and period.first >= 1000:
        text = (
            f"{subject} runs from {period.span}, and is read as a count of months. "
            "If it holds years, days or months written like 2401, convert it to 202401 in a query."
        )
        note(text, "period_as_counter", "warning", name)
    elif period.form.count("Y") == 2 or (period.column.is_number and period.form in ("MMYYYY", "YYYYQ")):
        text = f"{subject} is read as {period.form}, and so runs from {period.span}."
        way_out = "" if is_sure else " It could be read another way: if need be, convert it in a query."
        note(text + way_out, "period_form", "info" if is_sure else "warning", name)


def _note_zone(table: Table, column: Column, subject: str) -> None:
    local, utc = (
        exp.Extract(this=exp.var("MONTH"), expression=each) for each in (column.node, column.comparable)
    )
    (moved,) = table.count_where(local.neq(utc))
    differ = f" {moved:,} rows are in another month in this connection's zone." if moved else ""
    text = f"{subject} has a time zone, and is read in UTC.{differ} For local months, cast it in a query."
    note(text, "months_in_utc", "warning" if moved else "info", column.name)
