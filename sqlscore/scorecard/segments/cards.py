"""Segments for `fit`: which options each segment's card gets."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from sqlscore.binning.sample import Sample
from sqlscore.database import Table, as_names, read_outcome
from sqlscore.errors import SqlscoreError
from sqlscore.model.interface import Model
from sqlscore.notes import collect
from sqlscore.scorecard.options import Options, check_segment_options, overlay, without
from sqlscore.scorecard.segments.building import fit_parts
from sqlscore.scorecard.segments.partition import Partition, read_partition
from sqlscore.scorecard.segments.segmented import Segmented


def fit_cards(table: Table, settings: Options, fit_card: Callable[..., Model]) -> Segmented:
    """`settings` has each keyword of `fit`, and `fit_card(table, settings)` builds one card."""
    sampling = settings["sampling_weights"]
    with collect(quiet=True):  # the cards say the same of their own rows
        outcome = read_outcome(table, settings["target"], settings["bad"], settings["weight"])
    sample = Sample(table, outcome, sampling)
    partition, counts = read_partition(sample, settings["segment"])
    # Alignment would undo a shift of each card, so the whole model is shifted after it.
    shared = {**settings, "bad": outcome.bad, "segment": None, "segments": None, "bad_rate": None}
    own = _own_options(partition, settings)
    builds = [
        partial(fit_card, settings=_within(partition, overlay(shared, own.get(n, {}))))
        for n in range(len(counts))
    ]
    single = partial(fit_card, settings=_for_all(partition, shared))
    model = fit_parts(sample, partition, counts, builds, single, {**settings, "segments": None})
    return model if settings["bad_rate"] is None else model.shift(settings["bad_rate"])


def _own_options(partition: Partition, settings: Options) -> dict[int, Options]:
    given = settings["segments"] or {}
    if not isinstance(given, Mapping) or not all(isinstance(each, Mapping) for each in given.values()):
        raise SqlscoreError("segments maps a value to its options, as in {'north': {'max_features': 5}}.")
    for value, options in given.items():
        check_segment_options(options, list(settings), f"The segment {value!r}")
    return {partition.position(value): options for value, options in given.items()}


def _within(partition: Partition, settings: dict[str, Any]) -> dict[str, Any]:
    """The column that parts the rows has one value in each segment, so it cannot be kept there."""
    for name in ("features", "force"):
        if partition.column and settings[name] is not None:
            settings[name] = without(settings[name], [partition.column])
    return settings


def _for_all(partition: Partition, settings: Options) -> Options:
    """The single card may use what parts the rows, or the segments would gain by that alone."""
    if settings["features"] is None or settings["selection"] == "none":
        return settings
    return {**settings, "features": [*as_names(settings["features"]), *partition.inputs]}
