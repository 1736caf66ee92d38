"""An engine's failure as a message that shows its cause and the query, and never a password."""

import re
from collections.abc import Iterable

from sqlscore.errors import SqlscoreError

TITLES = {
    "duckdb": "DuckDB",
    "postgres": "PostgreSQL",
    "clickhouse": "ClickHouse",
    "mysql": "MySQL",
    "sqlite": "SQLite",
    "bigquery": "BigQuery",
    "tsql": "SQL Server",
}
_LOST = re.compile(
    r"connection (is |was |already )*(closed|lost)|lost connection|gone away"
    r"|closed the connection|closed database"
    r"|terminating connection|connection (refused|reset)|communication link|already closed|^\(0, ''\)$"
    r"|stopped SparkContext|connection was killed|failed to (execute|fetch): |connection not available",
    re.IGNORECASE,
)
_FULL_DISK = re.compile(
    r"No space left on device|File too large|Disk quota exceeded|database or disk is full"
)
_QUOTES_A_VALUE = re.compile(r"(?i)conver[st]|cast|invalid input")


class QueryError(SqlscoreError):
    """The engine refused a query. `reason` is its own message."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


class NotStaged(SqlscoreError):
    """No temporary table can be made, so the query itself must be read again."""


def title(dialect: str) -> str:
    return TITLES.get(dialect, dialect.capitalize())


def failure(dialect: str, reason: str, sql: str) -> QueryError:
    reason = _shortened(reason, 8)
    if _FULL_DISK.search(first := reason.splitlines()[0]) and not _QUOTES_A_VALUE.search(first):
        return QueryError(
            f"{title(dialect)} ran out of disk space: {first}\nFree some, and try again.", reason
        )
    query = "\n".join(f"  {line}" for line in _shortened(sql, 12).splitlines())
    return QueryError(f"{title(dialect)}: {reason}" + (f"\nThe query was:\n{query}" if sql else ""), reason)


def sounds_lost(reason: str) -> bool:
    """The words may also be those of a value that the message quotes."""
    return _LOST.search(reason.partition("\n")[0]) is not None


def lost(dialect: str, reason: str) -> SqlscoreError:
    return SqlscoreError(
        f"The connection to {title(dialect)} is closed or was lost: {_shortened(reason, 8)}\n"
        "Check that the server is running, and connect again."
    )


def hidden(text: str, secrets: Iterable[str] = ()) -> str:
    """The text without the given secrets, nor a password in a URL or a connection string."""
    for secret in secrets:
        text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
    text = re.sub(r"(?<=\w):(?!/)\S*@", ":***@", text)
    return re.sub(r"(?i)\b(password|pwd|\w*token|\w*secret)=[^\s&;]+", r"\1=***", text)


def _shortened(text: str, most_lines: int) -> str:
    lines = [line if len(line) <= 400 else f"{line[:400]}…" for line in text.splitlines()]
    rest = len(lines) - most_lines
    return "\n".join(lines[:most_lines] + ([f"… and {rest:,} more lines"] if rest > 0 else []))
