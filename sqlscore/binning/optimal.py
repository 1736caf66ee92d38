"""The bins of highest information value, by dynamic programming over counts in a fixed order."""

from typing import NamedTuple

import numpy as np

from sqlscore.binning.evidence import Totals
from sqlscore.binning.rules import Trend

# Gains are judged as χ² statistics, so that a small sample gets few bins, and also as shares of IV, so
# that a large one gets no bin that makes no difference.
BIN_CHI2, BIN_IV = 1.0, 0.0002
TURN_CHI2, TURN_SHARE = 12.0, 0.10
# Unless told otherwise, a bin needs this share of the rows that are being binned. A smaller one, such as
# a bankruptcy flag, needs this IV of its own, and this many bads or this share of them.
SHARE_OF_ROWS = 0.03
SMALL_BIN_IV, SMALL_BIN_BADS, SMALL_BIN_SHARE = 0.01, 30, 0.10

# Sums of floats differ in their last digits from run to run, so IV is compared in whole units of this.
_UNIT = 1e-9
SHAPES: dict[str, tuple[int, ...]] = {
    "ascending": (1,),
    "descending": (-1,),
    "peak": (1, -1),
    "valley": (-1, 1),
    "any": (0,),
}


class _Solution(NamedTuple):
    gain: float
    starts: tuple[int, ...]


def best_bins(
    goods: np.ndarray,
    bads: np.ndarray,
    totals: Totals,
    *,
    min_share: float | None,
    max_bins: int,
    trend: Trend,
    alone: int | None = None,
) -> tuple[int, ...]:
    """The positions at which the second and later bins start.

    Args:
        alone: a position that should be a bin by itself, if the other constraints allow it.
    """
    if len(goods) < 2:
        return ()
    search = _Search(goods, bads, totals, min_share, max_bins, alone)
    best = search.best(*(("ascending", "descending") if trend in ("auto", "monotone") else (trend,)))
    if trend == "auto":
        turning = search.best("peak", "valley")
        needed = max(TURN_CHI2 / totals.information, TURN_SHARE * best.gain * _UNIT)
        if best.gain == -np.inf or (turning.gain - best.gain) * _UNIT > needed:
            best = turning
    if best.gain == -np.inf and alone is not None:
        return best_bins(goods, bads, totals, min_share=min_share, max_bins=max_bins, trend=trend)
    return best.starts


class _Search:
    """Entry [i, j] of each matrix is about the bin of positions i to j − 1."""

    def __init__(
        self,
        goods: np.ndarray,
        bads: np.ndarray,
        totals: Totals,
        min_share: float | None,
        most: int,
        alone: int | None,
    ) -> None:
        self._size, self._most = len(goods), most
        good, bad = _span_sums(goods), _span_sums(bads)
        first, end = np.indices(good.shape)
        allowed = (first < end) & _large_enough(good, bad, totals, min_share)
        if alone is not None:
            allowed &= (end <= alone) | (first > alone) | (end - first == 1)
        price = max(BIN_CHI2 / totals.information, BIN_IV)
        self._gain = np.where(allowed, np.round((totals.iv(good, bad) - price) / _UNIT), -np.inf)
        # [i, j, k]: whether the bin from j to k may follow the bin from i to j.
        rate = bad / np.maximum(good + bad, 1e-300)
        change = rate[None, :, :] - rate[:, :, None]
        self._barred = {1: np.where(change > 1e-10, 0, -np.inf), -1: np.where(change < -1e-10, 0, -np.inf)}

    def best(self, *shapes: str) -> _Solution:
        return max((self._solve(SHAPES[shape]) for shape in shapes), key=lambda each: each.gain)

    def _solve(self, directions: tuple[int, ...]) -> _Solution:
        """`layers[bins − 1][phase][i, j]` is the best gain up to position j, with a last bin from i."""
        if 0 in directions:
            self._barred[0] = np.maximum(self._barred[1], self._barred[-1])
        opening = np.full_like(self._gain, -np.inf)
        opening[0] = self._gain[0]
        layers = [[opening] * len(directions)]
        while len(layers) < self._most and np.isfinite(layers[-1][-1]).any():
            reached, layer = np.full_like(opening, -np.inf), []
            for before, direction in zip(layers[-1], directions, strict=True):
                after = (before[:, :, None] + self._barred[direction]).max(axis=0) + self._gain
                reached = np.maximum(reached, after)  # a later phase may take over from an earlier one
                layer.append(reached)
            layers.append(layer)
        endings = np.array([layer[-1][:, self._size] for layer in layers])
        last, start = np.unravel_index(endings.argmax(), endings.shape)
        if endings[last, start] == -np.inf:
            return _Solution(-np.inf, ())
        return _Solution(endings[last, start], self._trace(layers[: last + 1], directions, int(start)))

    def _trace(
        self, layers: list[list[np.ndarray]], directions: tuple[int, ...], start: int
    ) -> tuple[int, ...]:
        starts, end, phase = [], self._size, len(directions) - 1
        for layer in reversed(layers[:-1]):
            ways = np.array(
                [layer[p][:, start] + self._barred[directions[p]][:, start, end] for p in range(phase + 1)]
            )
            starts.append(start)
            end = start
            phase, start = map(int, np.unravel_index(ways.argmax(), ways.shape))
        return tuple(reversed(starts))


def _large_enough(goods: np.ndarray, bads: np.ndarray, totals: Totals, min_share: float | None) -> np.ndarray:
    rows, slack = goods + bads, 1 - 1e-9
    if min_share is None:
        rare, all_rare = (bads, totals.bads) if totals.bads <= totals.goods else (goods, totals.goods)
        enough = min(SMALL_BIN_BADS * totals.row, SMALL_BIN_SHARE * all_rare) * slack
        marked = np.maximum(rare, rows * all_rare / totals.rows) >= enough
        marked &= totals.iv(goods, bads) >= SMALL_BIN_IV
        large = marked | (rows >= SHARE_OF_ROWS * rows.max() * slack)
    else:
        large = rows >= min_share * totals.rows * slack
    return large & (totals.credibility(goods, bads) >= 1 - 1e-9)


def _span_sums(counts: np.ndarray) -> np.ndarray:
    """[i, j] is the sum of positions i to j − 1. It is built by adding, so a sum of zeros is exactly 0."""
    size = len(counts)
    return np.c_[np.zeros(size + 1), np.triu(np.broadcast_to(counts, (size + 1, size))).cumsum(axis=1)]
