"""A feature's bins, with each sample's share and bad rate in each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlscore.binning.evidence import Feature, Totals
from sqlscore.charts.lines import Line, Tally
from sqlscore.model import Model
from sqlscore.reporting.drift import Drift
from sqlscore.reporting.samples import DEVELOPMENT
from sqlscore.scorecard import Scorecard


@dataclass(frozen=True)
class Described:
    """The features with the counts of one sample, and a line for each of their bins."""

    sample: str = DEVELOPMENT
    features: Sequence[Feature] = ()
    lines: Mapping[str, list[Line]] = field(default_factory=dict)


def described(model: Model, drifts: Sequence[Drift]) -> Described:
    """By the development rows. An imported card may have none, and goes by the first sample with outcomes."""
    if all(sum(each.goods) and sum(each.bads) for each in model.features):
        return Described(DEVELOPMENT, model.features, _lines(model, model.features, drifts, own=True))
    for number, drift in enumerate(drifts):
        if "bads" in drift.bins and 0 < drift.bins["bads"].sum() < drift.bins["known_rows"].sum():
            features = [_recounted(each, drift) for each in model.features]
            return Described(drift.sample, features, _lines(model, features, drifts[number:], own=False))
    return Described()


def _lines(
    model: Model, features: Sequence[Feature], drifts: Sequence[Drift], own: bool
) -> dict[str, list[Line]]:
    others = {each.sample: _tallies(each) for each in drifts}
    found = {}
    for position, feature in enumerate(features):
        points = model.bin_points[position] if isinstance(model, Scorecard) else [None] * len(feature.woe)
        lines = []
        for n, (each, first) in enumerate(zip(feature.binning.bins, _development(feature), strict=True)):
            rest = [tallies.get((feature.name, n + 1), Tally(name)) for name, tallies in others.items()]
            lines.append(
                Line(each.label, feature.flags[n], feature.woe[n], points[n], (*[first] * own, *rest))
            )
        found[feature.name] = lines
    return found


def _recounted(feature: Feature, drift: Drift) -> Feature:
    own = drift.bins[drift.bins["feature"] == feature.name].set_index("bin_number")
    counts = own[["known_rows", "bads"]].astype(float).reindex(range(1, len(feature.woe) + 1)).fillna(0)
    goods, bads = (counts["known_rows"] - counts["bads"]).clip(lower=0).tolist(), counts["bads"].tolist()
    woe = Totals(sum(goods), sum(bads)).woe(goods, bads).tolist()
    return replace(feature, goods=tuple(goods), bads=tuple(bads), woe=tuple(woe))


def _development(feature: Feature) -> list[Tally]:
    sizes = feature.rows.tolist()
    total = sum(sizes)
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
