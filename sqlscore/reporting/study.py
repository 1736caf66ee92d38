"""Every figure of a report, each computed once and only when it is asked for."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlscore.database import Table
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.notes import collect
from sqlscore.reporting.bins import Described, described
from sqlscore.reporting.counts import Counts
from sqlscore.reporting.drift import Drift, monthly_drift, whole_drift
from sqlscore.reporting.history import History
from sqlscore.reporting.lending import Fairness, LendingOptions, decisions, fairness_of, strategy
from sqlscore.reporting.samples import (
    DEVELOPMENT,
    Sample,
    as_population,
    known_rows,
    measured,
    remembered,
    with_rows,
)
from sqlscore.review.overlap import learnt_from
from sqlscore.validation import bands, calibration, evaluate

if TYPE_CHECKING:
    import pandas as pd

KNOWN = ", known rows"
_CURVE_POINTS = 100


@dataclass(frozen=True, eq=False)
class Study:
    model: Model
    tables: Mapping[str, Table]
    """The samples by name. One called `development` holds the rows that the model was built on."""
    source: str = "applications"
    """The table that the scoring SQL reads."""
    period: str | None = None
    history: History | None = None
    lending: LendingOptions = field(default_factory=LendingOptions)
    split: Mapping[str, Any] = field(default_factory=dict)
    """The flags that chose the development rows, which the model does not know."""
    strict: bool = False
    """Raise for a sample that cannot be evaluated. After a fit it joins `failed`: the model stands."""
    failed: dict[str, SqlscoreError] = field(default_factory=dict)
    """It is complete once `samples` is."""

    @cached_property
    def samples(self) -> list[Sample]:
        """Development first. A table with the model's own counts is that sample, whatever its name."""
        built, development, others = self.model.development, remembered(self.model), []
        for name, table in self.tables.items():
            if name == DEVELOPMENT and built.scores and not built.sampling_weights:
                development = replace(development, table=table)
            elif sample := self._measured(name, table):
                if name == DEVELOPMENT or sample.learnt == "all":
                    development = replace(sample, name=DEVELOPMENT, notes=())
                else:
                    others.append(sample)
        return [development, *others] if development.size else others

    @property
    def others(self) -> list[Sample]:
        return [each for each in self.samples if each.name != DEVELOPMENT]

    @cached_property
    def labelled(self) -> list[Sample]:
        """The samples that have both goods and bads."""
        return [each for each in self.samples if each.goods and each.bads]

    @property
    def judged(self) -> Sample | None:
        """The sample that the verdict rests on: the last with outcomes."""
        return self.labelled[-1] if self.labelled else None

    @cached_property
    def performance(self) -> pd.DataFrame:
        """The figures of `evaluate`, a row for each sample that has outcomes.

        Inferred outcomes flatter any model, so a sample that has them gets a second row for the rest.
        """
        import pandas as pd

        found = [self._counts.performance()]
        for sample in self.labelled:
            if sample.table and (table := known_rows(sample.table)):
                with collect(quiet=True), suppress(SqlscoreError):  # every outcome may be inferred
                    known = measured(self.model, f"{sample.name}{KNOWN}", table)
                    found += [Counts(self.model, [known]).performance()] if known.goods and known.bads else []
        figures = pd.concat(found, ignore_index=True)
        weighted = self.model.development.weight is not None
        return figures if weighted else figures.astype({"rows": "int64", "bads": "int64"})

    def figures(self, sample: Sample) -> pd.Series:
        return self.performance[self.performance["sample"] == sample.name].iloc[0]

    @cached_property
    def curves(self) -> pd.DataFrame:
        return self._counts.of_each(evaluate, score="score", curve=_CURVE_POINTS)

    @cached_property
    def bands(self) -> pd.DataFrame:
        """Each sample in the deciles of the first, so that a band means the same scores in all."""
        first = self.labelled[0]
        deciles = self._counts.of_one(bands, first, score="score", pd="pd")
        if len(self.labelled) > 1:
            lowest = deciles["min_score"].tolist()
            return self._counts.of_each(bands, score="score", pd="pd", edges=lowest[:-1] or lowest)
        deciles.insert(0, "sample", first.name)
        return deciles

    @cached_property
    def cutoffs(self) -> pd.DataFrame:
        assert self.judged
        sample = self._with_rows(self.judged) if self.lending.reads_amounts else self.judged
        return strategy(self.model, as_population(self.model, sample), self.lending)

    @cached_property
    def fairness(self) -> Fairness | None:
        """On the last sample whose rows are at hand."""
        if self.lending.group is None:
            return None
        at_hand = [each for each in self.samples if each.table]
        if not at_hand:
            raise SqlscoreError("group= (--group) is read in the rows. Give the report a table.")
        return fairness_of(self.model, as_population(self.model, self._with_rows(at_hand[-1])), self.lending)

    @cached_property
    def decisions(self) -> pd.DataFrame | None:
        if not (self.model.policy and self.model.policy.decides):
            return None
        counted = {each.sample: each for each in self.tallies}
        drifts = [
            counted[each.name]
            if each.name in counted and not each.oversampled
            else whole_drift(self.model, as_population(self.model, self._with_rows(each)))
            for each in self.samples
            if each.table
        ]
        return decisions(self.model, drifts)

    @property
    def grades(self) -> dict[str, float]:
        """The policy's, with each one's highest pd, unless the judged rows' pds are not the population's."""
        policy, sample = self.model.policy, self.judged
        return dict(policy.grades) if policy and sample and not sample.oversampled else {}

    @cached_property
    def calibration(self) -> pd.DataFrame | None:
        """None where the test needs rows that were not given."""
        sample = self.judged
        if sample is None or not sample.labelled["pd"].between(0, 1).all():
            return None
        options: dict[str, Any] = {"pd": "pd", "in_sample": sample.name == DEVELOPMENT}
        if self.grades:
            options["scale"] = self.grades
        return self._counts.tested(calibration, sample, **options)

    @cached_property
    def tallies(self) -> list[Drift]:
        """The bins of each other sample."""
        return [whole_drift(self.model, each) for each in self.others]

    @property
    def drift(self) -> list[Drift]:
        """An imported card has no development counts to drift from."""
        return self.tallies if self.model.development.scores else []

    @cached_property
    def described(self) -> Described:
        return described(self.model, self.tallies)

    @cached_property
    def months(self) -> tuple[str, pd.DataFrame] | None:
        """The name of the last sample that has the period, and its drift month by month."""
        dated = [each for each in self.samples if each.table and each.table.find(self.period)]
        if not (self.period and dated and self.model.development.scores):
            return None
        return dated[-1].name, monthly_drift(self.model, self._with_rows(dated[-1]), self.period)

    @cached_property
    def gain(self) -> pd.DataFrame | None:
        """What segments gain over one model for all, on rows that neither was built on."""
        sample, measure = self.judged, getattr(self.model, "gain", None)
        if not (measure and sample and sample.table) or sample.name == DEVELOPMENT:
            return None
        with collect(quiet=True), suppress(SqlscoreError):  # there may be no single model to compare with
            return measure(sample.table).df()
        return None

    @cached_property
    def dialect(self) -> str:
        return next((table.db.dialect.name for table in self.tables.values()), "duckdb")

    @cached_property
    def prefix(self) -> str:
        """What the SQL puts before `score` and `pd`, where the source has such a column."""
        names = next((table.columns for table in self.tables.values()), list(self.model.inputs))
        return self.model.free_prefix(names)

    @cached_property
    def sql(self) -> str:
        return self.model.sql(self.dialect, self.source, prefix=self.prefix) + "\n"

    @cached_property
    def model_tables(self) -> dict[str, pd.DataFrame]:
        return self.model.tables()

    @cached_property
    def _counts(self) -> Counts:
        return Counts(self.model, self.labelled)

    def _measured(self, name: str, table: Table) -> Sample | None:
        try:
            sample = measured(self.model, name, table)
        except SqlscoreError as error:
            if self.strict:
                raise
            self.failed[name] = error
            return None
        if name == DEVELOPMENT or not (sample.table and sample.records):
            return sample
        return replace(
            sample, learnt=learnt_from(self.model, sample.table, sample.scores, int(sample.records))
        )

    def _with_rows(self, sample: Sample) -> Sample:
        """The model has the development counts, so those rows are read only for a figure that needs them."""
        return self._development_rows if sample.table and not sample.rows else sample

    @cached_property
    def _development_rows(self) -> Sample:
        with collect(quiet=True):  # the fit has said it all
            return with_rows(self.model, self.samples[0])
