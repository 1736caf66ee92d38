"""PostgreSQL, through psycopg or any other driver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.dbapi import DBAPI
from sqlscore.database.backends.results import arrays_of_text
from sqlscore.sql import Column

if TYPE_CHECKING:
    import numpy as np

# Types that a database defines for itself, such as enums and citext, are numbered from here.
_FIRST_OWN_TYPE = 16384
_LONG_QUERY = 5000


class Postgres(DBAPI):
    def arrays(self, sql: str) -> list[np.ndarray]:
        if type(self.connection).__module__.partition(".")[0] != "psycopg":
            return super().arrays(sql)
        # An ordinary result is held whole by the driver, at about 18 bytes a value. COPY streams it.
        columns = self.columns(sql)
        with self._running(sql) as cursor, cursor.copy(f"COPY (\n{sql}\n) TO STDOUT") as lines:
            return arrays_of_text(lines, columns)

    def _tuning(self, sql: str) -> Mapping[str, object]:
        """Compiling a long query to machine code takes longer than running it: minutes, for a Newton pass."""
        return {"jit": "off"} if len(sql) > _LONG_QUERY else {}

    def _set(self, name: str, setting: object) -> object:
        sql = f"SELECT setting, set_config(name, '{setting}', false) FROM pg_settings WHERE name = '{name}'"
        return self.rows(sql)[0][0]

    def _column(self, field: Sequence[Any]) -> Column:
        if field[1] < _FIRST_OWN_TYPE:
            return super()._column(field)
        texts = self.rows(f"SELECT 1 FROM pg_type WHERE typcategory IN ('E', 'S') AND oid = {int(field[1])}")
        return Column(field[0], "text" if texts else "other")
