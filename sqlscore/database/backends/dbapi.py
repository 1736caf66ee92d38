"""Any DB-API connection.

sqlscore ends only a transaction that it began. Inside the user's own it sets savepoints, so that a
failure spoils nothing, and it leaves the commit to them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.failures import failure, title
from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.kinds import kind_of_field
from sqlscore.database.backends.results import BATCH_ROWS, Result, arrays_of_rows
from sqlscore.database.backends.tables import Backend
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Column, Relation
from sqlscore.sql.spelling import PAD_MARK

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Ownership:
    """For a connection that sqlscore opened."""

    close: Callable[[], None]
    reconnect: Callable[[], Any] | None = None
    """Opens a second connection like it."""
    secrets: Sequence[str] = ()


class DBAPI(Backend):
    def __init__(self, connection: Any, dialect: str, ownership: Ownership | None = None) -> None:
        super().__init__(dialect)
        self.connection = connection
        self._ownership = ownership
        self._in_unit = False

    def result(self, sql: str) -> Result:
        with self._running(sql) as cursor:
            cursor.execute(sql)  # with no parameters, so no driver looks at % ? or :name
            if cursor.description is None:
                return Result([], [])
            rows = self._plain(cursor.fetchall())
            return Result([self._column(field) for field in cursor.description], rows)

    def execute(self, sql: str) -> None:
        with self._atomically():
            self.result(sql)

    def arrays(self, sql: str) -> list[np.ndarray]:
        with self._running(sql) as cursor:
            cursor.execute(sql)
            return arrays_of_rows(_batches(cursor), len(cursor.description))

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        theirs = self._users_transaction()
        if theirs and self._statements.create_commits:
            raise SqlscoreError(
                f"This connection has an open transaction, which {title(self.dialect.name)} would commit on "
                "making a table. Commit it or roll it back, and write again."
            )
        super().write(sql, to, replace)
        if theirs is not False and not self._statements.create_commits and not self._autocommits():
            note(
                f"The table {self._name(to)} is in your open transaction. Commit it to keep the table.",
                "uncommitted",
                "warning",
            )

    def close(self) -> None:
        super().close()
        if self._ownership:
            with suppress(Exception):  # a lost connection is closed enough
                self._ownership.close()

    # What drivers do in their own ways.

    def _in_transaction(self) -> bool | None:
        """None if the driver cannot tell."""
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

    def _cancel(self, cursor: Any) -> None:
        cancel = getattr(cursor, "cancel", None) or getattr(self.connection, "cancel", None)
        if cancel:
            cancel()

    def _column(self, field: Sequence[Any]) -> Column:
        return Column(field[0], kind_of_field(field, self.dialect.name))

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
            return False if self._ownership else self._in_transaction()

    def _atomically(self) -> AbstractContextManager[None]:
        return self._unit(writes=True)

    @contextmanager
    def _unit(self, writes: bool) -> Iterator[None]:
        """Statements that take effect together, and leave the connection as they found it."""
        if self._in_unit:
            yield
            return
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
        except BaseException:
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
            try:
                with self._settings(self._tuning(sql)), cancellable(lambda: self._cancel(cursor)):
                    yield cursor
            finally:
                with suppress(Exception):
                    cursor.close()

    def _raise(self, error: Exception, sql: str) -> None:
        secrets = self._ownership.secrets if self._ownership else ()
        raise failure(self.dialect.name, error, sql, secrets) from (None if secrets else error)


def _batches(cursor: Any) -> Iterator[list[Any]]:
    while batch := cursor.fetchmany(BATCH_ROWS):
        yield [tuple(row.values()) for row in batch] if isinstance(batch[0], dict) else batch
