"""The query that counts both samples of `psi` in the expected sample's bins."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from sqlglot import exp

from sqlscore.sql import Node, Query, call, exact, literal_rows, template, value
from sqlscore.validation.psi_bins import MISSING, NEW_LEVELS, Bin, find_bins, sorted_bins
from sqlscore.validation.samples import Pair, Sample
from sqlscore.validation.scores import inner

LARGE = 20_000
"""The expected rows from which more queries cost less than a sort, or a second count."""
_WIDE = 200
_SQL_TYPES = {"text": "TEXT", "date": "DATE", "boolean": "BOOLEAN", "integer": "BIGINT"}
_BIN_KINDS = ("integer", "integer", "double", "integer", "text", "double", "double")


class Counts(NamedTuple):
    query: Query
    """Each sample's weight in each bin."""
    quick: Query
    """The same, where the expected counts that came with the bins may stand as constants."""
    labels: Query | None = None
    """The bins' edges and levels, where the counts lack them."""


def count_bins(pair: Pair, bins: int, expected_rows: int) -> Counts:
    """With one set of bins, a CASE places each row. Groups with bins of their own need a sort."""
    # The CASEs of very many columns take long to write, and are more text than some engines take.
    is_wide = len(pair.texts) > _WIDE and (
        expected_rows < LARGE or pair.actual.table.db.dialect.max_query_bytes
    )
    if pair.expected.by or (is_wide and pair.in_one_database and not pair.actual.by):
        own = sorted_bins(pair, bins)
        own = own if pair.in_one_database else _constants(pair, pair.expected.table.db.fetch(own))
        counts = pair.query(
            "validation/psi_group_counts", expected_bins=own, actual_values=pair.values(pair.actual)
        )
        return Counts(counts, counts)
    found = find_bins(pair, bins, by_grid=expected_rows >= LARGE)
    by_feature = {feature: list(rows) for feature, rows in groupby(found, key=lambda row: row.feature)}
    cases = [_case(inner(f"feature_{n}"), by_feature[n], is_text) for n, is_text in enumerate(pair.texts, 1)]
    labels, constants = _constants(pair, found), _constants(pair, found, labelled=False)
    quick = pair.query(
        "validation/psi_pooled", counts=_placed(pair, cases, both=False), expected_counts=constants
    )
    if not pair.in_one_database:
        return Counts(quick, quick, labels)
    counts = _placed(pair, cases, both=True)
    if pair.actual.by:
        counts = pair.query("validation/psi_pooled", counts=counts, expected_counts=counts)
    return Counts(counts, quick if expected_rows >= LARGE else counts, labels)


def _placed(pair: Pair, cases: list[Node], both: bool) -> Query:
    carried = [*pair.actual.by.carried, "is_actual", *["w"] * pair.weighted]
    names = [inner(name) for name in (*carried, *(f"feature_{n + 1}" for n in range(len(cases))))]

    def items(sample: Sample) -> list[tuple[Node, Node]]:
        groups = list(sample.by.carried.values()) or [value(None)] * len(pair.actual.by)
        nodes = [*groups, value(int(sample is pair.actual)), *[sample.weight] * pair.weighted]
        for is_text, level, amount in zip(pair.texts, sample.levels, pair.amounts(sample), strict=True):
            nodes.append(call("EXACT_TEXT", level) if is_text else amount)
        return list(zip(names, nodes, strict=True))

    rows = template(
        "validation/psi_rows",
        expected=pair.expected.table if both else None,
        actual=pair.actual.table,
        expected_items=items(pair.expected),
        actual_items=items(pair.actual),
    )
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


def _constants(pair: Pair, bins: Sequence[Sequence[Any]], labelled: bool = True) -> Query:
    by = pair.expected.by
    names, kinds = (
        [*by.carried, *Bin._fields],
        [*(column.kind for column in pair.actual.by if by), *_BIN_KINDS],
    )
    unused = () if labelled else ("edge", "alone", "category", *["expected_squares"] * (not pair.sampled))
    kept = [n for n, name in enumerate(names) if name not in unused]
    rows = [[_constant(row[n], kinds[n]) for n in kept] for row in sorted(bins, key=repr)]
    constants = literal_rows([names[n] for n in kept], rows)
    return pair.query("validation/psi_carried_bins", by, constants=constants, labelled=labelled)


def _constant(item: Any, kind: str) -> Any:
    """A value from one database as another holds it. A NULL has a type, lest a UNION guess one."""
    if item is None:
        return exp.cast(value(None), _SQL_TYPES.get(kind, "DOUBLE"))
    if kind == "boolean":
        return bool(item)
    return int(item) if kind == "integer" and item == int(item) else item
