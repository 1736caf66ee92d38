"""A feature's bins, with each sample's share and bad rate in each."""

import math
from collections.abc import Sequence

from sqlscore.binning.evidence import Feature
from sqlscore.charts.lines import Line, Tally
from sqlscore.model import Model
from sqlscore.reporting.drift import Drift
from sqlscore.reporting.samples import DEVELOPMENT
from sqlscore.scorecard import Scorecard


def bin_lines(model: Model, drifts: Sequence[Drift]) -> dict[str, list[Line]]:
    """For each feature, a line for each bin."""
    others = {each.sample: _tallies(each) for each in drifts}
    found = {}
    for position, feature in enumerate(model.features):
        points = model.bin_points[position] if isinstance(model, Scorecard) else [None] * len(feature.woe)
        lines = []
        for n, (each, own) in enumerate(zip(feature.binning.bins, _development(feature), strict=True)):
            rest = (tallies.get((feature.name, n + 1), Tally(name)) for name, tallies in others.items())
            lines.append(Line(each.label, feature.flags[n], feature.woe[n], points[n], (own, *rest)))
        found[feature.name] = lines
    return found


def _development(feature: Feature) -> list[Tally]:
    sizes = feature.rows.tolist()
    total = sum(sizes) or 1
    return [
        Tally(DEVELOPMENT, rows, rows / total, bads / rows if rows else None)
        for rows, bads in zip(sizes, feature.bads, strict=True)
    ]


def _tallies(drift: Drift) -> dict[tuple[str, int], Tally]:
    figures = drift.bins.reindex(columns=["bin_number", "rows", "share", "bad_rate"]).astype(float)
    return {
        (feature, int(number)): Tally(drift.sample, rows, share, None if math.isnan(rate) else rate)
        for feature, (number, rows, share, rate) in zip(
            drift.bins["feature"], figures.to_numpy().tolist(), strict=True
        )
    }
