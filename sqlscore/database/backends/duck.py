"""DuckDB, in memory or in a file."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from sqlscore.database.backends.failures import QueryError, hidden
from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.results import Result
from sqlscore.database.backends.tables import Backend, scratch_name
from sqlscore.database.backends.urls import no_such_file
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import Column, Relation, print_node, value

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
    def __init__(
        self, to: str | duckdb.DuckDBPyConnection | None = None, limits: Limits | None = None
    ) -> None:
        super().__init__("duckdb")
        self._owned = not isinstance(to, duckdb.DuckDBPyConnection)
        self._new_file: str | None = None
        if isinstance(to, duckdb.DuckDBPyConnection):
            self.connection = to
        else:
            path = to or ":memory:"
            self._new_file = path if _is_file_name(path) and not os.path.lexists(path) else None
            self.connection = _open(path, is_new=self._new_file is not None)
            with suppress(QueryError):  # refused in a notebook without ipywidgets, which shows no bar anyway
                self.execute("SET enable_progress_bar = false")
            self._spill_privately()
        if limits and limits.threads:
            self.execute(f"SET threads = {int(limits.threads)}")
        if limits and limits.memory:
            self.execute(f"SET memory_limit = '{limits.memory}'")

    def result(self, sql: str) -> Result:
        with self._running(sql):
            return Result([], self.connection.execute(sql).fetchall())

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

    @contextmanager
    def registered(self, frame: object) -> Iterator[Relation]:
        """A pandas, polars or Arrow frame as a view, for the block."""
        name = scratch_name()
        with self._running(""):
            self.connection.register(name, frame)
        try:
            yield Relation.exactly(name)
        finally:
            with suppress(SqlscoreError), self._running(""):
                self.connection.unregister(name)

    def exists(self, table: Relation) -> bool:
        # With nothing in it, a new file is taken for a typo, but it is the very place to write to.
        return self._unused_file() is None and super().exists(table)

    def close(self) -> None:
        if not self._owned:
            super().close()
            return
        unused = self._unused_file()
        self.connection.close()
        self._remove_spill()
        self._new_file = None
        if unused:
            Path(unused).unlink(missing_ok=True)

    def _described(self, sql: str) -> Result:
        """A name that is not there must not abort the user's transaction."""
        policy = "SET current_transaction_invalidation_policy = "
        if self._owned:
            return super()._described(sql)
        with suppress(QueryError):  # the settings may be locked
            self.execute(f"{policy}'SYNTACTIC_ERRORS_DO_NOT_INVALIDATE'")
        try:
            return super()._described(sql)
        finally:
            with suppress(SqlscoreError):
                self.execute(f"{policy}current_setting('default_transaction_invalidation_policy')")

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
        with self._errors(sql), cancellable(self.connection.interrupt):
            yield

    def _raise(self, error: Exception, sql: str) -> None:
        if isinstance(error, duckdb.OutOfMemoryException):
            raise SqlscoreError(
                f"DuckDB: {str(error).splitlines()[0]}\n"
                "Raise memory_limit (--memory-limit), or use fewer threads."
            ) from error
        if isinstance(error, duckdb.CatalogException) and (path := self._unused_file()):
            raise no_such_file(path) from error
        super()._raise(error, sql)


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
