"""How late an account is, from days past due or from a column of states.

Either way it becomes one number, the severity: days, or a state's place in the user's order.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Table, as_list
from sqlscore.database.coding import as_number
from sqlscore.errors import SqlscoreError, check_count, listing
from sqlscore.notes import note
from sqlscore.portfolio.options import PanelOptions
from sqlscore.sql import Node, Value, column, exact, expression, value

BUCKETS = (1, 30, 60, 90, 120, 150, 180)
GONE, MISSING = "gone", "missing"
_MOST_STATES = 100


@dataclass(frozen=True)
class Arrears:
    column: Column
    name: Node
    """Each row's state or bucket, as text."""
    listed: Sequence[str]
    """The states, in the order to show them."""
    severity: Mapping[str, float]
    """Each state's severity. It is empty where the user gave no order."""
    in_days: bool
    days: Node | None = None
    """The column of days past due, where there is one."""
    owes_nothing: Sequence[str] = ()

    @property
    def row_severity(self) -> Node:
        if not self.severity:
            raise SqlscoreError(
                f"Say how the states of {self.column.name!r} rank ({listing(self.listed)}): from best to "
                "worst with order= (--order), or each one's days past due with days= (--days STATE=DAYS)."
            )
        return self.days or _look_up(self.name, self.severity)

    @property
    def owing(self) -> Node | None:
        """1 in a state that owes something and 0 in one that does not, if the user said which those are."""
        if not self.owes_nothing:
            return None
        return _look_up(self.name, {state: int(state not in self.owes_nothing) for state in self.listed})

    def threshold(self, given: Value, option: str) -> float:
        """The severity that `bad_from=` or the like names: days, or a state of the order."""
        if self.in_days:
            found = as_number(given)
            if found is None or found <= 0:
                raise SqlscoreError(f"{option} must be a number of days above 0, not {given!r}.")
            if not self.days and found > max(self.severity.values()):
                raise SqlscoreError(
                    f"No state reaches {option}, {given} days. Check it against days= (--days)."
                )
            return found
        late = [state for state, severity in self.severity.items() if severity > 0]
        state = _match(given, late, self.column)
        if state not in late:
            raise SqlscoreError(
                f"With order=, {option} (--{option.replace('_', '-')}) names a late state, and {given!r} is "
                f"none. Choose from {listing(late, 20)}."
            )
        return self.severity[state]

    # Templates call the rest with the name of one of their own columns.

    def severity_of(self, state: str) -> Node:
        return _look_up(column(state), self.severity)

    def position_of(self, state: str) -> Node:
        """A number to sort by. States that are not listed come next, and `gone` last."""
        positions = {name: position for position, name in enumerate(self.listed)}
        return _look_up(column(state), {**positions, GONE: len(positions) + 1}, len(positions))

    def name_at(self, severity: str) -> Node:
        """The bucket that a severity falls in, or the first state that has it."""
        if self.days:
            return expression("portfolio/bucket_name", days=column(severity), buckets=self.severity)
        names = {level: state for state, level in reversed(list(self.severity.items()))}
        return _look_up(column(severity), dict(sorted(names.items())))

    def threshold_at(self, severity: str) -> Node:
        """A severity as `bad_from=` takes it."""
        return column(severity) if self.in_days else self.name_at(severity)


def read_arrears(table: Table, options: PanelOptions, buckets: Sequence[int] = BUCKETS) -> Arrears:
    """Check the column of arrears, and its states against those that the options list."""
    order, days, option = options.order, options.days, "days" if options.days else "order"
    edges = [0, *(check_count("Each of buckets", each) for each in as_list(buckets))]
    if options.dpd is not None and options.state is None:
        return _from_days(table, table.number(options.dpd, "days past due"), edges)
    if options.state is None or options.dpd is not None:
        raise SqlscoreError("Give either dpd= (--dpd), a column of days past due, or state= (--state).")
    if tuple(edges[1:]) != BUCKETS:
        raise SqlscoreError("buckets= groups days past due, so it needs dpd=. States are shown as they are.")
    found, counts = _from_states(table, table.column(options.state))
    idle = _states(options.owes_nothing or (), counts, found.column, "owes_nothing")
    ranked = _states(order or list(days or ()), counts, found.column, option)
    if not ranked:
        return found
    levels = [_days(*each) for each in days.items()] if days else range(len(ranked))
    owing = {state: level for state, level in zip(ranked, levels, strict=True) if state not in idle}
    if not days:
        owing = {state: position for position, state in enumerate(owing)}
    severity = owing | dict.fromkeys(idle, 0)
    if unlisted := [each for each in counts if each not in severity]:
        raise SqlscoreError(
            f"{found.column.name!r} holds {listing(unlisted)} in {sum(map(counts.__getitem__, unlisted)):,} "
            f"rows, which {option} does not list. Add each state there, or to owes_nothing (--owes-nothing)."
        )
    if not any(severity.values()):
        raise SqlscoreError(f"No state of {found.column.name!r} ranks as late. List the late states too.")
    if unseen := [each for each in idle if each not in counts]:
        text = f"owes_nothing names {listing(unseen)}, which {found.column.name!r} never holds."
        note(text, "unseen_state", column=found.column.name)
    listed = sorted(ranked, key=severity.__getitem__) if days else list(ranked)
    listed += [each for each in idle if each not in ranked]
    return replace(found, listed=listed, severity=severity, in_days=bool(days), owes_nothing=idle)


def _from_days(table: Table, dpd: Column, edges: list[int]) -> Arrears:
    if len(edges) < 2 or any(high <= low for low, high in pairwise(edges)):
        raise SqlscoreError(f"buckets must be whole days that rise from 1, like 1,30,60,90, not {edges[1:]}.")
    names = [str(low) if high == low + 1 else f"{low}-{high - 1}" for low, high in pairwise(edges)]
    severity = dict(zip([*names, f"{edges[-1]}+"], edges, strict=True))
    _note_missing(dpd, int(table.fetch("database/count_rows", conditions=[dpd.missing])[0][0] or 0))
    name = expression("portfolio/bucket_name", days=dpd.comparable, buckets=severity)
    return Arrears(dpd, name, list(severity), severity, True, dpd.comparable)


def _from_states(table: Table, state: Column) -> tuple[Arrears, dict[str, int]]:
    if state.kind in ("date", "other"):
        raise SqlscoreError(f"The state {state.name!r} must hold text or numbers.")
    name = expression("portfolio/state_name", state=state)
    counts = dict(table.fetch("portfolio/count_values", item=name, most=_MOST_STATES + 2))
    missing = counts.pop(None, 0)
    if len(counts) > _MOST_STATES:
        raise SqlscoreError(
            f"{state.name!r} holds over {_MOST_STATES} states. If it counts days past due, pass it as dpd=."
        )
    for reserved in (GONE, MISSING):
        if reserved in counts:
            raise SqlscoreError(
                f"{state.name!r} holds the state {reserved!r} in {counts[reserved]:,} rows, and sqlscore "
                "uses that name itself. Rename the state in a query."
            )
    _note_missing(state, missing)
    listed = sorted(counts, key=lambda each: (as_number(each) is None, as_number(each) or 0, each))
    return Arrears(state, name, listed, {}, False), counts


def _states(given: Sequence[Value], seen: Iterable[str], of: Column, option: str) -> list[str]:
    states = [_match(each, seen, of) for each in given]
    if twice := [each for each in states if states.count(each) > 1]:
        raise SqlscoreError(f"{option} names the state {twice[0]!r} twice. Name each once.")
    return states


def _match(given: Value, states: Iterable[str], of: Column) -> str:
    """A state's name. Numbers match by value, since the command line gives every value as text."""
    if of.kind == "text" and isinstance(given, str):
        return given
    number = as_number(given)
    if of.kind == "boolean" and number is not None:
        return "true" if number else "false"
    same = [each for each in states if number is not None and as_number(each) == number]
    return same[0] if len(same) == 1 else str(given if number is None else number).removesuffix(".0")


def _note_missing(arrears: Column, rows: int) -> None:
    if rows:
        text = (
            f"{arrears.name!r} is NULL in {rows:,} rows. Those months count as neither late nor up to date."
        )
        note(text, "missing_arrears", column=arrears.name)


def _days(state: Value, given: float) -> float:
    found = as_number(given)
    if found is None or found < 0:
        raise SqlscoreError(f"days must give the state {state!r} a number of days, 0 or more, not {given!r}.")
    return found


def _look_up(key: Node, values: Mapping[Any, Any], otherwise: int | None = None) -> Node:
    pairs = [[exact(x) if isinstance(x, float) else value(x) for x in pair] for pair in values.items()]
    ifs = [exp.If(this=known, true=found) for known, found in pairs]
    return exp.Case(this=key.copy(), ifs=ifs, default=None if otherwise is None else value(otherwise))
