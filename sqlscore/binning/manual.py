"""The user's own rules against the rows: one that matches none, breaks another, or costs a feature its IV."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature, Totals, chi2_p_value
from sqlscore.binning.optimal import SHAPES
from sqlscore.binning.placing import weigh
from sqlscore.binning.rules import ALL, BinOptions, Rules
from sqlscore.binning.sample import Counts
from sqlscore.database import Table, as_list
from sqlscore.errors import listing
from sqlscore.notes import note
from sqlscore.sql import Value


class Hindrance(NamedTuple):
    rule: str
    iv: float
    """What the feature's IV would be without that rule."""


def hindrance(
    feature: Feature, rules: Rules, rebin: Callable[[Rules], tuple[Binning, list[Counts]]], totals: Totals
) -> Hindrance | None:
    """The rule that costs the feature most, if it would be beyond chance without it."""
    relaxed = {
        f"the trend {rules.trend!r}": rules if rules.as_levels else replace(rules, trend="auto"),
        f"min_share={rules.min_share}": replace(rules, min_share=None),
        f"max_bins={rules.max_bins}": replace(rules, max_bins=max(rules.max_bins, BinOptions.max_bins)),
        "the grouping given": replace(rules, groups=None),
        "the place given to its missing values": replace(rules, missing="own"),
    }
    found = [
        Hindrance(rule, round(weigh(*rebin(other), other, totals).usable_iv, 9))
        for rule, other in relaxed.items()
        if other != rules
    ]
    worst = max(found, key=lambda each: each.iv, default=None)
    if worst is None or chi2_p_value((worst.iv - feature.usable_iv) * totals.information, 4) > 0.01:
        return None
    against = rules.trend in SHAPES and relaxed[worst.rule].trend != rules.trend
    if against and worst.iv > max(2 * feature.usable_iv, 0.02):
        text = (
            f"The bad rate of {feature.name!r} goes against its trend, {rules.trend!r}, which leaves it an "
            f"IV of {feature.usable_iv:.3f} in place of {worst.iv:.3f}. A trend is that of the bad rate, and "
            "not of the points."
        )
        note(text, "trend_contradicted", "warning", feature.name)
    return worst


def note_rules(feature: Feature, rules: Rules, levels: Mapping[Value | None, Counts]) -> None:
    """`levels` has a category's counts."""
    name, binning = feature.name, feature.binning
    named = [level for group in rules.groups or () for level in group]
    if absent := [level for level in (*named, *rules.own_special) if not _occurs(level, feature, levels)]:
        others = [level for level in levels if isinstance(level, str) and level not in named]
        near = [found for level in absent[:20] for found in _near(str(level), others)]
        slip = f" Did you mean {listing(near, 3)}?" * bool(near)
        text = f"No row of {name!r} has {listing(absent)}, which its groups or special codes name.{slip}"
        note(text, "unmatched_rule", "warning" if near else "info", name)
    role = "levels" if rules.as_levels else "range"
    given = [n for n, each in enumerate(binning.bins) if each.role == role][: len(rules.groups or ()) or None]
    if rules.cuts and (empty := [binning.bins[n].label for n in given if not feature.rows[n]]):
        text = f"The cuts given for {name!r} leave no row in {', '.join(empty)}."
        note(text, "unmatched_rule", "warning" if len(given) - len(empty) < 2 else "info", name)
    if rules.cuts is not None or rules.groups:
        for broken in _broken(feature, rules, [n for n in given if feature.rows[n]]):
            text = f"The bins given for {name!r} are kept, although {broken}."
            note(text, "contradicted_rule", "warning", name)


def note_idle_rules(table: Table, options: BinOptions, rules: Mapping[str, Rules]) -> None:
    """Options for a feature of the other kind, which could have no effect."""
    for option, as_levels, kind in (("trend", True, "a category"), ("unseen", False, "a number")):
        given = getattr(options, option)
        names = [name for name in as_list(given) if name != ALL] if isinstance(given, Mapping) else []
        for column in table.select(names):
            if column.name in rules and rules[column.name].as_levels == as_levels:
                text = f"{option} has no effect on {column.name!r}, which is binned as {kind}."
                note(text, "unused_option", column=column.name)


def _occurs(level: Value, feature: Feature, levels: Collection[Value | None]) -> bool:
    return level in levels if levels else bool(feature.rows[feature.binning.position(level)])


def _near(level: str, others: Sequence[str]) -> list[str]:
    """What the level may be a slip for: the same in another letter case, or but for a letter."""
    by_folded = {each.casefold().strip(): each for each in others}
    return [by_folded[each] for each in get_close_matches(level.casefold().strip(), by_folded, 1, 0.75)]


def _broken(feature: Feature, rules: Rules, filled: list[int]) -> Iterator[str]:
    """The other rules that the given bins break. `filled` has the positions of those with rows."""
    rates = np.array(feature.bads)[filled] / feature.rows[filled]
    runs = [int(sign) for sign, _ in groupby(filter(None, np.sign(np.round(np.diff(rates), 10))))]
    shape = SHAPES.get(rules.trend, (0,))
    fits = len(runs) < 2 if rules.trend == "monotone" else shape == (0,) or runs in _parts(shape)
    if rules.cuts and not fits:
        shown = ", ".join(f"{rate:.1%}" for rate in rates)
        yield f"their bad rates, {shown}, break its trend, {rules.trend!r}"
    least = feature.rows[filled].min(initial=np.inf) / feature.rows.sum()
    if rules.min_share and least < rules.min_share * (1 - 1e-9):
        yield f"one has {least:.1%} of the rows, and min_share is {rules.min_share:g}"
    if BinOptions.max_bins != rules.max_bins < len(filled):
        yield f"there are {len(filled)}, and max_bins is {rules.max_bins}"


def _parts(shape: Sequence[int]) -> list[list[int]]:
    """A peak or a valley may lack one of its sides."""
    return [[], list(shape), *([side] for side in shape)]
