"""The query behind `monitor`, with the model's development figures built in. No database is needed."""

from dataclasses import dataclass, field, replace
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Grouping, Outcome, Table
from sqlscore.database.periods import Period
from sqlscore.errors import SqlscoreError, check_number
from sqlscore.model import Model
from sqlscore.model.policy import DECISIONS
from sqlscore.model.scoring import Outputs
from sqlscore.review.baseline import Baseline
from sqlscore.scorecard.card import Scorecard
from sqlscore.sql import Node, Query, column, template, value
from sqlscore.validation.scores import inner
from sqlscore.validation.stability import SHIFTED, WATCH, Floor

_PREFIX = "sqlscore_monitored_"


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
    baseline: Baseline | None = None
    """What they are compared with, where that is not the model's development rows."""

    def against(self, model: Model) -> Baseline:
        return self.baseline or Baseline.of(model, self.sampling_weights)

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
    baseline = reading.against(model)
    return reading.query(
        "review/monitor_counts",
        cells=_cells(model, source, reading),
        development=baseline.bins(model),
        development_rows=baseline.effective_rows,
        flags=len(policy_columns(model)),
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
    baseline, by = reading.against(model), Grouping((*reading.by, Column("period", "text")))
    offset_points = baseline.offset_points(model)
    return reading.query(
        "review/monitor_detail" if detail else "review/monitor",
        by,
        terms=reading.query("validation/psi_terms", by, bin_counts=counts, floor=limits.floor),
        mean_slot=round(baseline.mean_slot, 10),
        offset_points=offset_points and round(offset_points, 10),
        last_feature=len(model.features) + 1,
        unit=10**model.decimals,
        development_auc=round(baseline.auc, 14),
        flags=len(policy_columns(model)),
        flag_names=policy_columns(model),
        tail=inner("tail"),
        for_notes=for_notes,
        limits=limits,
    )


def counted_baseline(model: Model, rows: Table, reading: Reading) -> Baseline:
    """The rows as one period and one group, to compare others with."""
    model, whole = replace(model, policy=None), replace(reading, period=None, by=Grouping())
    step = 10 ** max(model.decimals - 2, 0)
    cells = rows.db.fetch(whole.query("review/monitor_baseline", cells=_cells(model, rows, whole), step=step))
    if not cells:
        raise SqlscoreError(
            "There are no rows to compare with. Check the source, and any condition or weight."
        )
    return Baseline.counted(model, cells, step)


def policy_columns(model: Model) -> list[str]:
    """What the result shows of a policy: the share of each decision, and the rows that each rule declines."""
    if not (model.policy and model.policy.decides):
        return []
    hits = Outputs().by_feature([rule.name for rule in model.rules], "hits")
    return ["approval_rate", "review_rate", "decline_rate", *hits]


def _cells(model: Model, source: Query | Table, reading: Reading) -> Query:
    columns = model.columns(source if isinstance(source, Table) else None)
    decided = [column(f"{_PREFIX}decision").eq(value(name)) for name in DECISIONS if policy_columns(model)]
    conditions = [*decided, *model.rule_conditions(columns).values()]
    numbers = [each.binning.number(columns.get(each.name)) for each in model.features]
    if isinstance(model, Scorecard) and model.offset:
        numbers.append(model.offset.points_node(columns.get(model.offset.name)))
    rows = reading.query(
        "review/monitor_rows",
        scored=model.query(source, prefix=_PREFIX),
        score=column(f"{_PREFIX}score"),
        unit=10**model.decimals,
        pd=column(f"{_PREFIX}pd"),
        conditions=conditions,
        slots=numbers,
    )
    carried = [*reading.by.carried, "period_key", "w", *(["is_bad", "predicted"] if reading.outcome else [])]
    carried += [f"flag_{n + 1}" for n in range(len(conditions))]
    slots = [exp.cast(inner(f"slot_{n + 1}"), "BIGINT") for n in range(len(numbers) + 1)]
    stacked = template(
        "sql/stack", source=rows, stacked={"slot": slots}, carried={n: inner(n) for n in carried}
    )
    return reading.query("review/monitor_cells", stacked=stacked, flags=len(conditions))
