"""Results on standard output; notes and progress on standard error."""

from __future__ import annotations

import json
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sqlscore.display import frame_text, plain_rows, rows_text
from sqlscore.errors import listing
from sqlscore.notes import logger
from sqlscore.wording import visible

if TYPE_CHECKING:
    import pandas as pd

# Progress is shown once a job has run this long, and no more often than this.
_PATIENCE_SECONDS = 1.0
_POINTS_FIRST = ["segment", "feature", "bin", "points", "rows", "bad_rate", "woe", "flag", "bads"]


def say(message: str) -> None:
    print(*map(visible, message.split("\n")), sep="\n", file=sys.stderr)


class _Notes(logging.Handler):
    def __init__(self, respelt: Callable[[str], str]) -> None:
        super().__init__()
        self._respelt = respelt
        self._start, self._shown = time.monotonic(), 0.0

    def emit(self, record: logging.LogRecord) -> None:
        elapsed = time.monotonic() - self._start
        if record.levelno >= logging.WARNING:
            say(f"Note: {self._respelt(record.getMessage())}")
        elif elapsed >= self._shown + _PATIENCE_SECONDS:
            self._shown = elapsed
            say(f"[{elapsed:5.1f} s] {record.getMessage()}")


@contextmanager
def showing_notes(respelt: Callable[[str], str]) -> Iterator[None]:
    handler, level = _Notes(respelt), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def print_frame(frame: pd.DataFrame, form: str = "table", first: Sequence[str] = ()) -> None:
    """Print a result. `csv` and `json` keep every digit and column; `table` is for the eye."""
    if form == "csv":
        # With "\n" alone as the line's end, a carriage return in a cell would go unquoted and part its row.
        text = frame.select_dtypes(exclude=["number", "bool", "datetime"])
        returns = any(text.iloc[:, n].astype(str).str.contains("\r").any() for n in range(text.shape[1]))
        frame.to_csv(sys.stdout, index=False, lineterminator="\r\n" if returns else "\n")
    elif form == "json":
        names = [str(name) for name in frame.columns]
        records = [dict(zip(names, map(_for_json, row), strict=True)) for row in plain_rows(frame)]
        print(json.dumps(records, indent=1, ensure_ascii=False, default=str))
    else:
        _print(*frame_text(frame, first))


def print_part(frame: pd.DataFrame) -> None:
    """One of a model's tables, whose commands have no other format."""
    _print(*frame_text(frame, _POINTS_FIRST if "points" in frame else ()), way_out="")


def print_rows(names: Sequence[str], rows: Sequence[Sequence[Any]], widest: int = 60) -> None:
    _print(*rows_text(names, rows, widest))


def _print(text: str, hidden: Sequence[str], way_out: str = " --format csv has all columns.") -> None:
    print(text, flush=True)
    if hidden:
        say(f"Too wide to show: {listing(hidden, 4)}.{way_out}")


def _for_json(item: Any) -> Any:
    return str(item) if isinstance(item, float) and math.isinf(item) else item
