"""What a model remembers of the rows that it was built on. It holds counts, and no row."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

import sqlscore
from sqlscore.binning.evidence import gini
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.sample import Sample
from sqlscore.database import Table, TargetOptions
from sqlscore.errors import SqlscoreError
from sqlscore.model.origin import Origin
from sqlscore.model.scale import Scores
from sqlscore.model.storage import SavedNote
from sqlscore.notes import Note
from sqlscore.sql import Node, Value

PointsByScore = tuple[tuple[int, float, tuple[float, ...]], ...]
"""For a card: a score, the rows from there to the next one listed, and their mean points on each feature."""

# A score that few rows have is pooled with the next, or its mean points would be one customer's.
_FEWEST_POOLED = 5


@dataclass(frozen=True)
class Change:
    """Something that was done to a model after its fit."""

    action: str
    """The method: `with_points`, `recalibrate` or `with_policy`."""
    text: str


class Counted(NamedTuple):
    scores: Scores
    points_by_score: PointsByScore = ()


@dataclass(frozen=True)
class Development:
    target: str
    bad: Value | tuple[Value, ...]
    weight: str | None
    rows: int
    """The rows with an outcome, whatever their weight."""
    unlabelled: int
    goods: float
    bads: float
    scores: Scores = ()
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[SavedNote, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    """The keywords of the call that built the model."""
    versions: dict[str, str] = field(default_factory=dict)
    engine: str = ""
    good: Value | tuple[Value, ...] | None = None
    effective_rows: float | None = None
    """Under weights: how many rows of equal weight would give the same certainty."""
    ignore: tuple[Value, ...] | None = None
    population_rate: float | None = None
    """The bad rate of the population, where the sample's is another by design."""
    origin: Origin | None = None
    points_by_score: PointsByScore = ()
    """What `reasons_against="cutoff"` is measured from, wherever the cut-off is later set."""

    @classmethod
    def of(
        cls,
        sample: Sample,
        score: Node | Scores | Counted,
        *,
        left_out: Sequence[LeftOut] = (),
        notes: Sequence[Note] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> "Development":
        """Describe the sample, with one scan for the counts of the whole `score` unless they are given."""
        outcome = sample.outcome
        if isinstance(score, Node):
            score = count_sample(sample, [], score)
        counted = score if isinstance(score, Counted) else Counted(score)
        libraries = {name: metadata.version(name) for name in ("duckdb", "sqlglot", "statsmodels")}
        built = cls(
            outcome.target.name,
            outcome.bad,
            outcome.weight_name,
            outcome.rows,
            outcome.unlabelled,
            float(outcome.goods),
            float(outcome.bads),
            (),
            tuple(left_out),
            tuple(notes),
            {name: _plain(item) for name, item in (settings or {}).items() if item is not None},
            {"sqlscore": sqlscore.__version__, **libraries},
            sample.table.db.dialect.name,
            outcome.good,
            float(outcome.effective_rows) if sample.weighted else None,
            outcome.ignore,
            origin=Origin.of(sample.table),
            points_by_score=counted.points_by_score,
        )
        return built.with_scores(counted.scores)

    def with_scores(self, scores: Scores) -> "Development":
        """With the scores of the fit, and so with the fingerprint of its rows."""
        return replace(self, scores=scores, origin=self.origin and self.origin.with_scores(scores))

    @property
    def options(self) -> TargetOptions:
        """How the outcome was read."""
        if not self.target:
            raise SqlscoreError("The model has no target of its own. Name one, with target= (--target).")
        return TargetOptions(self.target, self.bad, self.weight, self.sampling_weights or None, self.ignore)

    @property
    def sampling_weights(self) -> bool:
        return bool(self.weight and self.settings.get("sampling_weights"))

    def sample_in(self, table: Table) -> Sample:
        """The development rows, from a table that must hold them and no others."""
        outcome = self.options.read(table)
        if not np.allclose([outcome.goods, outcome.bads], [self.goods, self.bads]):
            raise SqlscoreError(
                f"table must hold the development rows, with {self.goods:,.0f} goods and {self.bads:,.0f} "
                f"bads, but has {outcome.goods:,.0f} and {outcome.bads:,.0f}. "
                "Give those rows, or leave it out."
            )
        return Sample(table, outcome)

    @property
    def population_weights(self) -> tuple[float, float]:
        """What a good and a bad of the sample stand for in a population of the same size."""
        if self.population_rate is None:
            return 1.0, 1.0
        rows = self.goods + self.bads
        return rows * (1 - self.population_rate) / self.goods, rows * self.population_rate / self.bads

    def looks_oversampled(self, goods: float, bads: float) -> bool:
        """Whether other rows' odds are nearer to the sample's than to the population's, if those differ."""
        good, bad = self.population_weights
        if abs(correction := math.log(bad / good)) < math.log(2):
            return False
        gap = math.log(bads / goods * self.goods / self.bads)
        return abs(gap) < abs(gap - correction)

    def as_population(self) -> "Development":
        good, bad = self.population_weights
        scores = tuple((score, goods * good, bads * bad) for score, goods, bads in self.scores)
        return replace(
            self, goods=self.goods * good, bads=self.bads * bad, scores=scores, population_rate=None
        )

    @property
    def gini(self) -> float:
        """On the rows that the model was built on, inferred ones too."""
        if not self.scores:
            return math.nan
        _, goods, bads = np.array(self.scores[::-1], float).T
        return gini(goods, bads)

    def moved(self, points: int, shares: Sequence[int] = ()) -> "Development":
        """`shares` says how many of the points each feature of a card took."""
        scores = tuple((score + points, goods, bads) for score, goods, bads in self.scores)
        by_score = tuple(
            (score + points, rows, _short(np.add(means, shares)))
            for score, rows, means in self.points_by_score
        )
        return replace(self, scores=scores, points_by_score=by_score)


def count_sample(sample: Sample, points: Sequence[Node], score: Node | None = None) -> Counted:
    """`count_points`, of the rows that have an outcome."""
    return count_points(sample.labelled, points, sample.outcome.is_bad, sample.outcome.weight_if_any, score)


def count_scores(rows: Table, score: Node, bad: Node, weight: Node | None) -> Scores:
    return count_points(rows, [], bad, weight, score).scores


def count_points(
    rows: Table, points: Sequence[Node], bad: Node, weight: Node | None, score: Node | None = None
) -> Counted:
    """The goods and bads at each score, which is the sum of the `points` unless given, and their means."""
    found = rows.fetch(
        "model/score_counts", score=score, points=points, bad=bad, weight=weight, weighted=weight is not None
    )
    return pooled(np.array([row for row in found if row[0] is not None], float).reshape(-1, 4 + len(points)))


def pooled(counts: np.ndarray) -> Counted:
    """From a row for each score, rising: the score, its rows, goods and bads, and each feature's points."""
    bands, start = [], 0
    for end in range(1, len(counts) + 1) if counts.shape[1] > 4 else ():
        band, rest = counts[start:end].sum(axis=0), counts[end:, 1].sum()
        if not rest or min(band[1], rest) >= _FEWEST_POOLED:
            total = band[2] + band[3]
            bands.append((int(counts[start, 0]), float(f"{total:.7g}"), _short(band[4:] / (total or 1))))
            start = end
    scores = tuple((int(total), goods, bads) for total, _, goods, bads in counts[:, :4].tolist())
    return Counted(scores, tuple(bands))


def _short(means: np.ndarray) -> tuple[float, ...]:
    """The nudge keeps a mean such as 0.125 from rounding by the last digit of a sum."""
    return tuple((means + 1e-7).round(2).tolist())


def _plain(item: Any) -> Any:
    """A setting as JSON would give it back."""
    if isinstance(item, Mapping):
        return {str(name): _plain(each) for name, each in item.items()}
    if isinstance(item, float) and not math.isfinite(item):
        return str(item)
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    return item if item is None or isinstance(item, Value) else str(item)
