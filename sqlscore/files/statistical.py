"""SAS, Stata and SPSS files, loaded a chunk at a time."""

import codecs
import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError, listing
from sqlscore.files.checks import check_width, damage, only
from sqlscore.files.dates import count_as_date
from sqlscore.files.encodings import first_bytes
from sqlscore.files.frames import load_pandas
from sqlscore.files.options import Reading, option
from sqlscore.files.paths import Files
from sqlscore.files.typed import appended, as_wanted
from sqlscore.files.workspace import Loaded, Workspace
from sqlscore.notes import note
from sqlscore.sql import Column, Node, expression
from sqlscore.wording import plural

CHUNK_CELLS = 10_000_000

Count = tuple[datetime.date, str, float]
"""What a date counts from, in which unit, and how many of them at a step."""

# Each keeps a date as a count, and only its display format tells of what. The first that fits is taken.
# pyreadstat knows some of these, and leaves the others as plain numbers.
_1960 = datetime.date(1960, 1, 1)
_SAS_AND_STATA: dict[str, Count] = {
    r"%-?t[cC].*": (_1960, "seconds", 0.001),
    r"%-?tm.*": (_1960, "months", 1),
    r"%-?tq.*": (_1960, "months", 3),
    r"%-?th.*": (_1960, "months", 6),
    r"%-?tw.*": (_1960, "weeks", 1),
    r"%-?t?d.*": (_1960, "days", 1),
    r"(?i)(?:DATETIME|DATEAMPM|MDYAMPM|NLDATM[A-Z]*|[A-Z]{3}DFDT|(?:[BE]|IS)8601(?:D[NTXZ]|LX)"
    r"|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC))[\d.]*": (_1960, "seconds", 1),
    r"(?i)(?:DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPSZ]?|MONYY|YYMON|JULIAN|JULDAY|PDJUL[GI]"
    r"|YEAR|QTRR?|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY|(?:YY)?WEEK[UVW]|H(?:EB)?DATE|MINGUO|NENGO"
    r"|(?:WEEK|WORD)DAT[EX]|NLDATE[A-Z]*|[A-Z]{3}DF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)"
    r"|(?:[BE]|IS)8601DA)[\d.]*": (_1960, "days", 1),
}
_SPSS: dict[str, Count] = {
    r"(?:DATETIME|YMDHMS)[\d.]*": (datetime.date(1582, 10, 14), "seconds", 1),
    r"(?:[AEJS]?DATE|MOYR|QYR|WKYR)[\d.]*": (datetime.date(1582, 10, 14), "days", 1 / 86_400),
}
_ICONV = {"mac-roman": "MACINTOSH", "utf-8-sig": "UTF-8"}
_SPECIAL = "sqlscore special "


@dataclass(frozen=True)
class _Display:
    """How a file shows its numbers."""

    labels: Mapping[str, Mapping[Any, str]]
    dates: Mapping[str, Count]


def load_statistical(work: Workspace, files: Files, reading: Reading) -> Loaded:
    labels: dict[str, Mapping[Any, str]] = {}
    dates = None
    chunks, origins = [], []
    special: dict[str, Counter[str]] = defaultdict(Counter)
    for path in files.paths:
        for frame, display in _chunks(path, reading.encoding):
            for name in (name for name in frame if str(name).startswith(_SPECIAL)):
                special[name.removeprefix(_SPECIAL)].update(frame[name].value_counts().to_dict())
            chunks.append(load_pandas(work, frame).rows)
            origins.append(path)
            if any(labels.setdefault(name, own) != own for name, own in display.labels.items()):
                raise SqlscoreError(f"The files' value labels differ at {path}. Read them one by one.")
            if dates not in (None, display.dates):
                raise SqlscoreError(f"The files' date columns differ at {path}. Read them one by one.")
            dates = display.dates
    helpers = [_SPECIAL + name for name in special]
    raw = appended(work, files, origins, chunks, reading, optional=helpers)
    shown = _as_shown(work, raw, _Display(labels, dates or {}), special, reading)
    return as_wanted(work, raw.converted(work, shown, helpers), reading)


def _chunks(path: Path, encoding: str | None) -> Iterator[tuple[Any, _Display]]:
    """Beside a column with special missing values stands one that spells them."""
    import pyreadstat

    form = _form(path)
    # The format has no count of rows, only records of 80 bytes.
    if form == "xport" and path.stat().st_size % 80:
        raise SqlscoreError(f"{path} is not a whole SAS transport file: it is cut off. Copy it again.")
    settings: dict[str, object] = {} if form in ("xport", "por") else {"user_missing": True}
    if encoding and form != "por":
        known = codecs.lookup(encoding).name
        settings["encoding"] = _ICONV.get(known, known.replace("iso8859", "iso-8859").replace("euc_", "euc-"))

    def fetch(**options: object) -> Any:
        with damage(
            f"{path} cannot be read as {'an SPSS' if form in ('sav', 'por') else 'a SAS or Stata'} file. "
            f"If it is not cut off or damaged, name the encoding of its text with {option('encoding')}."
        ):
            read = getattr(pyreadstat, f"read_{form}")
            return read(str(path), disable_datetime_conversion=True, **settings, **options)

    _, about = fetch(metadataonly=True)
    check_width(path, len(about.column_names))
    formats = _SPSS if form in ("sav", "por") else _SAS_AND_STATA
    dates = {
        name: count
        for name, shown in about.original_variable_types.items()
        for pattern, count in reversed(formats.items())
        if re.fullmatch(pattern, shown or "")
    }
    size, done = CHUNK_CELLS // max(1, len(about.column_names)), 0
    total = about.number_rows if (about.number_rows or 0) >= 0 else None
    while total is None or done < total:
        frame, seen = fetch(row_offset=done, row_limit=size)
        if frame.empty:
            break
        tags = _transport_tags(path, about, done, len(frame)) if form == "xport" else {}
        for name, kind in about.readstat_variable_types.items():
            if kind == "string":
                frame[name] = frame[name].astype("string").replace("", None)
                continue
            if name in (seen.missing_user_values or {}) or name in (seen.missing_ranges or {}):
                frame[name], tags[name] = _without_special(frame[name], (seen.missing_ranges or {}).get(name))
            if kind == "float" and frame[name].dtype == "float64":
                frame[name] = frame[name].astype("float32")
        done += len(frame)
        spelt = {_SPECIAL + name: cells for name, cells in tags.items()}
        yield frame.assign(**spelt), _Display(about.variable_value_labels, dates)
    if done < (total or 0):
        raise SqlscoreError(f"{path} is cut off: it has {done:,} of {total:,} rows. Copy it again.")


def _form(path: Path) -> str:
    """As pyreadstat names its readers."""
    start, ending = first_bytes(path, 13), path.suffix.lower()[1:]
    if start == b"HEADER RECORD" or ending == "xpt":
        return "xport"
    if start[:3] == b"$FL" or ending in ("sav", "zsav"):
        return "sav"
    return ending if ending in ("sas7bdat", "por") else "dta"


def _without_special(cells: Any, ranges: list[dict[str, float]] | None) -> tuple[Any, Any]:
    """SAS and Stata have letters for their kinds of missing value, and SPSS has ranges of numbers."""
    if ranges:
        is_special = sum(cells.between(each["lo"], each["hi"]) for each in ranges) > 0
    else:
        is_special = cells.map(lambda cell: isinstance(cell, str)).astype(bool)
    spelt = cells[is_special].map(_spelt).astype(object).reindex(cells.index)
    return cells.astype(object).where(~is_special).astype("float64"), spelt.astype("string")


def _spelt(code: str | float) -> str:
    return f".{code}" if isinstance(code, str) else f"{code:.15g}"


def _transport_tags(path: Path, about: Any, start: int, rows: int) -> dict[str, Any]:
    """pyreadstat merges these into NaN. In the file, each is its letter followed by zeros."""
    import numpy as np

    widths = [about.variable_storage_width[name] for name in about.column_names]
    with path.open("rb") as stream:
        while (record := stream.read(80)) and not record.startswith(b"HEADER RECORD*******OBS"):
            pass
        stream.seek(start * sum(widths), 1)
        cells = np.frombuffer(stream.read(rows * sum(widths)), np.uint8).reshape(-1, sum(widths))
    tags = {}
    for name, width, end in zip(about.column_names, widths, np.cumsum(widths), strict=True):
        first, rest = cells[:, end - width], cells[:, end - width + 1 : end]
        is_special = (((first >= ord("A")) & (first <= ord("Z"))) | (first == ord("_"))) & ~rest.any(axis=1)
        if about.readstat_variable_types[name] != "string" and is_special.any():
            tags[name] = [_spelt(chr(letter)) if letter else None for letter in first * is_special]
    return tags


def _as_shown(
    work: Workspace, raw: Loaded, display: _Display, special: Mapping[str, Counter[str]], reading: Reading
) -> dict[str, Node]:
    """Dates as dates, whole numbers as integers (SAS has only doubles), and codes as their labels."""
    schema = work.columns(raw.rows)
    wanted = reading.wanted([each.name for each in schema])
    nodes, numbers = {}, []
    for each in (each for each in schema if each.is_number):
        if each.name in display.dates and wanted.get(each.name) != "number":
            nodes[each.name] = count_as_date(each, *display.dates[each.name])
        else:
            numbers.append(each)
    codes = {
        name: {int(code): text for code, text in own.items() if not isinstance(code, str) and code % 1 == 0}
        for name, own in display.labels.items()
    }
    row = work.fetch("whole", source=raw.rows, numbers=numbers, codes=codes)[0] if numbers else ()
    labelled, merged = [], {name: counts for name, counts in special.items() if counts}
    for each, whole, covered in zip(numbers, row[::2], row[1::2], strict=True):
        as_text = wanted.get(each.name, "text" if covered else "number") == "text"
        labels = codes.get(each.name, {}) if as_text and whole else {}
        if whole:
            nodes[each.name] = expression("files/code", cell=each, labels=labels)
        if as_text and each.name in merged:
            del merged[each.name]
            nodes[each.name] = expression(
                "files/special_level",
                spelt=Column(_SPECIAL + each.name, "text"),
                labels={_spelt(code): text for code, text in display.labels.get(each.name, {}).items()},
                otherwise=nodes[each.name] if labels else expression("files/as_text", column=each),
            )
        if labels:
            labelled.append(each.name)
    if labelled:
        way = f"For the codes, give {option('types')}."
        note(f"Codes are read as their value labels in {listing(labelled)}. {way}", "value_labels")
    if merged:
        _note_special(merged)
    return nodes


def _note_special(special: Mapping[str, Counter[str]]) -> None:
    found = [
        f"{name!r} ({', '.join(sorted(counts)[:8])}: {plural(counts.total(), 'row')})"
        for name, counts in special.items()
    ]
    more = f" and {plural(len(found) - 10, 'more column')}" if len(found) > 10 else ""
    note(
        f"Special missing values are read as plain missing ones in {', '.join(found[:10])}{more}, and so "
        "share one bin. To keep them apart, save them as numbers and name those in special= (--special), "
        f"or read the column as text with {option('types')}.",
        "special_missing",
        "warning",
        only(special),
    )
