"""From a model's predictor to points, and from a score to the probability of bad."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from sqlglot import exp

from sqlscore.binning.evidence import Feature
from sqlscore.errors import SqlscoreError, check_share
from sqlscore.estimation.links import LinkName, get_link
from sqlscore.options import Options
from sqlscore.sql import Node, cast, expression, value

Scores = tuple[tuple[int, float, float], ...]
"""Each score that occurred, with its goods and bads."""


@dataclass(frozen=True)
class Scale(Options):
    """score = offset − factor · predictor, where the predictor rises with risk.

    For any link, `anchor` has the given odds of good, and `anchor + pdo` has twice those odds. Only for
    logit does every further `pdo` double them again.

    Args:
        anchor: the score at which goods are to bads as `odds` is to 1.
        odds: the odds of good at the anchor.
        pdo: the points that double the odds.
        link: logit, probit, cloglog or linear.
    """

    anchor: float = 600.0
    odds: float = 50.0
    pdo: float = 20.0
    link: LinkName = "logit"

    def check(self) -> None:
        get_link(self.link)
        for name in ("anchor", "odds", "pdo"):
            object.__setattr__(self, name, float(getattr(self, name)))
        if not (abs(self.anchor) <= 1e6 and 1e-6 <= self.odds <= 1e6 and 1 <= self.pdo <= 10_000):
            raise SqlscoreError(
                f"anchor {self.anchor:g}, odds {self.odds:g} and pdo {self.pdo:g} make no scale. The odds "
                "must be above 0 and pdo from 1 to 10,000, as in 600, 50 and 20."
            )

    @property
    def factor(self) -> float:
        link = get_link(self.link)
        return self.pdo / (link.predictor(1 / (1 + self.odds)) - link.predictor(1 / (1 + 2 * self.odds)))

    @property
    def offset(self) -> float:
        return self.anchor + self.factor * get_link(self.link).predictor(1 / (1 + self.odds))

    def pd(self, score: Any) -> np.ndarray:
        """The probability of bad at given scores, for charts and summaries. Rows get theirs in SQL."""
        return get_link(self.link).probability((self.offset - np.asarray(score)) / self.factor)

    def mean_pd(self, scores: Scores, move: int = 0) -> float:
        score, goods, bads = np.array(scores).T
        return float(np.average(self.pd(score + move), weights=goods + bads))

    def move_to(self, scores: Scores, bad_rate: float) -> int:
        """The whole points to add to every score, so that the mean probability is nearest `bad_rate`."""
        check_share("bad_rate", bad_rate)
        moves = range(-(2**31), 2**31)
        past = moves[bisect_left(moves, True, key=lambda move: self.mean_pd(scores, move) <= bad_rate)]
        return min((past - 1, past), key=lambda move: abs(self.mean_pd(scores, move) - bad_rate))

    def lowest_score(self, pd: float, decimals: int = 0) -> float:
        """The lowest score whose probability of bad is at most `pd`."""
        unit, steps = 10**decimals, range(-(2**50), 2**50)
        step = steps[bisect_left(steps, True, key=lambda n: bool(self.pd(n / unit) <= pd * (1 + 1e-12)))]
        return step / unit if decimals else step

    def pd_node(self, score: Node, reach: tuple[float, float] = (-math.inf, math.inf)) -> Node:
        """The probability of bad. `reach` is the least and greatest score, which may need no guard."""
        link = get_link(self.link)
        eta = (value(self.offset) - score).div(value(self.factor), typed=True)
        riskiest = math.ceil(self.offset - self.factor * link.most)
        safest = math.floor(self.offset - self.factor * link.least)
        return expression(
            "model/pd",
            score=score,
            probability=link.probability_node(eta),
            riskiest=riskiest if reach[0] < riskiest else None,
            safest=safest if reach[1] > safest else None,
        )

    def score_node(self, predictor: Node) -> Node:
        """The whole score of a model that rounds once, at the end."""
        return whole_node(exp.Sub(this=value(self.offset), expression=value(self.factor) * predictor))


def scaled_points(
    features: Sequence[Feature], beta: Sequence[float], scale: Scale
) -> tuple[tuple[int, ...], ...]:
    """Whole points, with the intercept `beta[0]` spread evenly over the features.

    The rounding errors of many features can add up to a bias in `pd`. Where they come to over half a
    point on the average row, the share of the intercept is nudged until they cancel.
    """
    base = (scale.offset - scale.factor * beta[0]) / len(features)
    exact = [
        base - scale.factor * slope * np.array(f.woe) for f, slope in zip(features, beta[1:], strict=True)
    ]
    points, shares = np.concatenate(exact), np.concatenate([f.rows / f.rows.sum() for f in features])

    def biases(nudges: np.ndarray) -> np.ndarray:
        return np.abs((_rounded(points + nudges[:, None]) - points) @ shares).round(6)

    nudge = 0.0
    if biases(np.zeros(1))[0] > 0.5:
        nudges = np.array(sorted(range(-500, 501), key=abs)) / 1000
        nudge = nudges[biases(nudges).argmin()]
    return tuple(tuple(whole_points(each + nudge)) for each in exact)


def added_scores(parts: Iterable[Scores]) -> Scores:
    totals: dict[int, np.ndarray] = {}
    for score, *counts in chain(*parts):
        totals[int(score)] = totals.get(int(score), 0) + np.array(counts, float)
    return tuple((score, float(goods), float(bads)) for score, (goods, bads) in sorted(totals.items()))


def whole_node(number: Node) -> Node:
    """A half rounds up. ROUND would do that on some engines, and go to the even number on others."""
    return cast(exp.Floor(this=exp.Add(this=number.copy(), expression=value(0.5))), "BIGINT")


def whole_points(points: Any) -> Any:
    """An array gives a list."""
    return _rounded(points).astype(np.int64).tolist()


def _rounded(points: Any) -> Any:
    """A half rounds up, also when float error has left it a hair below."""
    return np.floor(points + 0.5 + 1e-7)
