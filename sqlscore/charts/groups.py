"""Charts that set groups of applicants side by side, from the result of `fairness`."""

import pandas as pd

from sqlscore.charts import FOUR_FIFTHS, style
from sqlscore.charts.features import distinct, intervals
from sqlscore.charts.style import HALF, Chart, category, data, fitted, number, series

MOST_GROUPS, MOST_FEATURES = 5, 12
_COLOURS = (style.NAVY, style.AMBER, style.TEAL, style.RED, style.GREY)


def names(table: pd.DataFrame) -> list[str]:
    return ["no value" if pd.isna(each) else str(each) for each in table["group"]]


def impact(table: pd.DataFrame) -> Chart:
    spec = intervals(distinct(names(table), 24), table[["air", "air_low", "air_high"]], "AIR", FOUR_FIFTHS)
    title = f"Adverse impact ratio, with its interval (dashed: {FOUR_FIFTHS})"
    return Chart("air", title, spec | {"width": HALF})


def gap_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name.endswith("_gap") and name != "score_gap"]


def gaps(table: pd.DataFrame) -> Chart:
    """The features that part the largest groups most from the reference."""
    others = table[~table["is_reference"].astype(bool)].nlargest(MOST_GROUPS, "rows")
    widest = others[gap_columns(table)].astype(float).abs().max().nlargest(MOST_FEATURES).index.tolist()
    labels, groups = distinct([name.removesuffix("_gap") for name in widest], 26), distinct(names(others), 20)
    frame = pd.DataFrame(
        [
            {"feature": label, "group": group, "gap": gap}
            for label, name in zip(labels, widest, strict=True)
            for group, gap in zip(groups, others[name], strict=True)
        ]
    )
    spec = {
        **fitted(HALF, (10 + 10 * len(groups)) * len(labels) + 90),
        **style.room_for(labels),
        "data": data(frame),
        "mark": "bar",
        "encoding": {
            "y": category("feature", None),
            "yOffset": {"field": "group", "sort": groups},
            "x": {**number("gap", "Mean points, less the reference's"), "scale": {"zero": True}},
            "color": series("group", groups, _COLOURS),
        },
    }
    return Chart("gaps", "Each feature's part of the gap in scores", spec)
