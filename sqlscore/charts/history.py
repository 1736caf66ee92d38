"""Charts of payment history: the roll-rate matrix and the vintage curves."""

from __future__ import annotations

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.features import distinct
from sqlscore.charts.style import FULL, Chart, category, data, fitted, number, share

MOST_STATES, MOST_COHORTS = 16, 16


def roll_rates(table: pd.DataFrame) -> Chart:
    largest = table.groupby("from_state", sort=False)["accounts"].sum().nlargest(MOST_STATES).index
    starts = [each for each in table["from_state"].unique() if each in largest]
    ends = [*starts, *(each for each in table["to_state"].unique() if each not in set(table["from_state"]))]
    ends = ends[: MOST_STATES + 2]
    short = distinct(ends, min(30, 110 // len(ends)))
    labels = dict(zip(ends, short, strict=True))
    cells = table[["share"]].assign(start=table["from_state"].map(labels), end=table["to_state"].map(labels))
    fill = {"domain": [0, 1], "range": ["#f3f6f9", "#86abd3"], "type": "sqrt", "interpolate": "rgb"}
    spec = {
        **fitted(FULL, 30 * len(starts) + 56),
        **style.room_for(short[: len(starts)]),
        "data": data(cells.dropna()),
        "encoding": {
            "x": {**category("end", "A month later", orient="top"), "scale": {"domain": short}},
            "y": {**category("start", "Now"), "scale": {"domain": short[: len(starts)]}},
        },
        "layer": [
            {
                "mark": {"type": "rect", "stroke": "white", "strokeWidth": 2},
                "encoding": {
                    "fill": {"field": "share", "type": "quantitative", "scale": fill, "legend": None}
                },
            },
            {
                "mark": {"type": "text", "color": style.INK},
                "encoding": {"text": {"field": "share", "format": ".1%"}},
            },
        ],
    }
    return Chart("roll_rates", "Roll rates", spec)


def vintage(table: pd.DataFrame) -> Chart:
    cohorts = list(table["cohort"].unique())
    kept = cohorts[:: -(-len(cohorts) // MOST_COHORTS)]
    curves = table[table["cohort"].isin(kept)][["cohort", "months_on_book", "bad_rate"]]
    pooled = table.drop_duplicates("months_on_book")[["months_on_book", "pooled_bad_rate"]]
    axes = {
        "x": number("months_on_book", "Months on book", format="d", tickMinStep=1, tickCount=12, grid=False),
        "y": share("bad_rate", "Ever bad"),
    }
    colour = {
        "field": "cohort",
        "type": "ordinal",
        "sort": None,
        "scale": {"scheme": {"name": "viridis", "extent": [0.1, 0.9]}},
        "legend": {"orient": "right", "title": "Opened", "titleFontWeight": "normal", "symbolType": "stroke"},
    }
    layers = [
        {
            "data": data(curves.astype({"cohort": str})),
            "mark": {"type": "line", "strokeWidth": 1.3},
            "encoding": {**axes, "color": colour},
        },
        {
            "data": data(pooled.rename(columns={"pooled_bad_rate": "bad_rate"})),
            "mark": {"type": "line", "color": style.INK, "strokeWidth": 2.5, "strokeDash": [6, 3]},
            "encoding": axes,
        },
    ]
    part = f", {len(kept)} of {len(cohorts)} cohorts" if len(kept) < len(cohorts) else ""
    title = f"Vintage curves{part} (dashed: all cohorts together)"
    return Chart("vintage", title, {**fitted(FULL, 320), "layer": layers})
