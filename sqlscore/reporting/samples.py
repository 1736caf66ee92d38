"""A sample as its goods and bads at each score, which is all that most of a report needs of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.database import Outcome, Table, read_weight
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.scale import Scores
from sqlscore.notes import Note, collect, note
from sqlscore.review.baseline import Baseline
from sqlscore.review.monitoring_query import Reading
from sqlscore.sql import column, value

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
    """The same columns as `counts`, a row for each row. `with_rows` gives it, `reading` and `weight`."""
    reading: Reading = field(default_factory=Reading)
    """How the weights and outcomes of `table` are read."""
    weight: str | None = None
    effective: tuple[float, float] | None = None
    """How many goods and bads of equal weight would be as informative, under sampling weights."""
    notes: tuple[Note, ...] = ()
    learnt: str | None = None
    """How many of its rows the model learnt from, in words."""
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
    risk, odds = model.scale.pd(counts["score"].to_numpy()), _oversampling(model)
    counts["pd"] = risk * odds / (1 - risk + risk * odds) if odds else risk
    return Sample(DEVELOPMENT, counts[_COLUMNS], model.development.rows, oversampled=bool(odds))


def measured(model: Model, name: str, table: Table) -> Sample:
    """Score the rows once. Without the target, or with it empty, they have no outcomes yet."""
    import pandas as pd

    with collect() as notes:
        notes += model.notes  # what the fit has said of the same columns is not said again
        sample = with_rows(model, Sample(name, pd.DataFrame(), 0, table))
        assert sample.rows
        cells = sample.rows.fetch("reporting/sample_counts", pooled=model.decimals > 2)
        counts = pd.DataFrame(cells, columns=_COLUMNS, dtype=float)
        if unscored := counts["w"][counts["score"].isna()].sum():
            text = f"{unscored:,.0f} rows get no score from the model, and are left out."
            note(text, "unscored", "warning")
    counts = counts[counts["score"].notna()].sort_values(["score", "is_bad", "pd"], ignore_index=True)
    if counts.empty:
        raise SqlscoreError(f"There are no {name} rows. Check the source, and any condition or split on it.")
    return replace(sample, counts=counts, notes=tuple(notes[len(model.notes) :]))


def with_rows(model: Model, sample: Sample) -> Sample:
    """The sample with its table's weights and outcomes read. Its scores are not computed yet."""
    assert sample.table
    table, sampled = model.with_outcome(sample.table), model.development.sampling_weights
    scored = model.score(table, prefix=PREFIX, check=sample.name != DEVELOPMENT)
    weight = _weight(model, sample.name, table)
    outcome = _outcome(model, table, weight)
    weights = outcome.weight if outcome else read_weight(table, weight)
    odds = _oversampling(model) if outcome and _looks_oversampled(model, outcome) else None
    rows = scored.derive(
        "reporting/scored_rows",
        score=column(f"{PREFIX}score"),
        pd=column(f"{PREFIX}pd"),
        odds=odds,
        outcome=outcome,
        weight=weights,
    )
    reading = Reading(weight=weights if weight else None, outcome=outcome, sampling_weights=sampled)
    if odds:  # its bins are set against the development sample's own, and not the population's
        as_sampled = replace(model, development=replace(model.development, population_rate=None))
        reading = replace(reading, baseline=Baseline.of(as_sampled, sampled))
    return replace(
        sample,
        records=outcome.rows if outcome else 0,
        table=table,
        rows=rows,
        reading=reading,
        weight=weight,
        effective=_effective(outcome) if outcome and sampled else None,
        oversampled=bool(odds),
    )


def as_population(model: Model, sample: Sample) -> Sample:
    """An oversampled sample, weighted to the population's mix of goods and bads, for figures of lending."""
    if not sample.oversampled:
        return sample
    good, bad = model.development.population_weights
    factors = sample.counts["is_bad"].map({0: good, 1: bad}).fillna(1)
    sample = replace(sample, counts=sample.counts.assign(w=sample.counts["w"] * factors))
    outcome, name = sample.reading.outcome, f"{PREFIX}weight"
    if not (sample.table and outcome):
        return sample
    factor = exp.case(outcome.is_bad).when(value(0), value(good)).when(value(1), value(bad)).else_(value(1.0))
    table = sample.table.derive("reporting/with_weight", weight=outcome.weight * factor, name=name)
    reading = Reading(weight=column(name), outcome=outcome, sampling_weights=True)
    return replace(sample, table=table, reading=reading, weight=name)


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


def _oversampling(model: Model) -> float | None:
    """The development sample's odds of bad, over the population's."""
    good, bad = model.development.population_weights
    return None if model.development.population_rate is None else good / bad


def _effective(outcome: Outcome) -> tuple[float, float]:
    pairs = zip((outcome.goods, outcome.bads), outcome.squared_weights, strict=True)
    goods, bads = (total**2 / squares if squares else 0.0 for total, squares in pairs)
    return goods, bads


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
