"""A table with one row for each account and month, checked; and the months that it is observed in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sqlscore.database import Column, Table, as_list
from sqlscore.database.periods import Month, Period, read_period
from sqlscore.errors import SqlscoreError
from sqlscore.notes import progress
from sqlscore.sql import Node, Query, cast, literal_rows, template

Months: TypeAlias = Month | Sequence[Month]
"""One month or several; ranges such as '2023-01..2023-12'; or 'last' or 'all'."""


@dataclass(frozen=True)
class Panel:
    table: Table
    id: Column
    period: Period
    months: Sequence[int] = ()
    """The months that have rows."""
    step: int = 1
    """The months from one row of an account to its next: 3 in a quarterly panel."""
    gaps: float = 0
    """The share of rows that are absent between accounts' first and last."""

    def measure(self, name: str, role: str) -> Node:
        """A column of numbers, or of true and false, as doubles."""
        found = self.table.column(name)
        if found.kind == "boolean":
            return cast(found.one_or_zero, "DOUBLE")
        return self.table.number(name, role).double

    def observations(self, at: Months, ahead: int = 0) -> tuple[list[int], Query]:
        """The months that `at` names, as numbers and as rows of `observed`. Each needs `ahead` more."""
        which = as_word(at)
        if which in ("last", "all"):
            usable = [month for month in self.months if month + ahead <= self.period.last]
            if not usable:
                raise SqlscoreError(
                    f"Looking {ahead} months ahead runs past the data, which covers only "
                    f"{self.period.span}. Use fewer months, or a longer history."
                )
            months = usable[-1:] if which == "last" else usable
            query = observation_months(self.table, self.period, which, ahead)
        else:
            months = sorted({month for each in as_list(at) for month in self._named(each)})
            query = literal_rows(["observed"], [[month] for month in months])
        self._check(months, ahead)
        return months, query

    def _named(self, given: Month) -> list[int]:
        if not (isinstance(given, str) and ".." in given):
            return [self.period.read(given)]
        first, last = (self.period.read(end) for end in given.split("..", 1))
        if first > last:
            raise SqlscoreError(f"The range {given!r} runs backwards. Put the earlier month first.")
        skipped = set(range(self.period.first, self.period.last)) - set(self.months)
        return [month for month in range(first, last + 1) if month not in skipped]

    def _check(self, months: Sequence[int], ahead: int) -> None:
        period = self.period
        if not months:
            raise SqlscoreError(f"at= names no month that has rows. The table runs from {period.span}.")
        if absent := sorted(set(months) - set(self.months)):
            raise SqlscoreError(
                f"The table has no rows in {len(absent):,} of the observation months, such as "
                f"{period.show(absent[0])}. It runs from {period.span}."
            )
        if late := [month for month in months if month + ahead > period.last]:
            latest = period.last - ahead
            way_out = f"Observe {period.show(latest)} or earlier, or use" if latest >= period.first else "Use"
            raise SqlscoreError(
                f"The {ahead}-month window runs past the data for {len(late):,} of the observation months: "
                f"{period.show(late[0])} needs {period.show(late[0] + ahead)}, and the table ends at "
                f"{period.show(period.last)}. {way_out} a shorter window."
            )


def as_word(at: Months) -> str:
    """The one thing that `at` names, such as `all` or `last`, in small letters. Empty if it names several."""
    given = as_list(at)
    return str(given[0]).lower() if len(given) == 1 else ""


def observation_months(rows: Table, period: Period, which: str = "all", ahead: int = 0) -> Query:
    return template("portfolio/observation_months", source=rows, period=period, which=which, ahead=ahead)


def read_panel(table: Table, id: str, period: str, *, subject: str = "The table") -> Panel:
    """Check that each row names its account and month, and that no other row names the same."""
    progress(f"Checking the accounts and months of {subject.lower()}")
    account = table.column(id)
    if account.kind in ("boolean", "other") or account == table.column(period):
        raise SqlscoreError(
            f"{account.name!r} cannot be the id. Name the column that identifies the account."
        )
    months = read_period(table, period)
    rows = table.fetch("portfolio/check_panel", panel=Panel(table, account, months))
    if unnamed := sum(int(row[1]) for row in rows):
        raise SqlscoreError(
            f"The id {account.name!r} is NULL in {unnamed:,} rows. Leave them out with a condition."
        )
    if repeated := [row for row in rows if row[2]]:
        raise SqlscoreError(
            f"{subject} has more than one row for an account and month in {sum(r[2] for r in repeated):,} "
            f"cases, such as {account.name} {repeated[0][3]!r} in {months.show(int(repeated[0][0]))}. "
            "Keep one row for each, or combine them in a query."
        )
    return Panel(table, account, months, [int(row[0]) for row in rows])


def refuse_clashes(names: Iterable[str], results: Iterable[str]) -> None:
    """No two columns of a result may share a name, in any letter case."""
    taken: set[str] = set()
    for name in (*results, *names):
        if name.casefold() in taken:
            raise SqlscoreError(
                f"The result would have two columns named {name!r}. Rename the source's column in a query."
            )
        taken.add(name.casefold())
