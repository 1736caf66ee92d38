"""The likelihood of a probit with selection, as sums in SQL, and its maximum."""

import math
from dataclasses import dataclass, replace

import numpy as np
from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Sums
from sqlscore.estimation.links import get_link
from sqlscore.estimation.newton import Solution
from sqlscore.estimation.optimiser import Newton, unit_diagonal
from sqlscore.regression.likelihood import NO_GAIN
from sqlscore.regression.terms import Terms
from sqlscore.sql import template

PROBIT = get_link("probit")
MOST_RHO = 0.99
_LIMIT = math.atanh(MOST_RHO)
_FIGURES = ("likelihood", "by_a", "by_b", "by_r", "a_a", "a_b", "a_r", "b_b", "b_r", "r_r")


@dataclass(frozen=True)
class Bivariate:
    """Its parameters are the coefficients of `selection`, those of `default`, and atanh(rho).

    The rows are those of `selection`: all applicants, with `accepted`, and `bad` for the accepts.
    """

    selection: Terms
    default: Terms

    @property
    def split(self) -> int:
        """Where the coefficients of `default` begin."""
        return 1 + len(self.selection.terms)

    def maximise(self, start: np.ndarray, sampling_weights: bool) -> tuple[np.ndarray, np.ndarray, float]:
        """The parameters, their covariance and the log-likelihood. A rho on its limit has no variance."""
        high = np.r_[np.full(len(start) - 1, np.inf), _LIMIT]
        reach = [1, *self.selection.reach, 1, *self.default.reach, 1]
        newton = Newton(-high, high, reach=reach, least_gain=NO_GAIN * self.selection.weights.sum())
        peak = newton.climb(self.sums, start, f"Fitting {len(start)} coefficients")
        point, sums, terms = peak.point, peak.sums, list(range(len(start) - 1))
        solution = Solution(terms, point, sums, {terms[-1]: point[-1]} if abs(point[-1]) >= _LIMIT else {})
        scaled = unit_diagonal(sums.among(solution.free).information)[0]
        if not peak.converged or np.linalg.eigvalsh(scaled)[0] < 1e-12:
            raise SqlscoreError(
                "The fit does not converge: these rows cannot tell rho apart from the coefficients. Name a "
                "column that swayed the decision but not the outcome, with instruments= (--instruments), or "
                "use more rows."
            )
        covariance = solution.inverse
        if sampling_weights:
            covariance = covariance @ self.sums(point, spread=True).information @ covariance
        return point, covariance, sums.likelihood

    def sums(self, point: np.ndarray, spread: bool = False) -> Sums:
        """One pass, with the observed information."""
        rho, split, count = math.tanh(point[-1]), self.split, len(point) - 3
        both = replace(self.selection, terms=[*self.selection.terms, *self.default.terms])
        rows = template(
            "rejects/heckman",
            source=self.selection.rows,
            terms=both.nodes,
            gamma=point[:split].tolist(),
            beta=point[split:-1].tolist(),
            rho=rho,
            nodes=quadrature(rho),
            cdf=lambda name: PROBIT.probability_node(exp.column(name)),
            spread=spread,
        )
        z, x = range(1, split), range(split, count + 1)
        found = both.moments(rows, _FIGURES, {"a_a": z, "a_b": x, "b_b": x})[0]
        sums = dict(zip(_FIGURES, found, strict=False))
        a_a, a_b, b_b = np.split(found[len(_FIGURES) :], [len(z), len(z) + len(x)])
        a, b = [0, *z], [0, *x]
        across = np.vstack([sums["a_b"], a_b])[:, a]
        # rho = tanh(θ), so a unit of θ is this much rho.
        slope = 1 - rho * rho
        gradient = np.r_[sums["by_a"][a], sums["by_b"][b], sums["by_r"][0] * slope]
        edge = np.r_[sums["a_r"][a], sums["b_r"][b]][:, None] * slope
        corner = sums["r_r"][0] * slope**2 + (0 if spread else 2 * rho * gradient[-1])
        inner = np.block(
            [[np.vstack([sums["a_a"], a_a])[:, a], across.T], [across, np.vstack([sums["b_b"], b_b])[:, b]]]
        )
        return Sums(float(sums["likelihood"][0]), gradient, np.block([[inner, edge], [edge.T, corner]]))


def quadrature(rho: float) -> list[list[float]]:
    """For each node of the bivariate normal's integral: its weight, and its factors on h·k and on h² + k²."""
    count = 12 if abs(rho) < 0.5 else 20 if abs(rho) < 0.85 else 40
    places, weights = np.polynomial.legendre.leggauss(count)
    end = math.asin(rho)
    angles = end * (places + 1) / 2
    spread = np.cos(angles) ** 2
    return np.column_stack([weights * end / (4 * math.pi), np.sin(angles) / spread, 0.5 / spread]).tolist()
