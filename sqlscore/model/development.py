"""What a model remembers of the rows that it was built on. It holds counts, and no row."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from typing import Any

import numpy as np

import sqlscore
from sqlscore.binning.evidence import gini
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.sample import Sample
from sqlscore.database import Table
from sqlscore.model.scale import Scores
from sqlscore.model.storage import SavedNote
from sqlscore.notes import Note
from sqlscore.sql import Node, Value


@dataclass(frozen=True)
class Development:
    target: str
    bad: Value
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
    good: Value | None = None
    effective_rows: float | None = None
    """Under weights: how many rows of equal weight would give the same certainty."""

    @classmethod
    def of(
        cls,
        sample: Sample,
        score: Node | Scores,
        *,
        left_out: Sequence[LeftOut] = (),
        notes: Sequence[Note] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> "Development":
        """Describe the sample, with one scan for the counts of the whole `score` unless they are given."""
        outcome = sample.outcome
        if isinstance(score, Node):
            score = count_scores(
                sample.labelled, score, outcome.is_bad, outcome.weight if sample.weighted else None
            )
        libraries = {name: metadata.version(name) for name in ("duckdb", "sqlglot", "statsmodels")}
        return cls(
            outcome.target.name,
            outcome.bad,
            outcome.weight_name,
            outcome.rows,
            outcome.unlabelled,
            float(outcome.goods),
            float(outcome.bads),
            score,
            tuple(left_out),
            tuple(notes),
            {name: _plain(item) for name, item in (settings or {}).items() if item is not None},
            {"sqlscore": sqlscore.__version__, **libraries},
            sample.table.db.dialect.name,
            outcome.good,
            float(outcome.effective_rows) if sample.weighted else None,
        )

    @property
    def gini(self) -> float:
        """On the rows that the model was built on, inferred ones too."""
        if not self.scores:
            return math.nan
        _, goods, bads = np.array(self.scores[::-1], float).T
        return gini(goods, bads)

    def moved(self, points: int) -> "Development":
        return replace(
            self, scores=tuple((score + points, goods, bads) for score, goods, bads in self.scores)
        )


def count_scores(rows: Table, score: Node, bad: Node, weight: Node | None) -> Scores:
    counts = rows.fetch(
        "model/score_counts", score=score, bad=bad, weight=weight, weighted=weight is not None
    )
    return tuple((int(total), float(goods), float(bads)) for total, _, goods, bads in counts)


def _plain(item: Any) -> Any:
    """A setting as JSON would give it back."""
    if isinstance(item, Mapping):
        return {str(name): _plain(each) for name, each in item.items()}
    if isinstance(item, float) and not math.isfinite(item):
        return str(item)
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    return item if item is None or isinstance(item, Value) else str(item)
