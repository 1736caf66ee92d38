"""From a table to a regression on its raw columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from sqlscore.binning.binned import Binned
from sqlscore.binning.doubts import note_doubts
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_table
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import listing
from sqlscore.estimation.estimates import Coefficient, Estimates
from sqlscore.estimation.links import Link, get_link
from sqlscore.model.derived import derive_features
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.notes import collect, note, progress, repeat
from sqlscore.options import checked, takes
from sqlscore.regression.equation import Equation
from sqlscore.regression.inputs import (
    bin_inputs,
    inputs_of,
    leave_out,
    note_codes,
    population_weight,
    staged_rows,
)
from sqlscore.regression.likelihood import fit_terms
from sqlscore.regression.margins import Margins
from sqlscore.regression.model import OUTSIDE_0_TO_1, Regression, score_node
from sqlscore.regression.options import (
    EstimationOptions,
    InputOptions,
    Missing,
    RegressionLink,
    ScaleName,
    ScoreOptions,
)
from sqlscore.regression.ratings import OrderedRegression, Ratings, read_ratings
from sqlscore.regression.terms import Response, Terms
from sqlscore.sql import Value

# A value this many spreads from its column's middle can decide a coefficient alone.
_OUTLYING = 1000


@checked
@takes(InputOptions, EstimationOptions, Scale, ScoreOptions)
def regress(
    table: Source,
    *,
    target: str,
    bad: Values | None = None,
    ignore: Values | None = None,
    numeric: Names | None = None,
    categorical: Names | None = None,
    exclude: Names | None = None,
    derive: Mapping[str, str] | None = None,
    link: RegressionLink = EstimationOptions.link,
    order: Sequence[Value] | None = None,
    missing: Missing = InputOptions.missing,
    weight: str | None = None,
    sampling_weights: bool = False,
    margins: bool = EstimationOptions.margins,
    scale: ScaleName = ScoreOptions.scale,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    population_rate: float | None = None,
    max_cells: int = EstimationOptions.max_cells,
) -> Regression:
    """Fit a regression on raw numbers and dummies, with odds ratios and marginal effects.

    With neither `numeric` nor `categorical`, every usable column enters, as what it holds.

    Args:
        bad: the target's value that means bad, or a list of them; 1 or true unless given. For an ordered
            link, the best rating that counts as bad; the worst unless given.

    Example:
        sqlscore regress loans.csv --target bad --numeric age,amount --categorical purpose --out model
    """
    coding = TargetOptions(target, bad, weight, sampling_weights, ignore)
    choice = InputOptions(numeric, categorical, exclude, missing, derive)
    scoring = ScoreOptions(scale, anchor, odds, pdo, population_rate)
    method = EstimationOptions(link, order, margins, max_cells)
    rows, derived = derive_features(as_table(table), derive, target)
    with collect() as notes:
        model = _regress(rows, coding, choice, method, scoring)
    return model.with_derived(derived).with_notes(notes)


def _regress(
    table: Table,
    target: TargetOptions,
    choice: InputOptions,
    method: EstimationOptions,
    scoring: ScoreOptions,
) -> Regression:
    link = get_link(method.link.removeprefix("ordered_"))
    ratings = read_ratings(table, target, method.order) if method.link != link.name else None
    coding = replace(target, bad=ratings.values[ratings.first_bad]) if ratings else target
    sample = Sample.read(ratings.two_valued(table) if ratings else table, coding)
    binned = bin_inputs(sample, choice)
    inputs = inputs_of(table, binned, named=bool(choice.numeric or choice.categorical))
    # Oversampling moves only the intercept of a logit. Any other model must be fitted with weights.
    weighted_to = None if method.link == "logit" else scoring.population_rate
    outcome, is_sample = sample.outcome, sample.sampling_weights or weighted_to is not None
    names = ratings.names if ratings else None
    values = [f"rated {name}" for name in names] if names else ["good", "bad"]
    outcomes = {"bad": ratings.number(outcome.target) if ratings else outcome.is_bad}
    weight = population_weight(outcome, weighted_to, outcomes["bad"] >= (ratings.first_bad if ratings else 1))
    with staged_rows(table.filter(outcome.known), inputs, outcomes, weight, choice.missing) as rows:
        terms = Terms.of(rows, inputs, Response("bad", values, link.name != "linear"))
        found = fit_terms(terms, link, is_sample, None if ratings else method.max_cells)
        intercepts, beta = np.split(found.beta, [terms.response.top])
        equation = Equation.of(terms, intercepts[ratings.first_bad - 1 if ratings else 0], beta)
        note_outliers(terms)
        _note_certain(sample, equation, link)
        raw, settings = terms.raw(found), vars(target) | vars(choice) | vars(method) | vars(scoring)
        model = (partial(OrderedRegression, ratings=ratings) if ratings else Regression)(
            scale=scoring.for_link(link.name),
            development=development_of(sample, binned, terms, equation, link, scoring, settings),
            features=tuple(binned.features),
            link=link.name,
            equation=equation,
            terms=_ordered_terms(terms, raw, ratings) if ratings else raw.coefficients(terms.names),
            statistics={**found.statistics, "rows": float(terms.count)},
            effects=(),
        )
        margins = Margins(terms, link, intercepts, beta, found.covariance)
        if scoring.population_rate is not None and weighted_to is None:
            model = model.for_population(scoring.population_rate, sample)
            moved = intercepts + model.equation.intercept - equation.intercept
            margins = replace(margins, intercepts=moved, factors=model.development.population_weights)
        return replace(model, effects=margins.effects(names)) if method.margins else model


def development_of(
    sample: Sample,
    binned: Binned,
    terms: Terms,
    equation: Equation,
    link: Link,
    scoring: ScoreOptions,
    settings: Mapping[str, Any],
) -> Development:
    """Take from `binned` the inputs that the fit left out, say what is doubtful, and count the scores."""
    leave_out(binned, *terms.left_out)
    note_codes(binned)
    progress("Scoring the development rows")
    columns = {name: sample.table.column(name) for name in equation.types}
    score = score_node(equation, link.name, scoring.for_link(link.name), columns)
    built = Development.of(sample, score, left_out=binned.left_out, settings=settings)
    note_doubts(binned.features, sample.totals, built.scores, "model")
    return replace(built, population_rate=scoring.population_rate)


def _ordered_terms(terms: Terms, raw: Estimates, ratings: Ratings) -> tuple[Coefficient, ...]:
    """The slopes, and then the thresholds."""
    names = [f"threshold {better}|{worse}" for better, worse in pairwise(ratings.names)]
    found = raw.coefficients([*names[1:], *terms.names])
    cuts = (Coefficient(name, -each.value, each.std_error) for name, each in zip(names, found, strict=False))
    return (*found[len(names) :], *cuts)


def note_outliers(terms: Terms) -> None:
    if names := [each.name for each in terms.terms if each.reach > _OUTLYING]:
        note(
            f"In {listing(names)}, some values lie over {_OUTLYING:,} times as far out as is usual, and "
            "a few rows may decide the coefficient. Consider a cap or a logarithm, in a query.",
            "outliers",
            "warning",
        )


def _note_certain(sample: Sample, equation: Equation, link: Link) -> None:
    columns = {name: sample.table.column(name) for name in equation.types}
    (rows,) = sample.labelled.count_where(equation.beyond(columns, link.least, link.most))
    if rows and link.name == "linear":
        repeat(OUTSIDE_0_TO_1.reworded(OUTSIDE_0_TO_1.format(f"{rows:,}")))
    elif rows:
        note(
            f"{rows:,} rows have a fitted probability of 0 or 1 to 12 decimals, so they are scored at an end "
            "of the scale. Check the inputs for extreme values.",
            "certain_rows",
            "warning",
        )
