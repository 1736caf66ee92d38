"""Building a model for each segment, from any function that builds one model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlscore.binning.evidence import Feature
from sqlscore.binning.features import bin_features
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.rules import BinOptions
from sqlscore.binning.sample import Counts, Sample
from sqlscore.errors import SqlscoreError
from sqlscore.model.development import Development
from sqlscore.model.inputs import match_inputs
from sqlscore.model.interface import Model
from sqlscore.notes import Note, collect, note, progress, repeat
from sqlscore.scorecard.segments.alignment import Segment, aligned
from sqlscore.scorecard.segments.partition import Partition, read_partition
from sqlscore.scorecard.segments.segmented import Segmented

LEAST_BADS = 20


def fit_segments(
    sample: Sample,
    segment: str,
    build: Callable[..., Model],
    *,
    settings: Mapping[str, Any] | None = None,
    align: bool = True,
    keywords: Callable[[Partition], Sequence[Mapping[str, Any]]] | None = None,
) -> Segmented:
    """A model for each value of `segment`, which is a column or SQL, aligned to the first one's scale.

    Args:
        build: is given each segment's rows, and then all rows for the single model to compare with.
        settings: the keywords of the user's call, for the record.
        keywords: what else `build` is given, for each segment and then for all rows.
    """
    partition, counts = read_partition(sample, segment)
    *own, for_all = keywords(partition) if keywords else [{}] * (len(counts) + 1)
    _check_sizes(partition, counts, sample.totals.row)
    outcome = sample.outcome.options
    segments: list[Segment] = []
    said: dict[str, list[Note]] = {}
    conditions = partition.conditions(match_inputs(partition.inputs, sample.table))
    for label, condition, given in zip(partition.labels, conditions, own, strict=True):
        progress(f"Segment {label}")
        rows = sample.table.filter(condition)
        try:
            with collect(quiet=True) as said[label]:
                part = Segment(build(rows, **given))
                scale = (segments or [part])[0].model.scale
                segments.append(aligned(part.model, scale, Sample.read(rows, outcome)) if align else part)
        except SqlscoreError as error:
            raise SqlscoreError(f"In segment {label}: {error}") from error
    with collect() as notes:
        relay_notes(said, "segment")
        single = _single(lambda: build(sample.table, **for_all))
        whole = Segmented(
            scale=scale,
            features=_population_features(sample, partition, segments),
            partition=partition,
            segments=tuple(segments),
            single=single,
            development=segments[0].model.development,
        )
        score = whole.score_node(whole.columns(sample.table))
        built = Development.of(sample, score, left_out=_left_out(whole), settings=settings)
        if single and single.development.scores:
            note(
                f"On the development rows the segments have a Gini of {built.gini:.3f}, and one "
                f"model for all has {single.development.gini:.3f}. More models always look "
                "better on their own rows, so judge the gain on held-out rows or by cross-validation.",
                "segment_gain",
            )
    return replace(whole, development=replace(built, notes=tuple(notes)))


def relay_notes(said: Mapping[str, Sequence[Note]], role: str) -> None:
    """Say what was said in several fits: each thing once, with the fits that said it unless all did."""
    for message in dict.fromkeys(each for own in said.values() for each in own):
        labels = [label for label, own in said.items() if message in own]
        where = f"In {role}{'s' * (len(labels) > 1)} {', '.join(labels)}: "
        repeat(message if len(labels) == len(said) else message.reworded(where + message))


def _check_sizes(partition: Partition, counts: Sequence[Counts], row: float) -> None:
    small = [
        f"{label} has {min(goods, bads) / row:,.0f} {'bads' if bads <= goods else 'goods'}"
        for label, (goods, bads) in zip(partition.labels, counts, strict=True)
        if min(goods, bads) / row < LEAST_BADS - 1e-9
    ]
    if small:
        raise SqlscoreError(
            f"A segment needs at least {LEAST_BADS} bads and {LEAST_BADS} goods, but {'; '.join(small)}. "
            "Merge small segments with a CASE or COALESCE, or leave their rows out."
        )


def _single(build: Callable[[], Model]) -> Model | None:
    progress("One model for all rows, to compare with")
    try:
        with collect(quiet=True):
            model = build()
    except SqlscoreError as error:
        note(f"There is no single model to compare the segments with. {error}", "no_single_model")
        return None
    # It gives no reasons, and its points by score would be most of what it adds to the file.
    return replace(model, development=replace(model.development, points_by_score=()))


def _population_features(
    sample: Sample, partition: Partition, segments: Sequence[Segment]
) -> tuple[Feature, ...]:
    """Every input, counted on all rows in the bins of the largest segment that uses it."""
    by_size = sorted(segments, key=lambda each: each.model.development.rows)
    binnings = {feature.name: feature.binning for each in by_size for feature in each.model.features}
    cuts = {name: each.cuts for name, each in binnings.items() if each.cuts is not None}
    groups = {name: each.groups for name, each in binnings.items() if each.groups is not None}
    if partition.column and partition.column not in binnings:
        groups[partition.column] = tuple((each,) for each in partition.values if each is not None)
    options = BinOptions(
        special={name: each.special for name, each in binnings.items()}, cuts=cuts, groups=groups
    )
    names = [*partition.inputs, *(name for each in segments for name in each.model.types)]
    weight = sample.outcome.weight_column
    names = [name for name in dict.fromkeys(names) if not weight or name != weight.name]
    with collect(quiet=True):  # these rules are not the user's
        return tuple(bin_features(sample, options, names).features)


def _left_out(whole: Segmented) -> list[LeftOut]:
    """The columns that no segment uses, with the reason of the first that gave one."""
    firsts: dict[str, tuple[str, LeftOut]] = {}
    differing = set()
    for label, model in whole.models.items():
        for each in model.development.left_out:
            if firsts.setdefault(each.feature, (label, each))[1] != each:
                differing.add(each.feature)
    return [
        replace(each, reason=f"no segment uses it; in {label}, {each.reason}") if name in differing else each
        for name, (label, each) in firsts.items()
        if name not in whole.types
    ]
