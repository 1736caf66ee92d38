"""The WoE that a model uses for each bin, where the bin's own counts will not do."""

from collections.abc import Sequence

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.profile import Counts
from sqlscore.binning.rules import Rules
from sqlscore.errors import SqlscoreError


def weigh(binning: Binning, counts: Sequence[Counts], rules: Rules, totals: Totals) -> Feature:
    """Small bins are pulled toward neutral, and missing and unseen values go where the user says."""
    own = np.array(counts, float)
    places = {0: rules.missing}
    if binning.groups is not None:
        places[len(own) - 1] = rules.unseen
    chosen = {n: _bin_for(binning, place, own, totals, places) for n, place in places.items()}
    joined = {n: other for n, other in chosen.items() if other is not None}
    shared = own.copy()
    for n, other in joined.items():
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


def _bin_for(
    binning: Binning, place: str | tuple, counts: np.ndarray, totals: Totals, placed: dict
) -> int | None:
    if isinstance(place, tuple):
        position = binning.position(place[0])
        if position in placed:
            raise SqlscoreError(
                f"{binning.feature!r} has no level {place[0]!r} to join. Name one that it has."
            )
        return position
    if place in ("own", "neutral"):
        return None
    woe = np.round(totals.woe(*counts.T) * totals.credibility(*counts.T), 10)
    others = [n for n in range(len(counts)) if n not in placed and counts[n].sum() > 0]
    return (max if place == "worst" else min)(others, key=lambda n: woe[n], default=None)


def _flag(goods: float, bads: float, credibility: float) -> str:
    if goods + bads == 0:
        return "empty: neutral"
    flags = ["no bads"] * int(bads == 0) + ["no goods"] * int(goods == 0)
    return "; ".join(flags + ["small: toward neutral"] * int(credibility < 1 - 1e-9))
