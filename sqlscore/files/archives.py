"""The files of one table in a zip archive, unpacked for as long as they are read."""

import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.files.checks import damage
from sqlscore.files.paths import Files, in_order, partition_keys
from sqlscore.notes import note
from sqlscore.output import ScratchFolder, in_temporary_folder

_LITTER = re.compile(r"(?i)(^|/)([._]|~\$|thumbs\.db$)")
_PAPERS = re.compile(
    r"(?i)(^|/)(read.?me|licen[cs]e|leeme)[^/]*$|\.(pdf|md|docx?|html?|names|png|jpe?g|sas7bcat)$"
)


@contextmanager
def unpacked(archives: Files, member: str | None) -> Iterator[Files]:
    """`member` names the file to take from each. Without it, an archive must hold only one table."""
    with ScratchFolder() as folder:
        paths = []
        for number, path in enumerate(archives.paths):
            refusal = f"{path} cannot be unpacked: it is cut off, damaged or protected by a password."
            with damage(refusal, SqlscoreError), in_temporary_folder(), zipfile.ZipFile(path) as archive:
                for name in _choose(archives.label, archive, member):
                    _check_room(path, archive.getinfo(name).file_size, folder)
                    paths.append(Path(archive.extract(name, folder / str(number))))
        label = f"{archives.label}/{paths[0].name}" if len(paths) == 1 else archives.label
        try:
            yield Files(paths, label, partition_keys(paths, folder))
        except SqlscoreError as error:
            message = str(error)
            for number, path in reversed(list(enumerate(archives.paths))):
                message = message.replace(str(folder / str(number)), str(path))
            raise SqlscoreError(message) from error


def _choose(label: str, archive: zipfile.ZipFile, member: str | None) -> list[str]:
    names = [each.filename for each in archive.infolist() if not each.is_dir()]
    if member:
        if member not in names:
            raise SqlscoreError(f"{label} holds no {member!r}. {suggestion(member, names)}")
        return [member]
    if any("_delta_log/" in name for name in names):
        raise SqlscoreError(f"{label} holds a Delta Lake table. Export it as plain Parquet.")
    names = in_order(name for name in names if not _LITTER.search(name))
    tables = [name for name in names if not _PAPERS.search(name)]
    if not tables:
        raise SqlscoreError(f"{label} is a zip archive that holds no table. Save the data as CSV or xlsx.")
    # The parts of one table differ only in their numbers. train.csv and test.csv are two tables.
    stems = {re.sub(r"^part-.*|[0-9a-f-]{32,}|\d+", "", PurePosixPath(name).name) for name in tables}
    if len(stems) > 1:
        raise SqlscoreError(
            f"{label} is a zip archive of several files: {listing(tables)}. "
            f"Name one, as in '{label}/{tables[0]}'."
        )
    if others := [name for name in names if name not in tables]:
        note(f"{label}: reading {listing(tables, 3)}, and not {listing(others)}.", "archive")
    return tables


def _check_room(path: Path, size: int, folder: Path) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        raise SqlscoreError(
            f"{path} unpacks to {size / 1e6:,.0f} MB, and {folder.parent} has {free / 1e6:,.0f} MB free. "
            "Free some disk space, or set TMPDIR to another folder."
        )
