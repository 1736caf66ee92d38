"""Charts of a score: curves, distributions, bands, cut-offs and calibration."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.style import HALF, THIRD, Chart, by_sample, data, fitted, number, series, share

_DIAGONAL = pd.DataFrame({"x": [0, 1], "y": [0, 1]})
_OUTCOMES = (["goods", "bads"], [style.TEAL, style.RED])


def roc(curves: pd.DataFrame, names: Sequence[str]) -> Chart:
    return Chart("roc", "ROC curve", _curve(curves, names, "good_share", "Goods declined"))


def cap(curves: pd.DataFrame, names: Sequence[str]) -> Chart:
    return Chart("cap", "CAP curve", _curve(curves, names, "row_share", "Rows declined"))


def _curve(curves: pd.DataFrame, names: Sequence[str], field: str, title: str) -> style.Spec:
    axes = {"x": share("x", title, 1, values=[0, 0.25, 0.5, 0.75, 1]), "y": share("y", "Bads declined", 1)}
    points = curves[["sample", field, "bad_share"]].set_axis(["sample", "x", "y"], axis=1)
    looks = by_sample(points["sample"].tolist(), names, "strokeDash")
    lines = {"data": data(points), "mark": "line", "encoding": {**axes, **looks}}
    return {**fitted(THIRD, 300), "layer": [style.guide(_DIAGONAL, **axes), lines]}


def _cutoff(**axis: int) -> style.Spec:
    """It may be a score or a pd."""
    return number("cutoff", "Cut-off", format=".8~g", **axis)


def ks(curves: pd.DataFrame, sample: str) -> Chart:
    own = curves[(curves["sample"] == sample) & curves["cutoff"].notna()]
    own = own.rename(columns={"good_share": "goods", "bad_share": "bads"})
    x = _cutoff(tickCount=4)
    lines = {
        "data": data(own.melt("cutoff", ["goods", "bads"], "outcome", "declined")),
        "mark": "line",
        "encoding": {"x": x, "y": share("declined", "Declined", 1), "color": series("outcome", *_OUTCOMES)},
    }
    widest, rising = own.nlargest(1, "ks"), own["cutoff"].is_monotonic_increasing
    rule = {"type": "rule", "color": style.INK, "strokeDash": [3, 3]}
    gap = {
        "data": data(widest.assign(label=widest["ks"].map("KS {:.3f}".format))),
        "encoding": {"x": x, "y": share("goods", "Declined", 1)},
        "layer": [{"mark": rule, "encoding": {"y2": {"field": "bads"}}}, _beside("label", rising)],
    }
    return Chart("ks", f"KS curve, {sample}", {**fitted(THIRD, 300), "layer": [lines, gap]})


def outcomes(counts: pd.DataFrame, sample: str) -> Chart:
    """`counts` has the weight `w` at each `score` and `is_bad`."""
    step = _step([counts])
    parts = {name: counts[counts["is_bad"] == n] for n, name in enumerate(_OUTCOMES[0])}
    frame = pd.concat(_histogram(part, step).assign(outcome=name) for name, part in parts.items())
    title = f"Scores of goods and bads, {sample}"
    return Chart("outcomes", title, _steps(frame, {"color": series("outcome", *_OUTCOMES)}, step))


def distribution(counts: Mapping[str, pd.DataFrame]) -> Chart:
    step, names = _step(counts.values()), list(counts)
    frame = pd.concat(_histogram(each, step).assign(sample=name) for name, each in counts.items())
    return Chart("distribution", "Scores of all rows", _steps(frame, by_sample(names, names), step))


def _step(counts: Iterable[pd.DataFrame]) -> int:
    """A round width, for about 25 bars or fewer."""
    scores = pd.concat([each["score"] for each in counts])
    least = max((scores.max() - scores.min()) / 30, 1)
    power = 10 ** math.floor(math.log10(least))
    return int(next(power * each for each in (1, 2, 5, 10) if power * each >= least))


def _histogram(counts: pd.DataFrame, step: int) -> pd.DataFrame:
    weights = counts["w"].groupby((counts["score"] // step).astype("int64")).sum()
    weights = weights.reindex(range(weights.index.min() - 1, weights.index.max() + 2), fill_value=0)
    return pd.DataFrame({"score": (weights.index + 0.5) * step, "share": weights / weights.sum()})


def _steps(frame: pd.DataFrame, looks: style.Spec, step: int) -> style.Spec:
    x = number("score", f"Score, in steps of {step:,}", format="d", grid=False)
    return {
        **fitted(HALF, 250),
        "data": data(frame),
        "encoding": {"x": x, "y": {**share("share", "Share"), "stack": None}, **looks},
        "layer": [
            {"mark": {"type": "area", "interpolate": "step", "fillOpacity": 0.14}},
            {"mark": {"type": "line", "interpolate": "step", "strokeWidth": 1.5}},
        ],
    }


def bands(table: pd.DataFrame, names: Sequence[str]) -> Chart:
    shown = table["sample"].tolist()
    spec = {
        **fitted(style.FULL, 230),
        "data": data(table[["sample", "band", "bad_rate"]]),
        "mark": "bar",
        "encoding": {
            "x": {**style.category("band", "Band, best scores first"), "sort": "ascending"},
            "xOffset": {"field": "sample", "sort": list(dict.fromkeys(shown))},
            "y": share("bad_rate", "Bad rate"),
            **by_sample(shown, names),
        },
    }
    return Chart("bands", "Bad rate by band", spec)


def _beside(field: str, rising: bool = True) -> style.Spec:
    """Text under a point of a line, on the side where the line is not."""
    side = {"align": "left", "dx": 6} if rising else {"align": "right", "dx": -6}
    mark = {"type": "text", "color": style.INK, "dy": 9, **side}
    return {"mark": mark, "encoding": {"text": {"field": field}}}


def strategy(table: pd.DataFrame) -> Chart:
    """The dots are the best cut-offs. Each has its score, unless that would lie over its neighbour's."""
    best = table[table["best"].notna()].sort_values("approval_rate").drop_duplicates("cutoff")
    apart = ~(best["approval_rate"].diff() < 0.06)
    best = best.assign(label=best["cutoff"].map("{:.6g}".format).where(apart, ""))
    spec = {
        **fitted(HALF, 250),
        "encoding": {"x": share("approval_rate", "Approval rate", 1), "y": share("bad_rate", "Bad rate")},
        "layer": [
            {
                "data": data(table[["cutoff", "approval_rate", "bad_rate"]]),
                "mark": {"type": "line", "color": style.NAVY},
            },
            {
                "data": data(best[["approval_rate", "bad_rate", "best", "label"]]),
                "layer": [{"mark": {"type": "point", "color": style.INK}}, _beside("label")],
            },
        ],
    }
    return Chart("strategy", "Bad rate of the approved (dots: the best cut-offs)", spec)


def errors(table: pd.DataFrame) -> Chart:
    kinds = {"good_error": "goods declined", "bad_error": "bads approved"}
    frame = table.rename(columns=kinds).melt("cutoff", list(kinds.values()), "error", "share")
    spec = {
        **fitted(HALF, 250),
        "data": data(frame.dropna()),
        "mark": "line",
        "encoding": {
            "x": _cutoff(),
            "y": share("share", "Share", 1),
            "color": series("error", list(kinds.values()), _OUTCOMES[1]),
        },
    }
    return Chart("errors", "The two errors, by cut-off", spec)


def calibration(table: pd.DataFrame) -> Chart:
    results = ["passed", "failed"]
    points = table[["grade", "pd", "bad_rate"]].assign(result=[results[not each] for each in table["passed"]])
    top = min(1.0, 1.05 * max(points["pd"].max(), points["bad_rate"].max()))
    axes = {
        "x": share("pd", "Predicted", top, tickCount=4),
        "y": share("bad_rate", "Observed", top, tickCount=4),
    }
    looks = {
        "color": series("result", results, [style.NAVY, style.RED]),
        "shape": series("result", results, ["circle", "cross"]),
    }
    layers = [
        style.guide(pd.DataFrame({"pd": [0, top], "bad_rate": [0, top]}), **axes),
        {"data": data(points), "mark": "point", "encoding": {**axes, **looks}},
    ]
    return Chart("calibration", "Bad rate by grade", {**fitted(340, 330), "layer": layers})


def profit(table: pd.DataFrame) -> Chart:
    frame = table[["cutoff", "profit"]].dropna()
    axes = {"x": _cutoff(), "y": number("profit", "Profit")}
    layers = [
        style.guide(pd.DataFrame({"cutoff": frame["cutoff"].agg(["min", "max"]), "profit": 0}), **axes),
        {"data": data(frame), "mark": {"type": "line", "color": style.NAVY}, "encoding": axes},
        {
            "data": data(frame.nlargest(1, "profit")),
            "mark": {"type": "point", "color": style.INK},
            "encoding": axes,
        },
    ]
    return Chart("profit", "Profit, by cut-off", {**fitted(HALF, 250), "layer": layers})
