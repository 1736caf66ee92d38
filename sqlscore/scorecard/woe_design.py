"""The WoE of binned features as a design: cells where they are few enough, or else the rows in SQL."""

import math
from collections.abc import Iterator, Mapping, Sequence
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


def development_scores(
    sample: Sample, design: Design, features: Sequence[Feature], points: Mapping[int, Sequence[int]]
) -> Scores:
    """The goods and bads at each score, for the `points` of some terms. Staged rows spare the source."""
    rows = design.rows if isinstance(design, RowDesign) else bin_numbers(sample, features)
    picks = [call("PICK", column(f"b{term + 1}"), *map(value, own)) for term, own in points.items()]
    weight = column("w") if sample.weighted else None
    return count_scores(Table(sample.table.db, rows), call("SUM_OF", *picks), column("bad"), weight)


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
