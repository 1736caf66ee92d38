"""The smoothed likelihood near one point, as a quadratic. All the work between two passes is done on it."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from sqlscore.estimation.optimiser import signed_peak
from sqlscore.scorecard.joint.priors import USUAL_VARIANCES, Prior
from sqlscore.scorecard.joint.shapes import first_least
from sqlscore.scorecard.joint.sums import ByFeature, Point, split

# A variance is pulled toward the common one of its kind as if by this many degrees of freedom, and the
# common one toward its usual value by this many.
_PULL, _COMMON_PULL = 1.0, 2.0

Variances = dict[int, dict[str, float]]
"""For each feature, the variance of each part of its prior."""


class Quadratic:
    """The intercept follows from the effects, so the parameters are those of the features alone."""

    def __init__(
        self,
        point: Point,
        priors: Mapping[int, Prior],
        gradient: ByFeature,
        information: ByFeature,
        overlaps: np.ndarray,
    ) -> None:
        from scipy.sparse import block_diag

        self.point, self.information = point, information
        self._priors, self._overlaps = {n: priors[n] for n in point.effects}, overlaps
        first = next(iter(information))
        self.total = float(information[first].sum())
        self.mean_move = float(gradient[first].sum()) / self.total
        """How far the rows' log-odds must move on average, whatever the effects."""
        self._owner = np.repeat(list(self._priors), [each.size for each in self._priors.values()])
        self._signs = np.zeros(len(self._owner))
        self._gradient = gradient
        basis = block_diag([self._scaled(n, each.basis) for n, each in self._priors.items()], format="csc")
        self._matrix = basis.T @ (basis.T @ overlaps).T
        moved = self._scaled_all({n: point.effects[n] - each.fixed for n, each in self._priors.items()})
        centred = [
            each.basis.T @ (gradient[n] - information[n] * self.mean_move) for n, each in self._priors.items()
        ]
        self._pull = basis.T @ (overlaps @ moved) + np.concatenate(centred)
        self.freedom: dict[int, float] = {}
        """Each feature's effective degrees of freedom, as `smoothing` last found them."""

    def smoothing(self, variances: Variances) -> Variances:
        """Better variances, by one step of empirical Bayes: squares over degrees of freedom (MacKay)."""
        used = np.isin(self._owner, list(variances))
        root = _inverse_root(self._penalised(variances)[np.ix_(used, used)])
        parameters = root.T @ (root @ self._pull[used])
        found: dict[str, dict[int, tuple[float, float]]] = {kind: {} for kind in USUAL_VARIANCES}
        for n, own in variances.items():
            prior, mine = self._priors[n], self._owner[used] == n
            precision, columns = prior.precision(own), root[:, mine]
            force = precision @ parameters[mine]
            learnt = precision - precision @ (columns.T @ columns) @ precision
            for kind, part in prior.parts.items():
                found[kind][n] = (
                    own[kind] ** 2 * force @ part @ force,
                    own[kind] * np.sum(prior.members * part * learnt),
                )
            self.freedom[n] = sum(found[kind][n][1] for kind in prior.parts)
        better: Variances = {n: {} for n in variances}
        for kind, figures in found.items():
            squares, freedom = np.array(list(figures.values())).reshape(-1, 2).T
            common = _common_variance(squares, freedom, USUAL_VARIANCES[kind])
            for n, variance in zip(figures, (squares + _PULL * common) / (freedom + _PULL), strict=True):
                better[n][kind] = float(variance)
        return better

    def peak(self, variances: Variances) -> Point:
        """The best effects of the features in `variances`, within any shapes that are held."""
        used = np.isin(self._owner, list(variances))
        parameters = signed_peak(self._penalised(variances), self._pull, self._signs, used, used)
        effects = {
            n: self._priors[n].fixed + self._priors[n].basis @ parameters[self._owner == n] for n in variances
        }
        moves = self.moves(self.point.effects, effects)
        made_up = sum(self.information[n] @ move for n, move in moves.items())
        return Point(self.point.intercept + self.mean_move - float(made_up) / self.total, effects)

    def risks(self, point: Point) -> ByFeature:
        """Each bin's log-odds with no smoothing, while the other features have their effects at the point."""
        moved = self._overlaps @ self._scaled_all(self.moves(self.point.effects, point.effects))
        pushed = split(moved, self.information)
        return {
            n: point.effects[n] + (self._gradient[n] - np.sqrt(own) * pushed[n]) / (own + 1e-9)
            for n, own in self.information.items()
        }

    def hold_shapes(self, directions: ByFeature) -> None:
        """From now on each step has the sign that is given for it."""
        for n in self._priors:
            self._signs[np.flatnonzero(self._owner == n)[: len(directions[n])]] = directions[n]

    def pruned(
        self, variances: Variances, forced: Collection[int], least: Callable[[int], float], most: int | None
    ) -> dict[int, float]:
        """The features to drop, each with the χ² by which the log-odds move when the others take over.

        The weakest go first, until each adds the `least` for so many, and there are no more than `most`.
        """
        matrix, kept, dropped = self._penalised(variances), list(variances), {}
        moving = np.ones(len(self._owner), bool)
        while candidates := [n for n in reversed(kept) if n not in forced]:
            parameters = signed_peak(matrix, self._pull, self._signs, np.isin(self._owner, kept), moving)
            moving = parameters != 0
            among, owner = np.ix_(moving, moving), self._owner[moving]
            root = _inverse_root(matrix[among])
            changes = np.zeros((len(owner), len(candidates)))
            for place, mine in enumerate(owner == n for n in candidates):
                columns = root[:, mine]
                changes[:, place] = columns @ np.linalg.solve(columns.T @ columns, parameters[moving][mine])
            changes = root.T @ changes
            costs = (changes * (self._matrix[among] @ changes)).sum(axis=0)
            weak = int((costs < least(len(kept))).sum())
            excess = min(max(weak, len(kept) - (most or len(kept))), len(candidates))
            if not excess:
                break
            # A round is costly, so a few go at once: but not most, as they may be standing in for each other.
            for _ in range(max(excess // 4, int((costs == 0).sum()), 1)):
                place = first_least(costs)
                dropped[candidates[place]], costs[place] = float(costs[place]), np.inf
                kept.remove(candidates[place])
        return dropped

    def moves(self, start: ByFeature, end: ByFeature) -> ByFeature:
        """From one set of effects to another, for each feature here. One that is absent has none."""
        return {n: end.get(n, 0 * each) - start.get(n, 0) for n, each in self.point.effects.items()}

    def product(self, one: ByFeature, other: ByFeature) -> float:
        """The covariance over the rows of two changes in their log-odds."""
        return float(self._scaled_all(one) @ self._overlaps @ self._scaled_all(other)) / self.total

    def _scaled(self, n: int, effects: np.ndarray) -> np.ndarray:
        information = self.information[n]
        return ((effects - information @ effects / self.total).T * np.sqrt(information)).T

    def _scaled_all(self, effects: ByFeature) -> np.ndarray:
        return np.concatenate([self._scaled(n, effects[n]) for n in self._priors])

    def _penalised(self, variances: Variances) -> np.ndarray:
        matrix = self._matrix.copy()
        for n, own in variances.items():
            matrix[np.ix_(self._owner == n, self._owner == n)] += self._priors[n].precision(own)
        return matrix


def _common_variance(squares: np.ndarray, freedom: np.ndarray, usual: float) -> float:
    """The likeliest scale of the features' variances. A few strong ones hardly raise it, so that a table
    of mostly noise is smoothed as such."""
    common, weights = usual, np.ones(len(squares))
    for _ in range(30):
        common = (weights @ squares + _COMMON_PULL * usual) / (weights @ freedom + _COMMON_PULL)
        weights = _PULL * common / (squares + _PULL * common)
    return common


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    """R, such that Rᵀ·R is the inverse of the matrix, which is used up."""
    from scipy.linalg import cholesky, lapack

    root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0] if len(root) else root
