"""How the keywords of a call are laid over a segment's and a config's."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlscore.binning.rules import ALL
from sqlscore.database import as_list

Keywords = Mapping[str, Any]

BY_FEATURE = ("special", "cuts", "groups", "trend", "missing", "unseen", "hold")
"""The keywords that map a feature to its own value."""
ALSO_FOR_ALL = ("special", "trend")
SWITCHES = ("categorical", "force", "exclude")
"""The keywords that list features. In a feature's table each is true or false."""


def overlay(under: Keywords, over: Keywords) -> dict[str, Any]:
    """`over` wins, feature by feature. Lists such as `exclude` add up, so that no leak slips back in."""
    over = {name: item for name, item in over.items() if item is not None}
    found = dict(under)
    for name, rivals in [
        ("exclude", ("force", "features")),
        ("force", ("exclude",)),
        ("features", ("exclude",)),
        ("cuts", ("groups", "categorical")),
        ("groups", ("cuts",)),
        ("categorical", ("cuts",)),
    ]:
        for rival in (each for each in rivals if found.get(each) and over.get(name)):
            found[rival] = without(found[rival], as_list(over[name]))
    if over.get("criterion") in ("aic", "bic"):
        found.update(max_p=None, entry_p=None)
    if over.get("selection") == "auto":
        found.update(criterion=None, entry_p=None)
    if over.get("selection") == "none":
        found.update(criterion=None, entry_p=None, max_p=None, max_features=None)
    for name, item in over.items():
        if name in SWITCHES:
            item = [*without(found.get(name), as_list(item)), *as_list(item)]
        elif name in BY_FEATURE and (name in ALSO_FOR_ALL or isinstance(item, Mapping)):
            own = by_feature(item)
            item = {**without(by_feature(found.get(name)), list(own)), **own}
            item = item[ALL] if list(item) == [ALL] and name in ALSO_FOR_ALL else item
        elif name == "derive" and isinstance(item, Mapping):
            item = {**(found.get(name) or {}), **item}
        found[name] = item
    return found


def by_feature(item: Any) -> dict[str, Any]:
    return {} if item is None else dict(item) if isinstance(item, Mapping) else {ALL: item}


def without(listed: Any, names: Sequence[str]) -> Any:
    """A list of features, or a mapping from them, less the names. Another letter case matches too, as it
    does for columns, unless the name is there as it is spelt."""
    present = as_list(listed)
    folded = {name.casefold() for name in names if name not in present}
    kept = [each for each in present if each not in names and each.casefold() not in folded]
    return {each: listed[each] for each in kept} if isinstance(listed, Mapping) else kept
