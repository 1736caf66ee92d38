"""The command that writes a saved model's report."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlscore.cli.flags import Flag, build, flags_of
from sqlscore.cli.sources import SOURCE_FLAGS, opened
from sqlscore.cli.terminal import print_rows, say
from sqlscore.display import WIDTH
from sqlscore.reporting.document import check_ending, report
from sqlscore.wording import visible

_OUT = Flag("out", str, ..., "The file to write: .html for the report, or .xlsx for the card and the tables.")


def command(name: str) -> Callable[..., None]:
    own = [_OUT if flag.name == "out" else flag for flag in flags_of(report)]

    def run(values: dict[str, Any]) -> None:
        check_ending(values["out"])
        with opened(values) as sources:
            arguments = sources.arguments([flag for flag in own if flag.name != "panel"])
            if values["panel"]:
                # --where and --types speak of the sample's columns.
                plain = replace(sources, values={**values, "where": None, "types": None})
                arguments["panel"] = plain.open(values["panel"])
            written = report(**arguments)
        print(textwrap.fill(visible(written.verdict), WIDTH), end="\n\n")
        print_rows(
            ["result", "check", "finding"],
            written.findings[["result", "check", "text"]].to_numpy().tolist(),
            90,
        )
        say(f"Wrote {values['out']}")

    return build(run, [*own, *SOURCE_FLAGS], report)
