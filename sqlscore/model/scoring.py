"""The one query that scores rows, for every kind of model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.inputs import Columns
from sqlscore.options import Options
from sqlscore.sql import Node, Query, call, column, template, value

if TYPE_CHECKING:
    from sqlscore.model.interface import Model

Named = Sequence[tuple[Node, Node]]
"""Columns to add: each name with its expression."""

# Some engines cut a name at 63 bytes.
_LONGEST_NAME = 63


@dataclass(frozen=True)
class Outputs(Options):
    """The columns that scoring adds beside `score` and `pd`.

    Args:
        reasons: add this many columns, `reason_1` and on, naming the features that cost most points.
        points: add each feature's points, as `<feature>_points`.
        prefix: put this before the name of each added column.
    """

    reasons: int = 0
    points: bool = False
    prefix: str = ""

    def check(self) -> None:
        if not 0 <= self.reasons <= 20:
            raise SqlscoreError(f"reasons must be from 0 to 20, not {self.reasons}.")

    @property
    def reason_names(self) -> list[str]:
        return [f"{self.prefix}reason_{n}" for n in range(1, self.reasons + 1)]

    def by_feature(self, features: Collection[str], ending: str) -> list[str]:
        names = []
        for number, feature in enumerate(features, 1):
            name, short = f"{self.prefix}{feature}_{ending}", f"_{number}_{ending}"
            if len(name.encode()) > _LONGEST_NAME:
                name = name.encode()[: _LONGEST_NAME - len(short)].decode(errors="ignore") + short
            names.append(name)
        return names


@dataclass(frozen=True)
class Part:
    """A feature's points, and the baseline that a reason is measured from."""

    feature: str
    points: Node
    baseline: Node


@dataclass(frozen=True)
class Plan:
    """What `model/score.sql` computes, step by step."""

    terms: Named
    """What is computed once before the score: each feature's points, or the bin numbers that trees read."""
    score: Node
    total: Node
    """The score's name until the last step."""
    fenced: bool
    """Whether a row store must be kept from walking the trees again for pd."""
    shortfalls: Sequence[Node]
    losses: Sequence[Node]
    """The name of each reason's shortfall."""
    hidden: Sequence[Node]
    """The columns that the last step leaves out."""
    results: Named


def scoring_query(
    model: Model, source: Query, columns: Columns, known: Sequence[str] | None, outputs: Outputs
) -> Query:
    """`known` are all of the source's columns, where they are known."""
    parts = model.parts(columns) if outputs.reasons or outputs.points else []
    features = [each.feature for each in parts]
    points = [column(name) for name in outputs.by_feature(features, "points")]
    score, pd, *reasons = map(
        column, (f"{outputs.prefix}score", f"{outputs.prefix}pd", *outputs.reason_names)
    )
    taken = {name.casefold() for name in known or model.types}
    if clashes := [each.name for each in (score, pd, *points, *reasons) if each.name.casefold() in taken]:
        raise SqlscoreError(
            f"The table already has {listing(clashes)}, which scoring would add. Give the new columns a "
            "prefix, such as prefix='new_' (--prefix new_)."
        )

    @cache
    def planned(can_hide: bool) -> Plan:
        """Helper columns can be left out of the result only where the others are known, or `*` can."""
        staged = None if parts else model.staged_score(columns, taken)
        terms: Named = list(zip(points, (each.points for each in parts), strict=True))
        if staged and can_hide:
            terms, total = [(column(name), number) for name, number in staged[0]], staged[1]
        else:
            total = call("SUM_OF", *(each.copy() for each in points)) if parts else model.score_node(columns)
        losses = [column(f"sqlscore_loss_{n}") for n in range(1, len(reasons) + 1)]
        # An unknown source may have a `score` too. An engine that would quietly take the wrong one can
        # hide a column, so there the total first gets another name.
        hides = can_hide and bool(terms or known is None)
        named = column("sqlscore_total") if hides or terms else score
        results = [(score, named)] * (named != score) + [(pd, model.pd_node(named, columns))]
        results += [(name, _reason(loss, features)) for name, loss in zip(reasons, losses, strict=True)]
        results += [(name, name) for name in points if hides and outputs.points]
        count = len(parts)
        shortfalls = [
            (part.baseline - name) * count + (count - n)
            for n, (part, name) in enumerate(zip(parts, points, strict=True), 1)
        ]
        hidden = [named, *(name for name, _ in terms), *losses] if hides else []
        return Plan(terms, total, named, bool(staged), shortfalls, losses, hidden, results)

    return template("model/score", source=source, columns=known and list(map(column, known)), planned=planned)


def _reason(loss: Node, features: Sequence[str]) -> Node:
    count = len(features)
    case = exp.Case().when(loss < count, exp.Null())
    for n, feature in enumerate(features, 1):
        case.when((loss % count).eq(count - n), value(feature), copy=False)
    return case
