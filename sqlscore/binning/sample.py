"""The rows that have an outcome, and the ways that binning reads them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import tidy
from sqlscore.binning.evidence import Totals
from sqlscore.database import Column, Outcome, Table
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Node, Query, Value, call, cast, column, template, value

T = TypeVar("T")
Counts = tuple[float, float]
"""Goods and bads."""
Key = Literal["TEXT", "BIGINT", "DOUBLE"]

MAX_LEVELS = 10_000
# Query text has a size limit on every engine, so a very wide table is read in several scans.
FEATURES_PER_SCAN = 500


@dataclass(frozen=True)
class Probe:
    """An expression whose values are to be counted. Any number of them share a scan."""

    node: Node
    key: Key
    most: int = MAX_LEVELS
    edges: Node | None = None
    """A number whose least and greatest are wanted for each value. Those of one scan have one type."""

    @classmethod
    def of(cls, source: Column, most: int = MAX_LEVELS) -> "Probe":
        """A category's levels."""
        keys: dict[str, Key] = {"text": "TEXT", "integer": "BIGINT", "boolean": "BIGINT"}
        return cls(level_node(source), keys.get(source.kind, "DOUBLE"), most)


@dataclass(frozen=True)
class Levels:
    """A feature's values with their goods and bads. Past the limit, only their number is known."""

    distinct: int
    filled: int
    """The rows with a value, whatever their weight."""
    counts: dict[Any, Counts] = field(default_factory=dict)
    cells: list[tuple[Any, ...]] = field(default_factory=list)
    """Where edges were asked for: each value's rows, goods, bads, and least and greatest edge."""

    def of(self, source: Column) -> dict[Value | None, Counts]:
        """The counts by the levels of the column that was probed, as a bin holds them."""
        return {_level_value(source, level): counts for level, counts in self.counts.items()}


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

    def stacked(
        self, items: Sequence[Node] | Mapping[str, Sequence[Node]], carried: Mapping[str, Node] | None = None
    ) -> Query:
        """One row for each row and item: `feature` (from 1), `x` or the names given, `bad`, and any `w`."""
        kept = {**(carried or {}), "bad": column("sqlscore_bad")}
        if self.weighted:
            kept["w"] = self.outcome.weight
        rows = template("binning/labelled", source=self.table, outcome=self.outcome)
        named = items if isinstance(items, Mapping) else {"x": items}
        return template("sql/stack", source=rows, stacked=named, carried=kept)

    def batches(self, items: Sequence[T]) -> Iterator[Sequence[T]]:
        """As many features as the engine should stack in one scan."""
        return batches(items, self.table.db.dialect.features_per_scan)

    def levels(self, probes: Sequence[Probe]) -> list[Levels]:
        found: list[Levels] = []
        for batch in self.batches(probes):
            keys = list(dict.fromkeys(probe.key for probe in batch))
            by_number: dict[int, Levels] = {}
            for number, distinct, filled, n, goods, bads, *rest in self.table.db.fetch(
                self._counting(batch, keys)
            ):
                probe = batch[int(number) - 1]
                levels = by_number.setdefault(int(number), Levels(int(distinct), int(filled)))
                level = rest[keys.index(probe.key)]
                if probe.edges is not None and level is not None:
                    levels.cells.append((n, goods, bads, *rest[-2:]))
                elif distinct <= probe.most:
                    levels.counts[level] = (float(goods), float(bads))
            found += [by_number[number] for number in sorted(by_number)]
        return found

    def _counting(self, probes: Sequence[Probe], keys: Sequence[Key]) -> Query:
        items = {
            f"key{n}": [probe.node if probe.key == key else _typed_null(key) for probe in probes]
            for n, key in enumerate(keys, 1)
        }
        if any(probe.edges is not None for probe in probes):
            items["x"] = [_typed_null("DOUBLE") if probe.edges is None else probe.edges for probe in probes]
        limits = [value(probe.most) for probe in probes]
        return template(
            "binning/levels",
            stacked=self.stacked(items),
            weighted=self.weighted,
            key_count=len(keys),
            has_edges="x" in items,
            limit=call("PICK", exp.column("feature"), *limits) if len(set(limits)) > 1 else limits[0],
        )


def batches(items: Sequence[T], size: int = FEATURES_PER_SCAN) -> Iterator[Sequence[T]]:
    for start in range(0, len(items), size):
        yield items[start : start + size]


def level_node(source: Column) -> Node:
    """A category's value as text, a 64-bit integer or a double."""
    if source.kind == "text":
        return source.comparable
    if source.kind == "boolean":
        return source.one_or_zero
    return cast(source.node, "BIGINT") if source.kind == "integer" else source.double


def _typed_null(key: Key) -> Node:
    """NULL, to stack beside values of a type. Text needs the collation of the others too."""
    if key == "TEXT":
        return call("EXACT_TEXT", exp.Nullif(this=value("-"), expression=value("-")))
    return cast(exp.Null(), key)


def _level_value(source: Column, fetched: object) -> Value | None:
    """What `level_node` fetched, as a bin holds it."""
    if fetched is None or source.kind == "text":
        return None if fetched is None else str(fetched)
    if source.kind in ("boolean", "integer"):
        return bool(fetched) if source.kind == "boolean" else int(str(fetched))
    number = float(str(np.float32(str(fetched))) if source.kind == "single" else str(fetched))
    if not np.isfinite(number):
        raise SqlscoreError(f"{source.name!r} holds infinity, which cannot be a level. Bin it as a number.")
    if source.kind == "decimal" and abs(number) >= 2**53:
        raise SqlscoreError(f"{source.name!r} has codes too long to be numbers. Cast it to text in a query.")
    return tidy(number)
