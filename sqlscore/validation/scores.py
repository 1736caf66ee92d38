"""What `score=` and `pd=` mean, and the counts per score that the analyses of a score start from."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Table, Target
from sqlscore.database.grouping import Grouping
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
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
    sampling_weights: bool = False
    carried: Mapping[str, Node] = field(default_factory=dict)

    @property
    def needed(self) -> dict[str, Score]:
        """The columns that a row must have, by their inner names."""
        found = {"score": self.score, "other": self.other, "pd": self.pd and Score(self.pd, is_risk=True)}
        return {name: each for name, each in found.items() if each}

    @property
    def facts(self) -> dict[str, Any]:
        """What each template is told."""
        weighted = self.outcome.weight_column is not None
        return {
            "by": self.by,
            "score": self.score,
            "needed": [inner(name) for name in self.needed],
            "weighted": weighted,
            "sampled": weighted and self.sampling_weights,
            "has_pd": self.pd is not None,
            "paired": self.other is not None,
        }

    @property
    def rows(self) -> Query:
        values = {**{name: each.value for name, each in self.needed.items()}, **self.carried}
        if self.pd:
            values["pd"] = self.pd.double
        named = [(inner(name), item) for name, item in values.items()]
        return template(
            "validation/scored_rows", source=self.table, outcome=self.outcome, values=named, **self.facts
        )

    @property
    def counts(self) -> Query:
        return template("validation/score_counts", scored_rows=self.rows, **self.facts)

    @property
    def running(self) -> Query:
        name = "validation/running_pairs" if self.other else "validation/running_counts"
        return template(name, score_counts=self.counts, **self.facts)

    def survey(self) -> Survey:
        """Count the rows that are left out, and say so."""
        found = self._quick_survey() or self._full_survey()
        names = " or ".join(dict.fromkeys(repr(each.column.name) for each in self.needed.values()))
        if not found.scored:
            raise SqlscoreError(
                f"No row has both an outcome and a value in {names}. Check the columns, and any condition."
            )
        if found.unscored:
            note(f"{found.unscored:,} rows have no value in {names}, and are left out.")
        return found

    def _quick_survey(self) -> Survey | None:
        """With one score that is never missing, and no groups, the outcome's counts say the rest."""
        if self.by or len(self.needed) > 1 or not self.outcome.has_both:
            return None
        ((unscored,),) = self.table.db.fetch(template("validation/count_unscored", scored_rows=self.rows))
        return None if unscored else Survey(self.outcome.rows, 0, 0, 0)

    def _full_survey(self) -> Survey:
        (row,) = self.table.db.fetch(template("validation/survey", scored_rows=self.rows, **self.facts))
        return Survey(*(int(each or 0) for each in row))

    def note_one_sided(self, survey: Survey, consequence: str) -> None:
        if survey.one_sided and self.by:
            count = "1 group has" if survey.one_sided == 1 else f"{survey.one_sided:,} groups have"
            note(f"{count} only goods or only bads, so {consequence}.")
        elif survey.one_sided:
            note(f"The rows are all goods or all bads, so {consequence}.")
