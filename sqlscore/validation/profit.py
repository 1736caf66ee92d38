"""What an approved good earns, and an approved bad costs."""

from contextlib import suppress
from dataclasses import dataclass, replace

from sqlscore.errors import SqlscoreError, check_number
from sqlscore.options import Options
from sqlscore.sql import Node, value
from sqlscore.validation.expressions import read_expression
from sqlscore.validation.scores import Scored


@dataclass(frozen=True)
class Profit(Options):
    """The amounts behind `profit`.

    Args:
        gain: what an approved good earns: a number, a column, or SQL such as 0.15 * amount.
        loss: what an approved bad costs, in the same forms and as a positive amount.
    """

    gain: float | str | None = None
    loss: float | str | None = None

    def check(self) -> None:
        if (self.gain is None) != (self.loss is None):
            raise SqlscoreError("Profit needs both gain= (--gain) and loss= (--loss). Either may be 0.")

    def added_to(self, scored: Scored) -> Scored:
        """The rows with their `gain` and `loss`. Only a good needs a gain, and only a bad a loss."""
        if self.gain is None or self.loss is None:
            return scored
        given = {"gain": self.gain, "loss": self.loss}
        scored = replace(scored, carried={name: _amount(scored, name, item) for name, item in given.items()})
        (counts,) = scored.table.db.fetch(
            scored.query("validation/unusable_amounts", scored_rows=scored.rows)
        )
        for (name, item), rows, side in zip(given.items(), counts, ("goods", "bads"), strict=True):
            if rows:
                raise SqlscoreError(
                    f"The {name} {item!r} is NULL, negative or infinite for {int(rows):,} {side}. Give each "
                    "an amount of 0 or more, as with COALESCE or ABS, or leave them out with a condition."
                )
        return scored


def as_amount(given: float | str) -> float | str:
    """The command line gives a number as text."""
    with suppress(ValueError):
        return float(given)
    return given


def _amount(scored: Scored, option: str, given: float | str) -> Node:
    if isinstance(given, str) and not scored.table.find(given):
        given = as_amount(given)
    if not isinstance(given, str):
        return value(float(check_number(option, given)))
    found = read_expression(scored.table, given, option)
    if not found.is_number:
        raise SqlscoreError(f"The {option} {given!r} must be numbers, but its kind is {found.kind}. Cast it.")
    return found.double
