"""Rows that DuckDB cannot read as they stand, copied one at a time into a CSV file that it can."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.layout import Layout, Row, as_line
from sqlscore.files.options import Reading, option
from sqlscore.notes import note
from sqlscore.wording import plural

# More lines than this with one filled cell are rows of a sparse table, and not notes.
_MOST_FOOTNOTES = 10


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or a sheet."""

    source: str
    layout: Layout
    rows: Iterable[tuple[int, Row]]
    """Every row from the top, with the number of its line."""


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
            writer.writerows(rows if order == sorted(order) else ([row[at] for at in order] for row in rows))
    assert first
    return first.layout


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


def note_empty_rows(source: str, count: int) -> None:
    if count:
        note(f"{source}: skipped {plural(count, 'empty row')}.", "skipped_empty_rows")


def _data(grid: Grid, reading: Reading) -> Iterator[Row]:
    """The rows of the table, each as wide as its header."""
    names = grid.layout.names
    width = len(names)
    named = max((at for at, name in enumerate(names, 1) if name not in grid.layout.unnamed), default=width)
    ragged, example = 0, (0, 0)
    for number, row in _without_footnotes(grid, _without_empty(grid, reading), reading):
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


def _without_empty(grid: Grid, reading: Reading) -> Iterator[tuple[int, Row]]:
    width = len(grid.layout.names)
    # Where a model's inputs are all that a file holds, an applicant with none of them is still a row.
    inputs = {name.casefold() for name in reading.expected}
    all_inputs = all(name.casefold() in inputs for name in grid.layout.names)
    skipped = waiting = 0
    for number, row in islice(grid.rows, grid.layout.start, None):
        if "".join(row).strip() or (len(row) == width and (all_inputs or width == 1)):
            # In a single column, a blank line between values is a missing value.
            if width == 1:
                yield from [(number, [""])] * waiting
            else:
                skipped += waiting
            waiting = 0
            yield number, row
        else:
            waiting += 1
    note_empty_rows(grid.source, skipped + waiting)


def _without_footnotes(
    grid: Grid, rows: Iterator[tuple[int, Row]], reading: Reading
) -> Iterator[tuple[int, Row]]:
    kept = _MOST_FOOTNOTES + 1 if reading.skip_last is None else reading.skip_last
    last: deque[tuple[int, Row]] = deque()
    for each in rows:
        last.append(each)
        if len(last) > kept:
            yield last.popleft()
    if reading.skip_last is not None:
        if last:
            lines = f"{plural(len(last), 'line')}, from {as_line(last[0][1])}"
            note(f"{grid.source}: skipped the last {lines}.", "skipped_footnotes")
        return
    end = list(last)
    notes: list[Row] = []
    while end and grid.layout.is_footnote(end[-1][1]):
        notes.insert(0, end.pop()[1])
    if len(notes) > _MOST_FOOTNOTES:
        end, notes = list(last), []
    yield from end
    if notes:
        note(
            f"{grid.source}: skipped {plural(len(notes), 'line')} under the table: "
            f"{', '.join(map(as_line, notes))}. "
            "To read every line as a row, give skip_last=0 (--skip-last 0).",
            "skipped_footnotes",
        )
