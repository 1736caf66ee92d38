"""`model.json`: plain data with a format version and a checksum."""

import dataclasses
import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.released_notes import coded, reason_code
from sqlscore.notes import Note, Severity
from sqlscore.output import write_text

FORMAT = 2
FILE_NAME = "model.json"
MAX_BYTES = 100_000_000

KINDS: dict[str, type] = {}
"""Each kind of model enters itself here."""


@dataclasses.dataclass(frozen=True)
class _NoteFields:
    text: str
    code: str
    severity: Severity
    column: str | None


class _FromFields:
    @staticmethod
    def __get_pydantic_core_schema__(source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        fields = handler.generate_schema(_NoteFields)
        return core_schema.no_info_after_validator_function(lambda each: Note(**vars(each)), fields)


SavedNote = Annotated[Note, _FromFields]
"""A note in a field of a model."""


def save(model: Any, path: str | os.PathLike[str]) -> None:
    data = _plain(model)
    write_text(path, _laid_out({"format": FORMAT, "checksum": checksum(data), "model": data}) + "\n")


def read(path: str | os.PathLike[str]) -> Any:
    file = Path(path).expanduser()
    try:
        file = file / FILE_NAME if file.is_dir() else file
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise SqlscoreError(
            f"Cannot read the model {file}: {cause}. Give a model.json that fit wrote."
        ) from error
    if len(content) > MAX_BYTES:
        raise SqlscoreError(f"{file} is over the limit of {MAX_BYTES // 10**6} MB for a model. Is it one?")
    try:
        return _opened(json.loads(content))
    except _NewerError as error:
        raise SqlscoreError(f"{file} {error}. Upgrade sqlscore to open it.") from error
    except (ValueError, ArithmeticError, RecursionError, SqlscoreError) as error:
        raise SqlscoreError(
            f"{file} is damaged, edited or no sqlscore model: {str(error).rstrip('.')}. Restore the saved "
            "file; to change a card, use with_points, or edit its config and fit again."
        ) from error


def checksum(data: Any) -> str:
    """Of the content alone: spacing, the order of keys, and 1.0 against 1 do not matter."""

    def number(text: str) -> float:
        return int(float(text)) if float(text).is_integer() else float(text)

    canonical = json.dumps(json.loads(json.dumps(data), parse_float=number), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()


def schema_of_any_kind() -> Any:
    """How pydantic reads a field that holds a model of any kind."""
    from pydantic_core import core_schema

    return core_schema.no_info_plain_validator_function(_model)


class _NewerError(Exception):
    pass


def _opened(file: Any) -> Any:
    if not isinstance(file, dict) or type(file.get("format")) is not int or file["format"] < 1:
        raise ValueError("it has no format version")
    if file["format"] > FORMAT:
        raise _NewerError(
            f"has format {file['format']}, which is newer than the {FORMAT} that this release reads"
        )
    if file.keys() != {"format", "checksum", "model"}:
        raise ValueError(f"it should have format, checksum and model, and has {listing(file)}")
    model = _model(file["model"] if file["format"] > 1 else _from_format_1(file["model"]))
    if file["checksum"] != checksum(file["model"]):
        raise ValueError("its content does not match its checksum")
    return model


def _from_format_1(item: Any) -> Any:
    """Format 1 kept a note, and why a column was left out, as text alone. A model may hold others."""
    if isinstance(item, list):
        return [_from_format_1(each) for each in item]
    if not isinstance(item, dict):
        return item
    found = {name: _from_format_1(each) for name, each in item.items()}
    if found.keys() == {"feature", "reason"}:
        found["code"] = reason_code(str(found["reason"]))
    if isinstance(built := found.get("development"), dict) and isinstance(built.get("notes"), list):
        built["notes"] = [_plain(coded(each)) if isinstance(each, str) else each for each in built["notes"]]
    return found


def _model(data: Any) -> Any:
    from pydantic import ValidationError

    kind = data.get("kind") if isinstance(data, dict) else None
    if not isinstance(kind, str):
        raise ValueError("a model has no kind")
    if kind not in KINDS:
        raise _NewerError(f"holds a kind of model that this release does not know, {kind[:40]!r}")
    fields = json.dumps({name: item for name, item in data.items() if name != "kind"}, allow_nan=False)
    try:
        return _adapter(kind).validate_json(fields, strict=True, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(str(each)[:40] for each in first["loc"]) or kind
        raise ValueError(f"{place}: {first['msg'].removeprefix('Value error, ')[:200]}") from None


@cache
def _adapter(kind: str) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(KINDS[kind])


def _plain(item: Any) -> Any:
    if isinstance(item, int | float):  # most of a model
        return item
    if isinstance(item, Note):
        return vars(_NoteFields(str(item), item.code, item.severity, item.column))
    if dataclasses.is_dataclass(item):
        head = {"kind": item.kind} if type(item) in KINDS.values() else {}  # type: ignore[union-attr]
        return head | {each.name: _plain(getattr(item, each.name)) for each in dataclasses.fields(item)}
    if isinstance(item, dict):
        return {name: _plain(each) for name, each in item.items()}
    return [_plain(each) for each in item] if isinstance(item, tuple | list) else item


def _laid_out(item: Any, indent: str = "") -> str:
    """JSON with each list of plain values on one line, so that a person can read and compare it."""
    inner = indent + "  "
    if isinstance(item, dict) and item:
        lines = [f"{inner}{_laid_out(name)}: {_laid_out(each, inner)}" for name, each in item.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(item, list) and any(isinstance(each, dict) for each in item):
        return "[\n" + ",\n".join(inner + _laid_out(each, inner) for each in item) + f"\n{indent}]"
    return json.dumps(item, ensure_ascii=False, allow_nan=False)
