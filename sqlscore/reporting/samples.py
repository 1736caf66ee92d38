"""A sample as its goods and bads at each score, which is all that most of a report needs of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlscore.database import Column, Outcome, Table, read_weight
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.scale import Scores
from sqlscore.notes import Note, collect, note
from sqlscore.review.baseline import Baseline
from sqlscore.review.monitoring_query import Reading

if TYPE_CHECKING:
    import pandas as pd

DEVELOPMENT, HELD_OUT, LATER = "development", "held out", "later"
PREFIX = "sqlscore_report_"
_COLUMNS = ["score", "pd", "is_bad", "w"]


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
    scored: Table | None = None
    """The table with the model's columns, whose names start with `PREFIX`."""
    oversampled: bool = False
    """Whether it has the bad rate of the development sample, where the model predicts a population's. Its
    `pd` is then the one for such a sample."""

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

    @property
    def scores(self) -> Scores:
        """As a model keeps those of its development rows."""
        cells = self.labelled.pivot_table("w", "score", "is_bad", "sum").reindex(columns=[0, 1]).fillna(0)
        return tuple(cells.itertuples(name=None))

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
    sample = Sample(DEVELOPMENT, counts[_COLUMNS], model.development.rows)
    return sample if model.development.population_rate is None else _as_oversampled(model, sample)


def measured(model: Model, name: str, table: Table) -> Sample:
    """Score the rows once. Without the target, or with it empty, they have no outcomes yet."""
    import pandas as pd

    with collect() as notes:
        notes += model.notes  # what the fit has said of the same columns is not said again
        table = model.with_outcome(table)
        scored = model.score(table, prefix=PREFIX, check=name != DEVELOPMENT)
        weight = _weight(model, name, table)
        outcome = _outcome(model, table, weight)
        weights = outcome.weight if outcome else read_weight(table, weight)
        rows = scored.derive(
            "reporting/scored_rows",
            score=Column(f"{PREFIX}score", "double"),
            pd=Column(f"{PREFIX}pd", "double"),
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
    sample = Sample(name, counts, outcome.rows if outcome else 0, table, rows, reading, scored=scored)
    if outcome and _looks_oversampled(model, outcome):
        sample = _as_oversampled(model, sample)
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


def _looks_oversampled(model: Model, outcome: Outcome) -> bool:
    """Rows held out from the development sample share its design, and later applicants do not."""
    built = model.development
    if built.population_rate is None or not (outcome.goods and outcome.bads):
        return False
    own, sample = math.log(outcome.bads / outcome.goods), math.log(built.bads / built.goods)
    population = math.log(built.population_rate / (1 - built.population_rate))
    return abs(own - sample) < abs(own - population) / 2


def _as_oversampled(model: Model, sample: Sample) -> Sample:
    """Undo the prior correction in its pds, and set its bins against the development sample's own."""
    good, bad = model.development.population_weights
    odds, pd = good / bad, sample.counts["pd"]
    as_sampled = replace(model, development=replace(model.development, population_rate=None))
    return replace(
        sample,
        counts=sample.counts.assign(pd=pd * odds / (1 - pd + pd * odds)),
        rows=sample.rows and sample.rows.derive("reporting/sample_pd", odds=odds),
        reading=replace(sample.reading, baseline=Baseline.of(as_sampled, has_sampling_weights(model))),
        oversampled=True,
    )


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
    return replace(built.options, weight=weight, sampling_weights=None).read(table, need_both=False)
