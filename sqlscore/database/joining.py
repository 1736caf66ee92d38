"""One table's columns beside another's rows, matched by key, with no row lost or multiplied unsaid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

from sqlscore.database.analyses import keeps_notes
from sqlscore.database.columns import Column, Names, as_list
from sqlscore.errors import SqlscoreError, listing, one_of
from sqlscore.notes import note
from sqlscore.sql import Node, cast, template

if TYPE_CHECKING:
    from sqlscore.database.table import Table

Keys: TypeAlias = Names | Mapping[str, str]
How: TypeAlias = Literal["left", "inner"]

# The largest whole number below which a float holds every other.
_EXACT_UP_TO = {"double": 2**53, "single": 2**24}


@keeps_notes
def join(left: Table, right: Table, on: Keys, columns: Names | None, how: How) -> Table:
    """`left` with the columns of the one row of `right`, if there is one, that has its keys."""
    one_of("how", how, ("left", "inner"))
    if left.db is not right.db:
        raise SqlscoreError("The two tables must be in one database. Open both from one connection.")
    names = on.items() if isinstance(on, Mapping) else [(name, name) for name in as_list(on)]
    if not (pairs := [(left.column(here), right.column(there)) for here, there in names]):
        raise SqlscoreError("Name the column to match rows by, with on= (--on).")
    keys = [_by_value(left, here, right, there) for here, there in pairs]
    _check_matches(left, right, keys, listing(there.name for _, there in pairs), how)
    brought = [each for each in right.schema if each not in [there for _, there in pairs]]
    added = _apart(brought if columns is None else right.select(columns), left.columns)
    joined = left.row_by_row(
        lambda rows: rows.derive(
            "database/join", other=right, keys=keys, kept=list(rows.schema), added=added, inner=how == "inner"
        )
    )
    joined.is_joined, joined.main_columns = True, [*(here.name for here, _ in pairs), *added]
    return joined


def _by_value(left: Table, here: Column, right: Table, there: Column) -> tuple[Node, Node]:
    """Two keys in a form that is equal where their values are."""
    kinds = {here.kind, there.kind}
    if kinds == {"integer", "decimal"} or (len(kinds) == 1 and "other" not in kinds):
        return here.comparable, there.comparable
    if kinds & {"date", "boolean", "other"}:
        raise SqlscoreError(
            f"The keys cannot be matched: {here.name!r} is of the kind {here.kind} in the first table, and "
            f"{there.name!r} is {there.kind} in the second. Cast both to text or to numbers, in a query."
        )
    return _as_whole(left, here, there), _as_whole(right, there, here)


def _as_whole(table: Table, key: Column, other: Column) -> Node:
    """Whole numbers are the same in every type, so long as a float has not rounded them."""
    if key.kind != "integer":
        limit = _EXACT_UP_TO.get(key.kind, 10**18)
        rows, example = table.fetch("database/join_whole", key=key, limit=limit)[0]
        if rows:
            raise SqlscoreError(
                f"The key {key.name!r} is {key.kind} in one table and {other.kind} in the other, so only "
                f"exact whole numbers can match, and {rows:,} rows hold something else, such as {example!r}. "
                "Give both keys one type, with types= for a file or a cast in a query."
            )
    return key.node if key.kind == "integer" else cast(key.comparable, "BIGINT")


def _check_matches(
    left: Table, right: Table, keys: Sequence[tuple[Node, Node]], named: str, how: How
) -> None:
    found = left.db.fetch(template("database/join_matches", source=left, other=right, keys=keys))
    counts = {match: (int(here), int(there)) for match, here, there, _, _ in found}
    examples = {match: (example, int(n)) for match, _, _, n, example in found}
    if "repeated" in counts:
        example, n = examples["repeated"]
        raise SqlscoreError(
            f"The second table has more than one row for {n:,} values of the key {named}, such as "
            f"{example!r}, so the join would multiply rows. Keep one row for each, or add a column to on=."
        )
    if "matched" not in counts:
        shown = [repr(examples[side][0]) if side in examples else "none" for side in ("left", "right")]
        raise SqlscoreError(
            f"No row matches on {named}: the first table has keys like {shown[0]}, and the second like "
            f"{shown[1]}. Check on=, and that both write their keys in one way."
        )
    rows = [sum(pair[side] for pair in counts.values()) for side in (0, 1)]
    unmatched = [total - matched for total, matched in zip(rows, counts["matched"], strict=True)]
    if unmatched[0]:
        fate = "are left out" if how == "inner" else "have NULL in its columns"
        text = (
            f"{unmatched[0]:,} of {rows[0]:,} rows have no match on {named} in the second table, and {fate}."
        )
        note(text, "unmatched_rows")
    if unmatched[1]:
        text = f"{unmatched[1]:,} of the second table's {rows[1]:,} rows match no row, and are left out."
        note(text, "unused_rows")


def _apart(columns: Sequence[Column], taken: Sequence[str]) -> dict[str, Column]:
    """Each column under a name that the first table does not have, in any letter case."""
    first = {name.casefold() for name in taken}
    used, added = first | {each.name.casefold() for each in columns}, {}
    for each in columns:
        name, number = each.name, 1
        while name.casefold() in (used if number > 1 else first):
            number += 1
            name = f"{each.name}_{number}"
        used.add(name.casefold())
        added[name] = each
    if renamed := [name for name, each in added.items() if name != each.name]:
        old = listing(added[name].name for name in renamed)
        note(f"Both tables have {old}. The second table's come as {listing(renamed)}.", "renamed_columns")
    return added
