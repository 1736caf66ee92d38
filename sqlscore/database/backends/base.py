"""What a backend must do: run text. It builds no query of an analysis."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.failures import QueryError, title
from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.sql import Column, Dialect, Relation, print_node
from sqlscore.sql.statements import STATEMENTS

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


_MISSING = re.compile(r"(?i)not exist|n't exist|not.found|no such table|unknown table|invalid object")
_SYSTEM_SCHEMAS = ("information_schema", "pg_catalog", "system", "mysql", "performance_schema", "sys")


class Backend(ABC):
    dialect: Dialect

    @abstractmethod
    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        """The result as plain Python values."""

    @abstractmethod
    def frame(self, sql: str) -> pd.DataFrame:
        """The result as a DataFrame."""

    @abstractmethod
    def arrays(self, sql: str) -> list[np.ndarray]:
        """A result of numbers as one array for each column, with NULL as NaN."""

    @abstractmethod
    def columns(self, sql: str) -> list[Column]:
        """The columns that a query would return, without reading its rows."""

    @abstractmethod
    def stage(self, sql: str) -> Relation | None:
        """Keep a result in a temporary table, or return None where that is not allowed."""

    @abstractmethod
    def unstage(self, staged: Relation) -> None:
        """Remove a temporary table."""

    @abstractmethod
    def write(self, sql: str, to: Relation, replace: bool) -> None:
        """Keep a result as a table. A failure leaves an older table of that name whole."""

    @abstractmethod
    def close(self) -> None:
        """Close the connection, if sqlscore opened it."""

    def table_columns(self, table: Relation) -> list[Column]:
        """The columns of a table that the user named. If there is none, the error names near matches."""
        try:
            return self.columns(table.sql(self.dialect))
        except QueryError as error:
            # A table that is there can fail too, as a broken view does.
            said = error.reason.splitlines()[0]
            if not _MISSING.search(said) or table.table.name.lower() not in said.lower():
                raise
            known = self._table_names(table)
            name = print_node(table.table, self.dialect)
            raise SqlscoreError(
                f"There is no table {name} that this account can read. {suggestion(name, known)}\n"
                f"{title(self.dialect.name)}: {said}"
            ) from error

    def _table_names(self, like: Relation) -> list[str]:
        """Each table's name. It has its schema if `like` has one, or may be what `like` lacks."""
        try:
            listed = self.rows(STATEMENTS[self.dialect.name].tables)
        except QueryError:
            return []
        return [
            f"{schema}.{name}" if schema and (like.table.db or name == like.table.name) else name
            for schema, name, *_ in listed
            if str(schema).lower() not in _SYSTEM_SCHEMAS
        ]
