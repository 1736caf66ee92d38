"""The development scores after a change of points, where the rows are not at hand.

The rows at a score are shared among a feature's bins as if the features were independent, and the shares
are then raked to the bins' true counts. So the totals and the mean score are exact.
"""

from collections.abc import Sequence

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.model.overrides import Points
from sqlscore.model.scale import Scores

_RAKINGS = 200

Spread = tuple[np.ndarray, np.ndarray]
"""Whole points, and the rows that have each."""


def estimated_scores(
    scores: Scores, features: Sequence[Feature], old: Points, new: Points, has_offset: bool
) -> Scores:
    at, *counts = np.array(scores).T
    found = []
    for rows, sizes in zip(
        counts, zip(*((each.goods, each.bads) for each in features), strict=True), strict=True
    ):
        total = at[rows > 0].astype(int), rows[rows > 0]
        parts = [(np.round(own).astype(int), np.array(size)) for own, size in zip(old, sizes, strict=True)]
        parts += [_unexplained(total, parts)] if has_offset else []
        for n, own in enumerate(np.round(each).astype(int) for each in new):
            if (own != parts[n][0]).any():
                total = _moved(total, parts[n], own, [*parts[:n], *parts[n + 1 :]])
                parts[n] = own, parts[n][1]
        found.append({int(score): float(f"{count:.9g}") for score, count in zip(*total, strict=True)})
    goods, bads = found
    return tuple((score, goods.get(score, 0.0), bads.get(score, 0.0)) for score in sorted({*goods, *bads}))


def _moved(total: Spread, part: Spread, new: np.ndarray, others: Sequence[Spread]) -> Spread:
    """The scores of one outcome, once the bins of `part` have the `new` points."""
    (scores, rows), (old, sizes) = total, part
    rest, lowest = np.ones(1), 0
    for points, counts in others:
        rest = np.convolve(rest, np.bincount(points - points.min(), counts / counts.sum()))
        lowest += points.min()
    places = scores[:, None] - old - lowest
    shares = np.where((places >= 0) & (places < len(rest)), rest[places.clip(0, len(rest) - 1)], 0)
    shares[~(shares @ sizes > 0)] = 1
    for _ in range(_RAKINGS):
        shares *= sizes / np.maximum(shares.sum(axis=0), 1e-300)
        shares *= (rows / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
    moved, where = np.unique(scores[:, None] + new - old, return_inverse=True)
    counts = np.bincount(where.ravel(), shares.ravel())
    kept = counts > 1e-9 * rows.sum()
    return moved[kept], counts[kept]


def _unexplained(total: Spread, parts: Sequence[Spread]) -> Spread:
    """An offset's points, as a normal with the mean and the variance that the features leave over."""
    means = [np.average(points, weights=rows) for points, rows in (total, *parts)]
    variances = [float(np.cov(points, aweights=rows, ddof=0)) for points, rows in (total, *parts)]
    mean, spread = means[0] - sum(means[1:]), max(variances[0] - sum(variances[1:]), 1) ** 0.5
    points = np.arange(round(mean - 6 * spread), round(mean + 6 * spread) + 1)
    return points, np.exp(-(((points - mean) / spread) ** 2) / 2)
