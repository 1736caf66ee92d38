"""Whether a model learnt from the rows that it is judged on. It keeps counts by score, and no row."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sqlscore.database import Table
from sqlscore.database.periods import read_period
from sqlscore.database.splitting import Side
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.development import count_scores
from sqlscore.model.scale import Scores
from sqlscore.notes import collect

_BEYOND_CHANCE = 4  # standard errors
# In a sample over this many times their size, covering the development rows proves nothing.
_DILUTED = 3
# Where so many rows are due at scores that the other sample lacks, chance gives none once in 20,000 times.
_ROWS_DUE = 10


def learnt_from(model: Model, table: Table, scores: Scores, rows: int) -> str | None:
    """How many of the table's rows, in words, or None. `scores` are its goods and bads at each score."""
    built = model.development
    if not built.scores:
        return None
    own, theirs = side_by_side(scores, built.scores)
    if _are_equal(own, theirs):
        return "all"
    with collect(quiet=True), suppress(SqlscoreError):  # the source may lack what the table has
        if _is_its_source(model, table):
            shared = _development_side(table, built.origin.split if built.origin else ())
            count = shared.count() if shared is not None else 0
            return f"{count:,}" if count else None
    return "some" if shares_rows(own, theirs, rows, built.rows) else None


def side_by_side(one: Scores, other: Scores) -> np.ndarray:
    """Two samples' weights in each cell of score and outcome that either has."""
    places = {score: n for n, score in enumerate({row[0] for row in (*one, *other)})}
    cells = np.zeros((2, len(places), 2))
    for counts, scores in zip(cells, (one, other), strict=True):
        for score, goods, bads in scores:
            counts[places[score]] += goods, bads
    flat = cells.reshape(2, -1)
    return flat[:, flat.any(axis=0)]


def shares_rows(own: np.ndarray, theirs: np.ndarray, own_rows: int, their_rows: int) -> bool:
    """Whether a sample follows the ups and downs of the development counts more closely than other rows
    would: it lies wholly inside them, or the χ² of the two is far too small."""
    both = own + theirs
    row = both.sum() / (own_rows + their_rows)
    if math.isclose(row, 1):
        # Good and Turing: a new row falls in a new cell as often as the old rows were alone in theirs.
        if (own <= theirs).all() and own_rows * (theirs == 1).sum() / their_rows >= _ROWS_DUE:
            return True
    # Weights can shrink the χ² too, so weighted rows must also cover the development rows at every score.
    elif own_rows > _DILUTED * their_rows or (own < theirs * (1 - 1e-9)).any():
        return False
    share = own.sum() / both.sum()
    spread = share * (1 - share)
    statistic = ((own - share * both) ** 2 / (spread * both * row)).sum()
    # Most scores have few rows, which changes the usual variance of 2 for each.
    variance = (2 + (1 / spread - 6) / (both / row).clip(min=1)).sum()
    return bool(statistic < len(both) - 1 - _BEYOND_CHANCE * math.sqrt(max(variance, len(both))))


def _is_its_source(model: Model, table: Table) -> bool:
    """Whether the table's own source, split as the model's was, gives the development counts.

    The other side of the model's own split is not worth the scans.
    """
    built, sources = model.development, table.query.sources()
    split = built.origin.split if built.origin else ()
    is_held_out = any(replace(side, held_out=not side.held_out) in table.sides for side in split)
    if is_held_out or len(sources) > 1 or (sources[0] is table.query and not split):
        return False
    rows = _development_side(Table(table.db, sources[0]), split)
    if rows is None or rows.count() != built.rows + built.unlabelled:
        return False
    outcome = built.options.read(rows)
    score = model.score_node(model.columns(rows))
    found = count_scores(rows.filter(outcome.known), score, outcome.is_bad, outcome.weight_if_any)
    return _are_equal(*side_by_side(found, built.scores))


def _are_equal(own: np.ndarray, theirs: np.ndarray) -> bool:
    return bool(np.allclose(own, theirs, rtol=1e-9, atol=0))


def _development_side(table: Table, split: Sequence[Side]) -> Table | None:
    """The table's rows that those splits would have given to the model."""
    for side in split:
        if side in table.sides:
            continue
        if side.period is not None and side.at is not None:
            months = read_period(table, side.period)
            start = months.read(side.at)
            if not months.first < start <= months.last:  # they are all on one side
                if (start <= months.first) != side.held_out:
                    return None
                continue
        sides = table.split(
            side.share, key=side.key or None, seed=int(side.seed), period=side.period, at=side.at
        )
        table = sides[side.held_out]
    return table
