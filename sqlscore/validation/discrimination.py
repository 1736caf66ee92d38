"""How well a score separates goods from bads."""

import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import note
from sqlscore.sql import Query
from sqlscore.validation.options import normal_quantile
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Score, Scored, read_scored

if TYPE_CHECKING:
    from pandas import DataFrame, Series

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
    bad: Values | None = None,
    ignore: Values | None = None,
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
    table, outcome = (
        as_table(table),
        TargetOptions(target, bad, weight, None if curve else sampling_weights, ignore=ignore),
    )
    scored = read_scored(table, outcome, score, pd, by, CURVE if curve else FIGURES)
    if curve:
        scored.survey("there is no curve for them")
        note_direction(scored)
        return Table(table.db, scored.query("validation/curve", running_counts=scored.running, steps=curve))
    if against is not None:
        scored = replace(scored, other=Score(table.number(against, "second score"), scored.score.is_risk))
    result = figures(scored, confidence)
    assert scored.outcome
    found = result.df()
    # Where the figures cover every row, and none is empty, there is nothing to survey.
    if weight is not None or found["rows"].sum() != scored.outcome.rows or found.isna().any(axis=None):
        scored.survey("their AUC, Gini and KS are empty", "it has no Brier score or mean pd")
    _note_backwards(scored, scored.score, found, found["gini"])
    if scored.other:
        _note_backwards(scored, scored.other, found, found["against_gini"])
    return result


def figures_query(scored: Scored, confidence: float = 0.95) -> Query:
    return scored.query(
        "validation/evaluate", running_counts=scored.running, z=normal_quantile(confidence, 2)
    )


def figures(scored: Scored, confidence: float = 0.95) -> Table:
    """The result of `evaluate`, with no checks."""
    db, query = scored.table.db, figures_query(scored, confidence)
    return Fetched(db, query, db.fetch_frame(query), _with_p_value if scored.other else None)


def note_direction(scored: Scored) -> None:
    """Say if a score runs backwards, as a pd does when it is given as the score. With no outcomes, only
    its name can tell."""
    for score in filter(None, (scored.score, scored.other)):
        name = score.column.name
        if scored.outcome and scored.outcome.has_both:
            found = figures(
                replace(scored, score=score, other=None, pd=None, carried={}, known_only=True)
            ).df()
            _note_backwards(scored, score, found, found["gini"])
        elif not score.is_risk and re.search(r"(?<![a-z])pd(?![a-z])", name.casefold()):
            text = f"{name!r} is taken as a score, where higher is safer. If it is a pd, name it with pd=."
            note(text, "backwards", "warning", name)


def _note_backwards(scored: Scored, score: Score, found: "DataFrame", gini: "Series") -> None:
    """The groups' Ginis together must be under 0 by more than chance explains, once in twenty times."""
    assert scored.outcome
    rows, bads = (
        found[name].astype(float) * scored.outcome.rows / found["rows"].sum() for name in ("rows", "bads")
    )
    precision = (3 * bads * (rows - bads) / (rows + 1))[gini.notna()]
    if (gini.astype(float) * precision).sum() < -1.645 * math.sqrt(precision.sum()):
        way, option = ("safer", "score") if score.is_risk else ("riskier", "pd")
        name = score.column.name
        note(f"Higher {name!r} looks {way}. If so, name it with {option}=.", "backwards", "serious", name)


def _with_p_value(frame: "DataFrame") -> "DataFrame":
    return frame.assign(p_value=[math.erfc(abs(z) / math.sqrt(2)) for z in frame["z"].astype(float)])
