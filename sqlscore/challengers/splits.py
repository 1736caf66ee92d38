"""A tree's question about one input, asked of its column or of its bin number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.database import Column
from sqlscore.sql import Node, column, value

# DuckDB turns each longer IN list into a join, and cannot plan hundreds of those.
_LONGEST_LIST = 4
_BRANCHES = 12


@dataclass(frozen=True)
class Split:
    """Missing values always answer yes, so the answer is never NULL."""

    input: int
    also: tuple[int, ...] = ()
    """The input's other bins that answer yes, counted from 0: special codes, levels, or its last bin."""
    below: int | float | None = None
    at_least: int | float | None = None

    @property
    def cut(self) -> int | float | None:
        return self.at_least if self.below is None else self.below

    def suits(self, binning: Binning) -> bool:
        others = set(range(1, len(binning.bins)))
        if self.cut is None:
            return set(self.also) < others
        one_cut = self.below is None or self.at_least is None
        return one_cut and binning.cuts is not None and set(self.also) <= others - {max(others)}

    def of_column(self, binning: Binning, actual: Column | None) -> Node:
        if actual and actual.kind == "other":
            return actual.missing
        # NaN needs its own test: engines sort it differently, and Parquet's statistics leave it out.
        missing = actual.missing if actual else replace(binning, special=()).conditions()[0]
        last = len(binning.bins) - 1
        yes = [n for n in range(1, last) if n in self.also]
        no = [n for n in range(1, last) if n not in self.also]
        if last in self.also:
            return _any(negated(_any(*_among(binning, no, actual))), missing)
        tests = _among(binning, yes, actual)
        if self.cut is not None:
            test = replace(binning, special=(), cuts=(self.cut,)).conditions(actual)[-1]
            if self.at_least is not None:
                test = exp.GTE(this=test.this, expression=test.expression)
            if no:
                codes = _any(*_among(binning, no, actual))
                test = exp.Paren(this=exp.And(this=test, expression=negated(codes)))
            tests.insert(0, test)
        return _any(*tests, missing)

    def of_number(self, numbering: "Numbering") -> Node:
        binning = numbering.binning
        yes, size = {0, *self.also}, len(binning.bins)
        if binning.cuts is not None:
            first = 1 + len(binning.special)
            edge = first if self.cut is None else binning.position(self.cut)
            if self.below is not None:
                yes |= set(range(first, edge))
            elif self.at_least is not None or first in yes:
                yes |= set(range(edge, size))
        no = [n for n in range(size) if n not in yes]
        if no[0] == len(yes):
            return exp.LT(this=column(numbering.name), expression=value(no[0]))
        return negated(_any(*_numbers(numbering.name, no)))


@dataclass(frozen=True)
class Numbering:
    """A helper column with an input's bin number, from 0. Trees that read it are shorter and faster."""

    name: str
    binning: Binning
    """With every cut that any tree makes."""

    def node(self, actual: Column | None) -> Node:
        binning, numbers = self.binning, [value(n) for n in range(len(self.binning.bins))]
        if binning.cuts is None:
            return binning.case(numbers, actual)
        first = 1 + len(binning.special)
        ranges = search(binning.conditions(actual)[first:], numbers[first:])
        return replace(binning, cuts=()).case([*numbers[:first], ranges], actual)


def search(tests: Sequence[Node], results: Sequence[Node]) -> Node:
    """The result of the first test that holds, or else the last result. Each test implies those after it,
    so a CASE of CASEs lets a row try few of them."""
    if not tests:
        return results[0]
    size = math.ceil(len(results) / _BRANCHES)
    *parts, last = (
        search(tests[n : n + size - 1], results[n : n + size]) for n in range(0, len(results), size)
    )
    whens = [exp.If(this=test, true=part) for test, part in zip(tests[size - 1 :: size], parts, strict=True)]
    return exp.Case(ifs=whens, default=last)


def negated(condition: Node) -> Node:
    if isinstance(condition, exp.Not):
        return condition.this.unnest()
    if isinstance(condition, exp.EQ):
        return exp.NEQ(this=condition.this, expression=condition.expression)
    return exp.Not(this=exp.Paren(this=condition))


def _among(binning: Binning, bins: Sequence[int], actual: Column | None) -> list[Node]:
    """Tests of which one holds if the value is in these bins of codes or levels."""
    held = [*((code,) for code in binning.special), *(binning.groups or ())]
    lists = _in_lists([each for n in bins for each in held[n - 1]])
    return Binning(binning.feature, binning.holds, groups=lists).conditions(actual)[1:]


def _numbers(name: str, bins: Sequence[int]) -> list[Node]:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(bins), lambda each: each[1] - each[0])]
    tests: list[Node] = [
        exp.Between(this=column(name), low=value(run[0]), high=value(run[-1])) for run in runs if len(run) > 2
    ]
    lists = _in_lists([n for run in runs if len(run) <= 2 for n in run])
    return tests + Binning(name, "number", groups=lists).conditions()[1:]


def _in_lists(values: Sequence) -> tuple[tuple, ...]:
    return tuple(tuple(values[n : n + _LONGEST_LIST]) for n in range(0, len(values), _LONGEST_LIST))


def _any(first: Node, *rest: Node) -> Node:
    for each in rest:
        first = exp.Or(this=first, expression=each)
    return first
