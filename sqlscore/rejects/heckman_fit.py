"""From accepts and rejects to a probit with selection."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sqlglot import exp

from sqlscore.binning.features import Binned, bin_features
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.rules import BinOptions
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_names
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.estimates import Estimates, fit_statistics, p_value
from sqlscore.model.scale import Scale
from sqlscore.notes import collect, note
from sqlscore.options import checked, takes
from sqlscore.regression.equation import Equation
from sqlscore.regression.fitting import development_of, note_outliers
from sqlscore.regression.inputs import (
    Input,
    bin_inputs,
    declared_as,
    inputs_of,
    leave_out,
    population_weight,
    staged_rows,
)
from sqlscore.regression.likelihood import fit_terms
from sqlscore.regression.model import Z_95
from sqlscore.regression.options import InputOptions, Missing, ScaleName, ScoreOptions
from sqlscore.regression.terms import Response, Terms
from sqlscore.rejects.applicants import Applicants, RejectOptions, read_applicants
from sqlscore.rejects.bivariate import PROBIT, Bivariate
from sqlscore.rejects.heckman_model import Heckman
from sqlscore.sql import column, value

MOST_CHOSEN = 20
NEAR_ONE = 0.95
# The usual rule of thumb for the mean χ² of instruments.
WEAK = 10

_BAD, _WEIGHT, _REJECTED = "sqlscore_outcome", "sqlscore_applicants", "sqlscore_rejected"
_SELECTION = Response("accepted", ("rejected", "accepted"), equation=" of the selection equation")


@checked
@takes(InputOptions, RejectOptions, Scale, ScoreOptions)
def heckman(
    table: Source,
    rejects: Source | None = None,
    *,
    target: str,
    bad: Values | None = None,
    ignore: Values | None = None,
    numeric: Names | None = None,
    categorical: Names | None = None,
    instruments: Names | None = None,
    exclude: Names | None = None,
    derive: Mapping[str, str] | None = None,
    keep: Names | None = None,
    missing: Missing = "indicator",
    weight: str | None = None,
    sampling_weights: bool = False,
    reject_weight: float = RejectOptions.reject_weight,
    scale: ScaleName = ScoreOptions.scale,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    population_rate: float | None = None,
) -> Heckman:
    """Fit acceptance and default together, as two probits whose errors have the correlation rho.

    With neither `numeric` nor `categorical`, the usable columns enter, at most the 20 of highest IV.

    Args:
        table: the accepts, as a file or a glob; with --db, a table or a SELECT.
        instruments: columns that swayed the decision but not the outcome. Only the selection reads them.
        population_rate: the bad rate among all accepts, such as 0.025, where their bads were oversampled.

    Example:
        sqlscore heckman accepts.csv rejects.csv --target bad --instruments branch --out model
    """
    coding, joining = (
        TargetOptions(target, bad, weight, sampling_weights, ignore),
        RejectOptions(reject_weight, keep),
    )
    choice = InputOptions(numeric, categorical, exclude, missing, derive)
    scoring = ScoreOptions(scale, anchor, odds, pdo, population_rate)
    settings = vars(coding) | vars(choice) | {"instruments": instruments} | vars(joining) | vars(scoring)
    with collect() as notes:
        applicants = read_applicants(table, rejects, coding, joining, derive)
        sample = Sample(applicants.accepts, applicants.outcome)
        binned, extra = _choose(applicants, sample, choice, instruments)
        names = [each.name for each in binned.features]
        default, equation, build = _fit(applicants, names, extra, choice, population_rate)
        built = development_of(sample, binned, default, equation, PROBIT, scoring, settings)
    reasons = {each.feature: each for each in (*built.left_out, *applicants.left_out)}
    built = replace(built, left_out=tuple(each for name, each in reasons.items() if name not in extra))
    model = build(scale=scoring.for_link("probit"), development=built, features=tuple(binned.features))
    return model.with_derived(applicants.derived).with_notes(notes)


def _choose(
    applicants: Applicants, sample: Sample, choice: InputOptions, names: Names | None
) -> tuple[Binned, list[str]]:
    """The inputs of the equation of bad, and the names of the instruments."""
    table, shared = applicants.accepts, applicants.shared
    instruments = table.select(names)
    if lacking := [each.name for each in instruments if each not in shared]:
        raise SqlscoreError(
            f"An instrument must be an input of both accepts and rejects, unlike {listing(lacking)}."
        )
    barred = [*(each.feature for each in applicants.left_out), *(each.name for each in instruments)]
    numeric, categorical = (
        [each.name for each in table.select(given) if each.name not in barred]
        for given in (choice.numeric, choice.categorical)
    )
    if not numeric and not categorical and (choice.numeric or choice.categorical):
        raise SqlscoreError("None of the named inputs is left for the equation of bad. Name others.")
    excluded = [each.name for each in table.select(choice.exclude)]
    binned = bin_inputs(sample, InputOptions(numeric, categorical, [*excluded, *barred]))
    if not numeric and not categorical:
        for each in sorted(binned.features, key=lambda each: -round(each.iv, 9))[MOST_CHOSEN:]:
            leave_out(binned, LeftOut(each.name, f"{MOST_CHOSEN} others have a higher IV", "max_features"))
    return binned, [each.name for each in instruments]


def _inputs(
    everyone: Table, names: Sequence[str], instruments: Sequence[str], choice: InputOptions
) -> list[Input]:
    """With the levels that any applicant has, and the instruments last."""
    wanted = [*names, *instruments]
    categories = {name.casefold() for name in as_names(choice.categorical)}
    given = categories | {name.casefold() for name in as_names(choice.numeric)}
    numbers = dict.fromkeys(name for name in wanted if name.casefold() in given - categories)
    sample = Sample.read(declared_as(everyone, numbers), TargetOptions(_REJECTED, 1, _WEIGHT))
    options = BinOptions(
        categorical=[name for name in wanted if name.casefold() in categories], find_codes=False
    )
    binned = bin_features(sample, options, wanted)
    for each in binned.left_out:
        raise SqlscoreError(
            f"{each.feature!r} cannot enter the selection equation: {each.reason}. Leave it out."
        )
    if binned.leaks:
        said = f"{listing(binned.leaks)} all but decides who is accepted, which leaves little to find rho by."
        note(said, "decided_acceptance", "warning")
    inputs = inputs_of(everyone, binned, named=False)
    return [replace(each, named=each.name.casefold() in given or each.name in instruments) for each in inputs]


def _fit(
    applicants: Applicants,
    names: Sequence[str],
    instruments: Sequence[str],
    choice: InputOptions,
    rate: float | None,
) -> tuple[Terms, Equation, partial[Heckman]]:
    """The terms of the equation of bad, that equation, and the model with all that the fit decides."""
    rejects = applicants.as_they_are(value(None))
    weight = population_weight(applicants.outcome, rate, applicants.outcome.is_bad.eq(1))
    everyone = applicants.with_rejects(rejects, (_BAD, _WEIGHT, _REJECTED), weight)
    everyone = everyone.filter(column(_WEIGHT) > 0)
    inputs = _inputs(everyone, names, instruments, choice)
    sampling = applicants.outcome.sampling_weights or rate is not None
    outcomes = {"accepted": value(1) - column(_REJECTED), "bad": column(_BAD)}
    with staged_rows(everyone, inputs, outcomes, column(_WEIGHT), choice.missing) as rows:
        accepted = rows.filter(column("accepted").eq(1))
        default = Terms.of(accepted, inputs[: len(names)], Response("bad"))
        selection = Terms.of(rows, inputs, _SELECTION)
        note_outliers(selection)
        first, second = (fit_terms(each, PROBIT, sampling) for each in (selection, default))
        joint = Bivariate(selection, default)
        point, covariance, likelihood = joint.maximise(np.r_[first.beta, second.beta, 0], sampling)
    of_selection, of_default = (
        Estimates(point[part], covariance[part, part], {})
        for part in (slice(joint.split), slice(joint.split, -1))
    )
    _note_instruments(selection, of_selection, instruments)
    equation = Equation.of(default, of_default.beta[0], of_default.beta[1:])
    _note_misfits(everyone, Equation.of(selection, of_selection.beta[0], of_selection.beta[1:]), equation)
    gain = likelihood - first.statistics["log_likelihood"] - second.statistics["log_likelihood"]
    statistics = _rho(point[-1], math.sqrt(covariance[-1, -1]), None if sampling else gain)
    null = first.statistics["null_deviance"] + second.statistics["null_deviance"]
    statistics |= fit_statistics(likelihood, null, len(point), float(selection.weights.sum()))
    del statistics["pseudo_r2"]  # over two equations it would say little about the one that scores
    build = partial(
        Heckman,
        link="probit",
        equation=equation,
        terms=default.raw(of_default).coefficients(default.names),
        selection_terms=selection.raw(of_selection).coefficients(selection.names),
        probit_values=tuple(default.raw(second).beta.tolist()),
        statistics=statistics
        | {"rows": float(selection.count), "rejects": float(selection.count - default.count)},
    )
    return default, equation, build


def _rho(angle: float, error: float, gain: float | None) -> dict[str, float]:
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


def _note_misfits(everyone: Table, selection: Equation, default: Equation) -> None:
    """The likelihood holds each predictor within the link's limits, which only such rows would feel."""
    columns = {name: everyone.column(name) for name in (*selection.types, *default.types)}
    surprises = [
        exp.and_(column(outcome).eq(happened), equation.beyond(columns, *limits))
        for equation, outcome, sides in ((selection, _REJECTED, (1, 0)), (default, _BAD, (0, 1)))
        for happened, limits in zip(sides, [(-1e300, PROBIT.most), (PROBIT.least, 1e300)], strict=True)
    ]
    if rows := int(everyone.fetch("database/count_rows", conditions=[exp.or_(*surprises)])[0][0]):
        note(
            f"{rows:,} rows have an outcome that the model all but rules out, and count for less than they "
            "should in the fit. Cap the inputs' extreme values in a query.",
            "extreme_rows",
            "warning",
        )


def _note_instruments(selection: Terms, found: Estimates, instruments: Sequence[str]) -> None:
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
    strength = (
        found.beta[own] @ np.linalg.solve(found.covariance[np.ix_(own, own)], found.beta[own]) / len(own)
    )
    if strength < WEAK:
        note(
            f"The instruments {listing(instruments)} hardly sway the decision (χ² of {strength:.1f} a term, "
            f"where {WEAK} is wanted), so rho is fragile.",
            "weak_instruments",
            "warning",
        )
