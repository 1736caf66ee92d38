"""How well the score ranks, its bands, its cut-offs and its calibration."""

import pandas as pd

from sqlscore.charts import scores as charts
from sqlscore.reporting.blocks import Block, Figure, Group, Heads, Section, Text, grid, plain_grid, points
from sqlscore.reporting.samples import DEVELOPMENT
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective, count, interval, p_value, percent, ratio

_RULES = {"ks": "KS", "f_score": "F-score", "cost": "cost", "profit": "profit"}


def discrimination(study: Study) -> Section | None:
    if study.judged is None:
        return None
    names, table = [each.name for each in study.samples], study.performance.copy()
    table["interval"] = list(map(interval, table["gini_low"], table["gini_high"]))
    columns: Heads = {
        "sample": ("Sample", None),
        "gini": ("Gini", ratio),
        "interval": ("95% interval", str),
        "auc": ("AUC", ratio),
        "ks": ("KS", ratio),
        "ks_cutoff": ("KS cut-off", points),
        "pietra": ("Pietra", ratio),
        "brier": ("Brier score", "{:.4f}".format),
    }
    said = (
        "Gini is 0 for a score that ranks at random and 1 for one that ranks perfectly. KS is the widest gap "
        "between the shares of bads and of goods that a cut-off declines. The interval is DeLong's."
    )
    curves = [
        charts.roc(study.curves, names),
        charts.cap(study.curves, names),
        charts.ks(study.curves, study.judged.name),
    ]
    spreads = [
        charts.outcomes(study.judged.counts, study.judged.name),
        charts.distribution({each.name: each.counts for each in study.samples}),
    ]
    figures = [Group([Figure(chart) for chart in row]) for row in (curves, spreads)]
    blocks: list[Block] = [Text(said), grid(table, columns), *figures]
    tests = [each.summary[:1].assign(sample=each.sample) for each in study.drift if "auc_z" in each.summary]
    if tests:
        against: Heads = {
            "sample": ("Sample", None),
            "development_auc": ("Development AUC", ratio),
            "auc": ("AUC", ratio),
            "auc_std_error": ("Std. error", "{:.4f}".format),
            "auc_z": ("Fall, in std. errors", "{:z.2f}".format),
            "auc_p_value": ("One-sided p-value", p_value),
        }
        blocks += [Text("AUC against development", "heading"), grid(pd.concat(tests), against)]
    if study.gain is not None:
        blocks += [Text("Gain over one model for all segments", "heading"), plain_grid(study.gain)]
    return Section("Discrimination", blocks)


def bands(study: Study) -> Section | None:
    if study.judged is None:
        return None
    said = (
        f"The bands are the tenths of the {adjective(study.labelled[0].name)} rows, with tied scores kept "
        "together. The last three columns add up from the best band down, as if those rows were approved."
    )
    columns: Heads = {
        "band": ("Band", str),
        "scores": ("Scores", str),
        "rows": ("Rows", count),
        "share": ("Share", percent),
        "bads": ("Bads", count),
        "bad_rate": ("Bad rate", percent),
        "mean_pd": ("Mean pd", percent),
        "ks": ("KS", ratio),
        "best_share": ("Rows so far", percent),
        "best_bad_share": ("Bads so far", percent),
        "best_bad_rate": ("Bad rate so far", percent),
    }
    blocks: list[Block] = [
        Text(said),
        Figure(charts.bands(study.bands, [each.name for each in study.samples])),
    ]
    for name, table in study.bands.groupby("sample", sort=False):
        scores = [
            f"{points(low)} to {points(high)}"
            for low, high in zip(table["min_score"], table["max_score"], strict=True)
        ]
        looks = ["" if each else "marked" for each in table["in_order"]]
        title = f"{adjective(str(name)).capitalize()} rows" + " (shaded: out of order)" * any(looks)
        blocks.append(
            Group([Text(title, "heading"), grid(table.assign(scores=scores), columns, looks)], "together")
        )
    return Section("Bands", blocks)


def cutoffs(study: Study) -> Section | None:
    if study.judged is None:
        return None
    every = study.cutoffs
    nearest = [(every["approval_rate"] - tenth / 10).abs().idxmin() for tenth in range(1, 11)]
    table = every[every.index.isin(nearest) | every["best"].notna()].copy()
    table["best"] = [
        ", ".join(_RULES[rule] for rule in each.split(", ") if rule) for each in table["best"].fillna("")
    ]
    columns: Heads = {
        "cutoff": ("Cut-off", points),
        "approval_rate": ("Approval rate", percent),
        "bad_rate": ("Bad rate of the approved", percent),
        "good_error": ("Goods declined", percent),
        "bad_error": ("Bads approved", percent),
        "ks": ("KS", ratio),
        "f_score": ("F-score", ratio),
        "cost": ("Cost", ratio),
        "profit": ("Profit", "{:z,.0f}".format),
        "best": ("Best by", None),
    }
    said = (
        f"A cut-off approves the scores at or above it. These are the {adjective(study.judged.name)} "
        f"rows. The cost is per row, where a declined good costs 1 and an approved bad "
        f"{study.lending.cost_ratio:g}. "
        "The dots and shaded lines are the best cut-offs by each rule."
    )
    figures = Group([Figure(charts.strategy(every)), Figure(charts.errors(every))])
    looks = ["marked" if each else "" for each in table["best"]]
    blocks: list[Block] = [Text(said), figures, grid(table, columns, looks)]
    if "profit" in every:
        best = every.nlargest(1, "profit").iloc[0]
        said = (
            f"An approved good earns {study.lending.gain}, and an approved bad costs {study.lending.loss}. "
            f"The profit is greatest, at {best['profit']:z,.0f}, where {percent(best['approval_rate'])} "
            "are approved."
        )
        blocks.append(Group([Text(said), Figure(charts.profit(every))], "together"))
    return Section("Cut-offs", blocks)


def calibration(study: Study) -> Section | None:
    grades = study.calibration
    if grades is None or study.judged is None:
        return None
    first, rows = grades.iloc[0], f"the {adjective(study.judged.name)} rows"
    which = f"the policy's, on {rows}" if study.grades else f"the tenths of {rows} by pd"
    said = (
        f"The grades are {which}. A grade fails when it "
        "has more bads than chance allows at 99% confidence, so only a pd that is too low fails it."
    )
    if pd.notna(first["hosmer_lemeshow_p"]):
        fitted = ", two fewer since the model was fitted on these rows" * (study.judged.name == DEVELOPMENT)
        said += (
            f" Hosmer–Lemeshow sees errors in both directions: it is {first['hosmer_lemeshow']:,.1f} on "
            f"{first['degrees_of_freedom']:.0f} degrees of freedom{fitted}, and its p-value is "
            f"{p_value(first['hosmer_lemeshow_p'])}."
        )
    said += " A small p-value of the Jeffreys test also means that a grade's pd is too low."
    if pd.notna(first["concentration"]):
        said += f" Concentration in grades is {ratio(first['concentration'])}: 0 is even, 1 the most."
    columns: Heads = {
        "grade": ("Grade", str),
        "rows": ("Rows", count),
        "pd": ("Predicted", percent),
        "bad_rate": ("Observed", percent),
        "bads": ("Bads", count),
        "critical_bads": ("Most allowed", "{:,.1f}".format),
        "p_value": ("p-value", p_value),
        "jeffreys_p": ("Jeffreys p", p_value),
        "result": ("Result", None),
    }
    table = grades.assign(result=["passed" if each else "failed" for each in grades["passed"]])
    looks = ["" if each else "alert" for each in grades["passed"]]
    return Section(
        "Calibration", [Text(said), Figure(charts.calibration(grades)), grid(table, columns, looks)]
    )
