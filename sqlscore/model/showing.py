"""A model for a person to look at: its chart, its page in a notebook, and the tables of its decision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from sqlscore.binning.evidence import Feature
from sqlscore.model.scorer import Scorer

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.charts.style import Chart


def model_chart(features: Sequence[Feature], points: pd.DataFrame | None, name: str | None) -> Chart:
    import pandas as pd

    from sqlscore.charts.plots import of_model

    rows = [
        (feature.name, each.label, size, bads / size if size else None, woe, feature.iv)
        for feature in features
        if sum(feature.goods) and sum(feature.bads)
        for each, size, bads, woe in zip(
            feature.binning.bins, feature.rows, feature.bads, feature.woe, strict=True
        )
    ]
    bins = pd.DataFrame(rows, columns=["feature", "bin", "rows", "bad_rate", "woe", "feature_iv"])
    return of_model(bins, points, name)


def model_html(model: Scorer, tables: Mapping[str, pd.DataFrame]) -> str:
    built = model.development
    learnt = f" for {escape(built.target)}, from {built.goods:,.0f} goods and {built.bads:,.0f} bads"
    parts = [f"<p><b>{model.kind.capitalize()}{learnt if built.rows else ''}</b></p>"]
    for title, frame in tables.items():
        parts.append(f"<p>{escape(title)}</p>{frame.to_html(index=False, na_rep='')}")
    return "".join(parts + [f"<p>{escape(each)}</p>" for each in built.notes])


def decision_tables(model: Scorer) -> dict[str, pd.DataFrame]:
    import pandas as pd

    tables: dict[str, tuple[Sequence[tuple[str, ...]], list[str]]] = {
        "Derived features": ([(each.name, each.sql) for each in model.derived], ["feature", "sql"]),
        "Policy": (model.policy.rows() if model.policy else [], ["part", "name", "is"]),
        "History": ([(each.action, each.text) for each in model.history], ["action", "change"]),
    }
    return {title: pd.DataFrame(rows, columns=names) for title, (rows, names) in tables.items() if rows}
