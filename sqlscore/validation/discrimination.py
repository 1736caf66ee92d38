"""How well a score separates goods from bads."""

import math
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table, read_grouping
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.sql import Value
from sqlscore.validation.options import normal_quantile
from sqlscore.validation.scores import Score, Scored, read_score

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
    table = as_table(table)
    ranking = read_score(table, score, pd)
    z = normal_quantile(confidence, sides=2)
    if curve is not None:
        curve = check_count("curve", curve, 2, 100_000)
        if against is not None:
            raise SqlscoreError("A curve is of one score. Leave out against= or curve=.")
    groups = read_grouping(table, by, CURVE if curve else FIGURES)
    other = None if against is None else Score(table.number(against, "second score"), ranking.is_risk)
    probability = None if pd is None else table.number(pd, "pd")
    outcome = TargetOptions(target, bad, weight, None if curve else sampling_weights).read_target(table)
    scored = Scored(table, outcome, ranking, groups, probability, other)

    survey = scored.survey()
    if curve:
        scored.note_one_sided(survey, "there is no curve for them")
        return Table(table.db, scored.query("validation/curve", running_counts=scored.running, steps=curve))
    scored.note_one_sided(survey, "their AUC, Gini and KS are empty")
    scored.note_improbable(survey, "it has no Brier score or mean pd")
    figures = scored.query("validation/evaluate", running_counts=scored.running, z=z)
    return Table(table.db, figures, finish=_with_p_value if other else None)


def _with_p_value(frame: "DataFrame") -> "DataFrame":
    return frame.assign(p_value=[math.erfc(abs(z) / math.sqrt(2)) for z in frame["z"].astype(float)])
