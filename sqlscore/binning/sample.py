"""The rows that have an outcome, and the ways that binning reads them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlglot import exp

from sqlscore.binning.evidence import Totals
from sqlscore.database import Column, Outcome, Table
from sqlscore.database.outcome import TargetOptions
from sqlscore.sql import Node, Query, Value, column, template, value

T = TypeVar("T")

MAX_LEVELS = 10_000
# Query text has a size limit on every engine, so a very wide table is read in several scans.
FEATURES_PER_SCAN = 500


@dataclass(frozen=True)
class Levels:
    """A feature's values with their goods and bads. Past the limit, only their number is known."""

    distinct: int
    filled: int
    """The rows with a value, whatever their weight."""
    counts: dict[Value | None, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Sample:
    table: Table
    outcome: Outcome

    @classmethod
    def read(cls, table: Table, options: TargetOptions) -> "Sample":
        return cls(table, options.read(table))

    @property
    def sampling_weights(self) -> bool:
        return self.outcome.sampling_weights

    @property
    def weighted(self) -> bool:
        return self.outcome.weight_column is not None

    @property
    def totals(self) -> Totals:
        goods, bads = self.outcome.goods, self.outcome.bads
        if not self.sampling_weights:
            return Totals(goods, bads)
        # The variance of a log odds ratio is Σ w² / (Σ w)² over both outcomes.
        good_squares, bad_squares = self.outcome.squared_weights
        return Totals(goods, bads, (good_squares / goods**2 + bad_squares / bads**2) / (1 / goods + 1 / bads))

    @property
    def labelled(self) -> Table:
        return self.table.filter(self.outcome.known)

    def stacked(self, items: Sequence[Node], carried: Mapping[str, Node] | None = None) -> Query:
        """One row for each row and item: `feature` (from 1), `x`, `bad`, and `w` if there are weights."""
        kept = {**(carried or {}), "bad": column("sqlscore_bad")}
        if self.weighted:
            kept["w"] = self.outcome.weight
        rows = template("binning/labelled", source=self.table, outcome=self.outcome)
        return template("sql/stack", source=rows, stacked={"x": list(items)}, carried=kept)

    def query(self, name: str, items: Sequence[Node], **parameters: Any) -> Query:
        """The template `name` over the stacked items."""
        return template(name, stacked=self.stacked(items), weighted=self.weighted, **parameters)

    def batches(self, items: Sequence[T]) -> Iterator[Sequence[T]]:
        """As many features as the engine should stack in one scan."""
        return batches(items, self.table.db.dialect.features_per_scan)

    def levels(self, items: Sequence[Node], most: int = MAX_LEVELS) -> list[Levels]:
        """The values of each of the items, which are all of one type."""
        found: list[Levels] = []
        for batch in self.batches(items):
            by_number: dict[int, Levels] = {}
            for number, distinct, filled, level, goods, bads in self.table.db.fetch(
                self.query("binning/levels", batch, most=most)
            ):
                levels = by_number.setdefault(int(number), Levels(int(distinct), int(filled)))
                if distinct <= most:
                    levels.counts[level] = (float(goods), float(bads))
            found += [by_number[number] for number in sorted(by_number)]
        return found


def batches(items: Sequence[T], size: int = FEATURES_PER_SCAN) -> Iterator[Sequence[T]]:
    for start in range(0, len(items), size):
        yield items[start : start + size]


def level_node(source: Column) -> Node:
    """A category's value as text, a 64-bit integer or a double."""
    if source.kind == "text":
        return source.comparable
    if source.kind == "boolean":
        return exp.Case(ifs=[exp.If(this=source.node.eq(value(bool(n))), true=value(n)) for n in (0, 1)])
    return exp.cast(source.node, "BIGINT") if source.kind == "integer" else source.double
