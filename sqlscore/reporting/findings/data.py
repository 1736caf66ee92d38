"""Checks of the samples, their drift, and the bins."""

from collections.abc import Iterator

from sqlscore.binning.doubts import FEW_BADS
from sqlscore.charts import FOUR_FIFTHS
from sqlscore.reporting.findings.finding import Finding, Result
from sqlscore.reporting.study import Study
from sqlscore.review.fairness import groups_ahead
from sqlscore.scorecard import Scorecard
from sqlscore.wording import adjective, listed, percent, plural, ratio, shortened

_MOVED = ("watch", "shifted")
# The flags of a card's bins.
_HELD, _SMALL, _ONE_SIDED = "held: ", "small: toward neutral", {"no bads", "no goods"}
_BREACH = "The limit on PSI is breached by"
_PSI_MEANS = {
    "stable": ", which is stable.",
    "too few rows": ", which chance can explain in so few rows.",
    "watch": ": the population has begun to move.",
    "shifted": ": this is not the population that the model was built on.",
}


def validation(study: Study) -> Iterator[Finding]:
    check, others, target = "Validation", study.others, study.model.development.target
    for name in study.failed:
        yield Finding(
            check,
            "serious",
            f"The {adjective(name)} rows could not be evaluated, so nothing here rests on them. "
            "The report command, run on them, gives the cause.",
        )
    if not study.samples and not study.failed:
        yield Finding(check, "warning", "The card has no rows of its own. Give it a table with outcomes.")
    elif not others and not study.failed:
        yield Finding(
            check,
            "warning",
            "No rows were held out. Every figure comes from the rows that the model was built on, and is "
            "likely to be better than on new ones.",
        )
    for sample in others:
        rows, known = f"The {adjective(sample.name)} rows", sample.goods + sample.bads
        if not known:
            where = f"in {target!r}" if target else "that target= names"
            text = f"{rows} have no outcomes {where}, so only their drift is measured."
            yield Finding(check, "warning", text)
        elif not (sample.goods and sample.bads):
            text = f"{rows} have no {'bads' if sample.goods else 'goods'}, so only their drift is measured."
            yield Finding(check, "warning", text)
        elif sample.learnt:
            include = "seem to include" if sample.learnt == "some" else f"include {sample.learnt}"
            text = f"{rows} {include} development rows, so their figures flatter the model."
            yield Finding(check, "serious", text)
        elif known < 0.95 * sample.size:
            yield Finding(
                check,
                "warning",
                f"Only {percent(known / sample.size)} of the {adjective(sample.name)} rows have an outcome, "
                "and they may not speak for the rest.",
            )


def design(study: Study) -> Iterator[Finding]:
    model = study.model
    if names := [adjective(each.name) for each in study.samples if each.oversampled]:
        yield Finding(
            "Oversampling",
            "note",
            f"The model's pd is for a population with {percent(model.development.population_rate or 0)} "
            f"bads. The {listed(names)} rows have the sample's bad rate, so here their pd is the one for "
            "such a sample. The cut-offs, decisions and fairness weight them to the population, and the "
            "other figures do not.",
        )
    if study.samples and not model.development.scores:
        text = "The card has no development counts, so its drift and any loss of power are not measured."
        yield Finding("Stability", "note", f"{text} monitor can set these rows against earlier ones.")
    for change in model.history:
        if change.action != "with_policy":
            yield Finding("Changed", "note", change.text)


def groups(study: Study) -> Iterator[Finding]:
    """Only a note: whether a gap is lawful is not for a figure to say."""
    if study.fairness:
        table = study.fairness.groups
        low = table[table["air"] < FOUR_FIFTHS]
        named = listed(f"{name} ({ratio(air)})" for name, air in zip(low["group"], low["air"], strict=True))
        if ahead := groups_ahead(table):
            reference = f"the reference, {listed(table['group'][:1])}, against {listed(ahead)}"
            named = f"{named}, and for {reference}" if named else reference
        said = f"The adverse impact ratio is under {FOUR_FIFTHS} for {named or 'no group'}"
        yield Finding("Fairness", "note", f"{said}, with the rows grouped by {study.lending.group}.")


def size(study: Study) -> Iterator[Finding]:
    few = []
    for sample in study.labelled:
        goods, bads = sample.effective or (sample.goods, sample.bads)
        if min(goods, bads) < FEW_BADS:
            rarer = plural(round(min(goods, bads)), "bad" if bads <= goods else "good")
            worth = "are worth" if sample.effective else "hold"
            few.append(f"the {adjective(sample.name)} rows {worth} only {rarer}")
    if few:
        yield Finding("Sample size", "warning", f"The figures are uncertain: {' and '.join(few)}.")
    elif study.labelled:
        which = "Each sample with outcomes" if len(study.labelled) > 1 else "The sample with outcomes"
        yield Finding("Sample size", "passed", f"{which} has at least {FEW_BADS} bads and {FEW_BADS} goods.")


def stability(study: Study) -> Iterator[Finding]:
    for drift in study.drift:
        score, features = drift.summary.iloc[0], drift.summary.iloc[1:]
        said = f"The score's PSI on the {adjective(drift.sample)} rows is {ratio(score['psi'])}"
        said += _PSI_MEANS[score["verdict"]]
        moved = features[features["verdict"].isin(_MOVED)].sort_values("psi", ascending=False)
        unsure = (features["verdict"] == "too few rows").any()
        if len(moved):
            named = (
                f"{shortened(feature, 70, middle=True)} (PSI {ratio(psi)})"
                for feature, psi in zip(moved["feature"], moved["psi"], strict=True)
            )
            which = "This feature has" if len(moved) == 1 else "These features have"
            said += f" {which} moved: {listed(named, 4)}."
        elif len(features):
            said += f" No feature has moved{' by more than chance explains' * bool(unsure)}."
        result: Result = "note" if score["verdict"] == "too few rows" else "passed"
        if len(moved) or score["verdict"] in _MOVED:
            result = "warning"
        if breached := drift.summary["feature"][drift.summary["breach"].notna()].tolist():
            result, said = "serious", f"{_BREACH} {listed(breached, 4)}. {said}"
        yield Finding("Stability", result, said)


def months(study: Study) -> Iterator[Finding]:
    if study.months is None:
        return
    table = study.months[1]
    moved = table[table["verdict"].isin(_MOVED)].sort_values("psi", ascending=False)
    if moved.empty:
        text = f"Nothing has moved beyond chance in the {plural(table['period'].nunique(), 'month')} shown."
        yield Finding("By month", "passed", text)
        return
    named = [
        f"{shortened(feature, 70, middle=True)} in {listed(sorted(own['period']), 4)} "
        f"(PSI up to {ratio(own['psi'].max())})"
        for feature, own in moved.groupby("feature", sort=False)
    ]
    more = f"; and {len(named) - 5:,} more" if len(named) > 5 else ""
    said = f"These have moved: {'; '.join(named[:5])}{more}."
    if breached := table["feature"][table["breach"].notna()].unique().tolist():
        yield Finding("By month", "serious", f"{_BREACH} {listed(breached, 4)}, in a month or more. {said}")
    else:
        yield Finding("By month", "warning", said)


def bins(study: Study) -> Iterator[Finding]:
    thin: dict[str, None] = {}
    one_sided: dict[str, None] = {}
    held: dict[str, None] = {}
    parts = getattr(study.model, "models", {"": study.model}).values()
    for card in (part for part in parts if isinstance(part, Scorecard)):
        held |= {e.name: None for e in card.features if any(flag.startswith(_HELD) for flag in e.flags)}
        # Only the classic fit scores by weights of evidence.
        for feature in card.features if card.method == "woe" else ():
            for flags in (set(each.split("; ")) for each in feature.flags):
                if _SMALL in flags:
                    thin[feature.name] = None
                elif flags & _ONE_SIDED:
                    one_sided[feature.name] = None
    if held:
        text = f"Bins of {listed(held)} are held by the analyst, and the others were fitted around them."
        yield Finding("Bins", "note", text)
    if one_sided:
        text = f"A bin with no bads or no goods has a smoothed weight of evidence, in {listed(one_sided)}."
        yield Finding("Bins", "warning", text)
    if thin:
        text = f"A bin with too few rows to trust is pulled toward neutral, in {listed(thin)}."
        yield Finding("Bins", "note", text)
