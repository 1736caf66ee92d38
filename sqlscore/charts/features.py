"""Charts of the features: their strength, and each one's bins."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.lines import Line
from sqlscore.charts.style import Chart, by_sample, category, data, share
from sqlscore.wording import shortened

MOST_BARS = 30
_ROW = 22


def strength(names: Sequence[str], values: Sequence[float]) -> Chart:
    """`names` are in the order of the report, which numbers them."""
    part = f", the strongest {MOST_BARS} of {len(names):,}" if len(names) > MOST_BARS else ""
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
    label = {"text": {"field": "figure", "format": form}}
    return {
        **style.fitted(width, _ROW * len(frame) + 52),
        **style.room_for(frame["label"], right=24),
        "data": data(frame),
        "encoding": {"y": category("label", None), "x": x},
        "layer": [
            {"mark": {"type": "bar", "color": style.NAVY, "height": 12}},
            {"mark": {"type": "text", "align": "left", "dx": 5}, "encoding": label},
        ],
    }


def intervals(
    labels: Sequence[str], figures: pd.DataFrame, title: str, guide: float | None = None
) -> style.Spec:
    """A dot for each label. `figures` has three columns: the estimate and the ends of its interval."""
    frame = figures.set_axis(["figure", "low", "high"], axis=1).assign(label=list(labels)).head(MOST_BARS)
    y, x = category("label", None, grid=True), style.number("figure", title)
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
    keys = ["segment", "feature"] if "segment" in table else ["feature"]
    features = [(" · ".join(map(str, key)), own) for key, own in table.groupby(keys, sort=False)]
    features.sort(key=lambda each: each[1]["points"].min() - each[1]["points"].max())
    widest = float(features[0][1]["points"].max() - features[0][1]["points"].min()) or 1.0
    x = {**style.number("gain", None, tickCount=4, grid=False), "scale": {"domain": [0, widest * 1.15]}}
    panels = []
    for name, own in features[:MOST_BARS]:
        own = own.head(MOST_BARS)
        frame = own[["points"]].assign(
            bin=distinct(own["bin"].tolist(), 28), gain=own["points"] - own["points"].min()
        )
        spec = {
            "width": 190,
            "height": 18 * len(frame),
            "data": data(frame),
            "encoding": {"y": category("bin", None, minExtent=150), "x": {**x, "axis": None}},
            "layer": [
                {"mark": {"type": "bar", "color": style.NAVY, "height": 11}},
                {
                    "mark": {"type": "text", "align": "left", "dx": 5},
                    "encoding": {"text": {"field": "points"}},
                },
            ],
        }
        panels.append(Chart(name, shortened(name, 44, middle=True), spec))
    part = f", for the {MOST_BARS} of {len(features):,} features that matter most" * (
        len(features) > MOST_BARS
    )
    return style.stacked("points", f"Points of each bin{part} (bars: above the feature's lowest)", panels, 3)


@dataclass(frozen=True)
class Axis:
    """A share from 0, across part of a table's cell."""

    title: str
    left: int
    width: int
    step: float
    steps: int

    @classmethod
    def reaching(cls, top: float, title: str, left: int, width: int, most_steps: int) -> Axis:
        least = max(top, 1e-4) / most_steps
        power = 10 ** math.floor(math.log10(least))
        step = next(power * each for each in (1, 2, 2.5, 5, 10) if power * each >= least * (1 - 1e-9))
        return cls(title, left, width, step, max(1, math.ceil(top / step - 1e-9)))

    def at(self, number: float) -> float:
        return round(self.left + self.width * number / (self.step * self.steps), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(self.at(n * self.step), f"{100 * n * self.step:.3g}%") for n in range(self.steps + 1)]


@dataclass(frozen=True)
class BinPlot:
    """The chart of `bins`, for the page to draw in the lines of the feature's table.

    There a label of any length stands whole beside its marks, and a hundred features cost no time.
    """

    lines: Sequence[Line]
    shares: Axis
    rates: Axis
    chart: Chart
    colours: Sequence[str] = style.SAMPLE_COLOURS

    @classmethod
    def of(cls, feature: str, lines: Sequence[Line]) -> BinPlot:
        tallies = [each for line in lines for each in line.tallies]
        shares = Axis.reaching(max(each.share for each in tallies), "Share of rows", 22, 90, 2)
        rates = Axis.reaching(max(each.bad_rate or 0 for each in tallies), "Bad rate", 166, 180, 4)
        return cls(lines, shares, rates, bins(feature, lines))


def distinct(names: Sequence[str], most: int) -> list[str]:
    """Short labels, with numbers only if shortening has made two alike."""
    labels = [shortened(name, most, middle=True) for name in names]
    return labels if len(set(labels)) == len(labels) else numbered(names, most)


def numbered(names: Sequence[str], most: int) -> list[str]:
    return [f"{number}. {shortened(name, most, middle=True)}" for number, name in enumerate(names, 1)]
