"""The analyst's constraints, for both methods: bins held at neutral or at given points, and an offset."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.newton import SeparationError
from sqlscore.model.overrides import find_bin
from sqlscore.model.scale import Scale, scaled_points, whole_points
from sqlscore.scorecard.task import Task
from sqlscore.sql import Value

Held: TypeAlias = dict[int, int | None]
"""By a bin's position, the points that it is held at, or None for neutral."""

_MOST_REFITS = 8


def held_bins(task: Task, features: Sequence[Feature]) -> list[Held]:
    """For each feature, its held bins. A feature with any is forced in, so it is among these."""
    binnings = {each.name: each.binning for each in features}
    found: dict[str, Held] = {name: {} for name in binnings}
    for name, bins in (task.options.constraints.hold or {}).items():
        source = task.sample.table.column(name)
        for key, given in bins.items():
            binning, rules = binnings[source.name], task.binned.rules[source.name]
            position = find_bin(binning, key, "To keep the bins that hold names, give cuts or groups.")
            label, points = binning.bins[position].label, None if given == "neutral" else int(given)
            if found[source.name].setdefault(position, points) != points:
                raise SqlscoreError(
                    f"hold names the bin {label} of {source.name!r} twice, with different points. Part it "
                    "with cuts or groups, or name it once."
                )
            _check_places(binning, {"missing": rules.missing, "unseen": rules.unseen}, position)
    return list(found.values())


def flagged(feature: Feature, held: Held) -> Feature:
    said = {n: "held: neutral" if points is None else f"held: {points} points" for n, points in held.items()}
    return replace(feature, flags=tuple(said.get(n, flag) for n, flag in enumerate(feature.flags)))


def has_points(held: Held) -> bool:
    return any(points is not None for points in held.values())


def fit_around(
    task: Task, held: Sequence[Held], intercept: float, refit: Callable[[list[dict[int, float]]], float]
) -> float:
    """Fit again with the held bins' effects fixed, and give the neutral points that those were measured from.

    Neutral is a feature's even share of the `intercept`, as on any card. `refit` gives a new intercept,
    and the features with no held points make up the difference. If there are none, neutral must follow it.
    Held points are those of the finished card, so they include their feature's share of the task's `lift`.
    """
    scale, share, all_held = task.options.scale, task.lift / len(held), all(map(has_points, held))
    neutral, before = (scale.offset - scale.factor * intercept) / len(held), None
    for _ in range(_MOST_REFITS):
        effects = [
            {n: 0.0 if at is None else (neutral + share - at) / scale.factor for n, at in own.items()}
            for own in held
        ]
        try:
            gap = (scale.offset - scale.factor * refit(effects)) / len(held) - neutral
        except SeparationError:
            raise SqlscoreError(
                "The fit does not converge around the points in hold. A bin of average risk has about "
                f"{neutral + share:.0f} on this card: hold bins nearer to that, or use with_points."
            ) from None
        if not all_held:
            return neutral + share  # the lift will go to the other features alone
        if abs(gap) * len(held) < 0.25:
            return neutral
        slope = (before[1] - gap) / (neutral - before[0]) if before else 1.0
        if slope < 0.02:
            break
        neutral, before = neutral + gap / slope, (neutral, gap)
    raise SqlscoreError(
        "hold fixes the points of so many rows that the card cannot match their bad rate. Hold fewer bins, "
        "or add a feature. To set every bin by hand, use with_points."
    )


def held_points(
    features: Sequence[Feature],
    effects: Sequence[np.ndarray],
    intercept: float,
    scale: Scale,
    held: Sequence[Held],
    neutral: float,
) -> tuple[tuple[int, ...], ...]:
    """Whole points for the effects. `neutral` is from `fit_around`, and matters where points are held."""
    free = [n for n, own in enumerate(held) if not has_points(own)]
    points = [tuple(whole_points(neutral - scale.factor * each)) for each in effects]
    if free:
        rest = intercept + (len(held) - len(free)) * neutral / scale.factor
        shown = [replace(features[n], woe=tuple(effects[n])) for n in free]
        for n, own in zip(free, scaled_points(shown, [rest, *[1.0] * len(free)], scale), strict=True):
            points[n] = own
    return tuple(points)


def _check_places(binning: Binning, places: dict[str, str | tuple[Value]], position: int) -> None:
    """A held bin has its own points, so it can neither take another's rows nor go to another."""
    held = binning.bins[position]
    for option, place in places.items():
        joins = isinstance(place, tuple) and binning.position(place[0]) == position
        if joins or (held.role == option and place not in ("own", "neutral")):
            raise SqlscoreError(
                f"hold and {option} both decide the bin {held.label} of {binning.feature!r}. Leave out "
                f"{option}, and hold the bin {option!r} at the points that it should have."
            )
