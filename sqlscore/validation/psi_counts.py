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
    is_large = expected_rows >= LARGE
    # The CASEs of very many columns take long to write, and are more text than some engines take.
    is_wide = len(pair.texts) > _WIDE and (not is_large or pair.actual.table.db.dialect.max_query_bytes)
    if pair.expected.by or (is_wide and pair.in_one_database and not pair.actual.by):
        own = sorted_bins(pair, bins)
        own = own if pair.in_one_database else _constants(pair, pair.expected.table.db.fetch(own))
        counts = pair.query(
            "validation/psi_group_counts", expected_bins=own, actual_values=pair.values(pair.actual)
        )
        return Counts(counts, counts)
    found = find_bins(pair, bins, by_grid=is_large)
    labels, constants = _constants(pair, found), _constants(pair, found, labelled=False)
    quick = pair.query(
        "validation/psi_pooled", counts=_placed(pair, found, both=False), expected_counts=constants
    )
    if not pair.in_one_database:
        return Counts(quick, quick, labels)
    counts = _placed(pair, found, both=True)
    if pair.actual.by:
        counts = pair.query("validation/psi_pooled", counts=counts, expected_counts=counts)
    return Counts(counts, quick if is_large else counts, labels)


def _placed(pair: Pair, bins: Sequence[Bin], both: bool) -> Query:
    """The weight in each bin, of both samples or of the actual one alone."""
    carried = {name: inner(name) for name in (*pair.actual.by.carried, "is_actual", *["w"] * pair.weighted)}
    features = [inner(f"feature_{n + 1}") for n in range(len(pair.texts))]

    def items(sample: Sample) -> list[tuple[Node, Node]]:
        groups = list(sample.by.carried.values()) or [value(None)] * len(pair.actual.by)
        nodes = [*groups, value(int(sample is pair.actual)), *[sample.weight] * pair.weighted]
        for is_text, level, amount in zip(pair.texts, sample.levels, pair.amounts(sample), strict=True):
            nodes.append(call("EXACT_TEXT", level) if is_text else amount)
        return list(zip([*carried.values(), *features], nodes, strict=True))

    cases = [
        _level_case(features[n - 1], list(own), quick=not both)
        if pair.texts[n - 1]
        else _range_case(features[n - 1], list(own))
        for n, own in groupby(bins, key=lambda row: row.feature)
    ]
    rows = template(
        "validation/psi_rows",
        expected=pair.expected.table if both else None,
        actual=pair.actual.table,
        expected_items=items(pair.expected),
        actual_items=items(pair.actual),
        carried=carried.values(),
        cases=cases,
    )
    numbers = [inner(f"bin_{n + 1}") for n in range(len(cases))]
    stacked = template("sql/stack", source=rows, stacked={"bin": numbers}, carried=carried)
    return pair.query("validation/psi_counts", stacked=stacked)


def _range_case(item: Node, bins: Sequence[Bin]) -> Node:
    tests: list[tuple[Node, int]] = []
    last = 1
    for row in bins:
        if row.edge is not None:
            tests.append((item < exact(row.edge), last))
            tests += [(item.eq(exact(row.edge)), row.bin)] * row.alone
            last = row.bin + row.alone
    return _case(item, tests, last)


def _level_case(item: Node, bins: Sequence[Bin], quick: bool) -> Node:
    """The text is exact already. Saying so again is longer, but is the form that `sql/lookups` speeds up."""
    text = call("EXACT_TEXT", item.copy()) if quick else item
    tests = [(text.eq(value(row.category)), row.bin) for row in bins if row.category is not None]
    return _case(item, tests, NEW_LEVELS)


def _case(item: Node, tests: Sequence[tuple[Node, int]], rest: int) -> Node:
    branches = [(item.is_(exp.Null()), MISSING), *tests]
    return exp.Case(ifs=[exp.If(this=test, true=value(n)) for test, n in branches], default=value(rest))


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
