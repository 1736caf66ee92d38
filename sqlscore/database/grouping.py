"""What `by=` means, for every analysis."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sqlscore.database.columns import Column, Names
from sqlscore.database.periods import Period
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Node


@dataclass(frozen=True)
class Grouping:
    """The `by` columns, which are group_1, group_2, … inside a query.

    A template gets it as `by`, and writes `{% include by.keys %}` and so on, for any number of columns or
    none. The lists end in a comma, to stand before a template's own columns.
    """

    columns: tuple[Column, ...] = ()
    period: Period | None = None
    """Where it is among the columns, it groups by month, whatever its days."""

    read = "database/by/read.sql"
    unstacked = "database/by/unstacked.sql"
    keys = "database/by/keys.sql"
    partition = "database/by/partition.sql"
    group_by = "database/by/group_by.sql"
    named = "database/by/named.sql"
    order = "database/by/order.sql"

    def __iter__(self) -> Iterator[Column]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def carried(self) -> dict[str, Node]:
        """Each inner name with its value in a row of the source, as `sql/stack` takes them."""
        return {f"group_{number}": self._value(column) for number, column in enumerate(self.columns, 1)}

    def _value(self, column: Column) -> Node:
        if self.period and column == self.period.column:
            return self.period.shown(self.period.month)
        return column.comparable


def read_grouping(
    table: Table, by: Names | None, results: Iterable[str], period: Period | None = None
) -> Grouping:
    """The checked `by` columns of an analysis whose own columns are `results`."""
    columns, taken = table.select(by), {name.casefold() for name in results}
    for column in columns:
        if column.name.casefold() in taken:
            raise SqlscoreError(
                f"Cannot group by {column.name!r}: the result would have two columns named {column.name!r}. "
                "Rename it in a query."
            )
        if column.kind == "other":
            raise SqlscoreError(f"Cannot group by {column.name!r}. Cast it to text or a number in a query.")
    return Grouping(tuple(columns), period)
