"""What the user should know about the values that are about to be scored. One scan counts it all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.database import Column, Table
from sqlscore.model.inputs import Columns
from sqlscore.notes import Severity, collect, note
from sqlscore.sql import Node, cast, value

# Any held-out sample has some rare levels of its own, and some gaps.
_FEW = 0.05
# Bins are deserted when they had this share of the development rows, and now hold a tenth of that. With
# so many rows due in them, chance does it about once in 100,000 times.
_USUAL_SHARE, _LEFT_SHARE, _ROWS_DUE = 0.2, 0.1, 15
_SCREENED = 20_000


@dataclass(frozen=True)
class Watch:
    items: Sequence[Node]
    say: Callable[[int, Sequence[int]], None]
    """Is given the rows, and how many of them have a value in each item."""


def where(condition: Node) -> Node:
    """An item that counts the rows that meet the condition."""
    return exp.Case(ifs=[exp.If(this=condition, true=value(1))])


def severity_of(count: int, rows: int) -> Severity:
    """Of a note on rows that the fit had none like."""
    return "warning" if count > _FEW * rows else "info"


def run_watches(table: Table, watches: Sequence[Watch]) -> None:
    items = list(dict.fromkeys(item for each in watches for item in each.items))
    counts, rows, most = dict[Node, int](), 0, table.db.dialect.max_columns - 1
    for batch in (items[start : start + most] for start in range(0, len(items), most)):
        rows, *found = map(int, table.fetch("model/count_values", items=batch)[0])
        counts.update(zip(batch, found, strict=True))
    for each in (each for each in watches if each.items):
        each.say(rows, [counts[item] for item in each.items])


def screened(table: Table, watches: Sequence[Watch]) -> Sequence[Watch]:
    """Those of the watches over nearly all rows that are worth a scan, as the first rows show.

    A warehouse bills a scan of the first rows in full, so there all of them share the one scan.
    """
    if table.db.dialect.name != "duckdb":
        return watches
    suspects = []

    def listen(watch: Watch, rows: int, counts: Sequence[int]) -> None:
        with collect(quiet=True) as said:
            watch.say(rows, counts)
        suspects.extend([watch] * bool(said))

    run_watches(table.first(_SCREENED), [Watch(each.items, partial(listen, each)) for each in watches])
    return suspects


def new_values(features: Sequence[Feature], columns: Columns) -> Watch:
    """The rows in bins that had no development rows."""
    filled = [each for each in features if each.rows[0] == 0 and each.rows.any()]
    levels = [each.binning for each in features if each.binning.groups is not None]
    items = [_present(columns[each.name]) for each in filled]
    items += [item for each in levels for item in _present_and_known(each, columns[each.feature])]

    def say(rows: int, counts: Sequence[int]) -> None:
        counted = iter(counts)
        new = [(each.name, "a missing", rows - next(counted)) for each in filled]
        new += [(each.feature, "an unseen level of", next(counted) - next(counted)) for each in levels]
        order = [each.name for each in features]
        if new := sorted((each for each in new if each[2]), key=lambda each: order.index(each[0])):
            listed = "; ".join(f"{count:,} rows have {what} {name!r}" for name, what, count in new)
            worst, _, most = max(new, key=lambda each: each[2])
            note(
                f"{listed}. The development rows had none, so these are scored by their fall-back bins.",
                "unseen_values",
                severity_of(most, rows),
                worst,
            )

    return Watch(items, say)


def deserted_bins(feature: Feature, actual: Column) -> Watch:
    """An input whose rows have nearly all gone missing, or to its lowest and highest bins."""
    binning, before = feature.binning, feature.rows
    ranges = before[1 + len(binning.special) :]
    items = [_present(actual)]
    if binning.cuts and actual.kind != "other":
        ends = tuple(dict.fromkeys((binning.cuts[0], binning.cuts[-1])))
        inclusive = tuple(cut for cut in ends if cut in binning.inclusive)
        _, *tests = replace(binning, cuts=ends, inclusive=inclusive).conditions(actual)
        codes, below = tests[: len(binning.special)], tests[len(binning.special) :]
        items += map(where, [below[0], below[-1], *codes])

    def say(rows: int, counts: Sequence[int]) -> None:
        present, *rest = counts
        # Where none was missing in development, `new_values` has counted them.
        if before[0] and _deserted(before[1:].sum(), before.sum(), present, rows):
            text = (
                f"{feature.name!r} is missing in {1 - present / rows:.0%} of the rows, against "
                f"{before[0] / before.sum():.0%} in development. Check its source."
            )
            note(text, "deserted_bins", "warning", feature.name)
        if not rest:
            return
        # The tests of the cuts count special codes too.
        places = np.array([replace(binning, special=()).position(code) for code in binning.special])
        codes = np.array(rest[2:])
        lowest, under_top = rest[0] - codes[places == 1].sum(), rest[1] - codes[places < len(ranges)].sum()
        ordinary, bins = present - codes.sum(), binning.bins[-len(ranges) :]
        for where_now, usual, left in [
            (f"its lowest bin, {bins[0].label}", ranges[1:], ordinary - lowest),
            (f"its highest bin, {bins[-1].label}", ranges[:-1], under_top),
            ("its lowest and highest bins", ranges[1:-1], under_top - lowest),
        ]:
            if _deserted(usual.sum(), ranges.sum(), left, ordinary):
                text = (
                    f"{1 - left / ordinary:.0%} of the values of {feature.name!r} are in {where_now}, "
                    f"against {1 - usual.sum() / ranges.sum():.0%} in development. Check that its unit is "
                    "the same."
                )
                note(text, "deserted_bins", "warning", feature.name)
                break

    return Watch(items if before[0] or items[1:] else [], say)


def undecided_rules(rules: Mapping[str, Node]) -> Watch:
    def say(rows: int, counts: Sequence[int]) -> None:
        for name, decided in zip(rules, counts, strict=True):
            if decided < rows:
                text = f"The rule {name!r} is NULL for {rows - decided:,} rows, so it does not decline them."
                note(text, "undecided_rule", severity_of(rows - decided, rows))

    return Watch([where(exp.or_(each, exp.not_(exp.paren(each)))) for each in rules.values()], say)


def _deserted(before: float, of: float, now: float, rows: float) -> bool:
    due = rows * before / (of or 1)
    return before >= _USUAL_SHARE * of and due >= _ROWS_DUE and now <= _LEFT_SHARE * due


def _present(actual: Column) -> Node:
    return actual.comparable if actual.is_number else actual.node


def _present_and_known(binning: Binning, actual: Column) -> list[Node]:
    listed = tuple(binning.listed)
    if not listed or actual.kind == "other":
        return [_present(actual), cast(value(None), "INT")]
    return [_present(actual), where(replace(binning, special=(), groups=(listed,)).conditions(actual)[1])]
