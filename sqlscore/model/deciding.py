"""New versions of a model of any kind: with a policy, recalibrated, or corrected for oversampling."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from sqlscore.binning.sample import Sample
from sqlscore.database import Source, TargetOptions, as_table
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.model.calibration import prior_correction, refitted_scale
from sqlscore.model.derived import Formula, add_kinds, read_formula
from sqlscore.model.development import Change, count_scores
from sqlscore.model.policy import Policy
from sqlscore.model.scale import Scores
from sqlscore.model.scorer import Scorer, free_prefix
from sqlscore.model.scoring import Outputs, scored_table
from sqlscore.notes import collect, note, repeat
from sqlscore.sql import column, expression

M = TypeVar("M", bound=Scorer)

_FEW_OUTCOMES = 100


def read_rules(model: Scorer, rules: Mapping[str, str]) -> tuple[Formula, ...]:
    known = {**replace(model, policy=None).inputs, **{each.name: each.kind for each in model.derived}}
    for each in model.derived:
        add_kinds(known, each.inputs)
    found = []
    for name, sql in rules.items():
        found.append(read_formula(name, str(sql), known))
        add_kinds(known, found[-1].inputs)
        if model.development.target.casefold() in map(str.casefold, found[-1].inputs):
            raise SqlscoreError(
                f"The rule {name!r} reads the target {model.development.target!r}, which is not known when a "
                "row is scored."
            )
    return tuple(found)


def with_policy(model: M, policy: Policy, table: Source | None) -> M:
    for name in policy.reason_texts.keys() - (features := [each.feature for each in model.parts({})]):
        advice = suggestion(str(name), features) or f"A {model.kind} model has no points by feature."
        raise SqlscoreError(f"reason_texts names {name!r}, which is no feature of the card. {advice}")
    if table is not None and policy.reasons_against == "best":
        raise SqlscoreError("table is for reasons_against='average' or 'cutoff'. Give one, or leave it out.")
    # The applicants need not have the columns that only rules read.
    plain = replace(model, policy=replace(policy, rules=()))
    rows = None if table is None else as_table(table, plain.inputs)
    decided = replace(plain.with_baselines(rows, plain.columns(rows)), policy=policy)
    if model.policy and (
        lost := {row[:2] for row in model.policy.rows()} - {row[:2] for row in policy.rows()}
    ):
        names = listing(name for _, name in sorted(lost))
        note(f"This policy replaces the last one, so these are gone: {names}.", "policy_replaced", "warning")
    with collect() as notes:
        least, most = model.reach
        for name, edge in (("approve", policy.approve), ("review", policy.review)):
            if edge is not None and not least < edge <= most:
                text = f"{name} is {edge}, but scores run from {least:g} to {most:g}, so it parts no rows."
                note(text, "idle_cutoff", "warning")
        for rule in policy.rules:
            if own := [
                name
                for name in rule.inputs
                if name.casefold() in ("score", "pd") and name not in plain.inputs
            ]:
                text = (
                    f"The rule {rule.name!r} reads a column {own[0]!r} of the table, and not the model's own."
                )
                note(text, "rule_reads_score", "warning", own[0])
        for each in model.cautions():
            repeat(each)
    text = "; ".join(f"{part} {name}: {what}" for part, name, what in policy.rows())
    return _recorded(
        decided,
        "with_policy",
        f"The policy was set. {text}.",
        {"idle_cutoff", "rule_reads_score", "age_rule"},
    ).with_notes(notes)


def recalibrated(model: M, table: Source, options: TargetOptions) -> M:
    plain, built = replace(model, policy=None), model.development
    rows = as_table(table, plain.inputs)
    if options.bad is None and str(options.target).casefold() == built.target.casefold():
        rows = plain.with_outcome(rows)
        options = replace(
            options, bad=built.bad, ignore=built.ignore if options.ignore is None else options.ignore
        )
    sample = Sample.read(rows, options)
    scores, outcome = _scores(plain, sample), sample.outcome
    scale = refitted_scale(model.scale, scores)
    with collect() as notes:
        if options.weight is None and rows.find(built.weight):
            text = (
                f"The fit was weighted by {built.weight!r}, and the recalibration is not. To use it, pass "
                "weight=."
            )
            note(text, "unused_weights", "warning", built.weight)
        if (rarer := min(outcome.goods, outcome.bads)) < _FEW_OUTCOMES:
            note(f"The recalibration rests on only {rarer:,.0f} bads or goods.", "few_bads", "warning")
    text = (
        f"The pd was refitted on {outcome.rows:,} rows with a bad rate of "
        f"{outcome.bads / (outcome.goods + outcome.bads):.2%}, where it predicted "
        f"{model.scale.mean_pd(scores):.2%}. A score of {scale.anchor:g} now means odds of {scale.odds:.4g} "
        f"to 1, and {scale.pdo:.4g} points double them. Scores and cut-offs stay; grades follow the pd."
    )
    note(text, "recalibrated")
    return _recorded(
        replace(model, scale=scale, fitted_scale=model.points_scale), "recalibrate", text
    ).with_notes(notes)


def for_population(model: M, rate: float, sample: Sample | None) -> M:
    if not 0 < rate < 1:
        raise SqlscoreError(f"population_rate must be between 0 and 1, such as 0.025, not {rate}.")
    built = model.development
    built = replace(
        built, population_rate=float(rate), settings={**built.settings, "population_rate": float(rate)}
    )
    with collect() as notes:
        # A model on the scale 1000 · P(good) has a link of its own.
        change = prior_correction(built, model.scale, getattr(model, "link", model.scale.link))
        note(
            f"The development rows have {built.bads / (built.goods + built.bads):.2%} bads, and the "
            f"population {rate:.2%}, so the intercept is moved by {change:+.3f}. The pd is the population's.",
            "prior_correction",
        )
    model = replace(model, development=built).with_risk(change).with_notes(notes)
    if sample is None:
        return model
    return replace(
        model, development=replace(model.development, scores=_scores(replace(model, derived=()), sample))
    )


def _scores(model: Scorer, sample: Sample) -> Scores:
    rows, outcome = sample.labelled, sample.outcome
    prefix = free_prefix(rows.columns)
    scored, score = (
        scored_table(model, rows, model.columns(rows), Outputs(prefix=prefix)),
        column(f"{prefix}score"),
    )
    whole = expression("model/whole", number=score) if model.decimals else score
    return count_scores(scored, whole, outcome.is_bad, outcome.weight if sample.weighted else None)


def _recorded(model: M, action: str, text: str, outdated: Collection[str] = ()) -> M:
    built = replace(
        model.development, notes=tuple(n for n in model.development.notes if n.code not in outdated)
    )
    return replace(model, development=built, history=(*model.history, Change(action, text)))
