"""Levels that differ only in letter case or a last point, and so may be meant as one."""

import re
from collections.abc import Iterable, Mapping

from sqlscore.files.checks import only
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.notes import note
from sqlscore.wording import listed

MOST_LEVELS = 500
"""A column with more holds names or free text, where such twins are to be expected."""
# A file that is read in place is not scanned for this. A fit compares all the levels of its features.
_FIRST_ROWS, _FIRST_CELLS = 20_000, 500_000
# DuckDB holds a page of each Parquet column that a query reads.
_COLUMNS_AT_ONCE = 120


def typed_levels(work: Workspace, loaded: Loaded, names: list[str]) -> dict[str, list[str]]:
    """The levels of those text columns that have few."""
    levels: dict[str, list[str]] = {}
    for start in range(0, len(names), _COLUMNS_AT_ONCE):
        some = names[start : start + _COLUMNS_AT_ONCE]
        rows = None if loaded.copy else min(_FIRST_ROWS, _FIRST_CELLS // len(names))
        found = work.fetch("levels", source=loaded.rows, names=some, rows=rows, most=MOST_LEVELS)
        levels |= {some[position]: own for position, own in found}
    return levels


def note_letter_case(levels: Mapping[str, Iterable[str]]) -> None:
    if twins := {name: pair for name, own in levels.items() if (pair := _twins(own))}:
        pairs = [f"{name!r} ({one!r} and {other!r})" for name, (one, other) in twins.items()]
        note(
            f"Some levels differ only in letter case or a last point, in {listed(pairs)}. "
            "They are kept apart. If they mean the same, spell them one way.",
            "levels_differ_in_case",
            "warning",
            only(twins),
        )


def _twins(levels: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for level in sorted(set(levels)):
        twin = seen.setdefault(re.sub(r"(?<=[^\W\d_])\.$", "", level).lower(), level)
        if twin != level:
            return level, twin
    return None
