"""Which of a target's values are bad, which are good, and which are left out."""

import math
import operator
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, TypeAlias

from sqlscore.database.columns import Column, as_list
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note
from sqlscore.sql import Value

Values: TypeAlias = Value | Sequence[Value]
"""One value of a column, or several."""

MOST_VALUES = 50
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Coding:
    """The values in the column's own type. Those that the user named stay, though no row has them."""

    bads: tuple[Value, ...]
    goods: tuple[Value, ...]
    ignored: tuple[Value, ...]


def read_coding(
    target: Column, rows: Mapping[Value, int], bad: Values | None, ignore: Values | None, need_both: bool
) -> Coding:
    """Sort the values that the target holds. `rows` counts each, commonest first.

    A third value is refused, since it may be a loan with no outcome yet, until the user shows by `ignore`
    or by several bad values that they have looked at them all.
    """
    more = " and more" if len(rows) > _MOST_SHOWN else ""
    holds = (
        f"The target {target.name!r} holds {counted(rows, list(rows)[:_MOST_SHOWN]) or 'only NULL'}{more}."
    )
    named = _named(bad, rows) or [1]
    is_plain = len(named) == 1 and ignore is None
    if len(rows) > (2 if is_plain else MOST_VALUES):
        way_out = (
            "It needs one value for bad and one for good, unless bad= (--bad) lists several or ignore= "
            "(--ignore) lists those to leave out. The rest are then good."
        )
        raise SqlscoreError(f"{holds} {way_out if is_plain else 'That is too many: recode it in a query.'}")
    ignored = _typed(target, rows, _named(ignore, rows), holds)
    kept = [item for item in rows if item not in ignored]
    if need_both and len(kept) < 2:
        raise SqlscoreError(f"{holds} It needs both goods and bads. Use more rows, or another target.")
    if not as_list(bad) and any(as_number(item) not in (0, 1) for item in kept):
        raise SqlscoreError(f"{holds} Say which value means bad, with bad= (--bad).")
    bads = _typed(target, rows, named, holds)
    if both := [item for item in bads if item in ignored]:
        raise SqlscoreError(f"{both[0]!r} is both bad and to be left out. Name it in bad= or in ignore=.")
    goods = tuple(item for item in kept if item not in bads)
    if len(goods) == len(kept) > 1 and (is_plain or need_both):
        raise _none_is(holds, named, len(rows))
    if need_both and not goods:
        raise SqlscoreError(
            f"{holds} None is left for good. Name fewer in bad= (--bad) or ignore= (--ignore)."
        )
    if len(goods) > 1:
        _note_goods(target, rows, goods, [*bads, *ignored])
    return Coding(bads, tuple(sorted(goods)), ignored)


def counted(rows: Mapping[Value, int], values: Sequence[Value]) -> str:
    return ", ".join(f"{item!r} ({rows[item]:,} rows)" for item in values if item in rows)


def is_alike(one: Any, other: Any) -> bool:
    """Whether two values are the same, but for their type or letter case."""
    return _same_text(one, other) or _same_number(one, other)


def as_number(item: Any) -> float | None:
    """A value as a finite number, if it is one in any type: 1, 1.0, '1' and true are all 1."""
    with suppress(ValueError, TypeError):
        number = float({"true": 1, "false": 0}.get(str(item).lower(), item))
        return number if math.isfinite(number) else None
    return None


def plain(item: Any) -> Any:
    """A whole number as an int, whatever type the engine gave it."""
    if isinstance(item, Decimal | float):
        return int(item) if float(item).is_integer() else float(item)
    return item


def _named(given: Values | None, rows: Mapping[Value, int]) -> list[Value]:
    """The command line splits at commas, which may be part of the one value that was meant."""
    items = as_list(given)
    whole = (glue.join(map(str, items)) for glue in (",", ", ") if len(items) > 1)
    return [text for text in whole if any(_same_text(text, item) for item in rows)] or items


def _typed(target: Column, rows: Mapping[Value, int], named: list[Value], holds: str) -> tuple[Value, ...]:
    def find(wanted: Value) -> Value:
        for same in (operator.eq, _same_text, _same_number):
            if len(matches := [item for item in rows if same(item, wanted)]) == 1:
                return matches[0]
        if target.kind == "text":
            return str(wanted)
        if (number := as_number(wanted)) is None or (target.kind == "boolean" and number not in (0, 1)):
            raise _none_is(holds, [wanted], len(rows))
        return bool(number) if target.kind == "boolean" else plain(number)

    if None in named:
        raise SqlscoreError("bad= and ignore= take no NULL: a row with no outcome is always left out.")
    return tuple(dict.fromkeys(map(find, named)))


def _none_is(holds: str, named: list[Value], values: int) -> SqlscoreError:
    return SqlscoreError(
        f"{holds} {'Neither' if values == 2 else 'None'} is {' or '.join(map(repr, named))}: say which "
        "value means bad, with bad= (--bad)."
    )


def _note_goods(
    target: Column, rows: Mapping[Value, int], goods: Sequence[Value], named: list[Value]
) -> None:
    """What is not named is good, so a slip of the pen would make goods of bads."""
    text = f"These values of the target {target.name!r} count as good: {counted(rows, goods)}."
    note(text, "several_goods", column=target.name)
    spellings = {str(item).strip().casefold(): item for item in goods if isinstance(item, str)}
    for item in named:
        near = get_close_matches(str(item).strip().casefold(), spellings, cutoff=1 if item in rows else 0.8)
        if near:
            text = (
                f"The target {target.name!r} holds {listing(spellings[each] for each in near)}, which counts "
                f"as good, though it is much like {item!r}. Check the spelling in bad= and ignore=."
            )
            note(text, "misspelt_outcome", "warning", target.name)


def _same_text(one: Any, other: Any) -> bool:
    return str(one).casefold() == str(other).casefold()


def _same_number(one: Any, other: Any) -> bool:
    return as_number(one) is not None and as_number(one) == as_number(other)
