"""What `target=` and `bad=` mean beside a model: its own, unless they name others."""

from sqlscore.database import Table
from sqlscore.model.interface import Model
from sqlscore.sql import Value


def own_outcome(
    model: Model, table: Table, target: str | None, bad: Value | None
) -> tuple[Table, str, Value | None]:
    """The table, target and bad value to read. The model's own target keeps its development coding."""
    built = model.development
    target = built.target if target is None else target
    if bad is None and str(target).casefold() == built.target.casefold():
        return model.with_outcome(table), target, built.bad
    return table, target, bad
