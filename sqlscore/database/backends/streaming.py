"""Whether a query's first rows come before all of its input is read, as far as its text shows."""

from collections.abc import Callable, Sequence

import sqlglot
from sqlglot import exp

from sqlscore.sql import Dialect

# A rare condition reads as much as an aggregate does.
_WHOLE_INPUT = (
    *(exp.AggFunc, exp.Window, exp.Group, exp.Order, exp.Distinct, exp.Pivot),
    *(exp.Join, exp.SetOperation, exp.Where, exp.TableSample),
)
_FRAME_SCANS = ("pandas_scan", "arrow_scan", "python_arrow_scan")  # how DuckDB reads a registered frame


def streams(sql: str, dialect: Dialect, views: Callable[[exp.Table], Sequence[str | None]]) -> bool:
    """`views` gives the SQL of the views of a table's name, with None for what the account may not see."""
    waiting: list[str | None] = [sql]
    seen = set()
    while waiting:
        if (query := _parsed(waiting.pop(), dialect)) is None or any(map(_may_read_all, query.walk())):
            return False
        for table in query.find_all(exp.Table):
            if isinstance(table.this, exp.Identifier) and (table.catalog, table.name) not in seen:
                seen.add((table.catalog, table.name))
                waiting += views(table)
    return True


def _parsed(sql: str | None, dialect: Dialect) -> exp.Expr | None:
    try:
        tree = sqlglot.parse_one(sql or "", read=dialect.name)
    except sqlglot.errors.SqlglotError:
        return None
    query = tree.expression if isinstance(tree, exp.Create) else tree
    return query if isinstance(query, exp.Query) else None


def _may_read_all(node: exp.Expr) -> bool:
    """A function that sqlglot does not know may be an aggregate."""
    return (
        node.name not in _FRAME_SCANS if isinstance(node, exp.Anonymous) else isinstance(node, _WHOLE_INPUT)
    )
