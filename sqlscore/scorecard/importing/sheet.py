"""A table of points as entries of feature, bin and points, and which tool wrote it."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from sqlscore.errors import SqlscoreError
from sqlscore.files.cells import candidate_grids
from sqlscore.files.encodings import find_encoding, first_bytes, read_lines
from sqlscore.files.paths import find_files
from sqlscore.output import mark_input
from sqlscore.scorecard.importing.labels import Tool, to_number

Role = Literal["feature", "bin", "points", "low", "high", "goods", "bads", "segment"]

MOST_ROWS = 100_000
# For each role, the names of its column. The first that the header has is taken.
_NAMES: dict[Role, str] = {
    "feature": "feature variable characteristic característica caracteristica predictor factor name field",
    "bin": "bin attribute atributo range band interval tramo rango value values category level condition",
    "points": "points point pts scorepoints puntos puntaje pontos score",
    "low": "from low lower min",
    "high": "to high upper max",
    "goods": "goods nonevent",
    "bads": "bads event",
    "segment": "segment",
}
_BASE = re.compile(r"(?i)\W*(base.?(points?|score)?|intercept|constante?|offset|puntos base)\W*")


@dataclass(frozen=True)
class Entry:
    place: str
    """Where it stands, such as `row 7`."""
    feature: str
    label: str
    points: float
    counts: tuple[float, float] | None = None
    """Its goods and bads, where the table has them."""

    def refusal(self, cause: str) -> SqlscoreError:
        shown = " ".join(self.label.split())[:80]
        return SqlscoreError(f"In {self.place}, the bin {shown!r} of {self.feature!r} {cause}")


@dataclass(frozen=True)
class Sheet:
    name: str
    tool: Tool
    features: dict[str, list[Entry]]
    base: float
    has_decimal_commas: bool


def read_sheet(source: Any) -> Sheet:
    if isinstance(source, Mapping):
        if source and all(hasattr(each, "columns") for each in source.values()):  # scorecardpy's card
            frames = [_cells(each) for each in source.values()]
            return _from_rows("The card", [frames[0][0], *(row for rows in frames for row in rows[1:])])
        return _from_mapping("The card", source)
    if hasattr(source, "itertuples"):
        return _from_rows("The frame", _cells(source))
    if not isinstance(source, str | os.PathLike):
        raise SqlscoreError(
            f"Give a table of points as a path or a DataFrame, not a {type(source).__name__}."
        )
    path, *others = find_files(source)
    if others:
        raise SqlscoreError(f"{source} is several files. Name the one that holds the card.")
    mark_input(path)
    try:
        if first_bytes(path, 64).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"["):
            return _from_json(path)
        grids = list(candidate_grids(path, MOST_ROWS + 1))
    except OSError as error:
        raise SqlscoreError(f"Cannot read {path}: {error.strerror or error}.") from error
    fitting = [each for each in grids if _header(each[0])] or [each for each in grids if _is_bare(each[0])]
    rows, separator = fitting[0] if fitting else ([], None)
    return _from_rows(path.name, rows, separator == ";")


def _from_json(path: Path) -> Sheet:
    try:
        content = json.loads("".join(read_lines(path, find_encoding(path, None))))
    except (ValueError, RecursionError) as error:
        raise SqlscoreError(f"{path} is not whole JSON ({error}). Export the card again.") from None
    if isinstance(content, list) and content and all(isinstance(each, dict) for each in content):
        rows = ([_text(each.get(name)) for name in content[0]] for each in content)
        return _from_rows(path.name, [list(content[0]), *rows])
    if isinstance(content, dict) and {"format", "kind"} & content.keys() and "bin_points" in str(content):
        raise SqlscoreError(f"{path} is a saved model. Open it with load().")
    return _from_mapping(path.name, content)


def _from_mapping(name: str, card: Any) -> Sheet:
    """toad's export: for each feature, the points of each bin."""
    if not isinstance(card, Mapping) or not all(isinstance(bins, Mapping) for bins in card.values()):
        raise SqlscoreError(
            f'{name} must give the points of each bin, as in {{"age": {{"[-inf ~ 25)": 12}}}}.'
        )
    cells = [
        (f"{name}'s entry {number}", str(feature), _text(label), _text(points))
        for feature, bins in card.items()
        for number, (label, points) in enumerate(bins.items(), 1)
    ]
    entries = [_entry(*each) for each in cells]
    # A mapping that was typed by hand has none of toad's ranges, and ranges of its own.
    is_typed = any(re.match(r"[<>]|\d+ ?- ?\d", each.label) for each in entries)
    is_typed = is_typed and not any(" ~ " in each.label for each in entries)
    return _sheet(name, "sheet" if is_typed else "toad", entries)


def _cells(frame: Any) -> list[list[str]]:
    cells = frame.astype(object).where(frame.notna(), None)
    return [list(map(str, frame.columns)), *([*map(_text, row)] for row in cells.itertuples(index=False))]


def _text(cell: object) -> str:
    if (
        hasattr(cell, "tolist") and getattr(cell, "ndim", 0) != 0
    ):  # optbinning's levels, which print cut short
        return f"[{' '.join(map(repr, cell.tolist()))}]"
    return "" if cell is None else str(cell)


def _header(rows: Sequence[Sequence[str]]) -> tuple[int, dict[Role, int]] | None:
    """How many rows the header ends, and the column of each role."""
    for number, row in enumerate(rows[:50], 1):
        names = [re.sub(r"[\W_]|(?<=.)(name|label)$", "", cell.strip().casefold()) for cell in row]
        found = {
            role: names.index(known[0])
            for role, words in _NAMES.items()
            if (known := [word for word in words.split() if word in names])
        }
        if {"feature", "points"} <= found.keys() and ("bin" in found or {"low", "high"} <= found.keys()):
            return number, found
    return None


def _is_bare(rows: Sequence[Sequence[str]]) -> bool:
    """Three columns, the last of them numbers, under no header or one in other words."""
    rows = [row for row in rows if any(row)]
    is_narrow = len(rows) > 1 and all(len(row) == 3 for row in rows)
    return is_narrow and 2 * sum(to_number(row[2]) is not None for row in rows) > len(rows)


def _from_rows(name: str, rows: Sequence[Sequence[str]], has_decimal_commas: bool = False) -> Sheet:
    if len(rows) > MOST_ROWS:
        raise SqlscoreError(f"{name} has over {MOST_ROWS:,} rows, and so is no table of points.")
    if found := _header(rows):
        start, columns = found
    elif _is_bare(rows):
        first = next(number for number, row in enumerate(rows) if any(row))
        start, columns = first + (to_number(rows[first][2]) is None), {"feature": 0, "bin": 1, "points": 2}
    else:
        raise SqlscoreError(f"{name} is no table of points. It needs the columns feature, bin and points.")
    entries, feature, segments = [], "", set()
    for number, row in enumerate(rows[start:], start + 1):
        own = {role: row[at] if at < len(row) else "" for role, at in columns.items()}
        # A feature may be named once, above or beside its first bin.
        feature = own["feature"].strip() or feature
        label = own["bin"] if "bin" in own else _between(own["low"].strip(), own["high"].strip())
        is_header = start and list(row) == list(rows[start - 1])
        if is_header or not (label.strip() or own["points"].strip()):
            continue
        goods, bads = (to_number(own.get(role, "")) for role in ("goods", "bads"))
        counts = None if goods is None or bads is None else (float(goods), float(bads))
        entries.append(_entry(f"row {number}", feature, label, own["points"], counts))
        segments.add(own.get("segment"))
    if len(segments) > 1:
        raise SqlscoreError(f"{name} has a card for each of several segments. Import them one by one.")
    header = [cell.strip() for cell in rows[start - 1]] if start else []
    return _sheet(name, _tool(header, entries), entries, has_decimal_commas)


def _between(low: str, high: str) -> str:
    """A bin that is given as two columns, either of which may be blank."""
    if low and high:
        return low if low == high else f"{low} to {high}"
    return (
        (f"{low} to inf" if low else f"-inf to {high}") if to_number(low or high) is not None else low or high
    )


def _entry(
    place: str, feature: str, label: str, points: str, counts: tuple[float, float] | None = None
) -> Entry:
    number = to_number(points, is_points=True)
    entry = Entry(place, feature, label, float(number or 0), counts)
    if number is None or not abs(number) < 1e9:
        raise entry.refusal(f"has {points!r} for its points. Give a number.")
    if not feature and not _BASE.fullmatch(label):
        raise SqlscoreError(f"In {place}, the bin {label!r} has no feature. Name its column.")
    return entry


def _tool(header: list[str], entries: list[Entry]) -> Tool:
    labels = [each.label for each in entries]
    last = {each.feature: each.label for each in entries}
    if {"Variable", "Bin", "Points"} <= set(header) and set(last.values()) == {"Missing"}:
        first = {each.feature: each.label for each in reversed(entries)}
        if all(re.match(r"\(-inf, |\[|<\w+Array>", label) for label in first.values()):
            return "optbinning"
    if ("basepoints" in last and "variable" in header) or any("%,%" in label for label in labels):
        return "scorecardpy"
    if header[-3:] == ["name", "value", "score"] or any(label.startswith("[-inf ~ ") for label in labels):
        return "toad"
    return "sheet"


def _sheet(name: str, tool: Tool, entries: Iterable[Entry], has_decimal_commas: bool = False) -> Sheet:
    features: dict[str, list[Entry]] = {}
    spelt: dict[str, str] = {}
    bases = []
    for entry in entries:
        is_unbinned = entry.label.strip().casefold() in ("", "-", "nan", "na", "all")
        if _BASE.fullmatch(entry.feature or entry.label) and (is_unbinned or _BASE.fullmatch(entry.label)):
            bases.append(entry)
        else:
            features.setdefault(spelt.setdefault(entry.feature.casefold(), entry.feature), []).append(entry)
    if len(bases) > 1:
        raise SqlscoreError(f"{name} gives base points twice, in {bases[0].place} and {bases[1].place}.")
    if not features:
        raise SqlscoreError(f"{name} has no bins. It needs a row for each, with its feature and its points.")
    return Sheet(name, tool, features, sum(each.points for each in bases), has_decimal_commas)
