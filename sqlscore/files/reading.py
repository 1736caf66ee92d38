"""A file's name as a relation."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sqlscore.errors import SqlscoreError
from sqlscore.files.loading import load_text
from sqlscore.files.options import Reading, option
from sqlscore.files.paths import find_files, form_of
from sqlscore.files.statistical import load_statistical
from sqlscore.files.typed import load_json, open_parquet, without_nulls
from sqlscore.files.workbooks import load_workbooks
from sqlscore.files.workspace import Duck, Loaded, Workspace
from sqlscore.notes import Note, collect, note
from sqlscore.output import mark_input
from sqlscore.sql import Relation

_LOADERS = {
    "text": load_text,
    "workbook": load_workbooks,
    "parquet": open_parquet,
    "json": load_json,
    "statistical": load_statistical,
}
_ONLY_FOR = {
    "sheet": ["workbook"],
    "separator": ["text"],
    "encoding": ["text", "json", "statistical"],
    **{name: ["text", "workbook"] for name in ("header", "skip_first", "skip_last")},
}


@dataclass(frozen=True, eq=False)
class FileRelation(Relation):
    loaded: Loaded = field(default_factory=Loaded)
    paths: Sequence[Path] = ()
    versions: Sequence[tuple[int, int]] = ()
    notes: tuple[Note, ...] = ()


def read_file(duck: Duck, name: str | os.PathLike[str], reading: Reading) -> FileRelation:
    try:
        paths = [path.absolute() for path in find_files(name)]
        versions = versions_of(paths)
        with collect() as notes, Workspace(duck) as work:
            loaded = _load(work, paths, paths[0].name if len(paths) == 1 else os.fspath(name), reading)
            work.result = loaded.copy
    except OSError as error:
        raise SqlscoreError(f"Cannot read {error.filename or name}: {error.strerror or error}.") from error
    for path in paths:
        mark_input(path)
    table = Relation.exactly(paths[0].name.lstrip(".").split(".")[0] if len(paths) == 1 else "files").table
    return FileRelation(table, loaded.reader, loaded.copy, loaded, paths, versions, tuple(notes))


def _load(work: Workspace, paths: list[Path], label: str, reading: Reading) -> Loaded:
    forms = {form_of(path): path for path in paths}
    if len(forms) > 1:
        first, second, *_ = forms.values()
        raise SqlscoreError(f"{first} and {second} are different kinds of file. Narrow the pattern.")
    if len(paths) > 1:
        note(f"{label} matches {len(paths):,} files, from {paths[0].name} to {paths[-1].name}.", "glob")
    (form,) = forms
    for name, served in _ONLY_FOR.items():
        if form not in served and getattr(reading, name) is not None:
            note(f"{option(name)} does not apply to the kind of file that {label} is.", "unused_option")
    return without_nulls(work, _LOADERS[form](work, paths, label, reading), reading.nulls)


def versions_of(paths: Sequence[Path]) -> list[tuple[int, int]]:
    """The size and the time of change of each file that is still there."""
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()]
