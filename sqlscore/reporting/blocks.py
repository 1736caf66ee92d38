"""The parts of a page. They hold plain text, and the page's template escapes all of it."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from sqlscore import wording
from sqlscore.charts.style import Chart
from sqlscore.display import plain_rows
from sqlscore.reporting.bin_plot import BinPlot

if TYPE_CHECKING:
    import pandas as pd

Form: TypeAlias = Callable[[Any], str]
Heads: TypeAlias = dict[str, tuple[str, Form | None]]
"""For each column to show: its head, and the form of its numbers or None for text."""
MOST_ROWS = 1500


@dataclass(frozen=True)
class Text:
    text: str
    kind: str = "text"
    """`text`, `heading` or `small`."""


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    look: str = ""
    """`marked`, `alert` or `quiet`."""


@dataclass(frozen=True)
class Grid:
    heads: Sequence[str]
    """A lone head stands over all the columns."""
    rows: Sequence[Row]
    numeric: Sequence[bool]
    omitted: int = 0
    plot: BinPlot | None = None
    kind: str = "grid"


@dataclass(frozen=True)
class Figure:
    chart: Chart
    kind: str = "figure"


@dataclass(frozen=True)
class Group:
    blocks: Sequence[Block]
    kind: str = "beside"
    """`beside`, `columns`, `together` (on one page), `panel` (with its title) or `folded` (not printed)."""
    title: str = ""
    aside: str = ""


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]
    kind: str = "facts"


@dataclass(frozen=True)
class Key:
    """The samples' colours."""

    names: Sequence[tuple[str, str]]
    kind: str = "key"


@dataclass(frozen=True)
class Code:
    text: str
    kind: str = "code"


Block: TypeAlias = Text | Grid | Figure | Group | Facts | Key | Code


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def charts_in(blocks: Sequence[Block]) -> Iterator[Chart]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block.chart
        elif isinstance(block, Grid) and block.plot:
            yield block.plot.chart
        elif isinstance(block, Group):
            yield from charts_in(block.blocks)


def grid(
    frame: pd.DataFrame,
    columns: Mapping[str, tuple[str, Form | None]],
    looks: Sequence[str] | None = None,
    most: int = MOST_ROWS,
) -> Grid:
    """Columns that the frame lacks are left out."""
    shown = {name: each for name, each in columns.items() if name in frame}
    part = frame[list(shown)].head(most)
    values = plain_rows(part)
    forms = [form or _text for _, form in shown.values()]
    rows = [
        Row(["" if item is None else form(item) for item, form in zip(row, forms, strict=True)], look)
        for row, look in zip(values, looks or [""] * len(values), strict=False)
    ]
    numeric = [form is not None for _, form in shown.values()]
    return Grid([head for head, _ in shown.values()], rows, numeric, len(frame) - len(rows))


def plain_grid(frame: pd.DataFrame) -> Grid:
    """Any table of any kind of model."""
    frame = frame.rename(columns=str)
    return grid(
        frame,
        {
            name: (wording.heading(name), _form(name, frame[name].dropna().tolist()))
            for name in map(str, frame)
        },
    )


def points(score: float) -> str:
    """A score with all its decimals, which an imported card's may have."""
    return f"{score:z.12g}"


def _text(item: Any) -> str:
    return wording.figure(item) if isinstance(item, float) else wording.bin_label(str(item))


def _form(name: str, items: Sequence[Any]) -> Form | None:
    if not items or not all(isinstance(each, numbers.Real) and not isinstance(each, bool) for each in items):
        return None
    if name == "p_value":
        return wording.p_value
    if name.endswith(("bad_rate", "share")):
        return wording.percent
    if name in ("rows", "goods", "bads"):
        return wording.count
    if name == "z":
        return "{:z.2f}".format
    if all(float(each).is_integer() for each in items):
        return wording.figure
    return lambda each: f"{each:z.4f}" if each == 0 or 0.001 <= abs(each) < 1000 else wording.figure(each)
