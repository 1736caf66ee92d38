"""What the files share that keep their own types: Parquet, Feather, SAS, Stata and SPSS."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import check_same_columns, check_width
from sqlscore.files.kinds import Converter
from sqlscore.files.letter_case import note_letter_case, typed_levels
from sqlscore.files.options import Reading
from sqlscore.files.paths import Files, folder_values
from sqlscore.files.spellings import PLAIN
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.sql import Column, Query, expression, template


def appended(
    work: Workspace,
    files: Files,
    origins: list[Path],
    parts: list[Query],
    reading: Reading,
    optional: Collection[str] = (),
) -> Loaded:
    """Staged `parts` as one table, with their folders' columns. Some may lack the `optional` columns."""
    check_parts(work, files.label, origins, parts, optional)
    names = [each.name for each in work.columns(parts[0])]
    keys = files.keys_beside(names)
    folders = [dict(zip(keys, folder_values(path, keys), strict=True)) for path in origins]
    named = {f"part{n}": each for n, each in enumerate(parts, 1)}
    rows = work.stage(template("files/appended", parts=parts, folders=folders, **named))
    work.drop(*parts)
    wanted = reading.wanted([*keys, *names])
    return Loaded(copy=rows).converted(work, Converter(work, rows, wanted, reading).run(keys))


def as_wanted(work: Workspace, loaded: Loaded, reading: Reading) -> Loaded:
    """A typed file, with the columns that the user or a model wants as another kind."""
    schema = work.columns(loaded.rows)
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


def check_parts(
    work: Workspace, label: str, paths: list[Path], parts: list[Query], optional: Collection[str] = ()
) -> None:
    """Parts may hold a column as different kinds of number, or as any kind where it is all NULL."""
    if not any(map(work.count, parts)):
        raise SqlscoreError(f"{label} has columns and no rows. Export it again.")
    schemas = [[each for each in work.columns(part) if each.name not in optional] for part in parts]
    check_width(label, len(schemas[0]))
    seen: dict[str, list[tuple[Path, Column, Query]]] = {}
    for path, schema, part in zip(paths, schemas, parts, strict=True):
        check_same_columns(paths[0], [c.name for c in schemas[0]], path, [c.name for c in schema])
        for each in schema:
            seen.setdefault(each.name.casefold(), []).append((path, each, part))
    for holders in seen.values():
        if len({_family(each) for _, each, _ in holders}) == 1:
            continue
        kinds = {
            _family(each): path
            for path, each, part in holders
            if each.kind == "text" or work.count(part, filled=each)
        }
        if len(kinds) > 1:
            (first, here), (second, there), *_ = kinds.items()
            raise SqlscoreError(
                f"The files' types differ: {holders[0][1].name!r} is {first} in {here} and {second} in "
                f"{there}. Export them with the same types, or narrow the pattern."
            )


def _family(column: Column) -> str:
    return "number" if column.is_number else column.kind
