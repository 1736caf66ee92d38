"""Accepts and rejects as one population, without the columns that would give away which is which."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlglot import exp

from sqlscore.binning.left_out import LeftOut, listed_reasons
from sqlscore.binning.sample import batches, level_node
from sqlscore.database import Column, Names, Outcome, Source, Table, as_table, as_tables, read_weight
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.checks import where
from sqlscore.model.derived import Formula, derive_features, with_derived_columns
from sqlscore.notes import note
from sqlscore.options import Options
from sqlscore.regression.inputs import declared_like
from sqlscore.sql import Node, column, template, value

# A column is a flag of the decision if it is this blank on one side, and at most half blank on the other.
BLANK = 0.9
# A smaller gap between the sides' blank shares may be true of the applicants, and only earns a note.
UNEVEN = 0.3


@dataclass(frozen=True)
class RejectOptions(Options):
    """How the rejects join the accepts.

    Args:
        rejects: those who were turned down. Unless given, the rows with no value in the target.
        reject_weight: the weight of a reject, or the factor on its own weight where it has one.
        keep: columns to keep, though they are blank on one side.
    """

    reject_weight: float = 1.0
    keep: Names | None = None

    def check(self) -> None:
        if not 0 < self.reject_weight < math.inf:
            raise SqlscoreError(f"reject_weight must be above 0, not {self.reject_weight}.")


class Side(NamedTuple):
    """Rows, with the expressions that give each shared column, the outcome and the weight."""

    table: Table
    items: Sequence[Node]
    bad: Node
    weight: Node

    def bad_rate(self) -> float:
        rows = self.table.fetch("regression/outcomes", outcome=self.bad, weight=self.weight, most=2)
        weights = {int(bad): float(weight) for bad, _, weight in rows}
        if not any(weights.values()):
            raise SqlscoreError("Every reject has weight 0. Check their weights.")
        return weights.get(1, 0) / sum(weights.values())


class _Filling(NamedTuple):
    blank: float
    only: Any
    """The column's one value, where it has just one."""


@dataclass(frozen=True)
class Applicants:
    accepts: Table
    """As the user gave them, with any rows that have no outcome."""
    rejects: Table
    outcome: Outcome
    reject_rows: int
    reject_weight: Node
    shared: tuple[Column, ...]
    """The accepts' columns that describe the rejects too, but for the target and the weight."""
    left_out: tuple[LeftOut, ...]
    derived: tuple[Formula, ...] = ()

    @property
    def known(self) -> Table:
        return self.accepts.filter(self.outcome.known)

    @property
    def reject_columns(self) -> list[Column]:
        return [self.rejects.column(each.name) for each in self.shared]

    def with_rejects(self, rejects: Side | None, names: Sequence[str], weight: Node | None = None) -> Table:
        """The known rows and these. `names` are for the outcome, the weight and the flag of a reject.

        A `weight` takes the place of the known rows' own.
        """
        items = [each.node for each in self.shared]
        known = Side(self.known, items, self.outcome.is_bad, weight or self.outcome.weight)
        sides = [self._alike(each) for each in (known, rejects) if each]
        query = template(
            "rejects/applicants",
            accepts=known.table,
            rejects=rejects and rejects.table,
            sides=sides,
            columns=[column(each.name) for each in self.shared],
            names=names,
        )
        both = Table(self.accepts.db, query)
        both.sides = self.accepts.sides
        return declared_like(both, self.shared)

    def _alike(self, side: Side) -> Side:
        """Not every engine has a common type for two kinds of number."""
        columns = zip(side.items, self.shared, self.reject_columns, strict=True)
        items = [item if one.kind == other.kind else exp.cast(item, "DOUBLE") for item, one, other in columns]
        return side._replace(items=items)

    def as_they_are(self, bad: Node, rows: Table | None = None) -> Side:
        """The rejects, or `rows` that hold their columns, each once and with the outcome `bad`."""
        items = [each.node for each in self.reject_columns]
        return Side(self.rejects if rows is None else rows, items, bad, self.reject_weight)


def read_applicants(
    source: Source,
    declined: Source | None,
    coding: TargetOptions,
    options: RejectOptions,
    derive: Mapping[str, str] | None = None,
) -> Applicants:
    given = as_table(source)
    table, derived = derive_features(given, derive, coding.target)
    accepts, target = table, table.column(coding.target)
    if declined is None:
        accepts, rejects = table.filter(exp.not_(target.missing)), table.filter(target.missing)
    else:
        rejects = with_derived_columns(_beside(given, declined), derived)
    outcome = coding.read(accepts)
    roles = [each for each in (target, outcome.weight_column) if each]
    columns = [each for each in accepts.schema if each not in roles]
    if not columns:
        raise SqlscoreError("The accepts have no column but the target and the weight. Add their inputs.")
    pairs = {each: rejects.find(each.name) for each in (*roles, *columns)}
    count, found = _filling(rejects, [each for each in pairs.values() if each])
    if not count:
        raise SqlscoreError(
            f"There are no rejects. Give them as a second source, or as rows with no {target.name!r}."
        )
    filling = {each: found[twin] if twin else _Filling(1.0, None) for each, twin in pairs.items()}
    if filling[target].blank < 1:
        note(
            f"Some rejects have a value in the target {target.name!r}. It is not used.",
            "reject_outcomes",
            column=target.name,
        )
    _, known = _filling(accepts.filter(outcome.known), columns)
    kept = accepts.select(options.keep)
    if absent := [each.name for each in kept if each in columns and filling[each].blank == 1]:
        raise SqlscoreError(f"The rejects have no values of {listing(absent)}, so that cannot be kept.")
    reasons = {each: None if each in kept else _gives_away(known[each], filling[each]) for each in columns}
    shared = [each for each in columns if not reasons[each]]
    left_out = [LeftOut(each.name, reason, "marks_rejects") for each, reason in reasons.items() if reason]
    _check_shared(shared, rejects, left_out)
    _note_columns(left_out, [c.name for c in shared if abs(known[c].blank - filling[c].blank) > UNEVEN])
    own = outcome.weight_column and filling[outcome.weight_column].blank < 1
    weight = _weight(rejects, outcome, bool(own), float(options.reject_weight))
    return Applicants(accepts, rejects, outcome, count, weight, tuple(shared), tuple(left_out), derived)


def _beside(accepts: Table, source: Source) -> Table:
    """A file of rejects is read as the accepts were, so that codes stay text in both."""
    _, rejects = as_tables(
        accepts, source, types={c.name: c.kind for c in accepts.schema if c.kind == "text"}
    )
    if rejects.db is not accepts.db:
        raise SqlscoreError(
            "The accepts and the rejects must be in one database. Open both from one connection."
        )
    return rejects


def _filling(table: Table, columns: Sequence[Column]) -> tuple[int, dict[Column, _Filling]]:
    if not columns:
        raise SqlscoreError("The rejects have none of the accepts' columns. Give both the same names.")
    rows, found = 0, {}
    for batch in batches(columns):
        rows, *figures = table.fetch("rejects/blanks", columns=list(map(_compared, batch)))[0]
        for each, filled, only in zip(batch, figures[::2], figures[1::2], strict=True):
            comparable = each.kind not in ("date", "other")
            found[each] = _Filling(1 - int(filled) / max(int(rows), 1), only if comparable else None)
    return int(rows), found


def _compared(source: Column) -> Node:
    if source.kind in ("date", "other"):
        return where(exp.not_(source.missing))
    return level_node(source)


def _gives_away(accepts: _Filling, rejects: _Filling) -> str | None:
    shares = f"it is blank for {rejects.blank:.0%} of the rejects and {accepts.blank:.0%} of the accepts"
    low, high = sorted((accepts.blank, rejects.blank))
    if high == 1 or (high >= BLANK and low <= 0.5):
        return shares
    if accepts.only is not None and accepts.only != rejects.only:
        return f"it is {accepts.only!r} for every accept, and not for the rejects"
    return None


def _check_shared(shared: Sequence[Column], rejects: Table, left_out: Sequence[LeftOut]) -> None:
    if not shared:
        reasons = listed_reasons(left_out)
        raise SqlscoreError(
            f"No column describes both accepts and rejects.{reasons}\nGive both the same inputs."
        )
    for each in shared:
        twin = rejects.column(each.name)
        if each.kind != twin.kind and not (each.is_number and twin.is_number):
            raise SqlscoreError(
                f"{each.name!r} is {each.kind} in the accepts and {twin.kind} in the rejects. Give both one "
                "kind, with types= (--types) for a file or a cast in a query."
            )


def _note_columns(left_out: Sequence[LeftOut], uneven: Sequence[str]) -> None:
    if left_out:
        named = "; ".join(f"{each.feature!r} ({each.reason})" for each in left_out[:20])
        more = f"; and {len(left_out) - 20:,} more" if len(left_out) > 20 else ""
        note(
            f"These columns would tell rejects from accepts, and are left out: {named}{more}. Name in keep= "
            "(--keep) any that was known before the decision.",
            "left_out",
        )
    if uneven:
        note(
            f"{listing(uneven)} is blank far more often on one side than on the other. Check that it was "
            "recorded before the decision, or its missing values will stand for being rejected.",
            "uneven_blanks",
            "warning",
        )


def _weight(rejects: Table, outcome: Outcome, own: bool, factor: float) -> Node:
    """The rejects' own weights where they have any, times the factor."""
    name = outcome.weight_name
    if own:
        weight = read_weight(rejects, name)
        return weight if factor == 1 else exp.Mul(this=weight, expression=value(factor))
    if name and factor == 1:
        note(
            f"The rejects have no {name!r}, so each weighs 1. If they too are a sample, give their weight "
            "with reject_weight= (--reject-weight).",
            "unweighted_rejects",
            column=name,
        )
    return value(factor)
