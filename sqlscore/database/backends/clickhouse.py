"""ClickHouse in this process, through a chdb session. A server is reached as any DB-API connection."""

from __future__ import annotations

import datetime
import io
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.failures import failure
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
        super().__init__("clickhouse")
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
        try:
            with self._room_for(sql), cancellable(lambda: self._kill(tag)):
                return self.session.query(f"{tag} {sql}", form).bytes()
        except Exception as error:  # the class differs between versions of chdb
            raise failure("clickhouse", str(error).replace(f"{tag} ", ""), sql) from error

    def _kill(self, tag: str) -> None:
        """A second session on the same folder sees the first one's queries."""
        from chdb.session import Session

        with Session(self.session._path) as second:
            second.query(f"KILL QUERY WHERE startsWith(query, '{tag}')")

    @contextmanager
    def _room_for(self, sql: str) -> Iterator[None]:
        if len(sql) < _LONG_QUERY:
            yield
            return
        (before,) = self.rows("SELECT " + ", ".join(f"getSetting('{name}')" for name in _LIMITS))
        self._set_limits([limit and max(limit, 20 * len(sql)) for limit in before])
        try:
            yield
        finally:
            self._set_limits(before)

    def _set_limits(self, limits: Any) -> None:
        self.execute(
            "SET " + ", ".join(f"{name} = {limit}" for name, limit in zip(_LIMITS, limits, strict=True))
        )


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
