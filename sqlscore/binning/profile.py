"""A number column as the goods and bads in the cells of a fine grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sqlscore.binning.bins import tidy
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts, Levels, Probe, Sample
from sqlscore.sql import Node, Query, Value, cast, expression, template

# A cell with more than this share of the rows is split by another scan, a few times at most.
HEAVY_SHARE = 0.08
REFINEMENTS = 3
# Above this, a double no longer holds every whole number.
_EXACT_LIMIT = 2**53


@dataclass(frozen=True)
class Cells:
    """Cells in rising order, with no overlap. `n` ignores the weights."""

    n: np.ndarray
    goods: np.ndarray
    bads: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.n)

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(*(each[which] for each in self.arrays))

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.n, self.goods, self.bads, self.low, self.high

    @property
    def rows(self) -> np.ndarray:
        return self.goods + self.bads

    @property
    def counts(self) -> Counts:
        return float(self.goods.sum()), float(self.bads.sum())

    def ordered(self) -> "Cells":
        """Sorted, with any cells that overlap made one."""
        cells = self[np.argsort(self.low, kind="stable")]
        if not len(cells):
            return cells
        reach = np.maximum.accumulate(cells.high)
        starts = np.flatnonzero(np.r_[True, cells.low[1:] > reach[:-1]])
        n, goods, bads = (np.add.reduceat(each, starts) for each in cells.arrays[:3])
        return Cells(n, goods, bads, cells.low[starts], np.maximum.reduceat(cells.high, starts))


@dataclass(frozen=True)
class Profile:
    rules: Rules
    cells: Cells
    missing: Counts
    special: dict[Value, Counts]

    @property
    def whole(self) -> bool:
        """Whether the edges were read as integers."""
        return self.cells.low.dtype.kind == "i"

    def number(self, stored: Any) -> int | float:
        """A cell's edge as the user sees it: a 32-bit 0.1 is 0.1."""
        if isinstance(stored, np.integer):
            return int(stored)
        return tidy(float(str(np.float32(stored))) if self.rules.column.kind == "single" else stored)

    def stored(self, number: Any) -> int | float:
        """The other way: a number as it compares with the cells."""
        return as_stored(number, self.whole, self.rules.column.kind == "single")

    def with_special(self, codes: Sequence[Value]) -> "Profile":
        """Take the cells of these codes out of the ordinary ones."""
        ordinary, special = np.ones(len(self.cells), bool), dict(self.special)
        for code in codes:
            own = (self.cells.low == self.stored(code)) & (self.cells.high == self.stored(code))
            special[code] = self.cells[own].counts
            ordinary &= ~own
        return replace(self, cells=self.cells[ordinary], special=dict(sorted(special.items())))


@dataclass(frozen=True)
class _Zoom:
    position: int
    low: float
    high: float
    origin: float
    step: float
    nudge: float
    special: list[float]


def as_stored(number: Any, whole: bool, single: bool) -> int | float:
    if not single:
        return number if whole else float(number)
    with np.errstate(over="ignore"):
        return float(np.float32(number))


def profile_numbers(sample: Sample, rules: Sequence[Rules]) -> list[Profile]:
    """One scan for all the columns. Whole numbers that a double cannot hold take another."""
    profiles = _grid(sample, rules, whole=False)
    vast = [n for n, each in enumerate(profiles) if _needs_integers(each)]
    for n, again in zip(vast, _grid(sample, [rules[n] for n in vast], whole=True), strict=True):
        profiles[n] = again
    return profiles


def refine(sample: Sample, profiles: list[Profile], beside: Sequence[Probe]) -> list[Levels]:
    """Split the profiles' heavy cells, in place. The first scan also counts the probes `beside` them."""
    found: list[Levels] = []
    for _ in range(REFINEMENTS):
        for whole in (False, True):
            zooms = {
                n: own for n, p in enumerate(profiles) if p.whole == whole and (own := _zooms(p, sample))
            }
            probes = [_finer_grid(profiles[n], own) for n, own in zooms.items()]
            counted = sample.levels([*probes, *beside[len(found) :]])
            found += counted[len(probes) :]
            for (n, own), finer in zip(zooms.items(), counted, strict=False):
                profiles[n] = _refined(profiles[n], own, finer)
    return found


def _grid(sample: Sample, all_rules: Sequence[Rules], whole: bool) -> list[Profile]:
    profiles = []
    nothing = np.zeros(0, np.int64 if whole else float)
    for rules in sample.batches(all_rules):
        blank = [Profile(each, Cells(*[nothing] * 5), (0, 0), {}) for each in rules]
        special = sorted({each.stored(code) for each in blank for code in each.rules.special})
        singles = [n for n, each in enumerate(rules, 1) if each.column.kind == "single"]
        stacked = sample.stacked([_number(each, whole) for each in rules])
        query = template(
            "binning/grid", stacked=stacked, weighted=sample.weighted, special=special, singles=singles
        )
        for each, (cells, missing) in zip(blank, _fetch(sample, query, len(rules), whole), strict=True):
            found = replace(each, cells=cells, missing=missing).with_special(each.rules.special)
            profiles.append(replace(found, cells=found.cells.ordered()))
    return profiles


def _finer_grid(profile: Profile, zooms: list[_Zoom]) -> Probe:
    number = _number(profile.rules, profile.whole)
    return Probe(expression("binning/zoom", x=number, zooms=zooms), "DOUBLE", 10**6, number)


def _refined(profile: Profile, zooms: list[_Zoom], finer: Levels) -> Profile:
    kept = profile.cells[np.setdiff1d(np.arange(len(profile.cells)), [zoom.position for zoom in zooms])]
    arrays = [
        np.r_[old, np.array([cell[n] for cell in finer.cells], old.dtype)]
        for n, old in enumerate(kept.arrays)
    ]
    return replace(profile, cells=Cells(*arrays).ordered())


def _fetch(sample: Sample, query: Query, count: int, whole: bool) -> list[tuple[Cells, Counts]]:
    """For each feature, its cells and the counts of its missing values."""
    if whole:
        rows = sample.table.db.fetch(query)
        absent = np.array([row[-1] is None for row in rows], bool)
        figures = [np.array([float(row[n]) for row in rows]) for n in range(4)]
        edges = [np.array([int(row[n] or 0) for row in rows], np.int64) for n in (4, 5)]
    else:
        *figures, low, high = (np.asarray(each, float) for each in sample.table.db.fetch_arrays(query))
        absent, edges = np.isnan(low), [low, high]
    order = np.argsort(figures[0], kind="stable")
    cells, absent = Cells(*figures[1:], *edges)[order], absent[order]
    bounds = np.searchsorted(figures[0][order], np.arange(1, count + 2))
    parts = [slice(bounds[n], bounds[n + 1]) for n in range(count)]
    return [(cells[part][~absent[part]], cells[part][absent[part]].counts) for part in parts]


def _number(rules: Rules, whole: bool) -> Node:
    return cast(rules.column.node, "BIGINT" if whole else "DOUBLE")


def _needs_integers(profile: Profile) -> bool:
    cells = profile.cells
    reach = max([*np.abs(cells.low[:1]), *np.abs(cells.high[-1:]), *map(abs, profile.special)], default=0)  # type: ignore[arg-type]
    # Snowflake and Oracle have whole numbers of 38 digits, which are left as doubles.
    return profile.rules.column.kind == "integer" and _EXACT_LIMIT <= reach <= 2**63


def is_coarse(profile: Profile, sample: Sample) -> bool:
    return bool(_zooms(profile, sample))


def _zooms(profile: Profile, sample: Sample) -> list[_Zoom]:
    cells = profile.cells
    # The share is of the rows outside the commonest value, so that the rest of a column of mostly 0 counts.
    spread = cells.low < cells.high
    enough = max(cells.rows.sum() - cells.rows[~spread].max(initial=0), 0.1 * sample.totals.rows)
    wanted = spread & (cells.rows > HEAVY_SHARE * enough * (1 + 1e-9))
    if len(cells) and profile.rules.find_codes:
        # Codes often come in a run, such as 997, 998 and 999, which the grid holds in one cell.
        top = str(profile.number(cells.high[-1]))
        wanted[-1] |= spread[-1] and set(top) == {"9"} and cells.high[-1] - cells.low[-1] < 10 <= cells.n[-1]
    return [_zoom(profile, int(position)) for position in np.flatnonzero(wanted)]


def _zoom(profile: Profile, position: int) -> _Zoom:
    low, high = profile.cells.low[position].item(), profile.cells.high[position].item()
    step = 10.0 ** max(math.floor(math.log10(high - low) + 1e-4) - 2, -307)
    if isinstance(low, int):
        step = max(int(step), 1)
        origin = max(low // step * step, -(2**63) + 1)
    else:
        origin = math.floor(low / step) * step
    # The nudge covers the error in x − origin, which grows with their size against the step's.
    precision = 1e-7 if profile.rules.column.kind == "single" else 0 if isinstance(low, int) else 1e-15
    nudge = min(0.25, 1e-9 + precision * max(abs(low), abs(high)) / step)
    special = [code for code in map(profile.stored, profile.special) if low <= code <= high]
    return _Zoom(position, low, high, origin, float(step), nudge, special)
