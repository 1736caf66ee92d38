"""What `target=`, `bad=`, `ignore=` and `weight=` mean, for every analysis."""

from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from sqlscore.database.coding import MOST_VALUES, Values, counted, is_alike, plain, read_coding
from sqlscore.database.columns import Column, as_list
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note
from sqlscore.options import Options
from sqlscore.sql import Node, Value, call, cast, flag, value


@dataclass(frozen=True)
class TargetOptions(Options):
    """Who went bad, and what each row weighs. `sampling_weights` is None where an analysis lacks it."""

    target: str
    bad: Values | None = None
    weight: str | None = None
    sampling_weights: bool | None = None
    ignore: Values | None = None

    def read(self, table: Table, need_both: bool = True) -> "Outcome":
        """Check the target and the weights, and count goods and bads, in one scan."""
        return _count(self, table, need_both)

    def read_target(self, table: Table) -> "Target":
        """For an analysis that counts for itself. A column store checks 0 and 1 from its statistics."""
        column, bad = table.column(self.target), as_list(self.bad)
        if column.kind == "integer" and self.weight is self.ignore is None and bad in ([], [0], [1]):
            rows, filled, low, high = table.fetch("database/target_range", target=column, summed=False)[0]
            if (low, high) == (0, 1):
                _note_unlabelled(column, int(rows - filled))
                coding = (int(bad != [0]), int(bad == [0]), None)
                return Target(column, *coding, None, bool(self.sampling_weights), int(filled), has_both=True)
        return self.read(table, need_both=False)


@dataclass(frozen=True)
class Target:
    """A checked target. `rows` counts those with an outcome, whatever their weight."""

    target: Column
    bad: Value | tuple[Value, ...]
    good: Value | tuple[Value, ...] | None
    ignore: tuple[Value, ...] | None
    weight_column: Column | None
    sampling_weights: bool
    rows: int
    has_both: bool

    @property
    def options(self) -> TargetOptions:
        """The options that read other rows, such as a segment's, in the same way."""
        sampling_weights = self.sampling_weights or None
        return TargetOptions(self.target.name, self.bad, self.weight_name, sampling_weights, self.ignore)

    @property
    def is_bad(self) -> Node:
        """1 for a bad, 0 for a good, and NULL for a row with no outcome."""
        if isinstance(self.bad, tuple):
            is_bad = flag(self._among(self.bad))
        else:
            is_bad = call("IS_EQUAL", self._value, value(self.bad))
            if self.target.kind in ("integer", "text", "boolean") and not self.ignore:
                return is_bad
        return exp.Case(ifs=[exp.If(this=self.unknown, true=value(None))], default=is_bad)

    @property
    def unknown(self) -> Node:
        """The condition that a row has no outcome: its target is missing, or a value to leave out."""
        if not self.ignore:
            return self.target.missing
        return exp.Paren(this=exp.Or(this=self.target.missing, expression=self._among(self.ignore)))

    @property
    def weight(self) -> Node:
        """The row's weight: a double, or the whole number 1."""
        return weight_node(self.weight_column)

    @property
    def weight_if_any(self) -> Node | None:
        """For a query that counts rows where there are no weights to sum."""
        return self.weight if self.weight_column else None

    @property
    def weight_name(self) -> str | None:
        return self.weight_column.name if self.weight_column else None

    @property
    def known(self) -> Node:
        """The condition that a row counts: it has an outcome, and some weight."""
        labelled: Node = exp.Not(this=exp.Paren(this=self.unknown))
        if self.weight_column is None:
            return labelled
        return exp.And(this=labelled, expression=exp.GT(this=self.weight_column.node, expression=value(0)))

    @property
    def _value(self) -> Node:
        return self.target.comparable if self.target.kind == "text" else self.target.node

    def _among(self, values: tuple[Value, ...]) -> Node:
        return exp.In(this=self._value, expressions=[value(item) for item in values])


@dataclass(frozen=True)
class Outcome(Target):
    """A checked target with its counts. `goods` and `bads` are weighted."""

    goods: float
    bads: float
    unlabelled: int
    """The rows with no outcome, those that `ignore` left out among them."""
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
    return cast(weight.node, "DOUBLE") if weight else value(1)


def read_weight(table: Table, weight: str | None, sampling_weights: bool | None = None) -> Node:
    """The checked weight of an analysis that has no target: a double, or the whole number 1."""
    column = None if weight is None else table.number(weight, "weight")
    if column:
        _check_weights(column, _tallies(table, value(1), column), sampling_weights)
    return weight_node(column)


def _count(options: TargetOptions, table: Table, need_both: bool) -> Outcome:
    column, weight = table.column(options.target), options.weight
    if column.kind in ("date", "other"):
        raise SqlscoreError(f"The target {column.name!r} must hold numbers, text or true/false.")
    weights = None if weight is None else table.number(weight, "weight")
    tallies = _neighbours(table, column) if column.kind == "integer" and not weights else None
    tallies = tallies or _tallies(table, column.comparable, weights)
    if not tallies:
        raise SqlscoreError("The table has no rows. Check the source, and any condition or split on it.")
    typed = bool if column.kind == "boolean" else plain
    counts = {typed(each.value): each.rows for each in tallies if each.value is not None}
    coding = read_coding(column, counts, options.bad, options.ignore, need_both)
    sides = [[each for each in tallies if each.value in values] for values in (coding.goods, coding.bads)]
    seen = [*sides[0], *sides[1]]
    if weights:
        _check_weights(weights, seen, options.sampling_weights)
    goods, bads = (sum(each.total for each in side) for side in sides)
    if need_both and not (goods and bads):
        raise SqlscoreError(f"Every {'bad' if goods else 'good'} has weight 0. Check the weight {weight!r}.")
    if weightless := sum(each.weightless for each in seen):
        note(f"{weightless:,} rows have weight 0, and count for nothing.", "zero_weights", column=weight)
    _note_unlabelled(column, sum(each.rows for each in tallies if each.value is None))
    if ignored := counted(counts, coding.ignored):
        text = f"These values of the target {column.name!r} are left out: {ignored}."
        note(text, "ignored_outcomes", column=column.name)
    good_squares, bad_squares = (sum(each.squares for each in side) for side in sides)
    rows = sum(each.rows for each in seen)
    return Outcome(
        column,
        bad=coding.bads if len(coding.bads) > 1 else coding.bads[0],
        good=coding.goods if len(coding.goods) > 1 else next(iter(coding.goods), None),
        ignore=None if options.ignore is None else coding.ignored,
        weight_column=weights,
        sampling_weights=bool(options.sampling_weights),
        rows=rows,
        has_both=bool(goods and bads),
        goods=goods,
        bads=bads,
        unlabelled=sum(each.rows for each in tallies) - rows,
        squared_weights=(good_squares, bad_squares),
    )


def check_coding(table: Table, target: str, bad: Values, good: Values, ignore: Values | None = None) -> None:
    """Refuse a later sample whose target has values that the development rows' had not."""
    column, known = table.column(target), [*as_list(bad), *as_list(good), *as_list(ignore)]
    for each in _tallies(table, column.comparable, None):
        if each.value is not None and not any(is_alike(each.value, item) for item in known):
            raise SqlscoreError(
                f"The target {column.name!r} is {each.value!r} in {each.rows:,} rows, but the model was "
                f"built on {listing(as_list(bad))} for bad and {listing(as_list(good))} for good. "
                "Code it in the same way, in a query."
            )


def _note_unlabelled(target: Column, rows: int) -> None:
    if rows:
        text = f"{rows:,} rows have no value in the target {target.name!r}, and are left out."
        note(text, "no_outcome", column=target.name)


def _tallies(table: Table, target: Node, weight: Column | None) -> list[_Tally]:
    if weight is None:
        return [_Tally(plain(item), n, n, n) for item, n in table.commonest(target, MOST_VALUES + 1).items()]
    rows = table.fetch("database/target_weights", target=target, weight=weight, most=MOST_VALUES + 1)
    return [_Tally(plain(r[0]), int(r[1]), float(r[2]), float(r[3]), *map(int, r[4:])) for r in rows]


def _neighbours(table: Table, target: Column) -> list[_Tally] | None:
    """The tallies of a target such as 0 and 1, from sums, which take a third of the time of groups."""
    rows, filled, low, high, total = table.fetch("database/target_range", target=target, summed=True)[0]
    if not filled or high - low != 1 or abs(low) > 9:
        return None
    highs = round(total - low * filled)
    counts = {int(low): filled - highs, int(high): highs, None: rows - filled}
    found = [_Tally(item, int(n), int(n), int(n)) for item, n in counts.items() if n]
    return sorted(found, key=lambda each: -each.rows)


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
