"""The policy and its decisions, fairness, and what was done to the model after its fit."""

from sqlscore.charts import FOUR_FIFTHS
from sqlscore.charts import groups as charts
from sqlscore.charts.features import bars, distinct
from sqlscore.charts.style import Chart
from sqlscore.reporting.blocks import Block, Figure, Group, Heads, Section, Text, grid
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective, count, interval, percent, ratio, visible


def policy(study: Study) -> Section | None:
    parts = study.model.decision_tables().get("Policy")
    if parts is None:
        return None
    said = (
        "Scoring applies these with the points. A rule declines a row whatever its score, unless it is NULL."
    )
    blocks: list[Block] = [
        Text(said),
        grid(parts, {"part": ("Part", None), "name": ("Name", None), "is": ("Is", None)}),
    ]
    if (table := study.decisions) is not None:
        columns: Heads = {"outcome": ("", None)}
        for name in table.columns[1:]:
            sample, _, figure = name.rpartition(" ")
            columns[name] = (
                f"{adjective(sample).capitalize()} {figure}",
                percent if figure == "share" else count,
            )
        last = table.columns[-2]
        spec = bars(distinct(table["outcome"].tolist(), 50), table[last].tolist(), "Share of rows", ".1%")
        title = f"Decisions and rules, {last.removesuffix(' share')}"
        blocks += [
            Text("Decisions", "heading"),
            grid(table, columns),
            Figure(Chart("decisions", title, spec)),
        ]
    return Section("Policy", blocks)


def changes(study: Study) -> Section | None:
    if not study.model.history:
        return None
    lines = [
        Text(f"{n}. {each.action}: {visible(each.text)}") for n, each in enumerate(study.model.history, 1)
    ]
    return Section("Changes", [Text("These were made after the fit, in this order."), *lines])


def fairness(study: Study) -> Section | None:
    if study.fairness is None:
        return None
    table, cutoff = study.fairness.groups, study.lending.cutoff
    who = "by the model's policy" if cutoff is None else f"from a score of {cutoff:g}"
    said = (
        f"The {adjective(study.fairness.sample)} rows, grouped by {study.lending.group}, are approved {who}. "
        "The adverse impact ratio (AIR) is a group's approval rate over the first group's, and under "
        f"{FOUR_FIFTHS} is the usual flag. SMD is the difference of their mean scores over the pooled "
        "standard deviation. These are figures, and no legal verdict."
    )
    shown = table.assign(
        group=charts.names(table),
        air_interval=list(map(interval, table["air_low"].astype(float), table["air_high"].astype(float))),
        smd_interval=list(map(interval, table["smd_low"].astype(float), table["smd_high"].astype(float))),
    )
    columns: Heads = {
        "group": ("Group", None),
        "rows": ("Rows", count),
        "approval_rate": ("Approved", percent),
        "air": ("AIR", ratio),
        "air_interval": ("95% interval", str),
        "smd": ("SMD", ratio),
        "smd_interval": ("95% interval", str),
        "good_error": ("Goods declined", percent),
        "bad_error": ("Bads approved", percent),
        "flag": ("Flag", None),
    }
    looks = ["marked" if each else "" for each in table["flag"].notna()]
    figures = [charts.impact(table), *([charts.gaps(table)] if charts.gap_columns(table) else [])]
    blocks: list[Block] = [Text(said), grid(shown, columns, looks), Group([Figure(each) for each in figures])]
    return Section("Fairness", [*blocks, *(Text(each.anonymous, "small") for each in study.fairness.notes)])
