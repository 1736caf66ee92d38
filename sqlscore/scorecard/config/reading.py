"""From a config file to keywords. Each is checked against the annotation of its field."""

import os
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from sqlscore.binning.rules import Placement, Trend
from sqlscore.database import as_list
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.notes import note
from sqlscore.scorecard.config.holdout import HOLDOUT_KEYS, Holdout, note_ignored
from sqlscore.scorecard.options import KEYWORDS, SHARED_BY_SEGMENTS
from sqlscore.scorecard.overlay import SWITCHES, Keywords, overlay, without
from sqlscore.sql import Value

P = ParamSpec("P")
T = TypeVar("T")

MAX_BYTES = 10_000_000

_FEATURE_KEYS: dict[str, tuple[Any, str]] = {
    "special": (Sequence[Value], "[-9, 999]"),
    "cuts": (Sequence[float], "[25, 40]"),
    "groups": (Sequence[Sequence[Value]], '[["own", "free"], ["rent"]]'),
    "trend": (Trend, '"descending"'),
    "missing": (Placement, '"worst"'),
    "unseen": (Placement, '"worst"'),
    "hold": (dict[str, int | str], '{ missing = "neutral", "70" = 45 }'),
    **dict.fromkeys(SWITCHES, (bool, "true")),
}


def configurable(function: Callable[P, T]) -> Callable[P, T]:
    """Let the `config` keyword supply the others. Only a wrapper can tell which ones were given."""

    @wraps(function)
    def run(*arguments: Any, **given: Any) -> T:
        table = arguments[0] if arguments else given.get("table")
        return function(*arguments, **with_config(table, given))

    return run


def with_config(table: object, given: Keywords) -> dict[str, Any]:
    """The keywords of a call on `table`, over those of its config."""
    if given.get("config") is None:
        return dict(given)
    name, data = _read(given["config"])
    reader = _Reader(name)
    note_ignored(reader.holdouts(data), table)
    found = reader.file(data)
    own = {key: item for key, item in given.items() if key != "config"}
    if "segment" in own and own["segment"] not in (None, found.get("segment")):
        found.pop("segments", None)
    for_each = {key: item for key, item in own.items() if key not in ("table", *SHARED_BY_SEGMENTS)}
    if "segments" in found:
        found["segments"] = {value: overlay(each, for_each) for value, each in found["segments"].items()}
    return overlay(found, own)


def holdouts_in(config: str | os.PathLike[str]) -> list[Holdout]:
    name, data = _read(config)
    return _Reader(name).holdouts(data)


def _read(config: str | os.PathLike[str]) -> tuple[str, dict[str, Any]]:
    """A file's path, or the text itself, as `card.config` gives it."""
    if isinstance(config, str) and "\n" in config:
        name, content = "the config", config.encode(errors="surrogatepass")
    elif isinstance(config, str | os.PathLike):
        name = os.fspath(config)
        try:
            with Path(config).expanduser().open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SqlscoreError(f"Cannot read the config {name}: {cause}. Give a TOML file.") from error
    else:
        raise SqlscoreError(f"config takes a TOML file's path or its text, not a {type(config).__name__}.")
    if len(content) > MAX_BYTES:
        raise SqlscoreError(
            f"The size of {name} is over the limit of {MAX_BYTES // 10**6} MB. Is it a config?"
        )
    try:
        return name, tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise SqlscoreError(f"Cannot read {name}: it is not UTF-8 text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise SqlscoreError(f"Cannot read {name} as TOML: {str(error)[:200]}. Correct it there.") from error


@dataclass(frozen=True)
class _Reader:
    name: str

    def holdouts(self, data: dict[str, Any]) -> list[Holdout]:
        """Take them out of the data, since they are no keywords of `fit`."""
        found = data.pop("holdout", [])
        found = [found] if isinstance(found, dict) else found
        if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
            raise SqlscoreError(
                f"In {self.name}, write the hold-out as a [[holdout]] table, with share = 0.3."
            )
        for key, item in (pair for table in found for pair in table.items()):
            self._check_key(key, list(HOLDOUT_KEYS), " of the hold-out")
            self._check_value(f"{key} of the hold-out", item, HOLDOUT_KEYS[key], "")
        return found

    def file(self, data: dict[str, Any]) -> dict[str, Any]:
        segments = data.pop("segments", None)
        found = self._options(data, list(KEYWORDS), "")
        if segments is None:
            return found
        if not isinstance(segments, list) or not all(isinstance(each, dict) for each in segments):
            raise SqlscoreError(f"In {self.name}, each segment is a [[segments]] table with a value.")
        found["segments"] = dict(self._segment(each) for each in segments)
        if len(found["segments"]) < len(segments):
            raise SqlscoreError(f"In {self.name}, two [[segments]] have the same value. Keep one.")
        return found

    def _segment(self, data: dict[str, Any]) -> tuple[Value | None, dict[str, Any]]:
        value, null = data.pop("value", None), data.pop("null", False)
        if not (value is None if null is True else isinstance(value, Value) and null is False):
            raise SqlscoreError(
                f'In {self.name}, each [[segments]] needs a value, as in value = "north", or null = true.'
            )
        where = f" for the segment {'NULL' if null else repr(value)}"
        if shared := [key for key in data if key in SHARED_BY_SEGMENTS]:
            raise SqlscoreError(
                f"In {self.name}, move {listing(shared)}{where} to the top: all segments share it."
            )
        return value, self._options(data, [key for key in KEYWORDS if key not in SHARED_BY_SEGMENTS], where)

    def _options(self, data: dict[str, Any], keys: Sequence[str], where: str) -> dict[str, Any]:
        tables = data.pop("feature", {})
        if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
            raise SqlscoreError(
                f"In {self.name}{where}, a feature's options go in a table of its name, as in [feature.age], "
                'and the columns to use in features = ["age"].'
            )
        for key, item in data.items():
            self._check_key(key, [*keys, "feature"], where)
            hint = " A feature's own options go in a table, as in [feature.age]." * isinstance(item, dict)
            self._check_value(f"{key}{where}", item, KEYWORDS[key], hint)
        own: dict[str, Any] = {}
        for feature, table in tables.items():
            for key, item in table.items():
                place = f" for {feature!r}{where}"
                self._check_key(key, list(_FEATURE_KEYS), place)
                kind, example = _FEATURE_KEYS[key]
                self._check_value(f"{key}{place}", item, kind, f" Write it as in {key} = {example}.")
                if key not in SWITCHES:
                    own.setdefault(key, {})[feature] = item
                elif item:
                    own.setdefault(key, []).append(feature)
                elif key in data:
                    data[key] = without(data[key], [feature])
        found = overlay(data, own)
        listed = [*as_list(found.get("features")), *as_list(found.get("force"))]
        if "features" in data and (idle := without(list(tables), [*listed, *as_list(found.get("exclude"))])):
            text = f"{listing(idle)} has a table in {self.name}{where}, but is not in features, so is unused."
            note(text, "unused_option")
        return found

    def _check_key(self, key: str, known: Sequence[str], where: str) -> None:
        if key in known:
            return
        advice = "Move it above the first table." if key in KEYWORDS else suggestion(key, known)
        raise SqlscoreError(f"In {self.name}, the key {key[:60]!r}{where} is unknown. {advice}")

    def _check_value(self, what: str, item: Any, kind: Any, advice: str) -> None:
        """Pydantic only checks. What it returns would have large whole numbers as floats."""
        from pydantic import TypeAdapter, ValidationError

        try:
            TypeAdapter(kind).validate_python(item, strict=True)
        except ValidationError as error:
            deepest = max(error.errors(), key=lambda each: len(each["loc"]))
            fault = deepest["msg"].replace("Input", repr(deepest["input"])[:60], 1)
            if deepest["type"] in ("is_instance_of", "sequence_str"):
                fault = f"{repr(deepest['input'])[:60]} should be a list"
            raise SqlscoreError(f"In {self.name}, {what} is wrong: {fault}.{advice}") from None
