"""What `target=`, `bad=` and `weight=` mean, for every analysis."""

import math
import operator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlglot import exp

from sqlscore.database.columns import Column
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.options import Options
from sqlscore.sql import Node, Value, call, value

_MOST_VALUES = 10


@dataclass(frozen=True)
class TargetOptions(Options):
    """Who went bad, and what each row weighs. `sampling_weights` is None where an analysis lacks it."""

    target: str
    bad: Value | None = None
    weight: str | None = None
    sampling_weights: bool | None = None

    def read(self, table: Table, need_both: bool = True) -> "Outcome":
        """Check the target and the weights, and count goods and bads, in one scan."""
        return _count(self, table, need_both)

    def read_target(self, table: Table) -> "Target":
        """For an analysis that counts for itself. A column store checks 0 and 1 from its statistics."""
        column, bad = table.column(self.target), self.bad
        if column.kind == "integer" and self.weight is None and bad in (None, 0, 1):
            rows, filled, low, high = table.fetch("database/target_range", target=column, summed=False)[0]
            if (low, high) == (0, 1):
                _note_unlabelled(column, int(rows - filled))
                coding = (int(bad != 0), int(bad == 0))
                return Target(column, *coding, None, bool(self.sampling_weights), int(filled), has_both=True)
        return self.read(table, need_both=False)


@dataclass(frozen=True)
class Target:
    """A checked target. `rows` counts those with an outcome, whatever their weight."""

    target: Column
    bad: Value
    good: Value | None
    weight_column: Column | None
    sampling_weights: bool
    rows: int
    has_both: bool

    @property
    def options(self) -> TargetOptions:
        """The options that read other rows, such as a segment's, in the same way."""
        return TargetOptions(self.target.name, self.bad, self.weight_name, self.sampling_weights or None)

    @property
    def is_bad(self) -> Node:
        """1 for a bad, 0 for a good, and NULL for a row with no outcome."""
        target = call("EXACT_TEXT", self.target.node) if self.target.kind == "text" else self.target.node
        equal = call("IS_EQUAL", target, value(self.bad))
        if self.target.kind in ("integer", "text", "boolean"):
            return equal
        return exp.Case(ifs=[exp.If(this=self.target.missing, true=value(None))], default=equal)

    @property
    def weight(self) -> Node:
        """The row's weight: a double, or the whole number 1."""
        return weight_node(self.weight_column)

    @property
    def weight_name(self) -> str | None:
        return self.weight_column.name if self.weight_column else None

    @property
    def known(self) -> Node:
        """The condition that a row counts: it has an outcome, and some weight."""
        labelled: Node = exp.Not(this=exp.Paren(this=self.target.missing))
        if self.weight_column is None:
            return labelled
        return exp.And(this=labelled, expression=exp.GT(this=self.weight_column.node, expression=value(0)))


@dataclass(frozen=True)
class Outcome(Target):
    """A checked target with its counts. `goods` and `bads` are weighted."""

    goods: float
    bads: float
    unlabelled: int
    squared_weights: tuple[float, float]
    """Σ weight² of the goods and of the bads, for effective sample sizes."""

    @property
    def effective_rows(self) -> float:
        """How many rows of equal weight would be as informative as these, taken as a sample (Kish)."""
        return (self.goods + self.bads) ** 2 / sum(self.squared_weights)


@dataclass(frozen=True)
class _Tally:
    value: Any
    rows: int
    total: float
    squares: float
    unusable: int = 0
    fractional: int = 0
    weightless: int = 0


def weight_node(weight: Column | None) -> Node:
    return exp.cast(weight.node, "DOUBLE") if weight else value(1)


def read_weight(table: Table, weight: str | None, sampling_weights: bool | None = None) -> Node:
    """The checked weight of an analysis that has no target: a double, or the whole number 1."""
    column = None if weight is None else table.number(weight, "weight")
    if column:
        _check_weights(column, _tallies(table, value(1), column), sampling_weights)
    return weight_node(column)


def read_target(
    table: Table, target: str, bad: Value | None, weight: str | None, sampling_weights: bool | None = None
) -> Target:
    return TargetOptions(target, bad, weight, sampling_weights).read_target(table)


def read_outcome(
    table: Table,
    target: str,
    bad: Value | None = None,
    weight: str | None = None,
    *,
    sampling_weights: bool | None = None,
    need_both: bool = True,
) -> Outcome:
    return TargetOptions(target, bad, weight, sampling_weights).read(table, need_both)


def _count(options: TargetOptions, table: Table, need_both: bool) -> Outcome:
    column, weight = table.column(options.target), options.weight
    if column.kind in ("date", "other"):
        raise SqlscoreError(f"The target {column.name!r} must hold numbers, text or true/false.")
    weights = None if weight is None else table.number(weight, "weight")
    tallies = _neighbours(table, column) if column.kind == "integer" and not weights else None
    tallies = tallies or _tallies(table, column.comparable, weights)
    if not tallies:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or split on it.")
    seen = [each for each in tallies if each.value is not None]
    bad_value = _bad_value(column, seen, options.bad, need_both)
    if weights:
        _check_weights(weights, seen, options.sampling_weights)
    sides = [[each for each in seen if (each.value == bad_value) == is_bad] for is_bad in (False, True)]
    goods, bads = (sum(each.total for each in side) for side in sides)
    if need_both and not (goods and bads):
        raise SqlscoreError(f"Every {'bad' if goods else 'good'} has weight 0. Check the weight {weight!r}.")
    if weightless := sum(each.weightless for each in seen):
        note(f"{weightless:,} rows have weight 0, and count for nothing.", "zero_weights", column=weight)
    unlabelled = sum(each.rows for each in tallies if each.value is None)
    _note_unlabelled(column, unlabelled)
    good_squares, bad_squares = (sum(each.squares for each in side) for side in sides)
    rows = sum(each.rows for each in seen)
    good = sides[0][0].value if sides[0] else None
    checked = (column, bad_value, good, weights, bool(options.sampling_weights), rows, bool(goods and bads))
    return Outcome(*checked, goods, bads, unlabelled, (good_squares, bad_squares))


def check_coding(table: Table, target: str, bad: Value, good: Value) -> None:
    """Refuse a later sample whose target has values that the development rows' had not."""
    column = table.column(target)
    for each in _tallies(table, column.comparable, None):
        alike = (same(each.value, known) for same in (_same_text, _same_number) for known in (bad, good))
        if each.value is not None and not any(alike):
            raise SqlscoreError(
                f"The target {column.name!r} is {each.value!r} in {each.rows:,} rows, but the model was "
                f"built on {bad!r} for bad and {good!r} for good. Code it in the same way, in a query."
            )


def _note_unlabelled(target: Column, rows: int) -> None:
    if rows:
        text = f"{rows:,} rows have no value in the target {target.name!r}, and are left out."
        note(text, "no_outcome", column=target.name)


def _same_text(one: Any, other: Any) -> bool:
    return str(one).casefold() == str(other).casefold()


def _same_number(one: Any, other: Any) -> bool:
    return as_number(one) is not None and as_number(one) == as_number(other)


def _tallies(table: Table, target: Node, weight: Column | None) -> list[_Tally]:
    rows = table.fetch("database/target_values", target=target, weight=weight, most=_MOST_VALUES + 1)
    if weight is None:
        return [_Tally(_plain(item), int(n), int(n), int(n)) for item, n in rows]
    return [_Tally(_plain(r[0]), int(r[1]), float(r[2]), float(r[3]), *map(int, r[4:])) for r in rows]


def _neighbours(table: Table, target: Column) -> list[_Tally] | None:
    """The tallies of a target such as 0 and 1, from sums, which take a third of the time of groups."""
    rows, filled, low, high, total = table.fetch("database/target_range", target=target, summed=True)[0]
    if not filled or high - low != 1 or abs(low) > 9:
        return None
    highs = round(total - low * filled)
    counts = {int(low): filled - highs, int(high): highs, None: rows - filled}
    found = [_Tally(item, int(n), int(n), int(n)) for item, n in counts.items() if n]
    return sorted(found, key=lambda each: -each.rows)


def _plain(item: Any) -> Any:
    if isinstance(item, Decimal | float):
        return int(item) if float(item).is_integer() else float(item)
    return item


def _check_weights(weight: Column, tallies: list[_Tally], sampling_weights: bool | None) -> None:
    unusable = sum(each.unusable for each in tallies)
    if unusable:
        raise SqlscoreError(
            f"The weight {weight.name!r} is negative, NULL or infinite in {unusable:,} rows. "
            "Give them a weight of 0 or more, or leave them out with a condition."
        )
    if sampling_weights is False and any(each.fractional for each in tallies):
        text = (
            f"The weights in {weight.name!r} are not whole, and each counts as that many rows. If they are "
            "sampling weights, pass sampling_weights=True (--sampling-weights), or certainty is overstated."
        )
        note(text, "fractional_weights", "warning", weight.name)


def _bad_value(target: Column, seen: list[_Tally], bad: Value | None, need_both: bool) -> Value:
    values = [each.value for each in seen]
    counts = ", ".join(f"{each.value!r} ({each.rows:,} rows)" for each in seen[:_MOST_VALUES]) or "only NULL"
    holds = f"The target {target.name!r} holds {counts}{' and more' if len(seen) > _MOST_VALUES else ''}."
    if len(values) > 2:
        raise SqlscoreError(
            f"{holds} It needs one value for bad and one for good. Leave the others out with a "
            "condition, or recode them in a query (NULL leaves a row out)."
        )
    if need_both and len(values) < 2:
        raise SqlscoreError(f"{holds} It needs both goods and bads. Use more rows, or another target.")
    if bad is None and any(as_number(each) not in (0, 1) for each in values):
        raise SqlscoreError(f"{holds} Say which value means bad, with bad= (--bad).")
    wanted = 1 if bad is None else bad
    for same in (operator.eq, _same_text, _same_number):
        matches = [each for each in values if same(each, wanted)]
        if len(matches) == 1:
            return bool(matches[0]) if target.kind == "boolean" else matches[0]
    number = as_number(wanted)
    if len(values) < 2 and target.kind == "text":
        return str(wanted)
    if len(values) < 2 and number is not None:
        return bool(number) if target.kind == "boolean" else _plain(number)
    raise SqlscoreError(f"{holds} Neither is {wanted!r}: say which value means bad, with bad= (--bad).")


def as_number(item: Any) -> float | None:
    """A value as a finite number, if it is one in any type: 1, 1.0, '1' and true are all 1."""
    with suppress(ValueError, TypeError):
        number = float({"true": 1, "false": 0}.get(str(item).lower(), item))
        return number if math.isfinite(number) else None
    return None
