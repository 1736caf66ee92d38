"""A result as a plain table that fits a terminal, with its main columns first."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

WIDTH = 120
_NARROWEST_TEXT, _GAP = 26, 2

MAIN_COLUMNS = {
    "evaluate": "rows bads gini gini_low gini_high auc ks against_gini gini_difference p_value bad_rate",
    "bands": "band min_score max_score rows share bads bad_rate mean_pd ks in_order best_share best_bad_rate",
    "calibration": "grade rows bads pd bad_rate critical_bads passed p_value jeffreys_p hosmer_lemeshow_p",
    "cutoffs": "decision cutoff approval_rate bad_rate profit best",
    "screen": "feature keep iv gini ks missing_share mode_share reason",
    "monitor": "period feature bin psi verdict breach rows points_shift approval_rate bad_rate "
    "expected_bad_rate gini",
    "fairness": "group rows approval_rate air smd flag air_low air_high good_error bad_error",
    "compare": "model gini gini_low gini_high gini_difference p_value ks rows bads features",
}
"""The columns to show first, for the analyses whose own order would leave one of them out."""


def frame_text(frame: pd.DataFrame, first: Sequence[str] = ()) -> tuple[str, list[str]]:
    """The table, with the columns `first` before the rest, and the columns that did not fit."""
    names = [str(name) for name in frame.columns]
    leading = [names.index(name) for name in dict.fromkeys(first) if name in names]
    order = [*leading, *(position for position in range(len(names)) if position not in leading)]
    rows = plain_rows(frame)
    text, hidden = rows_text(names, rows)
    if hidden and leading:
        return rows_text([names[n] for n in order], [[row[n] for n in order] for row in rows])
    return text, hidden


def plain_rows(frame: pd.DataFrame) -> list[list[Any]]:
    """With None for each missing value."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def rows_text(names: Sequence[str], rows: Sequence[Sequence[Any]], widest: int = 60) -> tuple[str, list[str]]:
    """Long text wraps inside its column, and no figure is ever cut short. The last columns may not fit."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns: list[tuple[list[str], bool]] = []
    widths: list[int] = []
    wanted = []
    for position, name in enumerate(names):
        items = [row[position] for row in rows]
        numeric = all(_is_number(item) for item in items if item is not None)
        cells = _figures(items, name) if numeric else [_words(item) for item in items]
        body, head = max(map(cell_len, cells), default=0), min(cell_len(printable(name)), widest)
        least = max(head, body if numeric else min(body, _NARROWEST_TEXT), 1)
        if columns and sum(widths) + least + _GAP * len(columns) > WIDTH:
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
        table.add_column(Text(printable(name)), justify=justify, max_width=width, overflow="fold")
    for row in zip(*(cells for cells, _ in columns), strict=True):
        table.add_row(*map(Text, row))
    console = Console(width=10 * WIDTH, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines()), list(names[len(columns) :])


def printable(text: str, keep: str = "") -> str:
    """Control characters in users' text are shown, and never sent to the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda m: m[0] if m[0] in keep else repr(m[0])[1:-1], text)


def _figures(items: Sequence[Any], name: str) -> list[str]:
    """One number of decimals for the whole column. A small coefficient still shows its digits."""
    sizes = [abs(item) for item in items if item is not None and math.isfinite(item)]
    whole = all(size == int(size) for size in sizes)
    places = 0 if whole else 2 if max(sizes) >= 100 else 4
    keeps_digits = name in ("coefficient", "std_error", "effect")

    def shown(item: Any) -> str:
        if item is None or type(item) is int:
            return "" if item is None else str(item)
        tiny = keeps_digits and 0 < abs(item) < 10 ** (1 - places)
        return f"{item:.2e}" if tiny or abs(item) >= 1e21 else f"{item:z.{places}f}"

    return [shown(item) for item in items]


def _words(item: Any) -> str:
    return "" if item is None else printable(str(item).removesuffix(" 00:00:00"))


def _is_number(item: Any) -> bool:
    return isinstance(item, numbers.Real) and not isinstance(item, bool)
