"""The maximum likelihood of a design's terms. Each step is one pass, so steps are spent with care."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Design, RowDesign, Sums
from sqlscore.estimation.optimiser import TOLERANCE, Newton, unit_diagonal

# With fewer terms, a pass for the gradient alone costs nearly as much as a whole one.
MANY_TERMS = 12
_MOST_LIGHT_PASSES = 20


class SeparationError(SqlscoreError):
    """The likelihood has no maximum: one coefficient grows without end."""

    def __init__(self, term: int) -> None:
        super().__init__("The fit does not converge.")
        self.term = term


@dataclass(frozen=True)
class Solution:
    """`beta` has the intercept first and then the `terms`. `sums` were taken one small step before it."""

    terms: list[int]
    beta: np.ndarray
    sums: Sums
    held: dict[int, float] = field(default_factory=dict)
    """Terms whose coefficients are fixed, and not estimated."""

    @property
    def free(self) -> list[int]:
        """The positions in `beta` that are estimated."""
        return [0, *(n for n, term in enumerate(self.terms, 1) if term not in self.held)]

    @property
    def inverse(self) -> np.ndarray:
        """The inverse of the information, with zeros for held terms."""
        found, free = np.zeros_like(self.sums.information), np.ix_(self.free, self.free)
        scaled, sizes = unit_diagonal(self.sums.information[free])
        found[free] = np.linalg.inv(scaled) / sizes / sizes[:, None]
        return found

    def without(self, term: int) -> "Solution":
        """The best coefficients without a term, if the likelihood were quadratic. It costs no pass."""
        gone, inverse = 1 + self.terms.index(term), self.inverse
        beta = self.beta - inverse[:, gone] * self.beta[gone] / inverse[gone, gone]
        kept = [n for n in range(len(beta)) if n != gone]
        return Solution([t for t in self.terms if t != term], beta[kept], self.sums.among(kept), self.held)


def maximise(
    design: Design,
    terms: Sequence[int],
    beta: np.ndarray,
    *,
    held: dict[int, float] | None = None,
    tolerance: float = TOLERANCE,
) -> Solution:
    """The maximum of the likelihood, from the start `beta`. Terms should be of the order of 1."""
    terms, held = list(terms), held or {}
    low, high = ([end, *(held.get(term, end) for term in terms)] for end in (-np.inf, np.inf))
    newton = Newton(low, high, tolerance=tolerance, most_passes=60, patience=10)
    peak = newton.climb(lambda point: design.sums(terms, point), beta, f"Fitting {len(terms)} terms")
    if peak.converged:
        return Solution(terms, peak.point, peak.sums, held)
    if not terms:
        raise SqlscoreError("The fit does not converge, even with no features. Check the weights.")
    raise SeparationError(terms[int(np.round(np.abs(peak.step[1:]), 6).argmax())])


def approach(design: Design, terms: Sequence[int], beta: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """A start so close to the maximum that `maximise` needs one pass, from passes for the gradient alone.

    `guess` stands in for the information, and each pass corrects it (BFGS). That takes more passes than
    Newton's method, so it is kept for rows that were copied: a warehouse bills each scan of the source.
    """
    if not (isinstance(design, RowDesign) and design.staged and len(terms) >= MANY_TERMS):
        return beta
    before: tuple[np.ndarray, np.ndarray] | None = None

    def guessed_sums(point: np.ndarray) -> Sums:
        nonlocal guess, before
        likelihood, gradient = design.slope(terms, point)
        if before and (step := point - before[0]) @ (fall := before[1] - gradient) > 0:
            pull = guess @ step
            guess = guess + np.outer(fall, fall) / (fall @ step) - np.outer(pull, pull) / (pull @ step)
        before = point, gradient
        return Sums(likelihood, gradient, guess)

    newton = Newton(most_passes=_MOST_LIGHT_PASSES, patience=10, foresee=True)
    peak = newton.climb(guessed_sums, beta, f"Nearing the fit of {len(terms)} terms")
    return peak.point if peak.converged else beta
