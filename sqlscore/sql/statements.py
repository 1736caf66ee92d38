"""The statements that describe, make, rename and drop a table, for each dialect."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Statements:
    """Patterns of `{table}`, `{sql}`, `{text}` (the query as a literal), `{to}` and its last `{name}`."""

    describe: str = "SELECT * FROM (\n{sql}\n) described WHERE 1 = 0"
    describes_in_rows: bool = False
    """Whether `describe` returns each column's name and type as a row."""
    tables: str = "SELECT table_schema, table_name FROM information_schema.tables"
    """Lists the schema and the name of each table that the account can see."""
    create: str = "CREATE TABLE {table} AS\n{sql}"
    rename: str = "ALTER TABLE {table} RENAME TO {name}"
    drop: str = "DROP TABLE {table}"
    replace: Literal["statement", "transaction", "renames"] = "statement"
    """How a table is replaced whole: by CREATE OR REPLACE, a transaction, or renaming a finished copy."""
    swap: str | None = None
    """One statement that moves `{to}` aside to `{old}`, and `{table}` into its place."""
    stage: str = ""
    """What makes a temporary table. It is empty where there is none, or none that is worth its cost."""
    create_commits: bool = False
    """Whether CREATE TABLE commits the open transaction."""
    savepoints: bool = False
    """Whether a savepoint can undo a failure, and leave the rest of the transaction usable."""


_TEMPORARY = "CREATE TEMPORARY TABLE {table} AS\n{sql}"
_SWAPS = Statements(
    rename="RENAME TABLE {table} TO {to}",
    replace="renames",
    swap="RENAME TABLE {to} TO {old}, {table} TO {to}",
)

STATEMENTS: Mapping[str, Statements] = {
    "duckdb": Statements(describe="DESCRIBE {sql}", describes_in_rows=True, stage=_TEMPORARY),
    "postgres": Statements(replace="transaction", stage=_TEMPORARY, savepoints=True),
    "spark": Statements(
        tables="SHOW TABLES",
        drop="DROP TABLE IF EXISTS {table}",  # it frees a cached result too
        create="CREATE TABLE {table} USING parquet AS\n{sql}",
        rename="ALTER TABLE {table} RENAME TO {to}",
        replace="renames",
        stage="CACHE LAZY TABLE {table} AS\n{sql}",
    ),
    "clickhouse": replace(
        _SWAPS,
        tables="SELECT database, name FROM system.tables",
        describe="DESCRIBE (\n{sql}\n)",
        describes_in_rows=True,
        create="CREATE TABLE {table} ENGINE = MergeTree ORDER BY tuple() AS\n{sql}",
    ),
    # A temporary table would lock the rows that it copies, and MySQL cannot read one twice in a query.
    "mysql": replace(_SWAPS, describe="SELECT * FROM (\n{sql}\n) described LIMIT 0", create_commits=True),
    "sqlite": Statements(
        tables="SELECT 'main', name FROM sqlite_master WHERE type IN ('table', 'view')",
        replace="transaction",
        stage=_TEMPORARY,
        savepoints=True,
    ),
    "snowflake": Statements(create_commits=True),
    "bigquery": Statements(
        tables="SELECT table_schema, table_name FROM INFORMATION_SCHEMA.TABLES",
        describe="SELECT * FROM (\n{sql}\n) LIMIT 0",
    ),
    "databricks": Statements(tables="SHOW TABLES"),
    "redshift": Statements(replace="transaction"),
    "trino": Statements(),
    # T-SQL allows no WITH in a subquery, so the query goes in as text.
    "tsql": Statements(
        tables="SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES",
        describe=(
            "SELECT name, system_type_name, error_message "
            "FROM sys.dm_exec_describe_first_result_set({text}, NULL, 0) ORDER BY column_ordinal"
        ),
        describes_in_rows=True,
        create="CREATE TABLE {table} ({columns});\nINSERT INTO {table} EXEC ({text})",
        rename="EXEC sp_rename {table_text}, {name_text}",
        replace="renames",
    ),
    "oracle": Statements(
        tables="SELECT owner, object_name FROM all_objects WHERE object_type IN ('TABLE', 'VIEW')",
        replace="renames",
        create_commits=True,
    ),
}
