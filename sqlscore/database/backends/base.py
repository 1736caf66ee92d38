"""How a backend reads: it runs text, and builds no query of an analysis."""

from __future__ import annotations

import re
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from sqlscore.database.backends.failures import QueryError, failure, hidden, lost, sounds_lost, title
from sqlscore.database.backends.kinds import column_of_name
from sqlscore.database.backends.results import Result, arrays_of_rows
from sqlscore.database.backends.streaming import streams
from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.sql import Column, Relation, get_dialect, print_node, value
from sqlscore.sql.statements import STATEMENTS

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_MISSING = re.compile(r"(?i)not exist|n't exist|not.found|no such table|unknown table|invalid object")
_SYSTEM_SCHEMAS = ("information_schema", "pg_catalog", "system", "mysql", "performance_schema", "sys")
_locks: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_locking = threading.Lock()


class Reader(ABC):
    secrets: Sequence[str] = ()
    """What no message may show."""

    def __init__(self, dialect: str, connection: object) -> None:
        self.dialect = get_dialect(dialect)
        self._statements = STATEMENTS[self.dialect.name]
        with _locking:
            # A driver's connection holds one result and one transaction, so threads take turns on it.
            self._lock = _locks.setdefault(id(connection), threading.RLock())
        self._is_probing = False

    @abstractmethod
    def result(self, sql: str) -> Result:
        """Run a query."""

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.result(sql).rows

    def frame(self, sql: str) -> pd.DataFrame:
        return self.result(sql).frame()

    def arrays(self, sql: str) -> list[np.ndarray]:
        """A result of numbers as one array for each column, with NULL as NaN."""
        result = self.result(sql)
        return arrays_of_rows([result.rows] if result.rows else [], len(result.columns))

    def columns(self, sql: str) -> list[Column]:
        """The columns that a query would return, without reading its rows."""
        described = self._described(sql)
        if self._statements.describes_in_rows:
            return [column_of_name(row[0], row[1], self.dialect.name) for row in described.rows]
        return list(described.columns)

    def table_columns(self, table: Relation) -> list[Column]:
        """The columns of a table that the user named. If there is none, the error names near matches."""
        try:
            return self.columns(table.sql(self.dialect))
        except QueryError as error:
            # A table that is there can fail too, as a broken view does.
            said = error.reason.splitlines()[0]
            if not _MISSING.search(said) or table.table.name.lower() not in said.lower():
                raise
            raise self._no_table(table, f"{title(self.dialect.name)}: {said}") from error

    def streams(self, sql: str) -> bool:
        """Whether a few of a query's rows can be had without a full scan, through any views that it reads."""
        return streams(sql, self.dialect, self._views)

    def _views(self, like: exp.Table) -> list[str | None]:
        """The SQL of each view of that name, in any schema, since the session decides which is meant."""
        if self._statements.views is None:
            return [None]
        name, catalog = print_node(value(like.name), self.dialect), self._catalog(like)
        return [sql for (sql,) in self.rows(self._statements.views.format(name=name, catalog=catalog))]

    def _no_table(self, table: Relation, detail: str) -> SqlscoreError:
        name = self._name(table)
        near = suggestion(name, self._table_names(table))
        return SqlscoreError(f"There is no table {name} that this account can read. {near}\n{detail}")

    def _table_names(self, like: Relation) -> list[str]:
        """Each table's name. It has its schema if `like` has one, or may be what `like` lacks."""
        try:
            listed = self.rows(self._statements.tables)
        except QueryError:
            return []
        return [
            f"{schema}.{name}" if schema and (like.table.db or name == like.table.name) else name
            for schema, name, *_ in listed
            if str(schema).lower() not in _SYSTEM_SCHEMAS
        ]

    def _described(self, sql: str) -> Result:
        with self._errors(sql):
            result = self.result(self._statements.describe.format(sql=sql, text=self._text(sql)))
        if self._statements.describes_in_rows and result.rows and result.rows[0][1] is None:
            raise failure(self.dialect.name, result.rows[0][2], sql)  # T-SQL reports a mistake as a row
        return result

    @contextmanager
    def _errors(self, sql: str) -> Iterator[None]:
        """Use the driver, one thread at a time. An error shows `sql`, and no statement around it."""
        with self._lock:
            try:
                yield
            except QueryError as error:
                if not sql:
                    raise
                raise failure(self.dialect.name, error.reason, sql) from error.__cause__
            except (SqlscoreError, MemoryError):
                raise
            except Exception as error:  # drivers share no base class
                raise self._failure(error, sql) from (None if self.secrets else error)

    def _failure(self, error: Exception, sql: str) -> SqlscoreError:
        reason = hidden(self._reason(error).strip() or type(error).__name__, self.secrets)
        if sounds_lost(reason) and (self._is_probing or not self._answers()):
            return lost(self.dialect.name, reason)
        return failure(self.dialect.name, reason, sql)

    def _reason(self, error: Exception) -> str:
        return str(error)

    def _answers(self) -> bool:
        """Whether the engine is there, even if only to refuse."""
        self._is_probing = True
        try:
            self.rows("SELECT 1")
        except SqlscoreError as error:
            return isinstance(error, QueryError)
        finally:
            self._is_probing = False
        return True

    @contextmanager
    def _settings(self, wanted: Mapping[str, object]) -> Iterator[None]:
        """Settings that hold for the block. A managed service may allow none."""
        before = {}
        with self._lock:
            try:
                for name, setting in wanted.items():
                    with suppress(Exception):
                        before[name] = self._set(name, setting)
                yield
            finally:
                for name, setting in before.items():
                    with suppress(Exception):  # after a failure, it may be the rollback that restores it
                        self._set(name, setting)

    def _set(self, name: str, setting: object) -> object:
        """Change a setting, and return what it was. Only a backend that uses `_settings` needs it."""
        raise NotImplementedError

    def _name(self, table: Relation) -> str:
        return print_node(table.table, self.dialect)

    def _catalog(self, table: exp.Table) -> str:
        """With its dot, to stand before a name."""
        return f"{print_node(table.args['catalog'], self.dialect)}." if table.catalog else ""

    def _text(self, text: str) -> str:
        return print_node(value(text), self.dialect) if "{text}" in self._statements.describe else ""
