"""What is believed of a feature's effects before the outcomes are seen, which is what smooths them."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sqlscore.binning.evidence import Totals
from sqlscore.scorecard.joint.fine import Fine

USUAL_VARIANCES = {"line": 0.04, "walk": 0.01, "apart": 0.2, "level": 0.05}
"""Of the log-odds, where each kind of variance starts: a number's slope on its normal score, its wandering
over one unit of that score, a missing or special bin, and a level."""


@dataclass(frozen=True)
class Prior:
    """A feature's effects are `fixed + basis @ parameters`, and average zero over the rows.

    A parameter is the step at a cut, or the effect of a bin that has no neighbours.
    """

    basis: np.ndarray
    fixed: np.ndarray
    ranges: np.ndarray
    """The bins between which the first parameters are the steps."""
    parts: dict[str, np.ndarray]
    """The parameters' covariance is the sum of these, each times a variance of that kind."""
    members: np.ndarray
    """How many levels' effects each parameter stands for. Each of them spends degrees of freedom."""

    def precision(self, variances: Mapping[str, float]) -> np.ndarray:
        nothing = np.zeros((self.size, self.size))
        return np.linalg.inv(sum((variances[kind] * part for kind, part in self.parts.items()), nothing))

    @property
    def size(self) -> int:
        return self.basis.shape[1]


def prior_of(fine: Fine, totals: Totals, held: Mapping[int, float]) -> Prior:
    """`held` has the effects of the bins that the user holds. An empty bin is neutral, but for a range."""
    size, rows, ordinary = len(fine.rows), fine.rows, fine.ordinary
    is_ordinary = np.zeros(size, bool)
    is_ordinary[ordinary] = True
    free = (rows > 0) | (is_ordinary & fine.is_number)
    free[list(held)] = False
    free[0] &= fine.rules.missing != "neutral"
    apart = free & ~is_ordinary
    joined = {n: host for n, host in fine.joined.items() if n not in held}
    apart[list(joined)] = False
    among = np.flatnonzero(free & is_ordinary)
    if fine.is_number:
        steps, widths = _steps(rows[among] + totals.row / 2)
        own = {"line": np.outer(widths, widths), "walk": np.diag(widths)}
    else:
        steps = np.eye(len(among))
        own = {"level": np.diag(1 / fine.members[among])}
    count, more = steps.shape[1], int(apart.sum())
    basis, fixed = np.zeros((size, count + more)), np.zeros(size)
    basis[among, :count], basis[apart, count:] = steps, np.eye(more)
    fixed[list(held)] = list(held.values())
    for n, host in joined.items():
        basis[n], fixed[n], free[n] = basis[host], fixed[host], free[host]
    if free_rows := rows[free].sum():
        basis[free] -= rows @ basis / free_rows
        fixed[free] -= rows @ fixed / free_rows
    parts = {kind: np.pad(part, (0, more)) for kind, part in own.items() if count}
    if more:
        parts["apart"] = np.pad(np.eye(more), (count, 0))
    members = np.ones(count) if fine.is_number else fine.members[among]
    return Prior(basis, fixed, among if fine.is_number else among[:0], parts, np.r_[members, np.ones(more)])


def _steps(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What a step up at each cut does to each range, and the steps' widths in normal scores."""
    shares = rows / rows.sum()
    above = np.tri(len(rows), max(len(rows) - 1, 0), -1)
    scores = [NormalDist().inv_cdf(each) for each in shares.cumsum() - shares / 2]
    return above - shares @ above, np.maximum(np.diff(scores), 1e-3)
