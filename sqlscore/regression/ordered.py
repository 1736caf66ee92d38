"""The fit of an ordered logit or probit, on sums in SQL."""

import math

import numpy as np
from sqlglot import exp

from sqlscore.estimation.design import Sums
from sqlscore.estimation.estimates import Estimates, fit_statistics, null_deviance
from sqlscore.estimation.links import Link
from sqlscore.estimation.optimiser import invert
from sqlscore.regression.ascent import ascend, check_freedom
from sqlscore.regression.terms import Terms
from sqlscore.sql import expression, template

# Beyond these, less than 1e-32 of the distribution is left.
_LIMITS = {"logit": 80.0, "probit": 12.0}
_FIGURES = ("likelihood", "by_hi", "by_lo", "hi_hi", "hi_lo", "lo_lo")


def fit_ordered(terms: Terms, link: Link, weights: np.ndarray, sampling_weights: bool) -> Estimates:
    """Estimates of an intercept for each threshold, which is minus the threshold, and of the scaled terms.

    `weights` are those of the ratings, best first.
    """
    total, count = float(weights.sum()), len(weights) - 1 + len(terms.terms)
    check_freedom(total, count, sampling_weights)
    intercepts = [link.predictor(weights[n:].sum() / total) for n in range(1, len(weights))]
    point, sums = ascend(
        lambda each: ordered_sums(terms, link, each),
        np.r_[intercepts, np.zeros(len(terms.terms))],
        names=[*[None] * len(intercepts), *terms.names],
        reach=[*[1] * len(intercepts), *terms.reach],
        weight=total,
    )
    covariance = invert(sums.information)
    if sampling_weights:
        covariance = covariance @ ordered_sums(terms, link, point, spread=True).information @ covariance
    statistics = fit_statistics(sums.likelihood, null_deviance(weights), count, total)
    return Estimates(point, covariance, statistics)


def ordered_sums(terms: Terms, link: Link, point: np.ndarray, spread: bool = False) -> Sums:
    """One pass, with the observed information. Thresholds out of order have no likelihood."""
    count, cuts = len(terms.terms), -point[: -len(terms.terms)]
    gradient, information = np.zeros(len(point)), np.zeros((len(point), len(point)))
    if (np.diff(cuts) <= 0).any():
        return Sums(-math.inf, gradient, information)
    rows = template(
        "regression/ordered",
        source=terms.predicted(point[len(cuts) :]),
        count=count,
        cuts=cuts.tolist(),
        link=link.name,
        limit=_LIMITS[link.name],
        hazard=lambda name: expression("regression/hazard", link=link.name, z=exp.column(name)),
        spread=spread,
    )
    found = terms.moments(rows, _FIGURES, "eta_eta")
    likelihood, by_hi, by_lo, hi_hi, hi_lo, lo_lo = found[:, : len(_FIGURES)].transpose(1, 0, 2)
    # Threshold n is the upper one of rating n and the lower one of rating n + 1.
    own, slopes = np.arange(len(cuts)), slice(len(cuts), None)
    gradient[own] = -(by_hi[:-1, 0] + by_lo[1:, 0])
    gradient[slopes] = -(by_hi + by_lo)[:, 1:].sum(axis=0)
    information[own, own] = hi_hi[:-1, 0] + lo_lo[1:, 0]
    information[own[:-1], own[1:]] = information[own[1:], own[:-1]] = hi_lo[1:-1, 0]
    information[own, slopes] = (hi_hi + hi_lo)[:-1, 1:] + (lo_lo + hi_lo)[1:, 1:]
    information[slopes, own] = information[own, slopes].T
    information[slopes, slopes] = found[:, len(_FIGURES) :, 1:].sum(axis=0)
    return Sums(float(likelihood[:, 0].sum()), gradient, information)
