"""What all charts share: colours, type, and the common encodings."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import altair
    import pandas as pd

Spec: TypeAlias = dict[str, Any]

INK, MUTED, RULE = "#1d2733", "#5a6675", "#e4e8ed"
NAVY, AMBER, TEAL, RED, GREY = "#27496d", "#d9822b", "#2f8f83", "#b5443c", "#9aa5b1"
SAMPLE_COLOURS = (NAVY, AMBER, TEAL)
# Shapes and dashes keep samples apart in a black-and-white print.
SAMPLE_SHAPES = ("circle", "diamond", "square")
SAMPLE_DASHES = ([1, 0], [6, 2], [2, 2])
ALL_ROWS = "all rows"
"""The name of a sample that is drawn alone, and needs no legend."""
THIRD, HALF, FULL = 296, 460, 940
"""Outer widths on the page, in pixels."""

_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": MUTED, "titleColor": MUTED}
CONFIG: Spec = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "aria": False,
    "background": "white",
    "padding": 6,
    "view": {"stroke": None},
    "title": {"anchor": "start", "color": INK, "fontSize": 14, "offset": 10},
    "axis": {
        **_TEXT,
        "titleFontWeight": "normal",
        "titlePadding": 8,
        "labelPadding": 5,
        "labelSeparation": 8,
        "labelLimit": 0,
        "gridColor": RULE,
        "domain": False,
        "ticks": False,
    },
    "legend": {**_TEXT, "orient": "top", "title": None, "offset": 8, "labelLimit": 0, "columnPadding": 14},
    "line": {"strokeWidth": 2},
    "point": {"filled": True, "size": 55, "opacity": 1},
    "text": {"fontSize": 12, "color": MUTED},
}


@dataclass(frozen=True)
class Chart:
    name: str
    """Its key in `Report.charts`."""
    title: str
    spec: Spec

    @property
    def on_page(self) -> Spec:
        """The page gives it its title."""
        return {**self.spec, "config": CONFIG}

    @property
    def alone(self) -> Spec:
        taller = {"height": self.spec["height"] + 28} if "height" in self.spec else {}
        return {**self.spec, **taller, "title": self.title, "config": CONFIG}

    @property
    def altair(self) -> altair.TopLevelMixin:
        import altair

        return altair.Chart.from_dict(self.alone)


def stacked(name: str, title: str, parts: Sequence[Chart], columns: int = 1, alike: bool = False) -> Chart:
    """Several charts as one, each under its own title. Charts that are `alike` share their numbers' axes."""
    panels: list[Spec] = [
        {key: item for key, item in each.spec.items() if key not in ("autosize", "padding")}
        | {"title": {"text": each.title, "fontSize": 13, "frame": "group"}}
        for each in parts
    ]
    scales = dict.fromkeys(("color", "fill", "shape", "strokeDash", "xOffset", "yOffset"), "independent")
    if alike:
        first = panels[0]
        encoding = first.get("encoding") or first.get("layer", [{}])[0].get("encoding", {})
        scales |= {axis: "shared" for axis in "xy" if encoding.get(axis, {}).get("type") == "quantitative"}
    return Chart(
        name, title, {"concat": panels, "columns": columns, "spacing": 28, "resolve": {"scale": scales}}
    )


def part_shown(most: int, total: int, which: str) -> str:
    """For a title, where only `most` are drawn: `, for 30 of 45 features, the strongest`."""
    return f", for {most} of {total:,} {which}" if total > most else ""


def data(frame: pd.DataFrame) -> Spec:
    return {"values": json.loads(frame.to_json(orient="records", double_precision=10))}


def fitted(width: int, height: int) -> Spec:
    """The outer size, so that charts line up whatever their labels."""
    return {"width": width, "height": height, "autosize": {"type": "fit", "contains": "padding"}}


def room_for(labels: Iterable[str], right: int = 6) -> Spec:
    """Labels on the left are measured in Arial. A reader who lacks it gets a font up to a seventh wider."""
    return {"padding": {"left": 6 + max(map(len, labels), default=0), "top": 6, "bottom": 6, "right": right}}


def number(field: str, title: str | None, **axis: Any) -> Spec:
    """A quantity whose axis need not start at 0."""
    axis = {"title": title, "tickCount": 6, **axis}
    return {"field": field, "type": "quantitative", "scale": {"zero": False}, "axis": axis}


def share(field: str, title: str | None, top: float | None = None, **axis: Any) -> Spec:
    """A share from 0, in percent."""
    scale = {"zero": True} if top is None else {"domain": [0, top], "nice": True}
    return {**number(field, title, **{"format": ".3~%", "tickCount": 5, **axis}), "scale": scale}


def category(field: str, title: str | None, **axis: Any) -> Spec:
    """In the order of the data."""
    return {
        "field": field,
        "type": "ordinal",
        "sort": None,
        "axis": {"title": title, "labelAngle": 0, **axis},
    }


def series(field: str, names: Sequence[str], looks: Sequence[Any]) -> Spec:
    """A colour, shape or dash for each name."""
    scale = {"domain": list(names), "range": list(looks[: len(names)])}
    return {"field": field, "type": "nominal", "scale": scale}


def by_sample(shown: Sequence[str], names: Sequence[str], *channels: str) -> Spec:
    """Encodings under which a sample looks the same in every chart. `names` are all of the report's."""
    looks: dict[str, Sequence[Any]] = {
        "color": SAMPLE_COLOURS,
        "shape": SAMPLE_SHAPES,
        "strokeDash": SAMPLE_DASHES,
    }
    kept = list(dict.fromkeys(shown))
    legend = {"legend": None} if kept == [ALL_ROWS] else {}
    return {
        channel: series("sample", kept, [looks[channel][names.index(name) % 3] for name in kept]) | legend
        for channel in ("color", *channels)
    }


def labels(field: str, form: str | None = None) -> Spec:
    """A layer of text, just right of each mark."""
    text = {"field": field, **({"format": form} if form else {})}
    return {"mark": {"type": "text", "align": "left", "dx": 5}, "encoding": {"text": text}}


def guide(frame: pd.DataFrame, **encoding: Any) -> Spec:
    """A quiet dashed line to compare with."""
    mark = {"type": "line", "color": GREY, "strokeWidth": 1, "strokeDash": [3, 3]}
    return {"data": data(frame), "mark": mark, "encoding": encoding}
