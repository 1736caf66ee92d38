"""Parquet, which is read in place; Feather; and Arrow and polars frames. Each may carry what pandas knew."""

import base64
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import check_names, damage
from sqlscore.files.dates import count_as_date
from sqlscore.files.options import Reading
from sqlscore.files.paths import Files, literal_paths
from sqlscore.files.typed import appended, as_wanted, check_parts
from sqlscore.files.workspace import Declared, Loaded, Workspace
from sqlscore.sql import Column, Node, Query, expression, template


def open_parquet(work: Workspace, files: Files, reading: Reading) -> Loaded:
    def read(paths: list[Path], partitioned: bool = False) -> Query:
        options = {"several": len(paths) > 1, "partitioned": partitioned}
        return template("files/read_parquet", paths=literal_paths(paths), **options)

    parts = [read([path]) for path in files.paths]
    for path, part in zip(files.paths, parts, strict=True):
        with damage(f"{path} is not a whole Parquet file: it is cut off or damaged. Export it again."):
            work.columns(part)
    check_parts(work, files.label, files.paths, parts)
    reader = read(files.paths, bool(files.keys)) if files.keys or parts[1:] else parts[0]
    schema = work.columns(reader)
    metadata = dict(work.fetch("parquet_metadata", paths=literal_paths(files.paths[:1])))
    loaded = _as_in_pandas(work, Loaded(reader), metadata.get(b"pandas"))
    zones = _zones(metadata) if any(each.kind == "date" for each in schema) else {}
    clocks = {each.name: _wall_clock(each, zones[each.name]) for each in schema if each.name in zones}
    return as_wanted(work, loaded.converted(work, clocks), reading)


def load_feather(work: Workspace, files: Files, reading: Reading) -> Loaded:
    arrow = _pyarrow(files.label)
    parts = []
    for path in files.paths:
        with damage(f"{path} is not a whole Feather file: it is cut off or damaged. Export it again."):
            with path.open("rb") as stream:
                is_stream = stream.read(4) == b"\xff" * 4
            if is_stream:
                table = arrow.ipc.open_stream(arrow.memory_map(str(path))).read_all()
            else:
                table = import_module("pyarrow.feather").read_table(str(path), memory_map=True)
            table.validate(full=True)
        parts.append(load_arrow(work, table, files.label))
    loaded = appended(work, files, files.paths, [each.rows for each in parts], reading)
    return as_wanted(work, replace(loaded, declared=parts[0].declared), reading)


def load_arrow(work: Workspace, frame: Any, label: str) -> Loaded:
    """Anything that hands its rows over as Arrow does."""
    arrow = _pyarrow(label)
    with damage(f"{label} has a column of a type that Arrow lacks. Cast it, or drop it."):
        table = frame if isinstance(frame, arrow.Table) else arrow.table(frame)
    check_names(label, table.column_names)
    columns, declared = [], dict[str, Declared]()
    for name, cells in zip(table.column_names, table.columns, strict=True):
        if getattr(cells.type, "extension_name", "") == "pandas.period":
            cells = arrow.chunked_array([chunk.storage for chunk in cells.chunks], cells.type.storage_type)
        if arrow.types.is_dictionary(cells.type):
            declared[name] = "levels"
            if not arrow.types.is_string_view(cells.type.value_type):
                cells = cells.cast(cells.type.value_type)
        if getattr(cells.type, "tz", None):
            cells = import_module("pyarrow.compute").local_timestamp(cells)
        plainer = {arrow.null(): arrow.string(), arrow.float16(): arrow.float32()}
        columns.append(next((cells.cast(to) for kind, to in plainer.items() if cells.type == kind), cells))
    with work.duck.registered(arrow.table(columns, names=table.column_names)) as view:
        loaded = Loaded(copy=work.stage(view), declared=declared)
    return _as_in_pandas(work, loaded, (table.schema.metadata or {}).get(b"pandas"))


def _pyarrow(label: str) -> Any:
    try:
        return import_module("pyarrow")
    except ImportError:
        raise SqlscoreError(f"{label} is read through pyarrow. Install it: pip install pyarrow") from None


def _described(metadata: bytes | None) -> dict[str, Mapping[str, Any]]:
    """What pandas says of each column."""
    with suppress(ValueError, KeyError, TypeError):
        about = json.loads(metadata or "")
        index = about["index_columns"]
        return {c["field_name"]: c | {"is_index": c["field_name"] in index} for c in about["columns"]}
    return {}


def _as_in_pandas(work: Workspace, loaded: Loaded, metadata: bytes | None) -> Loaded:
    """A period is stored as a count, and a categorical of numbers as those numbers."""
    described = _described(metadata)
    declared, nodes = dict(loaded.declared), {}
    for each in work.columns(loaded.rows) if described else []:
        about = described.get(each.name, {})
        if about.get("is_index") or about.get("pandas_type") == "categorical":
            declared[each.name] = "index" if about["is_index"] else "levels"
        if each.is_number and (period := re.fullmatch(r"period\[(.+)\]", str(about.get("numpy_type")))):
            nodes[each.name] = _period_start(each, period[1])
    return replace(loaded.converted(work, nodes), declared=declared)


def _period_start(count: Column, frequency: str) -> Node:
    import pandas as pd

    # Older pandas wrote A for a year, and H for an hour.
    name = re.sub(r"^\d*([AH])\b", lambda old: {"A": "Y", "H": "h"}[old[1]], frequency)
    with damage(f"The column {count.name!r} holds periods of {frequency!r}. Save it as dates."):
        first, second = (pd.Period(ordinal=n, freq=name).start_time.to_pydatetime() for n in (0, 1))
    step = second - first
    if name.lstrip("0123456789") == "B":
        raise SqlscoreError(f"The column {count.name!r} holds periods of business days. Save it as dates.")
    if step.days >= 28:
        return count_as_date(count, first.date(), "months", round(step.days / 30.4))
    return count_as_date(
        count, first.date(), *(("days", step.days) if step.days else ("seconds", step.total_seconds()))
    )


def _zones(metadata: Mapping[bytes, bytes]) -> dict[str, str]:
    """Parquet stores an instant in UTC, and only its writer's schema tells on whose clock it was taken."""
    described = _described(metadata.get(b"pandas"))
    zones = {name: (about.get("metadata") or {}).get("timezone") for name, about in described.items()}
    with suppress(ValueError, OSError):  # a damaged schema leaves the instants in UTC
        written = b"" if described else base64.b64decode(metadata.get(b"ARROW:schema", b""))
        if re.search(rb"[A-Z][A-Za-z]+/[A-Z][-+\w]+\0|[-+]\d\d:\d\d\0", written):
            arrow = _pyarrow("The time zone of a Parquet file")
            fields = arrow.ipc.read_schema(arrow.py_buffer(written))
            zones = {each.name: getattr(each.type, "tz", None) for each in fields}
    return {name: zone for name, zone in zones.items() if zone and zone != "UTC"}


def _wall_clock(instant: Column, zone: str) -> Node:
    offset = re.fullmatch(r"([-+])(\d\d):(\d\d)", zone)
    minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3])) if offset else 0
    return expression("files/wall_clock", instant=instant, zone="UTC" if offset else zone, minutes=minutes)
