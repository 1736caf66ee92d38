"""Dates that are written as text: the order of day and month, and the SQL that reads them."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass

from sqlscore.errors import SqlscoreError
from sqlscore.files import spellings
from sqlscore.files.checks import Undecided, quoted
from sqlscore.files.options import option
from sqlscore.files.profiling import DATE_FORMS, Profile
from sqlscore.files.workspace import Workspace
from sqlscore.notes import note
from sqlscore.sql import Column, Node, Query, expression
from sqlscore.wording import plural

# Each is matched once every run of punctuation has become one space. %Y would take 24 as the year 24.
_FORMATS = {
    "iso": ["%Y %m %d"],
    "year_first": ["%Y %m %d"],
    "day_name": ["%d %b %y", "%d %b %Y"],
    "name_day": ["%b %d %Y"],
    "name_year": ["%b %y", "%b %Y"],
    "year_month": ["%Y %m"],
    "month_year": ["%m %Y"],
}
_BY_ORDER = {"dmy": ["%d %m %y", "%d %m %Y"], "mdy": ["%m %d %y", "%m %d %Y"], "ymd": ["%y %m %d"]}
_BIRTH = re.compile(r"(?i)birth|born|nacim|nascim|(?<![a-z])(dob|nac|nasc)(?![a-z])")
_TIMES = ["", " %H %M", " %H %M %S", " %H %M %S %f", " %I %M %p", " %I %M %S %p"]


@dataclass(frozen=True)
class Dates:
    """The ways in which all of a column's values are dates."""

    column: Profile
    readings: dict[str, Node]
    failure: str
    monthly: frozenset[str]
    """The orders that give only first days of months. The other gives only the first days of Januaries."""

    def order(self, in_file: set[str]) -> str:
        """From the column, or else from the file's other columns."""
        if not self.readings:
            raise SqlscoreError(self.failure)
        for orders in (set(self.readings), in_file):
            if len(orders) == 1:
                return next(iter(orders))
        raise Undecided(
            f"The column {self.column.name!r} holds dates like {quoted(self.column.example(['year_last']))}, "
            f"and no day above 12 shows whether the day or the month comes first. Give "
            f"{option('date_order')} as dmy or mdy."
        )


def orders_shown(columns: Collection[Dates]) -> set[str]:
    """The orders that a file's columns prove, or else those in which they are first days of months."""
    proved = {order for each in columns if len(each.readings) == 1 for order in each.readings} - {""}
    return proved or {order for each in columns if len(each.readings) > 1 for order in each.monthly}


def try_dates(work: Workspace, source: Query, cell: Node, column: Profile, given: str | None) -> Dates:
    """Where the order of day and month is not in question, the one reading is under the key ''."""
    orders = [""] if "year_last" not in column.forms else [given] if given else ["dmy", "mdy"]
    nodes = [_read_date(cell, column, order) for order in orders]
    ((differ, *row),) = work.fetch("unread", source=source, cell=cell, readings=nodes)
    failures = list(zip(row[::3], row[1::3], strict=True))
    count, example = min(failures, key=lambda each: each[0])
    failure = (
        f"The column {column.name!r} looks like dates, but has {plural(count, 'value')} that no calendar "
        f"has{f' in the order {given}' if given and orders[0] else ''}, such as {quoted(example or '')}. "
        f"Correct the file, or list such values in {option('null_values')}."
    )
    readings = {order: node for order, node, (n, _) in zip(orders, nodes, failures, strict=True) if not n}
    monthly = frozenset(order for order, is_monthly in zip(orders, row[2::3], strict=True) if is_monthly)
    return Dates(column, {"": nodes[0]} if len(readings) == 2 and not differ else readings, failure, monthly)


def in_its_century(work: Workspace, source: Query, cell: Node, column: Profile, date: Node) -> Node:
    """The `date` of each cell, with a year of two digits in the century that `last_year` gives it."""
    if not column.forms & {"year_last", "day_name", "name_year"}:
        return date
    years = [year for (year,) in work.fetch("short_years", source=source, cell=cell, date=date) if year]
    if not years:
        return date
    last = spellings.last_year(years, are_births=bool(_BIRTH.search(column.name)))
    placed = [year - 100 * (year > last) for year in years]
    is_doubtful = min(placed) > datetime.date.today().year + 10
    note(
        f"Years of two digits are read as {min(placed)} to {max(placed)} in {column.name!r}."
        + (" All are in the future. If they are not, write them with four digits." if is_doubtful else ""),
        "century",
        "warning" if is_doubtful else "info",
        column.name,
    )
    if placed == years:
        return date
    return expression("files/century", date=date, cell=cell, last=last, timed=_is_timed(column))


def count_as_date(count: Column, start: datetime.date, unit: str, step: float) -> Node:
    return expression("files/count_as_date", count=count, start=start, unit=unit, step=step)


def _is_timed(column: Profile) -> bool:
    return any(each.detail == ":" for each in column.of(DATE_FORMS))


def _read_date(cell: Node, column: Profile, order: str) -> Node:
    timed = _is_timed(column)
    formats = [each for form in _FORMATS if form in column.forms for each in _FORMATS[form]]
    formats = [*_BY_ORDER.get(order, []), *formats] or _FORMATS["iso"]
    return expression(
        "files/date",
        cell=cell,
        formats=[each + time for each in formats for time in (_TIMES if timed else [""])],
        iso=column.forms <= {"iso"},
        digits="whole" in column.forms,
        timed=timed,
        months=spellings.MONTHS if column.forms & {"day_name", "name_day", "name_year"} else {},
    )
