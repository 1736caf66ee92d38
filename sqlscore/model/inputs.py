"""Whether a table can be scored, and what the user should know about its values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.binning.unusable import reads_as_number
from sqlscore.database import Column, Kind, Table
from sqlscore.database.columns import NUMBERS
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.notes import note
from sqlscore.sql import Node, value

Columns = Mapping[str, Column]
"""The table's column for each of a model's inputs. It is empty when SQL is printed for an unknown table."""

_EXAMINED = 10_000
# Any held-out sample has some rare levels of its own.
_FEW_UNSEEN = 0.05


def match_inputs(types: Mapping[str, Kind], table: Table) -> Columns:
    """A column of the wrong kind is refused, unless it holds only NULL: it then comes back as `other`."""
    if absent := [name for name in types if not table.find(name)]:
        advice = suggestion(absent[0], table.columns)
        raise SqlscoreError(f"The model needs {listing(absent)}, which the table lacks. {advice}")
    found = {name: table.column(name) for name in types}
    for name, column in found.items():
        if not _agrees(types[name], column):
            _refuse_unless_empty(table, column, types[name])
            found[name] = Column(column.name, "other")
    return found


def note_new_values(features: Sequence[Feature], table: Table, columns: Columns) -> None:
    """Count, in one scan, the rows in bins that had no development rows."""
    watched = [each for each in features if each.rows[0] == 0 or each.binning.groups is not None]
    if not watched:
        return
    items = [item for each in watched for item in _present_and_known(each.binning, columns[each.name])]
    rows, *counts = map(int, table.fetch("model/count_values", items=items)[0])
    found, counted = {}, iter(counts)
    for feature in watched:
        present = next(counted)
        known = present if feature.binning.groups is None else next(counted)
        if feature.rows[0] == 0 and present < rows:
            found[f"a missing {feature.name!r}"] = rows - present
        if known < present:
            found[f"an unseen level of {feature.name!r}"] = present - known
    if found:
        listed = "; ".join(f"{count:,} rows have {what}" for what, count in found.items())
        note(
            f"{listed}. The development rows had none, so these are scored by their fall-back bins.",
            "unseen_values",
            "warning" if max(found.values()) > _FEW_UNSEEN * rows else "info",
        )


def _present_and_known(binning: Binning, actual: Column) -> list[Node]:
    """What is NULL where the value is missing; and for a category, what is NULL where it is unseen too."""
    present = actual.comparable if actual.is_number else actual.node
    if binning.groups is None:
        return [present]
    listed = (*binning.special, *(level for group in binning.groups for level in group))
    if not listed or actual.kind == "other":
        return [present, exp.cast(value(None), "INT")]
    _, is_listed = replace(binning, special=(), groups=(listed,)).conditions(actual)
    return [present, exp.Case(ifs=[exp.If(this=is_listed, true=value(1))])]


def _agrees(expected: Kind, column: Column) -> bool:
    # Several engines keep true and false as 1 and 0.
    return column.kind == expected or (column.is_number and (expected in NUMBERS or expected == "boolean"))


def _refuse_unless_empty(table: Table, column: Column, expected: Kind) -> None:
    values = table.fetch("model/common_values", item=column, most=_EXAMINED)
    if not values:
        return
    wrong = values
    if expected in NUMBERS and column.kind == "text":
        wrong = [row for row in values if not reads_as_number(row[0])] or values
    count = f"{'at least ' if len(values) == _EXAMINED else ''}{sum(int(row[1]) for row in wrong):,}"
    needs = {"text": "text", "boolean": "true or false", "date": "dates"}.get(expected, "numbers")
    holds = "numbers" if column.is_number else f"{column.kind} values"
    raise SqlscoreError(
        f"The model needs {needs} in {column.name!r}, but it holds {holds} in {count} rows, such as "
        f"{wrong[0][0]!r}. Correct the values, or cast the column in a query."
    )
