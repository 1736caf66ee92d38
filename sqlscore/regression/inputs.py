"""Which columns enter a regression, and their rows in the form that a fit reads."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sqlglot import exp

from sqlscore.binning.binned import Binned
from sqlscore.binning.bins import Binning, holds
from sqlscore.binning.doubts import leave_leak
from sqlscore.binning.features import bin_features
from sqlscore.binning.left_out import LeftOut, listed_reasons
from sqlscore.binning.profile import Cells
from sqlscore.binning.rules import BinOptions
from sqlscore.binning.sample import Sample
from sqlscore.database import Column, Outcome, Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note
from sqlscore.regression.options import InputOptions, Missing
from sqlscore.sql import Node, Value, template, value

MOST_LEVELS = 50
"""A category with more is used only if the user names it."""


@dataclass(frozen=True)
class Input:
    """A number, or a category whose `binning` has a bin for each level."""

    column: Column
    named: bool
    binning: Binning | None = None
    centre: float = 0.0
    spread: float = 1.0

    @property
    def name(self) -> str:
        return self.column.name

    def level(self, number: int) -> Value:
        assert self.binning and self.binning.groups
        return self.binning.groups[number - 1][0]

    def level_name(self, number: int) -> str:
        item = self.level(number)
        return f"{self.name}={str(item).lower() if isinstance(item, bool) else item}"

    @property
    def usable(self) -> Node:
        if self.binning:
            return exp.not_(self.column.missing)
        return usable(self.column)

    @property
    def level_number(self) -> Node:
        """From 1, and NULL for a missing value."""
        assert self.binning
        return self.binning.case([None, *range(1, len(self.binning.bins) - 1), None], self.column)


def usable(number: Column) -> Node:
    """It is not NULL, NaN or infinite, and no product with it can overflow."""
    return exp.LT(this=exp.Abs(this=exp.cast(number.node, "DOUBLE")), expression=value(1e100))


def declared_as(table: Table, declared: Mapping[str, Literal["levels", "index"] | None]) -> Table:
    """The table with these columns marked as categoricals, as a saved index, or as neither."""
    if all(table.column(name).declared == mark for name, mark in declared.items()):
        return table
    schema = [replace(each, declared=declared.get(each.name, each.declared)) for each in table.schema]
    return table.row_by_row(lambda rows: Table(rows.db, rows.query, schema=schema))


def declared_like(table: Table, columns: Sequence[Column]) -> Table:
    """A query forgets which of its source's columns were categoricals or a saved index."""
    return declared_as(table, {each.name: each.declared for each in columns if each.declared})


def population_weight(outcome: Outcome, rate: float | None, is_bad: Node) -> Node:
    """A row's weight in a population of the same size with this bad rate (Manski and Lerman)."""
    if rate is None:
        return outcome.weight
    rows = outcome.goods + outcome.bads
    note(
        f"The development rows have {outcome.bads / rows:.2%} bads, and the population {rate:.2%}, so goods "
        "and bads are weighted to that rate. The pd is the population's, and the standard errors are "
        "sandwich ones.",
        "prior_correction",
    )
    factor = exp.case().when(is_bad, value(rows * rate / outcome.bads))
    return outcome.weight * factor.else_(value(rows * (1 - rate) / outcome.goods))


def bin_inputs(sample: Sample, options: InputOptions) -> Binned:
    """The named columns, or else all that are usable. The bins serve monitoring, and not the fit."""
    table = sample.table
    numbers, categories = table.select(options.numeric), table.select(options.categorical)
    if both := [each.name for each in numbers if each in categories]:
        raise SqlscoreError(f"{listing(both)} cannot be both numeric and categorical. Name each column once.")
    for each in numbers:
        if each.kind != "boolean":
            table.number(each.name, "numeric input")
    named = [each.name for each in (*numbers, *categories)]
    sample = replace(sample, table=declared_as(table, dict.fromkeys(each.name for each in numbers)))
    binned = bin_features(sample, BinOptions(categorical=options.categorical), named or None, options.exclude)
    for unusable in binned.left_out if named else ():
        note(f"{unusable.feature!r} is left out: {unusable.reason}.", "left_out", column=unusable.feature)
    for name, evidence in binned.leaks.items():
        if named:
            said = f"Check that {name!r} was known before the outcome: {evidence}."
            note(said, "likely_leak", "serious", name)
        else:
            leave_out(binned, leave_leak(name, evidence))
    for name, levels in binned.levels.items():
        if not named and len(levels) > MOST_LEVELS:
            reason = f"it has {len(levels):,} levels; group them, or name it as categorical"
            leave_out(binned, LeftOut(name, reason, "many_levels"))
    if not binned.features:
        reasons = listed_reasons(binned.left_out)
        raise SqlscoreError(f"No column is usable as an input.{reasons}\nName others, or add columns.")
    if named:
        binned.features.sort(key=lambda each: named.index(each.name))
    return binned


def leave_out(binned: Binned, *gone: LeftOut) -> None:
    for one in gone:
        if any(each.name == one.feature for each in binned.features):
            binned.features = [each for each in binned.features if each.name != one.feature]
            binned.left_out.append(one)


def inputs_of(table: Table, binned: Binned, named: bool) -> list[Input]:
    found = []
    for feature in binned.features:
        column = table.column(feature.name)
        if feature.name in binned.levels:
            levels = sorted(level for level in binned.levels[feature.name] if level is not None)
            binning = Binning(column.name, holds(column), groups=tuple((level,) for level in levels))
            found.append(Input(column, named, binning))
        else:
            found.append(Input(column, named, None, *_middle(binned.profiles[feature.name].cells)))
    return found


def note_codes(binned: Binned) -> None:
    used = {each.name for each in binned.features}
    if found := [f"{name} ({', '.join(map(str, c))})" for name, c in binned.codes.items() if name in used]:
        note(
            f"These values look like codes, but enter as ordinary numbers: {'; '.join(found)}. If they are "
            "codes, make them NULL in a query and pass missing='indicator' (--missing indicator).",
            "codes_as_numbers",
            "warning",
        )


@contextmanager
def staged_rows(
    table: Table, inputs: Sequence[Input], outcomes: Mapping[str, Node], weight: Node, missing: Missing
) -> Iterator[Table]:
    """The rows to fit, as `regression/rows` names them."""
    _note_missing(table, inputs, missing)
    rows = template(
        "regression/rows",
        source=table,
        outcomes=outcomes,
        weight=weight,
        inputs=inputs,
        complete=missing == "drop",
    )
    schema = [Column(name, "integer") for name in outcomes]
    with table.db.staged(rows) as staged:
        yield Table(table.db, staged, schema=schema)


def _note_missing(table: Table, inputs: Sequence[Input], missing: Missing) -> None:
    present = [each.usable for each in inputs]
    rows, complete, *filled = table.count_where(value(1).eq(1), exp.and_(*present), *present)
    if complete == rows:
        return
    lacking = sorted(zip(filled, inputs, strict=True), key=lambda pair: pair[0])
    counts = ", ".join(f"{each.name} ({rows - n:,})" for n, each in lacking if n < rows)
    found = f"{rows - complete:,} of {rows:,} rows have a missing or infinite input: {counts}."
    way_out = "To keep them, pass missing='indicator' (--missing indicator)."
    if missing == "indicator":
        note(
            f"{found} They are kept, at the input's mean and with a dummy for being missing.", "missing_kept"
        )
    elif complete:
        note(f"{found} They are left out of the fit. {way_out}", "missing_dropped")
    else:
        raise SqlscoreError(f"{found} {way_out}")


def _middle(cells: Cells) -> tuple[float, float]:
    """The median and the median distance from it. An outlier would make a mean and a deviation useless."""
    cells = cells[np.abs(cells.low.astype(float)) < 1e100]
    if not len(cells):
        return 0.0, 1.0
    values = cells.low.astype(float)
    centre = _median(values, cells.n)
    apart = values != centre
    return centre, _median(np.abs(values[apart] - centre), cells.n[apart]) if apart.any() else 1.0


def _median(values: np.ndarray, counts: np.ndarray) -> float:
    order = np.argsort(values, kind="stable")
    return float(values[order][np.searchsorted(counts[order].cumsum(), counts.sum() / 2)])
