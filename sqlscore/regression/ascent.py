"""The fit of raw columns, whose outliers may take many small steps to settle, and its sums in SQL."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from sqlglot import exp

from sqlscore.database import Database
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.design import Sums
from sqlscore.estimation.optimiser import Newton
from sqlscore.sql import Node, Query, column, template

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
    high = np.r_[np.full(len(start) - 1, np.inf), last_within]
    newton = Newton(-high, high, reach=reach, least_gain=_NO_GAIN * weight)
    peak = newton.climb(sums_at, start, f"Fitting {len(start)} coefficients")
    if not peak.converged:
        raise _runaway(peak.step, names, reach)
    return peak.point, peak.sums


def check_freedom(weight: float, parameters: int, sampling_weights: bool) -> None:
    if weight <= parameters and not sampling_weights:
        raise SqlscoreError(
            f"{weight:g} rows are too few for {parameters} coefficients. Use fewer inputs; or, if the "
            "weights are sampling weights, pass sampling_weights=True (--sampling-weights)."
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
