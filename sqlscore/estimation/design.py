"""The sums that a fit needs, from cells in memory or from the rows in SQL. Both give the same figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from sqlglot import exp

from sqlscore.database import Database
from sqlscore.estimation.links import Link
from sqlscore.sql import Node, Query, call, column, literal_rows, template, value

MAX_CELLS = 250_000
_CHUNK = 4096  # so many cells stay in the processor's cache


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
    offset: Node | None = None
    """What each row adds to its predictor with a coefficient of 1. It is never NULL."""

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        return self.sums_by(None, terms, beta, spread)[1][1]

    def sums_by(
        self, key: Node | None, terms: Sequence[int], beta: np.ndarray, spread: bool = False
    ) -> dict[int, tuple[float, Sums]]:
        """The rows' weight and their sums for each value of a whole-number `key`, which is else 1."""
        size, residual, root = len(terms) + 1, exp.column("residual"), exp.column("root")
        upper, sums = np.triu_indices(size), {}
        working, scale = (value(1), residual) if spread else (exp.Div(this=residual, expression=root), root)
        for number, found in self._pass(
            terms, beta, working, scale, list(zip(*upper, strict=True)), key
        ).items():
            matrix = np.zeros((size, size))
            matrix[upper] = matrix.T[upper] = found[2 + size :]
            sums[number] = float(found[0]), Sums(float(found[1]), found[2 : 2 + size], matrix)
        return sums

    def slope(self, terms: Sequence[int], beta: np.ndarray) -> tuple[float, np.ndarray]:
        """The likelihood and its gradient. The work grows with the terms, and not with their square."""
        found = self._pass(terms, beta, exp.column("residual"), None, [], None)[1]
        return float(found[1]), found[2:]

    def _pass(
        self,
        terms: Sequence[int],
        beta: np.ndarray,
        working: Node,
        scale: Node | None,
        pairs: Sequence[tuple[int, int]],
        key: Node | None,
    ) -> dict[int, np.ndarray]:
        """A row's residual is `working` times any `scale`, whose square is its weight in the matrix."""
        factors = [*(("working", f"z{n}") for n in range(len(beta))), *((f"z{i}", f"z{j}") for i, j in pairs)]
        wanted: list[Node] = [exp.column("w"), exp.column("likelihood")]
        # There are thousands, and every dialect spells them alike. As trees they would take longer to print.
        wanted += [exp.Var(this=f"{one} * {other}") for one, other in factors]
        width, items = self.db.dialect.max_columns - 2, wanted
        parts = -(-len(wanted) // width)
        if parts > 1:
            items = [call("PICK", column("part"), *wanted[n::width]) for n in range(width)]
        query = template(
            "estimation/newton",
            source=self.rows,
            weight=column("w") if self.weighted else 1,
            offset=self.offset,
            key=key,
            terms=[self.terms[n] for n in terms],
            beta=beta.tolist(),
            link=self.link,
            eta=exp.column("eta"),
            working=working,
            scale=scale,
            part=column("part") if parts > 1 else 1,
            sums=[
                exp.Alias(this=exp.Sum(this=each), alias=exp.to_identifier(f"s{n}"))
                for n, each in enumerate(items)
            ],
            parts=literal_rows(["part"], [[n + 1] for n in range(parts)]) if parts > 1 else None,
        )
        rows = np.array(sorted(self.db.fetch(query)), float).reshape(-1, parts, len(items) + 2)
        return {int(own[0, 0]): own[:, 2:].ravel()[: len(wanted)] for own in rows}


@dataclass(frozen=True)
class CellDesign:
    """Cells of rows that share their terms and outcome. `x` has a row for each term."""

    x: np.ndarray
    bad: np.ndarray
    weight: np.ndarray
    squares: np.ndarray
    """Σ weight² of the rows in each cell."""
    link: Link
    offset: np.ndarray | None = None
    """What each cell adds to its predictor with a coefficient of 1."""

    def matrix(self, terms: Sequence[int], cells: slice = slice(None)) -> np.ndarray:
        """A row for each cell, with the intercept first."""
        return np.vstack([np.ones(len(self.bad[cells])), self.x[list(terms), cells]]).T

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        likelihood, gradient, matrix = 0.0, np.zeros(len(beta)), np.zeros((len(beta), len(beta)))
        for start in range(0, len(self.bad), _CHUNK):
            cells = slice(start, start + _CHUNK)
            x, weight = self.matrix(terms, cells), self.weight[cells]
            eta = x @ beta + (0 if self.offset is None else self.offset[cells])
            fit, residual, curvature = self._per_row(eta, self.bad[cells])
            likelihood += float(weight @ fit)
            gradient += x.T @ (weight * residual)
            square = self.squares[cells] * residual**2 if spread else weight * curvature
            scaled = x * np.sqrt(square)[:, None]
            matrix += scaled.T @ scaled
        return Sums(likelihood, gradient, matrix)

    def _per_row(self, eta: np.ndarray, bad: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A row's log-likelihood, and what it adds to the gradient and to the information."""
        if self.link.name == "linear":
            return -((bad - eta) ** 2) / 2, bad - eta, np.ones_like(eta)
        p, slope = self.link.probability(eta), self.link.slope(eta)
        ratio = slope / (p * (1 - p))
        return np.log(np.where(bad == 1, p, 1 - p)), (bad - p) * ratio, slope * ratio
