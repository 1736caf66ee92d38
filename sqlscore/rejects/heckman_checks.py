"""How far a probit with selection can be trusted: the test of rho, its instruments, and extreme rows."""

import math
from collections.abc import Sequence

import numpy as np
from sqlglot import exp

from sqlscore.database import Table
from sqlscore.errors import listing
from sqlscore.estimation.estimates import Z_95, Estimates, p_value
from sqlscore.notes import note
from sqlscore.regression.equation import Equation
from sqlscore.regression.terms import Terms
from sqlscore.rejects.bivariate import PROBIT
from sqlscore.sql import column

BAD, WEIGHT, REJECTED = "sqlscore_outcome", "sqlscore_applicants", "sqlscore_rejected"
"""The columns that the table of all applicants has beside the user's."""
NEAR_ONE = 0.95
# The usual rule of thumb for the mean χ² of instruments.
WEAK = 10


def rho_statistics(angle: float, error: float, gain: float | None) -> dict[str, float]:
    """From atanh(rho) and its error. The test is by the `gain` in likelihood, or else Wald's."""
    rho = math.tanh(angle)
    found = {"rho": rho}
    if error:
        found["rho_std_error"] = error * (1 - rho * rho)
        found |= {"rho_low": math.tanh(angle - Z_95 * error), "rho_high": math.tanh(angle + Z_95 * error)}
    else:
        note(
            f"rho runs to {math.copysign(1, rho):+.0f}, and is held at {rho:.2f}. It has no "
            "standard error, and those of the coefficients are too small. Do not rely on this fit.",
            "rho_at_limit",
            "warning",
        )
    if error and abs(rho) > NEAR_ONE:
        note(
            f"rho is {rho:.3f}, so near its limit that its standard error and interval are doubtful.",
            "rho_near_limit",
            "warning",
        )
    if gain is not None or error:
        chi2 = (angle / error) ** 2 if gain is None else max(2 * gain, 0.0)
        found |= {"rho_chi2": float(chi2), "rho_p_value": p_value(math.sqrt(chi2))}
    return found


def note_misfits(everyone: Table, selection: Equation, default: Equation) -> None:
    """The likelihood holds each predictor within the link's limits, which only such rows would feel."""
    columns = {name: everyone.column(name) for name in (*selection.types, *default.types)}
    surprises = [
        exp.and_(column(outcome).eq(happened), equation.beyond(columns, *limits))
        for equation, outcome, sides in ((selection, REJECTED, (1, 0)), (default, BAD, (0, 1)))
        for happened, limits in zip(sides, [(-1e300, PROBIT.most), (PROBIT.least, 1e300)], strict=True)
    ]
    if rows := everyone.count_where(exp.or_(*surprises))[0]:
        note(
            f"{rows:,} rows have an outcome that the model all but rules out, and count for less than they "
            "should in the fit. Cap the inputs' extreme values in a query.",
            "extreme_rows",
            "warning",
        )


def note_instruments(selection: Terms, found: Estimates, instruments: Sequence[str]) -> None:
    own = [n for n, term in enumerate(selection.terms, 1) if term.input.name in instruments]
    if not own:
        note(
            "There is no exclusion restriction, so rho rests only on the errors being normal, and is "
            "fragile. Name a column that swayed the decision but not the outcome, with instruments= "
            "(--instruments).",
            "no_instrument",
            "warning",
        )
        return
    beta, covariance = found.beta[own], found.covariance[np.ix_(own, own)]
    strength = beta @ np.linalg.solve(covariance, beta) / len(own)
    if strength < WEAK:
        note(
            f"The instruments {listing(instruments)} hardly sway the decision (χ² of {strength:.1f} a term, "
            f"where {WEAK} is wanted), so rho is fragile.",
            "weak_instruments",
            "warning",
        )
