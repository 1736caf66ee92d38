"""SQLite, where a value has a type and a column need not."""

from __future__ import annotations

import hashlib
import math
import re
import sqlite3
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.dbapi import DBAPI, Ownership
from sqlscore.database.backends.failures import QueryError
from sqlscore.database.backends.results import Result
from sqlscore.database.backends.tables import scratch_name
from sqlscore.notes import note
from sqlscore.sql import Column, Kind, Relation, column, print_node

if TYPE_CHECKING:
    import pandas as pd

_DECLARED: dict[Kind, str] = {
    "boolean": "BOOL",
    "date": "DATE|TIMESTAMP",
    "integer": "INT",
    "text": "CHAR|CLOB|TEXT",
    "double": "REAL|FLOA|DOUB|DEC|NUMERIC",
}
_TO_DECLARE = {"boolean": "BOOLEAN", "date": "DATE", "integer": "INTEGER", "text": "TEXT", "double": "REAL"}
_STORED: dict[str, Kind] = {"integer": "integer", "real": "double", "text": "text", "blob": "other"}
_ISO_DATE = re.compile(r"\d{4}-[01]\d-[0-3]\d([ T][\d:.]+)?")
_MATH: dict[str, Callable[..., float]] = {
    "LN": math.log,
    "LOG10": math.log10,
    "EXP": math.exp,
    "SQRT": math.sqrt,
    "POWER": math.pow,
    "FLOOR": lambda x: x if isinstance(x, int) or math.isinf(x) else float(math.floor(x)),
    "CEIL": lambda x: x if isinstance(x, int) or math.isinf(x) else float(math.ceil(x)),
}


class SQLite(DBAPI):
    def __init__(self, connection: Any, dialect: str, ownership: Ownership | None = None) -> None:
        super().__init__(connection, dialect, ownership)
        with self._errors(""):
            connection.create_function("SQLSCORE_MD5_PREFIX", 1, _md5_prefix, deterministic=True)
            connection.create_function("SQLSCORE_ROW_HASH", -1, _row_hash, deterministic=True)
            try:
                connection.execute("SELECT LN(1)")
            except sqlite3.OperationalError:  # this SQLite was built without them
                add_math(connection)

    def columns(self, sql: str) -> list[Column]:
        """A declared type binds no value, so this reads the values, in one scan."""
        declared = self._declared(sql)
        found: list[Column] = []
        for start in range(0, len(declared), 900):
            batch = declared[start : start + 900]
            names = [print_node(each.node, self.dialect) for each in batch]
            # By name, text comes after real, and real after integer. By value, text comes after numbers.
            probes = ", ".join(f"MAX(NULLIF(TYPEOF({name}), 'null')), MIN({name})" for name in names)
            with self._errors(sql):
                (row,) = self.rows(f"SELECT {probes} FROM (\n{sql}\n)")
            found += map(_by_values, batch, row[::2], row[1::2])
        return found

    def frame(self, sql: str) -> pd.DataFrame:
        rows = self.rows(sql)
        columns = []
        for place, each in enumerate(self._declared(sql)):
            values = [row[place] for row in rows if row[place] is not None]
            if values and each.kind in ("date", "other") and all(map(_is_date, values)):
                each = Column(each.name, "date")
            elif values and not (each.kind == "boolean" and set(values) <= {0, 1}):
                each = Column(each.name, "other")
            columns.append(each)
        return Result(columns, rows).frame()

    def _declared(self, sql: str) -> list[Column]:
        """The driver does not pass on declared types, but a view has them."""
        plain = [Column(each.name, "other") for each in self._described(sql).columns]
        view = scratch_name()
        try:
            with self._atomically():
                self.execute(f"CREATE TEMPORARY VIEW {view} AS\n{sql}")
                types = [row[2].upper() for row in self.rows(f"PRAGMA table_info({view})")]
                self.execute(f"DROP VIEW {view}")
        except QueryError:
            return plain
        return [Column(each.name, _declared_kind(name)) for each, name in zip(plain, types, strict=True)]

    def _create(self, table: Relation, sql: str, pattern: str) -> None:
        """CREATE TABLE AS would forget which columns are dates and booleans."""
        if pattern != self._statements.create:
            super()._create(table, sql, pattern)
            return
        typed = [
            f"{print_node(column(each.name), self.dialect)} {_TO_DECLARE.get(each.kind, '')}"
            for each in self._declared(sql)
        ]
        self.execute(f"CREATE TABLE {self._name(table)} ({', '.join(typed)})")
        self.execute(f"INSERT INTO {self._name(table)}\n{sql}")

    def _rename(self, table: Relation, to: Relation) -> None:
        """The old way of renaming does not mind that views read the table that was just dropped."""
        with self._settings({"legacy_alter_table": "ON"}):
            super()._rename(table, to)

    def _set(self, name: str, setting: object) -> object:
        ((earlier,),) = self.rows(f"PRAGMA {name}")
        self.execute(f"PRAGMA {name} = {setting}")
        return earlier

    def _autocommits(self) -> bool:
        return not self.connection.in_transaction  # the driver begins none for CREATE or DROP

    def _canceller(self, cursor: Any) -> Callable[[], object]:
        return self.connection.interrupt


def add_math(connection: sqlite3.Connection) -> None:
    for name, function in _MATH.items():
        connection.create_function(name, -1, _null_safe(function), deterministic=True)


def _null_safe(function: Callable[..., float]) -> Callable[..., float | None]:
    def run(*arguments: Any) -> float | None:
        try:
            return function(*arguments)
        except OverflowError:
            return math.inf
        except (TypeError, ValueError):
            return None

    return run


def _declared_kind(type_name: str) -> Kind:
    return next((kind for kind, words in _DECLARED.items() if re.search(words, type_name)), "other")


def _by_values(declared: Column, widest: str | None, least: Any) -> Column:
    if widest is None:
        return declared if declared.kind != "other" else Column(declared.name, "double")
    kind = _STORED[widest]
    if kind == "text" and not isinstance(least, str):
        note(
            f"The column {declared.name!r} holds both numbers and text, and is read as text. "
            "If the text stands for a missing value, make it NULL in a query.",
            "mixed_types",
            "warning",
            declared.name,
        )
    elif kind == "text" and declared.kind in ("date", "other") and _is_date(least):
        kind = "date"
    elif kind == "integer" and declared.kind == "boolean":
        kind = "boolean"
    return Column(declared.name, kind)


def _is_date(item: Any) -> bool:
    return isinstance(item, str) and _ISO_DATE.fullmatch(item) is not None


def _md5_prefix(text: str | None) -> int | None:
    return (
        None if text is None else int(hashlib.md5(text.encode(), usedforsecurity=False).hexdigest()[:7], 16)
    )


def _row_hash(*values: Any) -> int:
    return zlib.crc32(repr(values).encode()) % 2147483647
