"""The keywords of `fit`: their limits, and how a call's are laid over a segment's and a file's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlscore.binning.rules import ALL
from sqlscore.database import as_names
from sqlscore.errors import SqlscoreError, check_numbers, suggestion

Options = Mapping[str, Any]

BY_FEATURE = ("special", "cuts", "groups", "trend", "missing", "unseen")
"""The keywords that map a feature to its own value."""
ALSO_FOR_ALL = ("special", "trend")
SWITCHES = ("categorical", "force", "exclude")
"""The keywords that list features. In a feature's table each is true or false."""
SHARED_BY_SEGMENTS = (
    *("target", "bad", "weight", "sampling_weights", "segment", "segments", "config"),
    *("link", "anchor", "odds", "pdo", "bad_rate"),
)


@dataclass(frozen=True)
class Limits:
    """Which features are tried together, and how many cells may be fetched."""

    min_iv: float
    max_correlation: float
    max_vif: float
    max_candidates: int
    max_cells: int

    def __post_init__(self) -> None:
        check_numbers(**vars(self))
        for name, holds, rule in [
            ("min_iv", self.min_iv >= 0, "0 or more"),
            ("max_correlation", 0 < self.max_correlation <= 1, "above 0, and 1 at most"),
            ("max_vif", self.max_vif >= 1, "1 or more"),
            ("max_candidates", 1 <= self.max_candidates <= 300, "from 1 to 300"),
            ("max_cells", self.max_cells >= 0, "0 or more"),
        ]:
            if not holds:
                raise SqlscoreError(f"{name} must be {rule}, not {getattr(self, name)}.")


def overlay(under: Options, over: Options) -> dict[str, Any]:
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
            found[rival] = without(found[rival], as_names(over[name]))
    if over.get("criterion") in ("aic", "bic"):
        found.update(max_p=None, entry_p=None)
    if over.get("selection") == "auto":
        found.update(criterion=None, entry_p=None)
    if over.get("selection") == "none":
        found.update(criterion=None, entry_p=None, max_p=None, max_features=None)
    for name, item in over.items():
        if name in SWITCHES:
            item = [*without(found.get(name), as_names(item)), *as_names(item)]
        elif name in BY_FEATURE and (name in ALSO_FOR_ALL or isinstance(item, Mapping)):
            own = by_feature(item)
            item = {**without(by_feature(found.get(name)), list(own)), **own}
            item = item[ALL] if list(item) == [ALL] and name in ALSO_FOR_ALL else item
        found[name] = item
    return found


def by_feature(item: Any) -> dict[str, Any]:
    return {} if item is None else dict(item) if isinstance(item, Mapping) else {ALL: item}


def without(listed: Any, names: Sequence[str]) -> Any:
    """A list of features, or a mapping from them, less the names. Another letter case matches too, as it
    does for columns, unless the name is there as it is spelt."""
    present = as_names(listed)
    folded = {name.casefold() for name in names if name not in present}
    kept = [each for each in present if each not in names and each.casefold() not in folded]
    return {each: listed[each] for each in kept} if isinstance(listed, Mapping) else kept


def check_segment_options(options: Options, keywords: Sequence[str], where: str) -> None:
    for name in options:
        if name in SHARED_BY_SEGMENTS:
            raise SqlscoreError(f"{where} cannot have its own {name}: all segments share it.")
        if name not in keywords:
            raise SqlscoreError(f"{where} has an unknown option, {name!r}. {suggestion(name, keywords)}")
