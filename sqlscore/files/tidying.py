"""Rows that DuckDB cannot read as they stand, copied one at a time into a CSV file that it can."""

import csv
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.asides import Asides
from sqlscore.files.checks import check_same_columns
from sqlscore.files.layout import Layout, Row, as_line
from sqlscore.files.options import Reading, option
from sqlscore.files.totals import Lines, Totals
from sqlscore.notes import note
from sqlscore.wording import plural

# More lines than this with one filled cell are rows of a sparse table, and not notes.
_MOST_FOOTNOTES = 10
_SKIPPED = {
    "repeated_headers": "where the header comes again",
    "section_titles": "with a title or a stray cell among the rows",
    "totals": "of totals or subtotals",
    "footnotes": "under the table",
}


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or a sheet."""

    source: str
    layout: Layout
    rows: Callable[[], Lines]
    """Gives every row from the top, with the number of its line."""
    folders: Sequence[str] = ()
    """What the file's folders, such as year=2024, add to each row."""
    summed: Collection[int] = ()
    """The lines with a formula that adds up its own column."""
    merged_across: Mapping[int, str] = field(default_factory=dict)
    """The lines where one cell covers several of the table's columns, with its range."""

    def data(self) -> Lines:
        return islice(self.rows(), self.layout.start, None)


def write_tidy(grids: Iterable[Grid], to: Path, reading: Reading) -> Layout:
    """Write the data of all the grids, with no header, in the columns of the first. Return its layout."""
    first = None
    with to.open("w", encoding="utf-8", newline="") as stream:
        # With \r\n as the ending, a cell that holds either character is quoted.
        writer = csv.writer(stream, lineterminator="\r\n")
        for grid in grids:
            first = first or grid
            check_same_columns(first.source, first.layout.names, grid.source, grid.layout.names)
            position = {name.casefold(): at for at, name in enumerate(grid.layout.names)}
            order = [position[name.casefold()] for name in first.layout.names]
            rows = _data(grid, reading)
            if grid.layout.padded:
                rows = ([cell.strip() for cell in row] for row in rows)
            if order != sorted(order) or grid.folders:
                rows = ([*(row[at] for at in order), *grid.folders] for row in rows)
            writer.writerows(rows)
    assert first
    return first.layout


def note_empty_rows(source: str, count: int) -> None:
    if count:
        note(f"{source}: skipped {plural(count, 'empty row')}.", "skipped_empty_rows")


def _data(grid: Grid, reading: Reading) -> Iterator[Row]:
    """The rows of the table, each as wide as its header."""
    width, named = len(grid.layout.names), grid.layout.named_width
    ragged, example, merged = 0, (0, 0), []
    for number, row in _without_asides(grid, _without_empty(grid, reading), reading):
        if number in grid.merged_across:
            merged.append(grid.merged_across[number])
        if len(row) == width:
            yield row
        elif len(row) >= named and not "".join(row[width:]).strip():
            yield [*row[:width], *[""] * (width - len(row))]
        else:
            example = example if ragged else (number, len(row))
            ragged += 1
    if ragged:
        raise SqlscoreError(
            f"{grid.source} is ragged: the table has {plural(width, 'column')}, but line {example[0]:,} "
            f"has {plural(example[1], 'cell')} ({plural(ragged, 'such line')} in all). Put quotes around "
            f"values that hold the separator, or give {option('separator')}, or leave out lines that are "
            f"not rows with {option('skip_first')} or {option('skip_last')}."
        )
    if merged:
        note(
            f"{grid.source}: a cell is merged across columns in {plural(len(merged), 'row')}, as in "
            f"{listing(merged, 3)}. Its value is read in the first of them, and the others are missing.",
            "merged_columns",
            "warning",
        )


def _without_empty(grid: Grid, reading: Reading) -> Iterator[tuple[int, Row, bool]]:
    """Each line that is not empty, and whether an empty one came before it."""
    width = len(grid.layout.names)
    # Where a model's inputs are all that a file holds, an applicant with none of them is still a row.
    all_inputs = all(map(reading.is_input, grid.layout.names))
    skipped = waiting = 0
    for number, row in grid.data():
        if "".join(row).strip() or (len(row) == width and (all_inputs or width == 1)):
            # In a single column, a blank line between values is a missing value.
            if width == 1:
                yield from [(number, [""], False)] * waiting
            else:
                skipped += waiting
            yield number, row, waiting > 0
            waiting = 0
        else:
            waiting += 1
    note_empty_rows(grid.source, skipped + waiting)


def _without_asides(grid: Grid, lines: Iterator[tuple[int, Row, bool]], reading: Reading) -> Lines:
    if reading.skip_last == 0:
        yield from ((number, row) for number, row, _ in lines)
        return
    asides = Asides(grid.layout, reading)
    totals = Totals(asides, grid.data, grid.summed)
    skipped = _Skipped(grid.source)

    def among_rows(number: int, row: Row, after_gap: bool) -> Lines:
        if asides.is_header(row):
            skipped.add("repeated_headers", row)
        elif asides.is_title(row, after_gap):
            skipped.add("section_titles", row)
        elif totals.include(number, row):
            skipped.add("totals", row)
        else:
            yield number, row

    last: deque[tuple[int, Row, bool]] = deque()
    for line in lines:
        last.append(line)
        if len(last) > (reading.skip_last or _MOST_FOOTNOTES + 1):
            yield from among_rows(*last.popleft())
    if reading.skip_last:
        if last:
            which = f"{plural(len(last), 'line')}, from {as_line(last[0][1])}"
            note(f"{grid.source}: skipped the last {which}.", "skipped_footnotes")
        skipped.say()
        return
    end = list(last)
    while end and (asides.is_footnote(*end[-1][1:]) or totals.include(*end[-1][:2], is_last=True)):
        end.pop()
    if len(last) - len(end) > _MOST_FOOTNOTES:
        end = list(last)
    for line in end:
        yield from among_rows(*line)
    for number, row, _ in list(last)[len(end) :]:
        skipped.add("totals" if number in totals.found else "footnotes", row)
    skipped.say()
    if end and end[-1][0] not in totals.found and totals.is_named_total(end[-1][1]):
        note(
            f"{grid.source}: the last line, {as_line(end[-1][1])}, is read as a row, since its figures are "
            "not the sums of those above. If it is none, give skip_last=1 (--skip-last 1).",
            "row_named_total",
        )


class _Skipped:
    """The lines that are no rows: how many there are of each kind, and the first few."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._counts: Counter[str] = Counter()
        self._quoted: dict[str, list[str]] = defaultdict(list)

    def add(self, kind: str, row: Row) -> None:
        self._counts[kind] += 1
        if len(self._quoted[kind]) < _MOST_FOOTNOTES and as_line(row) not in self._quoted[kind]:
            self._quoted[kind].append(as_line(row))

    def say(self) -> None:
        for kind, count in self._counts.items():
            note(
                f"{self._source}: skipped {plural(count, 'line')} {_SKIPPED[kind]}: "
                f"{', '.join(self._quoted[kind])}. To read every line as a row, give skip_last=0 "
                "(--skip-last 0).",
                f"skipped_{kind}",
            )
