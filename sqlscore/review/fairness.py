"""How approvals, scores and errors differ between groups of applicants."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sqlscore.charts import FOUR_FIFTHS
from sqlscore.database import (
    Column,
    Names,
    Source,
    Table,
    TargetOptions,
    analysis,
    as_table,
    read_grouping,
    read_weight,
)
from sqlscore.database.coding import Values, as_number
from sqlscore.errors import SqlscoreError, check_number, listing
from sqlscore.model import Model
from sqlscore.model.outcomes import own_outcome
from sqlscore.model.scoring import Outputs
from sqlscore.notes import note
from sqlscore.review.arguments import check_model
from sqlscore.sql import Node, Value, call, cast, column, flag, value
from sqlscore.validation.discrimination import note_direction
from sqlscore.validation.expressions import read_expression
from sqlscore.validation.options import normal_quantile
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Score, Scored, read_known, read_score

if TYPE_CHECKING:
    from pandas import DataFrame

RESULTS = (
    *("group", "rows", "approval_rate", "air", "smd", "flag", "is_reference", "approved", "mean_score"),
    *("score_gap", "bads", "approved_bad_rate", "good_error", "bad_error", "goods_approved"),
    *(
        f"{name}_{end}"
        for name in ("approval_rate", "air", "smd", "good_error", "bad_error")
        for end in ("low", "high")
    ),
)
FEWEST_ROWS, MOST_GROUPS = 30, 100


@analysis
def fairness(
    table: Source,
    *,
    group: str,
    score: str | None = None,
    pd: str | None = None,
    model: Model | None = None,
    reference: Value | None = None,
    cutoff: float | None = None,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    by: Names | None = None,
    confidence: float = 0.95,
    sampling_weights: bool = False,
) -> Table:
    """Each group's approval rate, adverse impact ratio and standardised mean difference, with intervals.

    `air` is the approval rate over the reference group's, and `smd` the difference of their mean scores over
    the pooled standard deviation. These are figures, and no legal verdict.

    Args:
        group: the column of groups, or SQL such as age < 25. It need not be a feature.
        model: a model to score with, in place of score. `<feature>_gap` is then a feature's part of the gap
            between the mean scores.
        reference: the group that the others are set against; the largest unless given.
        cutoff: the worst score that is approved. Unless given, the model's policy decides.
        target: the column that says who went bad, for the error rates; the model's own, if the table has it.
        confidence: the level of the intervals.

    Example:
        sqlscore fairness scored.csv --score score --group sex --reference male --cutoff 560 --target bad
    """
    z, outcome = normal_quantile(confidence, sides=2), None
    if model is not None:
        if (score, pd) != (None, None):
            raise SqlscoreError("The scores come from model=, or from score= or pd=. Leave one of them out.")
        check_model(model, "fairness")
        model = model if cutoff is None else replace(model, policy=None)
    table = as_table(table, model.inputs if model else None)
    members = read_expression(table, group, "group")
    options = None if target is None else TargetOptions(target, bad, ignore=ignore)
    if model and (options or table.find(model.development.target)):
        table, options = own_outcome(model, table, target, bad, ignore)
    if options:
        outcome = read_known(table, options, "They count in the approval rates, and not in the error rates.")
    weights = None if weight is None else read_weight(table, weight, sampling_weights)
    if model and weight is None and (unused := table.find(model.development.weight)):
        text = f"The model was built with the weight {unused.name!r}, and these figures are not weighted."
        note(f"{text} To use it, pass weight= (--weight).", "unweighted", "warning", unused.name)
    chosen = _reference(table, members, reference, table.find(weight))

    points, decision = dict[str, str](), None
    if model:
        table, score, points, decision = _scored_by(model, table)
    ranking = read_score(table, score, pd)
    carried = {"member": members.comparable, "is_approved": _approved(ranking, cutoff, decision)}
    carried |= {f"points_{n}": cast(column(name), "DOUBLE") for n, name in enumerate(points.values(), 1)}
    gaps = Outputs().by_feature(
        ["model score" if name.casefold() == "score" else name for name in points], "gap"
    )
    groups = read_grouping(table, by, [*RESULTS, *gaps])
    sampled = weights is not None and sampling_weights
    scored = Scored(table, ranking, groups, outcome, weights, sampled, carried=carried, known_only=False)
    scored.survey()
    if not model:
        note_direction(scored)
    query = scored.query(
        "review/fairness",
        scored_rows=scored.rows,
        reference=chosen,
        gaps=gaps,
        z=z,
        fewest_rows=FEWEST_ROWS,
        four_fifths=FOUR_FIFTHS,
    )
    found = table.db.fetch_frame(query)
    _note_doubts(found, members, chosen)
    return Fetched(table.db, query, found)


def _scored_by(model: Model, table: Table) -> tuple[Table, str, dict[str, str], Node | None]:
    """The scored rows, the names of their score and of each feature's points, and their decision."""
    prefix, features = "sqlscore_fair_", [part.feature for part in model.parts(model.columns())]
    if not features:
        note(f"A {model.kind} model has no points by feature, so its gap is not split.", "no_points")
    names = Outputs(prefix=prefix).by_feature(features, "points")
    decision = column(f"{prefix}decision") if model.policy and model.policy.decides else None
    scored = model.score(table, points=bool(features), prefix=prefix)
    return scored, f"{prefix}score", dict(zip(features, names, strict=True)), decision


def _approved(score: Score, cutoff: float | None, decision: Node | None) -> Node:
    if cutoff is None and decision is None:
        raise SqlscoreError("Say who is approved with cutoff= (--cutoff), or give a model that has a policy.")
    if cutoff is None and decision is not None:
        return call("IS_EQUAL", decision, value("approve"))
    threshold = score.threshold(check_number("cutoff", cutoff))
    passes = score.compared <= threshold if score.is_risk else score.compared >= threshold
    return flag(passes)


def _reference(table: Table, members: Column, given: Value | None, weight: Column | None) -> Any:
    """The reference group as the column holds it, however the user wrote it."""
    if members.kind == "other":
        raise SqlscoreError(f"The group {members.name!r} must hold text, numbers or true/false. Cast it.")
    rows = table.fetch(
        "review/fairness_groups", member=members.comparable, weight=weight, most=MOST_GROUPS + 1
    )
    values = [row[0] for row in rows]
    if not 2 <= len(values) <= MOST_GROUPS:
        found = f"over {MOST_GROUPS} values" if values[2:] else f"only {listing(values) or 'NULL'}"
        raise SqlscoreError(
            f"The group {members.name!r} holds {found}. Name a column of a few groups, or make them with SQL "
            "such as 'age < 25'."
        )
    if given is None:
        note(f"The reference is the largest group, {values[0]!r}. Name another with reference=.", "reference")
        return values[0]
    for read in (lambda item: item, lambda item: _shown(item).casefold(), as_number):
        matches = [item for item in values if read(item) is not None and read(item) == read(given)]
        if len(matches) == 1:
            return matches[0]
    known = listing(map(_shown, values), 20)
    raise SqlscoreError(f"The reference {given!r} is not a group of {members.name!r}. Choose from {known}.")


def _shown(item: Any) -> str:
    return str(item).removesuffix(" 00:00:00")


def groups_ahead(found: DataFrame) -> list[Any]:
    """Those against which the reference would be flagged itself. The largest group may be the worst off."""
    ahead = (found["air"].astype(float) * FOUR_FIFTHS > 1 + 1e-12) & (found["flag"] != "few rows")
    return found["group"][ahead].dropna().drop_duplicates().tolist()


def _note_doubts(found: DataFrame, members: Column, reference: Any) -> None:
    if found["group"].isna().any():
        text = f"Rows with no value in {members.name!r} are a group of their own."
        note(text, "no_group", column=members.name)
    if small := found["group"][found["flag"] == "few rows"].drop_duplicates().tolist():
        text = f"There are under {FEWEST_ROWS} rows in {listing(small)}, so go by the intervals there."
        note(text, "small_groups", "warning", members.name)
    if ahead := groups_ahead(found):
        text = (
            f"The reference {reference!r} is approved under {FOUR_FIFTHS} times as often as {listing(ahead)}"
        )
        note(
            f"{text}, which no flag shows. Name that as reference=.",
            "reference_behind",
            "warning",
            members.name,
        )
    if found["air"].isna().any():
        text = f"air is empty where the reference {reference!r} has no approved row."
        note(text, "no_reference", "warning", members.name)
