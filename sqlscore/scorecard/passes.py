"""How a selection gets its sums: each by a pass, or from a sample of cells that a few passes correct.

A sample gives the shape of the likelihood to a few percent. One pass at a point near the maximum gives the
exact value, gradient and information there, and their difference from the sample's is added to it. What
error is left shrinks with the square of the distance, so a second pass at the new maximum all but ends it.
The sample decides only where the passes are taken: every figure that a choice rests on is read from all rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import CellDesign, Design, Sums
from sqlscore.estimation.links import Link
from sqlscore.estimation.newton import SeparationError, Solution, approach, maximise
from sqlscore.estimation.optimiser import TOLERANCE

# Distances are the typical row's change of predictor. Within this of a pass, the corrected sample gives
# coefficients to about eight decimals. Within `NEAR` it gives a z to four, which will do to choose by.
NEAREST, NEAR = 5e-4, 5e-3
# The fits on the sample alone are about this far out, so passes that are closer together would add nothing.
_ROUGH = 0.1


class Point(NamedTuple):
    terms: Sequence[int]
    beta: np.ndarray

    def among(self, terms: Sequence[int]) -> "Point":
        """The same predictor, with 0 for the other terms."""
        beta = np.zeros(len(terms) + 1)
        beta[self.positions(terms)] = self.beta
        return Point(terms, beta)

    def positions(self, terms: Sequence[int]) -> list[int]:
        return [0, *(1 + terms.index(term) for term in self.terms)]


Reading = tuple[Point, Sums | tuple[float, np.ndarray]]
"""The sums of all rows at a point, or only their likelihood and gradient."""


@dataclass
class Passes:
    """Each figure comes from a pass of its own."""

    design: Design

    def sums(self, point: Point) -> Sums:
        return self.design.sums(*point)

    def rough_information(self, point: Point) -> np.ndarray:
        """It may be a few percent out, until `rely_on` is called."""
        return self.design.sums(*point).information

    def rely_on(self, point: Point) -> None:
        """A choice rests on the sums at this point."""

    def maximise(
        self,
        start: Point,
        held: dict[int, float],
        guess: np.ndarray | None = None,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """`guess` is the information, roughly."""
        beta = start.beta if held or guess is None else approach(self.design, *start, guess)
        return maximise(self.design, start.terms, beta, held=held, tolerance=tolerance)


@dataclass(frozen=True)
class _Corrected:
    """The sample as a design, with its error at a pass taken out."""

    cells: CellDesign
    at: Point
    error: Sums
    whole: bool
    """Whether the pass summed the information too."""

    @property
    def link(self) -> Link:
        return self.cells.link

    def sums(self, terms: Sequence[int], beta: np.ndarray, spread: bool = False) -> Sums:
        own, point = self.cells.sums(terms, beta), Point(terms, beta)
        move, at = point.among(self.at.terms).beta - self.at.beta, point.positions(self.at.terms)
        slope = self.error.gradient - self.error.information @ move
        return Sums(
            own.likelihood + self.error.likelihood + float((self.error.gradient + slope) @ move) / 2,
            own.gradient + slope[at],
            own.information + self.error.information[np.ix_(at, at)],
        )


@dataclass
class Steered(Passes):
    """`design` is the sample. A selection is run on it again and again, with `correct` in between."""

    design: CellDesign
    relied: list[Point] = field(default_factory=list)
    _passes: list[_Corrected] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._terms = list(range(len(self.design.x)))
        self._moments = self.design.sums(self._terms, np.zeros(len(self._terms) + 1)).information

    def sums(self, point: Point) -> Sums:
        self.rely_on(point)
        return (self._nearest(point) or self.design).sums(*point)

    def rough_information(self, point: Point) -> np.ndarray:
        if (found := self._nearest(point)) and self._distance(point, found.at) <= NEAR:
            return found.sums(*point).information
        return self._moments

    def rely_on(self, point: Point) -> None:
        self.relied.append(point)

    def maximise(
        self,
        start: Point,
        held: dict[int, float],
        guess: np.ndarray | None = None,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """A climb keeps to one correction, since two of them differ by more than its last steps."""
        last = [each.at for each in self._passes if each.at.terms == start.terms and each.at.beta[1:].all()]
        point = last[-1] if last else start
        for _ in range(2):
            design = self._nearest(point)
            try:
                solution = maximise(design or self.design, *point, tolerance=tolerance)
            except SeparationError as error:
                raise SqlscoreError("A sample cannot tell whether all the rows are separated.") from error
            if self._nearest(point := Point(solution.terms, solution.beta)) is design:
                break
        self.rely_on(point)
        return solution

    def wanted(self, final: Point) -> list[Point]:
        """The points that still need a pass, with the `final` one first."""
        # Away from the canonical link the information is an expected one, and corrects the gradient less.
        share = 1 if self.design.link.canonical else 1 / 200
        found: list[Point] = []
        for point in (final, *self.relied):
            read = [each.at for each in self._passes if each.whole]
            reach = _ROUGH if not self._passes else share * (NEAREST if point is final else NEAR)
            if all(self._distance(point, other) > reach for other in (*read, *found)):
                found.append(point)
        self.relied.clear()
        return found

    def correct(self, read: Sequence[Reading]) -> None:
        self._passes = [each for each in self._passes if each.whole]
        for point, found in read:
            own = self.design.sums(*point)
            real = found if isinstance(found, Sums) else Sums(*found, own.information)
            error = Sums(
                real.likelihood - own.likelihood,
                real.gradient - own.gradient,
                real.information - own.information,
            )
            self._passes.append(_Corrected(self.design, point, error, real is found))

    def _nearest(self, point: Point) -> _Corrected | None:
        found = min(self._passes, key=lambda each: self._distance(point, each.at), default=None)
        return found if found and set(point.terms) <= set(found.at.terms) else None

    def _distance(self, point: Point, read: Point) -> float:
        """A pass says nothing of a term that it did not read."""
        if not set(point.terms) <= set(read.terms):
            return np.inf
        move = point.among(self._terms).beta - read.among(self._terms).beta
        return float(np.sqrt(max(move @ self._moments @ move, 0) / self._moments[0, 0]))
