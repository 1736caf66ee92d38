"""A text file as rows of cells: its encoding, its separator and its layout."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import LONGEST_LINE
from sqlscore.files.encodings import find_encoding, read_lines
from sqlscore.files.layout import SAMPLE_ROWS, Layout, Row, find_layout
from sqlscore.files.options import SEPARATORS, Reading, option
from sqlscore.files.spellings import is_figure, is_word
from sqlscore.files.tidying import Grid
from sqlscore.notes import collect, note, repeat

NO_SEPARATOR = "\x1f"
"""For a single column, a character that text does not hold."""


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    separator: str
    layout: Layout
    lines_above: int
    """How many lines come before the data."""

    def grid(self, folders: Sequence[str]) -> Grid:
        def rows() -> Iterator[tuple[int, Row]]:
            return numbered_rows(
                self.path, read_lines(self.path, self.encoding), self.separator, self.layout.padded
            )

        return Grid(self.path.name, self.layout, rows, folders)


def open_text(path: Path, label: str, reading: Reading) -> TextFile:
    """`label` is what the notes call it: the files of a glob share theirs, so that each is said once."""
    # The csv module's own limit on a cell is below that on a line.
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    encoding = find_encoding(path, reading.encoding)
    lines = _first_lines(path, encoding, reading.skip_first or 0)
    if lines and re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", lines[0]):
        raise SqlscoreError(f"{path} is a web page or XML, not a table. Open it, and save it as xlsx or CSV.")
    declared = re.fullmatch(r'(?i)"?sep=([^"\r\n])"?[,;]*\s*', lines[0]) if lines else None
    body = lines[max(reading.skip_first or 0, bool(declared)) :]
    separator = reading.delimiter or (declared[1] if declared else _find_separator(body))
    if not (reading.separator or declared or separator in (",", NO_SEPARATOR) or ".tsv" in path.name.lower()):
        name = next(name for name, mark in SEPARATORS.items() if mark == separator)
        note(
            f"{label} is read as separated by {name}s. If it is not, give {option('separator')}.", "separator"
        )

    def layout_of(padded: bool) -> tuple[Layout, int]:
        numbered = list(numbered_rows(path, lines, separator, padded, strict=False))
        layout = find_layout(label, [[] if declared and n == 1 else row for n, row in numbered], reading)
        return layout, numbered[layout.start - 1][0] if layout.start else 0

    with collect(quiet=True) as notes:
        layout, lines_above = layout_of(padded=False)
    if padded := layout.padded:  # only then does a quote after a space open a quoted cell
        layout, lines_above = layout_of(padded)
    else:
        for each in notes:
            repeat(each)
    return TextFile(path, encoding, separator, replace(layout, padded=padded), lines_above)


def split(lines: Iterable[str], separator: str, padded: bool = False, strict: bool = False) -> Any:
    """A csv reader. Runs of spaces are one separator."""
    if separator == " ":
        lines = (line.lstrip(" ").rstrip(" \r\n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=padded or separator == " ", strict=strict)


def numbered_rows(
    path: Path, lines: Iterable[str], separator: str, padded: bool, strict: bool = True
) -> Iterator[tuple[int, Row]]:
    if padded:
        ends = re.escape(separator)
        lines = (re.sub(rf'" +(?={ends}|\r|$)', '"', line) if '" ' in line else line for line in lines)
    reader = split(lines, separator, padded, strict)
    done = 0
    try:
        for row in reader:
            done = reader.line_num
            yield done, row
    except csv.Error as error:
        raise SqlscoreError(
            f"{path} has a quote that does not close properly, in the row that starts on line {done + 1:,} "
            f"({error}). The file may be cut off. A quote inside a quoted value must be doubled."
        ) from error


def _first_lines(path: Path, encoding: str, skipped: int) -> list[str]:
    """Enough to find the layout by. Lines that are empty, or skipped, are not counted."""
    lines: list[str] = []
    used = size = 0
    with closing(read_lines(path, encoding)) as stream:
        for line in islice(stream, 100_000):
            lines.append(line)
            size += len(line)
            used += len(lines) > skipped and not line.isspace()
            if used >= SAMPLE_ROWS or (used >= 20 and size > 200_000) or size > 10 * LONGEST_LINE:
                break
    return lines


def _find_separator(lines: list[str]) -> str:
    """The one that gives the most lines the same number of cells. A comma loses a tie: it may be decimal."""
    lines = [line for line in lines if line.strip()]
    if not lines:
        return NO_SEPARATOR
    alone = not re.search("[,;|\t]", lines[0]) and len(lines) > 1
    if alone and " " not in lines[0] and not any(is_word(line.rstrip("\r\n")) for line in lines[1:]):
        return NO_SEPARATOR
    best, most = NO_SEPARATOR, 0.0
    for separator in SEPARATORS.values():
        try:
            rows = list(split(lines, separator, padded=True))
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        share = max(widths.values(), default=0) / len(rows)
        if separator == " ":
            # Prose has spaces too, so they count only between figures, or where nothing else splits a line.
            between_figures = any(is_figure(cell) for row in rows[-5:] for cell in row)
            fits = share > 0.6 and (between_figures or (share == 1 and not most and len(rows[0]) > 2))
            fits = fits and (most < 0.5 or (best == "," and "," not in lines[0]))
        else:
            fits = share > 0.3 or len(rows[0]) > 1
        if fits and share > most:
            best, most = separator, share
    return best
