"""Rows parted by the values of a column, or of the user's SQL expression."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sqlglot
from sqlglot import exp

from sqlscore.binning.bins import Binning, Holds, holds
from sqlscore.binning.sample import Counts, Probe, Sample
from sqlscore.database import Column, Kind, Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.inputs import Columns, Computed
from sqlscore.sql import Node, Value, get_dialect, user_sql, value

MOST_PARTS = 50
SEGMENT = "sqlscore_segment"


@dataclass(frozen=True)
class Partition:
    column: str | None
    """The column's name, which is never read as SQL. None where `sql` parts the rows."""
    sql: str | None
    """SQL: the user's own expression, which goes into every scoring query as it is."""
    dialect: str | None
    """The dialect that `sql` is written in."""
    inputs: dict[str, Kind]
    """The columns that are read."""
    holds: Holds
    values: tuple[Value | None, ...]
    """One for each part. None stands for NULL, and is last."""

    def __post_init__(self) -> None:
        if (self.column is None) == (self.sql is None) or (self.sql is None) != (self.dialect is None):
            raise ValueError("segments need either a column, or SQL with its dialect")
        if None in self.values[:-1] or len(self.values) < 2:
            raise ValueError("segments need two values or more, with NULL last")
        if self.sql is not None:
            _parsed(self.sql, str(self.dialect))
        self._binning()

    @property
    def name(self) -> str:
        return self.column or str(self.sql)

    @property
    def labels(self) -> list[str]:
        """Text is in quotes only where it could pass for the segment of NULL."""
        plain = ["missing" if each is None else shown(each) for each in self.values]
        return ['"missing"' if each == "missing" else p for each, p in zip(self.values, plain, strict=True)]

    def conditions(self, columns: Columns) -> list[Node]:
        """The test of each part. No row meets two."""
        actual = columns.get(self.column) if self.column else None
        missing, *tests = self._binning().conditions(actual)
        if actual and actual.kind == "other":
            missing, tests = actual.missing, [value(1).eq(value(0)) for _ in tests]
        tests += [missing] * (self.values[-1] is None)
        if self.sql is None:
            return tests
        own = user_sql(self.sql, str(self.dialect))
        return [each.transform(lambda n: own.copy() if isinstance(n, exp.Column) else n) for each in tests]

    def case(self, results: Sequence[Node | int], columns: Columns) -> Node:
        """Each part's result, and NULL for a row in no part."""
        nodes = [each if isinstance(each, Node) else value(each) for each in results]
        branches = zip(self.conditions(columns), nodes, strict=True)
        return exp.Case(ifs=[exp.If(this=test, true=result) for test, result in branches])

    def position(self, given: Value | None) -> int:
        """The part that a user names. From the command line, values arrive as text."""
        for n, each in enumerate(self.values):
            if each == given:
                return n
        if shown(given) in self.labels:
            return self.labels.index(shown(given))
        raise SqlscoreError(
            f"You named the segment {given!r}, which has no rows. The values of {self.name} are "
            f"{listing(self.labels)}."
        )

    def as_column(self) -> "Partition":
        """The same parts, of a column that holds what the user's SQL gives."""
        kind: Kind = "double" if self.holds == "number" else self.holds
        return Partition(SEGMENT, None, None, {SEGMENT: kind}, self.holds, self.values)

    def _binning(self) -> Binning:
        groups = tuple((each,) for each in self.values if each is not None)
        return Binning(self.column or "segment", self.holds, groups=groups)


def shown(item: Value | None) -> str:
    return str(item).lower() if isinstance(item, bool) else str(item)


def read_partition(sample: Sample, by: str, role: str = "segment") -> tuple[Partition, list[Counts]]:
    """The parts that have rows with an outcome, with their goods and bads. `by` is a column, or else SQL."""
    table, outcome, dialect = sample.table, sample.outcome, sample.table.db.dialect.name
    is_column = re.fullmatch(r"\w*", by) or by.casefold() in map(str.casefold, table.columns)
    inputs = [table.column(by)] if is_column else _inputs(table, by)
    if outcome.target in inputs:
        raise SqlscoreError(
            f"The {role} cannot depend on the target {outcome.target.name!r}. Use other columns."
        )
    if is_column:
        rows, item = table, inputs[0]
    else:
        rows = table.derive(
            "model/derived", derived=[Computed(SEGMENT, "other", expression=user_sql(by, dialect))]
        )
        item = rows.column(SEGMENT)
    if item.kind in ("date", "other"):
        raise SqlscoreError(
            f"The {role} {by!r} must give text, numbers or true/false. Cast it, or use a CASE."
        )
    found = replace(sample, table=rows).levels([Probe.of(item, MOST_PARTS)])[0]
    if not 2 <= len(found.counts) <= MOST_PARTS:
        has = "one value" if found.distinct < 2 else f"over {MOST_PARTS} values"
        raise SqlscoreError(
            f"The {role} {by!r} has {has}, and needs from 2 to {MOST_PARTS}. "
            "Use another column, or group its values with a CASE."
        )
    counts = found.of(item)
    values = (*sorted(each for each in counts if each is not None), *[None] * (None in counts))
    kinds: dict[str, Kind] = {
        each.name: "double" if holds(each) == "number" else each.kind for each in inputs
    }
    if is_column:
        partition = Partition(inputs[0].name, None, None, kinds, holds(item), values)
    else:
        partition = Partition(None, by, dialect, kinds, holds(item), values)
    return partition, [counts[each] for each in values]


def _inputs(table: Table, sql: str) -> list[Column]:
    names = sorted({each.name for each in _parsed(sql, table.db.dialect.name).find_all(exp.Column)})
    return table.select(names)


def _parsed(sql: str, dialect: str) -> Node:
    """A row's segment must depend on that row alone, or a score would change with the rows beside it."""
    try:
        (tree,) = sqlglot.parse(f"({sql}\n)", read=get_dialect(dialect).name)
        (bare,) = sqlglot.parse(sql, read=get_dialect(dialect).name)
    except (sqlglot.errors.SqlglotError, ValueError):
        tree = bare = None
    if bare is None or not isinstance(tree, exp.Paren) or isinstance(bare, exp.Alias):
        raise SqlscoreError(
            f"{sql[:200]!r} is neither a column nor one SQL expression. Correct it, or compute it as a "
            "column in a query."
        )
    if not _is_row_wise(tree):
        raise SqlscoreError(
            f"{sql[:200]!r} does not depend on its own row alone. Compute it as a column in a query."
        )
    return tree


def _is_row_wise(tree: Node) -> bool:
    """SQLite spells the greatest of several values MAX(a, b)."""
    found = tree.find_all(exp.Select, exp.AggFunc, exp.Window, exp.Rand)
    return all(isinstance(each, exp.Max | exp.Min) and each.expressions for each in found)
