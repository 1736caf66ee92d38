"""Splits, folds and samples by a hash that every engine computes alike, and splits in time."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.database.columns import Column, Names
from sqlscore.database.frame_index import POSITION
from sqlscore.database.periods import Month, read_period
from sqlscore.errors import SqlscoreError, check_share, listing
from sqlscore.notes import note
from sqlscore.sql import Node, call, expression, value

if TYPE_CHECKING:
    from sqlscore.database.table import Table

BUCKETS = 1_000_000
COPY = Column("sqlscore_copy", "integer")
_USUAL_SHARE = 0.3
# A 31-bit hash makes about this share of 40,000,000 different rows look repeated.
_FEW_REPEATS = 0.01


@dataclass(frozen=True)
class Side:
    """One side of a split, with the arguments of `Table.split` that give it again."""

    held_out: bool
    share: float | None = None
    key: tuple[str, ...] = ()
    seed: int | str = 0
    period: str | None = None
    at: Month | None = None


def bucket(table: Table, key: Names | None, seed: int | str = 0) -> Node:
    """A whole number from 0 to below `BUCKETS` for each row, evenly spread.

    Different seeds give independent numbers, so a fold or a sample inside a split needs its own.
    """
    keys = table.select(key)
    for each in keys:
        if each.kind == "other":
            raise SqlscoreError(f"The key {each.name!r} cannot be hashed. Use numbers, text or dates.")
    if "no_md5" in table.db.dialect.quirks and (texts := [each.name for each in keys if each.kind == "text"]):
        note(
            f"This MySQL has no MD5, so the text key {listing(texts)} is hashed with SHA-2. Its rows fall "
            "the same way each time, but not as on other engines. For that, use a key of numbers, or have "
            "the server's classic_hashing component installed.",
            "other_hash",
            "info",
            texts[0],
        )
    numbers = [expression("database/key_number", key=each) for each in keys]
    return scatter(numbers or [_row_hash(table)], seed)


def hashable(table: Table, key: Names | None) -> Table:
    """The table, ready to be dealt out by `bucket`. One scan finds the rows that would all fall alike.

    With no key, equal rows would stay together, and a pattern's goods could all go to one side and its
    bads to the other. So where rows repeat, each gains its number among its copies, as `COPY`.
    """
    keys = table.select(key)
    rows, alike = table.fetch("database/repeats", keys=keys, row_hash=_row_hash(table))[0]
    if keys and alike:
        note(
            f"{int(alike):,} rows have no value in the key {listing(each.name for each in keys)}, so they "
            "all fall on one side. Use another key, or leave them out with a condition.",
            "missing_keys",
            "warning",
            keys[0].name,
        )
    if keys or int(alike) <= _FEW_REPEATS * int(rows):
        return table
    values = [each.comparable for each in table.schema if each.kind != "other"]
    return table.row_by_row(
        lambda rows: rows.derive(
            "database/numbered_copies", values=values, copy=COPY, order=rows.find(POSITION.name)
        )
    )


def _row_hash(table: Table) -> Node:
    return call(
        "ROW_HASH", *(call("HASHABLE", each.node) if each.trait else each.node for each in table.schema)
    )


def scatter(numbers: Sequence[Node], seed: int | str) -> Node:
    """The bucket of some 64-bit whole numbers."""
    draw = random.Random(f"sqlscore {seed}").random  # the one method that Python keeps the same for good
    factors = [[2**28 + int(draw() * 2**29) for _ in range(len(numbers) + 1)] for _ in range(2)]
    return expression("database/bucket", numbers=numbers, factors=factors, buckets=BUCKETS)


def by_hash(table: Table, share: float, key: Names | None, seed: int | str) -> tuple[Table, Table]:
    """The rest of the rows, and about `share` of them."""
    dealt = hashable(table, key)
    sides = [dealt.filter(side) for side in _hash_sides(dealt, share, key, seed)]
    if dealt is not table:
        sides = [side.only(table.schema) for side in sides]
    return _marked(table, sides[0], sides[1], Side(False, share, _names(table, key), seed))


def by_time(
    table: Table, period: str, at: Month, share: float | None, key: Names | None, seed: int | str
) -> tuple[Table, Table]:
    """The rows before the month `at`, and those from it on. With a key, each side has its own accounts."""
    if share is not None and not key:
        raise SqlscoreError(
            "A split in time takes a share only with key=, as the share of accounts held out."
        )
    months = read_period(table, period)
    start = months.read(at)
    if not months.first < start <= months.last:
        raise SqlscoreError(
            f"A split at {months.show(start)} leaves one side empty, since {months.column.name!r} runs "
            f"from {months.span}. Give the first month to hold out."
        )
    before: Node = exp.LT(this=months.month, expression=value(start))
    after: Node = exp.GTE(this=months.month, expression=value(start))
    if key:
        # Dropping only the accounts that are seen on both sides would leave those that closed or went
        # bad early. A hash chooses without regard to the outcome.
        rest, held_out = _hash_sides(
            hashable(table, key), _USUAL_SHARE if share is None else share, key, seed
        )
        before, after = exp.And(this=before, expression=rest), exp.And(this=after, expression=held_out)
        rows, earlier, later = table.count_where(value(True), before, after)
        note(
            f"{earlier:,} rows are for development and {later:,} are held out. {rows - earlier - later:,} "
            "are left out, so that no account is on both sides.",
            "split_sizes",
        )
    side = Side(False, share, _names(table, key), seed, months.column.name, months.show(start))
    return _marked(table, table.filter(before), table.filter(after), side)


def _names(table: Table, key: Names | None) -> tuple[str, ...]:
    return tuple(each.name for each in table.select(key))


def _marked(whole: Table, development: Table, held_out: Table, side: Side) -> tuple[Table, Table]:
    development.sides = (*whole.sides, side)
    held_out.sides = (*whole.sides, replace(side, held_out=True))
    return development, held_out


def _hash_sides(table: Table, share: float, key: Names | None, seed: int | str) -> tuple[Node, Node]:
    check_share("The share to hold out", share)
    position, edge = bucket(table, key, seed), value(round(share * BUCKETS))
    return exp.GTE(this=position.copy(), expression=edge.copy()), exp.LT(this=position, expression=edge)
