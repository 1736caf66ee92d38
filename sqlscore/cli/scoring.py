"""The commands that use a saved model: `score` and `sql`."""

from collections.abc import Callable
from typing import Any

from sqlscore.cli.analyses import analysis_command
from sqlscore.cli.flags import build, flags_of, only_typed
from sqlscore.database import Source, Table
from sqlscore.errors import SqlscoreError
from sqlscore.loading import load
from sqlscore.model import Model


def command(name: str) -> Callable[..., None]:
    if name == "score":
        return analysis_command(_score)

    def run(values: dict[str, Any]) -> None:
        values["model"] = load(values["model"])
        print(_sql(**only_typed(values, values)))

    return build(run, flags_of(_sql), _sql)


def _score(
    model: Model,
    table: Source,
    *,
    reasons: int = 0,
    points: bool = False,
    prefix: str = "",
    check: bool = True,
) -> Table:
    return model.score(table, reasons=reasons, points=points, prefix=prefix, check=check)


_score.__doc__ = Model.score.__doc__


def _sql(
    model: Model,
    *,
    dialect: str = "duckdb",
    table: str = "applications",
    expression: bool = False,
    reasons: int = 0,
    points: bool = False,
    prefix: str = "",
) -> str:
    """Print the SQL that scores new rows: the table's columns, score and pd.

    Args:
        dialect: the engine to write it for.
        table: the table to score, as you would type it in SQL.
        expression: print only the score's expression, to paste into any query.
        reasons: add this many columns naming the features that cost most points.
        points: add each feature's points.
        prefix: put this before the name of each added column.

    Example:
        sqlscore sql card/model.json --dialect postgres --table risk.applications
    """
    if not expression:
        return model.sql(dialect, table, reasons=reasons, points=points, prefix=prefix)
    if reasons or points or prefix:
        raise SqlscoreError(
            "--expression is the score alone. Leave it out to get reasons, points or a prefix."
        )
    return model.expression(dialect)
