"""The rows that `monitor` compares with: a model's development counts, or those of other rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqlscore.binning.evidence import gini
from sqlscore.model import Model
from sqlscore.scorecard.card import Scorecard
from sqlscore.sql import Query, literal_rows
from sqlscore.validation.psi_bins import Quantiles

SCORE_BINS = 10
_BEYOND_ANY_SCORE = 1e18
_COLUMNS = ("number", "name", "place", "label", "low", "high", "share", "bad_rate", "points")


@dataclass(frozen=True, eq=False)
class Baseline:
    """Counts come in rows of three: all rows, goods and bads. An imported card has none of its own."""

    slots: np.ndarray
    """The rising scores, in units of their last decimal. Each stands for the `width` from there."""
    width: int
    scores: np.ndarray
    """The counts at each of them."""
    features: Sequence[np.ndarray]
    """The counts in each bin of each feature."""
    mean_slot: float
    effective_rows: float

    @classmethod
    def of(cls, model: Model, sampling_weights: bool) -> "Baseline":
        """The development rows, with the certainty that `psi` would give them."""
        own, population = model.development, model.as_population()
        counted = sorted(row for row in population.development.scores if sum(row[1:]))
        found = np.array(counted, float).reshape(-1, 3)
        unit, scores = 10**model.decimals, _counts(found[:, 1], found[:, 2])
        rows = own.goods + own.bads
        if own.sampling_weights or (own.weight and sampling_weights):
            rows = own.effective_rows or own.rows
        if own.population_rate is not None:
            good, bad = own.population_weights
            rows *= (own.goods + own.bads) / (own.goods * good**2 + own.bads * bad**2)
        features = [_counts(each.goods, each.bads) for each in population.features]
        mean = float(np.average(found[:, 0], weights=scores[:, 0])) * unit if len(found) else math.nan
        # Development scores are rounded to whole points, but a card's bins give their true mean.
        if isinstance(model, Scorecard) and model.decimals and len(found):
            mean = _mean_points(model, features) * unit
        return cls(found[:, 0] * unit - unit // 2, unit, scores, features, mean, float(rows))

    @classmethod
    def counted(cls, model: Model, cells: Sequence[Sequence[Any]], width: int) -> "Baseline":
        """From the rows of `review/monitor_baseline`."""
        found = np.array(cells, float)
        features = [np.zeros((len(each.binning.bins), 3)) for each in model.features]
        for number, slot, *counts in found[(found[:, 0] > 1) & (found[:, 0] < len(features) + 2), :5]:
            features[int(number) - 2][int(slot) - 1] = counts
        own = found[(found[:, 0] == 1) & ~np.isnan(found[:, 1])]
        total, squares, slot_sum = own[:, [2, 5, 6]].sum(axis=0)
        return cls(own[:, 1], width, own[:, 2:5], features, slot_sum / total, total**2 / squares)

    @property
    def is_whole(self) -> bool:
        """Whether the score and every feature have counts."""
        return all(counts.any() for counts in (self.scores, *self.features))

    @property
    def auc(self) -> float:
        _, goods, bads = self.scores[::-1].T
        return (1 + gini(goods, bads)) / 2 if goods.any() and bads.any() else math.nan

    def offset_points(self, model: Model) -> float | None:
        """The mean points of the card's offset: what the features leave of the mean score."""
        if not (isinstance(model, Scorecard) and model.offset):
            return None
        return self.mean_slot - _mean_points(model, self.features)

    def bins(self, model: Model) -> Query:
        """Each bin's slots, share and bad rate, as constants. NaN is written as a NULL of type double."""
        rows = [*self._score_bins(model), *self._feature_bins(model)]
        if isinstance(model, Scorecard) and model.offset:
            # The model keeps no counts of it, so it has one bin, with no share and so no PSI.
            whole = (1, "all", -_BEYOND_ANY_SCORE, _BEYOND_ANY_SCORE, 0.0, math.nan, math.nan)
            rows.append((len(model.features) + 2, model.offset.name, *whole))
        return literal_rows(_COLUMNS, rows)

    def _score_bins(self, model: Model) -> Iterator[tuple[Any, ...]]:
        slots = self.slots.astype(int).tolist()
        edges = score_edges(slots, self.scores[:, 0], self.width) if slots else []
        shown = [f"{edge / 10**model.decimals:.{model.decimals}f}" for edge in edges]
        labels = zip(["(-inf", *(f"[{text}" for text in shown)], [*shown, "inf"], strict=True)
        name = "score"
        while name in {*model.types, *(each.name for each in model.features)}:
            name = f"model {name}"
        yield 1, name, 0, "missing", math.nan, math.nan, 0.0, math.nan, math.nan
        bounds = zip([-_BEYOND_ANY_SCORE, *edges], [*edges, _BEYOND_ANY_SCORE], labels, strict=True)
        for place, (low, high, label) in enumerate(bounds, 1):
            inside = self.scores[(self.slots >= low) & (self.slots < high)].sum(axis=0)
            yield 1, name, place, ", ".join(label) + ")", low, high, *_shares(inside, self.scores), math.nan

    def _feature_bins(self, model: Model) -> Iterator[tuple[Any, ...]]:
        for n, (feature, counts) in enumerate(zip(model.features, self.features, strict=True)):
            points = model.bin_points[n] if isinstance(model, Scorecard) else [math.nan] * len(counts)
            for place, each in enumerate(feature.binning.bins, 1):
                figures = (*_shares(counts[place - 1], counts), points[place - 1])
                yield n + 2, feature.name, place, each.label, place, place + 1, *figures


def score_edges(scores: Sequence[int], weights: np.ndarray, width: int = 1) -> list[int]:
    """The edges that `psi` gives these rising whole scores."""
    quantiles, values = Quantiles(weights, SCORE_BINS), np.array(scores)
    return sorted({*values[quantiles.is_edge].tolist(), *(values[quantiles.alone] + width).tolist()})


def _mean_points(card: Scorecard, counts: Sequence[np.ndarray]) -> float:
    pairs = zip(card.bin_points, counts, strict=True)
    return sum(float(np.average(points, weights=own[:, 0])) for points, own in pairs)


def _counts(goods: Any, bads: Any) -> np.ndarray:
    return np.column_stack([np.add(goods, bads), goods, bads]).astype(float)


def _shares(own: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """A bin's share of the rows, and its bad rate."""
    rows, goods, bads = own.tolist()
    return rows / float(counts[:, 0].sum() or 1), bads / (goods + bads) if goods + bads else math.nan
