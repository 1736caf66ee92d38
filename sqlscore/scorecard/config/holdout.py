"""The rows that a fit held out, as its config remembers them."""

import datetime
from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any

from sqlscore.database import Names, Table
from sqlscore.database.splitting import Side
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note

Holdout = dict[str, Any]
"""The arguments of `Table.split`."""

HOLDOUT_KEYS: dict[str, Any] = {
    "share": float,
    "key": Names,
    "seed": int,
    "period": str,
    "at": str | int | datetime.date,
}


def holdouts_of(sides: Sequence[Side]) -> list[Holdout]:
    """A fit on a held-out side kept no rows back for a later comparison."""
    defaults = {each.name: each.default for each in fields(Side) if each.default is not MISSING}
    found = [
        {name: getattr(s, name) for name in defaults if getattr(s, name) != defaults[name]} for s in sides
    ]
    return [] if any(side.held_out for side in sides) else found


def hold_out(table: Table, holdouts: Sequence[Holdout]) -> tuple[Table, Table | None]:
    """The development rows, and those of the last split that were held out."""
    held_out = None
    for holdout in holdouts:
        try:
            table, held_out = table.split(**holdout)
        except SqlscoreError as error:
            raise SqlscoreError(
                f"The config's hold-out cannot be made: {error} Or edit or delete its [[holdout]] table."
            ) from error
    return table, held_out


def note_ignored(holdouts: Sequence[Holdout], table: object) -> None:
    """A function fits on the rows that it is given, and says so if they were not split as before."""
    made = [_call(each) for each in holdouts_of(table.sides)] if isinstance(table, Table) else []
    if missing := [_call(each) for each in holdouts if _call(each) not in made]:
        note(
            f"The config's card held rows out, by {' and '.join(missing)}, and this fit does not. If those "
            "rows are among these, it learns from them, and a comparison on them will flatter it.",
            "holdout_not_kept",
        )


def _call(holdout: Holdout) -> str:
    shown = {name: holdout[name] for name in HOLDOUT_KEYS if holdout.get(name)}
    if "key" in shown:
        shown["key"] = [shown["key"]] if isinstance(shown["key"], str) else list(shown["key"])
    return f"split({', '.join(f'{name}={item!r}' for name, item in shown.items())})"
