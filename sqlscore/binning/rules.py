"""The user's options for binning, checked against the table and resolved for each feature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from sqlscore.binning.bins import tidy
from sqlscore.database import Column, Names, Table, as_list
from sqlscore.errors import SqlscoreError, one_of
from sqlscore.options import Options
from sqlscore.sql import Value

Trend: TypeAlias = Literal["auto", "monotone", "ascending", "descending", "peak", "valley", "any"]
"""The shape of the bad rate as the feature rises."""

Special: TypeAlias = Value | Sequence[Value] | Mapping[str, Sequence[Value]]
Cuts: TypeAlias = Mapping[str, Sequence[float]]
Groups: TypeAlias = Mapping[str, Sequence[Sequence[Value | None]]]
Trends: TypeAlias = Trend | Mapping[str, Trend]
Placement: TypeAlias = Value | Sequence[Value]
ALL = "*"
"""As a feature's name in `special` or `trend`, it stands for every feature."""
PLACES = ("own", "neutral", "worst", "best")


@dataclass(frozen=True)
class Rules:
    """How one feature is to be binned."""

    column: Column
    as_levels: bool
    special: tuple[Value, ...]
    own_special: tuple[Value, ...]
    """Those of the codes that were given for this feature alone."""
    special_if_seen: tuple[Value, ...]
    """Codes given for all features, which a category gets only where it has such a level."""
    cuts: tuple[int | float, ...] | None
    groups: tuple[tuple[Value, ...], ...] | None
    trend: Trend
    missing: str | tuple[Value]
    """One of `PLACES`, or the value whose bin is joined."""
    unseen: str | tuple[Value]
    min_share: float | None
    max_bins: int
    find_codes: bool


@dataclass(frozen=True)
class BinOptions(Options):
    """How features are binned.

    Args:
        categorical: number columns whose values are codes, to be binned as levels.
        special: codes that get bins of their own, for all features (-9,999) or by feature (age=-1).
        cuts: a feature's cuts, kept as given (age=25,40).
        groups: a feature's groups of levels, kept as given (home=own,free|rent).
        trend: the shape of the bad rate, for all features or by feature (age=descending): auto, monotone,
            ascending, descending, peak, valley or any.
        missing: where a feature's missing values go (age=worst): own, neutral, worst, best, or a value
            whose bin they join.
        unseen: where a feature's new levels go: neutral, worst, best, or a level whose bin they join.
        min_share: the least share of the rows in a range or a group of levels. Unless given, it needs 3% of
            the rows with a value, or a marked risk of its own.
        max_bins: the most ranges or groups of levels in a feature.
        find_codes: look for undeclared codes, such as -9 or 999, and give them bins.
    """

    categorical: Names | None = None
    special: Special | None = None
    cuts: Cuts | None = None
    groups: Groups | None = None
    trend: Trends = "auto"
    missing: Mapping[str, Placement] | None = None
    unseen: Mapping[str, Placement] | None = None
    min_share: float | None = None
    max_bins: int = 10
    find_codes: bool = True

    def __post_init__(self) -> None:
        """NaN or None in a group means that the missing values join it, which is said with `missing`."""
        super().__post_init__()
        groups, missing = {}, dict(self.missing or {})
        for name, given in (self.groups or {}).items():
            groups[name] = [[level for level in group if not _is_missing(level)] for group in given]
            for group, levels in zip(given, groups[name], strict=True):
                place: Any = levels[:1] or "own"
                if len(levels) < len(group) and missing.setdefault(name, place) != place:
                    raise SqlscoreError(
                        f"The missing values of {name!r} have two places, in groups and missing. Keep one."
                    )
        object.__setattr__(self, "groups", self.groups and groups)
        object.__setattr__(self, "missing", missing or self.missing)

    def check(self) -> None:
        if self.min_share is not None and not 0 <= self.min_share <= 0.5:
            raise SqlscoreError(f"min_share must be from 0 to 0.5, such as 0.05, not {self.min_share}.")
        if not 2 <= self.max_bins <= 50:
            raise SqlscoreError(f"max_bins must be from 2 to 50, not {self.max_bins}.")

    @property
    def shared_codes(self) -> list[Any]:
        """The special codes for all features. NaN is missing already."""
        given = as_list(self.special.get(ALL) if isinstance(self.special, Mapping) else self.special)
        return [code for code in given if not _is_missing(code)]

    def rules(self, table: Table, columns: Sequence[Column]) -> list[Rules]:
        """The rules of each column. An option that names no column of the table is an error."""
        named = {
            each.name: {
                table.column(name): item
                for name, item in getattr(self, each.name).items()
                if name != ALL or each.name not in ("special", "trend")
            }
            for each in fields(self)
            if isinstance(getattr(self, each.name), Mapping)
        }
        categorical = set(table.select(self.categorical))
        return [
            self._rules(
                column, column in categorical, {k: v[column] for k, v in named.items() if column in v}
            )
            for column in columns
        ]

    def _rules(self, column: Column, categorical: bool, own: Mapping[str, Any]) -> Rules:
        declared = column.declared == "levels" and "cuts" not in own
        as_levels = categorical or declared or not column.is_number or "groups" in own
        if as_levels and "cuts" in own:
            raise SqlscoreError(f"{column.name!r} is a category, so it takes groups, and not cuts.")
        shared = [code for code in (as_held(column, each) for each in self.shared_codes) if code is not None]
        special = [_held(column, each, "special") for each in as_list(own.get("special")) if each == each]
        trend = own.get(
            "trend", self.trend.get(ALL, "auto") if isinstance(self.trend, Mapping) else self.trend
        )
        one_of("trend", trend, get_args(Trend))
        if column.kind == "single" and len({np.float32(c) for c in special + shared}) < len(
            {*special, *shared}
        ):
            raise SqlscoreError(
                f"{column.name!r} is a 32-bit float, in which two of its codes are equal. Give one."
            )
        return Rules(
            column,
            as_levels,
            special=tuple(sorted(set(special if as_levels else special + shared))),
            own_special=tuple(code for code in special if code not in shared),
            special_if_seen=tuple(shared) if as_levels else (),
            cuts=_cuts(column, own["cuts"]) if "cuts" in own else None,
            groups=_groups(column, own["groups"], special) if "groups" in own else None,
            trend=trend,
            missing=_placement(column, own.get("missing", "own"), "missing"),
            unseen=_placement(column, own.get("unseen", "neutral"), "unseen"),
            min_share=self.min_share,
            max_bins=self.max_bins,
            find_codes=self.find_codes,
        )


def _is_missing(item: Any) -> bool:
    return item is None or item != item


def _cuts(column: Column, given: Any) -> tuple[int | float, ...]:
    cuts: list[Any] = [
        _held(column, each, "cuts") for each in as_list(given) if each not in (-math.inf, math.inf)
    ]
    if cuts != sorted(set(cuts)):
        raise SqlscoreError(f"The cuts of {column.name!r} must rise, with none repeated: {cuts}.")
    return tuple(cuts)


def _groups(column: Column, given: Any, special: list[Value]) -> tuple[tuple[Value, ...], ...]:
    groups = tuple(
        tuple(_held(column, level, "groups") for level in as_list(each)) for each in as_list(given)
    )
    seen = set(special)
    for level in (level for group in groups for level in group):
        if level in seen:
            raise SqlscoreError(f"{level!r} is in two bins of {column.name!r}. Keep it in one.")
        seen.add(level)
    return tuple(group for group in groups if group)


def _placement(column: Column, given: Any, option: str) -> str | tuple[Value]:
    """A list of one value names a level, even one that is spelt like a place."""
    if isinstance(given, str) and given in PLACES:
        return given
    items = as_list(given)
    if len(items) != 1:
        raise SqlscoreError(f"{option} for {column.name!r} takes one of {', '.join(PLACES)}, or one value.")
    return (_held(column, items[0], option),)


def _held(column: Column, item: Any, option: str) -> Value:
    found = as_held(column, item)
    if found is None:
        raise SqlscoreError(f"{option} has {item!r} for {column.name!r}, whose kind is {column.kind}.")
    return found


def as_held(column: Column, item: Any) -> Value | None:
    """The value as the column would hold it, since the command line gives only text."""
    if column.kind == "text":
        return str(item)
    if column.kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(str(item).lower())
    try:
        return int(str(item))
    except ValueError:
        try:
            return tidy(float(str(item))) if math.isfinite(float(str(item))) else None
        except ValueError:
            return None
