"""The config of what a fit did, from the model's own data."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sqlscore.binning.rules import ALL
from sqlscore.database import as_list
from sqlscore.errors import SqlscoreError
from sqlscore.model.interface import Model
from sqlscore.scorecard.config.holdout import holdouts_of
from sqlscore.scorecard.options import SHARED_BY_SEGMENTS, Plan
from sqlscore.scorecard.overlay import ALSO_FOR_ALL, BY_FEATURE, SWITCHES, by_feature, overlay
from sqlscore.sql import Value

WIDTH = 100
_CHOOSING = [each.name for each in fields(Plan) if each.name != "method"]

_HEAD = """\
# What this fit did. A fit from this file, on the same rows, gives the same scoring SQL.
# Edit a feature's cuts or groups, or delete them to have them found again.
"""
_JOINT = "# The joint fit found these. To fix a feature's bins, copy its lines without their #."


def config_text(model: Model) -> str:
    """TOML that gives the model again: its actual bins, and its features in their order."""
    if not has_config(model):
        raise SqlscoreError(f"This {model.kind} model was not built by fit, so it has no config.")
    settings, head = _settings(model), _HEAD
    if model.history:
        actions = dict.fromkeys(change.action for change in model.history)
        head += f"# It lacks what was done after the fit: {', '.join(actions)}.\n"
    if not (cards := _segments(model)):
        return "\n".join([head, *_card_lines(model, settings, "feature"), *_holdout_lines(model), ""])
    lines = [head, "# Each segment inherits these, and the single card for comparison is built from them."]
    lines += [*_lines(settings, "feature"), *_holdout_lines(model)]
    for value, card in cards.items():
        lines += ["", "[[segments]]", "null = true" if value is None else _pair("value", value)]
        own = {
            name: item
            for name, item in _settings(card).items()
            if name not in SHARED_BY_SEGMENTS and item != settings.get(name)
        }
        lines += _card_lines(card, own, "segments.feature")
    return "\n".join([*lines, ""])


def has_config(model: Model) -> bool:
    cards = list(_segments(model).values()) or [model]
    by_fit = all("selection" in each.development.settings for each in (model, *cards))
    return by_fit and all(card.kind == "scorecard" for card in cards)


def _segments(model: Any) -> dict[Value | None, Model]:
    """Each segment's model by its value, and nothing for a single card."""
    if model.kind != "segmented":
        return {}
    return dict(zip(model.partition.values, model.models.values(), strict=True))


def _settings(model: Model) -> dict[str, Any]:
    """The keywords of the call, each in one spelling."""
    built = model.development
    outcome = {"target": built.target, "bad": built.bad}
    found: dict[str, Any] = outcome | built.settings | outcome
    return found | {name: as_list(found[name]) for name in (*SWITCHES, "features") if name in found}


def _holdout_lines(model: Model) -> list[str]:
    origin, lines = model.development.origin, []
    for holdout in holdouts_of(origin.split if origin else ()):
        lines += ["", "# The command holds these rows out again. Delete the table to fit on all rows."]
        lines += ["[[holdout]]", *(_pair(name, item) for name, item in holdout.items())]
    return lines


def _card_lines(card: Model, settings: Mapping[str, Any], heading: str) -> list[str]:
    binnings = [feature.binning for feature in card.features]
    found = {
        "features": [each.feature for each in binnings],
        "special": {each.feature: each.special for each in binnings if each.special},
        "cuts": {each.feature: each.cuts for each in binnings if each.cuts is not None},
        "groups": {each.feature: each.groups for each in binnings if each.groups is not None},
    }
    used = card.development.settings
    if used.get("method") == "joint":
        # Bins that are given would be smoothed in another way than those that were found.
        shown = [f"# {line}".rstrip() for lines in _lines(found, heading) for line in lines.split("\n")]
        return [*_lines(settings, heading), "", _JOINT, *shown]
    chosen_by = ", ".join(_pair(name, used[name]) for name in _CHOOSING if name in used)
    rest = {name: item for name, item in settings.items() if name not in _CHOOSING}
    said = used["selection"] != "none"
    remark = f"# The features are kept as listed. They were chosen with {chosen_by}." if said else None
    return _lines({**overlay(rest, found), "selection": "none"}, heading, remark)


def _lines(settings: Mapping[str, Any], heading: str, remark: str | None = None) -> list[str]:
    tables: dict[str, dict[str, Any]] = {name: {} for name in as_list(settings.get("features"))}
    top: dict[str, Any] = {}
    for name, item in settings.items():
        if name in BY_FEATURE:
            for feature, own in by_feature(item).items():
                if feature == ALL and name in ALSO_FOR_ALL and feature not in tables:
                    top[name] = _as_listed(name, own)
                else:
                    tables.setdefault(feature, {})[name] = _as_listed(name, own)
        elif item is not None and name not in ("segments", "derive"):
            top[name] = item
    last = {name: top.pop(name) for name in ("selection", "features") if name in top}
    lines = [_pair(name, item) for name, item in top.items()]
    lines += [remark] if remark else []
    lines += [_pair(name, item) for name, item in last.items()]
    if derive := settings.get("derive"):
        lines += ["", "[derive]", *(_pair(_key(name), sql) for name, sql in derive.items())]
    for feature, table in tables.items():
        if table:
            lines += ["", f"[{heading}.{_key(feature)}]"]
            lines += [_pair(name, table[name]) for name in BY_FEATURE if name in table]
    return lines


def _as_listed(name: str, item: Any) -> Any:
    """Python takes a lone value for a list of one. The file does not."""
    if name not in ("special", "cuts", "groups"):
        return item
    items = item if isinstance(item, list | tuple) else [item]
    return [_as_listed("special", each) for each in items] if name == "groups" else items


def _pair(name: str, item: Any) -> str:
    return f"{name} = {_value(item, len(name) + 3)}"


def _value(item: Any, used: int) -> str:
    """A list stays on one line if it fits, so that cuts read as they do on the card."""
    import tomli_w

    if isinstance(item, Mapping):
        return f"{{ {', '.join(_pair(_key(name), each) for name, each in item.items())} }}"
    if not isinstance(item, list | tuple):
        return tomli_w.dumps({"x": item}).removeprefix("x = ").removesuffix("\n")
    items = [_value(each, 2) for each in item]
    line = f"[{', '.join(items)}]"
    if used + len(line) <= WIDTH:
        return line
    return "[\n" + "".join("  " + each.replace("\n", "\n  ") + ",\n" for each in items) + "]"


def _key(name: str) -> str:
    import tomli_w

    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")
