"""Charts of payment history: matrices of moves, vintage curves and the loss forecast."""

from __future__ import annotations

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.features import distinct
from sqlscore.charts.style import FULL, HALF, Chart, category, data, fitted, number, series, share

MOST_STATES, MOST_COHORTS = 16, 16


def roll_rates(table: pd.DataFrame) -> Chart:
    return _matrix("roll_rates", "Roll rates", table)


def migration(table: pd.DataFrame) -> Chart:
    moves = table.rename(columns={"from_grade": "from_state", "to_grade": "to_state"})
    return _matrix(
        "migration", "Migration between grades", moves.astype({"from_state": str, "to_state": str})
    )


def _matrix(name: str, title: str, table: pd.DataFrame) -> Chart:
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
            "x": {**category("end", "Later", orient="top"), "scale": {"domain": short}},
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
    part = style.part_shown(MOST_STATES, table["from_state"].nunique(), "rows, the largest")
    return Chart(name, title + part, spec)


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
    part = style.part_shown(len(kept), len(cohorts), "cohorts")
    title = f"Vintage curves{part} (dashed: all cohorts together)"
    return Chart("vintage", title, {**fitted(FULL, 320), "layer": layers})


def losses(table: pd.DataFrame) -> pd.DataFrame:
    """The forecast's loss by month from 0, and the actual one in a back-test."""
    lost = table[table["is_loss"] == 1]
    figures = [name for name in ("amount", "actual") if name in table]
    months = lost.groupby("month")[figures].sum(min_count=1).astype(float)
    months.loc[0] = lost["start_amount"][lost["month"] == lost["month"].min()].sum()
    return months.sort_index().reset_index()


def forecast(table: pd.DataFrame) -> Chart:
    lines = losses(table).rename(columns={"amount": "forecast"})
    kinds, tested = list(lines.columns[1:]), "actual" in lines
    spec = {
        **fitted(HALF, 250),
        "data": data(lines.melt("month", kinds, "kind", "loss").dropna()),
        "mark": {"type": "line", "point": {"size": 30}},
        "encoding": {
            "x": number("month", "Months ahead", format="d", tickMinStep=1, grid=False),
            "y": {**number("loss", "Loss so far"), "scale": {"zero": True}},
            "color": series("kind", kinds, [style.NAVY, style.RED]),
        },
    }
    title = f"{'Back-test' if tested else 'Loss forecast'}, to {table['period'].iloc[-1]}"
    return Chart("back_test" if tested else "forecast", title, spec)
