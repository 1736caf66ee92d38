"""Rows in a database, described by a query that has not run yet."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from html import escape
from typing import TYPE_CHECKING, Any, ParamSpec

from sqlscore import files
from sqlscore.database import exporting, splitting
from sqlscore.database.columns import Column, Names, as_names
from sqlscore.database.periods import Month
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.notes import Note, collect
from sqlscore.options import checked
from sqlscore.sql import Node, Query, Relation, literal_rows, template, user_sql

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.database.connection import Database

P = ParamSpec("P")


class Table:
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
        self.sides: tuple[splitting.Side, ...] = ()
        """The splits that its rows came through, first one first."""
        self._schema = schema
        self._finish = finish

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return [column.name for column in self.schema]

    @checked
    def df(self, columns: Names | None = None) -> pd.DataFrame:
        """Run the query, and bring its rows into pandas.

        Args:
            columns: fetch only these, such as an id and the score.
        """
        if columns is not None:
            if not (wanted := self.select(columns)):
                raise SqlscoreError("Name at least one column to fetch, or leave out columns= for all.")
            if self.is_summary or self._finish:  # an outer SELECT could lose their order
                return self.df()[[each.name for each in wanted]]
            return self.derive("database/columns", columns=wanted).df()
        frame = self.db.fetch_frame(self.query)
        return self._finish(frame) if self._finish else frame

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
        if self.is_summary:
            return self.df().to_string(index=False, max_rows=200)
        return f"<sqlscore.Table in {self.db.dialect.name}: {listing(self.columns, 20)}>"

    def _repr_html_(self) -> str:
        if self.is_summary:
            notes = "".join(f"<p>{escape(each)}</p>" for each in self.notes)
            return self.df().to_html(index=False, max_rows=200) + notes
        cells = "".join(f"<tr><td>{escape(c.name)}</td><td>{c.kind}</td></tr>" for c in self.schema)
        return (
            f"<p>A table in {self.db.dialect.name}. <code>.df()</code> fetches its rows.</p>"
            f"<table><tr><th>column</th><th>kind</th></tr>{cells}</table>"
        )

    # The rest is for sqlscore's own analyses.

    def __sql__(self) -> Query:
        return self.relation

    @cached_property
    def relation(self) -> Query:
        """The query for another to read from. Figures that Python finished enter it as constants."""
        if not self._finish:
            return self.query
        frame = self.df()
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
        return literal_rows(list(frame.columns), rows)

    @property
    def schema(self) -> Sequence[Column]:
        if self._schema is None:
            self._schema = self.db.describe(self.relation)
        return self._schema

    def column(self, name: str) -> Column:
        """The column of that name, in another letter case too where only one matches."""
        if not isinstance(name, str | int):
            raise SqlscoreError(f"Give a column by its name, and not as a {type(name).__name__}.")
        if name in self._by_name:
            return self._by_name[name]
        found = [each for each in self.schema if each.name.casefold() == str(name).casefold()]
        if len(found) != 1:
            raise SqlscoreError(f"There is no column {name!r}. {suggestion(str(name), self.columns)}")
        return found[0]

    def find(self, name: str | None) -> Column | None:
        """As `column`, for one that need not be there."""
        try:
            return None if name is None else self.column(name)
        except SqlscoreError:
            return None

    def is_blank(self, column: Column) -> bool:
        """Whether the column has no value at all, and so whatever kind its reader gave it."""
        return not self.fetch("database/any_value", item=column)

    def select(self, names: Names | None) -> list[Column]:
        """The named columns, each once."""
        return list(dict.fromkeys(self.column(name) for name in as_names(names)))

    def number(self, name: str, role: str) -> Column:
        """A column that must hold numbers, since it is the `role`."""
        found = self.column(name)
        if not found.is_number:
            raise SqlscoreError(
                f"The {role} {found.name!r} must hold numbers, but its kind is {found.kind}. "
                "Name another column, or cast it in a query."
            )
        return found

    def filter(self, condition: Node) -> Table:
        kept = Table(
            self.db, template("database/where", source=self, condition=condition), schema=self.schema
        )
        kept.is_summary, kept.sides = self.is_summary, self.sides
        return kept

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

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {each.name: each for each in self.schema}


def analysis(function: Callable[P, Table]) -> Callable[P, Table]:
    """Mark a function whose result holds aggregates only. The result keeps the notes of the call."""

    function = checked(function)

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> Table:
        with collect() as notes:
            result = function(*arguments, **keywords)
        result.notes, result.is_summary = tuple(notes), True
        return result

    return run
