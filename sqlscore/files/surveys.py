"""What a sheet's own file tells before it is loaded: where its cells are, and which hold formulas.

calamine gives only values, and holds a sheet as a full rectangle, which one stray cell can make huge.
"""

import re
import struct
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

Place = tuple[int, int]
"""A row and a column, from 0."""

CELL = re.compile(rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_FORMULA = re.compile(
    rb"(%s)\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*))?" % CELL.pattern
)
_AGGREGATE = (
    rb"(?i)[+\s]*(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|COUNTA?|MIN|MAX|MEDIAN)\((?:\d+,)*"
    rb"(?:\w*\[[^[]|\$?%s\$?\d+:\$?%s\$?\d+)"
)


@dataclass
class Survey:
    rows: Counter[int] = field(default_factory=Counter)
    """How many cells are filled in each row."""
    columns: Counter[int] = field(default_factory=Counter)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    uncalculated: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """For each column, the rows whose formula has no stored result."""
    summed: set[int] = field(default_factory=set)
    """The rows with a formula that adds up its own column."""

    @property
    def corner(self) -> Place:
        return max(self.rows, default=0), max(self.columns, default=0)


def address(place: Place) -> str:
    row, column = place
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def column_of(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def sheet_parts(archive: zipfile.ZipFile, names: list[str]) -> dict[str, str]:
    """Which part of an xlsx or xlsb file holds each sheet."""
    parts = {name.lower(): name for name in archive.namelist()}
    book = "workbook.xml" if "xl/workbook.xml" in parts else "workbook.bin"
    links = ElementTree.fromstring(archive.read(parts[f"xl/_rels/{book}.rels"]))
    targets = {each.get("Id"): re.sub("^/?(xl/)?", "xl/", each.get("Target", "")).lower() for each in links}
    with archive.open(parts[f"xl/{book}"]) as stream:
        if book == "workbook.xml":
            sheets = ElementTree.parse(stream).iterfind(".//{*}sheet")
            ids = {
                each.get("name"): item for each in sheets for key, item in each.items() if key[-3:] == "}id"
            }
        else:
            bodies = [body for kind, body in _records(stream) if kind == 156]
            ends = [12 + 2 * struct.unpack_from("<I", body, 8)[0] for body in bodies]
            ids = {
                b[end + 4 :].decode("utf-16-le"): b[12:end].decode("utf-16-le")
                for b, end in zip(bodies, ends, strict=True)
            }
    return {name: parts[targets[ids[name]]] for name in names if targets.get(ids.get(name)) in parts}


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in pieces that end where a row does."""
    rest = b""
    while block := stream.read(1 << 20):
        whole, end, rest = (rest + block).rpartition(b"row>")
        yield whole + end
    yield rest


def survey_xlsx(stream: IO[bytes], awaits_calculation: bool) -> Survey:
    """A program that cannot calculate stores no result, or stores 0 and asks for calculation on load."""
    found = Survey()
    calculated = set()
    zeros: dict[int, set[int]] = defaultdict(set)
    for block in blocks(stream):
        if cells := CELL.findall(block):
            letters, numbers = zip(*cells, strict=True)
            found.rows.update({int(number) - 1: count for number, count in Counter(numbers).items()})
            found.columns.update({column_of(name): count for name, count in Counter(letters).items()})
        has_formulas = re.search(rb"[<:]f[ >/]", block)
        for start, name, number, formula, result in _FORMULA.findall(block) if has_formulas else []:
            row, column = int(number) - 1, column_of(name)
            is_total = re.match(_AGGREGATE % (name, name), formula)
            if not result and not re.search(rb"""\bt=["']str""", start):
                found.uncalculated[column].add(row)
            elif result == b"0" and awaits_calculation:
                zeros[column].add(row)
            elif not is_total:
                calculated.add(column)
            if is_total:
                found.summed.add(row)
    for column in zeros.keys() - calculated:
        found.uncalculated[column] |= zeros[column]
    return found


def survey_xlsb(stream: IO[bytes]) -> Survey:
    found, row = Survey(), 0
    for kind, body in _records(stream):
        if kind == 0:
            (row,) = struct.unpack_from("<I", body)
        elif 2 <= kind <= 11:
            found.rows[row] += 1
            found.columns[struct.unpack_from("<I", body)[0]] += 1
        elif kind == 176:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            found.merged.append(((top, left), (bottom, right)))
    return found


def _records(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    def number() -> int | None:
        total = 0
        for shift in (0, 7, 14, 21):
            if not (byte := stream.read(1)):
                return None
            total |= (byte[0] & 127) << shift
            if byte[0] < 128:
                break
        return total

    while (kind := number()) is not None:
        yield kind, stream.read(number() or 0)


def survey_ods(stream: IO[bytes]) -> dict[str, Survey]:
    """One file holds all the sheets, and a row or a cell may stand for many that are alike."""
    sheets, found, row = {}, Survey(), 0
    for _, element in ElementTree.iterparse(stream):
        tag, own = _local(element)
        if tag == "table":
            sheets[own.get("name", "")], found, row = found, Survey(), 0
        elif tag == "table-row":
            column, height = 0, int(own.get("number-rows-repeated", 1))
            for _, cell in map(_local, element):
                width = int(cell.get("number-columns-repeated", 1))
                if "value-type" in cell:
                    found.rows[row + height - 1] += width * height
                    found.columns[column + width - 1] += width * height
                elif "formula" in cell:
                    found.uncalculated[column].add(row)
                spans = [int(cell.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")]
                if spans != [1, 1]:
                    found.merged.append(((row, column), (row + spans[0] - 1, column + spans[1] - 1)))
                column += width
            row += height
            element.clear()
    return sheets


def _local(element: ElementTree.Element) -> tuple[str, dict[str, str]]:
    """An element's name and attributes, without their namespaces."""
    return element.tag.rpartition("}")[2], {key.rpartition("}")[2]: item for key, item in element.items()}
