"""From a table to a scorecard: bin, select, fit and scale."""

import os
from collections.abc import Mapping

from sqlscore.binning.doubts import note_doubts
from sqlscore.binning.features import bin_features
from sqlscore.binning.rules import BinOptions, Cuts, Groups, Placement, Special, Trends
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_list, as_table
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.links import LinkName
from sqlscore.model.derived import derive_features
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.notes import collect, note
from sqlscore.options import checked, takes
from sqlscore.scorecard.card import Scorecard
from sqlscore.scorecard.classic import fit_classic
from sqlscore.scorecard.config import configurable
from sqlscore.scorecard.joint.fitting import fit_joint
from sqlscore.scorecard.offset import read_offset
from sqlscore.scorecard.options import (
    GROUPS,
    BySegment,
    Choice,
    Constraints,
    Criterion,
    Deriving,
    FitOptions,
    Hold,
    Limits,
    Method,
    Plan,
    Rates,
    Segmenting,
    Selecting,
)
from sqlscore.scorecard.segments import Segmented
from sqlscore.scorecard.segments.cards import fit_cards
from sqlscore.scorecard.task import Task


@checked
@configurable
@takes(*GROUPS)
def fit(
    table: Source,
    *,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    config: str | os.PathLike[str] | None = None,
    method: Method = Plan.method,
    derive: Mapping[str, str] | None = None,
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
    hold: Hold | None = None,
    offset: str | None = None,
    segment: str | None = None,
    segments: BySegment | None = None,
    link: LinkName = Scale.link,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    population_rate: float | None = None,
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
        TargetOptions(target, bad, weight, sampling_weights, ignore),
        Deriving(derive),
        Choice(features, exclude, force),
        BinOptions(
            categorical, special, cuts, groups, trend, missing, unseen, min_share, max_bins, find_codes
        ),
        Limits(min_iv, max_correlation, max_vif, max_candidates, max_cells),
        Plan(method, selection, criterion, max_p, entry_p, max_features),
        Constraints(hold, offset),
        Segmenting(segment, segments),
        Scale(float(anchor), float(odds), float(pdo), link),
        Rates(population_rate, bad_rate),
    )
    source, formulas = derive_features(as_table(table), derive, target)
    model = fit_card(source, options) if segment is None else fit_cards(source, options, fit_card)
    with collect() as notes:
        for caution in model.cautions():  # they weigh more once a policy decides by the card
            note(caution, caution.code, "info", caution.column)
    model = model.with_notes(notes).for_population(population_rate)
    return (model if bad_rate is None else model.shift(bad_rate)).with_derived(formulas)


def fit_card(table: Table, options: FitOptions, lift: int | None = None) -> Scorecard:
    """One card. A segment is given the `lift` of the whole model."""
    choice, constraints, joint = options.choice, options.constraints, options.plan.method == "joint"
    listed = _listed(table, choice) if options.plan.selection == "none" else []
    forced = frozenset(
        [*listed, *(c.name for c in table.select([*as_list(choice.force), *constraints.features]))]
    )
    with collect() as notes:
        sample = Sample.read(table, options.outcome)
        offset = read_offset(sample, constraints.offset, options.scale) if constraints.offset else None
        if offset and offset.name in (*forced, *_listed(table, choice)):
            raise SqlscoreError(f"{offset.name!r} is the offset, so it cannot be a feature too.")
        exclude = [*as_list(choice.exclude), *as_list(constraints.offset)]
        min_iv = 0.0 if joint else options.limits.min_iv
        binned = bin_features(
            sample, options.bins, choice.features, exclude, trusted=sorted(forced), min_iv=min_iv
        )
        lift = options.lift(sample.outcome.goods, sample.outcome.bads) if lift is None else lift
        task = Task(sample, binned, options, listed, forced, offset, lift)
        card = (fit_joint if joint else fit_classic)(task)
        binned.note_codes([each.name for each in card.features])
        note_doubts(card.features, sample.totals, card.counted.scores)
    left_out = [
        each for each in (*binned.left_out, *card.left_out) if not offset or each.feature != offset.name
    ]
    return Scorecard(
        scale=options.scale,
        features=card.features,
        bin_points=card.points,
        terms=card.terms,
        statistics=card.statistics,
        selection=card.steps,
        method=options.plan.method,
        held=card.held,
        offset=offset,
        development=Development.of(
            sample, card.counted, left_out=left_out, notes=notes, settings=options.keywords
        ),
    )


def _listed(table: Table, choice: Choice) -> list[str]:
    excluded = table.select(choice.exclude)
    return [column.name for column in table.select(choice.features) if column not in excluded]
