"""A fit's final coefficients, with the standard errors and statistics of its rows."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import CellDesign, Design
from sqlscore.estimation.newton import Solution

if TYPE_CHECKING:
    import pandas as pd

INTERCEPT = "intercept"
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Coefficient:
    term: str
    value: float
    std_error: float | None
    """None for a coefficient that was fixed, and not estimated."""


@dataclass(frozen=True)
class Estimates:
    beta: np.ndarray
    covariance: np.ndarray
    statistics: dict[str, float]

    def coefficients(self, names: Sequence[str]) -> tuple[Coefficient, ...]:
        errors = np.sqrt(np.diag(self.covariance)).tolist()
        rows = zip([INTERCEPT, *names], self.beta.tolist(), errors, strict=True)
        return tuple(Coefficient(name, beta, error or None) for name, beta, error in rows)


def estimate(design: Design, solution: Solution, counts: np.ndarray, sampling_weights: bool) -> Estimates:
    """Cells are fitted by statsmodels. Where there are none, the last Newton step in SQL is the answer.

    `counts` has the weight of each value of the outcome.
    """
    beta, covariance, likelihood = solution.beta, solution.inverse, solution.sums.likelihood
    if isinstance(design, CellDesign):
        beta, covariance = _statsmodels(design, solution)
    rows, parameters = float(counts.sum()), len(solution.free)
    if rows <= parameters and not sampling_weights:
        raise SqlscoreError(
            f"The weights add up to {rows:g} rows, too few for the model. If they are sampling weights, pass "
            "sampling_weights=True (--sampling-weights)."
        )
    statistics, variance = fit_statistics(likelihood, null_deviance(counts), parameters, rows), 1.0
    if design.link.name == "linear":  # the deviance is the sum of squares, and the likelihood the normal one
        squares, null = -2 * likelihood, float(counts.prod()) / rows
        normal = -rows / 2 * (math.log(2 * math.pi * max(squares, 1e-300) / rows) + 1)
        statistics = fit_statistics(normal, null, parameters, rows)
        statistics |= {"deviance": squares, "pseudo_r2": 1 - squares / null}
        variance = 1.0 if sampling_weights else squares / (rows - parameters)
    if sampling_weights:
        covariance = covariance @ design.sums(solution.terms, beta, spread=True).information @ covariance
    return Estimates(beta, covariance * variance, statistics)


def coefficient_table(coefficients: Sequence[Coefficient]) -> pd.DataFrame:
    import pandas as pd

    rows = []
    for each in coefficients:
        error = each.std_error or math.nan
        rows.append((each.term, each.value, error, each.value / error, p_value(each.value / error)))
    return pd.DataFrame(rows, columns=["term", "coefficient", "std_error", "z", "p_value"])


def p_value(z: float) -> float:
    return math.erfc(abs(z) / math.sqrt(2))


def _statsmodels(design: CellDesign, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    from statsmodels.genmod.generalized_linear_model import GLM

    free = solution.free
    held = list(solution.held.keys() & solution.terms)
    offset = np.array([solution.held[term] for term in held]) @ design.x[held]
    offset = offset if design.offset is None else offset + design.offset
    x = design.matrix([solution.terms[n - 1] for n in free[1:]])
    with warnings.catch_warnings():
        # Separation and convergence were settled on the way to the start values.
        warnings.simplefilter("ignore")
        model = GLM(design.bad, x, design.link.family(), offset, var_weights=design.weight, hasconst=True)
        result = model.fit(start_params=solution.beta[free], scale=1.0, tol_criterion="params", atol=1e-7)
    beta, inverse = solution.beta.copy(), np.zeros_like(solution.sums.information)
    beta[free], inverse[np.ix_(free, free)] = result.params, result.normalized_cov_params
    return beta, inverse


def fit_statistics(likelihood: float, null: float, parameters: float, rows: float) -> dict[str, float]:
    """`null` is the deviance of a model with no feature."""
    return {
        "deviance": -2 * likelihood,
        "null_deviance": null,
        "aic": 2 * parameters - 2 * likelihood,
        "bic": math.log(rows) * parameters - 2 * likelihood,
        "df_resid": rows - parameters,
        "log_likelihood": likelihood,
        "pseudo_r2": 1 + 2 * likelihood / null,
    }


def null_deviance(counts: np.ndarray) -> float:
    return -2 * float(counts @ np.log(counts / counts.sum()))
