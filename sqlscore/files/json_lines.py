"""JSON Lines, or an array of objects."""

import codecs
from dataclasses import replace

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import MOST_COLUMNS, check_width, damage
from sqlscore.files.encodings import find_encoding, first_bytes, is_gzip, read_lines
from sqlscore.files.kinds import Converter
from sqlscore.files.options import Reading
from sqlscore.files.paths import Files, folder_nodes, literal_paths
from sqlscore.files.workspace import Loaded, Workspace, struct
from sqlscore.output import ScratchFolder, in_temporary_folder
from sqlscore.sql import Query, Relation, template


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
