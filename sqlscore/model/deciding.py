"""New versions of a model of any kind: with a policy, recalibrated, or corrected for oversampling."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from sqlscore.binning.doubts import FEW_BADS
from sqlscore.binning.sample import Sample
from sqlscore.database import Source, as_table
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.model.calibration import prior_correction, refitted_scale
from sqlscore.model.derived import Formula, add_kinds, read_formula
from sqlscore.model.development import Change
from sqlscore.model.policy import Policy
from sqlscore.model.scorer import Scorer
from sqlscore.model.scoring import sample_scores
from sqlscore.notes import collect, note, repeat

M = TypeVar("M", bound=Scorer)

_MOST_SCORES = 100_000
# The codes of the notes that a new policy, or a new pd, makes untrue.
_OF_THE_POLICY = (
    "idle_cutoff",
    "rule_reads_score",
    "shared_reason",
    "age_rule",
    "old_baselines",
    "cutoffs_kept",
)
_OF_THE_PD = (
    "imported_scale",
    "inexact_correction",
    "shift_like_oversampling",
    "unweighted",
    "correction_undone",
)


def read_rules(model: Scorer, rules: Mapping[str, str]) -> tuple[Formula, ...]:
    known = {**replace(model, policy=None).inputs, **{each.name: each.kind for each in model.derived}}
    for each in model.derived:
        add_kinds(known, each.inputs)
    found, target = [], model.development.target
    for name, sql in rules.items():
        rule = read_formula(name, str(sql), known)
        if not rule.inputs:
            raise SqlscoreError(
                f"The rule {name!r} reads no column, so it would treat all rows alike. Give a name and a "
                "condition, as in {'Bankrupt': 'bankrupt = 1'} (--rules 'Bankrupt=bankrupt = 1')."
            )
        if target.casefold() in map(str.casefold, rule.inputs):
            raise SqlscoreError(
                f"The rule {name!r} reads the target {target!r}, which is not known when a row is scored."
            )
        add_kinds(known, rule.inputs)
        found.append(rule)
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
    before = {row[:2] for row in model.policy.rows()} if model.policy else set()
    if lost := before - {row[:2] for row in policy.rows()}:
        names = listing(name for _, name in sorted(lost))
        note(f"This policy replaces the last one, so these are gone: {names}.", "policy_replaced", "warning")
    with collect() as notes:
        _note_doubts(plain, policy)
    text = "; ".join(f"{part} {name}: {what}" for part, name, what in policy.rows())
    return decided.with_change(Change("with_policy", f"The policy was set. {text}."), notes, _OF_THE_POLICY)


def _note_doubts(model: Scorer, policy: Policy) -> None:
    least, most = model.reach
    for name, edge in policy.cutoffs.items():
        if not least < edge <= most:
            text = f"{name} is {edge}, but scores run from {least:g} to {most:g}, so it parts no rows."
            note(text, "idle_cutoff", "warning")
    for rule in policy.rules:
        for name in rule.inputs:
            if name.casefold() in ("score", "pd") and name not in model.inputs:
                text = (
                    f"The rule {rule.name!r} reads a column {name!r} of the table, and not the model's own."
                )
                note(text, "rule_reads_score", "warning", name)
    if shared := [text for text, count in Counter(policy.reason_texts.values()).items() if count > 1]:
        note(f"Several features have the text {listing(shared)}, so a row may get it twice.", "shared_reason")
    for each in model.cautions():
        repeat(each)


def recalibrated(model: M, sample: Sample) -> M:
    built, outcome, (least, most) = model.development, sample.outcome, model.reach
    # An imported card's decimals count, as far as the number of different scores stays bounded.
    unit = max(10**n for n in range(model.decimals + 1) if n == 0 or (most - least) * 10**n <= _MOST_SCORES)
    scores: Any = [(score / unit, *counts) for score, *counts in sample_scores(model, sample, unit)]
    goods, bads = (sum(each[side] for each in scores) for side in (1, 2))
    if not (goods and bads):
        raise SqlscoreError("The rows that have a score are not both good and bad. Check their segments.")
    scale, rate = refitted_scale(model.scale, scores), bads / (goods + bads)
    with collect() as notes:
        if (unscored := 1 - (goods + bads) / (outcome.goods + outcome.bads)) > 1e-9:
            note(
                f"The recalibration leaves out the {unscored:.1%} of the rows that are in no segment.",
                "no_segment",
            )
        if not sample.weighted and sample.table.find(built.weight):
            text = f"The fit was weighted by {built.weight!r}, and the recalibration is not."
            note(f"{text} To use it, pass weight=.", "unweighted", "warning", built.weight)
        if (rarer := min(goods, bads) / sample.totals.row) < FEW_BADS:
            note(f"The recalibration rests on only {rarer:,.0f} bads or goods.", "few_bads", "warning")
        if built.looks_oversampled(goods, bads):
            note(
                f"These rows have {rate:.1%} bads, more like the oversampled development rows than the "
                f"population's {built.population_rate:.2%}. If they were sampled too, the pd is now wrong: "
                "recalibrate on all rows, or give weight=.",
                "correction_undone",
                "warning",
            )
    text = (
        f"The pd was refitted on {outcome.rows:,} rows with a bad rate of {rate:.2%}, where it predicted "
        f"{model.scale.mean_pd(scores):.2%}. A score of {scale.anchor:g} now means odds of {scale.odds:.4g} "
        f"to 1, and {scale.pdo:.4g} points double them. Scores and cut-offs stay; grades follow the pd."
    )
    note(text, "recalibrated")
    refitted = replace(model, scale=scale, fitted_scale=model.points_scale)
    return refitted.with_change(Change("recalibrate", text), notes, _OF_THE_PD)


def for_population(model: M, rate: float, sample: Sample | None) -> M:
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
    scores = sample_scores(replace(model, derived=()), sample)
    return replace(model, development=replace(model.development, scores=scores))
