"""How far the score and the features have moved from the development rows."""

import pandas as pd

from sqlscore.charts import stability as charts
from sqlscore.reporting.blocks import Block, Figure, Grid, Group, Heads, Section, Text, grid
from sqlscore.reporting.study import Study
from sqlscore.validation.stability import SHIFTED, WATCH
from sqlscore.wording import adjective, count, p_value, percent, ratio

MOST_MONTHS = 60
_LOOKS = {"shifted": "alert", "watch": "marked"}
_PSI: Heads = {
    "psi": ("PSI", ratio),
    "noise": ("Noise", ratio),
    "verdict": ("Verdict", None),
    "points_shift": ("Points moved", "{:+z.1f}".format),
}


def stability(study: Study) -> Section | None:
    if not study.drift and study.months is None:
        return None
    said = (
        "The population stability index (PSI) measures the move from the development rows. Under "
        f"{WATCH:.2f} is stable, and from {SHIFTED:.2f} shifted. Noise is the PSI that chance exceeds "
        "once in a hundred times. Points moved is what the move adds to the mean score."
    )
    blocks: list[Block] = [Text(said)]
    for drift in study.drift:
        table = pd.concat([drift.summary[:1], drift.summary[1:].sort_values("psi", ascending=False)])
        table["move"] = table["feature"].map(drift.largest_moves)
        columns = {"feature": ("", None), **_PSI, "move": ("Largest move in share", None)}
        if (table["unseen_rows"] > 0).any():
            columns["unseen_rows"] = ("Rows in new bins", count)
        blocks += [Text(f"{adjective(drift.sample).capitalize()} rows", "heading"), _grid(table, columns)]
    if study.months:
        blocks += _months(*study.months)
    return Section("Stability", blocks)


def _months(sample: str, table: pd.DataFrame) -> list[Block]:
    periods = table["period"].unique()
    table = table[table["period"].isin(periods[-MOST_MONTHS:])]
    scores = table.drop_duplicates("period")
    blocks: list[Block] = [Figure(charts.drift(table))]
    if "gini" in scores and scores["gini"].notna().sum() > 1:
        blocks.append(Group([Figure(charts.gini(scores)), Figure(charts.bad_rates(scores))]))
    columns: Heads = {
        "period": ("Month", None),
        "rows": ("Rows", count),
        **_PSI,
        "bad_rate": ("Bad rate", percent),
        "expected_bad_rate": ("Predicted", percent),
        "gini": ("Gini", ratio),
        "auc_p_value": ("p of the AUC's fall", p_value),
        "approval_rate": ("Approved", percent),
    }
    last = f", the last {MOST_MONTHS} of {len(periods):,}" if len(periods) > MOST_MONTHS else ""
    title = f"The score of the {adjective(sample)} rows by month{last}"
    return [*blocks, Text(title, "heading"), _grid(scores, columns)]


def _grid(table: pd.DataFrame, columns: Heads) -> Grid:
    return grid(table, columns, [_LOOKS.get(each, "") for each in table["verdict"]])
