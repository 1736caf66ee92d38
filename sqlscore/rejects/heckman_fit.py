"""From accepts and rejects to a probit with selection."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqlscore.binning.binned import Binned
from sqlscore.binning.features import bin_features
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.rules import BinOptions
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_list
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.estimates import Coefficient, Estimates, fit_statistics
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
from sqlscore.regression.options import InputOptions, Missing, ScaleName, ScoreOptions
from sqlscore.regression.terms import Response, Terms
from sqlscore.rejects.applicants import Applicants, RejectOptions, read_applicants
from sqlscore.rejects.bivariate import PROBIT, Bivariate
from sqlscore.rejects.heckman_checks import (
    BAD,
    REJECTED,
    WEIGHT,
    note_instruments,
    note_misfits,
    rho_statistics,
)
from sqlscore.rejects.heckman_model import Heckman
from sqlscore.sql import column, value

MOST_CHOSEN = 20
_SELECTION = Response("accepted", ("rejected", "accepted"), equation=" of the selection equation")


@dataclass(frozen=True)
class _Fitted:
    default: Terms
    """Those of the equation of bad."""
    equation: Equation
    terms: tuple[Coefficient, ...]
    selection_terms: tuple[Coefficient, ...]
    probit_values: tuple[float, ...]
    statistics: dict[str, float]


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
    coding = TargetOptions(target, bad, weight, sampling_weights, ignore)
    joining = RejectOptions(reject_weight, keep)
    choice = InputOptions(numeric, categorical, exclude, missing, derive)
    scoring = ScoreOptions(scale, anchor, odds, pdo, population_rate)
    settings = vars(coding) | vars(choice) | {"instruments": instruments} | vars(joining) | vars(scoring)
    with collect() as notes:
        applicants = read_applicants(table, rejects, coding, joining, derive)
        sample = Sample(applicants.accepts, applicants.outcome)
        binned, extra = _choose(applicants, sample, choice, instruments)
        names = [each.name for each in binned.features]
        found = _fit(applicants, names, extra, choice, population_rate)
        built = development_of(sample, binned, found.default, found.equation, PROBIT, scoring, settings)
    reasons = {each.feature: each for each in (*built.left_out, *applicants.left_out)}
    left_out = tuple(each for name, each in reasons.items() if name not in extra)
    model = Heckman(
        scale=scoring.for_link("probit"),
        development=replace(built, left_out=left_out),
        features=tuple(binned.features),
        link="probit",
        equation=found.equation,
        terms=found.terms,
        selection_terms=found.selection_terms,
        probit_values=found.probit_values,
        statistics=found.statistics,
    )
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
    categories = {name.casefold() for name in as_list(choice.categorical)}
    given = categories | {name.casefold() for name in as_list(choice.numeric)}
    numbers = dict.fromkeys(name for name in wanted if name.casefold() in given - categories)
    sample = Sample.read(declared_as(everyone, numbers), TargetOptions(REJECTED, 1, WEIGHT))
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
) -> _Fitted:
    rejects = applicants.as_they_are(value(None))
    weight = population_weight(applicants.outcome, rate, applicants.outcome.is_bad.eq(1))
    everyone = applicants.with_rejects(rejects, (BAD, WEIGHT, REJECTED), weight)
    everyone = everyone.filter(column(WEIGHT) > 0)
    inputs = _inputs(everyone, names, instruments, choice)
    sampling = applicants.outcome.sampling_weights or rate is not None
    outcomes = {"accepted": value(1) - column(REJECTED), "bad": column(BAD)}
    with staged_rows(everyone, inputs, outcomes, column(WEIGHT), choice.missing) as rows:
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
    note_instruments(selection, of_selection, instruments)
    equation = Equation.of(default, of_default.beta[0], of_default.beta[1:])
    note_misfits(everyone, Equation.of(selection, of_selection.beta[0], of_selection.beta[1:]), equation)
    gain = likelihood - first.statistics["log_likelihood"] - second.statistics["log_likelihood"]
    statistics = rho_statistics(point[-1], math.sqrt(covariance[-1, -1]), None if sampling else gain)
    null = first.statistics["null_deviance"] + second.statistics["null_deviance"]
    statistics |= fit_statistics(likelihood, null, len(point), float(selection.weights.sum()))
    del statistics["pseudo_r2"]  # over two equations it would say little about the one that scores
    statistics |= {"rows": float(selection.count), "rejects": float(selection.count - default.count)}
    return _Fitted(
        default,
        equation,
        default.raw(of_default).coefficients(default.names),
        selection.raw(of_selection).coefficients(selection.names),
        tuple(default.raw(second).beta.tolist()),
        statistics,
    )
