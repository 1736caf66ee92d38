"""SAS and Stata files, loaded a chunk at a time."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.encodings import first_bytes
from sqlscore.files.frames import stage_frame
from sqlscore.files.options import Reading, check_width, damage, option
from sqlscore.files.typed import as_wanted, check_same_kinds
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.notes import note
from sqlscore.sql import Node, Relation, expression, template

CHUNK_CELLS = 10_000_000

# SAS and Stata keep a date as a count since 1960, and only its display format tells of what.
# The first that fits is taken. pyreadstat knows some of these, and leaves the others as plain numbers.
_DATE_FORMATS = {
    "milliseconds": r"%-?t[cC].*",
    "months": r"%-?tm.*",
    "seconds": r"(?:DATETIME|DATEAMPM|MDYAMPM|NLDATM[A-Z]*|EURDFDT|(?:[BE]|IS)8601D[NTXZ]"
    r"|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC))[\d.]*",
    "days": r"%-?t?d.*|(?:DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN"
    r"|(?:WEEK|WORD)DAT[EX]|NLDATE[A-Z]*|EURDF(?:DD|DE|MY|WDX|WKX)|(?:[BE]|IS)8601DA)[\d.]*",
}


Labels = Mapping[str, Mapping[Any, str]]


def load_statistical(work: Workspace, paths: list[Path], label: str, reading: Reading) -> Loaded:
    labels: dict[str, Mapping[Any, str]] = {}
    dates = None
    chunks, origins = [], []
    for path in paths:
        for frame, own_labels, own_dates in _chunks(path, reading.encoding):
            chunks.append(stage_frame(work, frame))
            origins.append(path)
            if any(labels.setdefault(name, own) != own for name, own in own_labels.items()):
                raise SqlscoreError(f"The files' value labels differ at {path}. Read them one by one.")
            if dates not in (None, own_dates):
                raise SqlscoreError(f"The files' date columns differ at {path}. Read them one by one.")
            dates = own_dates
    if dates is None:
        raise SqlscoreError(f"{label} has columns and no rows. Export it again.")
    check_same_kinds(work, origins, [work.columns(each) for each in chunks], chunks)
    raw = work.stage(template("files/appended", parts=chunks))
    work.drop(*chunks)
    shown = _as_shown(work, raw, labels, dates, reading)
    return as_wanted(work, Loaded(copy=raw).converted(work, shown), reading)


def _chunks(path: Path, encoding: str | None) -> Iterator[tuple[Any, Labels, dict[str, str]]]:
    """Some rows at a time, with the value labels, and what each column of dates counts."""
    import pyreadstat

    read: Any = pyreadstat.read_sas7bdat if path.suffix.lower() == ".sas7bdat" else pyreadstat.read_dta
    if first_bytes(path, 13) == b"HEADER RECORD" or path.suffix.lower() == ".xpt":
        read = pyreadstat.read_xport
        # The format has no count of rows, only records of 80 bytes.
        if path.stat().st_size % 80:
            raise SqlscoreError(f"{path} is not a whole SAS transport file: it is cut off. Copy it again.")

    def fetch(**options: object) -> Any:
        with damage(
            f"{path} cannot be read as a SAS or Stata file. If it is not cut off or damaged, name the "
            f"encoding of its text with {option('encoding')}."
        ):
            return read(str(path), encoding=encoding, disable_datetime_conversion=True, **options)

    _, about = fetch(metadataonly=True)
    check_width(path, len(about.column_names))
    shown = about.original_variable_types.items()
    dates = {name: unit for name, form in shown if (unit := _date_unit(form or ""))}
    size, done = CHUNK_CELLS // max(1, len(about.column_names)), 0
    while about.number_rows is None or done < about.number_rows:
        frame, _ = fetch(row_offset=done, row_limit=size)
        if frame.empty:
            break
        for name, kind in about.readstat_variable_types.items():
            if kind == "string":
                frame[name] = frame[name].astype("string").replace("", None)
            elif kind == "float" and frame[name].dtype == "float64":
                frame[name] = frame[name].astype("float32")
        done += len(frame)
        yield frame, about.variable_value_labels, dates
    if done < (about.number_rows or 0):
        raise SqlscoreError(
            f"{path} is cut off: it has {done:,} of {about.number_rows:,} rows. Copy it again."
        )


def _date_unit(shown: str) -> str | None:
    return next((unit for unit, pattern in _DATE_FORMATS.items() if re.fullmatch(pattern, shown)), None)


def _as_shown(
    work: Workspace, raw: Relation, value_labels: Labels, dates: Mapping[str, str], reading: Reading
) -> dict[str, Node]:
    """Dates as dates, whole numbers as integers (SAS has only doubles), and codes as their labels."""
    schema = work.columns(raw)
    wanted = reading.wanted([each.name for each in schema])
    nodes, numbers = {}, []
    for each in (each for each in schema if each.is_number):
        if each.name in dates and wanted.get(each.name) != "number":
            nodes[each.name] = expression("files/since_1960", count=each, unit=dates[each.name])
        else:
            numbers.append(each)
    if not numbers:
        return nodes
    codes = {
        name: {int(k): text for k, text in own.items() if not isinstance(k, str)}
        for name, own in value_labels.items()
    }
    (row,) = work.fetch("whole", source=raw, numbers=numbers, codes=codes)
    labelled = []
    for each, whole, covered in zip(numbers, row[::2], row[1::2], strict=True):
        if not whole:
            continue
        as_text = wanted.get(each.name, "text" if covered else "number") == "text"
        labels = codes.get(each.name, {}) if as_text else {}
        nodes[each.name] = expression("files/code", cell=each, labels=labels)
        if labels:
            labelled.append(each.name)
    if labelled:
        note(
            f"Codes are read as their value labels in {listing(labelled)}. "
            f"For the codes, give {option('types')}.",
            "value_labels",
        )
    return nodes
