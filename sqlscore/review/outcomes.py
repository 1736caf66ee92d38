"""What `model=`, `target=`, `bad=` and `ignore=` mean together: the model's own, unless they name others."""

from sqlscore.database import Table, TargetOptions
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model


def check_model(model: object, analysis: str) -> Model:
    if not isinstance(model, Model):
        found = f"{analysis} takes a model, and was given a {type(model).__name__} in its place."
        raise SqlscoreError(f"{found} Open a saved one with sqlscore.load.")
    return model


def own_outcome(
    model: Model, table: Table, target: str | None, bad: Values | None, ignore: Values | None
) -> tuple[Table, TargetOptions]:
    """The table, and how to read its outcome. The model's own target keeps its development coding."""
    built = model.development
    target = built.options.target if target is None else target
    if bad is not None or str(target).casefold() != built.target.casefold():
        return table, TargetOptions(target, bad, ignore=ignore)
    if ignore is not None:
        return table, TargetOptions(target, built.bad, ignore=ignore)
    return model.with_outcome(table), TargetOptions(target, built.bad, ignore=built.ignore)
