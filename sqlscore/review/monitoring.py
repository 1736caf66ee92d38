"""A model's drift and performance, period by period."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.database import Names, Source, Table, analysis, as_tables, read_grouping, read_weight
from sqlscore.database.coding import Values
from sqlscore.database.periods import Period, read_period
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model import Model, checks
from sqlscore.model.inputs import Columns
from sqlscore.model.outcomes import own_outcome
from sqlscore.notes import collect, note
from sqlscore.options import takes
from sqlscore.review.arguments import check_model
from sqlscore.review.monitoring_query import (
    Limits,
    Reading,
    bin_counts,
    counted_baseline,
    judged,
    policy_columns,
)
from sqlscore.sql import template, value
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import read_known

if TYPE_CHECKING:
    from pandas import DataFrame

RESULTS = (
    *("period", "feature", "psi", "verdict", "noise", "rows", "points_shift", "unseen_rows", "breach"),
    *("known_rows", "bads", "bad_rate", "expected_bad_rate", "gini", "ks", "floored_bins", "deserted_share"),
    *("auc", "development_auc", "auc_std_error", "auc_z", "auc_p_value"),
    *("bin", "bin_number", "share", "development_share", "points", "development_bad_rate"),
)
FEWEST_OUTCOMES = 30
_DESERTED = 0.2
_LEVELS_NAMED = 5


@analysis
@takes(Limits)
def monitor(
    model: Model,
    table: Source,
    *,
    period: str | None = None,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    outcomes: bool = True,
    weight: str | None = None,
    by: Names | None = None,
    baseline: Source | None = None,
    limit: float = Limits.limit,
    min_gini: float | None = None,
    max_bad_ratio: float | None = None,
    floor: float = Limits.floor,
    sampling_weights: bool = False,
    detail: bool = False,
) -> Table:
    """For each month, how far the score and each feature have moved from the model's development rows.

    `points_shift` is what the move adds to the mean score, and is all that the row of an offset has. A PSI
    that chance could explain has the verdict `too few rows`, and is no breach. Where there are outcomes, the
    score's row also has Gini, KS, the observed and expected bad rates, and a test of AUC against development.
    With a policy it has the share of each decision, and the rows that each rule declines.

    Args:
        period: the column of months or dates. Without it all rows are one period.
        target: the column that says who went bad; the model's own, if the table has it.
        outcomes: use the target. Turn it off while outcomes are too young to judge.
        baseline: rows to compare with, in place of the development rows. For an imported card, which has
            none, it is the first period unless given.
        detail: give each bin's share and bad rate in each period.

    Example:
        sqlscore monitor card/model.json applications.csv --period month --fail-on-breach
    """
    check_model(model, "monitor")
    limits = Limits(limit, min_gini, max_bad_ratio, floor=floor)
    sources = [table] if baseline is None else [table, baseline]
    table, *earlier = as_tables(*sources, types=model.inputs)
    groups = read_grouping(table, by, [*RESULTS, *policy_columns(model)])
    months = None if period is None else read_period(table, period, allow_missing=True)

    def read(rows: Table, target: str | None, weight: str | None) -> tuple[Table, Reading]:
        outcome = None
        if outcomes and target is not None:
            rows, options = own_outcome(model, rows, target, bad, ignore)
            outcome = read_known(rows, options, "They count in the PSI, and not in Gini, KS or bad rates.")
        weights = None if weight is None else read_weight(rows, weight, sampling_weights)
        return rows, Reading(months, groups, weights, outcome, sampling_weights)

    if target is None and table.find(model.development.target):
        target = model.development.target
    table, reading = read(table, target, weight)
    if reading.outcome is None and (min_gini, max_bad_ratio) != (None, None):
        raise SqlscoreError(
            "min_gini and max_bad_ratio need outcomes. Name their column with target= (--target)."
        )
    if earlier:
        own_target, own_weight = (
            name if earlier[0].find(name) else None for name in (target or model.development.target, weight)
        )
        if weight != own_weight:
            note(f"The baseline has no {weight!r}, so its rows count once each.", "unweighted", column=weight)
        try:
            with collect(quiet=True):  # its notes would seem to be of the monitored rows
                counted = counted_baseline(model, *read(earlier[0], own_target, own_weight))
        except SqlscoreError as error:
            raise SqlscoreError(f"In the baseline: {error}") from error
        reading = replace(reading, baseline=counted)
    elif not reading.against(model).is_whole:
        reading = _against_first_period(model, table, reading)
    elif weight is None and table.find(model.development.weight):
        text = f"The development shares are weighted by {model.development.weight!r}, and these rows are not."
        advice = "If they were sampled in the same way, pass weight= (--weight)."
        note(f"{text} {advice}", "unweighted", "warning")

    result = partial(judged, model, bin_counts(model, table, reading), reading, limits)
    summary = table.db.fetch_frame(result(for_notes=True))
    if summary.empty:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or weight.")
    if months and months.missing:
        found = f"{months.missing:,} rows have no {period!r}"
        note(f"{found}, and are shown as a period of their own.", "no_period", "warning", period)
    is_score = summary["feature"] == summary["feature"][0]
    _note_small_periods(summary[is_score], reading, limits)
    _note_deserted_bins(summary[~is_score], reading)
    columns = model.columns(table)
    _note_unseen_levels(model, table, columns)
    checks.run_watches(table, [checks.undecided_rules(model.rule_conditions(columns))])
    if detail:
        return Table(table.db, result(detail=True))
    return Fetched(table.db, result(), summary.drop(columns="rarer outcomes", errors="ignore"))


def _against_first_period(model: Model, table: Table, reading: Reading) -> Reading:
    months, lack = reading.period, "The model holds no counts of its development rows"
    if not isinstance(months, Period) or months.first == months.last:
        note(
            f"{lack}, so it has no PSI. Give earlier rows as baseline= (--baseline).",
            "no_baseline",
            "warning",
        )
        return reading
    text = f"{lack}, so the first period, {months.show(months.first)}, stands in for them."
    note(f"{text} Give other rows with baseline= (--baseline).", "first_period")
    first = table.filter(exp.paren(months.month).eq(value(months.first)))
    return replace(reading, baseline=counted_baseline(model, first, reading))


def _periods(rows: "DataFrame") -> str:
    return listing(
        rows["period"].drop_duplicates().convert_dtypes().astype(object).fillna("no month").tolist()
    )


def _note_deserted_bins(features: "DataFrame", reading: Reading) -> None:
    """A change of unit or of coding empties bins, where a drift only tilts them."""
    deserted = features[
        (features["deserted_share"].astype(float) >= _DESERTED) & (features["breach"] == "psi")
    ]
    for name, rows in deserted.groupby("feature", sort=False):
        where = f" in {_periods(rows)}" if reading.period else ""
        note(
            f"Bins of {name!r} that held {rows['deserted_share'].max():.0%} of the development rows are "
            f"nearly empty{where}. Check that its unit and coding are the same. An empty bin counts as the "
            "floor, which then sets the size of the PSI.",
            "deserted_bins",
            "warning",
            str(name),
        )


def _note_small_periods(scores: "DataFrame", reading: Reading, limits: Limits) -> None:
    def where(rows: "DataFrame") -> str:
        subject = "Some groups have" if reading.by else "There are"
        return f"In {_periods(rows)} {subject.lower()}" if reading.period else subject

    if len(small := scores[scores["noise"].astype(float) >= limits.watch]):
        found = f"{where(small)} so few rows, here or in development, that chance alone can give a PSI over"
        advice = "Only a PSI above its noise is an alarm, and a real shift may go unseen."
        note(f"{found} {limits.watch}. {advice}", "few_rows", "warning")
    if reading.outcome and len(few := scores[scores["rarer outcomes"].astype(float) < FEWEST_OUTCOMES]):
        found = f"{where(few)} under {FEWEST_OUTCOMES} bads or goods"
        note(f"{found}, so Gini, KS and bad rates are rough.", "few_bads", "warning")


def _note_unseen_levels(model: Model, table: Table, columns: Columns) -> None:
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
