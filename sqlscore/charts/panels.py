"""Choosing a chart by its name, and drawing it once for each group or each feature."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import pandas as pd

from sqlscore.charts.style import FULL, Chart, part_shown, stacked
from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.wording import shortened

Draw = Callable[[pd.DataFrame], Chart]
MOST_PANELS = 12


def each_group(table: pd.DataFrame, by: Sequence[str], draw: Draw) -> Chart:
    parts = list(table.groupby(list(by), sort=False, dropna=False))
    panels = []
    for values, own in parts[:MOST_PANELS]:
        chart = draw(own.drop(columns=list(by)))
        shown = ("no value" if pd.isna(item) else item for item in cast(tuple, values))
        place = ", ".join(f"{name} = {item}" for name, item in zip(by, shown, strict=True))
        panels.append(replace(chart, title=shortened(place, 70, middle=True)))
    title = chart.title + part_shown(MOST_PANELS, len(parts), "groups")
    return stacked(chart.name, title, panels, max(1, FULL // chart.spec.get("width", FULL)), alike=True)


def chosen(charts: Mapping[str, Draw], name: str | None) -> Draw:
    if name is None:
        return next(iter(charts.values()))
    for each in (name, f"feature: {name}", name.lower()):
        if each in charts:
            return charts[each]
    known = [each.removeprefix("feature: ") for each in charts]
    raise SqlscoreError(f"There is no chart {name!r}. {suggestion(name, known)}")


def each_alone(names: Sequence[str], draw: Draw) -> dict[str, Draw]:
    def one(feature: str, rows: pd.DataFrame) -> Chart:
        return draw(rows[rows["feature"] == feature])

    return {f"feature: {each}": partial(one, each) for each in names}


def each_feature(ranked: Sequence[str], draw: Draw, title: str) -> dict[str, Draw]:
    """The first features together as `bins`, and each one alone."""

    def several(rows: pd.DataFrame) -> Chart:
        parts = (rows[rows["feature"] == each] for each in ranked[:MOST_PANELS])
        panels = [draw(own) for own in parts if len(own)]
        part = part_shown(MOST_PANELS, len(ranked), "features")
        return panels[0] if len(panels) == 1 else stacked("bins", title + part, panels)

    return {"bins": several} | each_alone(ranked, draw)
