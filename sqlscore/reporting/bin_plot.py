"""The geometry of a feature's chart, which the page draws inside the feature's table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sqlscore.charts import style
from sqlscore.charts.features import bins
from sqlscore.charts.lines import Line
from sqlscore.charts.style import Chart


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
