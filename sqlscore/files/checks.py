"""How large a file may be, and the refusals and the wording that all kinds of file share."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from sqlscore.errors import SqlscoreError, listing

MOST_COLUMNS = 10_000
LONGEST_LINE = 2_000_000
MOST_WORKBOOK_BYTES = 1_000_000_000
MOST_SHEET_CELLS = 50_000_000

_NO_ROOM = re.compile("Out of Memory|No space left|quota exceeded")


class Undecided(SqlscoreError):
    """A column can be read in two ways, and an option must say which."""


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


def check_same_columns(first: object, names: Iterable[str], other: object, others: Iterable[str]) -> None:
    mine, theirs = ({name.casefold(): name for name in each} for each in (names, others))
    for lacking, having, absent in (
        (other, first, mine.keys() - theirs),
        (first, other, theirs.keys() - mine),
    ):
        if absent:
            lacked = listing(sorted((mine | theirs)[name] for name in absent))
            raise SqlscoreError(
                f"The files' columns differ: {having} has {lacked}, and {lacking} does not. "
                "Narrow the pattern, or give the files the same columns."
            )
