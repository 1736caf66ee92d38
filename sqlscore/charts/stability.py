"""Charts of a model month by month, from the result of `monitor`, and of drift, from that of `psi`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from sqlscore.charts import style
from sqlscore.charts.features import distinct
from sqlscore.charts.style import FULL, HALF, Chart, category, data, fitted, series, share
from sqlscore.wording import shortened

MOST_FEATURES = 25
_VERDICTS = {"stable": "#cfe6e1", "too few rows": style.RULE, "watch": "#f0b45f", "shifted": style.RED}


def with_months_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The result of `monitor`, as these charts take it."""
    return table.assign(period=table["period"].convert_dtypes().astype(object).fillna("no month").map(str))


def _months(periods: Sequence[str], most: int, **axis: object) -> style.Spec:
    """An axis that names no more months than fit."""
    named = list(periods)[:: -(-len(periods) // most)]
    return {
        **category("period", None, values=named, labelPadding=10, **axis),
        "scale": {"domain": list(periods)},
    }


def drift(table: pd.DataFrame) -> Chart:
    """The score, and then the features from the one that moved most."""
    table = table[table["psi"].notna()]  # an offset has none
    score = table["feature"].iloc[0]
    worst = table[table["feature"] != score].groupby("feature")["psi"].max().nlargest(MOST_FEATURES).index
    labels = dict(zip([score, *worst], distinct([score, *worst], 34), strict=True))
    cells = table[["period", "verdict", "psi"]].assign(feature=table["feature"].map(labels)).dropna()
    periods = table["period"].unique().tolist()
    fill = series("verdict", list(_VERDICTS), list(_VERDICTS.values()))
    ink = {"condition": {"test": "datum.verdict == 'shifted'", "value": "white"}, "value": style.INK}
    layers: list[style.Spec] = [
        {"mark": {"type": "rect", "stroke": "white", "strokeWidth": 1.5}, "encoding": {"fill": fill}},
        {"mark": "text", "encoding": {"text": {"field": "psi", "format": ".2f"}, "color": ink}},
    ]
    spec = {
        **fitted(min(FULL, 280 + 90 * max(len(periods), 3)), 22 * len(labels) + 64),
        **style.room_for(labels.values()),
        "data": data(cells),
        "encoding": {
            "x": _months(periods, 10, orient="top"),
            "y": {**category("feature", None), "scale": {"domain": list(labels.values())}},
        },
        "layer": layers if len(periods) <= 20 else layers[:1],
    }
    part = style.part_shown(MOST_FEATURES, table["feature"].nunique() - 1, "features, those that moved most")
    return Chart("drift", f"PSI by month{part}", spec)


def gini(scores: pd.DataFrame) -> Chart:
    spec = {
        **fitted(HALF, 230),
        "data": data(scores[["period", "gini"]]),
        "mark": {"type": "line", "color": style.NAVY, "point": {"color": style.NAVY, "size": 30}},
        "encoding": {
            "x": _months(scores["period"].tolist(), 6),
            "y": {**style.number("gini", "Gini"), "scale": {"zero": True}},
        },
    }
    return Chart("gini_by_month", "Gini by month", spec)


def bad_rates(scores: pd.DataFrame) -> Chart:
    kinds = {"expected_bad_rate": "predicted", "bad_rate": "observed"}
    frame = scores.rename(columns=kinds).melt("period", list(kinds.values()), "kind", "rate")
    spec = {
        **fitted(HALF, 230),
        "data": data(frame),
        "mark": {"type": "line", "point": {"size": 30}},
        "encoding": {
            "x": _months(scores["period"].tolist(), 6),
            "y": share("rate", "Bad rate"),
            "color": series("kind", list(kinds.values()), [style.GREY, style.RED]),
        },
    }
    return Chart("bad_rate_by_month", "Bad rate by month", spec)


def psi(table: pd.DataFrame) -> Chart:
    """The result of `psi`, or one period of `monitor`, from the column that moved most."""
    moved = table[table["psi"].notna()].sort_values("psi", ascending=False, kind="stable").head(MOST_FEATURES)
    frame = moved[["psi", "verdict"]].assign(label=distinct(moved["feature"].tolist(), 44))
    x = {
        **style.number("psi", "PSI", grid=False),
        "scale": {"domain": [0, max(0.3, frame["psi"].max() * 1.1)]},
    }
    colours = _VERDICTS | {"stable": style.TEAL, "too few rows": style.GREY}
    shown = [each for each in colours if each != "too few rows" or each in set(frame["verdict"])]
    fill = series("verdict", shown, [colours[each] for each in shown])
    spec = {
        **fitted(FULL - 240, 22 * len(frame) + 84),
        **style.room_for(frame["label"]),
        "data": data(frame),
        "encoding": {"y": category("label", None), "x": x},
        "layer": [
            {"mark": {"type": "bar", "height": 12}, "encoding": {"fill": fill}},
            style.labels("psi", ".3f"),
        ],
    }
    part = style.part_shown(MOST_FEATURES, len(table), "columns, those that moved most")
    return Chart("psi", f"PSI of each column{part}", spec)


def shares(feature: str, labels: Sequence[str], samples: Mapping[str, Iterable[float]]) -> Chart:
    """The shares of a column's bins in two samples."""
    names = list(samples)
    frame = pd.DataFrame({"bin": distinct(labels, 40), **{name: list(own) for name, own in samples.items()}})
    spec = {
        **fitted(HALF + 100, 28 * len(frame) + 84),
        **style.room_for(frame["bin"]),
        "data": data(frame.melt("bin", names, "sample", "share")),
        "mark": "bar",
        "encoding": {
            "y": category("bin", None),
            "yOffset": {"field": "sample", "sort": names},
            "x": share("share", "Share of rows"),
            **style.by_sample(names, names),
        },
    }
    return Chart(f"feature: {feature}", shortened(feature, 60, middle=True), spec)
