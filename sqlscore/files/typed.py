"""JSON, and what all files share that keep their own types."""

import codecs
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from sqlscore.errors import SqlscoreError
from sqlscore.files.encodings import find_encoding, first_bytes, is_gzip, read_lines
from sqlscore.files.kinds import Converter
from sqlscore.files.letter_case import note_letter_case, typed_levels
from sqlscore.files.options import MOST_COLUMNS, Reading, check_width, damage
from sqlscore.files.paths import Files, folder_nodes, folder_values, literal_paths
from sqlscore.files.scanning import struct
from sqlscore.files.spellings import PLAIN
from sqlscore.files.tidying import check_same_columns
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.output import ScratchFolder, in_temporary_folder
from sqlscore.sql import Column, Query, Relation, expression, template


def load_json(work: Workspace, files: Files, reading: Reading) -> Loaded:
    """Every value is taken as text and typed as in a CSV file, so that no date's order is guessed."""
    paths = files.paths
    encodings = [find_encoding(path, reading.encoding) for path in paths]
    # A decimal comma is for numbers that are written as strings. JSON's own numbers have a point.
    tagged = reading.decimal == ","
    reader: Query | None = None
    if set(encodings) == {"utf-8"} and all(first_bytes(path, 3) != codecs.BOM_UTF8 for path in paths):
        names, reader, raw = _stage_json(work, files, tagged)
    else:
        with ScratchFolder() as folder, in_temporary_folder():
            # The folders keep their names, which may be columns.
            copies = [folder.joinpath(str(n), *path.parts[1:]) for n, path in enumerate(paths)]
            for path, encoding, copy in zip(paths, encodings, copies, strict=True):
                copy.parent.mkdir(parents=True)
                with copy.open("w", encoding="utf-8", newline="") as stream:
                    stream.writelines(read_lines(path, encoding))
            names, _, raw = _stage_json(work, replace(files, paths=copies), tagged)
    converter = Converter(work, raw, reading.wanted(names), reading, tagged=tagged)
    return Loaded(reader, raw).converted(work, converter.run(names))


def _stage_json(work: Workspace, files: Files, tagged: bool) -> tuple[list[str], Query, Relation]:
    paths, label = files.paths, files.label
    refusal = f"{label} cannot be read as JSON Lines: it may be cut off or damaged."
    options = {"paths": literal_paths(paths), "gzip": is_gzip(paths[0])}
    with damage(refusal):
        names = [name for (name,) in work.fetch("json_keys", most=MOST_COLUMNS + 1, **options)]
    check_width(label, len(names))
    if not names or not all(names) or len({name.casefold() for name in names}) < len(names):
        raise SqlscoreError(
            f"{label} must hold one object on each line, with keys that are not empty and differ by more "
            "than letter case."
        )
    columns = struct(dict.fromkeys(names, "JSON" if tagged else "VARCHAR"))
    folders = folder_nodes(files.keys_beside(names))
    reader = template(
        "files/read_json", folders=folders, columns=columns, tagged=names if tagged else [], **options
    )
    with damage(refusal):
        return [*names, *folders], reader, work.stage(reader)


def appended(
    work: Workspace,
    files: Files,
    origins: list[Path],
    parts: list[Query],
    reading: Reading,
    optional: Collection[str] = (),
) -> Loaded:
    """Staged `parts` as one table, with their folders' columns. Some may lack the `optional` columns."""
    if not any(map(work.count, parts)):
        raise SqlscoreError(f"{files.label} has columns and no rows. Export it again.")
    schemas = [[each for each in work.columns(part) if each.name not in optional] for part in parts]
    check_same_kinds(work, origins, schemas, parts)
    keys = files.keys_beside(each.name for each in schemas[0])
    folders = [dict(zip(keys, folder_values(path, keys), strict=True)) for path in origins]
    rows = work.stage(template("files/appended", parts=parts, folders=folders))
    work.drop(*parts)
    wanted = reading.wanted([*keys, *(each.name for each in schemas[0])])
    return Loaded(copy=rows).converted(work, Converter(work, rows, wanted, reading).run(keys))


def as_wanted(work: Workspace, loaded: Loaded, reading: Reading) -> Loaded:
    """A typed file, with the columns that the user or a model wants as another kind."""
    schema = loaded.schema or work.columns(loaded.rows)
    wanted = reading.wanted([each.name for each in schema])
    texts = {
        each.name: expression("files/as_text", column=each)
        for each in schema
        if wanted.get(each.name) not in (None, _family(each))
        # A model takes its input in any type that has the same values.
        and (
            reading.names_type_of(each.name)
            or _family(each) not in ("number", "boolean")
            or wanted[each.name] == "date"
        )
    }
    if not reading.expected:  # a model counts the levels that it has not seen
        kept = [each.name for each in schema if each.kind == "text" and each.name not in texts]
        note_letter_case(typed_levels(work, loaded, kept))
    loaded = loaded.converted(work, texts)
    converter = Converter(work, loaded.rows, wanted, reading)
    return loaded.converted(work, converter.run([name for name in texts if wanted[name] != "text"]))


def without_nulls(work: Workspace, loaded: Loaded, null_values: Sequence[str]) -> Loaded:
    """The user's missing values, matched once the columns have their types: -999 is -999.00 too."""
    if not null_values:
        return loaded
    numbers = [
        int(each) if re.fullmatch(PLAIN["BIGINT"], each) else float(each)
        for each in null_values
        if re.fullmatch(PLAIN["DOUBLE"], each)
    ]
    nodes = {
        each.name: expression("files/unless_null", column=each, nulls=nulls)
        for each in work.columns(loaded.rows)
        if (nulls := numbers if each.is_number else null_values) and each.kind not in ("boolean", "other")
    }
    return loaded.converted(work, nodes)


def check_same_kinds(
    work: Workspace, paths: list[Path], schemas: list[list[Column]], sources: Sequence[Query]
) -> None:
    """Files may hold a column as different kinds of number, or as any kind where it is all NULL."""
    seen: dict[str, list[tuple[Path, Column, Query]]] = {}
    for path, schema, source in zip(paths, schemas, sources, strict=True):
        check_same_columns(paths[0], [c.name for c in schemas[0]], path, [c.name for c in schema])
        for each in schema:
            seen.setdefault(each.name.casefold(), []).append((path, each, source))
    for holders in seen.values():
        if len({_family(each) for _, each, _ in holders}) == 1:
            continue
        kinds = {
            _family(each): path
            for path, each, source in holders
            if each.kind == "text" or work.count(source, filled=each)
        }
        if len(kinds) > 1:
            (first, here), (second, there), *_ = kinds.items()
            raise SqlscoreError(
                f"The files' types differ: {holders[0][1].name!r} is {first} in {here} and {second} in "
                f"{there}. Export them with the same types, or narrow the pattern."
            )


def _family(column: Column) -> str:
    return "number" if column.is_number else column.kind
