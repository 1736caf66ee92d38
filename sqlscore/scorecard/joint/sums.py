"""All that the joint fit reads from the rows: exact sums by bin, and how the bins of two features overlap.

Each comes from cells in memory where `max_cells` allows, or else from sums in SQL, with the same figures.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.sample import Sample
from sqlscore.estimation.links import get_link
from sqlscore.scorecard.offset import Offset
from sqlscore.scorecard.woe_design import bin_numbers, picked
from sqlscore.sql import Query, column, template, value

# The overlaps only steer the steps and the smoothing, so a sample of about this many cells will do.
SAMPLE_CELLS = 50_000
LOGIT = get_link("logit")

ByFeature = dict[int, np.ndarray]
"""A figure for each bin, by the feature's position among those that were read."""


@dataclass(frozen=True)
class Point:
    """Log-odds: a row's are the intercept, its bins' effects and its offset."""

    intercept: float
    effects: ByFeature


@dataclass(frozen=True)
class _Cells:
    weight: np.ndarray
    bads: np.ndarray
    offset: np.ndarray
    bins: list[np.ndarray]

    def chance(self, point: Point) -> np.ndarray:
        predictor = self.offset + point.intercept
        for n, effects in point.effects.items():
            predictor += effects[self.bins[n]]
        return LOGIT.probability(predictor)


@dataclass(frozen=True)
class FineRows:
    """`rows` has `bad`, the bin numbers, and `w` and `log_odds` where the fit has them."""

    sample: Sample
    rows: Query
    count: int
    offset: Offset | None
    max_cells: int
    low_draws: Query | None = None
    """Only rows with these draws can be in the sample, so no others need be grouped into cells."""

    def by_bin(self, point: Point) -> tuple[ByFeature, ByFeature]:
        """One pass: each bin's gradient, Σ (bad − pd), and its information, Σ pd · (1 − pd)."""
        row, sizes = self.sample.totals.row, {n: len(each) for n, each in point.effects.items()}
        if cells := self._cells:
            chance = cells.chance(point)
            figures = [cells.bads - cells.weight * chance, cells.weight * chance * (1 - chance)]
            gradient, information = (
                {n: np.bincount(cells.bins[n], each, size) / row for n, size in sizes.items()}
                for each in figures
            )
            return gradient, information
        stacked = _stacked(self._fitted(self.rows, point, sampled=False), point, "residual", "information")
        number, *sums = self._fetch("by_bin", stacked=stacked)
        gradient, information = (
            split(np.bincount(number.astype(int), each, sum(sizes.values())) / row, point.effects)
            for each in sums
        )
        return gradient, information

    def overlaps(self, point: Point) -> np.ndarray:
        """The information's correlation between each two bins, in the order of the point's features."""
        ends = np.cumsum([len(each) for each in point.effects.values()])
        spans = {
            n: slice(end - len(point.effects[n]), end) for n, end in zip(point.effects, ends, strict=True)
        }
        pairs = np.zeros((ends[-1], ends[-1]))
        if len(spans) > 1:
            (self._pairs_of_cells if self._sample_cells else self._pairs_in_sql)(point, spans, pairs)
        pairs += pairs.T
        # Each row is in one bin of each other feature.
        information = pairs.sum(axis=1) / max(len(spans) - 1, 1)
        scale = np.sqrt(np.where(information > 0, information, np.inf))
        pairs -= np.outer(information, information / (information.sum() / len(spans) or 1))
        pairs /= scale
        pairs /= scale[:, None]
        for span in spans.values():
            pairs[span, span] = np.eye(span.stop - span.start)
        return pairs

    @contextmanager
    def sifted(self) -> Iterator["FineRows"]:
        """Grouping every row by all its bins takes memory for each row. One more pass spares 19 in 20."""
        query = self._query("low_draws", source=self._hashed, unit=self._unit)
        with self.sample.table.db.staged(query) as low_draws:
            yield self if low_draws is query else replace(self, low_draws=low_draws)

    def _pairs_of_cells(self, point: Point, spans: Mapping[int, slice], pairs: np.ndarray) -> None:
        cells = self._sample_cells
        assert cells
        chance = cells.chance(point)
        information = cells.weight * chance * (1 - chance)
        for one, other in combinations(spans, 2):
            block = pairs[spans[one], spans[other]]
            both = cells.bins[one].astype(np.int32) * block.shape[1] + cells.bins[other]
            block += np.bincount(both, information, block.size).reshape(block.shape)

    def _pairs_in_sql(self, point: Point, spans: Mapping[int, slice], pairs: np.ndarray) -> None:
        fitted = self._fitted(self._sample_query, point, sampled=True)
        once = _stacked(fitted, point, "information", *(f"b{n + 1}" for n in spans), name="first_bin")
        one, other, sums = self._fetch("by_pair", stacked=_stacked(once, point, "information", "first_bin"))
        pairs[one.astype(int), other.astype(int)] = sums

    @cached_property
    def _cells(self) -> _Cells | None:
        if self.sample.outcome.rows > self.max_cells:
            return None
        return self._fetched(self._query("cells", source=self.rows))

    @cached_property
    def _sample_cells(self) -> _Cells | None:
        cells = self._cells
        if cells and not self.offset and cells.weight.min() >= self._unit:
            return cells  # every cell would be drawn
        most = min(self.sample.outcome.rows, 1.05 * SAMPLE_CELLS)
        return self._fetched(self._sample_query) if most <= self.max_cells else None

    def _fetched(self, cells: Query) -> _Cells:
        weight, bads, offset, *numbers = self.sample.table.db.fetch_arrays(cells)
        bins = [(each - 1).astype(np.int16) for each in numbers]
        return _Cells(weight.astype(float), bads.astype(float), offset.astype(float), bins)

    @property
    def _unit(self) -> float:
        """The weight that a cell of the sample stands for, unless it is heavier."""
        return self.sample.totals.rows / SAMPLE_CELLS

    @property
    def _sample_query(self) -> Query:
        return self._query("sample", source=self._hashed, unit=self._unit, low_draws=self.low_draws)

    @property
    def _hashed(self) -> Query:
        return self._query("hashed", source=self.rows, factors=[_hash_factor(n) for n in range(self.count)])

    def _query(self, name: str, **parameters: object) -> Query:
        return template(
            f"scorecard/joint/{name}",
            bins=[column(f"b{n + 1}") for n in range(self.count)],
            weighted=self.sample.weighted,
            has_offset=self.offset is not None,
            **parameters,
        )

    def _fitted(self, rows: Query, point: Point, sampled: bool) -> Query:
        return template(
            "scorecard/joint/fitted",
            source=rows,
            intercept=point.intercept,
            effects={n + 1: picked(n, each.tolist()) for n, each in point.effects.items()},
            weighted=self.sample.weighted or sampled,
            has_offset=self.offset is not None,
            has_outcome=not sampled,
            link=LOGIT,
        )

    def _fetch(self, name: str, stacked: Query) -> list[np.ndarray]:
        query = self._query(name, stacked=stacked)
        return [each.astype(float) for each in self.sample.table.db.fetch_arrays(query)]


@contextmanager
def fine_rows(
    sample: Sample, binnings: Sequence[Binning], offset: Offset | None, max_cells: int
) -> Iterator[FineRows]:
    """The rows' bin numbers wait in a temporary table, where one is allowed."""
    log_odds = offset.node(sample.table.column(offset.name)) if offset else None
    numbered = bin_numbers(sample, binnings, log_odds)
    with sample.table.db.staged(numbered) as rows:
        found = FineRows(sample, rows, len(binnings), offset, max_cells)
        if rows is numbered or sample.outcome.rows <= max_cells:
            yield found
        else:
            with found.sifted() as sifted:
                yield sifted


def split(figures: np.ndarray, like: ByFeature) -> ByFeature:
    ends = np.cumsum([len(each) for each in like.values()])
    return dict(zip(like, np.split(figures, ends[:-1]), strict=True))


def _stacked(rows: Query, point: Point, *carried: str, name: str = "bin_number") -> Query:
    """One row for each row and feature, with the bins of all features numbered through, from 0."""
    starts = np.cumsum([0, *map(len, point.effects.values())]).tolist()
    numbers = [
        exp.cast(column(f"b{n + 1}"), "INT") + value(start - 1)
        for n, start in zip(point.effects, starts, strict=False)
    ]
    return template(
        "sql/stack", source=rows, stacked={name: numbers}, carried={c: column(c) for c in carried}
    )


def _hash_factor(feature: int) -> int:
    return int(hashlib.sha256(str(feature).encode()).hexdigest()[:8], 16) % 2**30 + 2**30
