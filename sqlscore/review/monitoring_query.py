"""The query behind `monitor`, with the model's development figures built in. No database is needed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlglot import exp

from sqlscore.database import Column, Grouping, Outcome, Table
from sqlscore.database.periods import Period
from sqlscore.errors import SqlscoreError, check_number
from sqlscore.model.inputs import match_inputs
from sqlscore.model.interface import Model
from sqlscore.scorecard.card import Scorecard
from sqlscore.sql import Node, Query, column, literal_rows, template, value
from sqlscore.validation.psi_bins import Quantiles
from sqlscore.validation.scores import inner
from sqlscore.validation.stability import SHIFTED, WATCH, Floor

SCORE_BINS = 10
_PREFIX = "sqlscore_monitored_"
_BEYOND_ANY_SCORE = 1e18
_DEVELOPMENT = ("number", "name", "place", "label", "low", "high", "share", "bad_rate", "points")


@dataclass(frozen=True)
class Limits(Floor):
    """What counts as a breach.

    Args:
        limit: the PSI from which a feature has shifted, which is a breach.
        min_gini: a Gini under this is a breach.
        max_bad_ratio: more bads than this many times the expected is a breach.
    """

    limit: float = SHIFTED
    min_gini: float | None = None
    max_bad_ratio: float | None = None

    def check(self) -> None:
        super().check()
        if check_number("limit", self.limit) <= 0:
            raise SqlscoreError(f"limit is a PSI above 0, such as {SHIFTED}. It is {self.limit}.")
        if self.min_gini is not None and not 0 <= self.min_gini < 1:
            raise SqlscoreError(f"min_gini must be from 0 to under 1, such as 0.4. It is {self.min_gini}.")
        if self.max_bad_ratio is not None and check_number("max_bad_ratio", self.max_bad_ratio) < 1:
            raise SqlscoreError(f"max_bad_ratio must be 1 or more, such as 1.25. It is {self.max_bad_ratio}.")

    @property
    def watch(self) -> float:
        return min(WATCH, self.limit)


@dataclass(frozen=True)
class Reading:
    """How to read the monitored rows. With the defaults they are one period, unweighted, with no outcome."""

    period: Period | Node | None = None
    """A checked period, or any expression whose values are the periods."""
    by: Grouping = field(default_factory=Grouping)
    weight: Node | None = None
    outcome: Outcome | None = None
    sampling_weights: bool = False

    def query(self, name: str, /, by: Grouping | None = None, **parameters: Any) -> Query:
        """A template, which is also told how the rows are read."""
        key, period = inner("period_key"), self.period
        return template(
            name,
            by=by or self.by,
            period=period.month if isinstance(period, Period) else period or value("all"),
            shown_period=period.shown(key) if isinstance(period, Period) else key,
            weight=self.weight or value(1),
            weighted=self.weight is not None,
            sampled=self.weight is not None and self.sampling_weights,
            outcome=self.outcome,
            **parameters,
        )


def drift_query(model: Model, source: Query | Table, reading: Reading, limits: Limits | None = None) -> Query:
    """One row for each period and feature, from one scan of any rows that the model can score."""
    return judged(model, bin_counts(model, source, reading), reading, limits or Limits())


def bin_counts(model: Model, source: Query | Table, reading: Reading) -> Query:
    """The scan behind `drift_query`. Staged once, it serves both the summary and the detail."""
    if not model.development.scores:
        raise SqlscoreError("This model holds no development scores to compare with. Fit it again.")
    return reading.query(
        "review/monitor_counts",
        stacked=_stacked(model, source, reading),
        development=literal_rows(_DEVELOPMENT, [*_score_bins(model), *_feature_bins(model)]),
        development_rows=development_rows(model, reading),
    )


def judged(
    model: Model,
    counts: Query,
    reading: Reading,
    limits: Limits,
    *,
    detail: bool = False,
    for_notes: bool = False,
) -> Query:
    """The result of `monitor`, from `bin_counts`."""
    scores, goods, bads = np.array(model.development.scores, float).T
    by = Grouping((*reading.by, Column("period", "text")))
    return reading.query(
        "review/monitor_detail" if detail else "review/monitor",
        by,
        terms=reading.query("validation/psi_terms", by, bin_counts=counts, floor=limits.floor),
        mean_score=round(float(np.average(scores, weights=goods + bads)), 10),
        for_notes=for_notes,
        limits=limits,
    )


def development_rows(model: Model, reading: Reading) -> float:
    """How many observations stand behind the development shares, as `psi` would count them."""
    built = model.development
    if built.settings.get("sampling_weights") or (built.weight and reading.sampling_weights):
        return float(built.effective_rows or built.rows)
    return float(built.goods + built.bads)


def score_edges(scores: Sequence[int], weights: np.ndarray, bins: int = SCORE_BINS) -> list[int]:
    """The edges that `validation/psi_bins.sql` gives these rising whole scores."""
    quantiles, values = Quantiles(weights, bins), np.array(scores)
    return sorted({*values[quantiles.is_edge].tolist(), *(values[quantiles.alone] + 1).tolist()})


def _stacked(model: Model, source: Query | Table, reading: Reading) -> Query:
    columns = match_inputs(model.types, source) if isinstance(source, Table) else {}
    rows = reading.query(
        "review/monitor_rows",
        scored=model.query(source, prefix=_PREFIX),
        score=column(f"{_PREFIX}score"),
        pd=column(f"{_PREFIX}pd"),
        bin_numbers=[each.binning.number(columns.get(each.name)) for each in model.features],
    )
    carried = [*reading.by.carried, "period_key", "w", *(["is_bad", "predicted"] if reading.outcome else [])]
    slots = [exp.cast(inner(f"slot_{n + 1}"), "BIGINT") for n in range(len(model.features) + 1)]
    return template("sql/stack", source=rows, stacked={"slot": slots}, carried={n: inner(n) for n in carried})


def _score_bins(model: Model) -> Iterator[tuple[Any, ...]]:
    """NaN is written as a NULL of type double."""
    scores, goods, bads = np.array(sorted(row for row in model.development.scores if sum(row[1:])), float).T
    rows = goods + bads
    edges = score_edges([int(score) for score in scores], rows)
    name = "score"
    while name in {each.name for each in model.features}:
        name = f"model {name}"
    yield 1, name, 0, "missing", math.nan, math.nan, 0.0, math.nan, math.nan
    bounds = zip([-_BEYOND_ANY_SCORE, *edges], [*edges, _BEYOND_ANY_SCORE], strict=True)
    for place, (low, high) in enumerate(bounds, 1):
        inside = (scores >= low) & (scores < high)
        label = f"{'(-inf' if place == 1 else f'[{low}'}, {'inf' if place > len(edges) else high})"
        shares = _shares(rows[inside].sum(), bads[inside].sum(), rows.sum())
        yield 1, name, place, label, low, high, *shares, math.nan


def _feature_bins(model: Model) -> Iterator[tuple[Any, ...]]:
    for n, feature in enumerate(model.features):
        total = sum(feature.goods) + sum(feature.bads)
        for at, each in enumerate(feature.binning.bins):
            points = model.bin_points[n][at] if isinstance(model, Scorecard) else math.nan
            shares = _shares(feature.goods[at] + feature.bads[at], feature.bads[at], total)
            yield n + 2, feature.name, at + 1, each.label, at + 1, at + 2, *shares, points


def _shares(rows: float, bads: float, total: float) -> tuple[float, float]:
    """A bin's share of the rows, and its bad rate."""
    return float(rows / total), float(bads / rows) if rows else math.nan
