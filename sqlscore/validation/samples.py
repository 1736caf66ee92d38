"""Two samples, lined up for `psi`: their columns, groups and weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sqlscore.database import Column, Grouping, Names, Table, as_list, read_weight
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note
from sqlscore.sql import Node, Query, call, cast, template, value

_NOT_COMPARED = ("date", "other")


@dataclass(frozen=True)
class Sample:
    table: Table
    columns: list[Column]
    by: Grouping
    weight: Node

    @property
    def levels(self) -> list[Node]:
        """Each column as text, and NULL for the others."""
        return [cast(each.node if each.kind == "text" else value(None), "TEXT") for each in self.columns]


@dataclass(frozen=True)
class Pair:
    """Two samples with their columns in the same order. A pooled expected sample has no groups."""

    expected: Sample
    actual: Sample
    weighted: bool
    sampled: bool

    @cached_property
    def kinds(self) -> list[set[str]]:
        return [{a.kind, b.kind} for a, b in zip(self.expected.columns, self.actual.columns, strict=True)]

    @cached_property
    def texts(self) -> list[bool]:
        return ["text" in kinds for kinds in self.kinds]

    @cached_property
    def coded(self) -> list[int]:
        """The places of the categoricals whose levels are numbers."""
        return [
            n
            for n, each in enumerate(self.expected.columns)
            if each.declared == "levels" and not self.texts[n]
        ]

    @property
    def in_one_database(self) -> bool:
        return self.expected.table.db is self.actual.table.db

    def query(self, name: str, /, by: Grouping | None = None, **parameters: Any) -> Query:
        """A template, which is also told of the groups, the weights and which columns are text."""
        by = self.actual.by if by is None else by
        return template(
            name, by=by, weighted=self.weighted, sampled=self.sampled, texts=self.texts, **parameters
        )

    def only(self, places: Sequence[int]) -> "Pair":
        """The same samples with some of their columns."""
        expected, actual = (
            replace(each, columns=[each.columns[n] for n in places]) for each in (self.expected, self.actual)
        )
        return replace(self, expected=expected, actual=actual)

    def amounts(self, sample: Sample) -> list[Node]:
        """Each column as a double, and NULL for text."""
        return [_amount(*each) for each in zip(sample.columns, self.kinds, strict=True)]

    def values(self, sample: Sample) -> Query:
        stacked: dict[str, list[Node]] = {}
        if not all(self.texts):
            stacked["amount"] = self.amounts(sample)
        if any(self.texts):
            stacked["category"] = sample.levels
        carried = {**sample.by.carried, "w": sample.weight}
        rows = template("sql/stack", source=sample.table, stacked=stacked, carried=carried)
        return self.query("validation/psi_values", sample.by, stacked=rows)


def _amount(column: Column, kinds: set[str]) -> Node:
    """Where either sample holds 32-bit floats, both are rounded so: 0.1 must equal 0.1."""
    if column.kind in ("text", "other"):
        return cast(value(None), "DOUBLE")
    if column.kind == "boolean":
        return cast(column.one_or_zero, "DOUBLE")
    if column.kind != "single" and "single" in kinds:
        return cast(call("AS_SINGLE", column.double), "DOUBLE")
    return column.double


def line_up(
    expected: Table,
    actual: Table,
    columns: Names | None,
    groups: Grouping,
    pooled: bool,
    weight: str | None,
    sampling_weights: bool,
) -> Pair:
    matched = Grouping() if pooled else _matching_groups(expected, groups)
    names = (
        _shared(expected, actual, [*groups.names, *as_list(weight)]) if columns is None else as_list(columns)
    )
    pairs = _pairs(expected, actual, names, asked=columns is not None)
    weights = _weights(expected, actual, weight, sampling_weights)
    return Pair(
        Sample(expected, [first for first, _ in pairs], matched, weights[0]),
        Sample(actual, [second for _, second in pairs], groups, weights[1]),
        weighted=weight is not None,
        sampled=weight is not None and sampling_weights,
    )


def _column(table: Table, name: str, sample: str) -> Column:
    try:
        return table.column(name)
    except SqlscoreError as error:
        raise SqlscoreError(f"In the {sample} sample: {error}") from None


def _mismatch(first: Column, second: Column) -> str | None:
    """Some engines keep true as 1, so true/false goes with numbers."""
    families = {
        "number" if each.is_number or each.kind == "boolean" else each.kind for each in (first, second)
    }
    if len(families) == 1:
        return None
    return f"{second.name!r}: it is {first.kind} in the expected sample and {second.kind} in the actual"


def _matching_groups(expected: Table, groups: Grouping) -> Grouping:
    if lacking := [name for name in groups.names if not expected.find(name)]:
        text = f"The expected sample has no {listing(lacking)}, so each group is set against all of it."
        note(text, "groups_pooled")
        return Grouping()
    matched = Grouping(tuple(expected.column(name) for name in groups.names))
    for pair in zip(matched.columns, groups.columns, strict=True):
        if problem := _mismatch(*pair):
            raise SqlscoreError(f"Cannot group by {problem}. Cast one in a query.")
    return matched


def _shared(expected: Table, actual: Table, used: list[str]) -> list[str]:
    skipped = {name.casefold() for name in used}
    names = [
        name for name in dict.fromkeys(expected.columns + actual.columns) if name.casefold() not in skipped
    ]
    lone = [name for name in names if not (expected.find(name) and actual.find(name))]
    if lone:
        note(f"Left out {listing(lone)}: in only one of the samples.", "not_compared")
    return [name for name in names if name not in lone]


def _pairs(expected: Table, actual: Table, names: list[str], asked: bool) -> list[tuple[Column, Column]]:
    pairs = []
    named = [(_column(expected, name, "expected"), _column(actual, name, "actual")) for name in names]
    for first, second in dict.fromkeys(named):
        problem = _mismatch(first, second)
        # A feed that has stopped is the largest move of all. Its column is read as NULL, by the kind `other`.
        if problem and first.kind not in _NOT_COMPARED and actual.is_blank(second):
            second, problem = Column(second.name, "other"), None
        elif problem and second.kind not in _NOT_COMPARED and expected.is_blank(first):
            first, problem = Column(first.name, "other"), None
        elif not problem and first.kind in _NOT_COMPARED:
            problem = f"{second.name!r}: it holds neither numbers nor text"
        if not asked and "index" in (first.declared, second.declared):
            problem = f"{second.name!r}: it is a saved index"
        if not problem:
            pairs.append((first, second))
        elif asked:
            raise SqlscoreError(f"Cannot compare {problem}. Cast it in a query.")
        else:
            note(f"Left out {problem}.", "not_compared", column=second.name)
    if not pairs:
        raise SqlscoreError("The samples share no column of numbers or text. Check their columns' names.")
    return pairs


def _weights(expected: Table, actual: Table, weight: str | None, sampling_weights: bool) -> list[Node]:
    """A development sample is often weighted where the later population is not."""
    own = [weight if table.find(weight) else None for table in (expected, actual)]
    if weight is not None and not any(own):
        actual.column(weight)
    if weight is not None and not all(own):
        text = (
            f"The {'actual' if own[0] else 'expected'} sample has no {weight!r}, so its rows count once each."
        )
        note(text, "unweighted", column=weight)
    return [read_weight(expected, own[0], sampling_weights), read_weight(actual, own[1], sampling_weights)]
