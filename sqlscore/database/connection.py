"""A connection, and the ways to name a table in it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from sqlscore import files
from sqlscore.database.backends import Backend, DuckDB
from sqlscore.database.backends.failures import NotStaged, QueryError
from sqlscore.database.columns import Column, Kind, Names
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError
from sqlscore.options import checked, takes
from sqlscore.sql import Dialect, Live, Query, Relation, UserQuery

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

T = TypeVar("T")


@dataclass(frozen=True)
class Run:
    """A query that was run, and how many rows it brought into Python."""

    sql: str
    seconds: float
    rows: int


class Database:
    """A connection. `queries` lists what it has run."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.queries: list[Run] = []
        self._may_stage = True
        self._staged_from: dict[Query, Query] = {}

    @property
    def dialect(self) -> Dialect:
        """The engine's dialect. Its `name` is such as `postgres`."""
        return self.backend.dialect

    @checked
    def table(self, name: str) -> Table:
        """A table or view.

        Args:
            name: its name as you would type it in SQL, such as `risk.loans` or `"My loans"`.
        """
        relation = Relation.parse(name, self.dialect)
        return self._live(relation, files.declared(self.backend.table_columns(relation), relation))

    @checked
    def query(self, sql: str) -> Table:
        """The rows of a query.

        Args:
            sql: a SELECT in this engine's own dialect. It is embedded untouched.
        """
        query = UserQuery(sql.strip().rstrip(";").rstrip(), self.dialect.name)
        return self._live(query, self.describe(query))

    @takes(files.Reading)
    @checked
    def file(
        self,
        path: str | os.PathLike[str],
        *,
        types: Mapping[str, Kind | Literal["number"]] | None = None,
        null_values: Names | None = None,
        decimal: Literal[".", ","] | None = None,
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
        sheet: str | int | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        skip_first: int | None = None,
        skip_last: int | None = None,
    ) -> Table:
        """A file, or all the files that a glob matches: text, a workbook, Parquet, JSON, SAS and others.

        How to read it is decided from the whole file, and said in notes. Each keyword overrides one decision.

        Args:
            path: a file, a folder or a glob.
        """
        layout = (sheet, separator, encoding, header, skip_first, skip_last)
        return self.read_file(path, files.Reading(types, null_values, decimal, date_order, *layout))

    def frame(self, frame: pd.DataFrame) -> Table:
        """A copy of a frame's rows, in DuckDB.

        Args:
            frame: a pandas, polars or Arrow frame. Results for each row keep a pandas frame's index.
        """
        relation = files.read_frame(self._duckdb("A DataFrame"), frame)
        table = Table(self, relation, schema=self.describe(relation))
        table.index = getattr(frame, "index", None)
        return table

    def close(self) -> None:
        """Close the connection, unless it was open before it was given to `connect`."""
        self.backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sqlscore.Database {self.dialect.name}>"

    # The rest is for sqlscore's own analyses.

    def read_file(self, path: str | os.PathLike[str], reading: files.Reading) -> Table:
        relation = files.read_file(self._duckdb("A file"), path, reading)
        table = Table(self, relation, schema=files.declared(relation.loaded.schema or (), relation))
        table.notes = relation.notes
        return table

    def fetch(self, query: Query) -> list[tuple[Any, ...]]:
        return self._run(query, self.backend.rows, len)

    def fetch_frame(self, query: Query) -> pd.DataFrame:
        frame = self._run(query, self.backend.frame, len)
        return frame.rename(columns=query.unfolded(self.dialect)) if self.dialect.folds_up else frame

    def fetch_arrays(self, query: Query) -> list[np.ndarray]:
        return self._run(query, self.backend.arrays, lambda arrays: len(arrays[0]))

    def describe(self, query: Query) -> list[Column]:
        found = self.backend.columns(query.sql(self.dialect, to_run=True))
        if self.dialect.folds_up:
            names = query.unfolded(self.dialect)
            found = [replace(each, name=names.get(each.name, each.name)) for each in found]
        return files.declared(found, query)

    def store(self, query: Query, to: Relation, replace: bool) -> None:
        self._run(query, lambda sql: self.backend.write(sql, to, replace))

    def without_staging(self) -> Database:
        """The same connection and list of queries, but it makes no temporary table."""
        twin = Database(self.backend)
        twin.queries, twin._may_stage = self.queries, False
        return twin

    @contextmanager
    def staged(self, query: Query) -> Iterator[Query]:
        """A temporary table of the query's rows for the block, or the query itself where none is allowed."""
        try:
            copy = self._run(query, self.backend.stage_unordered) if self._may_stage else None
        except NotStaged:
            copy = None
        if copy is None:
            yield query
            return
        lives = [
            each.live for each in query.sources() if isinstance(each, Relation | UserQuery) and each.live
        ]
        staged = replace(copy, live=Live(self.dialect, [each for live in lives for each in live.columns]))
        self._staged_from[staged] = query
        try:
            yield staged
        finally:
            del self._staged_from[staged]
            self.backend.unstage(copy)

    def _run(self, query: Query, action: Callable[[str], T], count: Callable[[T], int] = lambda _: 0) -> T:
        sql = query.sql(self.dialect, to_run=True)
        start = time.perf_counter()
        try:
            result = action(sql)
        except QueryError as error:
            # MySQL reads a temporary table only once in a query.
            if "Can't reopen table" not in error.reason or not set(query.sources()) & set(self._staged_from):
                raise
            return self._run(query.reading(self._staged_from), action, count)
        self.queries.append(Run(sql, time.perf_counter() - start, count(result)))
        return result

    def _live(self, source: Relation | UserQuery, schema: list[Column]) -> Table:
        return Table(self, replace(source, live=Live(self.dialect, schema)), schema=schema)

    def _duckdb(self, what: str) -> DuckDB:
        if not isinstance(self.backend, DuckDB):
            raise SqlscoreError(
                f"{what} is read by DuckDB, and this connection is {self.dialect.name}. "
                "Open it with sqlscore.connect(), or load it into a table first."
            )
        return self.backend
