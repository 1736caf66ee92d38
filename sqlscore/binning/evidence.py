"""Weight of evidence from goods and bads. `screening/woe.sql` has the same formulas for tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np

from sqlscore.binning.bins import Binning

# A bin's WoE is trusted in full from this many rows, of which this many are, or should be, the rarer outcome.
CREDIBLE_ROWS = 30
CREDIBLE_RARE = 5


@dataclass(frozen=True)
class Totals:
    """The goods and bads of the whole sample."""

    goods: float
    bads: float
    row: float = 1.0
    """The weight that counts as one observation: 1, except under sampling weights."""

    @property
    def rows(self) -> float:
        return self.goods + self.bads

    @property
    def information(self) -> float:
        """n·p·(1 − p). IV times this is about the χ² statistic of the bins."""
        return self.goods * self.bads / self.rows / self.row

    @property
    def rarer(self) -> tuple[float, str]:
        """How many observations the rarer outcome has, and its name."""
        return min(self.goods, self.bads) / self.row, "bads" if self.bads <= self.goods else "goods"

    @property
    def shortage(self) -> str | None:
        """What to say if there are too few of one outcome for any but the strongest feature to show."""
        count, name = self.rarer
        return f"there are only {count:,.0f} {name}" if count < CREDIBLE_ROWS else None

    def woe(self, goods: Any, bads: Any) -> np.ndarray:
        """ln(share of bads / share of goods), and 0 for an empty bin.

        A bin that lacks one outcome is given half a row of it, and the other in the population's
        proportion. That pulls it toward the population, and can never push it past.
        """
        goods, bads = np.asarray(goods, float), np.asarray(bads, float)
        extra = 0.5 * self.row * np.where(bads <= 0, 1 / self.bads, np.where(goods <= 0, 1 / self.goods, 0))
        return np.log((bads / self.bads + extra) / (goods / self.goods + extra))

    def iv(self, goods: Any, bads: Any) -> np.ndarray:
        """Each bin's part of the information value."""
        return (np.asarray(bads) / self.bads - np.asarray(goods) / self.goods) * self.woe(goods, bads)

    def credibility(self, goods: Any, bads: Any) -> np.ndarray:
        """From 0 to 1: how much of its WoE a bin is large enough to claim."""
        rows = np.asarray(goods, float) + np.asarray(bads, float)
        expected = rows * min(self.goods, self.bads) / self.rows
        rare = np.maximum(expected, bads if self.bads <= self.goods else goods)
        return np.minimum(1, np.minimum(rows / CREDIBLE_ROWS, rare / CREDIBLE_RARE) / self.row)


@dataclass(frozen=True)
class Feature:
    """Bins with their development counts, and the WoE that a model uses for each."""

    binning: Binning
    goods: tuple[float, ...]
    bads: tuple[float, ...]
    woe: tuple[float, ...]
    flags: tuple[str, ...]
    """Why a bin's WoE is not simply that of its counts, or an empty text."""

    def __post_init__(self) -> None:
        if any(len(each) != len(self.binning.bins) for each in (self.goods, self.bads, self.woe, self.flags)):
            raise ValueError(f"{self.name!r} needs one figure of each kind for each bin")
        if not all(0 <= count < 1e200 for count in (*self.goods, *self.bads)):
            raise ValueError(f"{self.name!r} has an impossible count")

    @property
    def name(self) -> str:
        return self.binning.feature

    @property
    def rows(self) -> np.ndarray:
        return np.add(self.goods, self.bads)

    @property
    def iv(self) -> float:
        return float(Totals(sum(self.goods), sum(self.bads)).iv(self.goods, self.bads).sum())

    @property
    def usable_iv(self) -> float:
        """The IV of the WoE that a model uses, in which a tiny bin counts for little."""
        gaps = np.divide(self.bads, sum(self.bads)) - np.divide(self.goods, sum(self.goods))
        return float(gaps @ self.woe)

    @property
    def is_flat(self) -> bool:
        """Whether all its rows have the same WoE."""
        return bool(np.ptp(np.array(self.woe)[self.rows > 0]) < 1e-6)

    @property
    def gini(self) -> float:
        """With the bins in order of their bad rates."""
        return gini(*by_risk(self.goods, self.bads))


def by_risk(goods: Any, bads: Any) -> tuple[np.ndarray, np.ndarray]:
    """The counts, safest first."""
    goods, bads = np.asarray(goods, float), np.asarray(bads, float)
    order = np.argsort(np.arctan2(bads, goods), kind="stable")
    return goods[order], bads[order]


def gini(goods: np.ndarray, bads: np.ndarray) -> float:
    """2·AUC − 1 of counts in order of rising risk."""
    return float(2 * (bads * (goods.cumsum() - goods / 2)).sum() / (goods.sum() * bads.sum()) - 1)


def searched_freedom(cuts: int, ranges: Sequence[tuple[float, float]]) -> float:
    """Roughly, the degrees of freedom used up in finding these goods and bads among so many cuts.

    A monotone run of noise has about ln(cuts) steps, and a trend with a turn has two runs.
    """
    rates = [bads / (goods + bads) for goods, bads in ranges if goods + bads]
    directions = [later > earlier for earlier, later in pairwise(rates)]
    runs = 1 + sum(one != other for one, other in pairwise(directions))
    return min(runs * (1 + math.log(max(cuts, 1))), max(cuts, 1))


def chi2_p_value(chi2: float, freedom: float) -> float:
    """The upper tail of χ², by Wilson and Hilferty's approximation."""
    spread = 2 / (9 * max(freedom, 1))
    return NormalDist().cdf((1 - spread - (max(chi2, 0) / max(freedom, 1)) ** (1 / 3)) / math.sqrt(spread))
