"""Segments for `fit`: which options each segment's card gets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sqlscore.binning.sample import Sample
from sqlscore.database import Table, as_list
from sqlscore.model.interface import Model
from sqlscore.notes import collect
from sqlscore.scorecard.options import FitOptions, Rates, Segmenting
from sqlscore.scorecard.overlay import without
from sqlscore.scorecard.segments.building import fit_segments
from sqlscore.scorecard.segments.partition import Partition
from sqlscore.scorecard.segments.segmented import Segmented


def fit_cards(table: Table, options: FitOptions, fit_card: Callable[..., Model]) -> Segmented:
    """`fit_card(table, options, lift)` builds one card."""
    with collect(quiet=True):  # the cards say the same of their own rows
        sample = Sample.read(table, options.outcome)
    outcome = replace(options.outcome, bad=sample.outcome.options.bad)
    # Alignment would undo a shift of each card, so the whole model is shifted after it.
    shared = replace(options, outcome=outcome, segmenting=Segmenting(), rates=Rates())
    special = {
        value: shared.for_segment(given, f"The segment {value!r}")
        for value, given in (options.segmenting.segments or {}).items()
    }

    def keywords(partition: Partition) -> list[dict[str, FitOptions]]:
        by_position = {partition.position(value): own for value, own in special.items()}
        own = [by_position.get(n, shared) for n in range(len(partition.values))]
        return [{"options": o} for o in (*(_within(partition, o) for o in own), _for_all(partition, shared))]

    segment, settings = str(options.segmenting.segment), options.keywords | {"segments": None}
    # Alignment refits a card to its own rows, which would undo whatever else has set its points.
    align = all(each.is_own_best_fit for each in (shared, *special.values()))
    build = partial(fit_card, lift=options.lift(sample.outcome.goods, sample.outcome.bads))
    return fit_segments(sample, segment, build, settings=settings, align=align, keywords=keywords)


def _within(partition: Partition, options: FitOptions) -> FitOptions:
    """The column that parts the rows has one value in each segment, so it cannot be kept there."""
    choice, constant = options.choice, as_list(partition.column)
    features, force = (names and without(names, constant) for names in (choice.features, choice.force))
    return replace(options, choice=replace(choice, features=features, force=force))


def _for_all(partition: Partition, options: FitOptions) -> FitOptions:
    """The single card may use what parts the rows, or the segments would gain by that alone."""
    if options.choice.features is None or options.plan.selection == "none":
        return options
    features = [
        *as_list(options.choice.features),
        *without(list(partition.inputs), as_list(options.constraints.offset)),
    ]
    return replace(options, choice=replace(options.choice, features=features))
