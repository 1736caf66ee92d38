"""From what the user gives to a Database or a Table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from sqlscore.database.backends import DuckDB, Limits, open_backend
from sqlscore.database.columns import Kind
from sqlscore.database.connection import Database
from sqlscore.database.table import Table
from sqlscore.errors import SqlscoreError
from sqlscore.files import Reading, is_frame
from sqlscore.options import checked

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[Table, "pd.DataFrame", str, os.PathLike[str]]
"""Wherever a Table is taken, a file's path will do, or a DataFrame of pandas, polars or Arrow."""


@checked
def connect(
    to: Any = None, *, dialect: str | None = None, threads: int | None = None, memory_limit: str | None = None
) -> Database:
    """Open a database.

    Args:
        to: nothing for DuckDB in memory; or a DuckDB or SQLite file, a SQLAlchemy URL or Engine, a DB-API
            connection, a SparkSession or a chdb session.
        dialect: the engine behind a DB-API connection, where its driver does not say.
        threads: the most threads that DuckDB may use.
        memory_limit: the most memory that DuckDB may use, such as 2GB. The rest spills to a temporary folder.
    """
    return Database(open_backend(to, dialect, Limits(threads, memory_limit)))


def as_table(source: Source, types: Mapping[str, Kind] | None = None) -> Table:
    """A Table for whatever the user gave. `types` are the kinds that a file's columns are known to have."""
    return as_tables(source, types=types)[0]


def as_tables(*sources: Source, types: Mapping[str, Kind] | None = None) -> list[Table]:
    """Tables for several sources. Files and DataFrames join the DuckDB that another source is in."""
    local = next((s.db for s in sources if isinstance(s, Table) and isinstance(s.db.backend, DuckDB)), None)
    tables = []
    for source in sources:
        if isinstance(source, Table):
            tables.append(source)
            continue
        local = local or connect()
        if isinstance(source, str | os.PathLike):
            tables.append(local.read_file(source, Reading(expected=types or {})))
        elif is_frame(source):
            tables.append(local.frame(source))
        else:
            raise SqlscoreError(f"Give a Table, a DataFrame or a file's path, not a {type(source).__name__}.")
    return tables
