"""Where the table is among a file's first rows, and what its columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from statistics import median_high

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.checks import check_width, quoted
from sqlscore.files.options import Reading, option
from sqlscore.files.spellings import is_figure, is_word
from sqlscore.notes import note
from sqlscore.wording import plural

Row = Sequence[str]

SAMPLE_ROWS = 200
# The header is told from the data by this many columns, so that a wide file starts as fast as a narrow one.
_COLUMNS_JUDGED = 100


@dataclass(frozen=True)
class Layout:
    names: list[str]
    unnamed: frozenset[str]
    """The columns whose names were made up. Those that prove empty are dropped."""
    start: int
    """How many rows come before the data."""
    sample: list[Row]
    """The first rows of the data."""
    padded: bool
    """Whether the file pads its cells with spaces, which are then no part of any value."""
    header: Row = ()
    """The names as they are written, if they are."""

    @cached_property
    def named_width(self) -> int:
        """A row may end early where the last columns have no names."""
        named = (at for at, name in enumerate(self.names, 1) if name not in self.unnamed)
        return max(named, default=len(self.names))


def find_layout(source: str, rows: list[Row], reading: Reading) -> Layout:
    """`rows` are the first of the file, with an empty row for each blank line."""
    first = reading.skip_first or 0
    used = [position for position in range(first, len(rows)) if filled(rows[position])]
    if not used:
        raise SqlscoreError(
            f"{source} is empty{' below the lines skipped' if first else ''}. Export it again."
        )
    check_width(source, max(len(rows[position]) for position in used))
    header, start = _find_header(rows, used, reading)
    top = start if header is None else header
    if titles := [as_line(rows[position]) for position in used if position < top]:
        note(
            f"{source}: skipped {plural(len(titles), 'line')} above the table: {', '.join(titles[:3])}. "
            f"If that is wrong, give {option('skip_first')}.",
            "skipped_titles",
        )
    if header is not None and start > header + 1:
        note(
            f"{source}: skipped 1 line of units or labels under the header: {as_line(rows[start - 1])}. "
            "If it is a row, give header=True (--header).",
            "skipped_units",
        )
    if header is None:
        cells: Row = [""] * Counter(len(rows[at]) for at in used if at >= start).most_common(1)[0][0]
        if reading.header is None:
            note(
                f"{source} seems to have no header, so its columns are named column1 to column{len(cells)}. "
                "If its first row holds names, give header=True (--header).",
                "no_header",
            )
    else:
        cells = rows[header]
    spaced = [cell != cell.strip() for cell in rows[top] if cell.strip()]
    names = _names(source, cells)
    unnamed = frozenset(name for name, cell in zip(names, cells, strict=True) if not cell.strip())
    written = [] if header is None else [cell.strip() for cell in cells]
    return Layout(names, unnamed, start, rows[start:], 2 * sum(spaced) >= len(spaced), written)


def filled(row: Row) -> int:
    return sum(1 for cell in row if cell.strip())


def _find_header(rows: list[Row], used: list[int], reading: Reading) -> tuple[int | None, int]:
    """The position of the header, if there is one, and that of the data."""
    # Titles are narrower than the table.
    usual = median_high([n for at in used if (n := filled(rows[at])) > 1] or [1])
    wide = [at for at in used if 2 * filled(rows[at]) > usual] if reading.skip_first is None else used
    if reading.header is False:
        return None, wide[0]
    lower = [rows[at] for at in wide[len(wide) // 2 :][-20:]]
    columns = [column for column in range(_COLUMNS_JUDGED) if _holds_figures(lower, column)]

    def count(at: int, judge: Callable[[str], bool]) -> int:
        return sum(judge(rows[at][column]) for column in columns if column < len(rows[at]))

    # The data has begun, at the latest, where the columns of figures hold figures and no words.
    data = next((at for at in wide if count(at, is_figure) and not count(at, is_word)), None)
    if data is None or reading.skip_first is not None:
        top = wide[0]
        header = None if data == top or (data is None and _recurs(rows, wide)) else top
    else:
        top = data
        above = {at: count(at, is_figure) for at in used if at < data}
        header = _best_header(rows, {at: n for at, n in above.items() if not n or count(at, is_word)}, data)

    def is_row(at: int) -> bool:
        """A first row may have no figure, for its numbers are missing."""
        is_missing = (
            count(at, lambda cell: bool(cell.strip())) and not count(at, is_word) and not count(at, is_figure)
        )
        below = [rows[each] for each in wide if each > at and rows[each] != rows[at]]
        is_as_wide = bool(below) and len(rows[at]) == len(below[0]) and filled(rows[at]) > 1
        return is_as_wide and bool(is_missing or _is_like(rows[at], below))

    if data is not None and reading.header is None:
        for at in takewhile(is_row, (at for at in reversed(used) if at < data)):
            top, header = at, None if header == at else header
        header = None if header == top and is_row(top) else header
    if header is None:
        return (top, top + 1) if reading.header or _looks_named(rows[top], reading) else (None, top)
    below = header + 1
    has_units = data == below + 1 and count(below, is_word) > 1 and not count(below, is_figure)
    # A model's input that holds a word is an error, and no reason to leave an applicant out.
    may_skip = has_units and reading.header is None and not reading.expected
    return header, below + (may_skip and not _spells_missing(rows[below:], columns, reading))


def _spells_missing(rows: list[Row], columns: list[int], reading: Reading) -> bool:
    """Whether the first row's words in the columns of figures stand for no value, as - and s/d may."""
    first, *rest = ({row[column].strip() for column in columns if column < len(row)} for row in rows)
    return set(filter(is_word, first)) <= {"-", *reading.nulls}.union(*rest)


def _best_header(rows: list[Row], figures: dict[int, int], data: int) -> int | None:
    """The first of the rows most like a header. `figures` counts those of each row above the data."""
    width = max(at for at, cell in enumerate(rows[data], 1) if cell.strip())

    def spans(at: int) -> bool:
        return 2 * filled(rows[at]) > filled(rows[data])

    def merit(at: int) -> tuple[bool, int]:
        return spans(at) and len(rows[at]) >= width and not figures[at], sum(map(is_word, set(rows[at])))

    candidates = [at for at in figures if filled(rows[at]) > 1 or width <= min(2, len(rows[at]))]
    best = max(candidates, key=merit, default=None)
    return best if best is not None and (spans(best) or len(rows[best]) >= width) else None


def _looks_named(row: Row, reading: Reading) -> bool:
    """Whether a row of figures is a header all the same: 0, 1, 2 … as pandas writes, or names asked for."""
    cells = [cell.strip().casefold() for cell in row if cell.strip()]
    asked = {str(name).casefold() for name in (*reading.expected, *(reading.types or {}))}
    return (len(cells) > 3 and cells == list(map(str, range(len(cells))))) or bool(asked & set(cells))


def _holds_figures(rows: list[Row], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row)]
    figures = sum(map(is_figure, cells))
    return figures > 0 and figures >= sum(map(is_word, cells))


def _is_like(row: Row, below: list[Row]) -> bool:
    """Whether most of a line's words are missing values, or are like those below them: A1 above A2."""
    words = [(at, text) for at, cell in enumerate(row) if (text := cell.strip()) and not is_figure(text)]

    def is_alike(at: int, text: str) -> bool:
        others = {each[at].strip() for each in below if each[at:]}
        return not is_word(text) or text == "-" or shape(text) in map(shape, others)

    judged = words[:_COLUMNS_JUDGED]
    return 2 * sum(is_alike(at, text) for at, text in judged) > len(judged) > 0


def _recurs(rows: list[Row], wide: list[int]) -> bool:
    """Whether most cells of the first row come again below it, as levels do and names do not."""
    first = rows[wide[0]]
    below = [rows[at] for at in wide[1:] if rows[at] != first]
    again = sum(any(row[c : c + 1] == [cell] for row in below) for c, cell in enumerate(first) if cell)
    return 2 * again > filled(first)


def _names(source: str, cells: Row) -> list[str]:
    """DuckDB takes names that differ only in letter case as one name, so those are repeats too."""
    given = [unicodedata.normalize("NFC", re.sub(r"\s*[\r\n\0]\s*", " ", cell).strip()) for cell in cells]
    reserved = {name.casefold() for name in given}
    taken: set[str] = set()
    names, renamed = [], []
    for position, original in enumerate(given, 1):
        name = base = original or f"column{position}"
        number = 1
        while name.casefold() in taken or (name != original and name.casefold() in reserved):
            number += 1
            name = f"{base}_{number}"
        taken.add(name.casefold())
        names.append(name)
        if original and name != original:
            renamed.append(name)
    if renamed:
        note(
            f"{source} repeats column names. The later ones are called {listing(renamed)}.", "repeated_names"
        )
    return names


def shape(text: str) -> str:
    return re.sub(r"\d+", "9", text)


def as_line(row: Row) -> str:
    return quoted(" ".join(cell.strip() for cell in row if cell.strip()))
