"""The capped sample that a challenger trains on, in an order that no engine or file can change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlglot import exp

from sqlscore.binning.evidence import gini
from sqlscore.binning.sample import Sample
from sqlscore.database import Column, Names, Table
from sqlscore.database.splitting import BUCKETS, bucket
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note, progress
from sqlscore.sql import Node, column, template

FOLDS = 5
_SEED = "challenge"


@dataclass(frozen=True)
class Rows:
    bins: np.ndarray
    """A column for each input: the row's bin, counted from 0."""
    numbers: np.ndarray
    """A column for each number that was fetched as it is."""
    bad: np.ndarray
    weight: np.ndarray
    """Its mean is 1."""
    fold: np.ndarray
    fetched: int

    def __len__(self) -> int:
        return len(self.bad)

    @property
    def bad_rate(self) -> float:
        return float(np.average(self.bad, weights=self.weight))

    def folds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The positions of the rows to train on, and of those held out."""
        for fold in range(FOLDS):
            yield np.flatnonzero(self.fold != fold), np.flatnonzero(self.fold == fold)

    def counts(self, bins: np.ndarray, size: int, among: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The goods, and the bads, in each of `size` bins."""
        cells = 2 * bins[among].astype(np.intp) + self.bad[among]
        return np.bincount(cells, self.weight[among], 2 * size).reshape(size, 2).T

    def loss(self, log_odds: np.ndarray) -> float:
        """Half the mean deviance."""
        return float(np.average(np.logaddexp(0, log_odds) - self.bad * log_odds, weights=self.weight))

    def gini(self, log_odds: np.ndarray) -> float:
        distinct, ranks = np.unique(np.round(log_odds, 9), return_inverse=True)
        return round(gini(*self.counts(ranks, len(distinct))), 7)


def fetch_rows(
    sample: Sample, bins: Sequence[Node], numbers: Sequence[Node], key: Names | None, most: int
) -> Rows:
    """`bins` count from 1, and `numbers` are doubles that are never NULL."""
    outcome = sample.outcome
    repeats = _weights_repeat_rows(sample)
    goods, bads = (outcome.goods, outcome.bads) if repeats else _unweighted_counts(sample)
    kept = _kept(goods, bads, most)
    sampled = goods + bads > most
    progress("Fetching the sample")
    cells = _cells(sample, bins, numbers, key, repeats)
    draw = None
    if sampled and not key:
        draw = bucket(cells, [each for each in cells.columns if each[0] in "bh"], _SEED)
    query = template(
        "challengers/sample",
        cells=cells,
        items=[
            column(f"{kind}{n + 1}") for kind, own in (("b", bins), ("x", numbers)) for n in range(len(own))
        ],
        draw=draw,
        shares=(kept[0] / goods, kept[1] / bads) if sampled else None,
        buckets=BUCKETS,
        most=most,
    )
    copies, weight, drawn, bad, *items = sample.table.db.fetch_arrays(query)
    order = np.lexsort([np.asarray(each, float) for each in (weight, drawn, *items, bad)])
    taken = np.repeat(order, np.asarray(copies, np.int64)[order])
    bad, weight = np.asarray(bad, np.int8)[taken], np.asarray(weight, float)[taken]
    fold = _folds(bad, np.asarray(drawn, np.int64)[taken] if key else None)
    weight *= np.array([outcome.goods, outcome.bads])[bad] / np.bincount(bad, weight)[bad]
    rows = Rows(
        np.array([np.asarray(each, np.int16)[taken] - 1 for each in items[: len(bins)]]).T,
        np.array([np.asarray(each, float)[taken] for each in items[len(bins) :]]).T,
        bad,
        # Sums of weights differ in their last digits from run to run, and a tree could turn on that.
        (weight / weight.mean()).astype(np.float32).astype(float),
        fold,
        len(order),
    )
    _note_sample(rows, goods + bads, most if sampled else None)
    if repeats and sample.weighted:
        note(
            "Whole weights are taken as repeated rows, whose copies fall in different folds. If they are "
            "sampling weights, pass sampling_weights=True (--sampling-weights), or the model will overfit.",
            "repeated_rows",
            "warning",
            outcome.weight_name,
        )
    return rows


def _cells(
    sample: Sample, bins: Sequence[Node], numbers: Sequence[Node], key: Names | None, repeats: bool
) -> Table:
    query = template(
        "challengers/cells",
        source=sample.labelled,
        bad=sample.outcome.is_bad,
        weight=sample.outcome.weight_if_any,
        repeats=repeats,
        drawn=bucket(sample.table, key, _SEED) if key else None,
        bins=list(bins),
        numbers=list(numbers),
    )
    hashable = [Column(name, "integer") for name in ("bad", *(f"b{n + 1}" for n in range(len(bins))))]
    hashable += [Column(f"h{n + 1}", "double") for n in range(len(numbers))]
    return Table(sample.table.db, query, schema=hashable)


def _weights_repeat_rows(sample: Sample) -> bool:
    if not sample.weighted or sample.sampling_weights:
        return not sample.weighted
    fraction = exp.NEQ(this=sample.outcome.weight, expression=exp.Floor(this=sample.outcome.weight))
    return not sample.labelled.count_where(fraction)[0]


def _unweighted_counts(sample: Sample) -> tuple[int, int]:
    (bads,) = sample.labelled.count_where(sample.outcome.is_bad.eq(1))
    return sample.outcome.rows - bads, bads


def _kept(goods: float, bads: float, most: int) -> tuple[float, float]:
    """The rarer outcome says most, so it is kept whole, up to half of the sample."""
    rarer = min(goods, bads, most / 2)
    commoner = min(max(goods, bads), most - rarer)
    return (commoner, rarer) if goods >= bads else (rarer, commoner)


def _folds(bad: np.ndarray, keys: np.ndarray | None) -> np.ndarray:
    """Goods and bads are dealt out evenly, and the rows of one key stay together."""
    group = np.arange(len(bad)) if keys is None else np.unique(keys, return_inverse=True)[1]
    has_bad = np.bincount(group, bad) > 0
    shuffled = np.random.RandomState(0).permutation(len(has_bad))  # a stream that numpy never changes
    fold = np.argsort(np.lexsort([shuffled, has_bad]))[group] % FOLDS
    if min(len(set(fold[bad == outcome])) for outcome in (0, 1)) < FOLDS:
        way = "use more rows" if keys is None else "use more rows, or a key with more values"
        raise SqlscoreError(
            f"The sample has {int((bad == 0).sum()):,} goods and {int(bad.sum()):,} bads, which do not "
            f"give each of {FOLDS} folds some of both. To train a challenger, {way}."
        )
    return fold


def _note_sample(rows: Rows, total: float, cap: int | None) -> None:
    what = "values" if rows.numbers.size else "bin numbers"
    said = f"{rows.fetched:,} rows of {what} left the database for training. They stand for "
    if cap is None:
        note(f"{said}all {total:,.0f} rows.", "rows_fetched")
    else:
        said += f"a hash sample of {len(rows):,} of the {total:,.0f} rows (max_rows is {cap:,})."
        note(said, "rows_fetched")
