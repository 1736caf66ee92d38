"""Newton's method for raw columns, and the sums in SQL that it runs on.

`estimation/newton.py` counts on bounded terms and a concave likelihood. Raw columns have outliers, whose rows
may take many small steps to settle, and the likelihood of a selection model is not concave.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from sqlglot import exp

from sqlscore.database import Database
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.design import Sums
from sqlscore.estimation.newton import TOLERANCE
from sqlscore.notes import progress
from sqlscore.sql import Node, Query, column, template

MOST_PASSES = 100
_LONGEST_STEP = 5.0
# No row's predictor may move by more than this in the last step.
_SETTLED = 1e-5
# Steps that move some row, and yet gain less than this for each unit of weight, will never end.
_NO_GAIN = 1e-12


class RunawayError(SqlscoreError):
    """The likelihood has no maximum that the steps can reach. `running` are the terms to blame."""

    def __init__(self, message: str, running: Collection[str] = ()) -> None:
        super().__init__(message)
        self.running = running


def ascend(
    sums_at: Callable[[np.ndarray], Sums],
    start: np.ndarray,
    *,
    names: Sequence[str | None],
    reach: Sequence[float],
    weight: float,
    last_within: float = np.inf,
) -> tuple[np.ndarray, Sums]:
    """The parameters of highest likelihood, and the sums one negligible step before them.

    Args:
        names: of the parameters, for the message if they run away; None for an intercept.
        reach: how far a unit of each parameter can move a row's predictor.
        weight: of all the rows.
        last_within: the last parameter stays within this of 0, and may end on that limit.
    """
    point = back = start
    floor, step = -np.inf, np.zeros(len(start))
    for number in range(1, MOST_PASSES + 1):
        progress(f"Fitting {len(start)} coefficients, pass {number}")
        sums = sums_at(point)
        if not sums.likelihood >= floor:
            point = (point + back) / 2
            continue
        step = _step(sums)
        if abs(point[-1]) >= last_within and step[-1] * point[-1] > 0:
            step = np.r_[_step(sums.among(range(len(point) - 1))), 0]
        size, move = np.abs(step).max(), np.abs(step * reach).max()
        if size <= TOLERANCE and move <= _SETTLED:
            return point + step, sums
        if size > 1e-3 and step @ sums.gradient < _NO_GAIN * weight:
            break
        step *= min(1, _LONGEST_STEP / size)
        floor, back = sums.likelihood - 1e-10 * abs(sums.likelihood) - 1e-14 * weight, point
        if abs(point[-1] + step[-1]) > last_within:
            limit = np.copysign(last_within, step[-1])
            point = np.r_[(point + step * (limit - point[-1]) / step[-1])[:-1], limit]
        else:
            point = point + step
    raise _runaway(step, names, reach)


def invert(information: np.ndarray) -> np.ndarray:
    """The inverse, taken at a unit diagonal so that the terms' sizes cost no digits."""
    sizes = np.sqrt(np.abs(np.diag(information)))
    return np.linalg.inv(information / sizes / sizes[:, None]) / sizes / sizes[:, None]


def check_freedom(weight: float, parameters: int, sampling_weights: bool) -> None:
    if weight <= parameters and not sampling_weights:
        raise SqlscoreError(
            f"{weight:g} rows are too few for {parameters} coefficients. Use fewer inputs; or, if the "
            "weights undo a sampling, pass sampling_weights=True (--sampling-weights)."
        )


def moments(db: Database, rows: Query, figures: Sequence[Node], terms: int, parts: int = 1) -> np.ndarray:
    """By `part` of the rows and by figure: the figure's sum, and that of its product with `x1`, `x2`, …"""
    names = ["part", *(f"x{n}" for n in range(1, terms + 1))]
    stacked = template(
        "sql/stack", source=rows, stacked={"v": list(figures)}, carried={name: column(name) for name in names}
    )
    found = np.zeros((parts, len(figures), terms + 1))
    for figure, part, *sums in db.fetch(template("regression/moments", stacked=stacked, count=terms)):
        found[int(part), int(figure) - 1] = sums
    return found


def times_terms(figure: str, numbers: range) -> list[Node]:
    return [exp.Mul(this=column(figure), expression=column(f"x{n}")) for n in numbers]


def _step(sums: Sums) -> np.ndarray:
    """Newton's step. Where the likelihood curves the wrong way, the step still goes uphill."""
    sizes = np.sqrt(np.maximum(np.abs(np.diag(sums.information)), 1e-200))
    values, vectors = np.linalg.eigh(sums.information / sizes / sizes[:, None])
    return vectors @ (vectors.T @ (sums.gradient / sizes) / np.maximum(np.abs(values), 1e-15)) / sizes


def _runaway(step: np.ndarray, names: Sequence[str | None], reach: Sequence[float]) -> RunawayError:
    moves = [(abs(s), far, name) for s, far, name in zip(step, reach, names, strict=True) if name]
    if extreme := [name for _, far, name in moves if far > 1e7]:
        return RunawayError(
            f"The fit does not converge: {listing(extreme)} has values that are millions of times further "
            "out than the rest. Cap them, take a logarithm or make them NULL in a query."
        )
    most = max(move for move, _, _ in moves)
    running = dict.fromkeys(name for move, _, name in sorted(moves, reverse=True) if move >= most / 4)
    return RunawayError(
        f"The fit does not converge: the coefficient of {listing(running, 5)} grows without end, as it does "
        "where inputs separate the outcomes. Check for a leak, leave that input out, or use more rows.",
        running,
    )
