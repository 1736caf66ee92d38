"""A model's drift and performance, period by period."""

from functools import partial
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.database import Names, Source, Table, analysis, as_table, read_grouping, read_weight
from sqlscore.database.periods import read_period
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.inputs import match_inputs
from sqlscore.model.interface import Model
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.review.monitoring_query import Limits, Reading, bin_counts, judged
from sqlscore.review.outcomes import own_outcome
from sqlscore.sql import Value, template
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import read_known

if TYPE_CHECKING:
    from pandas import DataFrame

RESULTS = (
    *("period", "feature", "psi", "verdict", "noise", "rows", "points_shift", "unseen_rows", "breach"),
    *("known_rows", "bads", "bad_rate", "expected_bad_rate", "gini", "ks"),
    *("bin", "bin_number", "share", "development_share", "points", "development_bad_rate"),
)
FEWEST_OUTCOMES = 30
_LEVELS_NAMED = 5


@analysis
@takes(Limits)
def monitor(
    model: Model,
    table: Source,
    *,
    period: str | None = None,
    target: str | None = None,
    bad: Value | None = None,
    outcomes: bool = True,
    weight: str | None = None,
    by: Names | None = None,
    limit: float = Limits.limit,
    min_gini: float | None = None,
    max_bad_ratio: float | None = None,
    floor: float = Limits.floor,
    sampling_weights: bool = False,
    detail: bool = False,
) -> Table:
    """For each month, how far the score and each feature have moved from the model's development rows.

    `points_shift` is what the move adds to the mean score. A PSI that chance could explain has the verdict
    `too few rows`, and is no breach. Where there are outcomes, the score's row also has Gini, KS, and the
    observed and expected bad rates.

    Args:
        period: the column of months or dates. Without it all rows are one period.
        target: the column that says who went bad; the model's own, if the table has it.
        outcomes: use the target. Turn it off while outcomes are too young to judge.
        detail: give each bin's share and bad rate in each period.

    Example:
        sqlscore monitor card/model.json applications.csv --period month --fail-on-breach
    """
    if not isinstance(model, Model):
        raise SqlscoreError("monitor takes a model first, then a table. Open a saved one with sqlscore.load.")
    table = as_table(table, model.types)
    limits = Limits(limit, min_gini, max_bad_ratio, floor=floor)
    groups = read_grouping(table, by, RESULTS)
    months = None if period is None else read_period(table, period, allow_missing=True)
    outcome = None
    if outcomes and (target is not None or table.find(model.development.target)):
        table, options = own_outcome(model, table, target, bad)
        outcome = read_known(table, options, "They count in the PSI, and not in Gini, KS or bad rates.")
    if outcome is None and (min_gini, max_bad_ratio) != (None, None):
        raise SqlscoreError(
            "min_gini and max_bad_ratio need outcomes. Name their column with target= (--target)."
        )
    weights = None if weight is None else read_weight(table, weight, sampling_weights)
    reading = Reading(months, groups, weights, outcome, sampling_weights)
    result = partial(judged, model, bin_counts(model, table, reading), reading, limits)
    summary = table.db.fetch_frame(result(for_notes=True))
    if summary.empty:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or weight.")

    if months and months.missing:
        found = f"{months.missing:,} rows have no {period!r}"
        note(f"{found}, and are shown as a period of their own.", "no_period", "warning", period)
    if weight is None and table.find(model.development.weight):
        found = (
            f"The development shares are weighted by {model.development.weight!r}, and these rows are not."
        )
        note(
            f"{found} If they were sampled in the same way, pass weight= (--weight).", "unweighted", "warning"
        )
    _note_small_periods(summary[summary["feature"] == summary["feature"][0]], reading, limits)
    _note_unseen_levels(model, table)
    if detail:
        return Table(table.db, result(detail=True))
    return Fetched(table.db, result(), summary.drop(columns="rarer outcomes", errors="ignore"))


def _note_small_periods(scores: "DataFrame", reading: Reading, limits: Limits) -> None:
    def where(rows: "DataFrame") -> str:
        subject = "Some groups have" if reading.by else "There are"
        months = rows["period"].drop_duplicates().convert_dtypes().astype(object).fillna("no month")
        return f"In {listing(months.tolist())} {subject.lower()}" if reading.period else subject

    if len(small := scores[scores["noise"] >= limits.watch]):
        found = f"{where(small)} so few rows, here or in development, that chance alone can give a PSI over"
        advice = "Only a PSI above its noise is an alarm, and a real shift may go unseen."
        note(f"{found} {limits.watch}. {advice}", "few_rows", "warning")
    if reading.outcome and len(few := scores[scores["rarer outcomes"].astype(float) < FEWEST_OUTCOMES]):
        found = f"{where(few)} under {FEWEST_OUTCOMES} bads or goods"
        note(f"{found}, so Gini, KS and bad rates are rough.", "few_bads", "warning")


def _note_unseen_levels(model: Model, table: Table) -> None:
    columns = match_inputs(model.types, table)
    binnings = [each.binning for each in model.features if each.binning.groups is not None]
    if not binnings:
        return
    blank = exp.cast(exp.Null(), "TEXT")
    levels = [
        each.case(
            [*[blank] * (len(each.bins) - 1), exp.cast(columns[each.feature].node, "TEXT")],
            columns[each.feature],
        )
        for each in binnings
    ]
    stacked = template("sql/stack", source=table, stacked={"category": levels}, carried={})
    rows = table.db.fetch(template("review/monitor_unseen", stacked=stacked, most=_LEVELS_NAMED))
    for number, binning in enumerate(binnings, 1):
        if own := [row for row in rows if row[0] == number]:
            more = f" and {int(own[0][2]) - len(own):,} more" if own[0][2] > len(own) else ""
            found = f"{int(own[0][3]):,} rows have a level of {binning.feature!r} that the model has not seen"
            note(
                f"{found}: {listing(row[1] for row in own)}{more}.",
                "unseen_levels",
                "warning",
                binning.feature,
            )
