"""Charts of the features: their strength, and each one's bins."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.lines import Line
from sqlscore.charts.style import Chart, by_sample, category, data, share
from sqlscore.wording import shortened

MOST_BARS = 30
_ROW = 22


def strength(names: Sequence[str], values: Sequence[float]) -> Chart:
    """`names` are in the order of the report, which numbers them."""
    part = style.part_shown(MOST_BARS, len(names), "features, the strongest")
    spec = bars(numbered(names, 56), values, "Information value")
    return Chart("strength", f"Strength of each feature{part}", spec)


def bars(
    labels: Sequence[str], values: Sequence[float], title: str, form: str = ".3f", width: int = style.FULL
) -> style.Spec:
    """A bar for each of the first labels, with its figure."""
    frame = pd.DataFrame({"label": labels, "figure": values}, dtype=object).head(MOST_BARS)
    scale = {"zero": True} if frame["figure"].any() else {"domain": [0, 1]}
    x = {
        **style.number("figure", title, grid=False, **{"format": ".3~%"} if "%" in form else {}),
        "scale": scale,
    }
    return {
        **style.fitted(width, _ROW * len(frame) + 52),
        **style.room_for(frame["label"], right=24),
        "data": data(frame),
        "encoding": {"y": category("label", None), "x": x},
        "layer": [
            {"mark": {"type": "bar", "color": style.NAVY, "height": 12}},
            style.labels("figure", form),
        ],
    }


def intervals(
    labels: Sequence[str], figures: pd.DataFrame, title: str, guide: float | None = None
) -> style.Spec:
    """A dot for each label. `figures` has three columns: the estimate and the ends of its interval."""
    frame = figures.set_axis(["figure", "low", "high"], axis=1).assign(label=list(labels)).head(MOST_BARS)
    y = {**category("label", None, grid=True), "scale": {"domain": frame["label"].tolist()}}
    x = {**style.number("figure", title), "scale": {"zero": guide is not None}}
    ends = {"y": y, "x": {**x, "field": "low"}, "x2": {"field": "high"}}
    layers: list[style.Spec] = [
        {"mark": {"type": "rule", "color": style.NAVY, "strokeWidth": 2}, "encoding": ends},
        {"mark": {"type": "point", "color": style.NAVY}, "encoding": {"y": y, "x": x}},
    ]
    if guide is not None:
        mark = {"type": "rule", "color": style.RED, "strokeDash": [3, 3]}
        layers.append({"data": {"values": [{"figure": guide}]}, "mark": mark, "encoding": {"x": x}})
    size = style.fitted(style.HALF + 7 * max(map(len, labels)), (_ROW + 6) * len(frame) + 56)
    return {**size, **style.room_for(frame["label"], right=14), "data": data(frame), "layer": layers}


def bins(feature: str, lines: Sequence[Line]) -> Chart:
    """Each bin's share, bad rate and WoE, and its points on a card, as a chart that stands alone."""
    names = [each.sample for each in lines[0].tallies]
    labels = distinct([each.label for each in lines], 48)
    values = [
        {"bin": label, "sample": each.sample, "share": each.share, "bad_rate": each.bad_rate}
        for label, line in zip(labels, lines, strict=True)
        for each in line.tallies
    ]
    y = {**category("bin", None), "scale": {"domain": labels, "paddingInner": 0.3}}
    shares = {
        "y": y,
        "yOffset": {"field": "sample", "sort": names},
        "x": share("share", "Share of rows", tickCount=3),
        **by_sample(names, names),
    }
    rates = {
        "y": {**y, "axis": {"title": None, "labels": False, "grid": True}},
        "x": share("bad_rate", "Bad rate"),
        **by_sample(names, names, "shape"),
    }
    height = (_ROW + 4) * len(lines)
    panels = [
        {"width": 160, "height": height, "mark": {"type": "bar", "opacity": 0.55}, "encoding": shares},
        {"width": 220, "height": height, "mark": "point", "encoding": rates},
    ]
    own = pd.DataFrame({"bin": labels, "woe": [e.woe for e in lines], "points": [e.points for e in lines]})
    for field, title in [("woe", "WoE"), ("points", "Points")][: 1 + (lines[0].points is not None)]:
        panels.append({"width": 170, "height": height, **_signed(own, field, title, rates["y"])})
    spec = {"data": {"values": values}, "hconcat": panels, "spacing": 36}
    return Chart(f"feature: {feature}", shortened(feature, 60, middle=True), spec)


def _signed(frame: pd.DataFrame, field: str, title: str, y: object) -> style.Spec:
    """WoE as bars from 0, red where riskier; points as dots, since only their differences matter."""
    x = style.number(field, title, tickCount=4)
    if field == "points":
        return {
            "data": data(frame),
            "mark": {"type": "point", "color": style.INK},
            "encoding": {"y": y, "x": x},
        }
    fill = {"condition": {"test": "datum.woe > 0", "value": style.RED}, "value": style.TEAL}
    looks = {"y": y, "x": {**x, "scale": {"zero": True}}, "fill": fill}
    return {"data": data(frame), "mark": {"type": "bar", "height": 12}, "encoding": looks}


def points(table: pd.DataFrame) -> Chart:
    """A card's points by bin, from each feature's lowest, so that long bars show what matters most."""
    features = []
    for segment, card in table.groupby(["segment"], sort=False) if "segment" in table else [((), table)]:
        own = sorted(card.groupby("feature", sort=False), key=lambda each: -_spread(each[1]))
        features += [(" · ".join(map(str, [*segment, name])), rows) for name, rows in own]
    spreads = sorted((_spread(rows) for _, rows in features), reverse=True)
    drawn = [each for each in features if _spread(each[1]) >= spreads[:MOST_BARS][-1]][:MOST_BARS]
    x = {**style.number("gain", None), "axis": None, "scale": {"domain": [0, 1.15 * spreads[0] or 1]}}
    panels = []
    for name, rows in drawn:
        shown = rows.head(MOST_BARS)
        labels, gains = distinct(shown["bin"].tolist(), 28), shown["points"] - rows["points"].min()
        spec = {
            "width": 190,
            "height": 18 * len(shown),
            "data": data(shown[["points"]].assign(bin=labels, gain=gains)),
            "encoding": {"y": category("bin", None), "x": x},
            "layer": [{"mark": {"type": "bar", "color": style.NAVY, "height": 11}}, style.labels("points")],
        }
        title = shortened(name, 44, middle=True) + style.part_shown(MOST_BARS, len(rows), "bins")
        panels.append(Chart(name, title, spec))
    part = style.part_shown(MOST_BARS, len(features), "features, those that matter most")
    return style.stacked("points", f"Points of each bin{part} (bars: above the feature's lowest)", panels, 3)


def _spread(bins: pd.DataFrame) -> float:
    return float(bins["points"].max() - bins["points"].min())


def changes(table: pd.DataFrame) -> Chart:
    """The bins of `diff` whose points move most, in the card's order. A bin may be in one card only."""
    sides = table[["old_points", "new_points"]].astype(float).set_axis(["old", "new"], axis=1)
    moves = (sides["new"] - sides["old"]).abs().fillna(math.inf)
    kept = table.loc[moves.nlargest(MOST_BARS).index.sort_values()]
    names = kept[[name for name in ("segment", "feature", "bin") if name in kept]].agg(" · ".join, axis=1)
    frame = sides.loc[kept.index].assign(label=distinct(names.tolist(), 48))
    y = {**category("label", None, grid=True), "scale": {"domain": frame["label"].tolist()}}
    x = style.number("points", "Points")
    layers = [
        {
            "data": data(frame.dropna()),
            "mark": {"type": "rule", "color": style.GREY, "strokeWidth": 2},
            "encoding": {"y": y, "x": {**x, "field": "old"}, "x2": {"field": "new"}},
        },
        {
            "data": data(frame.melt("label", ["old", "new"], "sample", "points").dropna()),
            "mark": "point",
            "encoding": {"y": y, "x": x, **by_sample(["old", "new"], ["old", "new"], "shape")},
        },
    ]
    size = style.fitted(style.HALF + 240, _ROW * len(frame) + 84) | style.room_for(frame["label"], right=14)
    part = style.part_shown(MOST_BARS, len(table), "bins, those that move most")
    return Chart("points", f"Points that change{part}", {**size, "layer": layers})


def distinct(names: Sequence[str], most: int) -> list[str]:
    """Short labels, with numbers only if shortening has made two alike."""
    labels = [shortened(name, most, middle=True) for name in names]
    return labels if len(set(labels)) == len(labels) else numbered(names, most)


def numbered(names: Sequence[str], most: int) -> list[str]:
    return [f"{number}. {shortened(name, most, middle=True)}" for number, name in enumerate(names, 1)]
