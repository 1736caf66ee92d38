"""The population stability index of columns between two samples."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Names, Source, Table, analysis, as_tables
from sqlscore.database.grouping import read_grouping
from sqlscore.errors import SqlscoreError, check_count, check_number, listing
from sqlscore.notes import note
from sqlscore.sql import Node, Query, call, literal_rows, template, value
from sqlscore.validation.samples import Sample, line_up

WATCH, SHIFTED = 0.10, 0.25
FLOOR = 0.0001
MOST_LEVELS, LEAST_SHARE = 100, 0.005
NOISE_Z = 2.3263478740408408
"""The normal quantile that chance exceeds once in a hundred times."""
RESULTS = ("feature", "psi", "verdict", "noise", "bins", "expected_rows", "actual_rows")
DETAIL = (*RESULTS, "bin", "kind", "low", "high", "level", "expected_share", "actual_share")
FRACTIONAL_WEIGHTS = (
    "The weights are not whole, and each counts as that many rows. If they undo a sampling, pass "
    "sampling_weights=True (--sampling-weights), or the noise is understated."
)

_SQL_TYPES = {"text": "TEXT", "date": "DATE", "boolean": "BOOLEAN", "integer": "BIGINT"}


@analysis
def psi(
    expected: Source,
    actual: Source,
    *,
    columns: Names | None = None,
    weight: str | None = None,
    by: Names | None = None,
    pooled: bool = False,
    bins: int = 10,
    floor: float = FLOOR,
    sampling_weights: bool = False,
    detail: bool = False,
) -> Table:
    """How far each column's distribution has moved from one sample to another.

    Under 0.10 is `stable`, under 0.25 `watch`, and the rest `shifted`. `noise` is the PSI that chance alone
    exceeds once in a hundred times, in samples of these sizes.

    Args:
        expected: the reference sample, which alone decides the bins.
        actual: the later sample. It may be in another database.
        columns: the columns to compare; all that the samples share unless given.
        weight: a column of weights, in either sample or both.
        by: columns to group by. Each group of the actual sample is set against that group of the expected.
        pooled: set each group against the whole expected sample, as for months.
        bins: how many quantile ranges a number is cut into.
        floor: the share that an empty bin counts as.
        sampling_weights: the weights undo a sampling, so a heavy row adds no more certainty than one row.
        detail: give each bin's shares and its part of the PSI.

    Example:
        sqlscore psi development.csv recent.csv --columns score,income,region
    """
    tables = as_tables(expected, actual)
    bins = check_count("bins", bins, 2, 1000)
    limits = {"floor": check_floor(floor), "watch": WATCH, "shifted": SHIFTED, "noise_z": NOISE_Z}
    groups = read_grouping(tables[1], by, DETAIL if detail else RESULTS)
    before, after = line_up(tables[0], tables[1], columns, groups, weight, pooled)
    facts = {
        "weighted": weight is not None,
        "sampled": weight is not None and sampling_weights,
        "has_numbers": any(each.kind != "text" for each in after.columns + before.columns),
        "has_levels": bool(after.texts or before.texts),
    }
    _survey(before, after, bins, facts)

    rounded = ["single" in (a.kind, b.kind) for a, b in zip(before.columns, after.columns, strict=True)]
    counts = template(
        "validation/psi_counts",
        expected_bins=_bins(before, after, _values(before, rounded, facts), bins),
        actual_values=_values(after, rounded, facts),
        by=groups,
        shared=bool(groups.columns and not before.by.columns),
        **facts,
    )
    names = [column.name for column in after.columns]
    query = template(
        "validation/psi", bin_counts=counts, by=groups, names=names, detail=detail, **limits, **facts
    )
    return Table(after.table.db, query)


def check_floor(floor: float) -> float:
    if not 0 < check_number("floor", floor) <= 0.01:
        raise SqlscoreError(f"floor must be above 0 and at most 0.01, such as {FLOOR}. It is {floor}.")
    return float(floor)


def noise(bins: int, inverse_rows: float) -> float:
    """As `validation/psi_noise.sql`, for the notes."""
    spread = 2 / (9 * (bins - 1))
    return inverse_rows * (bins - 1) * (1 - spread + NOISE_Z * math.sqrt(spread)) ** 3


def _values(sample: Sample, rounded: list[bool], facts: dict[str, Any]) -> Query:
    """The weight at each value of each column, in one scan."""
    stacked: dict[str, list[Node]] = {}
    if facts["has_numbers"]:
        stacked["amount"] = [_amount(*each) for each in zip(sample.columns, rounded, strict=True)]
    if facts["has_levels"]:
        stacked["category"] = [
            exp.cast(c.node if c.kind == "text" else value(None), "TEXT") for c in sample.columns
        ]
    carried = {f"group_{n}": column.comparable for n, column in enumerate(sample.by.columns, 1)}
    rows = template(
        "sql/stack", source=sample.table, stacked=stacked, carried={**carried, "w": sample.weight}
    )
    return template("validation/psi_values", stacked=rows, by=sample.by, **facts)


def _amount(column: Column, rounded: bool) -> Node:
    """Where either sample holds 32-bit floats, both are rounded so: 0.1 must equal 0.1."""
    if column.kind in ("text", "other"):
        return exp.cast(value(None), "DOUBLE")
    if column.kind == "boolean":
        return exp.case().when(column.node.eq(True), value(1.0)).when(column.node.eq(False), value(0.0))
    if rounded and column.kind != "single":
        return exp.cast(call("AS_SINGLE", column.double), "DOUBLE")
    return column.double


def _bins(before: Sample, after: Sample, values: Query, bins: int) -> Query:
    """The expected bins: their query, or their constants if the actual sample is in another database."""
    query = template(
        "validation/psi_bins",
        expected_values=values,
        by=before.by,
        bins=bins,
        most_levels=MOST_LEVELS,
        least_share=LEAST_SHARE,
    )
    if before.table.db is after.table.db:
        return query
    keys = {f"group_{n + 1}": after.by.columns[n].kind for n in range(len(before.by.columns))}
    kinds = {**keys, "feature": "integer", "bin": "integer", "edge": "double", "alone": "integer"}
    kinds |= {"category": "text", "n": "double", "squares": "double"}
    fetched = sorted(before.table.db.fetch(query), key=repr)
    rows = [[_constant(*each) for each in zip(row, kinds.values(), strict=True)] for row in fetched]
    return template("validation/psi_carried_bins", constants=literal_rows(list(kinds), rows), by=before.by)


def _constant(item: Any, kind: str) -> Any:
    """A value from one database as another holds it. A NULL has a type, lest a UNION guess one."""
    if item is None:
        return exp.cast(value(None), _SQL_TYPES.get(kind, "DOUBLE"))
    if kind == "boolean":
        return bool(item)
    return int(item) if kind == "integer" and item == int(item) else item


def _survey(before: Sample, after: Sample, bins: int, facts: dict[str, Any]) -> None:
    """Refuse an empty sample, and say what weakens the result."""
    expected, actual = _sizes(before, before.texts, "expected", facts), _sizes(after, [], "actual", facts)
    if not facts["sampled"] and any(row[1] for row in (*expected.values(), *actual.values())):
        note(FRACTIONAL_WEIGHTS)
    levels = [max(each) for each in zip(*expected.values(), strict=True)][2:]
    if crowded := [each.name for each, n in zip(before.texts, levels, strict=True) if n > MOST_LEVELS]:
        note(
            f"There are over {MOST_LEVELS} levels in {listing(crowded)}. Those under {LEAST_SHARE:.1%} of "
            "the expected sample are one bin with the new ones, and a move among them does not show."
        )
    count = len(before.by.columns)
    if unmatched := expected.keys() ^ {key[:count] for key in actual}:
        note(
            f"Groups that are in only one sample have no PSI: {len(unmatched):,} of them. To set each group "
            "against the whole expected sample, pass pooled=True (--pooled)."
        )
    sizes = [(expected[key[:count]][0], row[0]) for key, row in actual.items() if key[:count] in expected]
    if small := sum(noise(bins, 1 / n + 1 / m) >= WATCH for n, m in sizes):
        where = f"In {small:,} of {len(sizes):,} groups there" if after.by else "There"
        note(f"{where} are so few rows that chance alone can give a PSI over {WATCH}. Compare it with noise.")


def _sizes(
    sample: Sample, texts: list[Column], name: str, facts: dict[str, Any]
) -> dict[tuple[Any, ...], Sequence[Any]]:
    """For each group: its effective rows, its fractional weights, then the levels of each of `texts`."""
    rows = sample.table.fetch(
        "validation/psi_sizes", by=sample.by, texts=texts, weight=sample.weight, **facts
    )
    count = len(sample.by.columns)
    if not any(row[count] for row in rows):
        raise SqlscoreError(f"The {name} sample has no rows. Check the source, and any condition or weight.")
    return {tuple(map(_key, row[:count])): row[count:] for row in rows}


def _key(item: Any) -> Any:
    """In SQL a date equals its midnight, and in Python it does not."""
    return datetime.combine(item, time()) if type(item) is date else item
