"""What SOURCE and MODEL mean, and the flags of every command that reads a source."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sqlscore
from sqlscore.cli.flags import Flag, flags_of, under
from sqlscore.cli.spelling import as_flag
from sqlscore.cli.terminal import say
from sqlscore.database import Database, Kind, Table, connect
from sqlscore.database.backends.failures import title
from sqlscore.errors import SqlscoreError
from sqlscore.files import Reading
from sqlscore.files.paths import find_files, in_archive
from sqlscore.notes import note
from sqlscore.output import mark_input, protecting_inputs

_QUERY = re.compile(r"(?i)\s*(\(|--|/\*|(select|with|from)\s)")
_CONNECTION = flags_of(connect, skip=["to", "dialect"])
_READING = flags_of(Database.file, skip=["path"])

_ACCESS = [
    Flag("db", str, None, "A database URL or a .duckdb file; or set SQLSCORE_DB."),
    Flag("where", str, None, "Use only the rows that meet this SQL condition, in each source."),
    Flag("show_queries", bool, False, "Print the queries that were run, with their times."),
]
SOURCE_FLAGS = [*under("The source", [*_ACCESS, *_CONNECTION]), *under("Reading a file", _READING)]


@dataclass(frozen=True)
class Sources:
    db: Database
    in_database: bool
    values: Mapping[str, Any]
    used: set[str] = field(default_factory=set)
    """The flags that have applied to some source."""

    def open(self, source: str, types: Mapping[str, Kind] | None = None) -> Table:
        """A file; or with --db, a table or a SELECT. `types` are those that a model expects."""
        reading = {flag.name: self.values[flag.name] for flag in _READING}
        if self.is_file(source):
            if self.db.dialect.name != "duckdb":
                raise SqlscoreError(
                    f"{source} is a file, which {title(self.db.dialect.name)} cannot read. "
                    "Name a table, or leave out --db and unset SQLSCORE_DB."
                )
            table = self.db.read_file(source, Reading(expected=types or {}, **reading))
            self.used.update(reading)
        else:
            table = self.db.query(source) if _QUERY.match(source) else self.db.table(source)
        self.used.add("where")
        return table.where(self.values["where"]) if self.values["where"] else table

    def is_file(self, source: str) -> bool:
        """DuckDB would take a file's name for a table, and read it by its own guesses."""
        if not self.in_database:
            return True
        with suppress(SqlscoreError, OSError):
            return "." in source and not _QUERY.match(source) and bool(find_files(in_archive(source)[0]))
        return False

    def arguments(self, flags: Sequence[Flag]) -> dict[str, Any]:
        """A function's arguments, with its models loaded and its sources opened."""
        found = {flag.name: self.values[flag.name] for flag in flags}
        types: dict[str, Kind] = {}
        for flag in flags:
            if flag.is_model and found[flag.name] is not None:
                found[flag.name] = _loaded(found[flag.name], types)
        for flag in flags:
            if flag.is_source and found[flag.name] is not None:
                found[flag.name] = self.open(found[flag.name], types)
        return found


@contextmanager
def opened(values: Mapping[str, Any]) -> Iterator[Sources]:
    address = values["db"] or os.environ.get("SQLSCORE_DB") or None
    options = {flag.name: values[flag.name] for flag in _CONNECTION}
    with protecting_inputs(), connect(address, **options) as db:
        sources = Sources(db, address is not None, values)
        try:
            yield sources
            _note_unused(sources)
        finally:
            if values["show_queries"]:
                for number, run in enumerate(db.queries, 1):
                    say(f"-- Query {number}: {run.seconds:.2f} s, {run.rows:,} rows fetched\n{run.sql};\n")


def _note_unused(sources: Sources) -> None:
    cause = (
        "is for files, and does not apply to a table or a SELECT"
        if sources.used
        else "applies to a source of rows, and none is given"
    )
    for name in ("where", *(flag.name for flag in _READING)):
        if sources.values[name] is not None and name not in sources.used:
            note(f"{as_flag(name)} {cause}.", "unused_option")


def _loaded(paths: Any, types: dict[str, Kind]) -> Any:
    """One model or several. `types` gains the kinds of their inputs."""
    if isinstance(paths, dict):
        return {name: _loaded(path, types) for name, path in paths.items()}
    if isinstance(paths, list):
        return [_loaded(path, types) for path in paths]
    model = sqlscore.load(paths)
    mark_input(Path(paths, "model.json") if Path(paths).is_dir() else Path(paths))
    types.update(model.inputs)
    return model
