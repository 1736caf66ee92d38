"""The bins of `psi`, and the query that counts both samples in them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlglot import exp

from sqlscore.database import Column
from sqlscore.sql import Node, Query, call, exact, literal_rows, template, value
from sqlscore.validation.samples import Pair, Sample
from sqlscore.validation.scores import inner

MOST_LEVELS, LEAST_SHARE = 100, 0.005
MISSING, NEW_LEVELS = 0, -1
_SQL_TYPES = {"text": "TEXT", "date": "DATE", "boolean": "BOOLEAN", "integer": "BIGINT"}
_BIN_KINDS = ("integer", "integer", "double", "integer", "text", "double", "double")


class Bin(NamedTuple):
    """A row of `validation/psi_bins`."""

    feature: int
    bin: int
    edge: float | None
    alone: int
    category: str | None
    expected: float
    expected_squares: float


def count_bins(pair: Pair, bins: int) -> tuple[Query, Query | None]:
    """Each sample's weight in each bin; and the bins' edges and levels, where that query lacks them.

    With one set of bins, a CASE places each row. Groups with bins of their own need a sort.
    """
    expected, actual = pair.expected, pair.actual
    own_bins = pair.query(
        "validation/psi_bins",
        expected_values=_values(pair, expected),
        by=expected.by,
        bins=bins,
        most_levels=MOST_LEVELS,
        least_share=LEAST_SHARE,
    )
    if expected.by:
        carried = own_bins if pair.in_one_database else _constants(pair, expected.table.db.fetch(own_bins))
        values = _values(pair, actual)
        return pair.query("validation/psi_group_counts", expected_bins=carried, actual_values=values), None
    found = sorted((Bin(*row) for row in expected.table.db.fetch(own_bins)), key=lambda row: row[:2])
    counts, constants = _placed(pair, found), _constants(pair, found)
    if actual.by or not pair.in_one_database:
        whole = counts if pair.in_one_database else constants
        counts = pair.query("validation/psi_pooled", counts=counts, expected_counts=whole)
    return counts, constants


def _values(pair: Pair, sample: Sample) -> Query:
    stacked: dict[str, list[Node]] = {}
    if not all(pair.texts):
        stacked["amount"] = [_amount(column, pair, n) for n, column in enumerate(sample.columns)]
    if any(pair.texts):
        stacked["category"] = [_text(column) for column in sample.columns]
    carried = {**sample.by.carried, "w": sample.weight}
    rows = template("sql/stack", source=sample.table, stacked=stacked, carried=carried)
    return pair.query("validation/psi_values", sample.by, stacked=rows)


def _text(column: Column) -> Node:
    return exp.cast(column.node if column.kind == "text" else value(None), "TEXT")


def _amount(column: Column, pair: Pair, place: int) -> Node:
    """Where either sample holds 32-bit floats, both are rounded so: 0.1 must equal 0.1."""
    if column.kind in ("text", "other"):
        return exp.cast(value(None), "DOUBLE")
    if column.kind == "boolean":
        return exp.case().when(column.node.eq(True), value(1.0)).when(column.node.eq(False), value(0.0))
    if column.kind != "single" and "single" in pair.kinds[place]:
        return exp.cast(call("AS_SINGLE", column.double), "DOUBLE")
    return column.double


def _placed(pair: Pair, bins: Sequence[Bin]) -> Query:
    features = [inner(f"feature_{n}") for n in range(1, len(pair.texts) + 1)]
    carried = [*pair.actual.by.carried, "is_actual", *["w"] * pair.weighted]

    def items(sample: Sample) -> list[tuple[Node, Node]]:
        groups = list(sample.by.carried.values()) or [value(None)] * len(pair.actual.by)
        nodes = [*groups, value(int(sample is pair.actual)), *[sample.weight] * pair.weighted]
        for n, column in enumerate(sample.columns):
            nodes.append(call("EXACT_TEXT", _text(column)) if pair.texts[n] else _amount(column, pair, n))
        return list(zip([*map(inner, carried), *features], nodes, strict=True))

    rows = template(
        "validation/psi_rows",
        expected=pair.expected.table if pair.in_one_database else None,
        actual=pair.actual.table,
        expected_items=items(pair.expected),
        actual_items=items(pair.actual),
    )
    by_feature: list[list[Bin]] = [[] for _ in features]
    for row in bins:
        by_feature[row.feature - 1].append(row)
    cases = [_case(*parts) for parts in zip(features, by_feature, pair.texts, strict=True)]
    binned = template(
        "sql/stack", source=rows, stacked={"bin": cases}, carried={n: inner(n) for n in carried}
    )
    return pair.query("validation/psi_counts", binned=binned)


def _case(item: Node, bins: Sequence[Bin], is_text: bool) -> Node:
    """A value's bin."""
    tests: list[tuple[Node, int]] = [(item.is_(exp.Null()), MISSING)]
    last = NEW_LEVELS if is_text else 1
    for row in bins:
        if row.category is not None:
            tests.append((item.eq(value(row.category)), row.bin))
        elif row.edge is not None:
            tests.append((item < exact(row.edge), last))
            tests += [(item.eq(exact(row.edge)), row.bin)] * row.alone
            last = row.bin + row.alone
    return exp.Case(
        ifs=[exp.If(this=test, true=value(number)) for test, number in tests], default=value(last)
    )


def _constants(pair: Pair, bins: Sequence[Sequence[Any]]) -> Query:
    by = pair.expected.by
    kinds = [*(column.kind for column in pair.actual.by if by), *_BIN_KINDS]
    rows = [[_constant(*cell) for cell in zip(row, kinds, strict=True)] for row in sorted(bins, key=repr)]
    return template(
        "validation/psi_carried_bins", constants=literal_rows([*by.carried, *Bin._fields], rows), by=by
    )


def _constant(item: Any, kind: str) -> Any:
    """A value from one database as another holds it. A NULL has a type, lest a UNION guess one."""
    if item is None:
        return exp.cast(value(None), _SQL_TYPES.get(kind, "DOUBLE"))
    if kind == "boolean":
        return bool(item)
    return int(item) if kind == "integer" and item == int(item) else item
