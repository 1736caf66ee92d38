"""The bins of `psi`, from the expected sample.

`validation/psi_bins.sql` finds them by sorting every distinct value. A large table gets the same bins from
counts in a grid, and only the few cells that hold a quantile are sorted.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sqlscore.sql import Query, literal_rows, template
from sqlscore.validation.samples import Pair

MOST_LEVELS, LEAST_SHARE = 100, 0.005
MISSING, NEW_LEVELS = 0, -1
_CELL = np.dtype([(name, float) for name in ("feature", "cell", "low", "high", "n", "squares")])


class Bin(NamedTuple):
    """A row of `validation/psi_bins`."""

    feature: int
    bin: int
    edge: float | None
    alone: int
    category: str | None
    expected: float
    expected_squares: float


class Quantiles:
    """The rule of `validation/psi_bins`, on the weights of a feature's rising values."""

    def __init__(self, weights: np.ndarray, bins: int) -> None:
        total = weights.sum()
        self.alone = (weights * bins >= total * 0.999999999) | (len(weights) <= bins)
        ranged = np.where(self.alone, 0, weights)
        self.per_weight = min(bins, math.floor(2 * bins * ranged.sum() / total + 1e-9)) / (ranged.sum() or 1)
        self.below = ranged.cumsum() - ranged
        numbers = np.floor(self.per_weight * self.below + 1e-9)
        self.straddles = np.floor(self.per_weight * ranged.cumsum() + 1e-9) > numbers
        self.is_edge = self.alone | np.r_[False, (np.diff(numbers) > 0) & ~self.alone[:-1]]


def sorted_bins(pair: Pair, bins: int) -> Query:
    """The bins of each group of the expected sample."""
    return pair.query(
        "validation/psi_bins",
        pair.expected.by,
        expected_values=pair.values(pair.expected),
        bins=bins,
        coded=[place + 1 for place in pair.coded],
        most_levels=MOST_LEVELS,
        least_share=LEAST_SHARE,
    )


def find_bins(pair: Pair, bins: int, by_grid: bool) -> list[Bin]:
    """The bins of an expected sample that has no groups, in order."""
    numbers = [place for place, is_text in enumerate(pair.texts) if not is_text and place not in pair.coded]
    found = _from_grid(pair, numbers, bins) if by_grid and numbers else []
    if rest := sorted({*range(len(pair.texts))} - {row.feature - 1 for row in found}):
        rows = pair.expected.table.db.fetch(sorted_bins(pair.only(rest), bins))
        found += [Bin(rest[row[0] - 1] + 1, *row[1:]) for row in rows]
    return sorted(found, key=lambda row: row[:2])


def _from_grid(pair: Pair, places: Sequence[int], bins: int) -> list[Bin]:
    """The bins of those features whose cells are fine enough to tell which values are alone."""
    grid = _fetch(pair, places, "validation/psi_grid")
    usable, wanted = {}, {}
    for place, cells in grid.items():
        present = cells[~np.isnan(cells["low"])]
        if not len(present):
            continue
        quantiles, mixed = Quantiles(present["n"], bins), present["low"] < present["high"]
        if not (mixed & quantiles.alone).any() and (present["high"][:-1] < present["low"][1:]).all():
            usable[place] = cells
            if (split := mixed & quantiles.straddles).any():
                pairs = zip(present["cell"][split], quantiles.below[split], strict=True)
                wanted[place] = [(int(cell), below, quantiles.per_weight) for cell, below in pairs]
    if wanted:
        rows = [(number, *row) for number, own in enumerate(wanted.values(), 1) for row in own]
        constants = literal_rows(["feature_number", "cell_number", "below", "per_weight"], rows)
        for place, parts in _fetch(pair, list(wanted), "validation/psi_split", wanted=constants).items():
            whole = usable[place][~np.isin(usable[place]["cell"], parts["cell"])]
            usable[place] = np.sort(np.r_[whole, parts], order="low")
    return [row for place, cells in usable.items() for row in _merged(place + 1, cells, bins)]


def _fetch(pair: Pair, places: Sequence[int], name: str, **parameters: Any) -> dict[int, np.ndarray]:
    """Each feature's cells, rising, with that of the missing values last."""
    part, sample = pair.only(places), pair.expected
    carried = {"w": sample.weight} if pair.weighted else {}
    amounts = {"amount": part.amounts(part.expected)}
    cells = part.query(
        "validation/psi_cells",
        stacked=template("sql/stack", source=sample.table, stacked=amounts, carried=carried),
    )
    rows = np.array(sample.table.db.fetch(part.query(name, cells=cells, **parameters)), float)
    found = rows[np.lexsort((rows[:, 2], rows[:, 0]))].view(_CELL).ravel()
    return dict(zip(places, np.split(found, np.flatnonzero(np.diff(found["feature"])) + 1), strict=True))


def _merged(feature: int, cells: np.ndarray, bins: int) -> Iterator[Bin]:
    missing = np.isnan(cells["low"])
    for cell in cells[missing]:
        yield Bin(feature, MISSING, None, 0, None, cell["n"], cell["squares"])
    cells = cells[~missing]
    quantiles = Quantiles(cells["n"], bins)
    alone = quantiles.alone.astype(int)
    numbers = np.cumsum(quantiles.is_edge + alone) + 1 - alone
    for number, first in zip(*np.unique(numbers, return_index=True), strict=True):
        edge, inside = cells["low"][first] if quantiles.is_edge[first] else None, cells[numbers == number]
        yield Bin(
            feature, int(number), edge, int(alone[first]), None, inside["n"].sum(), inside["squares"].sum()
        )
