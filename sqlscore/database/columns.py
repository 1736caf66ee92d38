"""Options that name one column or several, and how a table finds the columns that they name."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.sql import NUMBERS, Column, Kind

__all__ = ["NUMBERS", "Column", "HasColumns", "Kind", "Names", "as_list"]

Names: TypeAlias = str | Sequence[str]
"""One column's name, or several."""


def as_list(items: Any) -> list[Any]:
    """An option that takes nothing, one item or several. Text is one item."""
    if isinstance(items, Iterable) and not isinstance(items, str):
        return list(items)
    return [] if items is None else [items]


class HasColumns(ABC):
    @property
    @abstractmethod
    def schema(self) -> Sequence[Column]:
        """Each column, with its kind."""

    def column(self, name: str) -> Column:
        """The column of that name, in another letter case too where only one matches."""
        if not isinstance(name, str | int):
            raise SqlscoreError(f"Give a column by its name, and not as a {type(name).__name__}.")
        if name in self._by_name:
            return self._by_name[name]
        found = [each for each in self.schema if each.name.casefold() == str(name).casefold()]
        if len(found) != 1:
            raise SqlscoreError(f"There is no column {name!r}. {suggestion(str(name), self._by_name)}")
        return found[0]

    def find(self, name: str | None) -> Column | None:
        """As `column`, for one that need not be there."""
        try:
            return None if name is None else self.column(name)
        except SqlscoreError:
            return None

    def select(self, names: Names | None) -> list[Column]:
        """The named columns, each once."""
        return list(dict.fromkeys(self.column(name) for name in as_list(names)))

    def number(self, name: str, role: str) -> Column:
        """A column that must hold numbers, since it is the `role`."""
        found = self.column(name)
        if not found.is_number:
            raise SqlscoreError(
                f"The {role} {found.name!r} must hold numbers, but its kind is {found.kind}. "
                "Name another column, or cast it in a query."
            )
        return found

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {each.name: each for each in self.schema}
