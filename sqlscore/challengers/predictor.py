"""A challenger's log-odds of bad: a constant, plus look-ups, curves and trees."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.challengers.splits import Numbering, search
from sqlscore.challengers.trees import Ensemble, rounded
from sqlscore.database import Column
from sqlscore.model.inputs import Columns
from sqlscore.sql import Node, call, column, commented, value


@dataclass(frozen=True)
class Lookup:
    """The log-odds that each bin of a feature adds."""

    binning: Binning
    log_odds: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.log_odds) != len(self.binning.bins):
            raise ValueError(f"{self.binning.feature!r} needs log-odds for each bin")

    def node(self, actual: Column | None) -> Node:
        return self.binning.case(self.log_odds, actual)


@dataclass(frozen=True)
class Curve:
    """Straight lines between knots, and level beyond the first and the last."""

    binning: Binning
    """Missing, the special codes, and one range for all the rest."""
    apart: tuple[float, ...]
    """The log-odds of the missing values and of each code."""
    knots: tuple[float, ...]
    heights: tuple[float, ...]

    def __post_init__(self) -> None:
        if self.binning.cuts != () or len(self.apart) != len(self.binning.bins) - 1:
            raise ValueError(f"{self.binning.feature!r} needs log-odds for missing values and each code")
        if not 0 < len(self.knots) == len(self.heights) or any(a >= b for a, b in pairwise(self.knots)):
            raise ValueError(f"{self.binning.feature!r} needs rising knots, with a height for each")

    @property
    def log_odds(self) -> tuple[float, ...]:
        return (*self.apart, *self.heights)

    def node(self, actual: Column | None) -> Node:
        number = exp.cast(actual.node if actual else column(self.binning.feature), "DOUBLE")
        lines = [_line(number, *each) for each in pairwise(zip(self.knots, self.heights, strict=True))]
        pieces = [value(self.heights[0]), *lines, value(self.heights[-1])]
        tests = [exp.LT(this=number.copy(), expression=value(float(knot))) for knot in self.knots]
        return self.binning.case([*self.apart, search(tests, pieces)], actual)


@dataclass(frozen=True)
class Predictor:
    intercept: float = 0.0
    lookups: tuple[Lookup, ...] = ()
    curves: tuple[Curve, ...] = ()
    ensembles: tuple[Ensemble, ...] = ()

    def node(self, columns: Columns, numberings: Mapping[Binning, Numbering] | None = None) -> Node:
        terms = [
            commented(each.node(columns.get(each.binning.feature)), each.binning.feature)
            for each in self._terms
        ]
        trees = [tree for each in self.ensembles for tree in each.terms(columns, numberings or {})]
        return call("SUM_OF", value(float(self.intercept)), *terms, *trees)

    def numberings(self, taken: Collection[str]) -> dict[Binning, Numbering]:
        """A helper column for each input of the trees, under a name that is not taken."""
        cuts: dict[Binning, set] = {}
        for ensemble in self.ensembles:
            own = [cuts.setdefault(each, set()) for each in ensemble.inputs]
            for split in ensemble.splits:
                own[split.input] |= {split.cut} - {None}
        stem = "sqlscore_"
        while any(name.casefold().startswith(stem) for name in taken):
            stem += "_"
        return {
            each: Numbering(f"{stem}{n}", replace(each, cuts=tuple(sorted(made))) if made else each)
            for n, (each, made) in enumerate(cuts.items(), 1)
        }

    @property
    def inputs(self) -> list[Binning]:
        return [*(each.binning for each in self._terms), *(b for e in self.ensembles for b in e.inputs)]

    @property
    def reach(self) -> tuple[float, float]:
        """Bounds on the log-odds of any row."""
        parts = [(self.intercept,), *(each.log_odds for each in self._terms)]
        parts += [tree.leaves for each in self.ensembles for tree in each.trees]
        return sum(map(min, parts)), sum(map(max, parts))

    @property
    def _terms(self) -> tuple[Lookup | Curve, ...]:
        return (*self.lookups, *self.curves)


def blend(intercept: float, members: Sequence[tuple[float, Predictor]]) -> Predictor:
    """A weighted sum of predictors that have no curves. Look-ups on the same bins become one."""
    lookups: dict[Binning, np.ndarray] = {}
    for weight, member in members:
        intercept += weight * member.intercept
        for each in member.lookups:
            lookups[each.binning] = lookups.get(each.binning, 0) + weight * np.array(each.log_odds)
    return Predictor(
        rounded(intercept),
        tuple(Lookup(binning, tuple(map(rounded, sums))) for binning, sums in lookups.items()),
        ensembles=tuple(each.times(weight) for weight, member in members for each in member.ensembles),
    )


def _line(number: Node, start: tuple[float, float], end: tuple[float, float]) -> Node:
    slope = float(f"{(end[1] - start[1]) / (end[0] - start[0]):.10g}")
    run = exp.Paren(this=exp.Sub(this=number.copy(), expression=value(float(start[0]))))
    return exp.Add(this=value(float(start[1])), expression=exp.Mul(this=value(slope), expression=run))
