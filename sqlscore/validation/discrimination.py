"""How well a score separates goods from bads."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.sql import Value
from sqlscore.validation.options import normal_quantile
from sqlscore.validation.scores import Score, Scored, read_scored

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURES = (
    *("rows", "bads", "auc", "gini", "ks", "ks_cutoff", "pietra"),
    *("auc_std_error", "auc_low", "auc_high", "gini_low", "gini_high", "bad_rate", "mean_pd", "brier"),
    *("against_gini", "gini_difference", "difference_low", "difference_high", "z", "p_value"),
)
CURVE = ("cutoff", "row_share", "good_share", "bad_share", "ks")


@analysis
def evaluate(
    table: Source,
    *,
    target: str,
    score: str | None = None,
    pd: str | None = None,
    bad: Value | None = None,
    weight: str | None = None,
    by: Names | None = None,
    against: str | None = None,
    confidence: float = 0.95,
    sampling_weights: bool = False,
    curve: int | None = None,
) -> Table:
    """AUC, Gini and KS of a score, with DeLong's confidence interval.

    The figures are exact: a tie counts half. `ks_cutoff` is the worst score that is approved where KS is
    reached.

    Args:
        pd: a column where higher is riskier. It adds the Brier score, and ranks if there is no score.
        against: a second score of the same rows, which runs the same way. Adds DeLong's paired test.
        confidence: the level of the intervals.
        curve: give about this many points of the ROC, CAP and KS curves, instead of the figures.

    Example:
        sqlscore evaluate scored.csv --target bad --score score --by month
    """
    if curve is not None:
        check_count("curve", curve, 2, 100_000)
        if against is not None:
            raise SqlscoreError("A curve is of one score. Leave out against= or curve=.")
    table, outcome = as_table(table), TargetOptions(target, bad, weight, None if curve else sampling_weights)
    scored = read_scored(table, outcome, score, pd, by, CURVE if curve else FIGURES)
    if curve:
        scored.survey("there is no curve for them")
        return Table(table.db, scored.query("validation/curve", running_counts=scored.running, steps=curve))
    if against is not None:
        scored = replace(scored, other=Score(table.number(against, "second score"), scored.score.is_risk))
    scored.survey("their AUC, Gini and KS are empty", "it has no Brier score or mean pd")
    return figures(scored, confidence)


def figures(scored: Scored, confidence: float = 0.95) -> Table:
    """The result of `evaluate`, with no checks."""
    query = scored.query(
        "validation/evaluate", running_counts=scored.running, z=normal_quantile(confidence, 2)
    )
    return Table(scored.table.db, query, finish=_with_p_value if scored.other else None)


def _with_p_value(frame: "DataFrame") -> "DataFrame":
    return frame.assign(p_value=[math.erfc(abs(z) / math.sqrt(2)) for z in frame["z"].astype(float)])
