"""A model's bins and points, as the charts take them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sqlscore.binning.evidence import Feature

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
