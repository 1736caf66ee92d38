"""The one interface of every kind of model. Its SQL is the only code that scores a row."""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from sqlscore.binning.evidence import Feature
from sqlscore.database import Column, Kind, Source, Table, as_table
from sqlscore.database.outcome import check_coding
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model import storage
from sqlscore.model.development import Development
from sqlscore.model.inputs import Columns, match_inputs, note_new_values
from sqlscore.model.scale import Scale
from sqlscore.model.scoring import Outputs, Part, scoring_query
from sqlscore.notes import Note, collect, note
from sqlscore.options import checked, takes
from sqlscore.sql import Node, Query, Relation, get_dialect, print_node

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Model(ABC):
    """A fitted model. A kind is a frozen dataclass of plain data, and its fields are its `model.json`."""

    kind: ClassVar[str]
    smaller: ClassVar[str] = "max_features or trees"
    """The settings that make its SQL shorter."""

    scale: Scale
    development: Development
    features: tuple[Feature, ...]
    """The binned inputs, whose development shares `monitor` compares with."""

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            storage.KINDS[cls.kind] = cls

    @checked
    def expression(self, dialect: str = "duckdb") -> str:
        """The score as one SQL expression, to paste into any query."""
        return self._within_limit(print_node(self.score_node({}), dialect), dialect)

    @takes(Outputs)
    @checked
    def sql(
        self,
        dialect: str = "duckdb",
        source: str | Table = "applications",
        *,
        reasons: int = Outputs.reasons,
        points: bool = Outputs.points,
        prefix: str = Outputs.prefix,
    ) -> str:
        """One SELECT: the source's columns, `score` and `pd`.

        Args:
            source: a table's name as it is typed in SQL, or a Table.
        """
        rows = source if isinstance(source, Table) else Relation.parse(source, dialect)
        query = self.query(rows, reasons=reasons, points=points, prefix=prefix)
        return self._within_limit(query.sql(dialect), dialect)

    @takes(Outputs)
    @checked
    def score(
        self,
        table: Source,
        *,
        reasons: int = Outputs.reasons,
        points: bool = Outputs.points,
        prefix: str = Outputs.prefix,
        check: bool = True,
    ) -> Table:
        """Score rows: the source's columns, `score` (higher is safer) and `pd`.

        Args:
            check: count the rows with missing values or levels that the model has not seen, and say so.
                It costs one scan.

        Example:
            sqlscore score card/model.json current.csv --reasons 3 --out scored.csv
        """
        source = as_table(table, self.types)
        columns = match_inputs(self.types, source)
        query = scoring_query(
            self, source.relation, columns, source.columns, Outputs(reasons, points, prefix)
        )
        schema = [*source.schema, Column(f"{prefix}score", "integer"), Column(f"{prefix}pd", "double")]
        scored = Table(source.db, query, schema=None if reasons or points else schema)
        with collect() as notes:
            if check:
                self.check(source, columns)
        scored.notes = tuple(notes)
        return scored

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `sqlscore.load`.

        Args:
            path: the file to write.
        """
        storage.save(self, path)

    @property
    def left_out(self) -> pd.DataFrame:
        """The columns that are not in the model, each with the reason."""
        import pandas as pd

        rows = [(each.feature, each.reason) for each in self.development.left_out]
        return pd.DataFrame(rows, columns=["feature", "reason"])

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was said while the model was built."""
        return self.development.notes

    def __repr__(self) -> str:
        return f"<sqlscore model, {self.kind}: {listing(self.types, 20)}>"

    def _repr_html_(self) -> str:
        from html import escape

        built = self.development
        rows = f"{built.goods:,.0f} goods and {built.bads:,.0f} bads"
        parts = [f"<p><b>{self.kind.capitalize()} for {escape(built.target)}, from {rows}</b></p>"]
        for title, frame in self.tables().items():
            parts.append(f"<p>{escape(title)}</p>{frame.to_html(index=False, na_rep='')}")
        return "".join(parts + [f"<p>{escape(each)}</p>" for each in self.notes])

    # The rest is for kinds of model to fill in, and for sqlscore's own analyses.

    @abstractmethod
    def score_node(self, columns: Columns) -> Node:
        """The whole score. `columns.get(name)` is the column being read for an input, where known."""

    def staged_score(
        self, columns: Columns, taken: Collection[str]
    ) -> tuple[list[tuple[str, Node]], Node] | None:
        """For a model with trees: helper columns under names that are not taken, and the score from them."""
        return None

    def parts(self, columns: Columns) -> list[Part]:
        """Each feature's points, which add up to the score."""
        raise SqlscoreError(f"A {self.kind} model has no points by feature, so it can give no reasons.")

    def pd_node(self, score: Node, columns: Columns) -> Node:
        return self.scale.pd_node(score, self.reach)

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest score that any row can get."""
        return -math.inf, math.inf

    @property
    def types(self) -> dict[str, Kind]:
        """The columns that the model reads, with their kinds."""
        return {each.name: each.binning.kind for each in self.features}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that describe the model, by title: for a notebook, the terminal and the report."""
        return {}

    def with_outcome(self, table: Table) -> Table:
        """The table with the model's target, if it has that column, as the goods and bads of development."""
        built = self.development
        if built.good is not None and built.target.casefold() in map(str.casefold, table.columns):
            check_coding(table, built.target, built.bad, built.good)
        return table

    def check(self, table: Table, columns: Columns) -> None:
        """Say what the user should know about the values that are about to be scored."""
        note_new_values(self.features, table, columns)

    def query(
        self, source: Query | Table, *, reasons: int = 0, points: bool = False, prefix: str = ""
    ) -> Query:
        """The scoring query over a Table, whose columns are checked, or over any other rows."""
        outputs = Outputs(reasons, points, prefix)
        if not isinstance(source, Table):
            return scoring_query(self, source, {}, None, outputs)
        return scoring_query(self, source.relation, match_inputs(self.types, source), source.columns, outputs)

    def _within_limit(self, sql: str, dialect: str) -> str:
        facts, size = get_dialect(dialect), len(sql.encode())
        limit = facts.max_query_bytes
        if limit is None or size <= limit:
            return sql
        excess = f"This model's SQL is {size:,} bytes, and {facts.name} takes {limit:,}"
        if not facts.large_query_advice:
            raise SqlscoreError(
                f"{excess}. Train it with lower {self.smaller}, to at most {limit / size:.0%} of its size."
            )
        advice = f"To run it yourself, first {facts.large_query_advice} above its size."
        note(f"{excess} by default. {advice}", "long_sql")
        return sql

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return storage.schema_of_any_kind() if cls is Model else handler(source)


def free_prefix(names: Collection[str]) -> str:
    """A prefix under which `score` and `pd` clash with none of the names: none, if that will do."""
    taken, prefix = {name.casefold() for name in names}, ""
    while {f"{prefix}score", f"{prefix}pd"} & taken:
        prefix += "new_"
    return prefix
