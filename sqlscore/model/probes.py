"""Rows that try each branch of an expression, found from the expression itself."""

import datetime
import operator
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

import numpy as np
from sqlglot import exp

from sqlscore.database import Kind
from sqlscore.sql import Node

Row = dict[str, Any]

_MOST_TESTS, _MOST_MIXES = 3000, 100
_UNSEEN = "no such level"
_DAYS = ["2024-02-29", "1999-12-31", "2023-03-01"]
_USUAL: dict[Kind, list[Any]] = {"text": [_UNSEEN], "boolean": [True, False], "date": _DAYS}
_NUMBERS = [7.0, 2.0, 0.0, -3.0, 0.5, 1250.0]
_OPERATORS: dict[Any, Any] = {exp.EQ: operator.eq, exp.NEQ: operator.ne, exp.In: lambda x, *items: x in items}
_OPERATORS |= {exp.LT: operator.lt, exp.LTE: operator.le, exp.GT: operator.gt, exp.GTE: operator.ge}


class Probes:
    """A row takes the values of several probes where they are of different columns, so few rows serve."""

    def __init__(self, kinds: Mapping[str, Kind], nodes: Sequence[Node], mixed: Sequence[Node]) -> None:
        """Each of the `mixed` expressions is also tried on mixes of its columns' values."""
        self._kinds, self._tests = kinds, 0
        self._rows: list[Row] = []
        self._values: dict[str, dict[Any, None]] = {name: {} for name in kinds}
        for name, found in (pair for node in nodes for pair in self._beside(node)):
            self._values[name].update(dict.fromkeys(found))
        for name, values in self._values.items():
            values.update(dict.fromkeys([*_USUAL.get(kinds[name], [] if values else _NUMBERS), None]))
        for node in nodes:
            self._walk(node, {})
        for names in [*map(_names, mixed), *([name] for name in kinds)]:
            self._mix({name: list(self._values[name]) for name in names}, {})

    @property
    def is_whole(self) -> bool:
        """Whether every branch was tried. A large ensemble has too many."""
        return self._tests <= _MOST_TESTS

    @property
    def rows(self) -> list[Row]:
        usual = {name: list(values) for name, values in self._values.items()}
        return [
            {name: row.get(name, own[n % len(own)]) for name, own in usual.items()}
            for n, row in enumerate(self._rows)
        ]

    def _walk(self, node: Node, allowed: Mapping[str, list[Any]]) -> None:
        """`allowed` has, for the columns that were tested on the way here, the values that lead here."""
        if not isinstance(node, exp.Case) or node.this:
            for each in node.iter_expressions():
                self._walk(each, allowed)
            return
        for branch in node.args["ifs"]:
            self._tests += 1
            if not self.is_whole:
                return
            test, beside = branch.this, dict[str, list[Any]]()
            for name, found in self._beside(test):
                beside.setdefault(name, []).extend(found)
            here = {name: allowed.get(name, list(self._values[name])) for name in _names(test)}
            near = {
                name: [v for v in own if v in beside.get(name, own[-1:] + own[:1])]
                for name, own in here.items()
            }
            self._mix(near, allowed)
            taken = (
                {name: [v for v in own if _holds(test, v) is not False] for name, own in here.items()}
                if len(here) == 1
                else {}
            )
            self._walk(branch.args["true"], {**allowed, **taken})
            if taken:
                allowed = {
                    **allowed,
                    **{name: [v for v in own if not _holds(test, v)] for name, own in here.items()},
                }
        if node.args.get("default"):
            self._walk(node.args["default"], allowed)

    def _mix(self, values: Mapping[str, list[Any]], allowed: Mapping[str, list[Any]]) -> None:
        if not all(allowed.values()):
            return
        mixes = product(*values.values())
        for mix in mixes if len(values) == 1 else islice(mixes, _MOST_MIXES):
            wanted = {**allowed, **{name: [item] for name, item in zip(values, mix, strict=True)}}
            fits = (row for row in self._rows if all(row[n] in own for n, own in wanted.items() if n in row))
            if (row := next(fits, None)) is None:
                self._rows.append(row := {})
            row.update({name: own[0] for name, own in wanted.items() if name not in row})

    def _beside(self, node: Node) -> Iterator[tuple[str, list[Any]]]:
        """Each column that is compared with constants, with the values at and beside them."""
        for test in node.find_all(*_OPERATORS):
            if len(names := _names(test)) != 1:
                continue
            kind, single = (
                self._kinds[names[0]],
                any(each.name == "AS_SINGLE" for each in test.iter_expressions()),
            )
            for constant in (each for each in test.iter_expressions() if not _names(each)):
                try:
                    item = _evaluated(constant, None)
                except (LookupError, TypeError):
                    continue
                if isinstance(item, str) and kind == "date":
                    day = datetime.date.fromisoformat(item)
                    yield names[0], [str(day + datetime.timedelta(n)) for n in (0, -1, 1)]
                elif isinstance(item, str) and kind in ("text", "other"):
                    is_first = not constant.index
                    yield names[0], [item, *[item.swapcase(), f"{item} "] * is_first]
                elif isinstance(item, float) and abs(item) < 1e99 and kind not in _USUAL:
                    number = np.float32(item) if single else np.float64(item)
                    steps = [np.nextafter(number, end, dtype=number.dtype) for end in (-np.inf, np.inf)]
                    # Not every engine has the numbers that lie nearest to 0.
                    yield names[0], [item, *(map(float, steps) if item else (-1e-30, 1e-30))]


def _names(node: Node) -> list[str]:
    return list(dict.fromkeys(each.name for each in node.find_all(exp.Column)))


def _holds(test: Node, item: Any) -> bool | None:
    """Whether a test of one column holds for a value, if that is plain. It only steers the search."""
    try:
        return bool(_evaluated(test, item))
    except (LookupError, TypeError):
        return None


def _evaluated(node: Node, item: Any) -> Any:
    if isinstance(node, exp.Column | exp.Null | exp.Boolean):
        return item if isinstance(node, exp.Column) else node.this
    if isinstance(node, exp.Literal):
        return node.name if node.is_string else float(node.name)
    first, *rest = [
        _evaluated(each, item) for each in node.iter_expressions() if not isinstance(each, exp.DataType)
    ] or [None]
    name = node.name if isinstance(node, exp.Anonymous) else None
    if isinstance(node, exp.Is) or name == "IS_MISSING":
        return first is None
    if isinstance(node, exp.And | exp.Or):
        decisive = isinstance(node, exp.Or)
        return decisive if decisive in (first, *rest) else None if None in (first, *rest) else not decisive
    if isinstance(node, exp.Paren | exp.Cast) or name in ("EXACT_TEXT", "DOUBLE_LITERAL"):
        return first
    if name == "AS_SINGLE":
        return None if first is None else float(np.float32(first))
    compare = operator.not_ if isinstance(node, exp.Not) else _OPERATORS[type(node)]
    return None if first is None else compare(first, *rest)
