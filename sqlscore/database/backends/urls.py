"""Connections through SQLAlchemy, which only opens them: queries go straight to the driver."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlscore.database.backends.dbapi import Ownership
from sqlscore.database.backends.failures import hidden
from sqlscore.errors import SqlscoreError, suggestion

# A URL's scheme → the packages that open it.
_PACKAGES = {
    "postgresql": "'sqlscore[postgres]'",
    "mysql": "'sqlscore[mysql]'",
    "mariadb": "'sqlscore[mysql]'",
    "sqlite": "sqlalchemy",
    "clickhousedb": "sqlalchemy clickhouse-connect",
    "clickhouse": "clickhouse-sqlalchemy",
    "snowflake": "snowflake-sqlalchemy",
    "bigquery": "sqlalchemy-bigquery",
    "databricks": "databricks-sqlalchemy",
    "redshift": "sqlalchemy-redshift psycopg2-binary",
    "trino": "'sqlscore[trino]'",
    "awsathena": "'pyathena[sqlalchemy]'",
    "mssql": "sqlalchemy pyodbc",
    "oracle": "sqlalchemy oracledb",
}
# SQLAlchemy's default for these is not the driver that sqlscore's extras install.
_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
    "oracle": "oracle+oracledb",
}
_DRIVER_PACKAGES = {
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
    "mysql": "mysql-connector-python",
}


def open_url(address: str) -> tuple[Any, str, Ownership]:
    """The driver's connection, the name of its dialect, and how to close it."""
    scheme, rest = address.split("://", 1)
    if scheme == "sqlite" and "?" not in rest:
        return open_sqlite(rest[1:])
    scheme = _DRIVERS.get(scheme, scheme)
    try:
        import sqlalchemy
    except ImportError as error:
        raise _missing(scheme, error) from None
    try:
        shared = {"check_same_thread": False} if scheme.startswith("sqlite") else {}
        engine = sqlalchemy.create_engine(
            f"{scheme}://{rest}", poolclass=sqlalchemy.NullPool, connect_args=shared
        )
    except (ImportError, sqlalchemy.exc.NoSuchModuleError) as error:
        raise _missing(scheme, error) from None
    except (ValueError, sqlalchemy.exc.ArgumentError):
        raise SqlscoreError(
            f"This {scheme} URL cannot be read. Write it as {scheme}://user:password@host:port/database, "
            "with %40 for an @ in the password."
        ) from None
    return open_engine(engine)


def open_engine(engine: Any) -> tuple[Any, str, Ownership]:
    """A connection from a SQLAlchemy Engine, which gets it back at the end."""
    url = engine.url
    secrets = [form for form in (url.password, quote(url.password or "", safe="")) if form]
    if "@" in (url.host or ""):  # part of the password would be shown as the host
        raise SqlscoreError("The URL has more than one @. Write %40 for an @ in the password.")
    try:
        pooled = engine.raw_connection()
    except Exception as error:
        reason = hidden(str(getattr(error, "orig", None) or error).strip(), secrets)
        shown = url.set(query={}).render_as_string(hide_password=True)
        raise SqlscoreError(f"Cannot connect to {shown}: {reason}") from None
    return (
        pooled.dbapi_connection,
        engine.dialect.name,
        Ownership(pooled.close, engine.raw_connection, secrets),
    )


def open_sqlite(path: str) -> tuple[Any, str, Ownership]:
    if path not in ("", ":memory:") and not Path(path).is_file():
        raise no_such_file(path)
    connection = sqlite3.connect(path or ":memory:", check_same_thread=False)
    try:
        with closing(connection.execute("PRAGMA schema_version")):
            return connection, "sqlite", Ownership(connection.close)
    except sqlite3.Error as error:
        connection.close()
        raise SqlscoreError(f"Cannot open {path!r} as a SQLite database: {error}.") from error


def no_such_file(path: str, way_out: str = "") -> SqlscoreError:
    file = Path(path)
    others = [each.name for each in file.parent.glob(f"*{file.suffix}")] if file.suffix else []
    others = [name for name in others if name != file.name]
    parts = [f"There is no database file {hidden(path)!r}.", suggestion(file.name, others), way_out]
    return SqlscoreError(" ".join(filter(None, parts)))


def _missing(scheme: str, error: Exception) -> SqlscoreError:
    engine = scheme.partition("+")[0]
    if engine not in _PACKAGES:
        return SqlscoreError(f"sqlscore cannot open a {engine!r} URL. {suggestion(engine, _PACKAGES)}")
    module = (getattr(error, "name", None) or "").partition(".")[0]
    chosen = module not in ("", "sqlalchemy") and scheme not in _DRIVERS.values() and "+" in scheme
    packages = _DRIVER_PACKAGES.get(module, module) if chosen else _PACKAGES[engine]
    if scheme == "redshift+redshift_connector" and not chosen:
        packages = "sqlalchemy-redshift redshift-connector"
    return SqlscoreError(f"A {engine} URL needs a driver that is not installed. Run: pip install {packages}")
