"""How the user wants a file read, and how large a file may be."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, get_args

from sqlscore.errors import SqlscoreError, one_of, suggestion
from sqlscore.options import Options
from sqlscore.sql import NUMBERS, Kind

MOST_COLUMNS = 10_000
LONGEST_LINE = 2_000_000
MOST_WORKBOOK_BYTES = 1_000_000_000
MOST_SHEET_CELLS = 50_000_000

_NO_ROOM = re.compile("Out of Memory|No space left|quota exceeded")

SEPARATORS = {"tab": "\t", "bar": "|", "semicolon": ";", "comma": ",", "space": " "}


class Undecided(SqlscoreError):
    """A column can be read in two ways, and an option must say which."""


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
        if self.delimiter is not None and (len(str(self.delimiter)) != 1 or str(self.delimiter) in '"\r\n\0'):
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
        given = self.null_values
        return [
            str(each).strip()
            for each in (given if isinstance(given, list | tuple) else [given])
            if each is not None
        ]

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


@contextmanager
def damage(message: str, expected: type[BaseException] | None = None) -> Iterator[None]:
    """A damaged file fails in many ways inside its reader, whose own words follow the `message`."""
    try:
        yield
    except (KeyboardInterrupt, GeneratorExit, SystemExit, MemoryError, PermissionError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        cause = str(error.__cause__ or error).strip().split("\n")[0][:300]
        if (expected and isinstance(error, expected)) or _NO_ROOM.search(cause):
            raise
        raise SqlscoreError(f"{message} ({cause})") from error


def quoted(text: str, most: int = 80) -> str:
    return repr(text if len(text) <= most else f"{text[:most]}…")


def only(columns: Collection[str]) -> str | None:
    """The column that a note is about, unless it is about several."""
    return next(iter(columns)) if len(columns) == 1 else None


def check_names(source: str, names: Sequence[str]) -> None:
    if not names or not all(names):
        raise SqlscoreError(f"{source} needs at least one column, and a name for each.")
    check_width(source, len(names))
    seen: dict[str, str] = {}
    for name in names:
        if name.lower() in seen:
            raise SqlscoreError(
                f"{source} has the columns {seen[name.lower()]!r} and {name!r}, which SQL takes as "
                "one name. Rename or drop one."
            )
        seen[name.lower()] = name


def check_width(source: object, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise SqlscoreError(
            f"{source} has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Keep only those you need."
        )
