"""A sample as its goods and bads at each score, which is all that most of a report needs of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlscore.database import Column, Outcome, Table, TargetOptions, read_weight
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.interface import free_prefix
from sqlscore.notes import Note, collect, note
from sqlscore.review.monitoring_query import Reading

if TYPE_CHECKING:
    import pandas as pd

DEVELOPMENT, HELD_OUT, LATER = "development", "held out", "later"
_COLUMNS = ["score", "pd", "is_bad", "w"]
_BEYOND_CHANCE = 4  # standard errors
# In a sample over this many times their size, covering the development rows proves nothing.
_DILUTED = 3


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    counts: pd.DataFrame
    """score, pd, is_bad and w: the weight at each score and outcome. is_bad is NaN for no outcome."""
    records: float
    """The rows with an outcome, whatever their weight."""
    table: Table | None = None
    rows: Table | None = None
    """The same columns as `counts`, a row for each row."""
    reading: Reading = field(default_factory=Reading)
    """How the weights and outcomes of `table` are read."""
    effective: tuple[float, float] | None = None
    """How many goods and bads of equal weight would be as informative, under sampling weights."""
    notes: tuple[Note, ...] = ()

    @cached_property
    def goods(self) -> float:
        return float(self.counts["w"][self.counts["is_bad"] == 0].sum())

    @cached_property
    def bads(self) -> float:
        return float(self.counts["w"][self.counts["is_bad"] == 1].sum())

    @cached_property
    def size(self) -> float:
        """With or without an outcome."""
        return float(self.counts["w"].sum())

    @cached_property
    def labelled(self) -> pd.DataFrame:
        return self.counts[self.counts["is_bad"].notna()]

    def mean(self, name: str) -> float:
        return float((self.counts[name] * self.counts["w"]).sum() / self.size)


def has_sampling_weights(model: Model) -> bool:
    return bool(model.development.weight and model.development.settings.get("sampling_weights"))


def remembered(model: Model) -> Sample:
    """The development rows, from the counts that the model keeps."""
    import pandas as pd

    cells = [
        (score, is_bad, weight)
        for score, *weights in model.development.scores
        for is_bad, weight in enumerate(weights)
        if weight
    ]
    counts = pd.DataFrame(cells, columns=["score", "is_bad", "w"], dtype=float)
    counts["pd"] = model.scale.pd(counts["score"].to_numpy())
    return Sample(DEVELOPMENT, counts[_COLUMNS], model.development.rows)


def measured(model: Model, name: str, table: Table) -> Sample:
    """Score the rows once. Without the target, or with it empty, they have no outcomes yet."""
    import pandas as pd

    with collect() as notes:
        notes += model.notes  # what the fit has said of the same columns is not said again
        table = model.with_outcome(table)
        prefix = free_prefix(table.columns)
        scored = model.score(table, prefix=prefix, check=name != DEVELOPMENT)
        weight = _weight(model, name, table)
        outcome = _outcome(model, table, weight)
        weights = outcome.weight if outcome else read_weight(table, weight)
        rows = scored.derive(
            "reporting/scored_rows",
            score=Column(f"{prefix}score", "double"),
            pd=Column(f"{prefix}pd", "double"),
            outcome=outcome,
            weight=weights,
        )
        counts = pd.DataFrame(rows.fetch("reporting/score_counts"), columns=_COLUMNS, dtype=float)
        if unscored := counts["w"][counts["score"].isna()].sum():
            note(
                f"{unscored:,.0f} rows get no score from the model, and are left out.", "unscored", "warning"
            )
    counts = counts[counts["score"].notna()].sort_values(["score", "is_bad", "pd"], ignore_index=True)
    if counts.empty:
        raise SqlscoreError(f"There are no {name} rows. Check the source, and any condition or split on it.")
    reading = Reading(
        weight=weights if weight else None, outcome=outcome, sampling_weights=has_sampling_weights(model)
    )
    sample = Sample(name, counts, outcome.rows if outcome else 0, table, rows, reading)
    if outcome and has_sampling_weights(model):
        pairs = zip((outcome.goods, outcome.bads), outcome.squared_weights, strict=True)
        goods, bads = (total**2 / squares if squares else 0.0 for total, squares in pairs)
        sample = replace(sample, effective=(goods, bads))
    return replace(sample, notes=tuple(notes[len(model.notes) :]))


def known_rows(table: Table) -> Table | None:
    """The rows with a true outcome, if the table is one that `infer_rejects` made."""
    inferred = table.find("inferred")
    if inferred and inferred.is_number and table.find("bad") and table.find("weight"):
        return table.filter(inferred.node.eq(0))
    return None


def same_rows(one: Sample, other: Sample) -> bool:
    """Whether two samples have the same goods and bads at every score."""
    import numpy as np

    first, second = _side_by_side(one, other)
    return len(first) > 0 and bool(np.allclose(first, second, rtol=1e-9, atol=0))


def shares_rows(sample: Sample, development: Sample) -> bool:
    """Whether a sample follows the ups and downs of the development counts more closely than other rows
    would, so that the χ² of the two is far too small."""
    own, theirs = _side_by_side(sample, development)
    both = own + theirs
    row = both.sum() / (sample.records + development.records)
    # Weights can shrink the χ² too, so weighted rows must also cover the development rows at every score.
    if not math.isclose(row, 1) and (
        sample.records > _DILUTED * development.records or (own < theirs * (1 - 1e-9)).any()
    ):
        return False
    share = own.sum() / both.sum()
    spread = share * (1 - share)
    statistic = ((own - share * both) ** 2 / (spread * both * row)).sum()
    # Most scores have few rows, which changes the usual variance of 2 for each.
    variance = (2 + (1 / spread - 6) / (both / row).clip(lower=1)).sum()
    return bool(statistic < len(both) - 1 - _BEYOND_CHANCE * math.sqrt(max(variance, len(both))))


def _side_by_side(one: Sample, other: Sample) -> tuple[pd.Series, pd.Series]:
    first, second = (each.labelled.groupby(["score", "is_bad"])["w"].sum() for each in (one, other))
    return first.align(second, fill_value=0)


def _weight(model: Model, name: str, table: Table) -> str | None:
    """A development sample is often weighted where the later population is not."""
    weight = model.development.weight
    if weight and not table.find(weight):
        note(f"The {name} rows have no weight {weight!r}, so they count once each.", "unweighted_sample")
        return None
    return weight


def _outcome(model: Model, table: Table, weight: str | None) -> Outcome | None:
    built = model.development
    target = table.find(built.target)
    if target is None or table.is_blank(target):
        return None
    return TargetOptions(built.target, built.bad, weight).read(table, need_both=False)
