"""The command that puts one table's columns beside another's rows."""

from collections.abc import Callable

from sqlscore.cli.analyses import analysis_command
from sqlscore.database import Names, Source, Table, as_tables
from sqlscore.database.joining import How, Keys


def command(name: str) -> Callable[..., None]:
    return analysis_command(join)


def join(table: Source, other: Source, *, on: Keys, columns: Names | None = None, how: How = "left") -> Table:
    """Put the columns of OTHER, such as labels, beside the rows of SOURCE.

    Rows with no match are counted, keys that would multiply rows are refused, and a name that both tables
    have comes from OTHER with _2 after it.

    Args:
        other: the table to take columns from, with at most one row for each key.
        on: the key columns; or name=other_name, where OTHER calls one differently.
        columns: take only these columns of OTHER.
        how: left keeps the rows that have no match, and inner leaves them out.

    Example:
        sqlscore join applications.csv labels.csv --on id --columns bad --out modelling.parquet
    """
    left, right = as_tables(table, other)
    return left.join(right, on=on, columns=columns, how=how)
