"""The one definition of a feature's bins. Counts, labels, the CASE and the JSON all come from it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from sqlglot import exp

from sqlscore.database import Column, Kind
from sqlscore.sql import Node, Value, call, exact, value

Holds = Literal["number", "single", "text", "boolean"]
"""What a feature's column held when it was fitted. `single` is a 32-bit float."""


@dataclass(frozen=True)
class Bin:
    role: Literal["missing", "special", "range", "levels", "unseen"]
    label: str


@dataclass(frozen=True)
class Binning:
    """Bins in the order of the CASE: missing, special codes, then ranges, or level groups and unseen.

    A feature has `cuts` for ranges `[low, high)`, or else `groups`.
    """

    feature: str
    holds: Holds
    special: tuple[Value, ...] = ()
    cuts: tuple[int | float, ...] | None = None
    groups: tuple[tuple[Value, ...], ...] | None = None
    inclusive: tuple[int | float, ...] = ()
    """The cuts that belong to the range below them, as in an imported `(25, 35]`."""

    def __post_init__(self) -> None:
        if (self.cuts is None) == (self.groups is None):
            raise ValueError(f"{self.feature!r} needs either cuts or groups")
        if self.cuts is not None and self.holds in ("text", "boolean"):
            raise ValueError(f"{self.feature!r} does not hold numbers, so it cannot have cuts")
        if any(low >= high for low, high in pairwise(self.cuts or ())):
            raise ValueError(f"the cuts of {self.feature!r} must rise")
        if not set(self.inclusive) <= set(self.cuts or ()):
            raise ValueError(f"{self.feature!r} has an inclusive cut that is none of its cuts")
        listed = self.listed
        if len(set(listed)) < len(listed) or not all(self.groups or ()):
            raise ValueError(f"{self.feature!r} has an empty group, or a value in two bins")
        for item in (*listed, *(self.cuts or ())):
            if not self._may_hold(item):
                raise ValueError(f"{self.feature!r} cannot hold {item!r}")

    @cached_property
    def bins(self) -> tuple[Bin, ...]:
        found = [Bin("missing", "missing"), *(Bin("special", f"special {_shown(c)}") for c in self.special)]
        if self.cuts is None:
            found += [Bin("levels", ", ".join(map(_shown, group))) for group in self.groups or ()]
            return (*found, Bin("unseen", "unseen"))
        lows = ["(-inf", *(f"{'(' if cut in self.inclusive else '['}{_shown(cut)}" for cut in self.cuts)]
        highs = [*(f"{_shown(cut)}{']' if cut in self.inclusive else ')'}" for cut in self.cuts), "inf)"]
        return (*found, *(Bin("range", f"{low}, {high}") for low, high in zip(lows, highs, strict=True)))

    @property
    def listed(self) -> list[Value]:
        """The values that a bin names: the special codes, and then the levels."""
        return [*self.special, *(level for group in self.groups or () for level in group)]

    @property
    def kind(self) -> Kind:
        """The kind of column that the bins expect."""
        return "double" if self.holds == "number" else self.holds

    def position(self, item: Value) -> int:
        """Which of the bins a value that the user names belongs to, from 0."""
        if item in self.special:
            return 1 + self.special.index(item)
        first = 1 + len(self.special)
        if self.cuts is not None:
            return first + bisect_right(self.cuts, item) - (item in self.inclusive)
        groups = self.groups or ()
        return first + next((n for n, group in enumerate(groups) if item in group), len(groups))

    def case(self, results: Sequence[object], actual: Column | None = None) -> Node:
        """The CASE that gives each bin its result.

        `actual` is the column being read, where that is known. One of kind `other` holds only NULL.
        """
        nodes = [each if isinstance(each, Node) else value(each) for each in results]
        if actual and actual.kind == "other":
            return nodes[0]
        branches = zip(self.conditions(actual), nodes[:-1], strict=True)
        return exp.Case(ifs=[exp.If(this=test, true=result) for test, result in branches], default=nodes[-1])

    def number(self, actual: Column | None = None) -> Node:
        """A row's bin, counted from 1."""
        return self.case(range(1, len(self.bins) + 1), actual)

    def conditions(self, actual: Column | None = None) -> list[Node]:
        """The test of each bin but the last, which is the ELSE. Each holds only after those before it."""
        reader = _Reader(self, actual)
        tests = [reader.missing(), *(reader.among([code]) for code in self.special)]
        tests += [reader.below(cut, cut in self.inclusive) for cut in self.cuts or ()]
        return tests + [reader.among(group) for group in self.groups or ()]

    def _may_hold(self, item: Value) -> bool:
        if self.holds in ("text", "boolean"):
            return type(item) is (str if self.holds == "text" else bool)
        return type(item) is int or (type(item) is float and math.isfinite(item))


def holds(source: Column) -> Holds:
    if source.kind == "text" or source.kind == "boolean" or source.kind == "single":
        return source.kind
    return "number"


def tidy(number: float) -> int | float:
    """3000.0 as 3000, so that a model is the same whatever type its numbers came in."""
    if isinstance(number, int):
        return number
    number = float(number)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


class _Reader:
    """Compares one column with the values of its bins."""

    def __init__(self, binning: Binning, actual: Column | None) -> None:
        self._column = actual or Column(binning.feature, binning.kind)
        self._holds = binning.holds
        # Engines disagree on whether a 32-bit 0.7 is below the literal 0.7, so both are made 32-bit.
        self._single = binning.holds == "single" or (
            binning.holds == "number" and actual is not None and actual.kind == "single"
        )
        self._flag_is_number = binning.holds == "boolean" and actual is not None and actual.is_number

    def missing(self) -> Node:
        # A column fitted as integers may be scored as floats, so only one known to be whole has no NaN.
        if (self._holds in ("number", "single") or self._flag_is_number) and self._column.kind != "integer":
            return call("IS_MISSING", self._column.node)
        return exp.Is(this=self._column.node, expression=exp.Null())

    def below(self, cut: float, inclusive: bool) -> Node:
        return (exp.LTE if inclusive else exp.LT)(this=self._operand(), expression=self._constant(cut))

    def among(self, items: Sequence[Value]) -> Node:
        if len(items) == 1:
            return exp.EQ(this=self._operand(), expression=self._constant(items[0]))
        return exp.In(this=self._operand(), expressions=[self._constant(item) for item in items])

    def _operand(self) -> Node:
        if self._holds == "text":
            return call("EXACT_TEXT", self._column.node)
        return call("AS_SINGLE", self._column.node) if self._single else self._column.node

    def _constant(self, item: Value) -> Node:
        if isinstance(item, str | bool):
            return value(int(item) if self._flag_is_number else item)
        return call("AS_SINGLE", exact(item)) if self._single else exact(item)


def _shown(item: Value) -> str:
    """Text is quoted, so that no level can pass for `missing`, or for two levels."""
    if isinstance(item, str):
        return '"' + item.replace('"', '""') + '"'
    return str(item).lower()
