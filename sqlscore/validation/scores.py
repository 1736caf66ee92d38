"""What `score=` and `pd=` mean, and the counts per score that the analyses of a score start from."""

import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Grouping, Names, Outcome, Table, Target, TargetOptions, read_grouping
from sqlscore.errors import SqlscoreError
from sqlscore.notes import collect, note
from sqlscore.sql import Node, Query, exact, template


@dataclass(frozen=True)
class Score:
    """A column that ranks rows."""

    column: Column
    is_risk: bool = False
    """Whether higher is riskier, as in a pd."""

    @property
    def value(self) -> Node:
        return self.column.node if self.column.kind == "integer" else self.column.double

    @property
    def compared(self) -> Node:
        """The value as a person would write it, where missing ones are dealt with apart."""
        return exp.cast(self.column.node, "DOUBLE") if self.column.kind == "single" else self.column.node

    def threshold(self, number: float) -> Node:
        """A number to compare with. A 32-bit 0.7 is under the double 0.7, yet is meant to reach it."""
        if self.column.kind == "single" and abs(number) < 3e38:
            number = struct.unpack("f", struct.pack("f", number))[0]
        return exact(number)


def inner(name: str) -> Node:
    """One of a template's own names, unquoted as the template writes it."""
    return exp.column(name)


def read_score(table: Table, score: str | None, pd: str | None) -> Score:
    """The column that ranks: the score where there is one, or else the pd."""
    if score is not None:
        return Score(table.number(score, "score"))
    if pd is not None:
        return Score(table.number(pd, "pd"), is_risk=True)
    raise SqlscoreError(
        "Name the column to rank by: score= (--score) if higher is safer, or pd= (--pd) if higher is riskier."
    )


def read_known(table: Table, options: TargetOptions, rest: str) -> Outcome:
    """The outcome of an analysis that keeps the rows with none. `rest` says what becomes of them."""
    with collect(quiet=True):  # its note says that they are left out
        outcome = options.read(table, need_both=False)
    if outcome.unlabelled:
        name, lacking = outcome.target.name, "outcome" if options.ignore else "value"
        found = f"{outcome.unlabelled:,} rows have no {lacking} in the target {name!r}."
        note(f"{found} {rest}", "no_outcome", column=name)
    return outcome


@dataclass(frozen=True)
class Scored:
    """Rows with a score. Its queries are built without touching the database."""

    table: Table
    score: Score
    by: Grouping
    outcome: Target | None
    weight: Node | None = None
    sampled: bool = False
    pd: Column | None = None
    other: Score | None = None
    """A second score on the same rows."""
    carried: Mapping[str, Node] = field(default_factory=dict)
    known_only: bool = True
    """Whether the rows with no outcome are left out."""

    @classmethod
    def of(cls, table: Table, score: Score, by: Grouping, outcome: Target, **more: Any) -> "Scored":
        weight = outcome.weight_if_any
        return cls(table, score, by, outcome, weight, weight is not None and outcome.sampling_weights, **more)

    @property
    def needed(self) -> dict[str, Score]:
        """The columns that a row must have, by their inner names."""
        found = {"score": self.score, "other": self.other, "pd": self.pd and Score(self.pd, is_risk=True)}
        return {name: each for name, each in found.items() if each}

    def query(self, name: str, /, **parameters: Any) -> Query:
        """A template, which is also told how these rows are read."""
        return template(
            name,
            by=self.by,
            score=self.score,
            other=self.other,
            outcome=self.outcome,
            needed=[inner(name) for name in self.needed],
            weighted=self.weight is not None,
            sampled=self.sampled,
            has_pd=self.pd is not None,
            has_profit="gain" in self.carried,
            **parameters,
        )

    @property
    def rows(self) -> Query:
        values = {**{name: each.value for name, each in self.needed.items()}, **self.carried}
        if self.pd:
            values["pd"] = self.pd.double
        named = [(inner(name), item) for name, item in values.items()]
        return self.query(
            "validation/scored_rows",
            source=self.table,
            values=named,
            weight=self.weight,
            known_only=self.known_only,
        )

    @property
    def counts(self) -> Query:
        return self.query("validation/score_counts", scored_rows=self.rows)

    @property
    def running(self) -> Query:
        name = "validation/running_pairs" if self.other else "validation/running_counts"
        return self.query(name, score_counts=self.counts)

    def survey(self, if_one_sided: str = "", if_improbable: str = "") -> int:
        """Say what is left out, and what follows for groups of one outcome and for pds outside 0 to 1.

        It gives the number of those pds.
        """
        (row,) = self.table.db.fetch(self.query("validation/survey", scored_rows=self.rows))
        scored, unscored, one_sided, improbable = (int(count or 0) for count in row)
        names = " or ".join(dict.fromkeys(repr(each.column.name) for each in self.needed.values()))
        if not scored:
            wanted = (
                "both an outcome and a value"
                if self.known_only
                else "both scores"
                if self.other
                else "a score"
            )
            raise SqlscoreError(f"No row has {wanted} in {names}. Check the columns, and any condition.")
        if unscored:
            note(f"{unscored:,} rows have no value in {names}, and are left out.", "unscored_rows", "warning")
        if one_sided and if_one_sided:
            count = "1 group has" if one_sided == 1 else f"{one_sided:,} groups have"
            found = f"{count} only goods or only bads" if self.by else "The rows are all goods or all bads"
            note(f"{found}, so {if_one_sided}.", "one_outcome", "warning")
        if improbable and if_improbable and self.pd:
            found = f"{self.pd.name!r} is outside 0 to 1 in {improbable:,} rows"
            note(f"{found}, so {if_improbable}.", "pd_out_of_range", "warning", self.pd.name)
        return improbable


def read_scored(
    table: Table,
    target: TargetOptions,
    score: str | None,
    pd: str | None,
    by: Names | None,
    results: Iterable[str],
) -> Scored:
    """The checked columns of an analysis whose own columns are `results`."""
    ranking, groups = read_score(table, score, pd), read_grouping(table, by, results)
    probability = None if pd is None else table.number(pd, "pd")
    return Scored.of(table, ranking, groups, target.read_target(table), pd=probability)
