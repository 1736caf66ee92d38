"""Options that name one column or several."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from sqlscore.sql import NUMBERS, Column, Kind

__all__ = ["NUMBERS", "Column", "Kind", "Names", "as_list", "as_names"]

Names: TypeAlias = str | Sequence[str]
"""One column's name, or several."""


def as_list(items: Any) -> list[Any]:
    """An option that takes nothing, one item or several. Text is one item."""
    if isinstance(items, Iterable) and not isinstance(items, str):
        return list(items)
    return [] if items is None else [items]


as_names = as_list
