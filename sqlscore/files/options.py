"""How the user wants a file read."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

from sqlscore.errors import SqlscoreError, one_of, suggestion
from sqlscore.options import Options
from sqlscore.sql import NUMBERS, Kind

SEPARATORS = {"tab": "\t", "bar": "|", "semicolon": ";", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Reading(Options):
    """How to read a file. Whatever is None is decided from the file.

    Args:
        types: a file's column as text, number, date or boolean, such as `postcode=text`.
        null_values: more spellings of a missing value in a file.
        decimal: a file's decimal mark, `.` or `,`.
        date_order: the order of day, month and year in a file: dmy, mdy or ymd.
        sheet: a workbook's sheet, by its name or its number from 1.
        separator: what separates a file's cells: comma, semicolon, tab, bar, space or any character.
        encoding: a file's encoding, such as cp850.
        header: whether a file's first row holds the columns' names.
        skip_first: how many lines of a file come before its header.
        skip_last: how many lines that are not empty come after a file's last row.
        expected: the kinds of a model's inputs. Unlike `types`, it may name columns that the file lacks.
    """

    types: Mapping[str, Kind | Literal["number"]] | None = None
    null_values: str | Sequence[str] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    sheet: str | int | None = None
    separator: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_first: int | None = None
    skip_last: int | None = None
    expected: Mapping[str, Kind] = field(default_factory=dict)

    def check(self) -> None:
        for name, count in (("skip_first", self.skip_first), ("skip_last", self.skip_last)):
            if count is not None and count < 0:
                raise SqlscoreError(f"{option(name)} must be a number of lines, 0 or more, not {count!r}.")
        if self.decimal is not None:
            one_of(option("decimal"), self.decimal, (".", ","))
        if self.date_order is not None:
            one_of(option("date_order"), self.date_order, ("dmy", "mdy", "ymd"))
        for name, kind in (self.types or {}).items():
            if kind != "number" and kind not in get_args(Kind):
                one_of(f"The type of {name!r}", kind, ("text", "number", "date", "boolean"))
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise SqlscoreError(
                f"{option('separator')} cannot be {self.separator!r}. Give one character, or one of "
                f"{', '.join(SEPARATORS)}."
            )
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
                codecs.getincrementaldecoder(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise SqlscoreError(
                    f"There is no encoding {self.encoding!r}. Usual ones are utf-8, utf-16, cp1252 and cp850."
                ) from None

    @property
    def delimiter(self) -> str | None:
        return self.separator and {**SEPARATORS, "\\t": "\t"}.get(self.separator, self.separator)

    @property
    def nulls(self) -> list[str]:
        given = [self.null_values] if isinstance(self.null_values, str) else self.null_values or []
        return [str(each).strip() for each in given]

    def is_input(self, column: str) -> bool:
        """Whether a model is reading the file, and needs the column."""
        return column.casefold() in self._inputs

    @cached_property
    def _inputs(self) -> set[str]:
        return {name.casefold() for name in self.expected}

    def names_type_of(self, column: str) -> bool:
        """Whether it is the user, and not a model, that wants a kind of the column."""
        return column.casefold() in {str(name).casefold() for name in self.types or {}}

    def wanted(self, names: Sequence[str]) -> dict[str, str]:
        """Which of a file's columns must be text, a number, a date or a boolean."""
        by_folded = {name.casefold(): name for name in names}
        kinds: dict[str, str] = {}
        for name, kind in [*self.expected.items(), *(self.types or {}).items()]:
            found = by_folded.get(str(name).casefold())
            if found is None and name in (self.types or {}):
                raise SqlscoreError(
                    f"{option('types')} names {name!r}, and the file has no such column. "
                    f"{suggestion(str(name), names)}"
                )
            if found is not None and kind != "other":
                kinds[found] = "number" if kind in NUMBERS else kind
        return kinds


def option(name: str) -> str:
    """A keyword, as Python and the command line spell it."""
    return f"{name}= (--{name.replace('_', '-')})"
