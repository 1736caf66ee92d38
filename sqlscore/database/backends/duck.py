"""DuckDB, in memory or in a file."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from sqlscore.database.backends.base import Backend
from sqlscore.database.backends.failures import QueryError, failure, hidden
from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.kinds import kind_of_name
from sqlscore.database.backends.urls import no_such_file
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Column, Relation, get_dialect, print_node, value

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


@dataclass(frozen=True)
class Limits:
    threads: int | None = None
    memory: str | None = None

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise SqlscoreError(f"threads must be 1 or more, not {self.threads}.")
        if self.memory is not None and not re.fullmatch(r"(?i)\d+(\.\d+)? *[KMGT]i?B", str(self.memory)):
            raise SqlscoreError(f"memory_limit needs a number and a unit, such as 2GB, not {self.memory!r}.")


class DuckDB(Backend):
    dialect = get_dialect("duckdb")

    def __init__(
        self,
        to: str | os.PathLike[str] | duckdb.DuckDBPyConnection | None = None,
        limits: Limits | None = None,
    ) -> None:
        self._owned = not isinstance(to, duckdb.DuckDBPyConnection)
        self._staged: list[Relation] = []
        self._new_file: str | None = None
        if isinstance(to, duckdb.DuckDBPyConnection):
            self.connection = to
        else:
            path = os.fspath(to or ":memory:")
            self._new_file = path if _is_file_name(path) and not os.path.lexists(path) else None
            self.connection = _open(path, is_new=self._new_file is not None)
            with suppress(QueryError):  # refused in a notebook without ipywidgets, which shows no bar anyway
                self.execute("SET enable_progress_bar = false")
            self._spill_privately()
        if limits and limits.threads:
            self.execute(f"SET threads = {int(limits.threads)}")
        if limits and limits.memory:
            self.execute(f"SET memory_limit = '{limits.memory}'")

    def execute(self, sql: str) -> None:
        with self._running(sql):
            self.connection.execute(sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        with self._running(sql):
            return self.connection.execute(sql).fetchall()

    def frame(self, sql: str) -> pd.DataFrame:
        with self._running(sql):
            result = self.connection.execute(sql)
            types = [str(each[1]) for each in result.description]
            frame = result.df()
        # A sum of integers is a 128-bit integer, which pandas is handed as a float.
        for name, type_name in zip(frame.columns, types, strict=True):
            if type_name == "HUGEINT" and (frame[name].abs() < 2**53).all():
                frame[name] = frame[name].astype("int64")
        return frame

    def arrays(self, sql: str) -> list[np.ndarray]:
        import numpy as np

        with self._running(sql):
            found: Any = self.connection.execute(sql).fetchnumpy().values()
        return [np.ma.filled(a.astype(float), np.nan) if np.ma.is_masked(a) else np.asarray(a) for a in found]

    def columns(self, sql: str) -> list[Column]:
        with self._running(sql):
            described = self.connection.execute(f"DESCRIBE {sql}").fetchall()
        return [Column(row[0], kind_of_name(row[1], "duckdb")) for row in described]

    def table_columns(self, table: Relation) -> list[Column]:
        name = print_node(value(table.table.name.lower()), self.dialect)
        if self.rows(f"FROM duckdb_tables() WHERE lower(table_name) = {name} AND sql LIKE '% COLLATE %'"):
            note(
                f"{table.table.name!r} has text with a collation, under which 'a' and 'A' may be one level. "
                'To keep them apart, select that column with COLLATE "binary" in a query.',
                "collation",
                "warning",
            )
        return super().table_columns(table)

    def stage(self, sql: str) -> Relation:
        staged = Relation.exactly(f"sqlscore_{secrets.token_hex(6)}")
        self._staged.append(staged)
        self.execute(f"CREATE TEMPORARY TABLE {print_node(staged.table, self.dialect)} AS {sql}")
        return staged

    def unstage(self, staged: Relation) -> None:
        with suppress(SqlscoreError, ValueError):  # it may be gone with the connection or the transaction
            self.execute(f"DROP TABLE IF EXISTS {print_node(staged.table, self.dialect)}")
            self._staged.remove(staged)

    @contextmanager
    def registered(self, frame: object) -> Iterator[Relation]:
        """A pandas, polars or Arrow frame as a view, for the block."""
        name = f"sqlscore_{secrets.token_hex(6)}"
        with self._running(""):
            self.connection.register(name, frame)
        try:
            yield Relation.exactly(name)
        finally:
            with suppress(SqlscoreError), self._running(""):
                self.connection.unregister(name)

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        name = print_node(to.table, self.dialect)
        try:
            self.execute(f"{'CREATE OR REPLACE' if replace else 'CREATE'} TABLE {name} AS {sql}")
        except QueryError as error:
            if replace or "already exists" not in error.reason:
                raise
            raise SqlscoreError(
                f"The table {name} already exists. Choose another name, or pass replace=True (--replace)."
            ) from error

    def close(self) -> None:
        if self._owned:
            unused = self._unused_file()
            self.connection.close()
            self._remove_spill()
            self._new_file = None
            if unused:
                Path(unused).unlink(missing_ok=True)
            return
        for staged in list(self._staged):
            self.unstage(staged)

    def _unused_file(self) -> str | None:
        """The path of a file that this connection made and put nothing in: most likely a typo."""
        if self._new_file is None:
            return None
        catalogs = ("tables", "views", "functions", "types", "schemas")
        own = "WHERE database_name = current_database() AND NOT internal"
        kept = " UNION ALL ".join(f"SELECT 1 FROM duckdb_{each}() {own}" for each in catalogs)
        return None if self.rows(kept) else self._new_file

    def _spill_privately(self) -> None:
        """DuckDB would spill rows to the working directory, where others may read them."""
        folder = tempfile.mkdtemp(prefix="sqlscore_")
        self._remove_spill = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        with suppress(QueryError):  # another connection to the same file has already spilled
            self.execute(
                f"SET temp_directory = {print_node(value(str(Path(folder, 'spill'))), self.dialect)}"
            )

    @contextmanager
    def _running(self, sql: str) -> Iterator[None]:
        try:
            with cancellable(self.connection.interrupt):
                yield
        except duckdb.OutOfMemoryException as error:
            raise SqlscoreError(
                f"DuckDB: {str(error).splitlines()[0]}\n"
                "Raise memory_limit (--memory-limit), or use fewer threads."
            ) from error
        except duckdb.Error as error:
            if isinstance(error, duckdb.CatalogException) and (path := self._unused_file()):
                raise no_such_file(path) from error
            raise failure("duckdb", error, sql) from error


def _is_file_name(path: str) -> bool:
    return not re.match(r":memory:|md:", path)


def _open(path: str, is_new: bool) -> duckdb.DuckDBPyConnection:
    if is_new and not path.endswith((".duckdb", ".ddb", ".db")):
        raise no_such_file(path, "Give a .duckdb file, or a URL such as postgresql://user@host/database.")
    if _is_file_name(path) and not is_new and Path(path).is_file():
        with Path(path).open("rb") as file:
            if file.read(12)[8:] != b"DUCK":
                raise SqlscoreError(f"{path!r} is not a database. To read a data file, connect to nothing.")
    try:
        try:
            return duckdb.connect(path)
        except duckdb.Error:
            # The file cannot be written, or something else has it open for reading.
            return duckdb.connect(path, read_only=True)
    except duckdb.Error as error:
        raise SqlscoreError(hidden(f"Cannot open {path!r}: {error}")) from None
