"""The commands that make a new version of a saved model."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sqlscore.cli.flags import Flag, build, flags_of, only_typed
from sqlscore.cli.scoring import as_function
from sqlscore.cli.sources import SOURCE_FLAGS, opened
from sqlscore.cli.terminal import say
from sqlscore.database import Kind, Source, as_table
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.points_model import PointsModel
from sqlscore.model.storage import FILE_NAME

_OUT = Flag("out", str, ..., "The new model's file, ending in .json, or a folder for model.json.")


def command(name: str) -> Callable[..., None]:
    function = _with_points if name == "with_points" else as_function(getattr(Model, name))
    own = flags_of(function)

    def run(values: dict[str, Any]) -> None:
        out = Path(values["out"]).expanduser()
        out = out if out.suffix.lower() == ".json" else out / FILE_NAME
        with opened(values) as sources:
            function(**only_typed(sources.arguments(own), values)).save(out)
        say(f"Wrote {out}")

    return build(run, [*own, _OUT, *SOURCE_FLAGS], function)


def _with_points(
    model: Model,
    *,
    points: Mapping[str, Mapping[str, float]] | str,
    segment: str | None = None,
    why: str = "",
    table: Source | None = None,
) -> Model:
    """Set some bins' points by hand, in a new model whose history says which.

    Args:
        points: a feature, its bin's label or a value in the bin, and the new points, as in age=30=55; or a
            file with the columns feature, bin and points.
        segment: the segment whose card is changed.
        why: the reason, for the history.
        table: the development rows, to count their new scores for monitor. Else those are estimated.

    Example:
        sqlscore with-points card/model.json --points age=missing=95 --why "No age is no merit" --out v2.json
    """
    if not isinstance(model, PointsModel):
        raise SqlscoreError(f"A {model.kind} model has no points to set.")
    kinds: dict[str, Kind] = {"feature": "text", "bin": "text", "segment": "text"}
    given = as_table(points, kinds).df() if isinstance(points, str) else points
    return model.with_points(given, segment=segment, why=why, table=table)
