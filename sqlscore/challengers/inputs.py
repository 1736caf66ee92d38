"""The columns that a challenger may use, each with the scorecard's bins and a finer grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlglot import exp

from sqlscore.binning import cuts
from sqlscore.binning.binned import Binned
from sqlscore.binning.bins import Binning
from sqlscore.binning.doubts import leave_leak
from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut, Reason, listed_reasons
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts, Sample
from sqlscore.database import Column
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Node, Value

GRID_CUTS = 64
MOST_LEVELS = 200


@dataclass(frozen=True)
class Input:
    feature: Feature
    rules: Rules
    grid: Binning
    """Each of its bins lies within one bin of the feature."""

    @property
    def name(self) -> str:
        return self.feature.name

    @property
    def first(self) -> int:
        """The position of the grid's first range or group of levels."""
        return 1 + len(self.grid.special)

    @property
    def coarse(self) -> np.ndarray:
        """For each bin of the grid, the feature's bin that holds it."""
        binning = self.feature.binning
        if self.grid.cuts is not None:
            ordinary = [self.first + sum(c <= low for c in binning.cuts or ()) for low in self.grid.cuts]
            return np.array([*range(self.first + 1), *ordinary])
        ordinary = [binning.position(group[0]) for group in self.grid.groups or ()]
        return np.array([*range(self.first), *ordinary, len(binning.bins) - 1])


def choose_inputs(sample: Sample, binned: Binned, most: int) -> tuple[list[Input], list[LeftOut]]:
    """Weak features stay, since they may count together."""
    left_out = [*binned.left_out, *(leave_leak(*each) for each in binned.leaks.items())]
    usable = [each for each in binned.features if each.name not in binned.leaks]
    reasons = _copies(sample, usable)
    usable = [each for each in usable if each.name not in reasons]
    surplus = Reason(f"it is not among the {most} of highest IV (max_features)", "max_features")
    reasons |= {each.name: surplus for each in sorted(usable, key=lambda f: -round(f.usable_iv, 9))[most:]}
    left_out += [LeftOut(name, *reason) for name, reason in reasons.items()]
    kept = [each for each in usable if each.name not in reasons]
    inputs = [Input(each, binned.rules[each.name], _grid(each.binning, binned)) for each in kept]
    if not inputs:
        said = listed_reasons(left_out)
        raise SqlscoreError(f"No column is usable as a feature.{said}\nAdd columns or rows.")
    binned.note_codes([each.name for each in inputs])
    return inputs, left_out


def _grid(binning: Binning, binned: Binned) -> Binning:
    if binning.cuts is None:
        return _level_grid(binning, binned.levels[binning.feature])
    profile = binned.profiles[binning.feature]
    finer = {cuts.cut_before(profile, position)[0] for position in cuts.candidates(profile, GRID_CUTS)}
    return replace(binning, cuts=tuple(sorted(finer | set(binning.cuts))))


def _level_grid(binning: Binning, counts: Mapping[Value | None, Counts]) -> Binning:
    """The commonest levels alone, and the others as the scorecard groups them."""
    groups = binning.groups or ()
    levels = sorted(level for group in groups for level in group)
    alone = set(sorted(levels, key=lambda level: -round(sum(counts[level]), 7))[:MOST_LEVELS])
    rest = [tuple(level for level in group if level not in alone) for group in groups]
    # In order of risk, the levels that a tree keeps together are mostly neighbours, which shortens its SQL.
    ranked = sorted(sorted(alone), key=lambda level: round(counts[level][1] / sum(counts[level]), 9))
    return replace(binning, groups=(*((level,) for level in ranked), *filter(None, rest)))


def _copies(sample: Sample, features: Sequence[Feature]) -> dict[str, Reason]:
    """Features that equal an earlier one in every row. Only those with the same bins and counts are read."""
    firsts: dict[object, str] = {}
    pairs = []
    for each in features:
        counts = tuple(f"{count:.9g}" for count in (*each.goods, *each.bads))
        first = firsts.setdefault((replace(each.binning, feature=""), counts), each.name)
        if first != each.name:
            pairs.append((each.name, first))
    if not pairs:
        return {}
    tests = [_differ(*map(sample.table.column, pair)) for pair in pairs]
    differing = sample.labelled.count_where(*tests)
    return {
        name: Reason(f"it is a copy of {first!r}", "redundant")
        for (name, first), n in zip(pairs, differing, strict=True)
        if not n
    }


def _differ(one: Column, other: Column) -> Node:
    """Both have as many missing values, so one direction is enough."""
    lone = exp.and_(one.missing, exp.not_(other.missing))
    return exp.or_(exp.NEQ(this=one.comparable, expression=other.comparable), lone)
