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
    frame = pd.DataFrame({"feature": numbered(names, 56), "iv": values}).head(MOST_BARS)
    scale = {"domain": [0, max(values) or 1]}
    x = {**style.number("iv", "Information value", grid=False), "scale": scale}
    label = {"text": {"field": "iv", "format": ".3f"}}
    spec = {
        **style.fitted(style.FULL, _ROW * len(frame) + 52),
        **style.room_for(frame["feature"], right=24),
        "data": data(frame),
        "encoding": {"y": category("feature", None), "x": x},
        "layer": [
            {"mark": {"type": "bar", "color": style.NAVY, "height": 12}},
            {"mark": {"type": "text", "align": "left", "dx": 5}, "encoding": label},
        ],
    }
    part = f", the strongest {MOST_BARS} of {len(names):,}" if len(names) > MOST_BARS else ""
    return Chart("strength", f"Strength of each feature{part}", spec)


def bins(feature: str, lines: Sequence[Line]) -> Chart:
    """Each bin's share and bad rate, as a chart that stands alone."""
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
        {"width": 280, "height": height, "mark": "point", "encoding": rates},
    ]
    spec = {"data": {"values": values}, "hconcat": panels, "spacing": 24}
    return Chart(f"feature: {feature}", shortened(feature, 60, middle=True), spec)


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
