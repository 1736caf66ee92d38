"""The sums that a fit needs, from cells in memory or from the rows in SQL. Both give the same figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from sqlglot import exp

from sqlscore.database import Database
from sqlscore.estimation.links import Link
from sqlscore.sql import Node, Query, literal_rows, template

MAX_CELLS = 250_000


@dataclass(frozen=True)
class Sums:
    """At some coefficients, with the intercept first. For the linear link, the likelihood is −RSS / 2."""

    likelihood: float
    gradient: np.ndarray
    information: np.ndarray

    def among(self, positions: Sequence[int]) -> "Sums":
        return Sums(
            self.likelihood, self.gradient[list(positions)], self.information[np.ix_(positions, positions)]
        )


class Design(Protocol):
    """Numbered terms, from 0, over weighted rows with an outcome."""

    @property
    def link(self) -> Link: ...

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        """One pass. With `spread`, the matrix is Σ g·gᵀ of the rows' gradients, and not the information."""


@dataclass(frozen=True)
class RowDesign:
    """`rows` has `bad`, `w` if it is `weighted`, and the columns that the `terms` read."""

    db: Database
    rows: Query
    terms: Sequence[Node]
    weighted: bool
    link: Link
    staged: bool = False
    """Whether `rows` is a temporary table, so that a pass does not read the source."""

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        size = len(terms) + 1
        upper = np.triu_indices(size)
        found = self._pass(terms, beta, list(zip(upper[0].tolist(), upper[1].tolist(), strict=True)), spread)
        matrix = np.zeros((size, size))
        matrix[upper] = matrix.T[upper] = found[1 + size :]
        return Sums(float(found[0]), found[1 : 1 + size], matrix)

    def slope(self, terms: Sequence[int], beta: np.ndarray) -> tuple[float, np.ndarray]:
        """The likelihood and its gradient. The work grows with the terms, and not with their square."""
        found = self._pass(terms, beta, [], spread=False)
        return float(found[0]), found[1:]

    def _pass(
        self, terms: Sequence[int], beta: np.ndarray, pairs: list[tuple[int, int]], spread: bool
    ) -> np.ndarray:
        wanted = [(None, None), *((None, j) for j in range(len(beta))), *pairs]
        width = self.db.dialect.max_columns - 2
        parts = [wanted[start : start + width] for start in range(0, len(wanted), width)]
        query = template(
            "estimation/newton",
            source=self.rows,
            terms=[self.terms[n] for n in terms],
            beta=beta.tolist(),
            weighted=self.weighted,
            link=self.link,
            eta_column=exp.column("eta"),
            spread=spread,
            has_matrix=bool(pairs),
            parts=parts,
            part_numbers=literal_rows(["part"], [[n] for n in range(len(parts))]),
        )
        return np.array([row[1:] for row in sorted(self.db.fetch(query))], float).ravel()[: len(wanted)]


@dataclass(frozen=True)
class CellDesign:
    """Cells of rows that share their terms and outcome. `x` has a row for each term."""

    x: np.ndarray
    bad: np.ndarray
    weight: np.ndarray
    squares: np.ndarray
    """Σ weight² of the rows in each cell."""
    link: Link

    def matrix(self, terms: Sequence[int], cells: slice = slice(None)) -> np.ndarray:
        """A row for each cell, with the intercept first."""
        return np.vstack([np.ones(len(self.bad[cells])), self.x[list(terms), cells]]).T

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        likelihood, gradient, matrix = 0.0, np.zeros(len(beta)), np.zeros((len(beta), len(beta)))
        for start in range(0, len(self.bad), _CHUNK):
            cells = slice(start, start + _CHUNK)
            x, weight = self.matrix(terms, cells), self.weight[cells]
            eta = x @ beta
            fit, residual = self._per_row(eta, self.bad[cells])
            likelihood += float(weight @ fit)
            gradient += x.T @ (weight * residual)
            square = self.squares[cells] * residual**2 if spread else weight * self.link.curvature(eta)
            scaled = x * np.sqrt(square)[:, None]
            matrix += scaled.T @ scaled
        return Sums(likelihood, gradient, matrix)

    def _per_row(self, eta: np.ndarray, bad: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.link.name == "linear":
            return -((bad - eta) ** 2) / 2, bad - eta
        p, slope = self.link.probability(eta), self.link.slope(eta)
        return np.log(np.where(bad == 1, p, 1 - p)), (bad - p) * slope / (p * (1 - p))


_CHUNK = 16_384
