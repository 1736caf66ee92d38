"""The command that turns a table of points into a model's folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from sqlscore.cli.flags import Flag, build, flags_of, only_typed
from sqlscore.cli.sources import SOURCE_FLAGS, opened
from sqlscore.cli.terminal import print_part, say
from sqlscore.model.storage import FILE_NAME
from sqlscore.notes import collect
from sqlscore.output import write_text
from sqlscore.scorecard.importing import import_card

_OUT = Flag("out", str, ..., "The folder for model.json and scorecard.sql.")


def command(name: str) -> Callable[..., None]:
    own = flags_of(import_card)

    def run(values: dict[str, Any]) -> None:
        with opened(values) as sources:
            arguments = only_typed({flag.name: values[flag.name] for flag in own}, values)
            arguments.pop("table", None)
            if values["table"] is not None:
                # The rows are read with the card's kinds, so that a code such as 10 stays text.
                with collect(quiet=True):
                    kinds = import_card(**arguments).inputs
                arguments["table"] = sources.open(values["table"], kinds)
            card = import_card(**arguments)
            files = [Path(values["out"], each).expanduser() for each in (FILE_NAME, "scorecard.sql")]
            card.save(files[0])
            write_text(files[1], card.sql(sources.db.dialect.name) + "\n")
        print_part(
            card.points if card.development.rows else card.points[["feature", "bin", "points", "flag"]]
        )
        say(f"Wrote {', '.join(map(str, files))}")

    return build(run, [*own, _OUT, *SOURCE_FLAGS], import_card)
