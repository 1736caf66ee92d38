"""A logit with the elastic net's penalty, in memory. statsmodels' own is too slow to cross-validate."""

import numpy as np

from sqlscore.estimation.design import CellDesign, Sums
from sqlscore.estimation.links import get_link
from sqlscore.estimation.optimiser import Newton


def penalised_logit(
    x: np.ndarray,
    bad: np.ndarray,
    weight: np.ndarray,
    *,
    lasso: float = 0.0,
    ridge: float = 0.0,
    positive: np.ndarray | bool = False,
    start: np.ndarray | None = None,
    tolerance: float = 1e-9,
) -> np.ndarray:
    """The intercept and slopes of least mean log-loss + lasso · Σ|slope| + ridge / 2 · Σ slope².

    Args:
        positive: which slopes may not be negative.
    """
    weight, link = weight / weight.sum(), get_link("logit")
    design = CellDesign(np.ascontiguousarray(np.atleast_2d(x.T)), bad, weight, weight, link)
    terms = range(len(design.x))
    slopes = np.r_[0, np.ones(len(terms))]

    def penalised(beta: np.ndarray) -> Sums:
        sums, pull = design.sums(terms, beta), ridge * slopes * beta
        information = sums.information + np.diag(ridge * slopes)
        return Sums(sums.likelihood - pull @ beta / 2, sums.gradient - pull, information)

    low = np.where(np.r_[False, np.broadcast_to(positive, len(terms))], 0, -np.inf)
    newton = Newton(low, lasso=lasso * slopes, tolerance=tolerance, longest_step=np.inf, most_passes=60)
    null = np.r_[link.predictor(weight @ bad), np.zeros(len(terms))]
    return newton.climb(penalised, null if start is None else start).point
