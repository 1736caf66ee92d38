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
    views: str | None = (
        "SELECT view_definition FROM {catalog}information_schema.views "
        "WHERE LOWER(table_name) = LOWER({name})"
    )
    """Gives the SQL of each view called `{name}`. With none, a table is never read just to show it."""
    create: str = "CREATE TABLE {table} AS\n{sql}"
    rename: str = "ALTER TABLE {table} RENAME TO {name}"
    drop: str = "DROP TABLE {table}"
    replace: Literal["statement", "transaction", "renames"] = "statement"
    """How a table is replaced whole: by CREATE OR REPLACE, a transaction, or renaming a finished copy."""
    swap: str | None = None
    """One statement that moves `{to}` aside to `{old}`, and `{table}` into its place."""
    stage: tuple[str, ...] = ("CREATE TEMPORARY TABLE {table} AS\n{sql}",)
    """What makes a temporary table. It is empty where the engine has none."""
    unstage: str = "DROP TABLE IF EXISTS {table}"
    temporary_prefix: str = ""
    """What a temporary table's name must start with."""
    transactions: bool = True
    """Whether a new table can be left waiting for a commit."""
    open_transaction: str | None = None
    """Gives NULL or 0 unless a transaction is open. It is asked before a write, if the driver cannot tell."""
    exists: str | None = None
    """Gives a row if the table `{name}` is in `{schema}`, where a failed query would abort a transaction."""
    create_commits: bool = False
    """Whether CREATE TABLE commits the open transaction."""
    savepoints: bool = False
    """Whether a savepoint can undo a failure, and leave the rest of the transaction usable."""


_SWAPS = Statements(
    rename="RENAME TABLE {table} TO {to}",
    replace="renames",
    swap="RENAME TABLE {to} TO {old}, {table} TO {to}",
)

_PG_VIEWS = "SELECT definition FROM pg_views WHERE LOWER(viewname) = LOWER({name})"
_TSQL_CREATE = "CREATE TABLE {table} ({columns});\nINSERT INTO {table} EXEC ({text})"

STATEMENTS: Mapping[str, Statements] = {
    "duckdb": Statements(
        describe="DESCRIBE {sql}",
        describes_in_rows=True,
        views="SELECT sql FROM duckdb_views() WHERE LOWER(view_name) = LOWER({name})",
    ),
    "postgres": Statements(views=_PG_VIEWS, replace="transaction", savepoints=True),
    "spark": Statements(
        tables="SHOW TABLES",
        drop="DROP TABLE IF EXISTS {table}",
        create="CREATE TABLE {table} USING parquet AS\n{sql}",
        rename="ALTER TABLE {table} RENAME TO {to}",
        replace="renames",
        stage=("CACHE LAZY TABLE {table} AS\n{sql}",),
    ),
    "clickhouse": replace(
        _SWAPS,
        tables="SELECT database, name FROM system.tables",
        views="SELECT as_select FROM system.tables WHERE engine = 'View' AND name = {name}",
        describe="DESCRIBE (\n{sql}\n)",
        describes_in_rows=True,
        create="CREATE TABLE {table} ENGINE = MergeTree ORDER BY tuple() AS\n{sql}",
        stage=("CREATE TEMPORARY TABLE {table} ENGINE = Log AS\n{sql}",),  # on disk, and not in memory
        transactions=False,
    ),
    "mysql": replace(
        _SWAPS,
        describe="SELECT * FROM (\n{sql}\n) described LIMIT 0",
        # At the usual level, the rows that are copied would be locked against the lender's own writes.
        stage=("SET TRANSACTION ISOLATION LEVEL READ COMMITTED", *Statements.stage),
        unstage="DROP TEMPORARY TABLE IF EXISTS {table}",
        create_commits=True,
    ),
    "sqlite": Statements(
        tables="SELECT 'main', name FROM sqlite_master WHERE type IN ('table', 'view')",
        views=(
            "SELECT sql FROM pragma_table_list AS listed LEFT JOIN ("
            "SELECT 'main' AS schema, name, sql FROM sqlite_master "
            "UNION ALL SELECT 'temp', name, sql FROM sqlite_temp_master) USING (schema, name) "
            "WHERE listed.type = 'view' AND LOWER(name) = LOWER({name})"
        ),
        replace="transaction",
        savepoints=True,
    ),
    "snowflake": Statements(create_commits=True, open_transaction="SELECT CURRENT_TRANSACTION()"),
    "bigquery": Statements(
        tables="SELECT table_schema, table_name FROM INFORMATION_SCHEMA.TABLES",
        views=None,  # a LIMIT does not lessen what is billed
        describe="SELECT * FROM (\n{sql}\n) LIMIT 0",
        transactions=False,
    ),
    "databricks": Statements(
        tables="SHOW TABLES", unstage="DROP TEMPORARY TABLE IF EXISTS {table}", transactions=False
    ),
    "redshift": Statements(
        views=_PG_VIEWS,
        replace="transaction",
        exists=(
            "SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
            "WHERE LOWER(c.relname) = LOWER({name}) "
            "AND (LOWER(n.nspname) = LOWER({schema}) OR ({schema} = '' AND pg_table_is_visible(c.oid)))"
        ),
    ),
    # Few connectors have CREATE OR REPLACE, and some keep half a table when its query fails.
    "trino": Statements(
        rename="ALTER TABLE {table} RENAME TO {to}", replace="renames", stage=(), transactions=False
    ),
    # T-SQL allows no WITH in a subquery, so the query goes in as text.
    "tsql": Statements(
        tables="SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES",
        views=(
            "SELECT m.definition FROM {catalog}sys.views v "
            "LEFT JOIN {catalog}sys.sql_modules m ON m.object_id = v.object_id WHERE v.name = {name}"
        ),
        describe=(
            "SELECT name, system_type_name, error_message "
            "FROM sys.dm_exec_describe_first_result_set({text}, NULL, 0) ORDER BY column_ordinal"
        ),
        describes_in_rows=True,
        create=_TSQL_CREATE,
        rename="EXEC {catalog}sys.sp_rename {table_text}, {name_text}",
        replace="renames",
        stage=(_TSQL_CREATE,),
        temporary_prefix="#",
        open_transaction="SELECT @@TRANCOUNT",
    ),
    "oracle": Statements(
        tables="SELECT owner, object_name FROM all_objects WHERE object_type IN ('TABLE', 'VIEW')",
        views="SELECT text FROM all_views WHERE LOWER(view_name) = LOWER({name})",
        replace="renames",
        stage=("CREATE PRIVATE TEMPORARY TABLE {table} ON COMMIT PRESERVE DEFINITION AS\n{sql}",),
        unstage="DROP TABLE {table}",
        temporary_prefix="ORA$PTT_",
        create_commits=True,
        open_transaction="SELECT DBMS_TRANSACTION.LOCAL_TRANSACTION_ID FROM DUAL",
    ),
}
