"""DuckDB's own CSV reader, told everything, and trusted only as far as every line has been checked.

The first rows suggest which columns are plain numbers or dates. One pattern, matched against each line of
the file, proves it. Those columns are then read at full speed, and only the others need a closer look.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sqlscore.errors import SqlscoreError
from sqlscore.files.delimited import split
from sqlscore.files.encodings import last_line
from sqlscore.files.layout import Row
from sqlscore.files.options import Reading
from sqlscore.files.paths import folder_nodes, literal_paths
from sqlscore.files.spellings import FIGURES, PLAIN, is_figure
from sqlscore.files.workspace import Workspace, struct
from sqlscore.sql import Node, Query, template

_CHECKS = 3
# DuckDB refuses a malformed double by itself. A short pattern keeps the check of a wide file fast.
_LOOSER = {"DOUBLE": r"[-+.\deE]+"}


@dataclass(frozen=True)
class Scan:
    """UTF-8 files with the same columns, and nothing but rows below their first `skip` lines."""

    paths: list[Path]
    names: list[str]
    separator: str = ","
    skip: int = 0
    gzip: bool = False
    line_end: str | None = None
    """As DuckDB spells it. Left to itself, it takes the first line break, even one inside quotes."""
    plain: Mapping[str, str] = field(default_factory=dict)
    """The SQL type of each column that DuckDB can read by itself. The others are read as text."""
    folders: Sequence[str] = ()
    """The columns that the files' folders give."""

    def query(self, **lenient: object) -> Query:
        columns = struct({name: self.plain.get(name, "VARCHAR") for name in self.names})
        return template(
            "files/read_csv",
            scan=self,
            paths=self.files,
            columns=columns,
            folders=folder_nodes(self.folders),
            **lenient,
        )

    @property
    def files(self) -> Node:
        return literal_paths(self.paths)


@dataclass(frozen=True)
class Doubts:
    """How to find the lines that have a row's form and are none, such as a section's title."""

    pattern: str
    """What every such line matches, among others, unless it has a total's label."""
    is_no_row: Callable[[Row], bool]


def checked(
    work: Workspace, scan: Scan, sample: Sequence[Row], reading: Reading, doubts: Doubts | None = None
) -> tuple[Scan, int] | None:
    """The scan with its plain columns, and its number of blank lines. None unless each line is one row."""
    wanted = reading.wanted(scan.names)
    rows = [row for row in sample if len(row) == len(scan.names)]
    # Allowing for quotes around numbers slows the pattern of a wide file, so it waits for a sign of them.
    quotes = len(scan.names) < 200 or bool(re.search(r'"-?\d', last_line(scan.paths[0])))
    for _ in range(_CHECKS):
        scan = replace(scan, plain=_plain_columns(scan.names, rows, wanted, reading))
        try:
            ((blank, misfits, odd),) = work.fetch(
                "check_lines",
                scan=scan,
                paths=scan.files,
                odd=doubts and doubts.pattern,
                **_patterns(scan, quotes),
            )
        except SqlscoreError:
            return None
        if doubts and any(map(doubts.is_no_row, split([*(odd or []), *(misfits or [])], scan.separator))):
            return None
        if not misfits:
            return scan, blank
        lines = [line + "\n" for line in misfits]
        as_text = _patterns(replace(scan, plain={}), quotes)
        if any(
            not re.fullmatch(as_text["row"], each) or re.fullmatch(as_text["empty"], each) for each in misfits
        ):
            return None
        rows += split(lines, scan.separator)
        quotes = quotes or any('"' in each for each in misfits)
    # So many columns have stray values that the rest are not worth another pass each.
    return checked(work, scan, [], reading, doubts) if sample else None


def _plain_columns(
    names: list[str], rows: list[Row], wanted: Mapping[str, str], reading: Reading
) -> dict[str, str]:
    if any(map(is_figure, reading.nulls)):
        return {}
    plain = {}
    for name, cells in zip(names, zip(*rows, strict=True), strict=False):
        kind = _plain_type(set(cells) - {""}, reading)
        role = "date" if kind == "DATE" else "number"
        if kind and wanted.get(name, role) == role:
            plain[name] = kind
    return plain


def _plain_type(cells: Collection[str], reading: Reading) -> str | None:
    def all_are(kind: str) -> bool:
        return all(map(re.compile(PLAIN[kind], re.ASCII).fullmatch, cells))

    if not cells:
        return None
    if all_are("BIGINT"):
        return "BIGINT" if max(map(len, cells)) < 19 else None
    if all_are("DOUBLE"):
        # 1.234 and 1e5 do not show that the point is a decimal one.
        doubtful = rf"-?(?:{FIGURES['point_or_thousands']}|{FIGURES['exponent']})"
        shown = any("." in cell and not re.fullmatch(doubtful, cell) for cell in cells)
        return "DOUBLE" if shown and reading.decimal != "," else None
    return "DATE" if all_are("DATE") else None


def escaped(text: str) -> str:
    """Text in a pattern, for both DuckDB and Python."""
    return "".join(c if c.isalnum() or not c.isascii() else f"\\x{ord(c):02x}" for c in text)


def _patterns(scan: Scan, quotes: bool) -> dict[str, str]:
    mark = escaped(scan.separator)
    # Between spaces a cell cannot be empty: two spaces are one separator.
    optional = "" if scan.separator == " " else "?"
    form = '(?:{0}|"(?:{0})?")' if quotes else "(?:{0})"
    cells = {kind: form.format(plain) + optional for kind, plain in (PLAIN | _LOOSER).items()}
    text = f'(?:[^"{mark}]+|"(?:[^"]|"")*"){optional}'
    row = mark.join(cells.get(scan.plain.get(name, ""), text) for name in scan.names)
    return {"row": row, "empty": rf'[\s"{mark}]*'}
