"""ClickHouse in this process, through a chdb session. A server is reached as any DB-API connection."""

from __future__ import annotations

import datetime
import io
import re
import secrets
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.kinds import kind_of_name
from sqlscore.database.backends.results import Result, arrays_of_text
from sqlscore.database.backends.tables import Backend
from sqlscore.sql import Column, Kind

if TYPE_CHECKING:
    import numpy as np

# A wide table's query passes ClickHouse's default limits, which are raised while it runs.
_LONG_QUERY = 50_000
_LIMITS = ("max_query_size", "max_ast_elements", "max_expanded_ast_elements")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "0": "\0"}


class Chdb(Backend):
    def __init__(self, session: Any) -> None:
        super().__init__("clickhouse", session)
        self.session = session

    def result(self, sql: str) -> Result:
        text = self._bytes(sql, "TabSeparatedWithNamesAndTypes").decode(errors="replace")
        if not text:
            return Result([], [])
        names, types, *lines = (line.split("\t") for line in text.removesuffix("\n").split("\n"))
        kinds = [kind_of_name(each, "clickhouse") for each in types]
        readers = [_READERS.get(kind, _text) for kind in kinds]
        rows = [
            tuple(None if cell == "\\N" else read(cell) for read, cell in zip(readers, line, strict=True))
            for line in lines
        ]
        return Result([Column(_text(name), kind) for name, kind in zip(names, kinds, strict=True)], rows)

    def arrays(self, sql: str) -> list[np.ndarray]:
        columns = self.columns(sql)
        return arrays_of_text(io.BytesIO(self._bytes(sql, "TabSeparated")), columns)

    def _bytes(self, sql: str, form: str) -> bytes:
        tag = f"/* sqlscore {secrets.token_hex(6)} */"
        limits = dict.fromkeys(_LIMITS if len(sql) > _LONG_QUERY else (), 20 * len(sql))
        with self._errors(sql), self._settings(limits), cancellable(lambda: self._kill(tag)):
            return self.session.query(f"{sql}\n{tag}", form).bytes()

    def _kill(self, tag: str) -> None:
        """A second session on the same folder sees the first one's queries."""
        from chdb.session import Session

        with Session(self.session._path) as second:
            second.query(f"KILL QUERY WHERE endsWith(query, '{tag}')")

    def _set(self, name: str, setting: object) -> object:
        ((earlier,),) = self.rows(f"SELECT getSetting('{name}')")
        self.execute(f"SET {name} = {setting}")
        return earlier


def _text(cell: str) -> str:
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), cell) if "\\" in cell else cell


def _date(cell: str) -> datetime.date:
    return (datetime.datetime if " " in cell else datetime.date).fromisoformat(cell)


_READERS: dict[Kind, Callable[[str], Any]] = {
    "integer": int,
    "decimal": lambda cell: Decimal(cell) if "." in cell else int(cell),
    "double": float,
    "single": float,
    "boolean": lambda cell: cell == "true",
    "date": _date,
}
