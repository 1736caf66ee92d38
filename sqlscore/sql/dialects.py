"""The table of facts that differ between engines."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.sql import functions as spelled
from sqlscore.sql.columns import Trait

Quirk: TypeAlias = Literal[
    # An alias hides the column of the same name in its own SELECT.
    "aliases_shadow",
    # Outer joins, LAG and aggregates of no rows give 0 or '' in place of NULL.
    "zero_for_null",
    # Counts are unsigned, and mix with no signed number.
    "unsigned_counts",
    # SUM of 32-bit integers overflows.
    "narrow_sums",
    # AVG of whole numbers is whole, or has few decimals.
    "short_averages",
    # TRUE and FALSE are written 1 and 0.
    "no_booleans",
    # NULL sorts first, and a window cannot always say NULLS LAST.
    "no_nulls_last",
    # A CASE has no type for a 64-bit integer in one branch and a double in another.
    "strict_branches",
    # A step may have no ORDER BY unless it has a LIMIT.
    "no_order_in_steps",
    # A SELECT needs a FROM, and `*` beside other columns needs its table's name.
    "needs_table",
    # An IN list holds at most 1,000 items.
    "short_in_lists",
    # Comparisons ignore trailing spaces, whatever the collation.
    "pads_text",
    # A double's literal can be read one step off.
    "inexact_literals",
    # `${x}` is replaced by a setting, even inside a literal.
    "substitutes_variables",
    # Text needs N'…' to hold more than the server's code page.
    "national_text",
    # An unknown name in double quotes is taken for text, and not refused.
    "quotes_are_text",
    # GROUP BY keeps −0 apart from 0.
    "two_zeros",
    # A window cannot be partitioned by a double.
    "no_double_partitions",
    # A table's name hides its column of the same name.
    "tables_shadow",
    # Text has types, such as CHAR(n), that no one expression undoes at little cost.
    "typed_text",
    # An expression is compiled to one Java method, whose size has a limit.
    "small_methods",
    # The server was built without MD5.
    "no_md5",
]


@dataclass(frozen=True)
class Dialect:
    name: str
    functions: Mapping[str, str] = field(default_factory=dict)
    """The functions that it spells unlike DuckDB. See `functions.py`."""
    types: Mapping[str, str] = field(default_factory=dict)
    """The types of a CAST that it spells unlike sqlglot."""
    quirks: tuple[Quirk, ...] = ()
    """What `rewrites.py`, `selects.py` and `spelling.py` must work around."""
    stack: Literal["unnest", "inline", "array_join", "unnest_join", "range", "case"] = "case"
    """How `sql/stack.sql` turns columns into rows in one scan."""
    picks_from_lists: bool = False
    """Whether a PICK of constants reads a list, which is faster than a CASE."""
    has_values: bool = False
    """Whether a table of constants can be written with VALUES."""
    has_nan: bool = True
    """Whether a double can be NaN."""
    pads_char: bool = False
    """Whether a cast to CHAR(n) pads text with blanks."""
    star_except: bool = False
    """Whether `*` can leave columns out."""
    range_frames: bool = False
    """Whether it has RANGE BETWEEN n PRECEDING, and sums such a frame without subtracting rows that leave."""
    fence: str | None = None
    """What keeps a step from being inlined into the next. A template asks for that with OFFSET 0."""
    backslash: tuple[str, str] | None = None
    """Where a backslash may or may not escape: how to open text that has one, and what to put for it."""
    features_per_scan: int = 500
    """How many columns to profile at once. On a row store each scan reads them all."""
    folds_up: bool = False
    """Whether a column made as `age` is stored as AGE, so that plain names are printed in capitals."""
    max_columns: int = 1000
    """The most columns that one SELECT may return."""
    max_query_bytes: int | None = None
    """The longest text of a query."""
    large_query_advice: str = ""
    """How the user raises that limit, if they can."""
    max_arguments: int = 10_000
    """The most arguments that one function may take."""
    columns: Mapping[str, Trait | Literal["plain", "unknown"]] = field(default_factory=dict)
    """The columns of the live tables that the query being printed reads, by their exact names."""


_SPARK = Dialect(
    "spark",
    spelled.SPARK,
    quirks=("substitutes_variables", "typed_text"),
    stack="inline",
    has_values=True,
    picks_from_lists=True,
    range_frames=True,
    max_columns=10_000,
)
_ROWS = [
    Dialect(
        "duckdb",
        stack="range",
        has_values=True,
        picks_from_lists=True,
        star_except=True,
        range_frames=True,
        max_columns=10_000,
    ),
    Dialect(
        "postgres",
        spelled.POSTGRES,
        pads_char=True,
        features_per_scan=2000,
        stack="unnest",
        has_values=True,
        picks_from_lists=True,
        range_frames=True,
        fence="OFFSET 0",
        max_columns=1600,
    ),
    _SPARK,
    Dialect(
        "clickhouse",
        spelled.CLICKHOUSE,
        types={"DATE": "Nullable(Date32)", "TIMESTAMP": "Nullable(DateTime64(6))"},
        quirks=("aliases_shadow", "zero_for_null", "unsigned_counts", "strict_branches", "two_zeros"),
        stack="array_join",
        max_query_bytes=262_144,
        large_query_advice="SET max_query_size, max_ast_elements and max_expanded_ast_elements",
        star_except=True,
    ),
    Dialect(
        "mysql",
        spelled.MYSQL,
        has_nan=False,
        backslash=("CONCAT(", ", CHAR(92 USING ascii), "),
        features_per_scan=2000,
        quirks=("short_averages", "no_nulls_last"),
        fence="LIMIT 9223372036854775807",
    ),
    Dialect(
        "sqlite",
        spelled.SQLITE,
        has_nan=False,
        features_per_scan=2000,
        quirks=("inexact_literals", "quotes_are_text"),
        fence="OFFSET 0",
        max_columns=2000,
        max_arguments=100,
    ),
    Dialect(
        "snowflake",
        spelled.SNOWFLAKE,
        max_query_bytes=1_000_000,
        quirks=("short_averages",),
        star_except=True,
        range_frames=True,
        folds_up=True,
    ),
    Dialect(
        "bigquery",
        spelled.BIGQUERY,
        max_query_bytes=1_024_000,
        quirks=("no_nulls_last", "no_double_partitions", "tables_shadow"),
        star_except=True,
        range_frames=True,
        max_columns=10_000,
    ),
    replace(_SPARK, name="databricks", max_query_bytes=16_000_000, star_except=True),
    Dialect(
        "redshift",
        spelled.REDSHIFT,
        pads_char=True,
        backslash=("(", " || CHR(92) || "),
        max_query_bytes=16_000_000,
        quirks=("short_averages", "pads_text"),
        fence="OFFSET 0",
        max_columns=1600,
    ),
    Dialect(
        "trino",
        spelled.TRINO,
        pads_char=True,
        quirks=("short_averages", "typed_text", "small_methods"),
        stack="unnest_join",
        has_values=True,
        max_query_bytes=1_000_000,
        range_frames=True,
        max_arguments=100,
    ),
    Dialect(
        "tsql",
        spelled.TSQL,
        pads_char=True,
        has_nan=False,
        types={"TEXT": "NVARCHAR(4000)", "TINYINT": "SMALLINT"},
        quirks=(
            "narrow_sums",
            "short_averages",
            "no_booleans",
            "no_order_in_steps",
            "no_nulls_last",
            "pads_text",
            "national_text",
        ),
        has_values=True,
        fence="TOP",
        max_arguments=200,
    ),
    Dialect(
        "oracle",
        spelled.ORACLE,
        pads_char=True,
        types={"DOUBLE": "BINARY_DOUBLE", "FLOAT": "BINARY_FLOAT", "TEXT": "VARCHAR2(4000)"},
        quirks=("no_booleans", "needs_table", "short_in_lists"),
        fence="NO_MERGE",
        folds_up=True,
    ),
]
DIALECTS: Mapping[str, Dialect] = {dialect.name: dialect for dialect in _ROWS}

# Other names in use, among them those of SQLAlchemy's dialects and dbt's adapters.
_OTHER_NAMES = {
    "postgres": "postgresql pg",
    "spark": "pyspark sparksql",
    "clickhouse": "chdb clickhousedb",
    "mysql": "mariadb",
    "sqlite": "sqlite3",
    "trino": "athena awsathena",
    "tsql": "mssql sqlserver t-sql",
}
ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}


def get_dialect(name: str | Dialect) -> Dialect:
    if isinstance(name, Dialect):
        return name
    known = ALIASES.get(name.lower(), name.lower())
    if known not in DIALECTS:
        raise SqlscoreError(f"There is no dialect {name!r}. {suggestion(name, DIALECTS)}")
    return DIALECTS[known]
