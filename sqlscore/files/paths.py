"""Which files a name stands for, and what kind of file each is."""

import glob
import os
import re
from pathlib import Path
from typing import Literal, TypeAlias

from sqlglot import exp

from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.files.encodings import first_bytes
from sqlscore.sql import Node, value

Form: TypeAlias = Literal["text", "workbook", "parquet", "json", "statistical"]

_BY_START: dict[bytes, Form] = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1\x15": "parquet",
    b"<stata_dta>": "statistical",
    b"HEADER RECORD*******": "statistical",
}
_BY_ENDING: dict[str, Form] = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".jsonl": "json",
    ".ndjson": "json",
    ".json": "json",
    ".dta": "statistical",
    ".sas7bdat": "statistical",
    ".xpt": "statistical",
    ".xlsx": "workbook",
}
_PACKED = (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")


def find_files(name: str | os.PathLike[str]) -> list[Path]:
    """The file of that name if there is one, or else the files that it matches as a glob, by name."""
    text = os.path.expanduser(name)  # noqa: PTH111 (Path would collapse the slashes of an address)
    if re.match(r"\w\w+://", text):
        raise SqlscoreError("Only files on this computer are read, not addresses. Download the file first.")
    if not text or re.search("[\0\ud800-\udfff]", text):
        raise SqlscoreError(f"{text!r} cannot be used as a file's name. Check it, or rename the file.")
    path = Path(text)
    if path.is_dir():
        raise SqlscoreError(f"{path} is a folder. Name a file in it, or a glob such as '{path / '*.csv'}'.")
    if path.is_file():
        return [path]
    if path.exists():
        raise SqlscoreError(f"{path} is a pipe or a device, which cannot be read twice. Save it as a file.")
    if not glob.has_magic(text):
        beside = [each.name for each in path.parent.glob("*.*")]
        near = suggestion(path.name, beside)
        raise SqlscoreError(f"There is no file {path}. {near if near[:3] == 'Did' else 'Check its path.'}")
    matches = map(Path, sorted(glob.glob(text, recursive=True)))  # noqa: PTH207
    # While Excel has a workbook open, it keeps a lock file beside it.
    files = [each for each in matches if each.is_file() and not each.name.startswith("~$")]
    if not files:
        raise SqlscoreError(f"No file matches {text}. Check the folder and the pattern.")
    return files


def form_of(path: Path) -> Form:
    """By a file's first bytes where they tell, since exports are often misnamed."""
    start = first_bytes(path, 64)
    if not start:
        raise SqlscoreError(f"{path} is empty. Export it again.")
    if start.startswith(_PACKED):
        raise SqlscoreError(f"{path} is packed with something other than gzip. Unpack it first.")
    if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', start):
        return "json"
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    return next(
        (f for mark, f in _BY_START.items() if start.startswith(mark)), _BY_ENDING.get(ending, "text")
    )


def literal_paths(paths: list[Path]) -> Node:
    """The paths for one of DuckDB's readers, which would take `[` or `*` in a name as a pattern."""
    names = [value(glob.escape(str(path.absolute()))) for path in paths]
    return names[0] if len(names) == 1 else exp.Array(expressions=names)
