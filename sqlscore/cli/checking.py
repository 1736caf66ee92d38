"""The `check` command."""

from collections.abc import Callable
from typing import Any

import typer

from sqlscore.cli.flags import build
from sqlscore.cli.sources import SOURCE_FLAGS, opened
from sqlscore.cli.terminal import say
from sqlscore.diagnosis import check
from sqlscore.errors import SqlscoreError
from sqlscore.wording import visible


def command(name: str) -> Callable[..., None]:
    return build(_run, [flag for flag in SOURCE_FLAGS if flag.name in ("db", "show_queries")], check)


def _run(values: dict[str, Any]) -> None:
    with opened({flag.name: flag.default for flag in SOURCE_FLAGS} | values) as sources:
        if not sources.in_database:
            raise SqlscoreError("Name the engine to check, with --db URL or SQLSCORE_DB.")
        lines = check(sources.db).df()
    width = max(map(len, lines["check"]))
    for name, passed, detail in lines.itertuples(index=False):
        print(f"{'ok' if passed else 'FAILED':6}  {name:{width}}  {visible(detail)}")
    if failed := int((~lines["passed"]).sum()):
        say(f"{failed} of {len(lines)} checks failed. Do not rely on those results on this engine.")
        raise typer.Exit(1)
