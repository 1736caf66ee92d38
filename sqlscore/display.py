"""A result as a plain table that fits a terminal, with its main columns first."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sqlscore.wording import visible

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 120
_NARROWEST_TEXT, _GAP = 26, 2


def frame_text(frame: pd.DataFrame, first: Sequence[str] = ()) -> tuple[str, list[str]]:
    """The table, with the columns `first` before the rest, and the columns that did not fit."""
    names, rows = [str(name) for name in frame.columns], plain_rows(frame)
    leading = [names.index(name) for name in dict.fromkeys(first) if name in names]
    text, hidden = rows_text(names, rows)
    if not (hidden and leading):
        return text, hidden
    order = [*leading, *(position for position in range(len(names)) if position not in leading)]
    return rows_text([names[n] for n in order], [[row[n] for n in order] for row in rows], main=len(leading))


def plain_rows(frame: pd.DataFrame) -> list[list[Any]]:
    """With None for each missing value."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def rows_text(
    names: Sequence[str], rows: Sequence[Sequence[Any]], widest: int = 60, main: int | None = None
) -> tuple[str, list[str]]:
    """Long text wraps inside its column, and no figure is ever cut short. The last columns may not fit.

    No text is wrapped to make room for a column after the first `main`.
    """
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns: list[tuple[list[str], bool]] = []
    widths: list[int] = []
    wanted: list[int] = []
    for position, name in enumerate(names):
        items = [row[position] for row in rows]
        numeric = all(_is_number(item) for item in items if item is not None)
        cells = _figures(items, name) if numeric else [_words(item) for item in items]
        body, head = max(map(cell_len, cells), default=0), min(cell_len(visible(name)), widest)
        least = max(head, body if numeric else min(body, _NARROWEST_TEXT), 1)
        taken = sum(wanted if main is not None and position >= main else widths)
        if columns and taken + least + _GAP * len(columns) > WIDTH:
            break
        columns.append((cells, numeric))
        widths.append(least)
        wanted.append(max(least, min(body, widest)))
    for _ in range(WIDTH - sum(widths) - _GAP * (len(columns) - 1)):
        if short := [n for n in range(len(widths)) if widths[n] < wanted[n]]:
            widths[min(short, key=widths.__getitem__)] += 1

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, (_, numeric), width in zip(names, columns, widths, strict=False):
        justify: Any = "right" if numeric else "left"
        table.add_column(Text(visible(name)), justify=justify, max_width=width, overflow="fold")
    for row in zip(*(cells for cells, _ in columns), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=10 * WIDTH, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines()), list(names[len(columns) :])


def _figures(items: Sequence[Any], name: str) -> list[str]:
    """One number of decimals for the whole column. A small coefficient still shows its digits."""
    sizes = [abs(item) for item in items if item is not None and math.isfinite(item)]
    whole = all(size == int(size) for size in sizes)
    places = 0 if whole else 2 if max(sizes) >= 100 else 4
    keeps_digits = name in ("coefficient", "effect", "at_mean", "against_first") or name.endswith("std_error")

    def shown(item: Any) -> str:
        if item is None or type(item) is int:
            return "" if item is None else str(item)
        tiny = keeps_digits and 0 < abs(item) < 10 ** (1 - places)
        return f"{item:.2e}" if tiny or abs(item) >= 1e21 else f"{item:z.{places}f}"

    return [shown(item) for item in items]


def _words(item: Any) -> str:
    return "" if item is None else visible(str(item).removesuffix(" 00:00:00"))


def _is_number(item: Any) -> bool:
    return isinstance(item, numbers.Real) and not isinstance(item, bool)
