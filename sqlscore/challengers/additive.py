"""Naive Bayes and the elastic net, on the WoE of the scorecard's bins."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sqlscore.binning.evidence import Totals
from sqlscore.binning.optimal import best_bins
from sqlscore.binning.rules import Trend
from sqlscore.challengers.inputs import Input
from sqlscore.challengers.logit import penalised_logit
from sqlscore.challengers.predictor import Lookup, Predictor
from sqlscore.challengers.rows import Rows
from sqlscore.challengers.training import Trained, Training, spread
from sqlscore.challengers.trees import rounded
from sqlscore.notes import progress

L1_RATIO = 0.5
# The penalties tried, as shares of the least one that leaves no feature in.
_PATH = np.geomspace(1, 1e-3, 19)[1:]
_FOLD_RANGES = 40


def naive_bayes(inputs: Sequence[Input]) -> Trained:
    """The log-odds of all rows, plus each feature's WoE. It needs no row."""
    first = inputs[0].feature
    return _additive(inputs, np.r_[math.log(sum(first.bads) / sum(first.goods)), np.ones(len(inputs))])


def train_bayes(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    """Naive Bayes with the out-of-fold log-odds that a stack needs."""
    log_odds = np.full(len(rows), math.log(rows.bad_rate / (1 - rows.bad_rate)))
    for among, held in rows.folds():
        log_odds[held] += _fold_woe(inputs, rows, among)[held].sum(axis=1)
    return replace(naive_bayes(inputs), out_of_fold=log_odds)


def train_elastic_net(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    """WoE is already on one scale, so it is not standardised: that would favour the weakest features."""
    progress("Cross-validating the elastic net's penalty")
    mix = L1_RATIO if options.l1_ratio is None else options.l1_ratio
    x = np.column_stack([np.array(e.feature.woe)[e.coarse][rows.bins[:, n]] for n, e in enumerate(inputs)])
    pull = np.abs(x.T @ (rows.weight * (rows.bad - rows.bad_rate))).max() / len(rows)
    penalties = [float(f"{share * pull / max(mix, 0.1):.3g}") for share in _PATH]
    # A negative slope would turn round a trend that was asked for.
    positive = np.array([each.rules.trend not in ("auto", "any") for each in inputs])

    def fitted(x: np.ndarray, among: np.ndarray | slice, penalty: float, **more: object) -> np.ndarray:
        shrinkage = {"lasso": penalty * mix, "ridge": penalty * (1 - mix), "positive": positive}
        return penalised_logit(x[among], rows.bad[among], rows.weight[among], **shrinkage, **more)  # type: ignore[arg-type]

    log_odds = np.empty((len(penalties), len(rows)))
    for among, held in rows.folds():
        woe, beta = _fold_woe(inputs, rows, among), None
        for n, penalty in enumerate(penalties):
            beta = fitted(woe, among, penalty, start=beta, tolerance=0.02)
            log_odds[n, held] = beta[0] + woe[held] @ beta[1:]
    best = int(np.argmin([round(rows.loss(each), 8) for each in log_odds]))
    return replace(
        _additive(inputs, fitted(x, slice(None), penalties[best])),
        statistics={"penalty": penalties[best], "l1_ratio": mix},
        out_of_fold=log_odds[best],
    )


def _additive(inputs: Sequence[Input], beta: np.ndarray) -> Trained:
    lookups, importance = [], {}
    for each, slope in zip(inputs, beta[1:], strict=True):
        log_odds = tuple(rounded(slope * woe) for woe in each.feature.woe)
        if any(log_odds):
            lookups.append(Lookup(each.feature.binning, log_odds))
            importance[each.name] = spread(log_odds, each.feature.rows)
    return Trained(Predictor(rounded(beta[0]), tuple(lookups)), importance)


def _fold_woe(inputs: Sequence[Input], rows: Rows, among: np.ndarray) -> np.ndarray:
    """Every row's WoE, in bins found afresh on a fold's rows. The model's own bins have seen all outcomes."""
    columns = []
    for n, each in enumerate(inputs):
        counts = rows.counts(rows.bins[:, n], len(each.grid.bins), among)
        totals = Totals(*counts.sum(axis=1))
        merged = _merged(each, counts, totals)
        goods, bads = (np.bincount(merged, outcome) for outcome in counts)
        columns.append((totals.woe(goods, bads) * totals.credibility(goods, bads))[merged][rows.bins[:, n]])
    return np.column_stack(columns)


def _merged(source: Input, counts: np.ndarray, totals: Totals) -> np.ndarray:
    """For each bin of the grid, the first of those that it is joined with."""
    merged, rows = np.arange(counts.shape[1]), counts.sum(axis=0)
    trend: Trend = source.rules.trend
    if source.grid.cuts is None:
        levels = merged[source.first :][rows[source.first :] > 0]
        rare = levels[totals.credibility(*counts[:, levels]) < 1 - 1e-9]
        merged[rare] = rare[:1]
        goods, bads = (np.bincount(merged, outcome)[merged[levels]] for outcome in counts)
        order = levels[np.lexsort([merged[levels], np.round(bads / (goods + bads), 10)])]
        edges, trend = np.flatnonzero(np.diff(merged[order], prepend=-1)), "ascending"
    else:
        order = merged[source.first :].copy()
        edges = np.flatnonzero(rows[order] > 0)
    if not len(edges):
        return merged
    if len(edges) > _FOLD_RANGES:
        before = (rows[order].cumsum() - rows[order])[edges] / rows[order].sum()
        edges = edges[np.unique(np.floor(np.round(before * _FOLD_RANGES, 7)), return_index=True)[1]]
    goods, bads = np.add.reduceat(counts[:, order], edges, axis=1)
    starts = best_bins(
        goods,
        bads,
        totals,
        min_share=source.rules.min_share,
        max_bins=source.rules.max_bins,
        trend=trend,
    )
    for part in np.split(order, edges[list(starts)]):
        merged[part] = part[0]
    return merged
