"""The distance-based logit: a logit on the principal coordinates of the Gower distances between rows.

The squared distance is a sum over features: |a − b| / range for two numbers, and 0 or 1 for two levels. A
missing value or a special code is at 0 from itself, and at 1 from anything else.

Each feature's values can be placed as points whose squared Euclidean distances are exactly those. The
principal components of these points are then the principal coordinates, with no matrix of rows by rows,
and the predictor is linear in the points: a curve for a number, and a look-up for a category.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.sample import Sample
from sqlscore.challengers.inputs import Input
from sqlscore.challengers.logit import penalised_logit
from sqlscore.challengers.predictor import Curve, Lookup, Predictor
from sqlscore.challengers.rows import Rows, fetch_rows
from sqlscore.challengers.training import Trained, Training, spread
from sqlscore.challengers.trees import rounded
from sqlscore.database import Names
from sqlscore.errors import listing
from sqlscore.notes import note, progress

MAX_KNOTS = 2_000
VARIABILITIES = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.97, 0.99)
# Too little to move a deviance, and enough to keep the slopes finite when goods and bads can be told apart.
_RIDGE = 1e-9


@dataclass(frozen=True)
class _Space:
    """One feature's places: each bin of a category; or a number's missing value, codes and knots."""

    binning: Binning
    knots: np.ndarray
    place: np.ndarray
    """Of each row."""

    @property
    def points(self) -> np.ndarray:
        """A row for each place."""
        if self.binning.cuts is None:
            return np.sqrt(0.5) * np.eye(len(self.binning.bins))
        # Knots are corners of a box with a diagonal of 1. The other places stand off from its centre.
        apart, sides = len(self.binning.bins) - 1, np.sqrt(np.diff(self.knots) / (np.ptp(self.knots) or 1))
        corners = np.tri(len(self.knots), len(sides), -1) * sides
        away = np.sqrt(0.5 - (sides @ sides) / 4)
        return np.block(
            [
                [np.tile(sides / 2, (apart, 1)), np.full((apart, 1), away), np.sqrt(0.5) * np.eye(apart)],
                [corners, np.zeros((len(corners), 1 + apart))],
            ]
        )

    def term(self, log_odds: np.ndarray) -> Lookup | Curve:
        values = tuple(map(rounded, log_odds))
        if self.binning.cuts is None:
            return Lookup(self.binning, values)
        apart = len(self.binning.bins) - 1
        return Curve(self.binning, values[:apart], tuple(self.knots.tolist()), values[apart:])


def fetch_values(sample: Sample, inputs: Sequence[Input], key: Names | None, most: int) -> Rows:
    bins = [_binning(each).number(each.rules.column) for each in inputs]
    numbers = [each.rules.column.double for each in inputs if each.grid.cuts is not None]
    return fetch_rows(sample, bins, numbers, key, most)


def train_distance(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    progress("Finding the principal coordinates")
    spaces = _spaces(inputs, rows, options.max_knots or MAX_KNOTS)
    points = [each.points for each in spaces]
    centred = np.hstack([own[each.place] for each, own in zip(spaces, points, strict=True)])
    centre = np.average(centred, axis=0, weights=rows.weight)
    centred -= centre
    axes, explained = _principal_axes(centred * np.sqrt(rows.weight / len(rows))[:, None])
    sizes = _sizes(explained, options)
    x = centred @ axes[:, : sizes[-1]]
    size, out_of_fold = (sizes[0], None) if len(sizes) == 1 else _best_size(x, rows, sizes)
    beta = penalised_logit(x[:, :size], rows.bad, rows.weight, ridge=_RIDGE)
    slopes = axes[:, :size] @ beta[1:]
    parts = np.split(slopes, np.cumsum([each.shape[1] for each in points])[:-1])
    log_odds = [own @ part for own, part in zip(points, parts, strict=True)]
    terms = [each.term(own) for each, own in zip(spaces, log_odds, strict=True)]
    predictor = Predictor(
        rounded(beta[0] - centre @ slopes),
        tuple(each for each in terms if isinstance(each, Lookup)),
        tuple(each for each in terms if isinstance(each, Curve)),
    )
    statistics = {
        "coordinates": size,
        "variability": round(float(explained[size - 1]), 6) if size else 0,
        "deviance": round(2 * len(rows) * rows.loss(beta[0] + x[:, :size] @ beta[1:]), 4),
        "degrees_of_freedom": len(rows) - size - 1,
    }
    importance = {
        each.binning.feature: spread(own[each.place], rows.weight)
        for each, own in zip(spaces, log_odds, strict=True)
    }
    return Trained(predictor, importance, statistics, out_of_fold)


def _binning(source: Input) -> Binning:
    return source.grid if source.grid.cuts is None else replace(source.grid, cuts=())


def _spaces(inputs: Sequence[Input], rows: Rows, max_knots: int) -> list[_Space]:
    numbers = [n for n, each in enumerate(inputs) if each.grid.cuts is not None]
    ordinary = {n: rows.bins[:, n] == inputs[n].first for n in numbers}
    values = {n: _finite(rows.numbers[:, column], ordinary[n]) for column, n in enumerate(numbers)}
    distinct = {n: np.unique(values[n][ordinary[n]]) for n in numbers}
    most = _knots_each([len(each) for each in distinct.values()], max_knots)
    if moved := [inputs[n].name for n in numbers if len(distinct[n]) > most]:
        note(
            f"The training values of {listing(moved)} are moved to the nearest of {most:,} knots, to keep "
            f"the SQL short (max_knots is {max_knots:,}).",
            "fewer_knots",
        )
    spaces = [_Space(_binning(each), np.zeros(0), rows.bins[:, n]) for n, each in enumerate(inputs)]
    for n in numbers:
        knots = distinct[n] if len(distinct[n]) else np.zeros(1)
        knots = knots[np.linspace(0, len(knots) - 1, min(most, len(knots))).round().astype(int)]
        nearest = np.searchsorted((knots[1:] + knots[:-1]) / 2, values[n])
        spaces[n] = replace(spaces[n], knots=knots, place=spaces[n].place + ordinary[n] * nearest)
    return spaces


def _finite(values: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """An infinite value counts as the most extreme of the others, or the range would be infinite."""
    finite = values[ordinary & (np.abs(values) < 1e300)]
    return np.clip(values, finite.min(), finite.max()) if len(finite) else np.zeros(len(values))


def _knots_each(counts: Sequence[int], total: int) -> int:
    """The most knots that any number may have, when those that need fewer leave theirs to the rest."""
    return max((n for n in range(2, total + 1) if np.minimum(counts, n).sum() <= total), default=2)


def _principal_axes(scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Axes along which the rows have a variance of 1, and the running share of the variability."""
    wide = scaled.shape[1] > len(scaled)
    variances, vectors = np.linalg.eigh(scaled @ scaled.T if wide else scaled.T @ scaled)
    real = np.flatnonzero(variances > 1e-10 * variances[-1] + 1e-20)[::-1]
    variances, vectors = variances[real], vectors[:, real]
    axes = scaled.T @ vectors / variances if wide else vectors / np.sqrt(variances)
    return axes, variances.cumsum() / variances.sum()


def _sizes(explained: np.ndarray, options: Training) -> list[int]:
    """The numbers of coordinates to try."""
    shares = VARIABILITIES if options.variability is None else (options.variability,)
    needed = [1 + int(np.searchsorted(explained, each - 1e-12)) for each in shares]
    return sorted(
        {min(n, len(explained)) for n in ([options.coordinates] if options.coordinates else needed)}
    )


def _best_size(x: np.ndarray, rows: Rows, sizes: Sequence[int]) -> tuple[int, np.ndarray]:
    """The coordinates never saw an outcome, so only the logit is refitted in each fold."""
    progress("Cross-validating the number of coordinates")
    log_odds = np.empty((len(sizes), len(rows)))
    for among, held in rows.folds():
        for n, size in enumerate(sizes):
            beta = penalised_logit(
                x[among, :size], rows.bad[among], rows.weight[among], ridge=_RIDGE, tolerance=1e-3
            )
            log_odds[n, held] = beta[0] + x[held, :size] @ beta[1:]
    best = int(np.argmin([round(rows.loss(each), 8) for each in log_odds]))
    return sizes[best], log_odds[best]
