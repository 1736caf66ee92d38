"""A column of named states, such as arrears or grades, and the user's lists of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Table
from sqlscore.database.coding import as_number
from sqlscore.errors import SqlscoreError, listing
from sqlscore.sql import Node, Value, column, exact, expression, value

GONE, MISSING = "gone", "missing"
_MOST_STATES = 100


@dataclass(frozen=True)
class States:
    column: Column
    name: Node
    """Each row's state, as text."""
    rows: Mapping[str, int]
    """The rows of each state, with numbers in their order before text."""
    missing: int

    def named(self, given: Iterable[Value], option: str) -> list[str]:
        states = [match(each, self.rows, self.column) for each in given]
        if twice := [state for state in states if states.count(state) > 1]:
            raise SqlscoreError(f"{option} names {twice[0]!r} twice. Name each once.")
        return states

    def check_listed(self, listed: Collection[str], option: str, way_out: str) -> None:
        if unlisted := [state for state in self.rows if state not in listed]:
            rows = sum(self.rows[state] for state in unlisted)
            raise SqlscoreError(
                f"{self.column.name!r} holds {listing(unlisted)} in {rows:,} rows, which {option} does not "
                f"list. {way_out}"
            )


def read_states(table: Table, name: str, role: str, if_many: str) -> States:
    """`if_many` is the advice for a column that has too many values to be states."""
    found = table.column(name)
    if found.kind in ("date", "other"):
        raise SqlscoreError(f"The {role} {found.name!r} must hold text or numbers.")
    text = expression("portfolio/state_name", state=found)
    rows = table.commonest(text, _MOST_STATES + 2)
    missing = rows.pop(None, 0)
    if len(rows) > _MOST_STATES:
        raise SqlscoreError(f"{found.name!r} holds over {_MOST_STATES} {role}s. {if_many}")
    for reserved in rows.keys() & {GONE, MISSING}:
        raise SqlscoreError(
            f"{found.name!r} holds the {role} {reserved!r} in {rows[reserved]:,} rows, and sqlscore "
            f"uses that name itself. Rename the {role} in a query."
        )
    listed = sorted(rows, key=lambda state: (as_number(state) is None, as_number(state) or 0, state))
    return States(found, text, {state: rows[state] for state in listed}, missing)


def match(given: Value, states: Iterable[str], of: Column) -> str:
    """A state's name. Numbers match by value, since the command line gives every value as text."""
    if of.kind == "text" and isinstance(given, str):
        return given
    number = as_number(given)
    if of.kind == "boolean" and number is not None:
        return "true" if number else "false"
    same = [state for state in states if number is not None and as_number(state) == number]
    return same[0] if len(same) == 1 else str(given if number is None else number).removesuffix(".0")


def position(state: str, listed: Sequence[str]) -> Node:
    """A number to sort a query's column `state` by. States that are not listed come next, and `gone` last."""
    positions = {name: place for place, name in enumerate(listed)}
    return look_up(column(state), {**positions, GONE: len(positions) + 1}, len(positions))


def look_up(key: Node, values: Mapping[Any, Any], otherwise: int | None = None) -> Node:
    pairs = [[exact(x) if isinstance(x, float) else value(x) for x in pair] for pair in values.items()]
    ifs = [exp.If(this=known, true=found) for known, found in pairs]
    return exp.Case(this=key.copy(), ifs=ifs, default=None if otherwise is None else value(otherwise))
