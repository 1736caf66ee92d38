"""Copy a DuckDB table into each engine, with that engine's own types."""

import datetime
from decimal import Decimal

from sqlscore.sql import column, print_node, value

# DuckDB's type → PostgreSQL's, MariaDB's and SQLite's. A decimal has the same name in all.
TYPES = {
    "BOOLEAN": ("BOOLEAN", "BOOLEAN", "BOOLEAN"),
    "TINYINT": ("SMALLINT", "SMALLINT", "INTEGER"),
    "SMALLINT": ("SMALLINT", "SMALLINT", "INTEGER"),
    "INTEGER": ("INTEGER", "INTEGER", "INTEGER"),
    "BIGINT": ("BIGINT", "BIGINT", "INTEGER"),
    "FLOAT": ("REAL", "FLOAT", "REAL"),
    "DOUBLE": ("DOUBLE PRECISION", "DOUBLE", "REAL"),
    "VARCHAR": ("TEXT", "TEXT", "TEXT"),
    "DATE": ("DATE", "DATE", "DATE"),
    "TIMESTAMP": ("TIMESTAMP", "DATETIME(6)", "TIMESTAMP"),
}
NEAREST = {"UTINYINT": "SMALLINT", "USMALLINT": "INTEGER", "UINTEGER": "BIGINT", "UBIGINT": "BIGINT"}


def typed(duck, frame, types):
    """The frame as a DuckDB relation of types that every engine has."""
    duck.register("frame", frame)
    casts = []
    for name, (known, kind, *_) in zip(frame.columns, duck.execute("DESCRIBE frame").fetchall(), strict=True):
        kind = "VARCHAR" if kind.startswith("ENUM") else "TIMESTAMP" if kind.startswith("TIMESTAMP") else kind
        kind = types.get(name) or NEAREST.get(kind, "VARCHAR" if "NULL" in kind else kind)
        casts.append(f"CAST({quoted(known, 'duckdb')} AS {kind}) AS {quoted(name, 'duckdb')}")
    return duck.sql(f"SELECT {', '.join(casts)} FROM frame")


def quoted(name, dialect):
    return print_node(column(name), dialect)


def create(db, name, rows, place):
    kinds = [TYPES[str(kind)][place] if str(kind) in TYPES else str(kind) for kind in rows.types]
    columns = [f"{quoted(each, db.dialect)} {kind}" for each, kind in zip(rows.columns, kinds, strict=True)]
    db.backend.execute(f"CREATE TABLE {name} ({', '.join(columns)})")


def fetched(duck, rows):
    return duck.execute(rows.sql_query()).fetchall()


def into_postgres(db, name, duck, rows, folder):
    create(db, name, rows, 0)
    file = folder / f"{name}.csv"
    duck.execute(f"COPY ({rows.sql_query()}) TO '{file}' (HEADER false)")
    with (
        db.backend.connection.cursor() as cursor,
        cursor.copy(f"COPY {name} FROM STDIN (FORMAT csv)") as copy,
    ):
        copy.write(file.read_bytes())
    db.backend.connection.commit()
    db.backend.execute(f"ANALYZE {name}")


def into_mysql(db, name, duck, rows, folder):
    """MariaDB has no infinity, so one is loaded as the largest double."""
    create(db, name, rows, 1)
    largest = {float("inf"): 1.7976931348623157e308, float("-inf"): -1.7976931348623157e308}
    plain = [[largest.get(v, v) if v == v else None for v in row] for row in fetched(duck, rows)]
    marks = ", ".join(["%s"] * len(rows.columns))
    db.backend.connection.cursor().executemany(f"INSERT INTO {name} VALUES ({marks})", plain)
    db.backend.connection.commit()


def without_singles(rows):
    for name, kind in zip(rows.columns, rows.types, strict=True):
        if kind == "FLOAT":
            each = quoted(name, "duckdb")
            rows = rows.project(f"* REPLACE (CAST(CAST({each} AS TEXT) AS DOUBLE) AS {each})")
    return rows


def into_sqlite(db, name, duck, rows, folder):
    """SQLite has no 32-bit float, so one is loaded as the decimal that it stands for."""
    create(db, name, rows, 2)
    rows = without_singles(rows)
    as_stored = {Decimal: float, datetime.date: str, datetime.datetime: str}
    plain = [
        [as_stored[type(v)](v) if type(v) in as_stored else v for v in row] for row in fetched(duck, rows)
    ]
    db.backend.connection.executemany(
        f"INSERT INTO {name} VALUES ({', '.join('?' * len(rows.columns))})", plain
    )
    db.backend.connection.commit()


def parquet(name, duck, rows, folder, dialect):
    """A Parquet file with plain names, and the SELECT list that gives them back their own."""
    file = folder / f"{name}.parquet"
    plain = ", ".join(f"{quoted(each, 'duckdb')} AS c{place}" for place, each in enumerate(rows.columns))
    duck.execute(f"COPY (SELECT {plain} FROM ({rows.sql_query()})) TO '{file}'")
    return file, [f"c{place} AS {quoted(each, dialect)}" for place, each in enumerate(rows.columns)]


def into_spark(db, name, duck, rows, folder):
    file, names = parquet(name, duck, rows, folder, "spark")
    db.backend.execute(f"CREATE TEMPORARY VIEW {name} AS SELECT {', '.join(names)} FROM parquet.`{file}`")


def into_clickhouse(db, name, duck, rows, folder):
    """A column with no NULL is not Nullable, as is usual there: that is where ClickHouse differs most."""
    file, names = parquet(name, duck, rows, folder, "clickhouse")
    gaps = ", ".join(f"COUNT({quoted(each, 'duckdb')}) < COUNT(*)" for each in rows.columns)
    (nullable,) = duck.execute(f"SELECT {gaps} FROM ({rows.sql_query()})").fetchall()
    read = [f"c{n} AS d{n}" if gap else f"assumeNotNull(c{n}) AS d{n}" for n, gap in enumerate(nullable)]
    source = f"(SELECT {', '.join(read)} FROM file({print_node(value(str(file)), 'clickhouse')}))"
    renamed = ", ".join(f"f.d{each[1:]}" for each in names)
    db.backend.execute(f"CREATE TABLE {name} ENGINE = Memory AS SELECT {renamed} FROM {source} AS f")


def into_trino(db, name, duck, rows, folder):
    """The rows go as long texts that Trino takes apart, since it plans a VALUES list cell by cell."""
    kinds = [{"FLOAT": "REAL", "TIMESTAMP": "TIMESTAMP(6)"}.get(str(kind), str(kind)) for kind in rows.types]
    columns = [f"{quoted(each, 'trino')} {kind}" for each, kind in zip(rows.columns, kinds, strict=True)]
    db.backend.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
    special = {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}

    def cell(item):
        if item is None:
            return "\x1d"
        return special.get(str(item), str(item)) if type(item) is float else str(item)

    cells = ", ".join(f"CAST(NULLIF(cell[{n}], CHR(29)) AS {kind})" for n, kind in enumerate(kinds, 1))
    lines = ["\x1f".join(map(cell, row)) for row in fetched(duck, rows)]
    size = 800_000 // max([1, *map(len, lines)])
    for start in range(0, len(lines), size):
        text = print_node(value("\x1e".join(lines[start : start + size])), "trino")
        split = f"SELECT SPLIT(line, CHR(31)) AS cell FROM UNNEST(SPLIT({text}, CHR(30))) AS lines(line)"
        db.backend.execute(f"INSERT INTO {name} SELECT {cells} FROM ({split})")


def into_bigquery(db, name, duck, rows, folder):
    """BigQuery has no 32-bit float either."""
    kinds = dict(zip(rows.columns, map(str, rows.types), strict=True))
    db.backend.connection.tables[name] = kinds, fetched(duck, without_singles(rows))


def into_duckdb(db, name, duck, rows, folder):
    db.backend.execute(f"CREATE TABLE {name} AS {rows.sql_query()}")


LOADERS = {
    "duckdb": into_duckdb,
    "postgres": into_postgres,
    "spark": into_spark,
    "clickhouse": into_clickhouse,
    "mysql": into_mysql,
    "sqlite": into_sqlite,
    "trino": into_trino,
    "bigquery": into_bigquery,
}
