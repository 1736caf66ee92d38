"""How late an account is, from days or months past due, or from a column of states.

Each becomes one number, the severity: days, or a state's place in the user's order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from sqlglot import exp

from sqlscore.database import Column, Table, as_list
from sqlscore.database.coding import as_number
from sqlscore.errors import SqlscoreError, check_count, listing
from sqlscore.notes import note
from sqlscore.portfolio.options import GIVE_ARREARS, PanelOptions
from sqlscore.portfolio.states import look_up, match, position, read_states
from sqlscore.sql import Node, Value, column, expression, value

BUCKETS = (1, 30, 60, 90, 120, 150, 180)
MONTH = 30
"""The days that a month in arrears counts for."""


@dataclass(frozen=True)
class Arrears:
    column: Column
    name: Node
    """Each row's state or bucket, as text."""
    listed: Sequence[str]
    """The states, in the order to show them."""
    severity: Mapping[str, float]
    """Each state's severity. It is empty where the user gave no order."""
    worst: float = 0
    """The highest severity that any row has."""
    in_days: bool = False
    days: Node | None = None
    """Each row's days past due, where a column counts them."""
    counts_months: bool = False
    owes_nothing: Sequence[str] = ()

    def check_ranked(self) -> None:
        if not self.severity:
            raise SqlscoreError(
                f"Say how the states of {self.column.name!r} rank ({listing(self.listed)}): from best to "
                "worst with order= (--order), or each one's days past due with days= (--days STATE=DAYS)."
            )

    @property
    def row_severity(self) -> Node:
        self.check_ranked()
        return self.days or look_up(self.name, self.severity)

    @property
    def owing(self) -> Node | None:
        """1 in a state that owes something and 0 in one that does not, if the user said which those are."""
        if not self.owes_nothing:
            return None
        return look_up(self.name, {state: int(state not in self.owes_nothing) for state in self.listed})

    def threshold(self, given: Value, option: str) -> float:
        """The severity that `bad_from=` or the like names: days, or a state of the order."""
        self.check_ranked()
        if self.in_days:
            found = as_number(given)
            if found is None or found <= 0:
                raise SqlscoreError(f"{option} must be a number of days above 0, not {given!r}.")
            if self.counts_months:
                _check_in_days(option, found)
            if not self.days and found > max(self.severity.values()):
                raise SqlscoreError(
                    f"No state reaches {option}, {given} days. Check it against days= (--days)."
                )
            return found
        late = [state for state, severity in self.severity.items() if severity > 0]
        state = match(given, late, self.column)
        if state not in late:
            raise SqlscoreError(
                f"With order=, {option} (--{option.replace('_', '-')}) names a late state, and {given!r} is "
                f"none. Choose from {listing(late, 20)}."
            )
        return self.severity[state]

    def bad_from(self, given: Value) -> float:
        found, name = self.threshold(given, "bad_from"), self.column.name
        if found > self.worst:
            stops = f" It stops at {self.worst:g} days." if self.days and self.worst >= MONTH else ""
            text = f"{name!r} never reaches bad_from ({given}), so arrears make no account bad.{stops}"
            note(text, "bad_never_reached", "warning", name)
        return found

    def in_buckets(self, edges: Sequence[float]) -> "Arrears":
        """Days past due, grouped from each of these first days."""
        names = [f"{low:g}" if high == low + 1 else f"{low:g}-{high - 1:g}" for low, high in pairwise(edges)]
        severity = dict(zip([*names, f"{edges[-1]:g}+"], edges, strict=True))
        name = expression("portfolio/bucket_name", days=self.days, buckets=severity)
        return replace(self, name=name, listed=list(severity), severity=severity)

    # Templates call the rest with the name of one of their own columns.

    def severity_of(self, state: str) -> Node:
        return look_up(column(state), self.severity)

    def position_of(self, state: str) -> Node:
        return position(state, self.listed)

    def name_at(self, severity: str) -> Node:
        """The bucket that a severity falls in, or the first state that has it."""
        if self.days:
            return expression("portfolio/bucket_name", days=column(severity), buckets=self.severity)
        names = {level: state for state, level in reversed(list(self.severity.items()))}
        return look_up(column(severity), dict(sorted(names.items())))

    def threshold_at(self, severity: str) -> Node:
        """A severity as `bad_from=` takes it."""
        return column(severity) if self.in_days else self.name_at(severity)


def read_arrears(table: Table, options: PanelOptions, buckets: Sequence[int] = BUCKETS) -> Arrears:
    """Check the column of arrears, and its states against those that the options list."""
    edges = [0, *(check_count("Each of buckets", each) for each in as_list(buckets))]
    if options.state is not None:
        if tuple(edges[1:]) != BUCKETS:
            raise SqlscoreError(
                "buckets= groups days past due, so it needs dpd=. States are shown as they are."
            )
        return _from_states(table, options.state, options)
    if len(edges) < 2 or any(high <= low for low, high in pairwise(edges)):
        raise SqlscoreError(f"buckets must be whole days that rise from 1, like 1,30,60,90, not {edges[1:]}.")
    if options.dpd is not None:
        return _from_number(table, table.number(options.dpd, "days past due"), False).in_buckets(edges)
    if options.months_in_arrears is None:
        raise SqlscoreError(GIVE_ARREARS)
    for edge in edges:
        _check_in_days("buckets", edge)
    months = table.number(options.months_in_arrears, "months in arrears")
    return _from_number(table, months, True).in_buckets(edges)


def _from_number(table: Table, late: Column, counts_months: bool) -> Arrears:
    missing, negative, worst = table.fetch("portfolio/arrears_range", late=late)[0]
    _note_missing(late, missing)
    days, worst = late.comparable, float(worst or 0)
    if counts_months:
        days, worst = exp.Mul(this=late.double, expression=value(MONTH)), worst * MONTH
        days = exp.Case(ifs=[exp.If(this=late.double < 0, true=value(0.0))], default=days)
        if negative:  # days below 0 are payments in advance, but such months are as a rule a code
            text = f"{late.name!r} is below 0 in {negative:,} rows. Those months count as up to date."
            note(text, "negative_arrears", column=late.name)
    return Arrears(late, days, (), {}, worst, in_days=True, days=days, counts_months=counts_months)


def _from_states(table: Table, name: str, options: PanelOptions) -> Arrears:
    found = read_states(table, name, "state", "If it counts days past due, pass it as dpd=.")
    _note_missing(found.column, found.missing)
    days, option = options.days, "days" if options.days else "order"
    idle = found.named(options.owes_nothing or (), "owes_nothing")
    ranked = found.named(options.order or days or (), option)
    if not ranked:
        return Arrears(found.column, found.name, list(found.rows), {})
    levels = [_days(*each) for each in days.items()] if days else range(len(ranked))
    owing = {state: level for state, level in zip(ranked, levels, strict=True) if state not in idle}
    if not days:
        owing = {state: place for place, state in enumerate(owing)}
    severity = owing | dict.fromkeys(idle, 0)
    found.check_listed(severity, option, "Add each state there, or to owes_nothing (--owes-nothing).")
    if not any(severity.values()):
        raise SqlscoreError(f"No state of {found.column.name!r} ranks as late. List the late states too.")
    if unseen := [state for state in idle if state not in found.rows]:
        text = f"owes_nothing names {listing(unseen)}, which {found.column.name!r} never holds."
        note(text, "unseen_state", column=found.column.name)
    listed = sorted(ranked, key=severity.__getitem__) if days else list(ranked)
    listed += [state for state in idle if state not in ranked]
    worst = max((severity[state] for state in found.rows), default=0)
    return Arrears(found.column, found.name, listed, severity, worst, bool(days), owes_nothing=idle)


def _note_missing(arrears: Column, rows: int) -> None:
    if rows:
        text = (
            f"{arrears.name!r} is NULL in {rows:,} rows. Those months count as neither late nor up to date."
        )
        note(text, "missing_arrears", column=arrears.name)


def _check_in_days(option: str, days: float) -> None:
    if 1 < days < MONTH:
        raise SqlscoreError(
            f"{option} is in days, unlike the arrears. For {days:g} months give {days * MONTH:g}."
        )


def _days(state: Value, given: float) -> float:
    found = as_number(given)
    if found is None or found < 0:
        raise SqlscoreError(f"days must give the state {state!r} a number of days, 0 or more, not {given!r}.")
    return found
