"""How well a score separates goods from bads."""

import math
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, analysis, as_table, read_target
from sqlscore.database.grouping import read_grouping
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import note
from sqlscore.sql import Query, Value, template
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
        sampling_weights: the weights undo a sampling, so a heavy row adds no more certainty than one row.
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
    certainty = None if curve else sampling_weights
    outcome = read_target(table, target, bad, weight, certainty)
    scored = Scored(table, outcome, ranking, groups, probability, other, sampling_weights)

    survey = scored.survey()
    if curve:
        scored.note_one_sided(survey, "there is no curve for them")
        points = template("validation/curve", running_counts=scored.running, steps=curve, **scored.facts)
        return Table(table.db, points)
    scored.note_one_sided(survey, "their AUC, Gini and KS are empty")
    if survey.improbable:
        note(f"{pd!r} is outside 0 to 1 in {survey.improbable:,} rows, so it has no Brier score or mean pd.")
    return Table(table.db, figures(scored, z), finish=_with_p_value if other else None)


def figures(scored: Scored, z: float) -> Query:
    """The query of `evaluate`, with intervals of `z` standard errors."""
    return template("validation/evaluate", running_counts=scored.running, z=z, **scored.facts)


def _with_p_value(frame: "DataFrame") -> "DataFrame":
    return frame.assign(p_value=[math.erfc(abs(z) / math.sqrt(2)) for z in frame["z"].astype(float)])
