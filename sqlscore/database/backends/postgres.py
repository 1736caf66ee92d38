"""PostgreSQL, through psycopg or any other driver."""

from __future__ import annotations

from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.dbapi import DBAPI, Ownership
from sqlscore.database.backends.kinds import kind_of_field
from sqlscore.database.backends.results import arrays_of_text
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Column, Kind

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    import numpy as np

# Types that a database defines for itself, such as enums and citext, are numbered from here.
_FIRST_OWN_TYPE = 16384
_LONG_QUERY = 5000


class Postgres(DBAPI):
    def __init__(self, connection: Any, dialect: str, ownership: Ownership | None = None) -> None:
        super().__init__(connection, dialect, ownership)
        self._own_types: dict[int, Kind] = {}

    def columns(self, sql: str) -> list[Column]:
        found = super().columns(sql)
        if not self._own_types or all(each.kind != "other" for each in found):
            return found
        numbers = ", ".join(map(str, self._own_types))
        texts = self.rows(f"SELECT oid FROM pg_type WHERE typcategory IN ('E', 'S') AND oid IN ({numbers})")
        self._own_types.update({int(oid): "text" for (oid,) in texts})
        return super().columns(sql)

    def arrays(self, sql: str) -> list[np.ndarray]:
        if type(self.connection).__module__.partition(".")[0] != "psycopg":
            return super().arrays(sql)
        # An ordinary result is held whole by the driver, at about 18 bytes a value. COPY streams it.
        columns = self.columns(sql)
        with self._running(sql) as cursor, cursor.copy(f"COPY (\n{sql}\n) TO STDOUT") as lines:
            return arrays_of_text(lines, columns)

    @contextmanager
    def _tuned_for(self, sql: str) -> Iterator[None]:
        """Compiling a long query to machine code takes longer than running it: minutes, for a Newton pass."""
        if len(sql) < _LONG_QUERY:
            yield
            return
        with closing(self._cursor()) as cursor:
            cursor.execute("SELECT current_setting('jit', true)")
            ((jit,),) = self._plain(cursor.fetchall())
        self._control(["SET jit = off"] if jit == "on" else [])
        try:
            yield
        finally:
            with suppress(SqlscoreError):  # after a failure, it is the rollback that restores it
                self._control(["SET jit = on"] if jit == "on" else [])

    def _column(self, field: Sequence[Any]) -> Column:
        if field[1] >= _FIRST_OWN_TYPE:
            return Column(field[0], self._own_types.setdefault(field[1], "other"))
        return Column(field[0], kind_of_field(field, self.dialect.name))

    def _in_transaction(self) -> bool | None:
        status = getattr(getattr(self.connection, "info", None), "transaction_status", None)
        return None if status is None else status != 0
