"""A later sample's outcome and weight: the model's own, unless the call names others."""

from sqlscore.database import Table, TargetOptions, as_list
from sqlscore.database.coding import Values, as_number, is_alike
from sqlscore.model.scorer import Scorer
from sqlscore.notes import note


def own_outcome(
    model: Scorer, table: Table, target: str | None, bad: Values | None, ignore: Values | None
) -> tuple[Table, TargetOptions]:
    """The table, and how to read its outcome. The model's own target keeps its development coding."""
    built = model.development
    target = built.options.target if target is None else target
    if str(target).casefold() != built.target.casefold():
        return table, TargetOptions(target, bad, ignore=ignore)
    if bad is None and ignore is None:
        return model.with_outcome(table), TargetOptions(target, built.bad, ignore=built.ignore)
    if ignore is None:  # what the fit left out does not become good because bad is named again
        kept = [
            each for each in as_list(built.ignore) if not any(is_alike(each, own) for own in as_list(bad))
        ]
        if (column := table.find(target)) and column.kind != "text":  # recoded, so no word can be in it
            kept = [each for each in kept if as_number(each) is not None]
        ignore = kept or None
    return table, TargetOptions(target, built.bad if bad is None else bad, ignore=ignore)


def own_weight(model: Scorer, table: Table, which: str = "the model") -> str | None:
    """The development weight, if the table has it. Held-out rows do, and a later population may not."""
    weight = model.development.weight
    if weight is None:
        return None
    if table.find(weight):
        note(f"Rows are weighted by {weight!r}, as they were for {which}.", "weighted", column=weight)
        return weight
    text = f"This table lacks the weight {weight!r} that {which} was built with: rows count alike."
    note(text, "unweighted", "warning", weight)
    return None
