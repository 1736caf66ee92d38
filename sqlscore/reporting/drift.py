"""How far each sample has moved from the development rows, by the queries of `monitor`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlscore.database.periods import read_period
from sqlscore.model import Model
from sqlscore.reporting.samples import Sample
from sqlscore.review.monitoring_query import Limits, bin_counts, drift_query, judged
from sqlscore.wording import bin_label, percent

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Drift:
    """One sample as a whole. The first row of `summary` is the score's."""

    sample: str
    summary: pd.DataFrame
    bins: pd.DataFrame

    @cached_property
    def largest_moves(self) -> dict[str, str]:
        """For each feature, the bin that adds most to its PSI, with its shares before and now."""
        worst = self.bins.sort_values("psi", ascending=False, kind="stable").drop_duplicates("feature")
        columns = worst[["feature", "bin", "development_share", "share"]].to_numpy().tolist()
        return {
            feature: f"{bin_label(label, 60)}: {percent(before)} to {percent(now)}"
            for feature, label, before, now in columns
        }


def whole_drift(model: Model, sample: Sample) -> Drift:
    """One scan serves the summary and the bins."""
    assert sample.table
    db, reading = sample.table.db, sample.reading
    with db.staged(bin_counts(model, sample.table, reading)) as counts:
        summary = db.fetch_frame(judged(model, counts, reading, Limits()))
        bins = db.fetch_frame(judged(model, counts, reading, Limits(), detail=True))
    return Drift(sample.name, summary, bins)


def monthly_drift(model: Model, sample: Sample, period: str) -> pd.DataFrame:
    """The result of `monitor`, with each period as text."""
    from sqlscore.charts.stability import with_months_as_text

    assert sample.table
    months = read_period(sample.table, period, allow_missing=True)
    query = drift_query(model, sample.table, replace(sample.reading, period=months))
    return with_months_as_text(sample.table.db.fetch_frame(query))
