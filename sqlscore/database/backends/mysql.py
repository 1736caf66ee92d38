"""MySQL and MariaDB."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from sqlscore.database.backends.dbapi import DBAPI, Ownership
from sqlscore.database.backends.failures import QueryError
from sqlscore.sql.functions import MYSQL_WITHOUT_MD5

_IN_TRANSACTION = 1  # a bit of the status that the server sends with each answer
_TRANSACTION_IN_PROGRESS = 1568  # an error's number


class MySQL(DBAPI):
    def __init__(self, connection: Any, dialect: str, ownership: Ownership | None = None) -> None:
        super().__init__(connection, dialect, ownership)
        try:
            self.rows("SELECT MD5('')")
        except QueryError:
            quirks = (*self.dialect.quirks, "no_md5")
            self.dialect = replace(self.dialect, functions=MYSQL_WITHOUT_MD5, quirks=quirks)

    def _cursor(self) -> Any:
        if not self._is_pymysql:
            return self.connection.cursor()
        from pymysql.cursors import SSCursor

        return self.connection.cursor(SSCursor)  # streams, where the usual cursor holds every row

    def _plain(self, rows: Sequence[Any]) -> list[tuple[Any, ...]]:
        """Exact text comes back as its UTF-8 bytes."""
        return [
            tuple(v.decode(errors="replace") if isinstance(v, bytes | bytearray) else v for v in row)
            for row in super()._plain(rows)
        ]

    def _in_transaction(self) -> bool | None:
        with closing(self._cursor()) as cursor:
            if self._is_pymysql:
                cursor.execute("DO 0")  # the driver reads the status only from an answer with no rows
                return bool(self.connection.server_status & _IN_TRANSACTION)
            if (known := super()._in_transaction()) is not None:
                return known
            try:
                # It holds for the next transaction only, which is sqlscore's own.
                cursor.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
            except Exception as error:
                if _TRANSACTION_IN_PROGRESS not in error.args:
                    raise
                return True
            return False

    def _canceller(self, cursor: Any) -> Callable[[], object] | None:
        """Only a second connection can stop a query."""
        own, reconnect = self.connection, self._ownership.reconnect if self._ownership else self._twin()
        if reconnect is None:
            return None
        # Asked now, since a driver may not answer while it waits for the query.
        number = own.connection_id if hasattr(own, "connection_id") else own.thread_id()

        def kill() -> None:
            with closing(reconnect()) as second:
                second.cursor().execute(f"KILL QUERY {int(number)}")

        return kill

    def _twin(self) -> Callable[[], Any] | None:
        """What opens a connection like the user's own."""
        own, names = self.connection, ("host", "port", "user", "password", "unix_socket")
        if self._is_pymysql:
            return partial(
                own.__class__, **{n: getattr(own, n) for n in names}, ssl=own.ctx if own.ssl else None
            )
        if all(hasattr(own, f"_{name}") for name in (*names, "ssl")):  # mysql-connector
            tls = {
                f"ssl_{name}": item
                for name, item in own._ssl.items()
                if name in ("ca", "cert", "key", "verify_cert", "verify_identity") and item
            }
            return partial(own.__class__, **{name: getattr(own, f"_{name}") for name in names}, **tls)
        return None

    @property
    def _is_pymysql(self) -> bool:
        return type(self.connection).__module__.startswith("pymysql")
