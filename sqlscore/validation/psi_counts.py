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
_EXACT_LIMIT = 2**53  # up to here a double holds every whole number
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
    by_feature = [list(own) for _, own in groupby(found, key=lambda row: row.feature)]
    actual = _actual_counts(pair, by_feature)
    quick = pair.query("validation/psi_pooled", counts=actual, expected_counts=constants)
    if not pair.in_one_database:
        return Counts(quick, quick, labels)
    counts = _both_counts(pair, by_feature)
    if pair.actual.by:
        counts = pair.query("validation/psi_pooled", counts=counts, expected_counts=counts)
    return Counts(counts, quick if is_large else counts, labels)


def _both_counts(pair: Pair, bins: Sequence[Sequence[Bin]]) -> Query:
    """Both samples, with each CASE written once: the form for a person to read."""
    carried = {name: inner(name) for name in (*pair.actual.by.carried, "is_actual", *["w"] * pair.weighted)}
    features = [inner(f"feature_{n + 1}") for n in range(len(bins))]

    def items(sample: Sample) -> list[tuple[Node, Node]]:
        groups = list(sample.by.carried.values()) or [value(None)] * len(pair.actual.by)
        nodes = [*groups, value(int(sample is pair.actual)), *[sample.weight] * pair.weighted]
        for is_text, level, amount in zip(pair.texts, sample.levels, pair.amounts(sample), strict=True):
            nodes.append(call("EXACT_TEXT", level) if is_text else amount)
        return list(zip([*carried.values(), *features], nodes, strict=True))

    rows = template(
        "validation/psi_rows",
        # Each table is a parameter of its own, or dbt could not give it a ref().
        expected=pair.expected.table,
        actual=pair.actual.table,
        expected_items=items(pair.expected),
        actual_items=items(pair.actual),
        carried=list(carried.values()),
        cases=[
            _case(each.is_(exp.Null()), each, own, is_text)
            for each, own, is_text in zip(features, bins, pair.texts, strict=True)
        ],
    )
    numbers = [inner(f"bin_{n + 1}") for n in range(len(bins))]
    stacked = template("sql/stack", source=rows, stacked={"bin": numbers}, carried=carried)
    return pair.query("validation/psi_counts", stacked=stacked)


def _actual_counts(pair: Pair, bins: Sequence[Sequence[Bin]]) -> Query:
    """The actual sample alone, stacked straight from its table: the form that `sql/tuning` speeds up."""
    sample, cases = pair.actual, []
    columns = zip(sample.columns, sample.levels, pair.amounts(sample), pair.kinds, bins, strict=True)
    for column, level, amount, kinds, own in columns:
        if "text" in kinds:
            cases.append(_case(level.is_(exp.Null()), call("EXACT_TEXT", level), own, is_text=True))
        elif kinds <= {"integer", "double"} and all(abs(row.edge or 0) < _EXACT_LIMIT for row in own):
            cases.append(_case(column.missing, column.node, own, is_text=False))  # it compares as its double
        else:
            cases.append(_case(amount.is_(exp.Null()), amount, own, is_text=False))
    carried = {**sample.by.carried, "is_actual": value(1), **({"w": sample.weight} if pair.weighted else {})}
    stacked = template("sql/stack", source=sample.table, stacked={"bin": cases}, carried=carried)
    return pair.query("validation/psi_counts", stacked=stacked)


def _case(is_missing: Node, item: Node, bins: Sequence[Bin], is_text: bool) -> Node:
    """A value's bin."""
    tests: list[tuple[Node, int]] = [(is_missing, MISSING)]
    last = NEW_LEVELS if is_text else 1
    for row in bins:
        if row.category is not None:
            tests.append((item.eq(value(row.category)), row.bin))
        elif row.edge is not None:
            tests.append((item < exact(row.edge), last))
            tests += [(item.eq(exact(row.edge)), row.bin)] * row.alone
            last = row.bin + row.alone
    return exp.Case(ifs=[exp.If(this=test, true=value(n)) for test, n in tests], default=value(last))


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
