"""What `target=` and `bad=` mean beside a model: its own, unless they name others."""

from sqlscore.database import Table, TargetOptions
from sqlscore.model.interface import Model
from sqlscore.sql import Value


def own_outcome(
    model: Model, table: Table, target: str | None, bad: Value | None
) -> tuple[Table, TargetOptions]:
    """The table, and how to read its outcome. The model's own target keeps its development coding."""
    built = model.development
    target = built.target if target is None else target
    if bad is None and str(target).casefold() == built.target.casefold():
        return model.with_outcome(table), TargetOptions(target, built.bad)
    return table, TargetOptions(target, bad)
