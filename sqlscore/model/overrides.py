"""Points that an analyst sets by hand, on bins that they name."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from sqlscore.binning.bins import Binning, tidy
from sqlscore.binning.evidence import Feature
from sqlscore.binning.rules import as_held
from sqlscore.database import Column
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.notes import note

Points = tuple[tuple[int | float, ...], ...]
"""For each feature, the points of each bin."""
ByFeature = Mapping[str, Mapping[Any, float]]
"""New points, as a user gives them: for some features, by a bin's label or a value in it."""


def overridden(features: Sequence[Feature], points: Points, given: ByFeature, decimals: int) -> Points:
    names, found = [each.name for each in features], [list(each) for each in points]
    for name, bins in given.items():
        if name not in names:
            raise SqlscoreError(f"The card has no feature {name!r}. {suggestion(str(name), names)}")
        if not isinstance(bins, Mapping):
            raise SqlscoreError(f"Give the points of {name!r} by bin, as in {{{name!r}: {{'missing': 40}}}}.")
        binning, seen = features[names.index(name)].binning, dict[int, float]()
        for label, number in bins.items():
            place = 0 if label is None or label != label else find_bin(binning, label)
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


def find_bin(binning: Binning, given: Any, advice: str = "") -> int:
    """The position of a bin that a user names, by its label or else by a value in it."""
    labels, name = [each.label for each in binning.bins], binning.feature
    is_flag = isinstance(given, bool) and binning.holds != "text"
    item = as_held(Column(name, binning.kind), int(given) if is_flag else given)
    place = None if item is None else binning.position(item)
    is_known = place is not None and binning.bins[place].role != "unseen"
    if given in labels:
        if is_known and place != labels.index(given):
            text = f"{given!r} is taken as the bin of {name!r}, and not as its level, whose label has quotes."
            note(text, "bin_or_level", "warning", name)
        return labels.index(given)
    if place is None or not is_known:
        raise SqlscoreError(
            f"There is no bin {given!r}, and no bin of {name!r} holds that value. Its bins are "
            f"{listing(labels, 15)}. {advice}".strip()
        )
    return place
