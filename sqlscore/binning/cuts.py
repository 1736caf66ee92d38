"""A number column's bins, with cuts that read well: the shortest decimal in the gap between two cells."""

import math
from collections.abc import Callable
from decimal import ROUND_FLOOR, Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from sqlscore.binning.bins import Binning, holds, tidy
from sqlscore.binning.evidence import Totals
from sqlscore.binning.optimal import best_bins
from sqlscore.binning.profile import Profile, as_stored
from sqlscore.binning.sample import Counts

CANDIDATE_CUTS = 40
# A value with this share of the ordinary rows, such as 0 in an amount, is a bin by itself.
DOMINANT_SHARE = 2 / 3


def bin_ranges(profile: Profile, totals: Totals) -> tuple[Binning, list[Counts]]:
    rules, cells = profile.rules, profile.cells
    starts: list[int] = []
    if len(cells) > 1:
        edges = np.array([0, *candidates(profile, max(CANDIDATE_CUTS, rules.max_bins))])
        goods, bads = np.add.reduceat(cells.goods, edges), np.add.reduceat(cells.bads, edges)
        common = int(cells.rows.argmax())
        dominant = cells.low[common] == cells.high[common] and (
            cells.rows[common] >= DOMINANT_SHARE * cells.rows.sum() * (1 - 1e-9)
        )
        chosen = best_bins(
            goods,
            bads,
            totals,
            min_share=rules.min_share,
            max_bins=rules.max_bins,
            trend=rules.trend,
            alone=int(np.searchsorted(edges, common, "right")) - 1 if dominant else None,
        )
        starts = [int(edges[n]) for n in chosen]
    binning = Binning(
        rules.column.name,
        holds(rules.column),
        tuple(profile.special),
        cuts=tuple(cut_before(profile, start)[0] for start in starts),
    )
    ranges = [cells[start:end].counts for start, end in zip([0, *starts], [*starts, len(cells)], strict=True)]
    return binning, [profile.missing, *profile.special.values(), *ranges]


def iv_ceiling(profile: Profile, totals: Totals) -> float:
    """No bins of this profile can have a higher IV than its cells have, apart from smoothing."""
    cells = profile.cells
    if not len(cells):
        return np.inf
    # Thin cells would only add noise, so they are pooled, four times finer than the candidate cuts.
    steps = np.floor(np.round(cells.rows.cumsum() - cells.rows, 7) / cells.rows.sum() * 4 * CANDIDATE_CUTS)
    common = np.flatnonzero(cells.rows > cells.rows.sum() / CANDIDATE_CUTS)
    edges = np.union1d(np.unique(steps, return_index=True)[1], common)
    apart = np.array([profile.missing, *profile.special.values()])
    goods = np.r_[np.add.reduceat(cells.goods, edges), apart[:, 0]]
    return float(totals.iv(goods, np.r_[np.add.reduceat(cells.bads, edges), apart[:, 1]]).sum())


def shortest_decimal(
    below: float, at: float, stored: Callable[[Any], float] = lambda number: number
) -> tuple[int | float, float]:
    """The roundest number above `below` and no higher than `at`, and how many digits it has.

    A last digit of 5 counts as half, so 25 is preferred to 24. `stored` gives a number as the column would
    hold it, since a cut must not round down to `below`.
    """
    if below < 0 <= at:
        return 0, 0
    if math.isinf(at):
        at = min(max(2.0 * below, 1.0) if below < 1e308 else at, np.finfo(float).max.item())
    low, high = Decimal(repr(below)), Decimal(repr(at))
    for digits in range(20):
        unit = Decimal(1).scaleb(high.adjusted() - digits)
        for step, length in ((5 * unit, digits + 0.5), (unit, digits + 1.0)):
            cut = (high / step).to_integral_value(ROUND_FLOOR) * step
            if cut <= low:
                continue
            number = int(cut) if isinstance(at, int) and cut == cut.to_integral_value() else tidy(float(cut))
            if stored(below) < stored(number) and number <= at:
                return number, length
    return at, 20


def cut_before(profile: Profile, position: int) -> tuple[int | float, float]:
    """The cut between the cell at `position` and the one before it."""
    cells = profile.cells
    below, at = profile.number(cells.high[position - 1]), profile.number(cells.low[position])
    return _cut(below, at, profile.whole, profile.rules.column.kind == "single")


@lru_cache(maxsize=20_000, typed=True)
def _cut(below: float, at: float, whole: bool, single: bool) -> tuple[int | float, float]:
    """The same gaps come up in many columns, and each time that a column's cuts are searched for."""
    return shortest_decimal(below, at, lambda number: as_stored(number, whole, single))


def candidates(profile: Profile, count: int) -> list[int]:
    """About `count` cells to cut before: near evenly spaced quantiles, and there the roundest cuts."""
    rows = profile.cells.rows
    if len(rows) <= count:
        return list(range(1, len(rows)))
    # A cell counts for two steps at most, so that a common value leaves enough steps to the others.
    ceiling = rows.sum()
    for _ in range(4):
        ceiling = 2 * np.minimum(rows, ceiling).sum() / count
    capped = np.minimum(rows, ceiling)
    steps = np.round(capped.cumsum()[:-1] / capped.sum() * count, 7)
    nearest = np.floor(steps + 0.5)
    chosen = set()
    for step in np.unique(nearest[(nearest > 0) & (nearest < count)]):
        near = np.flatnonzero(nearest == step).tolist()
        if len(near) > 1:
            near.sort(key=lambda n: (cut_before(profile, n + 1)[1], abs(steps[n] - step)))
        chosen.add(1 + near[0])
    heavy = np.flatnonzero(rows > ceiling * (1 + 1e-9))
    return sorted(chosen | {int(n) for n in (*heavy, *(heavy + 1)) if 0 < n < len(rows)})
