"""From a table to a regression on its raw columns."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from sqlscore.binning.features import Binned
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, as_table, read_outcome
from sqlscore.errors import SqlscoreError, listing, one_of
from sqlscore.estimation.design import MAX_CELLS
from sqlscore.estimation.estimates import Coefficient, Estimates
from sqlscore.estimation.links import Link, get_link
from sqlscore.model.development import Development
from sqlscore.model.scale import ANCHOR, ODDS, PDO, SCALE_HELP
from sqlscore.notes import collect, note, progress
from sqlscore.regression.binary import fit_binary
from sqlscore.regression.equation import Equation
from sqlscore.regression.inputs import (
    Missing,
    bin_inputs,
    inputs_of,
    leave_out,
    note_codes,
    staged_rows,
)
from sqlscore.regression.margins import Margins
from sqlscore.regression.model import OUTSIDE_0_TO_1, Regression, ScaleName, read_scale, score_node
from sqlscore.regression.ordered import fit_ordered
from sqlscore.regression.ratings import OrderedRegression, Ratings, read_ratings
from sqlscore.regression.terms import Response, Terms, outcome_weights
from sqlscore.sql import Value

RegressionLink: TypeAlias = Literal["logit", "probit", "cloglog", "linear", "ordered_logit", "ordered_probit"]

# A value this many spreads from its column's middle can decide a coefficient alone.
_OUTLYING = 1000


def regress(
    table: Source,
    *,
    target: str,
    bad: Value | None = None,
    numeric: Names | None = None,
    categorical: Names | None = None,
    exclude: Names | None = None,
    link: RegressionLink = "logit",
    order: Sequence[Value] | None = None,
    missing: Missing = "drop",
    weight: str | None = None,
    sampling_weights: bool = False,
    margins: bool = True,
    scale: ScaleName = "odds",
    anchor: float = ANCHOR,
    odds: float = ODDS,
    pdo: float = PDO,
    max_cells: int = MAX_CELLS,
) -> Regression:
    """Fit a regression on raw numbers and dummies, with odds ratios and marginal effects.

    With neither `numeric` nor `categorical`, every usable column enters, as what it holds.

    Args:
        bad: the target's value that means bad; 1 or true unless given. For an ordered link, the best rating
            that counts as bad; the worst unless given.
        numeric: columns that enter as they are.
        categorical: columns that enter as dummies, against their first level in sorted order.
        exclude: columns to leave out.
        link: logit, probit, cloglog or linear; or ordered_logit or ordered_probit, for ratings.
        order: the ratings from best to worst. Unless given, a higher number is worse.
        missing: drop the rows with a missing input, or keep them with an indicator.
        sampling_weights: the weights undo a sampling, so the standard errors are sandwich ones.
        margins: compute the marginal effects, which costs one more pass.
        scale: odds for points by anchor, odds and pdo; or probability, for 1000 · P(good).{scale}
        max_cells: the most cells of level numbers to fetch, for a logit or linear model of categories alone.
            Any other fit runs on sums in SQL.

    Example:
        sqlscore regress loans.csv --target bad --numeric age,amount --categorical purpose --out model
    """
    settings = {name: item for name, item in locals().items() if name != "table"}
    one_of("link", link, get_args(RegressionLink))
    one_of("missing", missing, get_args(Missing))
    if order is not None and not link.startswith("ordered"):
        raise SqlscoreError("order is for ratings. Pass link='ordered_logit' or 'ordered_probit' with it.")
    if max_cells < 0:
        raise SqlscoreError(f"max_cells must be 0 or more, not {max_cells}.")
    return _regress(as_table(table), settings)


regress.__doc__ = (regress.__doc__ or "").replace("{scale}", SCALE_HELP)


def _regress(table: Table, settings: Mapping[str, Any]) -> Regression:
    link = get_link(settings["link"].removeprefix("ordered_"))
    scale = read_scale(settings["scale"], settings["anchor"], settings["odds"], settings["pdo"], link.name)
    with collect() as notes:
        sample, ratings = _read_target(table, settings)
        binned = bin_inputs(sample, settings["numeric"], settings["categorical"], settings["exclude"])
        terms, fitted = _fit(table, sample, ratings, binned, link, settings)
        for each in terms.left_out:
            leave_out(binned, each.feature, each.reason)
        note_codes(binned)
        note_outliers(terms)
        equation: Equation = fitted["equation"]
        columns = {name: table.column(name) for name in equation.types}
        beyond = equation.beyond(columns, link.least, link.most)
        _note_certain(link, int(sample.labelled.fetch("database/count_rows", conditions=[beyond])[0][0]))
    progress("Scoring the development rows")
    score = score_node(equation, link.name, scale, columns)
    development = Development.of(sample, score, left_out=binned.left_out, notes=notes, settings=settings)
    fields = {"scale": scale, "development": development, "features": tuple(binned.features), **fitted}
    return OrderedRegression(ratings=ratings, **fields) if ratings else Regression(**fields)


def _read_target(table: Table, settings: Mapping[str, Any]) -> tuple[Sample, Ratings | None]:
    """The sample of an ordered model has its ratings as good and bad."""
    target, bad, weight, sampling = (settings[n] for n in ("target", "bad", "weight", "sampling_weights"))
    ratings = None
    if settings["link"].startswith("ordered"):
        ratings = read_ratings(table, target, settings["order"], bad, weight)
        table, bad = ratings.two_valued(table), ratings.values[ratings.first_bad]
    return Sample(
        table, read_outcome(table, target, bad, weight, sampling_weights=sampling), sampling
    ), ratings


def _fit(
    table: Table,
    sample: Sample,
    ratings: Ratings | None,
    binned: Binned,
    link: Link,
    settings: Mapping[str, Any],
) -> tuple[Terms, dict[str, Any]]:
    """The terms, and the model's fields that the fit decides."""
    outcome, sampling = sample.outcome, sample.sampling_weights
    inputs = inputs_of(table, binned, named=bool(settings["numeric"] or settings["categorical"]))
    values = [f"rated {name}" for name in ratings.names] if ratings else ["good", "bad"]
    response = Response(
        "rating" if ratings else "bad", len(values) - 1, (values[0], values[-1]), link.name != "linear"
    )
    outcomes = {response.name: ratings.number(outcome.target) if ratings else outcome.is_bad}
    with staged_rows(
        table.filter(outcome.known), inputs, outcomes, outcome.weight, settings["missing"]
    ) as rows:
        weights, count = outcome_weights(rows, response.name, values)
        terms = Terms.of(rows, inputs, response)
        if ratings:
            found = terms.fitted(lambda: fit_ordered(terms, link, weights, sampling))
        else:
            found = terms.fitted(
                lambda: fit_binary(terms, link, outcome, weights, sampling, settings["max_cells"])
            )
        intercepts, beta = found.beta[: response.top], found.beta[response.top :]
        margins = Margins(terms, link, intercepts, beta, found.covariance)
        effects = margins.effects(ratings.names if ratings else None) if settings["margins"] else ()
    return terms, {
        "link": link.name,
        "equation": Equation.of(terms, intercepts[ratings.first_bad - 1 if ratings else 0], beta.tolist()),
        "terms": _ordered_terms(terms, found, ratings) if ratings else raw_terms(terms, found),
        "statistics": {**found.statistics, "rows": float(count)},
        "effects": effects,
    }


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
            "a few rows may decide the coefficient. Consider a cap or a logarithm, in a query."
        )


def _note_certain(link: Link, rows: int) -> None:
    if rows and link.name == "linear":
        note(OUTSIDE_0_TO_1.format(f"{rows:,}"))
    elif rows:
        note(
            f"{rows:,} rows have a fitted probability of 0 or 1 to 12 decimals, so they are scored at an end "
            "of the scale. Check the inputs for extreme values."
        )
