"""Newton's method over a design's sums. Each step is one pass, so steps are spent with care."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Design, RowDesign, Sums
from sqlscore.notes import progress

# The last step is at most this, so the information that it used is that of the answer to 6 digits, and
# the answer itself is good to about 12.
TOLERANCE = 3e-7
MOST_PASSES = 60
_LONGEST_STEP = 5.0
# With fewer terms, a pass for the gradient alone costs nearly as much as a whole one.
_MANY_TERMS = 12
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
        return _free(self.terms, self.held)

    @property
    def inverse(self) -> np.ndarray:
        """The inverse of the information, with zeros for held terms."""
        found, free = np.zeros_like(self.sums.information), np.ix_(self.free, self.free)
        found[free] = np.linalg.inv(self.sums.information[free])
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
    beta = np.array([beta[0], *(held.get(term, each) for term, each in zip(terms, beta[1:], strict=True))])
    floor, back, sizes = -np.inf, beta, []
    for number in range(1, MOST_PASSES + 1):
        progress(f"Fitting {len(terms)} terms, pass {number}")
        sums = design.sums(terms, beta)
        if not sums.likelihood >= floor:
            beta = (beta + back) / 2
            continue
        step = _step(sums.information, sums.gradient, _free(terms, held))
        size = float(np.abs(step).max())
        if size <= tolerance:
            return Solution(terms, beta + step, sums, held)
        sizes.append(size)
        if len(sizes) >= 10 and size > 1e-2 and size > sizes[-5] / 2:
            break
        floor, back = sums.likelihood - 1e-9 * abs(sums.likelihood), beta
        beta = beta + step * min(1, _LONGEST_STEP / size)
    if not terms:
        raise SqlscoreError("The fit does not converge, even with no features. Check the weights.")
    raise SeparationError(terms[int(np.round(np.abs(step[1:]), 6).argmax())])


def approach(design: Design, terms: Sequence[int], beta: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """A start so close to the maximum that `maximise` needs one pass, from passes for the gradient alone.

    `guess` stands in for the information, and each pass corrects it (BFGS). That takes more passes than
    Newton's method, so it is kept for rows that were copied: a warehouse bills each scan of the source.
    """
    if not (isinstance(design, RowDesign) and design.staged and len(terms) >= _MANY_TERMS):
        return beta
    likelihood, gradient = design.slope(terms, beta)
    sizes: list[float] = []
    for number in range(1, _MOST_LIGHT_PASSES + 1):
        progress(f"Nearing the fit of {len(terms)} terms, pass {number}")
        step = _step(guess, gradient, _free(terms, {}))
        sizes.append(float(np.abs(step).max()))
        # The next step should shrink no more slowly than the last two did.
        shrinking = max((later / earlier for earlier, later in pairwise(sizes[-3:])), default=1)
        if sizes[-1] * min(2 * shrinking, 1) <= TOLERANCE:
            return beta + step
        if sizes[-1] > _LONGEST_STEP:
            break
        reached, slope = design.slope(terms, beta + step)
        fall, pull = gradient - slope, guess @ step
        if not (reached >= likelihood - 1e-9 * abs(likelihood) and fall @ step > 0):
            break
        guess = guess + np.outer(fall, fall) / (fall @ step) - np.outer(pull, pull) / (pull @ step)
        beta, likelihood, gradient = beta + step, reached, slope
    return beta


def _free(terms: Sequence[int], held: Collection[int]) -> list[int]:
    return [0, *(n for n, term in enumerate(terms, 1) if term not in held)]


def _step(information: np.ndarray, gradient: np.ndarray, free: list[int]) -> np.ndarray:
    step = np.zeros(len(gradient))
    step[free] = np.linalg.lstsq(information[np.ix_(free, free)], gradient[free], rcond=1e-15)[0]
    return step
