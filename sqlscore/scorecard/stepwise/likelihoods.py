"""The strength of every term beside any set of terms: estimated at no cost, or exact by refitting.

One pass over all the terms at a fitted model gives a quadratic that is close to the log-likelihood near
that model. From it come the score test of each term outside a set and the Wald test of each one inside.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Sums
from sqlscore.estimation.newton import SeparationError, Solution
from sqlscore.scorecard.passes import Point
from sqlscore.scorecard.selection import Selection

Terms = frozenset[int]

# The likelihood is finished along the last Newton step, so its error is far below that step's square.
_TOLERANCE = 5e-4
# Sums of floats differ in their last digits from run to run.
_DIGITS = 6
# After a move of the predictor that is smaller than this, one Newton step all but reaches the fit.
_CLOSE = 0.5


@dataclass(frozen=True)
class Fit:
    likelihood: float
    beta: np.ndarray
    """The intercept and then every term, with 0 for those outside the set."""
    solution: Solution


@dataclass(frozen=True)
class _Quadratic:
    beta: np.ndarray
    sums: Sums

    def best(self, positions: Sequence[int]) -> tuple[float, np.ndarray]:
        """The squared distance to the best coefficients at these positions, and those coefficients."""
        information, beta = self.sums.information, np.zeros(len(self.beta))
        pull = self.sums.gradient + information @ self.beta
        beta[positions] = np.linalg.solve(information[np.ix_(positions, positions)], pull[positions])
        return max(float((beta - self.beta) @ information @ (beta - self.beta)), 0.0), beta


class Likelihoods:
    """Term n here is `terms[n]` of the selection's design."""

    def __init__(self, selection: Selection, terms: Sequence[int]) -> None:
        self._selection, self._passes, self._terms = selection, selection.passes, list(terms)
        self._row = selection.totals.row
        self.rows = selection.totals.rows / self._row
        features = [selection.features[term] for term in terms]
        self._lopsided, self._span = np.array([_shape(each) for each in features]).T
        self.fits: dict[Terms, Fit] = {}
        self._quadratics: dict[Terms, _Quadratic] = {}

    def is_anchored(self, inside: Terms) -> bool:
        return inside in self._quadratics

    def anchor(self, inside: Terms) -> None:
        """Take the quadratic at the fit of these terms, or at an estimate of it that is close."""
        if inside not in self.fits and (estimate := self._near(inside, _CLOSE)) is not None:
            self._quadratics[inside] = _Quadratic(estimate, self._passes.sums(Point(self._terms, estimate)))
            return
        fit = self.fit(inside)
        if len(inside) == len(self._terms):
            beta, sums = fit.beta - _last_step(fit.solution), fit.solution.sums
        else:
            beta, sums = fit.beta, self._passes.sums(Point(self._terms, fit.beta))
        self._quadratics[inside] = _Quadratic(beta, sums)

    def fit(self, inside: Terms) -> Fit:
        if inside not in self.fits:
            solution, beta = self._solved(inside), np.zeros(len(self._terms) + 1)
            beta[_positions(inside)] = solution.beta
            likelihood = solution.sums.likelihood + float(solution.sums.gradient @ _last_step(solution)) / 2
            self.fits[inside] = Fit(likelihood, beta, solution)
        return self.fits[inside]

    def is_exact(self, inside: Terms, term: int) -> bool:
        return inside in self.fits and inside ^ {term} in self.fits

    def exact(self, inside: Terms, term: int) -> float:
        small, large = self.fit(inside - {term}), self.fit(inside | {term})
        chi2 = self.deviance(small.likelihood) - self.deviance(large.likelihood)
        return round(math.copysign(math.sqrt(max(chi2, 0)), large.beta[1 + term]), _DIGITS)

    def deviance(self, likelihood: float) -> float:
        """−2 · log-likelihood, in observations."""
        if self._selection.link.name != "linear":
            return -2 * likelihood / self._row
        variance = max(-2 * likelihood / self._row / self.rows, 1e-300)
        return self.rows * (math.log(2 * math.pi * variance) + 1)

    def strengths(self, inside: Terms) -> tuple[np.ndarray, np.ndarray]:
        """Each term's strength, and a margin for its error. Figures that refits have given are exact."""
        strength, margin = self._estimated(inside)
        if inside in self.fits:
            for term in (each for each in range(len(strength)) if self.is_exact(inside, each)):
                strength[term], margin[term] = self.exact(inside, term), 0.0
        return strength, margin

    def _estimated(self, inside: Terms) -> tuple[np.ndarray, np.ndarray]:
        near, distance, beta = self._nearest(inside)
        at, information = _positions(inside), near.sums.information
        inverse = np.linalg.inv(information[np.ix_(at, at)])
        gradient = near.sums.gradient - information @ (beta - near.beta)
        precision = np.diag(information) - ((information[:, at] @ inverse) * information[:, at]).sum(axis=1)
        precision[at] = 1 / np.diag(inverse)
        precision = np.maximum(precision, 1e-300)
        change = gradient / precision
        change[at] = beta[at]
        gain, change = (change**2 * precision)[1:], change[1:]
        if self._selection.link.name == "linear":
            squares = -2 * near.sums.likelihood - 2 * near.sums.gradient @ (beta - near.beta) + distance
            after = squares + np.where([term in inside for term in range(len(gain))], gain, -gain)
            chi2 = self.rows * np.abs(np.log(np.maximum(after, 1e-300) / max(squares, 1e-300)))
            return np.round(np.sign(change) * np.sqrt(chi2), _DIGITS), np.full(len(gain), 1e-4)
        size = np.sqrt(gain / self._row)
        # A quadratic holds the rows' variances fixed, but they change about as fast as the predictor does:
        # by `drift` on the way to this set, and by `swing` as the term enters or leaves. What the other
        # terms leave unexplained of a term may be more lopsided than the term itself.
        drift = math.sqrt(distance / information[0, 0])
        unexplained = precision[1:] / (np.diag(information) - information[0] ** 2 / information[0, 0])[1:]
        swing = np.abs(change) * np.minimum(self._lopsided / np.maximum(unexplained, 1e-9), self._span)
        relative = 0.005 + drift / 3 + swing * (1 + swing) / 4
        if self._selection.link.name != "logit":
            # Their predictors bend faster, and their information is the expected one, not the observed.
            drift, relative = 2 * drift, 2 * relative + 0.1
        margin = size * relative + drift * (2 + 0.1 * math.sqrt(distance / self._row)) + 1e-4
        return np.round(np.sign(change) * size, _DIGITS), margin

    def _nearest(self, inside: Terms) -> tuple[_Quadratic, float, np.ndarray]:
        among = [self._quadratics[inside]] if self.is_anchored(inside) else self._quadratics.values()
        return min(((each, *each.best(_positions(inside))) for each in among), key=lambda found: found[1])

    def _near(self, inside: Terms, drift: float) -> np.ndarray | None:
        """Estimated coefficients, if they move the typical row's predictor by less than `drift`."""
        if not self._quadratics:
            return None
        near, distance, beta = self._nearest(inside)
        return beta if distance < drift**2 * near.sums.information[0, 0] else None

    def _solved(self, inside: Terms) -> Solution:
        terms = [self._terms[n] for n in sorted(inside)]
        estimate = self._near(inside, 1.0)
        start = self._selection.start(terms) if estimate is None else estimate[_positions(inside)]
        held: dict[int, float] = {}
        while True:
            try:
                return self._passes.maximise(Point(terms, start), held, tolerance=_TOLERANCE)
            except SeparationError as error:
                if error.term in held:
                    raise SqlscoreError(
                        f"The fit does not converge with {self._selection.features[error.term].name!r}. "
                        "Leave it out, or use more rows."
                    ) from error
                # As in the final fit, its WoE counts as it is.
                held[error.term] = float(self._selection.start([error.term])[1])
                start = self._selection.start(terms)


def _shape(feature: Feature) -> tuple[float, float]:
    """How far a feature's WoE strays to one side, by its third and fourth moments; and its whole span."""
    woe = np.array(feature.woe) - np.average(feature.woe, weights=feature.rows)
    second, third, fourth = (np.average(woe**n, weights=feature.rows) for n in (2, 3, 4))
    return abs(third) / second + math.sqrt(fourth / second) / 4, float(np.ptp(woe[feature.rows > 0]))


def _positions(inside: Terms) -> list[int]:
    return [0, *(1 + term for term in sorted(inside))]


def _last_step(solution: Solution) -> np.ndarray:
    return solution.inverse @ solution.sums.gradient
