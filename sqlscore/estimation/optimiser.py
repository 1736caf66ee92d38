"""The one optimiser: Newton's method, with bounds and a lasso, on any function that gives sums."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from sqlscore.estimation.design import Sums
from sqlscore.notes import progress

Each: TypeAlias = float | Sequence[float] | np.ndarray
"""A figure for each parameter, or one for all."""

# The last step is at most this, so the information that it used is that of the answer to 6 digits, and
# the answer itself is good to about 12.
TOLERANCE = 3e-7
# No row's predictor may move by more than this in the last step.
_SETTLED = 1e-5


@dataclass(frozen=True)
class Peak:
    """Where the steps ended. `sums` were taken one `step` before the `point`."""

    point: np.ndarray
    sums: Sums
    step: np.ndarray
    converged: bool


@dataclass(frozen=True)
class Newton:
    """Maximises a log-likelihood less `lasso` · |parameter|. A step that loses is halved."""

    low: Each = -np.inf
    high: Each = np.inf
    """A parameter whose bounds are equal is held."""
    lasso: Each = 0.0
    tolerance: float = TOLERANCE
    reach: Each = 0.0
    """How far a unit of each parameter can move a row's predictor, where terms may have outliers."""
    longest_step: float = 5.0
    most_passes: int = 100
    patience: int = 100
    """After this many steps, give up if they have stopped shrinking."""
    least_gain: float = -np.inf
    """Give up if a step of some size promises less than this."""
    foresee: bool = False
    """Stop one pass early, when the next step should be within the tolerance."""

    def climb(self, sums_at: Callable[[np.ndarray], Sums], start: np.ndarray, doing: str = "") -> Peak:
        """From `start`, with one pass a step. `doing` names the work in the progress messages."""
        point = back = np.clip(start, self.low, self.high)
        floor, step, sizes = -np.inf, np.zeros(len(start)), []
        for number in range(1, self.most_passes + 1):
            if doing:
                progress(f"{doing}, pass {number}")
            sums = sums_at(point)
            height = sums.likelihood - np.sum(self.lasso * np.abs(point))
            if not height >= floor:
                point = (point + back) / 2
                continue
            aim = self.aim(sums, point)
            step = aim - point
            sizes.append(size := float(np.abs(step).max()))
            if self._left(sizes) <= self.tolerance and np.abs(step * self.reach).max() <= _SETTLED:
                return Peak(aim, sums, step, True)
            steady = len(sizes) >= self.patience and size > max(1e-2, sizes[-5] / 2)
            if steady or (size > 1e-3 and step @ sums.gradient < self.least_gain):
                break
            floor, back = height - 1e-9 * abs(height) - max(self.least_gain, 0) / 100, point
            point = aim if size <= self.longest_step else point + step * self.longest_step / size
        return Peak(back, sums, step, False)

    def aim(self, sums: Sums, point: np.ndarray) -> np.ndarray:
        """The best parameters if the likelihood were quadratic, by an active set: a parameter is pinned
        where it meets a bound or the lasso's corner at 0, and let go when that gains."""
        low, high, lasso, aim = np.broadcast_arrays(self.low, self.high, self.lasso, point.astype(float))
        signs, pull = np.sign(aim) * (lasso > 0), sums.gradient
        pinned = (aim <= low) | (aim >= high) | ((lasso > 0) & (aim == 0))
        for _ in range(20 * len(aim)):
            move, free = np.zeros(len(aim)), ~pinned
            move[free] = _uphill(sums.information[np.ix_(free, free)], (pull - lasso * signs)[free])
            wall = np.where(move * signs < 0, 0, np.where(move > 0, np.inf, -np.inf)).clip(low, high)
            room = np.divide(wall - aim, move, out=np.full(len(aim), np.inf), where=move != 0)
            first = room.argmin()
            aim = aim + min(room[first], 1) * move
            pull = sums.gradient - sums.information @ (aim - point)
            if room[first] < 1:
                aim[first], pinned[first] = wall[first], True
                continue
            sides = np.where(aim == 0, np.sign(pull), np.sign(aim)) * (lasso > 0)
            net = np.where(aim == 0, pull - pull.clip(-lasso, lasso), pull - lasso * sides)
            gain = np.abs(net) * (pinned & np.where(net > 0, aim < high, aim > low))
            if gain.max() <= 1e-12:
                break
            pinned[gain.argmax()], signs[gain.argmax()] = False, sides[gain.argmax()]
        return aim

    def _left(self, sizes: Sequence[float]) -> float:
        # The next step should shrink no more slowly than the last two did.
        shrinking = max((later / earlier for earlier, later in pairwise(sizes[-3:])), default=1)
        return sizes[-1] * (min(2 * shrinking, 1) if self.foresee else 1)


def signed_peak(
    matrix: np.ndarray, pull: np.ndarray, signs: np.ndarray, used: np.ndarray, guess: np.ndarray
) -> np.ndarray:
    """The peak of a quadratic in the `used` parameters, of which some may have only one sign.

    It is the step of the joint fit, where hundreds end at zero. All that look wrong change sides at once
    (Júdice and Pires' block pivoting), where `Newton.aim` would solve once for each. In return, the matrix
    must be positive definite. `guess` marks those expected not to be zero.
    """
    from scipy.linalg import cho_factor, cho_solve

    moving, fewest, patience = used & (guess | (signs == 0)), np.inf, 0
    slack = 1e-9 * np.sqrt(np.abs(np.diag(matrix)))
    while True:
        found = np.zeros(len(pull))
        root = cho_factor(matrix[np.ix_(moving, moving)].T, lower=True, overwrite_a=True, check_finite=False)
        found[moving] = cho_solve(root, pull[moving], check_finite=False)
        wrong = np.where(moving, signs * found < 0, used & (signs * (pull - matrix @ found) > slack))
        if not wrong.any():
            return found
        fewest, patience = (wrong.sum(), 5) if wrong.sum() < fewest else (fewest, patience - 1)
        if patience < 0:
            wrong[: np.flatnonzero(wrong)[-1]] = False  # one at a time cannot go round in a circle
        moving = moving ^ wrong


def unit_diagonal(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix with ones on its diagonal, so that the terms' sizes cost no digits; and those sizes."""
    sizes = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-200))
    return information / sizes / sizes[:, None], sizes


def _uphill(information: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Newton's step. Where the likelihood curves the wrong way, as Heckman's can, it still goes uphill."""
    scaled, sizes = unit_diagonal(information)
    try:
        np.linalg.cholesky(scaled)
        return np.linalg.solve(scaled, gradient / sizes) / sizes
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(scaled)
        return vectors @ (vectors.T @ (gradient / sizes) / np.maximum(np.abs(values), 1e-15)) / sizes
