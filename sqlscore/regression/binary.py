"""The fit of a good-or-bad outcome."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sqlscore.database import Outcome
from sqlscore.estimation.design import CellDesign, RowDesign, Sums
from sqlscore.estimation.estimates import Estimates, estimate
from sqlscore.estimation.links import Link
from sqlscore.estimation.newton import Solution
from sqlscore.regression.ascent import ascend, check_freedom
from sqlscore.regression.ordered import ordered_sums
from sqlscore.regression.terms import Terms
from sqlscore.sql import column, template


def fit_binary(terms: Terms, link: Link, outcome: Outcome, weights: np.ndarray, max_cells: int) -> Estimates:
    """Estimates for the scaled terms. `weights` are those of the goods and the bads that are fitted."""
    check_freedom(terms.weight, len(terms.terms) + 1, outcome.sampling_weights)
    everything = list(range(len(terms.terms)))
    rows = RowDesign(terms.rows.db, terms.rows.relation, terms.nodes, True, link)
    design: Any = _cells(terms, link, max_cells) or (
        rows if link.name == "linear" else _Observed(terms, link)
    )
    beta, sums = ascend(
        lambda point: design.sums(everything, point),
        np.r_[link.predictor(weights[1] / weights.sum()), np.zeros(len(everything))],
        names=[None, *terms.names],
        reach=[1, *terms.reach],
        weight=terms.weight,
    )
    if not link.canonical:  # the standard errors are a GLM's, from the expected information
        sums = replace(sums, information=rows.sums(everything, beta).information)
    fitted = replace(outcome, goods=float(weights[0]), bads=float(weights[1]))
    return estimate(design, Solution(everything, beta, sums), fitted, outcome.sampling_weights)


@dataclass(frozen=True)
class _Observed:
    """Sums of all the terms, with the observed information, and exact far into the tails.

    Raw columns put some rows there, and steps by the expected information then swing without settling.
    """

    terms: Terms
    link: Link

    def sums(self, _: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        if self.link.name != "cloglog":  # logit and probit are ordered models of two ratings
            return ordered_sums(self.terms, self.link, beta, spread)
        source = self.terms.predicted(beta[1:], float(beta[0]))
        rows = template("regression/cloglog", source=source, count=len(beta) - 1, spread=spread)
        found = self.terms.moments(rows, ["likelihood", "by_eta", "eta_eta"], "eta_eta").sum(axis=0)
        return Sums(float(found[0, 0]), found[1], found[2:])


def _cells(terms: Terms, link: Link, max_cells: int) -> CellDesign | None:
    """Cells of level numbers where all inputs are categories, and the cells are few. Numbers never leave."""
    inputs = {each.place: each.input for each in terms.terms}
    possible = 2 * math.prod(len(terms.tallies[each.name]) for each in inputs.values())
    rows = sum(each.rows for each in terms.tallies[terms.terms[0].input.name].values())
    few = min(possible, rows) <= max_cells and all(each.binning for each in inputs.values())
    if not few or not link.canonical:
        return None
    cells = terms.rows.derive("regression/cells", inputs=[column(f"v{n}") for n in inputs])
    bad, weight, squares, *levels = (each.astype(float) for each in cells.db.fetch_arrays(cells.query))
    by_place = dict(zip(inputs, levels, strict=True))
    x = np.array([by_place[each.place] == each.level for each in terms.terms], np.float32)
    return CellDesign(x, bad, weight, squares, link)
