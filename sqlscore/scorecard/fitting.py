"""From a table to a scorecard: bin, select, fit and scale."""

import os
from collections.abc import Mapping, Sequence

from sqlscore.binning.evidence import Feature
from sqlscore.binning.features import bin_features
from sqlscore.binning.left_out import LeftOut, listed_reasons
from sqlscore.binning.rules import BinOptions, Cuts, Groups, Placement, Special, Trends
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_table
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import estimate
from sqlscore.estimation.links import LinkName, get_link
from sqlscore.estimation.newton import Solution
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.notes import collect, note
from sqlscore.options import checked, takes
from sqlscore.scorecard.card import Scorecard, scaled_points
from sqlscore.scorecard.config import configurable
from sqlscore.scorecard.options import (
    GROUPS,
    BySegment,
    Choice,
    Criterion,
    FitOptions,
    Limits,
    Plan,
    Rates,
    Segmenting,
    Selecting,
)
from sqlscore.scorecard.segments import Segmented
from sqlscore.scorecard.segments.cards import fit_cards
from sqlscore.scorecard.selection import SUSPICIOUS_IV, Selection, candidates
from sqlscore.scorecard.stepwise.record import Step
from sqlscore.scorecard.stepwise.search import search
from sqlscore.scorecard.woe_design import development_scores, woe_design
from sqlscore.sql import Value

FEW_BADS = 100


@checked
@configurable
@takes(*GROUPS)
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
    cuts: Cuts | None = None,
    groups: Groups | None = None,
    trend: Trends = BinOptions.trend,
    missing: Mapping[str, Placement] | None = None,
    unseen: Mapping[str, Placement] | None = None,
    min_share: float | None = None,
    max_bins: int = BinOptions.max_bins,
    find_codes: bool = BinOptions.find_codes,
    min_iv: float = Limits.min_iv,
    max_correlation: float = Limits.max_correlation,
    max_vif: float = Limits.max_vif,
    selection: Selecting = Plan.selection,
    criterion: Criterion | None = None,
    max_p: float | None = None,
    entry_p: float | None = None,
    max_features: int | None = None,
    max_candidates: int = Limits.max_candidates,
    segment: str | None = None,
    segments: BySegment | None = None,
    link: LinkName = Scale.link,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    bad_rate: float | None = None,
    max_cells: int = Limits.max_cells,
) -> Scorecard | Segmented:
    """Build a scorecard: find the bins, choose the features, fit their coefficients and scale to points.

    Args:
        config: a TOML file with any of these options, and a table for each feature. Options that are given
            here win over it.

    Example:
        sqlscore fit loans.csv --target bad --exclude id --holdout 0.3 --key id --out card
    """
    if target is None:
        raise SqlscoreError("Name the column that says who went bad, with target= (--target) or in a config.")
    options = FitOptions(
        TargetOptions(target, bad, weight, sampling_weights),
        Choice(features, exclude, force),
        BinOptions(
            categorical, special, cuts, groups, trend, missing, unseen, min_share, max_bins, find_codes
        ),
        Limits(min_iv, max_correlation, max_vif, max_candidates, max_cells),
        Plan(selection, criterion, max_p, entry_p, max_features),
        Segmenting(segment, segments),
        Scale(float(anchor), float(odds), float(pdo), link),
        Rates(bad_rate),
    )
    source = as_table(table)
    model = fit_card(source, options) if segment is None else fit_cards(source, options, fit_card)
    return model if bad_rate is None else model.shift(bad_rate)


def fit_card(table: Table, options: FitOptions) -> Scorecard:
    choice, limits, plan, scale = options.choice, options.limits, options.plan, options.scale
    listed = _listed(table, choice) if plan.selection == "none" else []
    forced = {*listed, *(column.name for column in table.select(choice.force))}
    with collect() as notes:
        sample = Sample.read(table, options.outcome)
        binned = bin_features(
            sample,
            options.bins,
            choice.features,
            choice.exclude,
            trusted=sorted(forced),
            min_iv=limits.min_iv,
        )
        tried, weak = candidates(binned, forced, limits)
        _check_usable(tried, forced, [*binned.left_out, *weak])
        tried.sort(key=lambda each: listed.index(each.name) if each.name in listed else len(listed))
        with woe_design(sample, tried, get_link(scale.link), limits.max_cells) as design:
            selection = Selection(design, tried, sample.totals, forced)
            distinct = selection.distinct(limits)
            solution, steps = _choose(selection, distinct, plan, sample.outcome.rows)
            estimates = estimate(design, solution, sample.outcome, sample.sampling_weights)
            features = tuple(tried[term] for term in solution.terms)
            points = scaled_points(features, estimates.beta.tolist(), scale)
            scores = development_scores(sample, design, tried, dict(zip(solution.terms, points, strict=True)))
        left_out = [*binned.left_out, *weak, *selection.left_out]
        binned.note_codes([each.name for each in features])
        _note_doubts(sample, features, estimates.beta[1:].tolist())
    return Scorecard(
        scale=scale,
        features=features,
        bin_points=points,
        terms=estimates.coefficients([each.name for each in features]),
        statistics=estimates.statistics,
        selection=tuple(steps),
        development=Development.of(sample, scores, left_out=left_out, notes=notes, settings=options.keywords),
    )


def _listed(table: Table, choice: Choice) -> list[str]:
    excluded = table.select(choice.exclude)
    return [column.name for column in table.select(choice.features) if column not in excluded]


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
        raise SqlscoreError(
            f"No column is usable as a feature.{listed_reasons(left_out)}\nAdd columns or rows, lower min_iv "
            "or min_share, or keep a column with force= (--force)."
        )


def _note_doubts(sample: Sample, features: Sequence[Feature], slopes: Sequence[float]) -> None:
    totals = sample.totals
    rarer, count = min(("bads", totals.bads), ("goods", totals.goods), key=lambda each: each[1])
    if count / totals.row < FEW_BADS:
        text = f"The card rests on only {count / totals.row:,.0f} {rarer}. Expect it to do worse on new rows."
        note(text, "few_bads", "warning")
    for feature, slope in zip(features, slopes, strict=True):
        name = feature.name
        if feature.iv > SUSPICIOUS_IV:
            text = f"{name!r} has an IV of {feature.iv:.1f}. Check that it was known before the outcome."
            note(text, "likely_leak", "serious", name)
        if slope < 0:
            text = f"{name!r} has a negative coefficient, so its riskier bins get more points."
            note(text, "negative_coefficient", "warning", name)
