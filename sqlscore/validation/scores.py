"""What `score=` and `pd=` mean, and the counts per score that the analyses of a score start from."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Grouping, Outcome, Table, Target, TargetOptions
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
        name = outcome.target.name
        note(
            f"{outcome.unlabelled:,} rows have no value in the target {name!r}. {rest}",
            "no_outcome",
            column=name,
        )
    return outcome


@dataclass(frozen=True)
class Survey:
    scored: int
    unscored: int
    one_sided: int
    """Groups with only goods, or only bads."""
    improbable: int
    """Rows whose pd is outside 0 to 1."""


@dataclass(frozen=True)
class Scored:
    """Rows with an outcome and a score. Its queries are built without touching the database."""

    table: Table
    outcome: Target
    score: Score
    by: Grouping
    pd: Column | None = None
    other: Score | None = None
    """A second score on the same rows."""
    carried: Mapping[str, Node] = field(default_factory=dict)

    @property
    def needed(self) -> dict[str, Score]:
        """The columns that a row must have, by their inner names."""
        found = {"score": self.score, "other": self.other, "pd": self.pd and Score(self.pd, is_risk=True)}
        return {name: each for name, each in found.items() if each}

    def query(self, name: str, /, **parameters: Any) -> Query:
        """A template, which is also told how these rows are read."""
        weighted = self.outcome.weight_column is not None
        return template(
            name,
            by=self.by,
            score=self.score,
            needed=[inner(name) for name in self.needed],
            weighted=weighted,
            sampled=weighted and self.outcome.sampling_weights,
            has_pd=self.pd is not None,
            paired=self.other is not None,
            **parameters,
        )

    @property
    def rows(self) -> Query:
        values = {**{name: each.value for name, each in self.needed.items()}, **self.carried}
        if self.pd:
            values["pd"] = self.pd.double
        named = [(inner(name), item) for name, item in values.items()]
        return self.query("validation/scored_rows", source=self.table, outcome=self.outcome, values=named)

    @property
    def counts(self) -> Query:
        return self.query("validation/score_counts", scored_rows=self.rows)

    @property
    def running(self) -> Query:
        name = "validation/running_pairs" if self.other else "validation/running_counts"
        return self.query(name, score_counts=self.counts)

    def survey(self) -> Survey:
        """Count the rows that are left out, and say so."""
        found = self._quick_survey() or self._full_survey()
        names = " or ".join(dict.fromkeys(repr(each.column.name) for each in self.needed.values()))
        if not found.scored:
            raise SqlscoreError(
                f"No row has both an outcome and a value in {names}. Check the columns, and any condition."
            )
        if found.unscored:
            text = f"{found.unscored:,} rows have no value in {names}, and are left out."
            note(text, "unscored_rows", "warning")
        return found

    def _quick_survey(self) -> Survey | None:
        """With one score that is never missing, and no groups, the outcome's counts say the rest."""
        if self.by or len(self.needed) > 1 or not self.outcome.has_both:
            return None
        ((unscored,),) = self.table.db.fetch(template("validation/count_unscored", scored_rows=self.rows))
        return None if unscored else Survey(self.outcome.rows, 0, 0, 0)

    def _full_survey(self) -> Survey:
        (row,) = self.table.db.fetch(self.query("validation/survey", scored_rows=self.rows))
        return Survey(*(int(each or 0) for each in row))

    def note_one_sided(self, survey: Survey, consequence: str) -> None:
        count = "1 group has" if survey.one_sided == 1 else f"{survey.one_sided:,} groups have"
        found = f"{count} only goods or only bads" if self.by else "The rows are all goods or all bads"
        if survey.one_sided:
            note(f"{found}, so {consequence}.", "one_outcome", "warning", self.outcome.target.name)

    def note_improbable(self, survey: Survey, consequence: str) -> None:
        if survey.improbable and self.pd:
            found = f"{self.pd.name!r} is outside 0 to 1 in {survey.improbable:,} rows"
            note(f"{found}, so {consequence}.", "pd_out_of_range", "warning", self.pd.name)
