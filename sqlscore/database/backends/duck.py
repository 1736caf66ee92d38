"""DuckDB, in memory or in a file."""

from __future__ import annotations

import os
import re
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
from sqlscore.output import ScratchFolder
from sqlscore.sql import Relation, print_node, value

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
        self._owned = not isinstance(to, duckdb.DuckDBPyConnection)
        self._new_file: str | None = None
        if not isinstance(to, duckdb.DuckDBPyConnection):
            path = to or ":memory:"
            self._new_file = path if _is_file_name(path) and not os.path.lexists(path) else None
            to = _open(path, is_new=self._new_file is not None)
        super().__init__("duckdb", to)
        self.connection = to
        if self._owned:
            self._set_up()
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

    def stage_unordered(self, sql: str) -> Relation:
        """Rows that must keep their order wait in memory for their turn."""
        with self._settings({"preserve_insertion_order": False} if self._owned else {}):
            return self.stage(sql)

    def exists(self, table: Relation) -> bool:
        # With nothing in it, a new file is taken for a typo, but it is the very place to write to.
        return self._unused_file() is None and super().exists(table)

    def close(self) -> None:
        if not self._owned:
            super().close()
            return
        with self._lock:
            unused = self._unused_file()
            self.connection.close()
        self._spill.remove()
        self._new_file = None
        if unused:
            Path(unused).unlink(missing_ok=True)

    def _described(self, sql: str) -> Result:
        """A name that is not there must not abort the user's transaction."""
        lenient = {"current_transaction_invalidation_policy": "SYNTACTIC_ERRORS_DO_NOT_INVALIDATE"}
        with self._settings({} if self._owned else lenient):
            return super()._described(sql)

    def _set(self, name: str, setting: object) -> object:
        """A transaction starts with the default policy."""
        ((earlier,),) = self.rows(f"SELECT current_setting('{name.replace('current_', 'default_')}')")
        self.execute(f"SET {name} = '{setting}'")
        return earlier

    def _unused_file(self) -> str | None:
        """The path of a file that this connection made and put nothing in: most likely a typo."""
        if self._new_file is None:
            return None
        catalogs = ("tables", "views", "functions", "types", "schemas")
        own = "WHERE database_name = current_database() AND NOT internal"
        kept = " UNION ALL ".join(f"SELECT 1 FROM duckdb_{each}() {own}" for each in catalogs)
        return None if self.rows(kept) else self._new_file

    def _set_up(self) -> None:
        # DuckDB would spill rows to the working directory, where others may read them.
        self._spill = ScratchFolder()
        folder = print_node(value(str(self._spill.path / "spill")), self.dialect)
        # Left to itself, it reads a Parquet file hundreds of megabytes ahead, which only a network needs.
        no_reading_ahead = ("read_ahead_depth = 0", "disable_parquet_prefetching = true")
        settings = ("enable_progress_bar = false", "TimeZone = 'UTC'", f"temp_directory = {folder}")
        for setting in (*settings, *no_reading_ahead):
            # A notebook without ipywidgets has no bar, and another connection to the file may have spilled.
            with suppress(QueryError):
                self.execute(f"SET {setting}")

    @contextmanager
    def _running(self, sql: str) -> Iterator[None]:
        with self._errors(sql), cancellable(self.connection.interrupt):
            yield

    def _failure(self, error: Exception, sql: str) -> SqlscoreError:
        if isinstance(error, duckdb.OutOfMemoryException):
            said = str(error).splitlines()[0]
            way_out = "Raise memory_limit (--memory-limit), or use fewer threads."
            if "failed to offload" in said:
                way_out = (
                    "The temporary folder is full. Free some disk space, or set TMPDIR to another folder."
                )
            return SqlscoreError(f"DuckDB: {said}\n{way_out}")
        if isinstance(error, duckdb.CatalogException) and (path := self._unused_file()):
            return no_such_file(path)
        return super()._failure(error, sql)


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
