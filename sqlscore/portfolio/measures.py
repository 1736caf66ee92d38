"""The behaviour features of a measure: their names, and the totals that each is made from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, TypeAlias

from sqlscore.sql import Node, column, expression

Statistic: TypeAlias = Literal[
    "now", "max", "min", "mean", "sum", "count", "months_above", "months_since", "ratio", "log"
]


@dataclass(frozen=True)
class Measure:
    name: str
    number: int
    """Its place among the measures. The query's inner names use this, so that no user's name can clash."""
    node: Node = field(compare=False)
    is_whole: bool
    thresholds: tuple[float, ...]

    @property
    def input(self) -> Node:
        return column(f"x{self.number}")


@dataclass(frozen=True)
class Total:
    """An aggregate over the last `months`: of a measure, or of the months when it was above a threshold."""

    measure: Measure
    function: Literal["max", "min", "sum", "count"]
    months: int
    threshold: float | None = None

    def __sql__(self) -> Node:
        return column(f"{self.input.name}_{self.function}_{self.months}m")

    @property
    def input(self) -> Node:
        if self.threshold is None:
            return self.measure.input
        return column(f"{self.measure.input.name}_above_{self.measure.thresholds.index(self.threshold) + 1}")

    @property
    def steady(self) -> Node:
        """A sum that does not depend on the order of the rows. That of fractions is in billionths."""
        return self.__sql__() if self.measure.is_whole else expression("portfolio/billionths", total=self)


@dataclass(frozen=True)
class Feature:
    name: str
    statistic: Statistic
    months: int
    totals: Sequence[Total]
    """What `portfolio/behaviour.sql` computes it from."""


def features_of(measure: Measure, statistic: Statistic, windows: Sequence[int]) -> Iterator[Feature]:
    """One statistic of a measure, over each of the windows, which rise."""

    def feature(name: str, months: int, *totals: Total) -> Feature:
        return Feature(f"{measure.name}_{name}", statistic, months, totals)

    def mean(months: int) -> tuple[Total, Total]:
        return Total(measure, "sum", months), Total(measure, "count", months)

    match statistic:
        case "now":
            yield feature("now", 1, Total(measure, "max", 1))
        case "max" | "min" | "sum":
            yield from (feature(f"{statistic}_{n}m", n, Total(measure, statistic, n)) for n in windows)
        case "count":
            yield from (feature(f"months_known_{n}m", n, Total(measure, "count", n)) for n in windows)
        case "mean":
            yield from (feature(f"mean_{n}m", n, *mean(n)) for n in windows)
        case "log":
            yield from (feature(f"log_mean_{n}m", n, *mean(n)) for n in windows)
        case "ratio":
            for short, long in combinations(windows, 2):
                yield feature(f"ratio_{short}m_to_{long}m", long, *mean(short), *mean(long))
        case "months_above":
            for limit in measure.thresholds:
                for n in windows:
                    yield feature(f"months_above_{_word(limit)}_{n}m", n, Total(measure, "count", n, limit))
        case "months_since":
            for limit in measure.thresholds:
                latest = Total(measure, "max", windows[-1], limit)
                yield from (feature(f"months_since_above_{_word(limit)}_{n}m", n, latest) for n in windows)


def _word(number: float) -> str:
    """A number as part of a name that needs no quotes: 0.9 is 0p9."""
    return repr(number).removesuffix(".0").replace("-", "minus").replace("+", "").replace(".", "p")
