"""Every figure of a report, each computed once and only when it is asked for.

The analyses are those of `sqlscore.validation`. They run on the counts per score, as weighted rows of a
local DuckDB, which is exact since a row of weight 2 equals that row twice. Sampling weights break that
rule for intervals and tests, so those then run on the rows.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlscore.charts.lines import Line
from sqlscore.database import Table, connect
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.notes import collect
from sqlscore.reporting.bins import Described, described
from sqlscore.reporting.drift import Drift, monthly_drift, whole_drift
from sqlscore.reporting.history import History
from sqlscore.reporting.lending import Fairness, LendingOptions, decisions, fairness_of
from sqlscore.reporting.samples import (
    DEVELOPMENT,
    PREFIX,
    Sample,
    has_sampling_weights,
    known_rows,
    measured,
    remembered,
)
from sqlscore.review.overlap import learnt_from
from sqlscore.validation import bands, calibration, cutoffs, evaluate

if TYPE_CHECKING:
    import pandas as pd

INTERVALS = ["auc_std_error", "auc_low", "auc_high", "gini_low", "gini_high"]
KNOWN = ", known rows"
_STEPS = 100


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
    learnt: dict[str, str | None] = field(default_factory=dict)
    """How many of each sample's rows the model learnt from, in words. It too is filled by `samples`."""

    @cached_property
    def samples(self) -> list[Sample]:
        """Development first. A table with the model's own counts is that sample, whatever its name."""
        development, others = remembered(self.model), []
        for name, table in self.tables.items():
            if name == DEVELOPMENT and self.model.development.scores and not has_sampling_weights(self.model):
                development = replace(development, table=table)
            elif sample := self._measured(name, table):
                if name == DEVELOPMENT or self._learnt_from(sample) == "all":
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

        found = [self._performance]
        for sample in self.labelled:
            if sample.table and (known := known_rows(sample.table)):
                name = f"{sample.name}{KNOWN}"
                with collect(quiet=True):
                    figures = Study(self.model, {name: known})._performance
                found.append(figures[figures["sample"] == name])
        table = pd.concat(found, ignore_index=True)
        weighted = self.model.development.weight is not None
        return table if weighted else table.astype({"rows": "int64", "bads": "int64"})

    @cached_property
    def _performance(self) -> pd.DataFrame:
        import pandas as pd

        if not self.labelled:
            return pd.DataFrame(columns=["sample", "rows", "bads", "auc", "gini", "ks", *INTERVALS])
        if not has_sampling_weights(self.model):
            return self._each_sample(evaluate, score="score", pd="pd")
        found = []
        for sample in self.labelled:
            figures = self._with_certainty(evaluate, sample, score="score", pd="pd")
            if figures is None:
                figures = _run(evaluate, self._table(sample), score="score", pd="pd")
                figures[INTERVALS] = float("nan")
            figures.insert(0, "sample", sample.name)
            found.append(figures)
        return pd.concat(found, ignore_index=True)

    def figures(self, sample: Sample) -> pd.Series:
        return self.performance[self.performance["sample"] == sample.name].iloc[0]

    @cached_property
    def curves(self) -> pd.DataFrame:
        return self._each_sample(evaluate, score="score", curve=_STEPS)

    @cached_property
    def bands(self) -> pd.DataFrame:
        """Each sample in the deciles of the first, so that a band means the same scores in all."""
        first = self.labelled[0]
        deciles = _run(bands, self._table(first), score="score", pd="pd")
        edges = deciles["min_score"].tolist()[:-1]
        if len(self.labelled) > 1:
            return self._each_sample(bands, score="score", pd="pd", edges=edges or [deciles["min_score"][0]])
        deciles.insert(0, "sample", first.name)
        return deciles

    @cached_property
    def cutoffs(self) -> pd.DataFrame:
        """Amounts that differ by row need the rows themselves."""
        sample, lending = self.judged, self.lending
        assert sample
        options: dict[str, Any] = {"steps": _STEPS, "cost_ratio": lending.cost_ratio}
        options |= {"gain": lending.gain, "loss": lending.loss}
        if not any(isinstance(each, str) for each in (lending.gain, lending.loss)):
            return _run(cutoffs, self._table(sample), score="score", **options)
        if sample.scored is None and sample.table:
            sample = measured(self.model, sample.name, sample.table)
        if sample.scored is None or sample.reading.outcome is None:
            raise SqlscoreError(
                "gain= and loss= are read in the rows. Give the report a table with outcomes."
            )
        target = sample.reading.outcome.options
        options |= {
            "target": target.target,
            "bad": target.bad,
            "ignore": target.ignore,
            "weight": target.weight,
        }
        with collect(quiet=True):
            return cutoffs(sample.scored, score=f"{PREFIX}score", **options).df()

    @cached_property
    def fairness(self) -> Fairness | None:
        return fairness_of(self.model, self.samples, self.lending)

    @cached_property
    def decisions(self) -> pd.DataFrame | None:
        if not (self.model.policy and self.model.policy.decides):
            return None
        own = [each.table for each in self.samples if each.name == DEVELOPMENT and each.table]
        first = [whole_drift(self.model, measured(self.model, DEVELOPMENT, table)) for table in own]
        return decisions(self.model, [*first, *self.tallies])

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
        if has_sampling_weights(self.model):
            return self._with_certainty(calibration, sample, **options)
        return _run(calibration, self._table(sample), **options)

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

    @property
    def bin_lines(self) -> Mapping[str, list[Line]]:
        return self.described.lines

    @cached_property
    def months(self) -> tuple[str, pd.DataFrame] | None:
        """The name of the last sample that has the period, and its drift month by month."""
        dated = [each for each in self.samples if each.table and each.table.find(self.period)]
        if not (self.period and dated and self.model.development.scores):
            return None
        sample = dated[-1]
        if sample.rows is None and sample.table:
            sample = measured(self.model, sample.name, sample.table)
        return sample.name, monthly_drift(self.model, sample, self.period)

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

    def _learnt_from(self, sample: Sample) -> str | None:
        if sample.table and sample.records:
            self.learnt[sample.name] = learnt_from(
                self.model, sample.table, sample.scores, int(sample.records)
            )
        return self.learnt.get(sample.name)

    def _measured(self, name: str, table: Table) -> Sample | None:
        try:
            return measured(self.model, name, table)
        except SqlscoreError as error:
            if self.strict:
                raise
            self.failed[name] = error
            return None

    @cached_property
    def _counts(self) -> Table:
        import pandas as pd

        parts = [each.labelled.assign(sample=number) for number, each in enumerate(self.labelled)]
        kinds = {"score": "float64" if self.model.decimals else "int64", "is_bad": "int64"}
        return connect(threads=1).frame(pd.concat(parts).astype(kinds))

    def _table(self, sample: Sample) -> Table:
        counts = self._counts
        return counts.filter(counts.column("sample").node.eq(self.labelled.index(sample)))

    def _each_sample(self, analysis: Callable[..., Table], **options: Any) -> pd.DataFrame:
        found = _run(analysis, self._counts, by="sample", **options)
        return found.assign(sample=[self.labelled[number].name for number in found["sample"]])

    def _with_certainty(
        self, analysis: Callable[..., Table], sample: Sample, **options: Any
    ) -> pd.DataFrame | None:
        if sample.rows is None:
            return None
        db = sample.rows.db
        with db.staged(sample.rows.query) as rows:
            return _run(analysis, Table(db, rows), sampling_weights=True, **options)


def _run(analysis: Callable[..., Table], table: Table, **options: Any) -> pd.DataFrame:
    # Its notes would speak of the counts' inner names. The report's own findings say the same.
    with collect(quiet=True):
        return analysis(table, target="is_bad", weight="w", **options).df()
