"""A table's column for each of a model's inputs. The same value in another type is read as the same."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from sqlglot import exp

from sqlscore.binning.bins import Binning, tidy
from sqlscore.database import Column, Kind, Table
from sqlscore.database.columns import NUMBERS
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.sql import Node, cast, expression

Columns = Mapping[str, Column]
"""The table's column for each of a model's inputs. One that is absent is read by its name."""

_EXAMINED = 10_000
_NUMBER = re.compile(
    r" *(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?|true|false) *", re.IGNORECASE | re.ASCII
)


@dataclass(frozen=True)
class Computed(Column):
    """A derived feature, or a column converted from another type."""

    expression: Node = field(kw_only=True)

    @property
    def node(self) -> Node:
        node = self.expression.copy()
        return exp.Paren(this=node) if isinstance(node, exp.Binary) else node


def match_inputs(
    types: Mapping[str, Kind], table: Table, levels: Callable[[str], Collection[str]] = lambda _: ()
) -> Columns:
    """`levels` gives the texts that the model knows in a column. Any column will do for the kind `other`.

    One that cannot be converted is refused, unless it holds only NULL: it then comes back as `other`.
    """
    if absent := [name for name in types if not table.find(name)]:
        advice = suggestion(absent[0], table.columns)
        raise SqlscoreError(f"The model needs {listing(absent)}, which the table lacks. {advice}")
    return {
        name: _as_text(table, table.column(name), levels(name))
        if kind == "text"
        else _as(kind, table, table.column(name))
        for name, kind in types.items()
    }


def _as(kind: Kind, table: Table, found: Column) -> Column:
    # Several engines keep true and false as 1 and 0.
    takes_numbers = kind in NUMBERS or kind == "boolean"
    if kind in (found.kind, "other") or (takes_numbers and found.is_number):
        return found
    if takes_numbers and found.kind == "boolean":
        return Computed(found.name, "integer", expression=found.one_or_zero)
    if not takes_numbers or found.kind != "text":
        return _refused_unless_empty(found, kind, _commonest(table, found))
    spellings = table.fetch("model/spellings", item=found, most=_EXAMINED)
    wrong = [row for row in spellings if row[0].strip(" ") and _number(row[0]) is None]
    if wrong or not 0 < len(spellings) < _EXAMINED:
        return _refused_unless_empty(found, kind, wrong or spellings)
    return Computed(
        found.name, "double", expression=expression("model/text_as_number", text=cast(found.node, "TEXT"))
    )


def _as_text(table: Table, found: Column, levels: Collection[str]) -> Column:
    spelt: dict[float, list[str]] = {}
    for level in dict.fromkeys(levels):
        if (number := _number(level)) is not None:
            spelt.setdefault(number, []).append(level)
    if found.kind == "text":
        return _respelt(table, found, spelt) if spelt else found
    if not spelt or not (found.is_number or found.kind == "boolean"):
        return _refused_unless_empty(found, "text", _commonest(table, found))
    if (alike := next((each for each in spelt.values() if each[1:]), None)) and not table.is_blank(found):
        raise SqlscoreError(
            f"The model keeps {listing(alike)} apart in {found.name!r}, but the column holds numbers, which "
            "cannot. Read it as text."
        )
    numbers = _as("double", table, found)
    # A cast gives the usual spelling of a whole number, so only the others need a branch.
    odd = {number: texts[0] for number, texts in spelt.items() if texts[0] != str(number) or number % 1}
    binning = Binning(found.name, "number", groups=tuple((each,) for each in odd))
    usual = expression("model/number_as_text", number=numbers.node, whole=numbers.kind == "integer")
    return Computed(
        found.name,
        "text",
        expression=binning.case([cast(exp.Null(), "TEXT"), *odd.values(), usual], numbers),
    )


def _respelt(table: Table, found: Column, spelt: Mapping[float, list[str]]) -> Column:
    """1.0 and true as the level 1. Codes stay apart: 007 is not 7, and 1.10 is not 1.1."""

    def is_whole(text: str) -> bool:
        return bool(re.fullmatch(r"-?(0|[1-9]\d*)(\.0+)?|true|false", text, re.IGNORECASE))

    known = {number: texts[0] for number, texts in spelt.items() if not texts[1:] and is_whole(texts[0])}
    texts = sorted(str(row[0]) for row in _commonest(table, found)) if known else []
    others = {
        text: known[n]
        for text in texts
        if is_whole(text) and known.get(n := _number(text) or 0, text) != text
    }
    if not others:
        return found
    binning, as_it_is = (
        Binning(found.name, "text", groups=tuple((each,) for each in others)),
        cast(found.node, "TEXT"),
    )
    return Computed(
        found.name, "text", expression=binning.case([as_it_is.copy(), *others.values(), as_it_is], found)
    )


def _number(text: str) -> float | None:
    if not _NUMBER.fullmatch(text):
        return None
    text = {"true": "1", "false": "0"}.get(text.strip().lower(), text)
    return int(text) if re.fullmatch(r" *[-+]?\d{1,18} *", text) else tidy(min(float(text), 1e300))


def _commonest(table: Table, column: Column) -> list[tuple]:
    """Its values, without NULL, each with its rows."""
    filled = table.filter(exp.not_(exp.paren(column.missing)))
    return list(filled.commonest(column.comparable, _EXAMINED).items())


def _refused_unless_empty(column: Column, expected: Kind, wrong: list[tuple]) -> Column:
    if not wrong:
        return Column(column.name, "other")
    count = f"{'at least ' if len(wrong) == _EXAMINED else ''}{sum(int(row[1]) for row in wrong):,}"
    needs = {"text": "text", "boolean": "true or false", "date": "dates"}.get(expected, "numbers")
    holds = "numbers" if column.is_number else f"{column.kind} values"
    raise SqlscoreError(
        f"The model needs {needs} in {column.name!r}, but it holds {holds} in {count} rows, such as "
        f"{wrong[0][0]!r}. Correct the values, or cast the column in a query."
    )
