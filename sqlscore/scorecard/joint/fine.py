"""Fine bins: many narrow ranges, or single levels. They are merged once their effects are known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sqlscore.binning import cuts
from sqlscore.binning.binned import Binned
from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.placing import joined_bins
from sqlscore.binning.profile import Profile
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts
from sqlscore.sql import Value

RANGES = 20
TAILS = (0.01, 0.025, 0.975, 0.99)
"""Risk often changes fastest at the ends, so these shares of the rows get cuts too."""
LEAST_IN_RANGE, LEAST_IN_LEVEL = 15, 10
# The matrix grows with the square of the bins, so past the commonest levels, like ones share a bin.
LEVELS_ALONE, LEVEL_CLASSES = 60, 40
# The variance of the levels' log-odds, as far as it is needed to tell which levels are alike.
_LEVEL_VARIANCE = 0.1
_SLACK = 1 - 1e-9


@dataclass(frozen=True)
class Fine:
    """A feature's fine bins, with a figure for each bin in each array."""

    binning: Binning
    rules: Rules
    goods: np.ndarray
    bads: np.ndarray
    members: np.ndarray
    """How many levels share the bin only because their outcomes are alike. Each is shrunk as if alone."""

    @property
    def name(self) -> str:
        return self.binning.feature

    @property
    def rows(self) -> np.ndarray:
        return self.goods + self.bads

    @property
    def is_number(self) -> bool:
        return self.binning.cuts is not None

    @property
    def joined(self) -> dict[int, int]:
        return joined_bins(self.binning, self.rules)

    @property
    def ordinary(self) -> slice:
        """The ranges, or the groups of levels."""
        return slice(1 + len(self.binning.special), len(self.goods) - (not self.is_number))


def fine_bins(feature: Feature, binned: Binned, totals: Totals) -> Fine:
    """`feature` has the bins of the classic fit, of which the special codes and the user's own stay."""
    name, holds, special = feature.name, feature.binning.holds, feature.binning.special
    rules = binned.rules[name]
    counts: list[Counts] = list(zip(feature.goods, feature.bads, strict=True))
    binning, members = feature.binning, np.ones(len(counts))
    if rules.as_levels:
        given, levels = rules.groups or (), binned.levels[name]
        taken = {*special, *(level for group in given for level in group)}
        rest = {level: each for level, each in levels.items() if level is not None and level not in taken}
        groups, shared = _level_groups(rest, totals)
        binning = Binning(name, holds, special, groups=(*given, *groups))
        counts = counts[: 1 + len(special) + len(given)]
        members = np.array([1] * len(counts) + shared + [1], float)
        counts += [*(tuple(np.sum([rest[level] for level in group], 0)) for group in groups), (0, 0)]
    elif rules.cuts is None:
        profile = binned.profiles[name]
        starts = _range_starts(profile, totals)
        binning = Binning(name, holds, special, cuts=tuple(cuts.cut_before(profile, n)[0] for n in starts))
        spans = zip([0, *starts], [*starts, len(profile.cells)], strict=True)
        counts = [*counts[: 1 + len(special)], *(profile.cells[start:end].counts for start, end in spans)]
        members = np.ones(len(counts))
    goods, bads = np.array(counts, float).T
    return Fine(binning, rules, goods, bads, members)


def _range_starts(profile: Profile, totals: Totals) -> list[int]:
    """The cells at which the second and later ranges start."""
    rows = profile.cells.rows
    if len(rows) < 2:
        return []
    before = np.r_[0, rows.cumsum()]
    wanted = set(cuts.candidates(profile, max(RANGES, profile.rules.max_bins)))
    for share in TAILS:
        tail = min(share, 1 - share)
        gaps = np.round(np.abs(before[1:-1] / before[-1] - share) / tail, 7)
        near = np.flatnonzero(gaps <= max(gaps.min(), 0.25)).tolist()
        wanted.add(1 + min(near, key=lambda n: (cuts.cut_before(profile, n + 1)[1], gaps[n])))
    starts = [0]
    for start in sorted(wanted):
        smaller = min(before[start] - before[starts[-1]], before[-1] - before[start])
        if smaller >= LEAST_IN_RANGE * totals.row * _SLACK:
            starts.append(start)
    return starts[1:]


def _level_groups(
    counts: Mapping[Value, Counts], totals: Totals
) -> tuple[list[tuple[Value, ...]], list[int]]:
    """Groups of levels, and their `members`. Being very rare is itself a level, with one effect."""
    levels = sorted(counts)
    goods, bads = np.array([counts[level] for level in levels]).reshape(-1, 2).T / totals.row
    rows = np.round(goods + bads, 7)
    by_size = np.argsort(-rows, kind="stable")
    common, rare = by_size[rows[by_size] >= LEAST_IN_LEVEL], np.flatnonzero(rows < LEAST_IN_LEVEL)
    groups, others = [common[[n]] for n in range(min(len(common), LEVELS_ALONE))], common[LEVELS_ALONE:]
    if len(others):
        rate = totals.bads / totals.rows
        shrunk = (bads - rate * rows) / (rows * rate * (1 - rate) + 1 / _LEVEL_VARIANCE)
        others = others[np.argsort(np.round(shrunk[others], 9), kind="stable")]
        groups += np.array_split(others, min(len(others), LEVEL_CLASSES))
    members = [len(group) for group in groups] + [1] * bool(len(rare))
    return [tuple(levels[n] for n in sorted(group)) for group in (*groups, rare) if len(group)], members
