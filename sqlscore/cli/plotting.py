"""Charts as files: the command `plot`, and an analysis's `--out chart.png`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import sqlscore
from sqlscore.cli.flags import build, flags_of
from sqlscore.cli.terminal import say
from sqlscore.errors import SqlscoreError
from sqlscore.output import whole_file

if TYPE_CHECKING:
    from sqlscore.charts.style import Chart

_ENDINGS = (".png", ".svg", ".html")


def command(_: str) -> Callable[..., None]:
    return build(
        lambda given: plot(given["model"], out=given["out"], chart=given["chart"]), flags_of(plot), plot
    )


def plot(model: str, *, out: str, chart: str | None = None) -> None:
    """Draw a model's points or bins. To draw an analysis, give its own command --out chart.png.

    Args:
        out: the file to write: .png, .svg or .html.
        chart: points, bins, strength, or a feature's name. A card's points unless given.

    Example:
        sqlscore plot card/model.json --chart age --out age.png
    """
    if not is_picture(out):
        raise SqlscoreError(f"Cannot draw in {out!r}. Give a file that ends in .png, .svg or .html.")
    save_chart(sqlscore.load(model).chart(chart), out)


def is_picture(path: str | None) -> bool:
    return path is not None and Path(path).suffix.lower() in _ENDINGS


def save_chart(chart: Chart, path: str) -> None:
    from sqlscore.charts.drawing import picture

    with whole_file(path) as scratch:
        scratch.write_bytes(picture(chart, Path(path).suffix.lower()))
    say(f"Wrote {path}")
