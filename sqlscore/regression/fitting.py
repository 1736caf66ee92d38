"""From a table to a regression on its raw columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_table
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import listing
from sqlscore.estimation.estimates import Coefficient, Estimates
from sqlscore.estimation.links import Link, get_link
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.notes import collect, note, progress, repeat
from sqlscore.options import checked, takes
from sqlscore.regression.binary import fit_binary
from sqlscore.regression.equation import Equation
from sqlscore.regression.inputs import bin_inputs, inputs_of, leave_out, note_codes, staged_rows
from sqlscore.regression.margins import Margins
from sqlscore.regression.model import OUTSIDE_0_TO_1, Regression, score_node
from sqlscore.regression.options import (
    FitOptions,
    InputOptions,
    Missing,
    RegressionLink,
    ScaleName,
    ScoreOptions,
)
from sqlscore.regression.ordered import fit_ordered
from sqlscore.regression.ratings import OrderedRegression, Ratings, read_ratings
from sqlscore.regression.terms import Response, Terms, outcome_weights
from sqlscore.sql import Value

# A value this many spreads from its column's middle can decide a coefficient alone.
_OUTLYING = 1000


@checked
@takes(InputOptions, FitOptions, Scale, ScoreOptions)
def regress(
    table: Source,
    *,
    target: str,
    bad: Value | None = None,
    numeric: Names | None = None,
    categorical: Names | None = None,
    exclude: Names | None = None,
    link: RegressionLink = FitOptions.link,
    order: Sequence[Value] | None = None,
    missing: Missing = InputOptions.missing,
    weight: str | None = None,
    sampling_weights: bool = False,
    margins: bool = FitOptions.margins,
    scale: ScaleName = ScoreOptions.scale,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    max_cells: int = FitOptions.max_cells,
) -> Regression:
    """Fit a regression on raw numbers and dummies, with odds ratios and marginal effects.

    With neither `numeric` nor `categorical`, every usable column enters, as what it holds.

    Args:
        bad: the target's value that means bad; 1 or true unless given. For an ordered link, the best rating
            that counts as bad; the worst unless given.

    Example:
        sqlscore regress loans.csv --target bad --numeric age,amount --categorical purpose --out model
    """
    return _regress(
        as_table(table),
        TargetOptions(target, bad, weight, sampling_weights),
        InputOptions(numeric, categorical, exclude, missing),
        FitOptions(link, order, margins, max_cells),
        ScoreOptions(scale, anchor, odds, pdo),
    )


def _regress(
    table: Table, target: TargetOptions, choice: InputOptions, method: FitOptions, scoring: ScoreOptions
) -> Regression:
    link = get_link(method.link.removeprefix("ordered_"))
    scale = scoring.for_link(link.name)
    with collect() as notes:
        ratings = read_ratings(table, target, method.order) if method.link != link.name else None
        if ratings:  # the sample has its ratings as good and bad
            sample = Sample.read(
                ratings.two_valued(table), replace(target, bad=ratings.values[ratings.first_bad])
            )
        else:
            sample = Sample.read(table, target)
        outcome, binned = sample.outcome, bin_inputs(sample, choice)
        inputs = inputs_of(table, binned, named=bool(choice.numeric or choice.categorical))
        values = [f"rated {name}" for name in ratings.names] if ratings else ["good", "bad"]
        response = Response("bad", len(values) - 1, (values[0], values[-1]), link.name != "linear")
        outcomes = {"bad": ratings.number(outcome.target) if ratings else outcome.is_bad}
        with staged_rows(
            table.filter(outcome.known), inputs, outcomes, outcome.weight, choice.missing
        ) as rows:
            weights, count = outcome_weights(rows, "bad", values)
            terms = Terms.of(rows, inputs, response)
            if ratings:
                found = terms.fitted(lambda: fit_ordered(terms, link, weights, outcome.sampling_weights))
            else:
                found = terms.fitted(lambda: fit_binary(terms, link, outcome, weights, method.max_cells))
            intercepts, beta = found.beta[: response.top], found.beta[response.top :]
            margins = Margins(terms, link, intercepts, beta, found.covariance)
            effects = margins.effects(ratings.names if ratings else None) if method.margins else ()
        leave_out(binned, *terms.left_out)
        note_codes(binned)
        note_outliers(terms)
        equation = Equation.of(terms, intercepts[ratings.first_bad - 1 if ratings else 0], beta.tolist())
        columns = {name: table.column(name) for name in equation.types}
        beyond = equation.beyond(columns, link.least, link.most)
        _note_certain(link, int(sample.labelled.fetch("database/count_rows", conditions=[beyond])[0][0]))
    progress("Scoring the development rows")
    score = score_node(equation, link.name, scale, columns)
    settings = vars(target) | vars(choice) | vars(method) | vars(scoring)
    return (partial(OrderedRegression, ratings=ratings) if ratings else Regression)(
        scale=scale,
        development=Development.of(sample, score, left_out=binned.left_out, notes=notes, settings=settings),
        features=tuple(binned.features),
        link=link.name,
        equation=equation,
        terms=_ordered_terms(terms, found, ratings) if ratings else raw_terms(terms, found),
        statistics={**found.statistics, "rows": float(count)},
        effects=effects,
    )


def raw_terms(terms: Terms, found: Estimates) -> tuple[Coefficient, ...]:
    to_raw = terms.to_raw()
    return Estimates(to_raw @ found.beta, to_raw @ found.covariance @ to_raw.T, {}).coefficients(terms.names)


def _ordered_terms(terms: Terms, found: Estimates, ratings: Ratings) -> tuple[Coefficient, ...]:
    """The slopes, and then the thresholds."""
    names = [f"threshold {better}|{worse}" for better, worse in pairwise(ratings.names)]
    to_raw = terms.to_raw(len(names))
    to_raw = np.vstack([to_raw[len(names) :], -to_raw[: len(names)]])
    errors = np.sqrt(np.diag(to_raw @ found.covariance @ to_raw.T))
    return tuple(map(Coefficient, [*terms.names, *names], (to_raw @ found.beta).tolist(), errors.tolist()))


def note_outliers(terms: Terms) -> None:
    if names := [each.name for each in terms.terms if each.reach > _OUTLYING]:
        note(
            f"In {listing(names)}, some values lie over {_OUTLYING:,} times as far out as is usual, and "
            "a few rows may decide the coefficient. Consider a cap or a logarithm, in a query.",
            "outliers",
            "warning",
        )


def _note_certain(link: Link, rows: int) -> None:
    if rows and link.name == "linear":
        repeat(OUTSIDE_0_TO_1.reworded(OUTSIDE_0_TO_1.format(f"{rows:,}")))
    elif rows:
        note(
            f"{rows:,} rows have a fitted probability of 0 or 1 to 12 decimals, so they are scored at an end "
            "of the scale. Check the inputs for extreme values.",
            "certain_rows",
            "warning",
        )
