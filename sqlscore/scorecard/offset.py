"""An offset: a column of log-odds that a card is fitted on top of, and that stays part of its score."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.binning.sample import Sample
from sqlscore.database import Column
from sqlscore.errors import SqlscoreError
from sqlscore.model.checks import Watch, where
from sqlscore.model.scale import Scale, whole_node
from sqlscore.notes import note
from sqlscore.sql import Node, column, expression, value

if TYPE_CHECKING:
    import pandas as pd

# Beyond this the pd is 0 or 1 to eight decimals, so the column is more likely a score than log-odds.
LIMIT = 20.0


@dataclass(frozen=True)
class Offset:
    name: str
    factor: float
    """The points that one unit of it costs."""
    neutral: float
    """Its mean over the development rows, which a row with no value gets."""
    lowest: float
    """Its safest value among the development rows."""

    def __post_init__(self) -> None:
        if not (abs(self.factor) < 1e9 and max(abs(self.neutral), abs(self.lowest)) <= LIMIT):
            raise ValueError(f"the offset {self.name!r} has an impossible figure")

    @property
    def reach(self) -> tuple[int, int]:
        """The least and the most points that it can give."""
        return -abs(self.points(LIMIT)) - 1, abs(self.points(LIMIT)) + 1

    def points(self, log_odds: float) -> int:
        return math.floor(0.5 - self.factor * min(max(log_odds, -LIMIT), LIMIT))

    def node(self, actual: Column | None = None) -> Node:
        """A row's log-odds. `actual` is the column being read, if known. Of kind `other`, it is all NULL."""
        if actual and actual.kind == "other":
            return value(self.neutral)
        given = actual.node if actual else column(self.name)
        return expression("scorecard/offset", given=given, neutral=self.neutral, limit=LIMIT)

    def points_node(self, actual: Column | None = None) -> Node:
        return self.points_of(self.node(actual))

    def points_of(self, log_odds: Node) -> Node:
        return whole_node(value(-self.factor) * log_odds)

    def table(self) -> "pd.DataFrame":
        """What it adds to the points of the card's bins, for a person to read."""
        import pandas as pd

        row = self.name, f"{-self.factor:.4f} × {self.name}, rounded", self.points(self.neutral)
        return pd.DataFrame([row], columns=["offset", "points", "points_if_missing"])

    def watch(self, actual: Column) -> Watch:
        """The rows to be scored whose offset is missing, or is no log-odds."""
        name = self.name

        def say(rows: int, counts: Sequence[int]) -> None:
            missing, beyond = counts[0], sum(counts[1:])
            if missing:
                text = f"{missing:,} rows have no value in the offset {name!r}, and get its development mean."
                note(text, "offset_missing", "warning" if missing > rows / 2 else "info", name)
            if beyond:
                text = f"The offset {name!r} is beyond ±{LIMIT:g} in {beyond:,} rows. It must hold log-odds."
                note(text, "offset_beyond", "warning", name)

        too_large = [exp.Abs(this=actual.double) > LIMIT] if actual.is_number else []
        return Watch([where(each) for each in (actual.missing, *too_large)], say)


def read_offset(sample: Sample, name: str, scale: Scale) -> Offset:
    """Check the column, in one scan."""
    given, outcome = sample.table.number(name, "offset"), sample.outcome
    if given in (outcome.target, outcome.weight_column):
        raise SqlscoreError(f"{given.name!r} cannot be the offset, since it is the target or the weight.")
    rows = sample.labelled.fetch(
        "scorecard/offset_summary", given=given, bad=outcome.is_bad, weight=outcome.weight
    )
    missing, low, high, weight, total, bads, total_of_bads = (float(each or 0) for each in rows[0])
    if not weight or max(-low, high) > LIMIT:
        holds = f"runs from {low:g} to {high:g}" if weight else "is always missing"
        raise SqlscoreError(
            f"The offset {given.name!r} {holds}, but must hold log-odds of bad, within ±{LIMIT:g}. "
            "Turn a score into them with derive=, as in {'bureau': '(487.1 - score) / 28.85'}."
        )
    # Sums of floats differ in their last digits, and the mean is printed in the scoring SQL.
    neutral = round(total / weight, 4) + 0.0
    if missing:
        note(
            f"{missing:,.0f} rows have no value in the offset {given.name!r}, and get its mean, {neutral:g}.",
            "offset_missing",
            "info",
            given.name,
        )
    if bads and total_of_bads / bads < total / weight - 1e-9:
        note(
            f"The offset {given.name!r} is lower for bads than for goods. It must hold log-odds of bad, so "
            "higher is riskier: check its sign.",
            "offset_reversed",
            "serious",
            given.name,
        )
    elif scale.link != "linear" and 0 <= low < high <= 1 and abs(neutral - bads / weight) < 0.2:
        note(
            f"The offset {given.name!r} looks like a probability. It must hold log-odds of bad: derive them, "
            "as LN(pd / (1 - pd)).",
            "offset_is_probability",
            "warning",
            given.name,
        )
    return Offset(given.name, scale.factor, neutral, round(low, 4) + 0.0)
