"""Which files a name stands for, and what kind of file each is."""

import glob
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias, TypeVar
from urllib.parse import unquote

from sqlglot import exp

from sqlscore.errors import SqlscoreError, suggestion
from sqlscore.files.encodings import first_bytes
from sqlscore.sql import Node, expression, value

T = TypeVar("T")
Form: TypeAlias = Literal["text", "workbook", "parquet", "arrow", "json", "statistical", "zip"]

_BY_START: dict[bytes, Form] = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1\x15": "parquet",
    b"ARROW1\0": "arrow",
    b"FEA1\0": "arrow",
    b"$FL2@": "statistical",
    b"$FL3@": "statistical",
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
    ".sav": "statistical",
    ".zsav": "statistical",
    ".por": "statistical",
    ".feather": "arrow",
    ".arrow": "arrow",
    ".arrows": "arrow",
    ".xlsx": "workbook",
}
_PACKED = (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# In such a folder, a log says which of the files are still part of the table.
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}
_NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Files:
    """The files of one table."""

    paths: list[Path]
    label: str
    """What the notes call them. They share it, so that each note is said once."""
    keys: Sequence[str] = ()
    """The columns that their folders name, as year=2024 does."""

    def keys_beside(self, names: Iterable[str]) -> list[str]:
        own = {name.casefold() for name in names}
        return [key for key in self.keys if key.casefold() not in own]


def partition_keys(paths: list[Path], name: str | os.PathLike[str]) -> list[str]:
    """Only the folders count that the glob or the folder `name` leaves open."""
    parts = Path(os.path.expanduser(name)).absolute().parts  # noqa: PTH111
    fixed = (
        len(parts)
        if Path(*parts).exists()
        else next((n for n, part in enumerate(parts) if glob.has_magic(part)), len(parts))
    )
    found = {tuple(_folders(path.parts[fixed:-1])): path for path in paths}
    if len(found) > 1:
        first, second, *_ = found.values()
        raise SqlscoreError(f"{first} and {second} are partitioned by different columns. Narrow the pattern.")
    return list(next(iter(found)))


def folder_values(path: Path, keys: Iterable[str]) -> list[str]:
    values = _folders(path.parts[:-1])
    return ["" if values[key] == _NULL_FOLDER else unquote(values[key]) for key in keys]


def folder_nodes(keys: Iterable[str]) -> dict[str, Node]:
    """As `folder_values`, for a reader that gives each row's file."""
    patterns = {key: rf"^.*[/\\]{re.escape(key)}=([^/\\]*)[/\\]" for key in keys}
    return {
        key: expression("files/folder", pattern=each, null=_NULL_FOLDER) for key, each in patterns.items()
    }


def _folders(parts: Iterable[str]) -> dict[str, str]:
    return {found[1]: found[2] for part in parts if (found := re.fullmatch(r"([^=]+)=(.*)", part))}


def find_files(name: str | os.PathLike[str]) -> list[Path]:
    """The file of that name if there is one, or else the files of the folder or the glob, by name."""
    text = os.path.expanduser(name)  # noqa: PTH111 (Path would collapse the slashes of an address)
    if re.match(r"\w\w+://", text):
        raise SqlscoreError("Only files on this computer are read, not addresses. Download the file first.")
    if not text or re.search("[\0\ud800-\udfff]", text):
        raise SqlscoreError(f"{text!r} cannot be used as a file's name. Check it, or rename the file.")
    path = Path(text)
    if path.is_dir():
        return _parts(path)
    if path.is_file():
        return [path]
    if path.exists():
        raise SqlscoreError(f"{path} is a pipe or a device, which cannot be read twice. Save it as a file.")
    if not glob.has_magic(text):
        beside = [each.name for each in path.parent.glob("*.*")]
        near = suggestion(path.name, beside)
        raise SqlscoreError(f"There is no file {path}. {near if near[:3] == 'Did' else 'Check its path.'}")
    matches = map(Path, sorted(glob.glob(text, recursive=True)))  # noqa: PTH207
    files = [each for each in matches if each.is_file() and not _is_bookkeeping(each)]
    if not files:
        raise SqlscoreError(f"No file matches {text}. Check the folder and the pattern.")
    return files


def _parts(folder: Path) -> list[Path]:
    """The files of a table that Spark, Hive or Arrow wrote as a folder."""
    if kind := next((kind for log, kind in _LOGS.items() if any(folder.glob(log))), None):
        raise SqlscoreError(
            f"{folder} is a {kind} table, whose files also hold rows that were deleted or replaced. "
            "Read it through its own engine, or export it as plain Parquet."
        )
    if any(each.is_file() for each in folder.glob("_temporary/**/*")):
        raise SqlscoreError(f"{folder} is still being written, or its job failed. Export it again.")
    files = []
    for root, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if "=" in name and name[0] != "."]
        files += [Path(root, name) for name in names if name[0] not in "._" and name[:2] != "~$"]
    is_table = (folder / "_SUCCESS").exists() or folder.suffix.lower() in (".parquet", ".pq")
    is_part = [each.parent != folder or re.match(r"(part|data)[-._]\d|\d+_\d", each.name) for each in files]
    if not files or not (is_table or all(is_part) or all(each.suffix == ".parquet" for each in files)):
        raise SqlscoreError(
            f"{folder} is a folder. Name a file in it, or a glob such as '{folder / '*.csv'}'."
        )
    # A task with no rows leaves an empty file.
    return in_order([each for each in files if each.stat().st_size] or files)


def in_order(names: Iterable[T]) -> list[T]:
    """part.10 comes after part.9."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name)))


def in_archive(name: str | os.PathLike[str]) -> tuple[str | os.PathLike[str], str | None]:
    """`data.zip/loans.csv` as the archive and the file in it. Any other name comes back with None."""
    found = re.fullmatch(r"(?i)(.*?\.zip)[/\\](.+)", os.fspath(name))
    if found and os.path.isfile(os.path.expanduser(found[1])):  # noqa: PTH111, PTH113
        return found[1], found[2].replace("\\", "/")
    return name, None


def _is_bookkeeping(path: Path) -> bool:
    """Excel keeps a lock file beside an open workbook, and Spark marks a job as done."""
    return bool(re.match(r"~\$|_(SUCCESS|committed|started|(common_)?metadata$)", path.name))


def form_of(path: Path) -> Form:
    """By a file's first bytes where they tell, since exports are often misnamed."""
    start = first_bytes(path, 64)
    if not start:
        raise SqlscoreError(f"{path} is empty. Export it again.")
    if start.startswith(_PACKED):
        raise SqlscoreError(f"{path} is packed with something other than gzip or zip. Unpack it first.")
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with (
            suppress(zipfile.BadZipFile, UnicodeError, NotImplementedError),
            zipfile.ZipFile(path) as archive,
        ):
            return "workbook" if _WORKBOOK_PARTS & set(map(str.lower, archive.namelist())) else "zip"
    if re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', start):
        return "json"
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    if ending == ".zip" and start.startswith(b"PK"):
        return "zip"
    return next(
        (f for mark, f in _BY_START.items() if start.startswith(mark)), _BY_ENDING.get(ending, "text")
    )


def literal_paths(paths: list[Path]) -> Node:
    """The paths for one of DuckDB's readers, which would take `[` or `*` in a name as a pattern."""
    names = [value(glob.escape(str(path.absolute()))) for path in paths]
    return names[0] if len(names) == 1 else exp.Array(expressions=names)
