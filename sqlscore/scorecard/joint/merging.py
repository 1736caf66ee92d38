"""From fine bins to the card's: the neighbours whose effects differ least become one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.placing import weigh
from sqlscore.scorecard.joint.fine import Fine
from sqlscore.scorecard.joint.shapes import first_least

T = TypeVar("T")

# A further bin must move the log-odds by this χ², and by this variance over all rows.
BIN_CHI2, BIN_VARIANCE = 0.02, 2e-5


@dataclass(frozen=True)
class Merged:
    """A feature's bins on the card, each as the positions of its fine bins."""

    fine: Fine
    bins: list[list[int]]

    def feature(self, totals: Totals) -> Feature:
        """With the counts that were observed."""
        fine, first = self.fine, self.fine.ordinary.start
        cuts, groups = fine.binning.cuts, fine.binning.groups or ()
        if cuts is not None:
            binning = replace(
                fine.binning, cuts=tuple(cuts[own[0] - first - 1] for own in self.bins[first + 1 :])
            )
        else:
            given = len(fine.rules.groups or ())
            found = [sorted(level for n in own for level in groups[n - first]) for own in self.bins[first:-1]]
            binning = replace(fine.binning, groups=(*groups[:given], *map(tuple, found[given:])))
        counts = [(fine.goods[own].sum(), fine.bads[own].sum()) for own in self.bins]
        feature = weigh(binning, counts, fine.rules, totals)
        # The user's cuts can leave a range empty, and it then follows its neighbours.
        roles = [each.role for each in binning.bins]
        flags = zip(roles, feature.rows, feature.flags, strict=True)
        return replace(
            feature, flags=tuple("empty" if r == "range" and not n else flag for r, n, flag in flags)
        )

    def means(self, effects: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Each bin's effect. Weighing by information keeps the number of bads that is expected."""
        weights, place = _weights(self.fine, information), self.spread(range(len(self.bins)))
        means = np.array([np.average(effects[own], weights=weights[own]) for own in self.bins])
        for n, host in self.fine.joined.items():
            means[place[n]] = means[place[host]]
        return means

    def flattened(self, effects: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Each fine bin's effect on the card."""
        return self.means(effects, information)[self.spread(range(len(self.bins)))]

    def spread(self, figures: Sequence[T]) -> list[T]:
        """A figure for each bin as one for each fine bin."""
        by_fine = {n: figure for own, figure in zip(self.bins, figures, strict=True) for n in own}
        return [by_fine[n] for n in range(len(by_fine))]

    def without_repeats(self, points: Sequence[int]) -> tuple["Merged", tuple[int, ...]]:
        """With neighbours that have the same points as one, unless the user gave them; and the points."""
        found = set(_found(self.fine))
        bins: list[list[int]] = []
        kept: list[int] = []
        for own, figure in zip(self.bins, points, strict=True):
            if kept and figure == kept[-1] and {own[0], bins[-1][0]} <= found:
                bins[-1] = bins[-1] + own
            else:
                bins.append(own)
                kept.append(figure)
        return Merged(self.fine, bins), tuple(kept)


def merge(fine: Fine, effects: np.ndarray, information: np.ndarray, totals: Totals) -> Merged:
    """Ranges stay in order, so that merging keeps their shape. Levels are put in order of risk."""
    found, rules = np.array(_found(fine), int), fine.rules
    if not len(found):
        return Merged(fine, [[n] for n in range(len(effects))])
    before, after = range(found[0]), range(found[-1] + 1, len(effects))
    if not fine.is_number:
        found = found[np.argsort(np.round(effects[found], 7), kind="stable")]
    starts = best_starts(
        effects[found],
        _weights(fine, information)[found],
        fine.rows[found] / totals.rows,
        rules.min_share or 0,
        rules.max_bins,
        max(BIN_CHI2, BIN_VARIANCE * information.sum()),
    )
    parts = [part.tolist() for part in np.split(found, starts)]
    return Merged(fine, [*([n] for n in before), *parts, *([n] for n in after)])


def _weights(fine: Fine, information: np.ndarray) -> np.ndarray:
    weights = information + 1e-9 * information.sum()
    for n, host in fine.joined.items():
        weights[host] += information[n]
    return weights


def _found(fine: Fine) -> range:
    """The ordinary bins that the user did not give."""
    first = fine.ordinary.start + len(fine.rules.groups or ())
    return range(first, fine.ordinary.stop if fine.rules.cuts is None else first)


def best_starts(
    effects: np.ndarray, weights: np.ndarray, shares: np.ndarray, min_share: float, most: int, price: float
) -> list[int]:
    """Where the second and later bins start, for the least χ² lost, by dynamic programming."""
    weight, total, share = (
        (sums := np.r_[0, each.cumsum()])[None, :] - sums[:, None]
        for each in (weights, weights * effects, shares)
    )
    # [i, j] is the cost of a bin of the positions i to j − 1, less what is the same for any set of bins.
    allowed = np.triu(share >= min_share * (1 - 1e-9), 1)
    allowed[0, -1] = True
    cost = np.where(allowed, price - total**2 / np.maximum(weight, 1e-12), np.inf)
    layers = [cost[0]]
    while len(layers) < min(most, len(effects)):
        layers.append((layers[-1][:, None] + cost).min(axis=0))
    starts = [len(effects)]
    for layer in reversed(layers[: first_least(np.array(layers)[:, -1])]):
        starts.append(first_least(layer + cost[:, starts[-1]]))
    return starts[:0:-1]
