"""Rows in a database, described by a query that has not run yet."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlscore import files
from sqlscore.database import exporting, joining, splitting
from sqlscore.database.analyses import Call
from sqlscore.database.columns import Column, HasColumns, Names
from sqlscore.database.frame_index import POSITION, fetch_with_index
from sqlscore.database.periods import Month
from sqlscore.database.showing import Shown
from sqlscore.display import plain_rows
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import Note
from sqlscore.options import checked
from sqlscore.sql import Node, Query, Relation, literal_rows, template, user_sql

if TYPE_CHECKING:
    import altair
    import pandas as pd

    from sqlscore.charts.style import Chart
    from sqlscore.database.connection import Database


class Table(HasColumns):
    """A source, scored rows, or the result of an analysis. Nothing is fetched before `df` or `write`."""

    def __init__(
        self,
        db: Database,
        query: Query,
        *,
        schema: Sequence[Column] | None = None,
        finish: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        self.db = db
        self.query = query
        self.notes: tuple[Note, ...] = ()
        """What was said while the table was made."""
        self.is_summary = False
        """Whether it holds aggregates only, and so may show itself."""
        self.sides: tuple[splitting.Side, ...] = ()  # the splits that its rows came through, in order
        self.is_joined = False  # even a few of its rows then need all of the other table
        self.call: Call | None = None
        self.main_columns: Sequence[str] = ()
        self.index: pd.Index | None = None  # of the DataFrame that it is a copy of
        self._recipe: tuple[Table, Callable[[Table], Table]] | None = None
        self._schema = schema
        self._finish = finish

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return [column.name for column in self.schema]

    @checked
    def df(self, columns: Names | None = None) -> pd.DataFrame:
        """Run the query, and bring its rows into pandas. Rows from a DataFrame keep its index.

        Args:
            columns: fetch only these, such as an id and the score.
        """
        wanted = self.select(columns)
        if columns is not None and not wanted:
            raise SqlscoreError("Name at least one column to fetch, or leave out columns= for all.")
        if self.origin.index is not None:
            return fetch_with_index(self, wanted or list(self.schema))
        if wanted and not (self.is_summary or self._finish):  # an outer SELECT could lose their order
            return self.only(wanted).df()
        frame = self.db.fetch_frame(self.query)
        frame = self._finish(frame) if self._finish else frame
        return frame[[each.name for each in wanted]] if wanted else frame

    @checked
    def head(self, n: int = 5) -> pd.DataFrame:
        """The first rows, as a DataFrame. The database stops there; a table has no order of its own.

        Args:
            n: how many rows.
        """
        check_count("n", n, least=0)
        if self.is_summary or self._finish:
            return self.df().head(n)
        if self.origin.index is not None:
            return fetch_with_index(self, list(self.schema), n)
        return self.first(n).df()

    def count(self) -> int:
        """The number of rows, counted in the database."""
        return int(self.fetch("database/count_rows", conditions=[])[0][0])

    @checked
    def plot(self, chart: str | None = None) -> altair.TopLevelMixin:
        """The chart of an analysis, as the report draws it: an Altair chart, with a panel for each group.

        Args:
            chart: which of its charts, such as `roc`, `cap` or `ks`, or a feature's name. The first
                unless given.
        """
        return self.chart(chart).altair

    @checked
    def sql(self, dialect: str | None = None) -> str:
        """The query behind the table, for its own engine or for `dialect`."""
        return self.query.sql(dialect or self.db.dialect)

    @checked
    def where(self, sql: str) -> Table:
        """The rows that meet a condition.

        Args:
            sql: the condition, in this engine's own SQL.
        """
        kept = self.filter(user_sql(sql, self.db.dialect.name))
        self.db.describe(kept.query)  # a mistake in the condition shows now, and not in a later analysis
        return kept

    @checked
    def join(
        self,
        other: Table | pd.DataFrame | str | os.PathLike[str],
        on: joining.Keys,
        *,
        columns: Names | None = None,
        how: joining.How = "left",
    ) -> Table:
        """These rows with the columns of another table, such as applications with their labels.

        Rows with no match are counted in a note, keys that would multiply rows are refused, and a name
        that both tables have comes from `other` with `_2` after it.

        Args:
            other: a Table in the same database, a DataFrame or a file's path, with at most one row a key.
            on: the key columns; or a mapping from their names here to their names in `other`.
            columns: take only these columns of `other`.
            how: left keeps the rows that have no match, and inner leaves them out.
        """
        if not isinstance(other, Table):
            other = self.db.file(other) if isinstance(other, str | os.PathLike) else self.db.frame(other)
        return joining.join(self, other, on, columns, how)

    @checked
    def split(
        self,
        share: float | None = None,
        *,
        key: Names | None = None,
        seed: int = 0,
        period: str | None = None,
        at: Month | None = None,
    ) -> tuple[Table, Table]:
        """Development and held-out rows: at random, or out of time with `period` and `at`.

        Args:
            share: about how much to hold out, such as 0.3.
            key: the column to hash. Rows with the same key stay together, and the split is the same on
                every engine. With no key the whole row is hashed, which repeats on one engine only.
                In a split in time, `share` of the keys (0.3 unless given) keep only their later rows,
                and the others only their earlier ones.
            seed: another number gives another split.
            period: the column that gives each row's month.
            at: the first month to hold out.
        """
        if period is not None and at is not None:
            return splitting.by_time(self, period, at, share, key, seed)
        if share is None or period is not None or at is not None:
            raise SqlscoreError(
                "Give the share to hold out, as in split(0.3, key='id'), or both a period and the first "
                "month to hold out, as in split(period='month', at='2024-01')."
            )
        return splitting.by_hash(self, share, key, seed)

    @checked
    def write(self, to: str | os.PathLike[str], *, replace: bool = False) -> None:
        """Save the rows as a file, if `to` ends like one, or else as a table in the same database.

        Args:
            to: a file's path, or a table's name as you would type it in SQL.
            replace: replace a table of that name.
        """
        if files.is_file_name(to):
            exporting.write_file(self, to)
        else:
            self.db.store(self.relation, Relation.parse(str(to), self.db.dialect), replace)

    def __repr__(self) -> str:
        return Shown.of(self).text

    def _repr_html_(self) -> str:
        return Shown.of(self).html

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """A notebook wants both forms, and would otherwise run the query for each."""
        shown = Shown.of(self)
        return {"text/plain": shown.text, "text/html": shown.html}

    # The rest is for sqlscore's own analyses.

    def __sql__(self) -> Query:
        return self.relation

    @cached_property
    def relation(self) -> Query:
        """The query for another to read from. Figures that Python finished enter it as constants."""
        if not self._finish:
            return self.query
        frame = self.df()
        return literal_rows(list(frame.columns), plain_rows(frame))

    @property
    def schema(self) -> Sequence[Column]:
        if self._schema is None:
            self._schema = self.db.describe(self.relation)
        return self._schema

    def count_where(self, *conditions: Node) -> list[int]:
        """How many rows meet each condition, in one scan."""
        return [int(rows or 0) for rows in self.fetch("database/count_rows", conditions=conditions)[0]]

    def commonest(self, item: Node, most: int) -> dict[Any, int]:
        """The commonest values of an expression, NULL among them, each with its rows."""
        return {each: int(rows) for each, rows in self.fetch("database/commonest", item=item, most=most)}

    def is_blank(self, column: Column) -> bool:
        """Whether the column has no value at all, and so whatever kind its reader gave it."""
        return not self.fetch("database/any_value", item=column)

    def chart(self, name: str | None) -> Chart:
        if self.call is None:
            raise SqlscoreError(
                "These are rows, which have no chart. Plot an analysis of them, such as woe or bands."
            )
        return self.call.chart(self, name)

    def row_by_row(self, make: Callable[[Table], Table]) -> Table:
        """`make(self)`, where that keeps, drops or adds columns to each row, and carries any other column.

        The same can then be done to the source's first rows, to show them, or to a DataFrame's numbered
        rows, to give them their index. So `make` must run no query that it can do without.
        """
        made = make(self)
        made._recipe, made.sides, made.is_joined = (self, make), self.sides, self.is_joined
        return made

    @property
    def origin(self) -> Table:
        """The table under all the work that was done row by row."""
        return self._recipe[0].origin if self._recipe else self

    def over(self, rows: Table) -> Table:
        """The same work, on other rows in place of its origin."""
        return self._recipe[1](self._recipe[0].over(rows)) if self._recipe else rows

    def filter(self, condition: Node) -> Table:
        def keep(rows: Table) -> Table:
            query = template("database/where", source=rows, condition=condition)
            return Table(rows.db, query, schema=rows._schema)

        kept = self.row_by_row(keep)
        kept.is_summary, kept.main_columns = self.is_summary, self.main_columns
        if self.is_summary:
            kept.notes, kept.call = self.notes, self.call and replace(self.call, again=None)
        return kept

    def first(self, most: int) -> Table:
        return self.derive("database/first_rows", most=most)

    def only(self, columns: Sequence[Column]) -> Table:
        """These columns of each row."""

        def choose(rows: Table) -> Table:
            carried = [POSITION] if POSITION.name in rows.columns and POSITION not in columns else []
            return rows.derive("database/columns", columns=[*columns, *carried])

        return self.row_by_row(choose)

    def derive(
        self, name: str, /, finish: Callable[[pd.DataFrame], pd.DataFrame] | None = None, **parameters: Any
    ) -> Table:
        """The template `name` with this table as its `source`.

        `finish` adds to a small result what SQL cannot compute, such as an exact p-value.
        """
        return Table(self.db, template(name, source=self, **parameters), finish=finish)

    def fetch(self, name: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
        """Run the template `name` with this table as its `source`."""
        return self.db.fetch(template(name, source=self, **parameters))
