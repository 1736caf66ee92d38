"""A connection, and the ways to name a table in it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from sqlscore import files
from sqlscore.database.backends import Backend, DuckDB
from sqlscore.database.backends.failures import NotStaged
from sqlscore.database.columns import Column, Kind, Names
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError
from sqlscore.options import checked, takes
from sqlscore.sql import Dialect, Query, Relation, UserQuery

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
        return Table(self, relation, schema=self.backend.table_columns(relation))

    @checked
    def query(self, sql: str) -> Table:
        """The rows of a query.

        Args:
            sql: a SELECT in this engine's own dialect. It is embedded untouched.
        """
        return self._checked(UserQuery(sql.strip().rstrip(";").rstrip(), self.dialect.name))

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
        """A file, or all the files that a glob matches: text, Excel, Parquet, JSON Lines, SAS or Stata.

        How to read it is decided from the whole file, and said in notes. Each keyword overrides one decision.

        Args:
            path: a file, a folder or a glob.
        """
        layout = (sheet, separator, encoding, header, skip_first, skip_last)
        return self.read_file(path, files.Reading(types, null_values, decimal, date_order, *layout))

    def frame(self, frame: pd.DataFrame) -> Table:
        """A copy of a frame's rows, in DuckDB.

        Args:
            frame: a pandas DataFrame.
        """
        return self._checked(files.read_frame(self._duckdb("A DataFrame"), frame))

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
        table = Table(self, relation, schema=relation.loaded.schema or self.describe(relation))
        table.notes = relation.notes
        return table

    def fetch(self, query: Query) -> list[tuple[Any, ...]]:
        return self._run(query, self.backend.rows, len)

    def fetch_frame(self, query: Query) -> pd.DataFrame:
        return self._run(query, self.backend.frame, len)

    def fetch_arrays(self, query: Query) -> list[np.ndarray]:
        return self._run(query, self.backend.arrays, lambda arrays: len(arrays[0]))

    def describe(self, query: Query) -> list[Column]:
        return self.backend.columns(query.sql(self.dialect, to_run=True))

    def store(self, query: Query, to: Relation, replace: bool) -> None:
        self._run(query, lambda sql: self.backend.write(sql, to, replace))

    @contextmanager
    def staged(self, query: Query) -> Iterator[Query]:
        """A temporary table of the query's rows for the block, or the query itself where none is allowed."""
        copy = None
        try:
            with suppress(NotStaged):
                copy = self._run(query, self.backend.stage)
            yield copy or query
        finally:
            if copy:
                self.backend.unstage(copy)

    def _run(self, query: Query, action: Callable[[str], T], count: Callable[[T], int] = lambda _: 0) -> T:
        sql = query.sql(self.dialect, to_run=True)
        start = time.perf_counter()
        result = action(sql)
        self.queries.append(Run(sql, time.perf_counter() - start, count(result)))
        return result

    def _checked(self, query: Query) -> Table:
        return Table(self, query, schema=self.describe(query))

    def _duckdb(self, what: str) -> DuckDB:
        if not isinstance(self.backend, DuckDB):
            raise SqlscoreError(
                f"{what} is read by DuckDB, and this connection is {self.dialect.name}. "
                "Open it with sqlscore.connect(), or load it into a table first."
            )
        return self.backend
