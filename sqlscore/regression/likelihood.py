"""The maximum likelihood of raw columns, whose outliers may take many small steps to settle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sqlglot import exp

from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.design import CellDesign, Design, RowDesign, Sums
from sqlscore.estimation.estimates import Estimates, estimate
from sqlscore.estimation.links import Link
from sqlscore.estimation.newton import Solution
from sqlscore.estimation.optimiser import Newton
from sqlscore.regression.terms import Term, Terms
from sqlscore.sql import column, expression, template

NO_GAIN = 1e-12
"""Steps that move some row, and yet gain less than this for each unit of weight, will never end."""
# Beyond these, less than 1e-32 of the distribution is left.
_LIMITS = {"logit": 80.0, "probit": 12.0}
_FIGURES = ("likelihood", "by_hi", "by_lo", "hi_hi", "hi_lo", "lo_lo")


def fit_terms(terms: Terms, link: Link, sampling_weights: bool, max_cells: int | None = None) -> Estimates:
    """Estimates of an intercept for each threshold, which is minus the threshold, and of the scaled terms.

    With `max_cells` the model is a GLM of good and bad, whose errors come from the expected information.
    """
    top, weight = terms.response.top, terms.weights.sum()
    intercepts = [link.predictor(terms.weights[n + 1 :].sum() / weight) for n in range(top)]
    start = np.r_[intercepts, np.zeros(len(terms.terms))]
    if weight <= len(start) and not sampling_weights:
        raise SqlscoreError(
            f"{weight:g} rows are too few for {len(start)} coefficients. Use fewer inputs; or, if the "
            "weights are sampling weights, pass sampling_weights=True (--sampling-weights)."
        )
    rows = RowDesign(terms.rows.db, terms.rows.relation, terms.nodes, True, link)
    design: Design = rows if link.name == "linear" else _Observed(terms, link)
    design = _cells(terms, link, max_cells or 0) or design
    positions = list(range(len(start) - 1))
    newton = Newton(reach=[1] * top + terms.reach, least_gain=NO_GAIN * weight)
    peak = newton.climb(partial(design.sums, positions), start, f"Fitting {len(start)} coefficients")
    if not peak.converged:
        reason = {_to_blame(terms.terms, peak.step[top:]): "with other terms, it separates the outcomes"}
        terms.drop(reason, "the fit would not converge", "no_convergence", "warning")
        return fit_terms(terms, link, sampling_weights, max_cells)
    sums = peak.sums
    if max_cells is not None and not link.canonical:
        sums = replace(sums, information=rows.sums(positions, peak.point).information)
    return estimate(design, Solution(positions, peak.point, sums), terms.weights, sampling_weights)


def _to_blame(terms: Sequence[Term], step: np.ndarray) -> Term:
    """Two dummies for missing values may differ in a few rows that share one outcome. The user did not
    name those terms, so the later one can go. Any other cause of endless steps is an error."""
    if extreme := [each.name for each in terms if each.reach > 1e7]:
        raise SqlscoreError(
            f"The fit does not converge: {listing(extreme)} has values that are millions of times further "
            "out than the rest. Cap them, take a logarithm or make them NULL in a query."
        )
    running = [each for each, move in zip(terms, abs(step), strict=True) if move >= abs(step).max() / 4]
    if len(terms) > 1 and (dummies := [each for each in running if each.role == "missing"]):
        return dummies[-1]
    names = [terms[n].name for n in np.argsort(-abs(step))[: len(running)]]
    raise SqlscoreError(
        f"The fit does not converge: the coefficient of {listing(names, 5)} grows without end, as it does "
        "where inputs separate the outcomes. Check for a leak, leave that input out, or use more rows."
    )


@dataclass(frozen=True)
class _Observed:
    """Sums of all the terms, with the observed information, and exact far into the tails.

    Raw columns put some rows there, and steps by the expected information then swing without settling.
    """

    terms: Terms
    link: Link

    def sums(self, _: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        if self.link.name != "cloglog":  # logit and probit are ordered models of two ratings
            return _ordered_sums(self.terms, self.link, beta, spread)
        source, count = self.terms.predicted(beta[1:], float(beta[0])), len(beta) - 1
        rows = template("regression/cloglog", source=source, count=count, spread=spread)
        found = self.terms.moments(rows, ["likelihood", "by_eta", "eta_eta"], "eta_eta").sum(axis=0)
        return Sums(float(found[0, 0]), found[1], found[2:])


def _ordered_sums(terms: Terms, link: Link, point: np.ndarray, spread: bool) -> Sums:
    """Thresholds out of order have no likelihood."""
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


def _cells(terms: Terms, link: Link, max_cells: int) -> CellDesign | None:
    """Cells of level numbers where all inputs are categories, and the cells are few. Numbers never leave."""
    inputs = {each.place: each.input for each in terms.terms}
    possible = 2 * math.prod(len(terms.tallies[each.name]) for each in inputs.values())
    few = min(possible, terms.count) <= max_cells and all(each.binning for each in inputs.values())
    if not few or not link.canonical:
        return None
    cells = terms.rows.derive("regression/cells", inputs=[column(f"v{n}") for n in inputs])
    bad, weight, squares, *levels = (each.astype(float) for each in cells.db.fetch_arrays(cells.query))
    by_place = dict(zip(inputs, levels, strict=True))
    x = np.array([by_place[each.place] == each.level for each in terms.terms], np.float32)
    return CellDesign(x, bad, weight, squares, link)
