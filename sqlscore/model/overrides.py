"""Points that an analyst sets by hand, and what they do to the development scores."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from sqlscore.binning.bins import Binning, tidy
from sqlscore.binning.evidence import Feature
from sqlscore.database.coding import as_number
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.model.scale import Scores

Points = tuple[tuple[int | float, ...], ...]
"""For each feature, the points of each bin."""


def overridden(
    features: Sequence[Feature], points: Points, given: Mapping[str, Any], decimals: int
) -> Points:
    names, found = [each.name for each in features], [list(each) for each in points]
    for name, bins in given.items():
        if name not in names:
            raise SqlscoreError(f"The card has no feature {name!r}. {suggestion(str(name), names)}")
        if not isinstance(bins, Mapping):
            raise SqlscoreError(f"Give the points of {name!r} by bin, as in {{{name!r}: {{'missing': 40}}}}.")
        binning, seen = features[names.index(name)].binning, dict[int, float]()
        for label, number in bins.items():
            place = _place(binning, label)
            if (
                not isinstance(number, Real)
                or not abs(float(number)) < 1e6
                or round(float(number), decimals) != number
            ):
                kind = f"have at most {decimals} decimals" if decimals else "be a whole number"
                raise SqlscoreError(f"The points of {name!r} in {label!r} must {kind}, not {number!r}.")
            if seen.setdefault(place, float(number)) != number:
                raise SqlscoreError(
                    f"The bin {binning.bins[place].label} of {name!r} is given two different points."
                )
            found[names.index(name)][place] = tidy(float(number))
    return tuple(map(tuple, found))


def _place(binning: Binning, given: Any) -> int:
    """A bin by its label, or by a value in it."""
    labels = [each.label for each in binning.bins]
    if given is None or given != given:
        return 0
    known = [*binning.special, *(level for group in binning.groups or () for level in group)]
    if given in labels and given in known:
        raise SqlscoreError(
            f"{given!r} is both a bin and a level of {binning.feature!r}. For the level, give its bin's "
            "label; for missing values, None."
        )
    if given in labels:
        return labels.index(given)
    item = given if binning.holds == "text" else as_number(given)
    if item is not None and (binning.cuts is not None or item in known):
        return binning.position(item)
    raise SqlscoreError(
        f"{binning.feature!r} has no bin {given!r}. Give a value in it, or one of {listing(labels, 15)}."
    )


def estimated_scores(scores: Scores, features: Sequence[Feature], old: Points, new: Points) -> Scores:
    """The goods and bads at each score after a change of points, where the rows are not at hand.

    The rows at a score are shared among a feature's bins as if the features were independent, and the
    shares are then raked to the bins' true counts. So the totals and the mean score are exact.
    """
    points = [np.round(each).astype(int) for each in old]
    sides = [{score: counts[side] for score, *counts in scores if counts[side]} for side in (0, 1)]
    for n in range(len(features)):
        moves = np.round(new[n]).astype(int) - points[n]
        for side, counts in enumerate(sides) if moves.any() else ():
            sizes = [np.array((each.goods, each.bads)[side]) for each in features]
            rest, lowest = np.ones(1), 0
            for other in (k for k in range(len(features)) if k != n):
                least = int(points[other].min())
                rest = np.convolve(
                    rest, np.bincount(points[other] - least, sizes[other] / sizes[other].sum())
                )
                lowest += least
            at, totals = np.array(list(counts)), np.array(list(counts.values()))
            places = at[:, None] - points[n] - lowest
            shares = np.where((places >= 0) & (places < len(rest)), rest[places.clip(0, len(rest) - 1)], 0)
            shares[~(shares @ sizes[n] > 0)] = 1
            for _ in range(200):
                shares *= sizes[n] / np.maximum(shares.sum(axis=0), 1e-300)
                shares *= (totals / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
            moved, where = np.unique(at[:, None] + moves, return_inverse=True)
            found = np.bincount(where.ravel(), shares.ravel())
            sides[side] = {
                int(s): float(f"{c:.9g}")
                for s, c in zip(moved, found, strict=True)
                if c > 1e-9 * totals.sum()
            }
        points[n] = points[n] + moves
    goods, bads = sides
    return tuple((score, goods.get(score, 0.0), bads.get(score, 0.0)) for score in sorted({*goods, *bads}))
