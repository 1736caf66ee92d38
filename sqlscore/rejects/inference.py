"""Known and inferred outcomes as one table, ready to build a card on."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from sqlscore.database import Names, Source, Table, as_names
from sqlscore.errors import SqlscoreError, listing, one_of
from sqlscore.model.interface import Model
from sqlscore.notes import collect, note
from sqlscore.rejects.applicants import Applicants, read_applicants
from sqlscore.rejects.comparison import ADDED, Cards, compare_methods, inferred_bad_rate
from sqlscore.rejects.methods import BY_RISK, SCORED, Inference, Method
from sqlscore.sql import Value


def infer_rejects(
    accepts: Source,
    rejects: Source | None = None,
    *,
    target: str,
    method: Method = "fuzzy",
    bad: Value | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    reject_weight: float = 1.0,
    model: Model | None = None,
    features: Names | None = None,
    exclude: Names | None = None,
    keep: Names | None = None,
    rule: str | None = None,
    bands: int = 10,
    risk_factor: float = 1.0,
    compare: bool = False,
    test: Source | None = None,
) -> Table:
    """Give the rejects outcomes: the known and the inferred rows, with `bad`, `weight` and `inferred`.

    Build a card on the result with target `bad` and weight `weight`. A column that would tell rejects from
    accepts, such as one that is blank for nearly all rejects, is named and left out.

    Args:
        accepts: the applicants whose outcome is known.
        rejects: those who were turned down. Unless given, the rows with no value in the target.
        method: drop, all_good, below_mean (bad below the known bads' mean score), worst_share (the known bad
            rate, from the worst score up), rule, fuzzy (a weighted good and a weighted bad) or parcelling.
        sampling_weights: the weights undo a sampling, so certainty comes from the rows, not their weights.
        reject_weight: the weight of a reject, or the factor on its own weight where it has one.
        model: scores the rejects. Unless given, a card is fitted on the known rows.
        features: the columns that such a card may choose among.
        exclude: columns that it may not use. They stay in the result.
        keep: columns to keep, though they are blank on one side.
        rule: for the method rule, the SQL condition under which a reject is bad.
        bands: for parcelling, the number of score bands.
        risk_factor: for fuzzy, parcelling and worst_share, the factor on the rejects' odds of bad.
        compare: build a card by each method and give their figures on the known rows, instead of the rows.
        test: with compare, held-out accepts to take those figures on.

    Example:
        sqlscore infer-rejects accepts.csv rejects.csv --target bad --method fuzzy --out applicants.csv
    """
    settings = dict(locals())
    _check(settings)
    with collect() as notes:
        applicants = _without_clashes(read_applicants(accepts, rejects, settings), exclude)
        cards = Cards.of(applicants, features, exclude, sampling_weights)
        if compare or method in SCORED:
            model = _checked(model, applicants) if model else cards.known_card()
        inference = Inference(applicants, model, rule, bands, float(risk_factor))
        result = compare_methods(inference, cards, test) if compare else _inferred(inference, method)
    result.notes, result.is_summary = tuple(notes), compare
    return result


def _check(settings: Mapping[str, Any]) -> None:
    method, compare = settings["method"], settings["compare"]
    one_of("method", method, get_args(Method))
    if method == "rule" and not settings["rule"]:
        raise SqlscoreError("The method rule needs rule= (--rule): the SQL condition for a reject to be bad.")
    if not 1 <= settings["bands"] <= 100:
        raise SqlscoreError(f"bands must be from 1 to 100, not {settings['bands']}.")
    if not 0 < settings["risk_factor"] < math.inf:
        raise SqlscoreError(f"risk_factor must be above 0, such as 2, not {settings['risk_factor']}.")
    for name, given, methods in [
        ("rule", settings["rule"] is not None, ("rule",)),
        ("risk_factor", settings["risk_factor"] != 1, BY_RISK),
        ("model", settings["model"] is not None, SCORED),
    ]:
        if given and not compare and method not in methods:
            raise SqlscoreError(f"The method {method} has no use for {name}. Choose from {listing(methods)}.")
    if settings["test"] is not None and not compare:
        raise SqlscoreError("test is for comparing the methods. Add compare=True (--compare).")


def _without_clashes(applicants: Applicants, exclude: Names | None) -> Applicants:
    """A column with the name of an added one must go, and goes only on the user's word."""
    excluded = applicants.accepts.select(as_names(exclude))
    clashes = [each for each in applicants.shared if each.name.casefold() in ADDED]
    if kept := [each.name for each in clashes if each not in excluded]:
        raise SqlscoreError(
            f"The accepts have {listing(kept)}, which the result would add. Give it as the target or the "
            "weight, rename it in a query, or name it in exclude= (--exclude) to have it replaced."
        )
    if any(each.feature.casefold() == "weight" for each in applicants.left_out):
        note("The accepts' own 'weight' is not used. If it weighs them, pass weight='weight' (--weight).")
    return replace(applicants, shared=tuple(each for each in applicants.shared if each not in clashes))


def _checked(model: Model, applicants: Applicants) -> Model:
    read = {name.casefold() for name in model.types}
    for each in applicants.left_out:
        if each.feature.casefold() in read:
            raise SqlscoreError(
                f"The model reads {each.feature!r}, but {each.reason}, so it cannot score the rejects. "
                "Fit it without that column, or leave out model= to have one fitted."
            )
    return model


def _inferred(inference: Inference, method: Method) -> Table:
    applicants, rejects = inference.applicants, inference.rejects(method)
    if rejects is None:
        note(f"The {applicants.reject_rows:,} rejects are left out.")
    else:
        known = applicants.outcome.bads / (applicants.outcome.goods + applicants.outcome.bads)
        note(
            f"{applicants.reject_rows:,} rejects get a bad rate of {inferred_bad_rate(rejects):.1%}, against "
            f"{known:.1%} in the known rows. Fit with target 'bad' and weight 'weight'. Inferred outcomes "
            "flatter any card, so judge it on the rows where 'inferred' is 0."
        )
    return applicants.with_rejects(rejects, ADDED)
