"""The WoE of binned features as a design: cells where they are few enough, or else the rows in SQL."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.binning.sample import Sample
from sqlscore.database import Table
from sqlscore.estimation.design import CellDesign, Design, RowDesign
from sqlscore.estimation.links import Link
from sqlscore.model.development import count_scores
from sqlscore.model.scale import Scores
from sqlscore.notes import progress
from sqlscore.sql import Query, call, column, template, value


@contextmanager
def woe_design(sample: Sample, features: Sequence[Feature], link: Link, max_cells: int) -> Iterator[Design]:
    """Term n is the WoE of feature n."""
    db, numbered = sample.table.db, bin_numbers(sample, features)
    possible = 2 * math.prod(int(np.count_nonzero(feature.rows)) for feature in features)
    progress(f"Reading the bins of {len(features)} features")
    if min(possible, sample.outcome.rows) <= max_cells:
        cells = template("scorecard/cells", source=numbered, count=len(features), weighted=sample.weighted)
        bad, weight, squares, *numbers = db.fetch_arrays(cells)
        x = np.empty((len(features), len(bad)))
        for n, feature in enumerate(features):
            x[n] = np.array(feature.woe)[numbers[n].astype(int) - 1]
        del numbers
        yield CellDesign(x, bad.astype(float), weight.astype(float), squares.astype(float), link)
        return
    terms = [call("PICK", column(f"b{n}"), *map(value, each.woe)) for n, each in enumerate(features, 1)]
    with db.staged(numbered) as rows:
        yield RowDesign(db, rows, terms, sample.weighted, link, staged=rows is not numbered)


def staged_scores(design: Design, terms: Sequence[int], points: Sequence[Sequence[int]]) -> Scores | None:
    """The goods and bads at each score, from the bin numbers of a fit on sums, which spares the source."""
    if not isinstance(design, RowDesign):
        return None
    picks = [
        call("PICK", column(f"b{term + 1}"), *map(value, own))
        for term, own in zip(terms, points, strict=True)
    ]
    weight = column("w") if design.weighted else None
    return count_scores(Table(design.db, design.rows), call("SUM_OF", *picks), column("bad"), weight)


def bin_numbers(sample: Sample, features: Sequence[Feature]) -> Query:
    """The rows with an outcome as `bad`, `w` if there are weights, and their bins `b1`, `b2`, …"""
    return template(
        "scorecard/bin_numbers",
        source=sample.labelled,
        bad=sample.outcome.is_bad,
        weight=sample.outcome.weight if sample.weighted else None,
        numbers=[each.binning.number(sample.table.column(each.name)) for each in features],
        few_bins=all(len(each.woe) < 128 for each in features),
    )
