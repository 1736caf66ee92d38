"""The WoE that a model uses for each bin, where the bin's own counts will not do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Value


def weigh(binning: Binning, counts: Sequence[Counts], rules: Rules, totals: Totals) -> Feature:
    """Small bins are pulled toward neutral, and missing and unseen values join the bins that the user names.

    Those sent to the worst or best bin keep their own WoE for the fit, and `take_extremes` moves them.
    """
    own, places, joined = np.array(counts, float), _places(binning, rules), joined_bins(binning, rules)
    shared = own.copy()
    for n, other in joined.items():
        if other in places:
            raise SqlscoreError(
                f"{binning.feature!r} has no level {places[n][0]!r} to join. Name one that it has."
            )
        shared[other] += own[n]
    for n, other in joined.items():
        shared[n] = shared[other]
    credibility = totals.credibility(*shared.T)
    woe = totals.woe(*shared.T) * credibility
    flags = [_flag(*each) for each in zip(*shared.T, credibility, strict=True)]
    for n, other in joined.items():
        flags[n] = f"as {binning.bins[other].label}"
    if rules.missing == "neutral":
        woe[0], flags[0] = 0.0, "neutral"
    goods, bads = (tuple(each.tolist()) for each in own.T)
    return Feature(binning, goods, bads, tuple((woe + 0.0).tolist()), tuple(flags))


def take_extremes(
    feature: Feature, points: Sequence[float], rules: Rules
) -> tuple[Feature, tuple[float, ...]]:
    """After the fit, give missing and unseen values the points of the worst or best bin, where asked.

    That is a policy and no estimate, so the points of every other bin stay as the rows gave them.
    """
    places, found, woe, flags = _places(feature.binning, rules), [*points], [*feature.woe], [*feature.flags]
    others = [n for n, rows in enumerate(feature.rows) if rows and n not in places]
    for n, place in places.items():
        if place in ("worst", "best") and others:
            other = (min if place == "worst" else max)(others, key=lambda n: (points[n], -round(woe[n], 10)))
            found[n], woe[n], flags[n] = points[other], woe[other], f"as {feature.binning.bins[other].label}"
    return replace(feature, woe=tuple(woe), flags=tuple(flags)), tuple(found)


def joined_bins(binning: Binning, rules: Rules) -> dict[int, int]:
    """The missing and unseen bins that the user sent to a value, each with that value's bin."""
    places = _places(binning, rules)
    return {n: binning.position(place[0]) for n, place in places.items() if isinstance(place, tuple)}


def _places(binning: Binning, rules: Rules) -> dict[int, str | tuple[Value]]:
    """Where the missing bin goes, and a category's unseen one, by their positions."""
    return {0: rules.missing} | ({} if binning.groups is None else {len(binning.bins) - 1: rules.unseen})


def _flag(goods: float, bads: float, credibility: float) -> str:
    if goods + bads == 0:
        return "empty: neutral"
    flags = ["no bads"] * int(bads == 0) + ["no goods"] * int(goods == 0)
    return "; ".join(flags + ["small: toward neutral"] * int(credibility < 1 - 1e-9))
