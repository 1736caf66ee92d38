"""The commands that use a saved model as it is: `score`, `sql`, `dbt`, `proof` and `pmml`."""

import inspect
from collections.abc import Callable
from typing import Any

import sqlscore
from sqlscore.cli.analyses import analysis_command
from sqlscore.cli.flags import build, flags_of, only_typed
from sqlscore.errors import SqlscoreError
from sqlscore.loading import load
from sqlscore.model import Model
from sqlscore.model.scoring import Outputs
from sqlscore.options import hints_of, takes


def command(name: str) -> Callable[..., None]:
    if name == "score":
        return analysis_command(as_function(Model.score))
    if name in ("proof", "pmml"):
        return _printing(as_function(getattr(Model, name)))
    return _printing(_sql if name == "sql" else sqlscore.dbt)


def as_function(method: Callable[..., Any]) -> Callable[..., Any]:
    """A model's method as a function of the model, from which a command can be built."""
    signature = inspect.signature(method)
    first, *rest = signature.parameters.values()
    rest = [each if each.default is each.empty else each.replace(kind=each.KEYWORD_ONLY) for each in rest]

    def run(model: Model, **keywords: Any) -> Any:
        return getattr(model, method.__name__)(**keywords)

    run.__signature__ = signature.replace(parameters=[first.replace(name="model"), *rest])  # type: ignore[attr-defined]
    run.__annotations__, run.__doc__ = {"model": Model, **hints_of(method)}, method.__doc__
    return takes(*getattr(method, "option_groups", ()))(run)


def _printing(function: Callable[..., Any]) -> Callable[..., None]:
    """A command that needs a saved model and no data. It prints a text, or each item of a list."""

    def run(values: dict[str, Any]) -> None:
        result = function(**only_typed({**values, "model": load(values["model"])}, values))
        print(*(result if isinstance(result, list) else [result]), sep="\n")

    return build(run, flags_of(function), function)


@takes(Outputs)
def _sql(
    model: Model,
    *,
    dialect: str = "duckdb",
    table: str = "applications",
    expression: bool = False,
    reasons: int = Outputs.reasons,
    points: bool = Outputs.points,
    prefix: str = Outputs.prefix,
    woe: bool = Outputs.woe,
) -> str:
    """Print the SQL that scores new rows: the table's columns, score, pd, and a policy's grade and decision.

    Args:
        table: the table to score, as you would type it in SQL.
        expression: print only the score's expression, to paste into any query.

    Example:
        sqlscore sql card/model.json --dialect postgres --table risk.applications
    """
    if not expression:
        return model.sql(dialect, table, reasons=reasons, points=points, prefix=prefix, woe=woe)
    if reasons or points or prefix or woe:
        raise SqlscoreError(
            "--expression is the score alone. Leave it out to get reasons, points, WoE or a prefix."
        )
    return model.expression(dialect)
