"""A file's name, or a frame, as a relation."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError
from sqlscore.files.archives import unpacked
from sqlscore.files.arrow import load_arrow, load_feather, open_parquet
from sqlscore.files.frames import load_pandas
from sqlscore.files.json_lines import load_json
from sqlscore.files.loading import load_text
from sqlscore.files.options import Reading, option
from sqlscore.files.paths import Files, find_files, form_of, in_archive, partition_keys
from sqlscore.files.statistical import load_statistical
from sqlscore.files.typed import without_nulls
from sqlscore.files.workbooks import load_workbooks
from sqlscore.files.workspace import Duck, Loaded, Workspace
from sqlscore.notes import Note, collect, note
from sqlscore.output import mark_input
from sqlscore.sql import Column, Query, Relation

_LOADERS = {
    "text": load_text,
    "workbook": load_workbooks,
    "parquet": open_parquet,
    "arrow": load_feather,
    "json": load_json,
    "statistical": load_statistical,
}
_ONLY_FOR = {
    "sheet": ["workbook"],
    "separator": ["text"],
    "encoding": ["text", "json", "statistical"],
    **{name: ["text", "workbook"] for name in ("header", "skip_first", "skip_last")},
}
_FRAMES = {
    "pandas": ["DataFrame"],
    "polars": ["DataFrame", "LazyFrame"],
    "pyarrow": ["Table", "RecordBatch", "RecordBatchReader"],
}
_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_\d+__")


@dataclass(frozen=True, eq=False)
class LoadedRelation(Relation):
    loaded: Loaded = field(default_factory=Loaded)


@dataclass(frozen=True, eq=False)
class FileRelation(LoadedRelation):
    paths: Sequence[Path] = ()
    versions: Sequence[tuple[int, int]] = ()
    notes: tuple[Note, ...] = ()


def read_frame(duck: Duck, frame: Any) -> Relation:
    library, kind = _frame_kind(frame) or (None, None)
    if library is None:
        raise SqlscoreError(f"Give a pandas, polars or Arrow frame, not a {type(frame).__name__}.")
    with Workspace(duck) as work:
        if library == "pandas":
            loaded = load_pandas(work, frame)
        else:
            loaded = load_arrow(
                work, frame.collect() if kind == "LazyFrame" else frame, f"The {library} {kind}"
            )
        work.result = loaded.copy
    return LoadedRelation(Relation.exactly("dataframe").table, None, loaded.copy, loaded)


def is_frame(source: object) -> bool:
    return _frame_kind(source) is not None


def _frame_kind(source: object) -> tuple[str, str] | None:
    """By name, so that no library is imported to ask."""
    kinds = ((each.__module__.partition(".")[0], each.__name__) for each in type(source).__mro__)
    return next((kind for kind in kinds if kind[1] in _FRAMES.get(kind[0], ())), None)


def declared(columns: Sequence[Column], query: Query) -> list[Column]:
    """The columns of a query, with what the frames and files that it reads say of those of the same names."""
    sources = [each.loaded.declared for each in query.sources() if isinstance(each, LoadedRelation)]
    said = {name: role for source in sources for name, role in source.items()}
    roles = [("index" if _INDEX.fullmatch(each.name) else said.get(each.name)) for each in columns]
    return [replace(each, declared=role) if role else each for each, role in zip(columns, roles, strict=True)]


def read_file(duck: Duck, name: str | os.PathLike[str], reading: Reading) -> FileRelation:
    name, member = in_archive(name)
    try:
        paths = [path.absolute() for path in find_files(name)]
        versions = versions_of(paths)
        label = paths[0].name if len(paths) == 1 else os.fspath(name)
        with collect() as notes, Workspace(duck) as work:
            loaded = _load(work, Files(paths, label, partition_keys(paths, name)), member, reading)
            loaded = without_nulls(work, loaded, reading.nulls)
            loaded = replace(loaded, schema=work.columns(loaded.rows))
            work.result = loaded.copy
    except OSError as error:
        raise SqlscoreError(f"Cannot read {error.filename or name}: {error.strerror or error}.") from error
    for path in paths:
        mark_input(path)
    table = Relation.exactly(paths[0].name.lstrip(".").split(".")[0] if len(paths) == 1 else "files").table
    return FileRelation(table, loaded.reader, loaded.copy, loaded, paths, versions, tuple(notes))


def _load(
    work: Workspace, files: Files, member: str | None, reading: Reading, is_unpacked: bool = False
) -> Loaded:
    paths, label = files.paths, files.label
    forms = {form_of(path): path for path in paths}
    if len(forms) > 1:
        first, second, *_ = forms.values()
        raise SqlscoreError(f"{first} and {second} are different kinds of file. Narrow the pattern.")
    if len(paths) > 1:
        note(f"{label} matches {len(paths):,} files, from {paths[0].name} to {paths[-1].name}.", "glob")
    (form,) = forms
    if form == "zip":
        if is_unpacked:
            raise SqlscoreError(f"{label} is a zip archive inside another. Unpack it first.")
        return _load_archive(work, files, member, reading)
    for name, served in _ONLY_FOR.items():
        if form not in served and getattr(reading, name) is not None:
            note(f"{option(name)} does not apply to the kind of file that {label} is.", "unused_option")
    return _LOADERS[form](work, files, reading)


def _load_archive(work: Workspace, archives: Files, member: str | None, reading: Reading) -> Loaded:
    def as_written(work: Workspace, names: list[str]) -> Relation:
        with collect(quiet=True), unpacked(archives, member) as files:
            again = load_text(work, files, reading)
            assert again.as_written
            return again.as_written(work, names)

    with unpacked(archives, member) as files:
        loaded = _load(work, files, None, reading, is_unpacked=True)
        copy = loaded.copy or work.stage(loaded.rows)
    return replace(loaded, reader=None, copy=copy, as_written=loaded.as_written and as_written)


def versions_of(paths: Sequence[Path]) -> list[tuple[int, int]]:
    """The size and the time of change of each file that is still there."""
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()]
