"""One small class for each kind of connection."""

import os
from pathlib import Path
from typing import Any

from sqlscore.database.backends import urls
from sqlscore.database.backends.clickhouse import Chdb
from sqlscore.database.backends.dbapi import DBAPI, Ownership
from sqlscore.database.backends.duck import DuckDB, Limits
from sqlscore.database.backends.mysql import MySQL
from sqlscore.database.backends.postgres import Postgres
from sqlscore.database.backends.spark import Spark
from sqlscore.database.backends.sqlite import SQLite
from sqlscore.database.backends.tables import Backend
from sqlscore.database.backends.trino import Trino
from sqlscore.errors import SqlscoreError
from sqlscore.sql import DIALECTS, get_dialect

_BY_DIALECT: dict[str, type[DBAPI]] = {"postgres": Postgres, "mysql": MySQL, "sqlite": SQLite}
# The drivers that serve one engine, so that `dialect=` can be left out.
_DRIVERS = {
    "postgres": "psycopg psycopg2 pg8000",
    "mysql": "pymysql MySQLdb mysql mariadb",
    "sqlite": "sqlite3",
    "clickhouse": "clickhouse_connect clickhouse_driver",
    "redshift": "redshift_connector",
    "tsql": "pymssql",
    "oracle": "oracledb",
} | {name: name for name in ("snowflake", "databricks", "trino")}
_DIALECT_OF_DRIVER = {driver: name for name, drivers in _DRIVERS.items() for driver in drivers.split()}


def open_backend(to: Any, dialect: str | None, limits: Limits) -> Backend:
    """The backend for whatever `connect` was given."""
    if isinstance(to, str | os.PathLike):
        to = os.path.expanduser(str(os.fspath(to)).removeprefix("duckdb:///"))  # noqa: PTH111
    if to is None or _driver(to) in ("duckdb", "_duckdb") or (isinstance(to, str) and _is_duckdb_path(to)):
        if dialect and get_dialect(dialect).name != "duckdb":
            raise SqlscoreError(
                f"This is a DuckDB connection, not {dialect}. To print a query for it, use .sql({dialect!r})."
            )
        return DuckDB(to, limits)
    if limits != Limits():
        raise SqlscoreError(
            "threads and memory_limit are for DuckDB. Set another engine's limits in that engine."
        )
    return _other_backend(to, dialect)


def _other_backend(to: Any, dialect: str | None) -> Backend:
    driver = _driver(to)
    ownership: Ownership | None = None
    if driver == "pyspark" and hasattr(to, "sql"):
        return Spark(to, dialect or "spark")
    if driver == "chdb" and hasattr(to, "query"):
        return Chdb(to)
    if isinstance(to, str):
        connection, known, ownership = urls.open_url(to) if "://" in to else urls.open_sqlite(to)
    elif driver == "sqlalchemy" and hasattr(to, "raw_connection"):
        connection, known, ownership = urls.open_engine(to)
    elif driver == "sqlalchemy" and hasattr(to, "render_as_string"):
        connection, known, ownership = urls.open_url(to.render_as_string(hide_password=False))
    elif driver == "sqlalchemy" and hasattr(to, "exec_driver_sql"):
        connection, known = to.connection.dbapi_connection, to.dialect.name
    elif hasattr(to, "cursor"):
        connection, known = to, _DIALECT_OF_DRIVER.get(driver, "")
    else:
        raise SqlscoreError(
            "connect takes a URL, a database file, a SQLAlchemy Engine, a DB-API connection, a SparkSession "
            f"or a chdb session, not a {type(to).__name__}."
        )
    if not (dialect or known):
        raise SqlscoreError(
            f"Say which engine this connection reaches, with dialect=: {', '.join(DIALECTS)}."
        )
    name = get_dialect(dialect or known).name
    if name == "duckdb":
        raise SqlscoreError("Give DuckDB's own connection, or the path of its file.")
    if _driver(connection) == "trino":
        return Trino(connection, name, ownership)
    return _BY_DIALECT.get(name, DBAPI)(connection, name, ownership)


def _driver(to: object) -> str:
    """The package that an object's class, or the first known one that it extends, comes from."""
    packages = [each.__module__.partition(".")[0] for each in type(to).__mro__]
    known = {*_DIALECT_OF_DRIVER, "duckdb", "_duckdb", "pyspark", "chdb", "sqlalchemy"}
    return next((each for each in packages if each in known), "")


def _is_duckdb_path(to: str) -> bool:
    if "://" in to:
        return False
    if not os.path.isfile(to):  # noqa: PTH113 (Path raises on a name that is too long)
        return not to.endswith((".sqlite", ".sqlite3"))
    try:
        with Path(to).open("rb") as file:
            return file.read(15) != b"SQLite format 3"
    except OSError as error:
        raise SqlscoreError(f"Cannot open {to!r}: {error.strerror}.") from error
