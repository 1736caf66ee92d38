"""A small file's cells as they are typed, for a reader that knows what it is looking for."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from sqlscore.errors import SqlscoreError
from sqlscore.files.delimited import numbered_rows
from sqlscore.files.encodings import find_encoding, read_lines
from sqlscore.files.layout import Row
from sqlscore.files.paths import form_of
from sqlscore.files.workbooks import sheets_of


def candidate_grids(path: Path, most: int) -> Iterator[tuple[list[Row], str | None]]:
    """The first rows of each sheet of a workbook, or of a text file under each separator, which is given."""
    form = form_of(path)
    if form == "workbook":
        yield from ((list(islice(rows, most)), None) for rows in sheets_of(path))
    elif form == "text":
        encoding = find_encoding(path, None)
        for separator in ",;\t|":
            with suppress(SqlscoreError):  # quotes close only under the right separator
                rows = numbered_rows(path, read_lines(path, encoding), separator, padded=False)
                yield [row for _, row in islice(rows, most)], separator
