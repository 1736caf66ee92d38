"""The command line: flags in, tables out."""

import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

import sqlscore
from sqlscore.cli.analyses import analysis_command
from sqlscore.cli.commands import COMMANDS
from sqlscore.cli.helping import Sectioned
from sqlscore.cli.terminal import say
from sqlscore.display import WIDTH
from sqlscore.errors import SqlscoreError

_OUTPUT_LOST = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # A command closes what it opens. Freeing its libraries at the end would take up to half a second.
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The locale's encoding may lack a level's letters, and printed SQL must keep them exactly.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    try:
        try:
            _app(arguments[0] if arguments else None)(
                arguments, prog_name="sqlscore", max_content_width=WIDTH
            )
        finally:
            sys.stdout.flush()
    except SqlscoreError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        if error.filename is not None or error.errno not in _OUTPUT_LOST:
            raise
        # Python must not flush to it again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno != errno.EPIPE:  # then the reader, such as `head`, has all it wants
            say(f"Error: Cannot write the output: {error.strerror}. What was written is not whole.")
            sys.exit(2)


def _app(chosen: str | None) -> typer.Typer:
    """Only the chosen command is imported. The others are listed by their summaries."""
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(epilog="Example: sqlscore demo")(_root)
    for command in COMMANDS:
        function = _listed_only
        if command.name == chosen:
            name = command.name.replace("-", "_")
            if command.module:
                function = import_module(f"sqlscore.cli.{command.module}").command(name)
            else:
                function = analysis_command(getattr(sqlscore, name))
        app.command(command.name, cls=Sectioned, short_help=command.summary)(function)
    return app


def _listed_only() -> None:
    raise SqlscoreError("Put the command first, as in: sqlscore fit loans.csv --target bad --out card")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sqlscore {sqlscore.__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", help="Print the version.", callback=_print_version, is_eager=True
    ),
) -> None:
    """Build, validate and deploy credit scorecards inside the database."""
