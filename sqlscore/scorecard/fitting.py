"""From a table to a scorecard: bin, select, fit and scale."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from sqlscore.binning.features import LeftOut, bin_features, listed_reasons
from sqlscore.binning.rules import BIN_HELP, MAX_BINS, MIN_SHARE, BinOptions, Placement, Special, Trend
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_table, read_outcome
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import MAX_CELLS
from sqlscore.estimation.estimates import estimate
from sqlscore.estimation.links import LinkName, get_link
from sqlscore.estimation.newton import Solution
from sqlscore.model.development import Development
from sqlscore.model.scale import ANCHOR, ODDS, PDO, SCALE_HELP, Scale
from sqlscore.notes import collect, note
from sqlscore.scorecard.card import Scorecard, scaled_points, total_node
from sqlscore.scorecard.config import configurable
from sqlscore.scorecard.options import Limits
from sqlscore.scorecard.segments import Segmented
from sqlscore.scorecard.segments.cards import fit_cards
from sqlscore.scorecard.selection import (
    MAX_CANDIDATES,
    MAX_CORRELATION,
    MAX_P,
    MAX_VIF,
    MIN_IV,
    SUSPICIOUS_IV,
    Selection,
    candidates,
)
from sqlscore.scorecard.stepwise.record import Step
from sqlscore.scorecard.stepwise.rules import Criterion, Method, Plan
from sqlscore.scorecard.stepwise.search import search
from sqlscore.scorecard.woe_design import staged_scores, woe_design
from sqlscore.sql import Value

FEW_BADS = 100


@configurable
def fit(
    table: Source,
    *,
    target: str | None = None,
    bad: Value | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    config: str | os.PathLike[str] | None = None,
    features: Names | None = None,
    exclude: Names | None = None,
    force: Names | None = None,
    categorical: Names | None = None,
    special: Special | None = None,
    cuts: Mapping[str, Sequence[float]] | None = None,
    groups: Mapping[str, Sequence[Sequence[Value]]] | None = None,
    trend: Trend | Mapping[str, Trend] = "auto",
    missing: Mapping[str, Placement] | None = None,
    unseen: Mapping[str, Placement] | None = None,
    min_share: float | None = MIN_SHARE,
    max_bins: int = MAX_BINS,
    find_codes: bool = True,
    min_iv: float = MIN_IV,
    max_correlation: float = MAX_CORRELATION,
    max_vif: float = MAX_VIF,
    selection: Method = "auto",
    criterion: Criterion | None = None,
    max_p: float | None = None,
    entry_p: float | None = None,
    max_features: int | None = None,
    max_candidates: int = MAX_CANDIDATES,
    segment: str | None = None,
    segments: Mapping[Value | None, Mapping[str, Any]] | None = None,
    link: LinkName = "logit",
    anchor: float = ANCHOR,
    odds: float = ODDS,
    pdo: float = PDO,
    bad_rate: float | None = None,
    max_cells: int = MAX_CELLS,
) -> Scorecard | Segmented:
    """Build a scorecard: find the bins, choose the features, fit their coefficients and scale to points.

    Args:
        sampling_weights: the weights undo a sampling, so certainty comes from the rows, not their weights.
        config: a TOML file with any of these options, and a table for each feature. Options that are given
            here win over it.
        features: the columns to choose among; all that are usable unless given.
        exclude: columns to leave out.
        force: features to keep, whatever their strength or sign.{bins}
        missing: where a feature's missing values go (age=worst): own, neutral, worst, best, or a value
            whose bin they join.
        unseen: where a feature's new levels go: neutral, worst, best, or a level whose bin they join.
        min_iv: leave out a feature whose information value is lower.
        max_correlation: leave out a feature whose WoE is more correlated with a stronger one's.
        max_vif: leave out a feature whose variance inflation factor, against stronger ones, is higher.
        selection: auto drops features from the full model by their Wald tests. forward, backward and
            stepwise compare refits, and record each step. none keeps all of features, in their order.
        criterion: what forward, backward and stepwise go by: p (unless given), aic or bic.
        max_p: leave out a feature with a higher p-value; unless given, {max_p} for auto and else 0.05.
        entry_p: the p-value that a feature must be under to enter; max_p unless given.
        max_features: the most features on the card.
        max_candidates: the most features, by IV, that are tried together.
        segment: a column or a SQL expression. Each of its values gets a card, and all are on one scale.
        segments: options for single segments, by value, as JSON on the command line.
        link: logit, probit, cloglog or linear.{scale}
        bad_rate: a long-run bad rate to shift the card to.
        max_cells: the most cells of bin numbers to fetch. With more, or with 0, the fit runs on sums in SQL.

    Example:
        sqlscore fit loans.csv --target bad --exclude id --holdout 0.3 --key id --out card
    """
    settings = {name: item for name, item in locals().items() if name not in ("table", "config")}
    if target is None:
        raise SqlscoreError("Name the column that says who went bad, with target= (--target) or in a config.")
    if segment is not None:
        return fit_cards(as_table(table), settings, fit_card)
    if segments:
        raise SqlscoreError(
            "There are options for segments, but no segment= (--segment) to part the rows by."
        )
    return fit_card(as_table(table), settings)


fit.__doc__ = (fit.__doc__ or "").replace("{bins}", BIN_HELP.rstrip()).replace("{scale}", SCALE_HELP)
fit.__doc__ = fit.__doc__.replace("{max_p}", str(MAX_P))


def fit_card(table: Table, settings: Mapping[str, Any]) -> Scorecard:
    """`settings` has each keyword of `fit`."""
    options = BinOptions.among(settings)
    limits = Limits(**{each.name: settings[each.name] for each in fields(Limits)})
    plan = Plan(**{each.name: settings[each.name] for each in fields(Plan)})
    scale = Scale(
        float(settings["anchor"]), float(settings["odds"]), float(settings["pdo"]), settings["link"]
    )
    sampling = settings["sampling_weights"]
    listed = _listed(table, settings) if plan.selection == "none" else []
    forced = {*listed, *(column.name for column in table.select(settings["force"]))}
    with collect() as notes:
        outcome = read_outcome(
            table, settings["target"], settings["bad"], settings["weight"], sampling_weights=sampling
        )
        sample = Sample(table, outcome, sampling)
        binned = bin_features(
            sample,
            options,
            settings["features"],
            settings["exclude"],
            trusted=sorted(forced),
            min_iv=limits.min_iv,
        )
        tried, weak = candidates(binned, forced, limits.min_iv, limits.max_candidates)
        _check_usable(tried, forced, [*binned.left_out, *weak])
        tried.sort(key=lambda each: listed.index(each.name) if each.name in listed else len(listed))
        with woe_design(sample, tried, get_link(scale.link), limits.max_cells) as design:
            selection = Selection(design, tried, sample.totals, forced)
            distinct = selection.distinct(limits.max_correlation, limits.max_vif)
            solution, steps = _choose(selection, distinct, plan, outcome.rows)
            estimates = estimate(design, solution, outcome, sampling)
            features = tuple(tried[term] for term in solution.terms)
            points = scaled_points(features, estimates.beta.tolist(), scale)
            scores = staged_scores(design, solution.terms, points)
        binned.note_codes([each.name for each in features])
        _note_doubts(sample, features, estimates.beta[1:].tolist())
    card = Scorecard(
        scale=scale,
        features=features,
        bin_points=points,
        terms=estimates.coefficients([each.name for each in features]),
        statistics=estimates.statistics,
        selection=tuple(steps),
        development=Development.of(
            sample,
            scores or total_node(features, points, {each.name: table.column(each.name) for each in features}),
            left_out=[*binned.left_out, *weak, *selection.left_out],
            notes=notes,
            settings=settings,
        ),
    )
    return card if settings["bad_rate"] is None else card.shift(settings["bad_rate"])


def _listed(table: Table, settings: Mapping[str, Any]) -> list[str]:
    excluded = table.select(settings["exclude"])
    return [column.name for column in table.select(settings["features"]) if column not in excluded]


def _choose(selection: Selection, terms: list[int], plan: Plan, rows: int) -> tuple[Solution, list[Step]]:
    if plan.selection not in ("auto", "none"):
        return search(selection, terms, plan, rows)
    if plan.selection == "none":
        if len(terms) > (plan.max_features or len(terms)):
            raise SqlscoreError(
                f"selection='none' keeps all {len(terms)} features, but max_features is {plan.max_features}. "
                "List fewer, or give another selection."
            )
        return selection.solve(terms), []
    with collect(quiet=True):
        solution = selection.solve(terms, plan.p_to_stay, plan.max_features)
    if not selection.held:
        return solution, []
    # A feature may have separated only beside others that are now gone.
    selection.held.clear()
    return selection.solve(solution.terms), []


def _check_usable(tried: Sequence[object], forced: set[str], left_out: Sequence[LeftOut]) -> None:
    for each in left_out:
        if each.feature in forced:
            raise SqlscoreError(f"{each.feature!r} is forced in, but {each.reason}.")
    if not tried:
        reasons = listed_reasons(left_out)
        more = f"\n  and {len(left_out) - 20:,} more" if len(left_out) > 20 else ""
        raise SqlscoreError(
            f"No column is usable as a feature.{reasons}{more}\nAdd columns or rows, lower min_iv or "
            "min_share, or keep a column with force= (--force)."
        )


def _note_doubts(sample: Sample, features: Sequence[Any], slopes: Sequence[float]) -> None:
    totals = sample.totals
    rarer, count = min(("bads", totals.bads), ("goods", totals.goods), key=lambda each: each[1])
    if count / totals.row < FEW_BADS:
        note(f"The card rests on only {count / totals.row:,.0f} {rarer}. Expect it to do worse on new rows.")
    for feature, slope in zip(features, slopes, strict=True):
        if feature.iv > SUSPICIOUS_IV:
            note(
                f"{feature.name!r} has an IV of {feature.iv:.1f}. Check that it was known before the outcome."
            )
        if slope < 0:
            note(f"{feature.name!r} has a negative coefficient, so its riskier bins get more points.")
