"""Any DB-API connection.

sqlscore ends only a transaction that it began. Inside the user's own it sets savepoints, so that a
failure spoils nothing, and it leaves the commit to them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.failures import NotStaged, QueryError, title
from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.kinds import column_of_field
from sqlscore.database.backends.results import BATCH_ROWS, Result, arrays_of_rows
from sqlscore.database.backends.tables import Backend
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Column, Relation, print_node, value
from sqlscore.sql.spelling import PAD_MARK

if TYPE_CHECKING:
    import numpy as np

_PERCENTS = "SELECT '%%'"


@dataclass(frozen=True)
class Ownership:
    """For a connection that sqlscore opened."""

    close: Callable[[], None]
    reconnect: Callable[[], Any] | None = None
    """Opens a second connection like it."""
    secrets: Sequence[str] = ()


class DBAPI(Backend):
    def __init__(self, connection: Any, dialect: str, ownership: Ownership | None = None) -> None:
        super().__init__(dialect, connection)
        self.connection = connection
        self._ownership = ownership
        self.secrets = ownership.secrets if ownership else ()
        self._in_unit = self._is_idle = False
        self._can_cancel = True

    def result(self, sql: str) -> Result:
        with self._running(sql) as cursor:
            cursor.execute(self._escaped(sql))
            if cursor.description is None:
                return Result([], [])
            rows = self._plain(cursor.fetchall())
            return Result(self._columns(cursor), rows)

    def execute(self, sql: str) -> None:
        with self._atomically():
            self.result(sql)

    def arrays(self, sql: str) -> list[np.ndarray]:
        with self._running(sql) as cursor:
            cursor.execute(self._escaped(sql))
            return arrays_of_rows(_batches(cursor), len(cursor.description))

    def table_columns(self, table: Relation) -> list[Column]:
        if self._statements.exists and self._users_transaction() and not self.exists(table):
            raise self._no_table(table, "In an open transaction, read an external table with a query.")
        return super().table_columns(table)

    def exists(self, table: Relation) -> bool:
        if not self._statements.exists or self._users_transaction() is False or table.table.catalog:
            return super().exists(table)
        name, schema = (print_node(value(part), self.dialect) for part in (table.table.name, table.table.db))
        return bool(self.rows(self._statements.exists.format(name=name, schema=schema)))

    def stage(self, sql: str) -> Relation:
        with self._asking() as theirs:
            # Making the table would commit the user's work, or a refusal would abort it.
            if theirs is not False and (self._statements.create_commits or self._statements.exists):
                raise NotStaged
            return super().stage(sql)

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        with self._asking() as theirs:
            if theirs and self._statements.create_commits:
                raise SqlscoreError(
                    f"This connection has an open transaction, which {title(self.dialect.name)} would commit "
                    "on making a table. Commit it or roll it back, and write again."
                )
            super().write(sql, to, replace)
        may_wait = self._statements.transactions and not self._statements.create_commits
        if may_wait and (theirs or (theirs is None and not self._autocommits())):
            state = "is in your open transaction" if theirs else "may be in an open transaction"
            note(
                f"The table {self._name(to)} {state}. Commit it to keep the table.", "uncommitted", "warning"
            )

    def close(self) -> None:
        super().close()
        if self._ownership:
            with self._lock, suppress(Exception):  # a lost connection is closed enough
                self._ownership.close()

    # What drivers do in their own ways.

    def _in_transaction(self) -> bool | None:
        """None if the driver cannot tell."""
        status = getattr(getattr(self.connection, "info", None), "transaction_status", None)
        if status is not None:
            return status != 0
        return getattr(
            self.connection, "in_transaction", getattr(self.connection, "transaction_in_progress", None)
        )

    def _autocommits(self) -> bool:
        return getattr(self.connection, "autocommit", False) is True

    def _cursor(self) -> Any:
        return self.connection.cursor()

    def _tuning(self, sql: str) -> Mapping[str, object]:
        """Settings that hold while one query runs."""
        return {}

    def _canceller(self, cursor: Any) -> Callable[[], object] | None:
        """What stops the cursor's query from another thread."""
        return getattr(cursor, "cancel", None) or getattr(self.connection, "cancel", None)

    def _escaped(self, sql: str) -> str:
        """With no parameters, few drivers look at % ? or :name. BigQuery's still reads %% as %."""
        return sql.replace("%", "%%") if "%%" in sql and sql != _PERCENTS and self._halves_percents else sql

    @cached_property
    def _halves_percents(self) -> bool:
        return self.dialect.name == "bigquery" and self.rows(_PERCENTS) == [("%",)]

    def _columns(self, cursor: Any) -> list[Column]:
        # BigQuery's driver describes an ARRAY by the type of its items.
        schema = getattr(getattr(cursor, "_query_rows", None), "schema", None) or ()
        arrays = {each.name for each in schema if each.mode == "REPEATED"}
        return [Column(f[0], "other") if f[0] in arrays else self._column(f) for f in cursor.description]

    def _column(self, field: Sequence[Any]) -> Column:
        return column_of_field(field, self.dialect.name)

    def _plain(self, rows: Sequence[Any]) -> list[tuple[Any, ...]]:
        plain = [tuple(row.values() if isinstance(row, dict) else row) for row in rows]
        if "pads_text" in self.dialect.quirks:
            return [
                tuple(v.removesuffix(PAD_MARK) if isinstance(v, str) else v for v in row) for row in plain
            ]
        return plain

    # Transactions.

    def _users_transaction(self) -> bool | None:
        with self._errors(""):
            return False if self._ownership or self._is_idle else self._in_transaction()

    @contextmanager
    def _asking(self) -> Iterator[bool | None]:
        """Whether the user has a transaction open. The engine is asked where the driver cannot tell."""
        with self._lock:
            theirs = self._users_transaction()
            if theirs is None and self._statements.open_transaction:
                with suppress(QueryError):
                    theirs = bool(self.rows(self._statements.open_transaction)[0][0])
                self._is_idle = theirs is False
            try:
                yield theirs
            finally:
                self._is_idle = False

    def _atomically(self) -> AbstractContextManager[None]:
        return self._unit(writes=True)

    @contextmanager
    def _unit(self, writes: bool) -> Iterator[None]:
        """Statements that take effect together, and leave the connection as they found it."""
        with self._lock:
            if self._in_unit:
                yield
            else:
                yield from self._new_unit(writes)

    def _new_unit(self, writes: bool) -> Iterator[None]:
        theirs = self._users_transaction()
        start: list[str] = []
        keep: list[str] = []
        undo: list[str] = []
        if theirs and self._statements.savepoints:
            start, keep = ["SAVEPOINT sqlscore"], ["RELEASE SAVEPOINT sqlscore"]
            undo = ["ROLLBACK TO SAVEPOINT sqlscore", *keep]
        elif theirs is False and writes and self._statements.replace == "transaction" and self._autocommits():
            start, keep, undo = ["BEGIN"], ["COMMIT"], ["ROLLBACK"]
        ends = theirs is False and not start
        self._control(start)
        self._in_unit = True
        try:
            yield
            self._control(keep, self.connection.commit if ends else None)
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) and not self._can_cancel:
                raise  # the driver was broken off, and would wait for the query before it rolled back
            with suppress(SqlscoreError):
                self._control(undo, getattr(self.connection, "rollback", None) if ends else None)
            raise
        finally:
            self._in_unit = False

    def _control(self, statements: Sequence[str], then: Callable[[], None] | None = None) -> None:
        with self._errors(""):
            for statement in statements:
                cursor = self._cursor()
                cursor.execute(statement)
                cursor.close()
            if then:
                then()

    @contextmanager
    def _running(self, sql: str) -> Iterator[Any]:
        with self._unit(writes=False), self._errors(sql):
            cursor = self._cursor()
            cancel = self._canceller(cursor)
            self._can_cancel = cancel is not None
            try:
                with self._settings(self._tuning(sql)), cancellable(cancel):
                    yield cursor
            finally:
                with suppress(Exception):
                    cursor.close()


def _batches(cursor: Any) -> Iterator[list[Any]]:
    while batch := cursor.fetchmany(BATCH_ROWS):
        yield [tuple(row.values()) for row in batch] if isinstance(batch[0], dict) else batch
