"""The scoring SQL, and the settings and versions that built the model."""

import hashlib
import json
import re
from typing import Any

from sqlscore.reporting.blocks import Block, Code, Facts, Group, Section, Text
from sqlscore.reporting.study import Study
from sqlscore.wording import shortened, visible

_PRINTED_LINES, _PRINTED_CHARACTERS, _KEPT_CHARACTERS = 300, 20_000, 600_000
_FIRST_LINES = 40
# A setting that names where data lies says nothing of the model, and may hold a path or a password.
_PLACES = ("config", "table", "test", "rejects", "db", "out")
_LIKE_A_PLACE = re.compile(r"^(~|\.{0,2}/|[A-Za-z]:[\\/]|\\\\|<sqlscore)|://|\n")


def settings(study: Study) -> list[tuple[str, str]]:
    given = {**study.model.development.settings, **study.split}.items()
    return [(name, _shown(item)) for name, item in given if name not in _PLACES and not _is_place(item)]


def origin(study: Study) -> list[tuple[str, str]]:
    """Which rows the model learnt from."""
    built = study.model.development
    if built.origin is None:
        return []
    splits = [{name: item for name, item in vars(side).items() if item} for side in built.origin.split]
    return [
        ("source", shortened(built.origin.source, 200, middle=True)),
        ("rows", f"{built.rows:,}"),
        *(("split", _shown(each)) for each in splits),
        ("fingerprint", built.origin.fingerprint),
    ]


def versions(study: Study) -> list[tuple[str, str]]:
    built = study.model.development
    return [*built.versions.items(), *([("engine", built.engine)] if built.engine else [])]


def fingerprint(study: Study) -> str:
    return hashlib.sha256(study.sql.encode()).hexdigest()


def reproduction(study: Study) -> Section:
    lines = [visible(line) for line in study.sql.rstrip("\n").split("\n")]
    said = (
        f"This query, for {study.dialect}, is the only code that scores a row. It has {len(lines):,} lines, "
        "and the SHA-256 below ties this report to it."
    )
    facts = origin(study)
    sample: list[Block] = [Text("Development sample", "heading"), Facts(facts)] if facts else []
    blocks: list[Block] = [
        Text("The same rows with these settings and versions give the same model."),
        *sample,
        Text("Settings", "heading"),
        Facts([(name, shortened(text, 2000)) for name, text in settings(study)]),
        Text("Versions", "heading"),
        Facts(versions(study)),
        Text("Scoring SQL", "heading"),
        Text(said),
        Text(fingerprint(study), "small"),
    ]
    if len(lines) <= _PRINTED_LINES and len(study.sql) <= _PRINTED_CHARACTERS:
        return Section("Reproduction", [*blocks, Code("\n".join(lines))])
    start = "\n".join(shortened(line, 200) for line in lines[:_FIRST_LINES])
    blocks += [
        Code(f"{start}\n…"),
        Text("The rest is too long to print. The sql command gives all of it.", "small"),
    ]
    if len(study.sql) <= _KEPT_CHARACTERS:
        blocks.append(Group([Code("\n".join(lines))], "folded", "The whole query"))
    return Section("Reproduction", blocks)


def _is_place(item: Any) -> bool:
    return isinstance(item, str) and bool(_LIKE_A_PLACE.search(item))


def _shown(item: Any) -> str:
    return item if isinstance(item, str) else json.dumps(item, ensure_ascii=False, default=str)
