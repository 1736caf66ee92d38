"""Which charts each analysis and each model has, for `plot`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from sqlscore.charts import features, groups, history, scores, stability
from sqlscore.charts.features import distinct
from sqlscore.charts.lines import Line, Tally
from sqlscore.charts.style import ALL_ROWS, HALF, Chart, stacked
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.wording import shortened

Draw = Callable[[pd.DataFrame], Chart]
MOST_PANELS = 12
_CURVE_POINTS = 100


@dataclass(frozen=True)
class Result:
    analysis: str
    by: Sequence[str]
    columns: Sequence[str]
    fetch: Callable[..., pd.DataFrame]
    """Its rows; or, given keywords, those of the same call with them."""


def of_analysis(result: Result, name: str | None) -> Chart:
    """The chart of that name, or else the first. Each group has a panel."""
    curves = result.analysis == "evaluate" and "good_share" not in result.columns
    table = result.fetch(curve=_CURVE_POINTS, against=None) if curves else result.fetch()
    if table.empty:
        raise SqlscoreError("The result has no rows, so there is nothing to draw.")
    if result.analysis not in _CHARTS:
        raise SqlscoreError(f"{result.analysis} has no chart. These have: {listing(_CHARTS, 30)}.")
    draw = _chosen(_CHARTS[result.analysis](table), name)
    if not result.by:
        return draw(table)
    parts = list(table.groupby(list(result.by), sort=False, dropna=False))
    panels = []
    for values, own in parts[:MOST_PANELS]:
        chart = draw(own.drop(columns=list(result.by)))
        place = ", ".join(f"{by} = {item}" for by, item in zip(result.by, values, strict=True))
        panels.append(replace(chart, title=shortened(place, 70, middle=True)))
    part = f", for the first {MOST_PANELS} of {len(parts):,} groups" * (len(parts) > MOST_PANELS)
    return stacked(chart.name, chart.title + part, panels, 2 if chart.spec.get("width", 999) <= HALF else 1)


def of_model(bins: pd.DataFrame, points: pd.DataFrame | None, name: str | None) -> Chart:
    """`bins` has the columns of `woe`, and `points` those of a card, if the model is one."""
    charts: dict[str, Draw] = {}
    if points is not None:
        charts["points"] = lambda _: features.points(points)
        if "segment" not in points and len(bins):
            bins = bins.merge(points[["feature", "bin", "points"]], how="left")
    if len(bins := bins[bins["rows"] > 0]):
        charts |= _woe(bins)
    if not charts:
        raise SqlscoreError("This model has no bins to draw. Plot an analysis of its scores.")
    return _chosen(charts, name)(bins)


def _chosen(charts: Mapping[str, Draw], name: str | None) -> Draw:
    if name is None:
        return next(iter(charts.values()))
    for each in (name, f"feature: {name}", name.lower()):
        if each in charts:
            return charts[each]
    known = [each.removeprefix("feature: ") for each in charts]
    raise SqlscoreError(f"There is no chart {name!r}. {suggestion(name, known)}")


def _each_feature(table: pd.DataFrame, ranked: Sequence[str], draw: Draw, title: str) -> dict[str, Draw]:
    """The first features together as `bins`, and each one alone."""

    def one(feature: str, rows: pd.DataFrame) -> Chart:
        return draw(rows[rows["feature"] == feature])

    def several(rows: pd.DataFrame) -> Chart:
        panels = [one(each, rows) for each in ranked[:MOST_PANELS] if (rows["feature"] == each).any()]
        part = f", for the first {MOST_PANELS} of {len(ranked):,} features" * (len(ranked) > MOST_PANELS)
        return panels[0] if len(panels) == 1 else stacked("bins", title + part, panels)

    return {"bins": several} | {f"feature: {each}": partial(one, each) for each in ranked}


def _ranked(table: pd.DataFrame, figure: str) -> pd.Series:
    return table.groupby("feature", sort=False)[figure].max().sort_values(ascending=False, kind="stable")


def _strength(table: pd.DataFrame, figure: str) -> Chart:
    values = _ranked(table, figure).dropna()
    return features.strength(values.index.tolist(), values.tolist())


def _woe(table: pd.DataFrame) -> dict[str, Draw]:
    def draw(own: pd.DataFrame) -> Chart:
        rows: list[Any] = own.astype(object).where(own.notna(), None).to_dict("records")
        total = own["rows"].sum() or 1
        lines = [
            Line(
                e["bin"],
                "",
                e["woe"],
                e.get("points"),
                (Tally(ALL_ROWS, e["rows"], e["rows"] / total, e["bad_rate"]),),
            )
            for e in rows
        ]
        return features.bins(own["feature"].iloc[0], lines)

    each = _each_feature(
        table, _ranked(table, "feature_iv").index.tolist(), draw, "Bins, strongest feature first"
    )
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
        return stability.shares(own["feature"].iloc[0], [_psi_bin(row) for _, row in own.iterrows()], samples)

    return _each_feature(table, _ranked(table, "psi").index.tolist(), draw, "Shares of each bin")


def _psi_bin(row: pd.Series) -> str:
    if row["kind"] != "range":
        return str(row["kind"] if pd.isna(row["level"]) else row["level"])
    low, high = ("…" if pd.isna(row[end]) else f"{row[end]:.10g}" for end in ("low", "high"))
    return f"{low} to {high}"


def _monitor(table: pd.DataFrame) -> dict[str, Draw]:
    def months(own: pd.DataFrame) -> pd.DataFrame:
        return own.assign(period=own["period"].astype(object).fillna("no month").map(str))

    def latest(own: pd.DataFrame) -> Chart:
        period = months(own)["period"]
        own = own[period == period.iloc[-1]]
        samples = {"development": own["development_share"], period.iloc[-1]: own["share"]}
        return stability.shares(own["feature"].iloc[0], own["bin"].tolist(), samples)

    if "bin" in table:
        return _each_feature(table, _ranked(table, "psi").index.tolist(), latest, "Shares of each bin")
    charts: dict[str, Draw] = {"drift": lambda own: stability.drift(months(own))}
    if "gini" in table:
        charts["gini"] = lambda own: stability.gini(months(own).drop_duplicates("period"))
        charts["bad_rate"] = lambda own: stability.bad_rates(months(own).drop_duplicates("period"))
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
        f"{low:,.2f} to {high:,.2f}"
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
    "swap_set": lambda table: (
        _bars("swap", share="Share of rows")
        | (_bars("swap", bad_rate="Bad rate") if "bad_rate" in table else {})
    ),
    "fairness": lambda table: (
        {"air": groups.impact} | ({"gaps": groups.gaps} if groups.gap_columns(table) else {})
    ),
    "psi": _psi,
    "monitor": _monitor,
    "compare": lambda _: {"gini": _models},
    "cross_validate": lambda _: {"gini": _folds},
    "roll_rates": lambda _: {"roll_rates": history.roll_rates},
    "vintage": lambda _: {"vintage": history.vintage},
    "forecast": lambda _: {"forecast": history.forecast},
    "migration": lambda _: {"migration": history.migration},
    "materiality": lambda _: {"materiality": _materiality},
}
