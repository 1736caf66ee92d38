"""Which charts each analysis and each model has, for `plot`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from sqlscore.charts import features, groups, history, scores, stability
from sqlscore.charts.features import distinct
from sqlscore.charts.lines import Line, Tally
from sqlscore.charts.panels import Draw, chosen, each_alone, each_feature, each_group
from sqlscore.charts.style import ALL_ROWS, HALF, Chart, data
from sqlscore.errors import SqlscoreError

_CURVE_POINTS = 100
_STRONGEST = "Bins, strongest feature first"


@dataclass(frozen=True)
class Result:
    analysis: str
    by: Sequence[str]
    columns: Sequence[str]
    fetch: Callable[..., pd.DataFrame]
    """Its rows; or, given keywords, those of the same call with them."""


def of_analysis(result: Result, name: str | None) -> Chart:
    """The chart of that name, or else the first. Each group has a panel."""
    if result.analysis not in _CHARTS:
        raise SqlscoreError(f"{result.analysis} has no chart: its rows say it all. Show them, or call df().")
    curves = result.analysis == "evaluate" and "good_share" not in result.columns
    table = result.fetch(curve=_CURVE_POINTS, against=None) if curves else result.fetch()
    if table.empty:
        raise SqlscoreError("The result has no rows, so there is nothing to draw.")
    draw = chosen(_CHARTS[result.analysis](table), name)
    return each_group(table, result.by, draw) if result.by else draw(table)


def of_model(bins: pd.DataFrame, points: pd.DataFrame | None, name: str | None) -> Chart:
    """`bins` has the columns of `woe`, and `points` those of a card, if the model is one."""
    bins = bins[bins["rows"] > 0]
    if points is None:
        if bins.empty:
            raise SqlscoreError("This model has no bins to draw. Plot an analysis of its scores.")
        return chosen(_woe(bins), name)(bins)
    charts: dict[str, Draw] = {"points": features.points}
    if bins.empty:  # an imported card has points alone
        return chosen(charts | each_alone(points["feature"].unique().tolist(), features.points), name)(points)

    def draw(own: pd.DataFrame) -> Chart:
        own = own[own["rows"] > 0]
        return each_group(own, ["segment"], _bins) if "segment" in own else _bins(own)

    used = dict.fromkeys([*_ranked(bins, "feature_iv").index, *points["feature"]])
    charts |= each_feature([each for each in used if each in set(points["feature"])], draw, _STRONGEST)
    return chosen(charts | {"strength": lambda _: _strength(bins, "feature_iv")}, name)(points)


def _ranked(table: pd.DataFrame, figure: str) -> pd.Series:
    return table.groupby("feature", sort=False)[figure].max().sort_values(ascending=False, kind="stable")


def _strength(table: pd.DataFrame, figure: str) -> Chart:
    values = _ranked(table, figure).dropna()
    return features.strength(values.index.tolist(), values.tolist())


def _bins(own: pd.DataFrame) -> Chart:
    figures = data(own.reindex(columns=["bin", "woe", "points", "rows", "bad_rate"]))["values"]
    total = own["rows"].sum() or 1
    lines = [
        Line(label, "", woe, points, (Tally(ALL_ROWS, rows, rows / total, rate),))
        for label, woe, points, rows, rate in map(dict.values, figures)
    ]
    return features.bins(own["feature"].iloc[0], lines)


def _woe(table: pd.DataFrame) -> dict[str, Draw]:
    each = each_feature(_ranked(table, "feature_iv").index.tolist(), _bins, _STRONGEST)
    return each | {"strength": partial(_strength, figure="feature_iv")}


def _evaluate(_: pd.DataFrame) -> dict[str, Draw]:
    return {
        "roc": lambda own: scores.roc(own.assign(sample=ALL_ROWS), [ALL_ROWS]),
        "cap": lambda own: scores.cap(own.assign(sample=ALL_ROWS), [ALL_ROWS]),
        "ks": lambda own: replace(scores.ks(own.assign(sample=ALL_ROWS), ALL_ROWS), title="KS curve"),
    }


def _cutoffs(table: pd.DataFrame) -> dict[str, Draw]:
    if "decision" in table:
        return _bars("decision", share="Share of rows", bad_rate="Bad rate")
    profit = {"profit": scores.profit} if "profit" in table else {}
    return {**profit, "strategy": scores.strategy, "errors": scores.errors}


def _swaps(table: pd.DataFrame) -> dict[str, Draw]:
    rates = {"bad_rate": "Bad rate"} if "bad_rate" in table else {}
    return _bars("swap", share="Share of rows", **rates)


def _bars(label: str, **figures: str) -> dict[str, Draw]:
    def draw(figure: str, own: pd.DataFrame) -> Chart:
        labels, title = distinct(own[label].map(str).tolist(), 40), figures[figure]
        spec = features.bars(labels, own[figure].tolist(), title, ".1%", HALF)
        return Chart(figure, f"{title}, by {label.replace('_', ' ')}", spec)

    return {figure: partial(draw, figure) for figure in figures}


def _psi(table: pd.DataFrame) -> dict[str, Draw]:
    if "bin" not in table:
        return {"psi": stability.psi}

    def draw(own: pd.DataFrame) -> Chart:
        samples = {"expected": own["expected_share"], "actual": own["actual_share"]}
        return stability.shares(own["feature"].iloc[0], _psi_bins(own), samples)

    return each_feature(_ranked(table, "psi").index.tolist(), draw, "Shares of each bin")


def _psi_bins(own: pd.DataFrame) -> list[str]:
    """As a card labels its bins. A value that is a bin alone is no part of the range above it."""
    labels, alone = [], set(own["low"][own["kind"] == "value"])
    for kind, level, low, high in own[["kind", "level", "low", "high"]].to_numpy().tolist():
        if kind == "range":
            start = "(-inf" if pd.isna(low) else f"{'(' if low in alone else '['}{low:.10g}"
            labels.append(f"{start}, {'inf' if pd.isna(high) else f'{high:.10g}'})")
        else:
            labels.append(f"{low:.10g}" if kind == "value" else kind if pd.isna(level) else str(level))
    return labels


def _monitor(table: pd.DataFrame) -> dict[str, Draw]:
    months = stability.with_months_as_text

    def latest(own: pd.DataFrame) -> Chart:
        dated = months(own[own["period"].notna()] if own["period"].notna().any() else own)
        last = dated["period"].iloc[-1]
        own = dated[dated["period"] == last]
        samples = {"development": own["development_share"], "now" if last == "all" else last: own["share"]}
        return stability.shares(own["feature"].iloc[0], own["bin"].tolist(), samples)

    if "bin" in table:
        return each_feature(_ranked(table, "psi").index.tolist(), latest, "Shares of each bin")
    charts: dict[str, Draw] = {}
    if table["psi"].notna().any():
        is_whole = set(table["period"]) == {"all"}
        charts["drift"] = stability.psi if is_whole else lambda own: stability.drift(months(own))
    if "gini" in table:
        charts["gini"] = lambda own: stability.gini(months(own).drop_duplicates("period"))
        charts["bad_rate"] = lambda own: stability.bad_rates(months(own).drop_duplicates("period"))
    if not charts:
        raise SqlscoreError("There is no PSI and no outcome to draw. Give monitor earlier rows as baseline=.")
    return charts


def _diff(table: pd.DataFrame) -> dict[str, Draw]:
    """The rows with no points are the total, and the moves between decisions."""
    is_bin = table[["old_points", "new_points"]].notna().any(axis=1)
    moves = table[~is_bin & (table["feature"] == "decision")]
    charts: dict[str, Draw] = {}
    if is_bin.any():
        charts["points"] = lambda own: features.changes(own[is_bin])
    if len(moves):
        spec = features.bars(moves["bin"].tolist(), moves["rows"].tolist(), "Rows", ",d", HALF)
        charts["decisions"] = lambda _: Chart("decisions", "Decisions that change", spec)
    if not charts:
        raise SqlscoreError("No bin and no decision changes, so there is nothing to draw.")
    return charts


def _models(own: pd.DataFrame) -> Chart:
    spec = features.intervals(
        distinct(own["model"].tolist(), 40), own[["gini", "gini_low", "gini_high"]], "Gini"
    )
    return Chart("gini", "Gini of each model, with its interval", spec)


def _folds(own: pd.DataFrame) -> Chart:
    spec = features.bars(
        distinct(own["fold"].map(str).tolist(), 40), own["gini"].tolist(), "Gini", width=HALF
    )
    return Chart("gini", "Held-out Gini of each fold", spec)


def _materiality(own: pd.DataFrame) -> Chart:
    bands = own.drop_duplicates("band")
    labels = [
        f"{low:,.2f}" + f" to {high:,.2f}" * (high > low)
        for low, high in zip(bands["overdue_from"], bands["overdue_to"], strict=True)
    ]
    spec = features.bars(
        distinct(labels, 40), bands["band_overdue_share"].tolist(), "Share of the debt", ".2%"
    )
    return Chart("materiality", "Overdue share of the debt, by mean amount overdue", spec)


_CHARTS: dict[str, Callable[[pd.DataFrame], dict[str, Draw]]] = {
    "woe": _woe,
    "screen": lambda _: {"strength": partial(_strength, figure="iv")},
    "evaluate": _evaluate,
    "bands": lambda _: {"bands": lambda own: scores.bands(own.assign(sample=ALL_ROWS), [ALL_ROWS])},
    "cutoffs": _cutoffs,
    "calibration": lambda _: {"calibration": scores.calibration},
    "swap_set": _swaps,
    "fairness": lambda table: (
        {"air": groups.impact} | ({"gaps": groups.gaps} if groups.gap_columns(table) else {})
    ),
    "psi": _psi,
    "monitor": _monitor,
    "diff_summary": _diff,
    "compare": lambda _: {"gini": _models},
    "cross_validate": lambda _: {"gini": _folds},
    "roll_rates": lambda _: {"roll_rates": history.roll_rates},
    "vintage": lambda _: {"vintage": history.vintage},
    "forecast": lambda _: {"forecast": history.forecast},
    "migration": lambda _: {"migration": history.migration},
    "materiality": lambda _: {"materiality": _materiality},
}
