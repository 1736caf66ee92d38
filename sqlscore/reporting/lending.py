"""What a report shows of lending by the model: cut-offs and profit, the policy's decisions, and fairness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.policy import DECISIONS
from sqlscore.notes import Note, collect
from sqlscore.options import Options
from sqlscore.reporting.counts import Counts
from sqlscore.reporting.drift import Drift
from sqlscore.reporting.samples import PREFIX, Sample
from sqlscore.review.fairness import fairness
from sqlscore.review.monitoring_query import policy_columns
from sqlscore.sql import Value
from sqlscore.validation.profit import as_amount
from sqlscore.validation.strategy import CutoffRules, cutoffs

if TYPE_CHECKING:
    import pandas as pd

_STEPS = 100


@dataclass(frozen=True)
class LendingOptions(Options):
    """What a loan is worth, and which groups to compare.

    Args:
        cost_ratio: what an approved bad costs, against 1 for a declined good.
        gain: what an approved good earns, for the profit at each cut-off: a number, a column or SQL.
        loss: what an approved bad costs, in the same way.
        group: the column of groups to compare for fairness, or SQL such as age < 25.
        reference: the group that the others are set against; the largest unless given.
        cutoff: the worst score that is approved, for fairness. Unless given, the model's policy decides.
    """

    cost_ratio: float = CutoffRules.cost_ratio
    gain: float | str | None = None
    loss: float | str | None = None
    group: str | None = None
    reference: Value | None = None
    cutoff: float | None = None

    def check(self) -> None:
        CutoffRules(self.cost_ratio)
        if self.group is None and (self.reference is not None or self.cutoff is not None):
            raise SqlscoreError(
                "reference= and cutoff= are for fairness. Give the groups with group= (--group)."
            )

    @property
    def reads_amounts(self) -> bool:
        """Whether the gain or the loss differs by row."""
        return any(isinstance(as_amount(each), str) for each in (self.gain, self.loss) if each is not None)


@dataclass(frozen=True, eq=False)
class Fairness:
    sample: str
    groups: pd.DataFrame
    notes: Sequence[Note]


def strategy(model: Model, sample: Sample, options: LendingOptions) -> pd.DataFrame:
    """The result of `cutoffs`. Amounts that differ by row need the rows themselves."""
    given: dict[str, Any] = {"cost_ratio": options.cost_ratio, "gain": options.gain, "loss": options.loss}
    if not options.reads_amounts:
        return Counts(model, [sample]).of_one(cutoffs, sample, score="score", steps=_STEPS, **given)
    outcome = sample.reading.outcome
    if sample.table is None or outcome is None:
        raise SqlscoreError("gain= and loss= are read in the rows. Give the report a table with outcomes.")
    given |= {"target": outcome.target.name, "bad": outcome.bad, "ignore": outcome.ignore}
    with collect(quiet=True):
        scored = model.score(sample.table, prefix=PREFIX, check=False)
        return cutoffs(scored, score=f"{PREFIX}score", weight=sample.weight, steps=_STEPS, **given).df()


def fairness_of(model: Model, sample: Sample, options: LendingOptions) -> Fairness:
    assert sample.table and options.group is not None
    with collect(quiet=True):
        found = fairness(
            sample.table,
            model=model,
            group=options.group,
            reference=options.reference,
            cutoff=options.cutoff,
            weight=sample.weight,
            sampling_weights=sample.reading.sampling_weights,
        )
    return Fairness(sample.name, found.df(), [each for each in found.notes if each not in sample.notes])


def decisions(model: Model, drifts: Sequence[Drift]) -> pd.DataFrame | None:
    """A column for each sample: the share of each decision, and the share that each rule declines."""
    import pandas as pd

    names = policy_columns(model)
    if not (names and drifts):
        return None
    table = pd.DataFrame({"outcome": [*DECISIONS, *(f"rule: {e.name}" for e in model.rules)]})
    for drift in drifts:
        row = drift.summary.iloc[0]
        shares = [row[name] if name.endswith("_rate") else row[name] / row["rows"] for name in names]
        table[f"{drift.sample} share"] = shares
        table[f"{drift.sample} rows"] = [share * row["rows"] for share in shares]
    return table
