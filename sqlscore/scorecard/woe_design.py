"""The WoE of binned features as a design: cells where they are few enough, or else the rows in SQL."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.binning.sample import Sample
from sqlscore.database import Column, Table
from sqlscore.estimation.design import CellDesign, RowDesign
from sqlscore.estimation.links import Link
from sqlscore.model.development import Counted, count_points, pooled
from sqlscore.notes import progress
from sqlscore.scorecard.offset import Offset
from sqlscore.scorecard.passes import Point, Reading
from sqlscore.sql import Node, Query, call, column, literal_rows, template, value

SAMPLE_CELLS = 40_000
# Scores are counted in a pass only if it then fetches no more sums than this.
_MOST_SUMS = 1_000_000

PointsByTerm = Mapping[int, Sequence[float]]


@dataclass(frozen=True)
class Draw:
    """A sample with about as many goods as bads, by a hash of each row."""

    row_hash: Node
    units: tuple[float, float]
    """The weight that a drawn good stands for, and a drawn bad."""

    @classmethod
    def of(cls, sample: Sample, hashed: Sequence[Column]) -> "Draw":
        units = (2 * sample.outcome.goods / SAMPLE_CELLS, 2 * sample.outcome.bads / SAMPLE_CELLS)
        return cls(call("ROW_HASH", *(each.node for each in hashed)), units)


@dataclass(frozen=True)
class BinnedRows:
    """The rows as bin numbers. Term n of the design is the WoE of feature n."""

    sample: Sample
    features: Sequence[Feature]
    rows: Query
    design: CellDesign | RowDesign
    draw: Draw | None = None

    def drawn(self) -> CellDesign | None:
        """The sample's cells, weighted up to all rows, unless they fail to look like them."""
        if self.draw is None:
            return None
        cells = _cells(self.sample, self.features, self.rows, self.design.link, self.draw)
        for bad, total in enumerate((self.sample.outcome.goods, self.sample.outcome.bads)):
            if not (own := cells.bad == bad).any():
                return None
            cells.weight[own] *= total / cells.weight[own].sum()
        squares = [np.average(np.square(each.woe), weights=each.rows) for each in self.features]
        ratios = np.array([x**2 @ cells.weight for x in cells.x]) / cells.weight.sum() / squares
        return cells if np.abs(ratios - 1).max() < 0.25 else None

    def count(self, points: PointsByTerm) -> Counted:
        return count_scores(self.sample, self.rows, points)

    def read_together(
        self, wanted: Sequence[Point], points: PointsByTerm
    ) -> tuple[list[Reading], Counted | None]:
        """The sums at several sets of coefficients in one scan, and if possible the `count` of `points`.

        For the count, each row comes once more with its points as its terms and with no coefficients. Its
        key is then 2 · score + bad, and the first row of the information has its group's mean points.
        """
        assert isinstance(self.design, RowDesign)
        terms = sorted({*points, *(term for point in wanted for term in point.terms)})
        lowest, highest = (sum(map(end, points.values())) for end in (min, max))
        if self.sample.weighted or (highest - lowest) * (len(terms) + 1) ** 2 > _MOST_SUMS:
            points = {}
        wanted, names = [point.among(terms) for point in wanted], [f"beta{n}" for n in range(len(terms) + 1)]
        betas = [[-1 - n, *each.beta.tolist()] for n, each in enumerate(wanted)]
        table = literal_rows(["point", *names], betas + [[0, *[0.0] * len(names)]] * bool(points))
        nodes = list(self.design.terms)
        parts = [column(name) * nodes[term] for name, term in zip(names[1:], terms, strict=True)]
        key: Node = column("point")
        if points:
            for term, own in points.items():
                nodes[term] = exp.case().when(key.eq(0), picked(term, [*map(float, own)])).else_(nodes[term])
            score = call("SUM_OF", value(-lowest), *(picked(*each) for each in points.items()))
            key = exp.case().when(key.eq(0), exp.Paren(this=score) * 2 + column("bad")).else_(key)
        rows = template("scorecard/at_points", source=self.rows, points=table)
        design = replace(self.design, rows=rows, terms=nodes, offset=call("SUM_OF", column(names[0]), *parts))
        found = design.sums_by(key, terms, np.zeros(len(names)))
        read: list[Reading] = [(point, found.pop(-1 - n)[1]) for n, point in enumerate(wanted)]
        counts, at = dict[int, np.ndarray](), [1 + terms.index(term) for term in points]
        for number, (n, sums) in sorted(found.items()):
            score_above, bad = divmod(number, 2)
            totals = np.round(n * sums.information[0, at] / sums.information[0, 0])
            counts[score_above] = counts.get(score_above, 0) + np.r_[n, n * (1 - bad), n * bad, totals]
        return read, pooled(np.array([[lowest + k, *own] for k, own in counts.items()])) if counts else None


@contextmanager
def binned_rows(
    sample: Sample, features: Sequence[Feature], link: Link, max_cells: int, hashed: Sequence[Column] = ()
) -> Iterator[BinnedRows]:
    """With columns to be `hashed`, a sample is drawn where `max_cells` allows one but not all the cells."""
    db, possible = sample.table.db, 2 * math.prod(int(np.count_nonzero(each.rows)) for each in features)
    binnings = [each.binning for each in features]
    progress(f"Reading the bins of {len(features)} features")
    if min(possible, sample.outcome.rows) <= max_cells:
        numbered = bin_numbers(sample, binnings)
        yield BinnedRows(sample, features, numbered, _cells(sample, features, numbered, link))
        return
    draw = Draw.of(sample, hashed) if hashed and max_cells >= 1.1 * SAMPLE_CELLS else None
    numbered = bin_numbers(sample, binnings, draw=draw)
    terms = [picked(n, each.woe) for n, each in enumerate(features)]
    with db.staged(numbered) as rows:
        design = RowDesign(db, rows, terms, sample.weighted, link, staged=rows is not numbered)
        yield BinnedRows(sample, features, rows, design, draw)


def bin_numbers(
    sample: Sample, binnings: Sequence[Binning], log_odds: Node | None = None, draw: Draw | None = None
) -> Query:
    """The rows with an outcome as `bad`, `w` and `log_odds` if there are any, and their bins `b1`, `b2`, …"""
    return template(
        "scorecard/bin_numbers",
        source=sample.labelled,
        bad=sample.outcome.is_bad,
        weight=sample.outcome.weight_if_any,
        log_odds=log_odds,
        draw=draw,
        numbers=[each.number(sample.table.column(each.feature)) for each in binnings],
        few_bins=all(len(each.bins) < 128 for each in binnings),
    )


def count_scores(sample: Sample, rows: Query, points: PointsByTerm, offset: Offset | None = None) -> Counted:
    """The goods, bads and mean points at each score, of rows that are `bin_numbers`."""
    parts = [picked(term, own) for term, own in points.items()]
    parts += [offset.points_of(column("log_odds"))] if offset else []
    weight = column("w") if sample.weighted else None
    return count_points(Table(sample.table.db, rows), parts, column("bad"), weight)


def _cells(
    sample: Sample, features: Sequence[Feature], rows: Query, link: Link, draw: Draw | None = None
) -> CellDesign:
    units = draw and draw.units
    query = template(
        "scorecard/cells", source=rows, count=len(features), weighted=sample.weighted, units=units
    )
    bad, weight, squares, *numbers = sample.table.db.fetch_arrays(query)
    x = np.empty((len(features), len(bad)))
    for n, feature in enumerate(features):
        x[n] = np.array(feature.woe)[numbers[n].astype(int) - 1]
    return CellDesign(x, bad.astype(float), weight.astype(float), squares.astype(float), link)


def picked(term: int, figures: Sequence[float]) -> Node:
    return call("PICK", column(f"b{term + 1}"), *map(value, figures))
