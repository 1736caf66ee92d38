"""A category's bins, from the counts of its levels."""

import math
from collections.abc import Mapping

import numpy as np

from sqlscore.binning.bins import Binning, holds
from sqlscore.binning.evidence import CREDIBLE_RARE, CREDIBLE_ROWS, Totals
from sqlscore.binning.optimal import best_bins
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts
from sqlscore.sql import Value

MOST_CANDIDATES = 50

Group = tuple[Value, ...]


def bin_levels(
    rules: Rules, counts: Mapping[Value | None, Counts], totals: Totals
) -> tuple[Binning, list[Counts]]:
    """The user's groups as given, and then the other levels grouped by risk, safest first."""
    given = rules.groups or ()
    grouped = {level for group in given for level in group}
    special = sorted(
        {*rules.special, *(c for c in rules.special_if_seen if c in counts and c not in grouped)}
    )
    taken = {None, *special, *grouped}
    rest = {level: each for level, each in counts.items() if level is not None and level not in taken}
    groups = (*given, *_grouped(rest, rules, totals))
    binning = Binning(rules.column.name, holds(rules.column), tuple(special), groups=groups)
    members: list[tuple[Value | None, ...]] = [(None,), *((code,) for code in special), *groups, ()]
    return binning, [_summed(each, counts) for each in members]


def pooled(counts: Mapping[Value, Counts], totals: Totals) -> list[Group]:
    """Each level alone, except that those too rare to rank by their own bad rate are one group."""
    levels = sorted(counts)
    goods, bads = np.array([counts[level] for level in levels]).reshape(-1, 2).T
    rare = totals.credibility(goods, bads) < 1 - 1e-9
    alone: list[Group] = [(level,) for level, is_rare in zip(levels, rare, strict=True) if not is_rare]
    return [*alone, tuple(levels[n] for n in np.flatnonzero(rare))] if rare.any() else alone


def level_noise(counts: Mapping[Value | None, Counts], totals: Totals) -> float:
    """The χ² that these levels would have by chance, when ranked by their own bad rates.

    It is 1 for each level, less the chance outcomes under which a small one is pooled with the rare ones.
    """
    rows = np.array([sum(each) for each in counts.values()]) / totals.row
    expected = rows[rows >= CREDIBLE_ROWS * (1 - 1e-9)] * min(totals.goods, totals.bads) / totals.rows
    small = expected[expected < CREDIBLE_RARE * (1 - 1e-9)]
    chances = [np.exp(-small) * small**k / math.factorial(k) for k in range(CREDIBLE_RARE)]
    return len(expected) - 1 - sum(float(p @ ((k - small) ** 2 / small)) for k, p in enumerate(chances))


def _grouped(counts: Mapping[Value, Counts], rules: Rules, totals: Totals) -> list[Group]:
    if not counts:
        return []
    groups = pooled(counts, totals)
    goods, bads = np.array([_summed(group, counts) for group in groups]).T  # type: ignore[arg-type]
    order = np.argsort(np.round(bads / (goods + bads), 10), kind="stable")
    goods, bads = goods[order], bads[order]
    edges = np.arange(len(order))
    if len(order) > MOST_CANDIDATES:
        before = ((goods + bads).cumsum() - goods - bads) / (goods + bads).sum()
        edges = np.unique(np.floor(np.round(before * MOST_CANDIDATES, 7)), return_index=True)[1]
    chosen = best_bins(
        np.add.reduceat(goods, edges),
        np.add.reduceat(bads, edges),
        totals,
        min_share=rules.min_share,
        max_bins=rules.max_bins,
        trend="ascending",
    )
    parts = np.split(order, edges[list(chosen)])
    return [tuple(sorted(level for n in part for level in groups[n])) for part in parts]


def _summed(levels: tuple[Value | None, ...], counts: Mapping[Value | None, Counts]) -> Counts:
    found = [counts[level] for level in levels if level in counts]
    return sum(each[0] for each in found), sum(each[1] for each in found)
