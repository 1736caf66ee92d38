"""The population stability index of columns between two samples."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, analysis, as_tables, read_grouping
from sqlscore.errors import SqlscoreError, check_count, listing
from sqlscore.notes import note
from sqlscore.options import Options, takes
from sqlscore.sql import value
from sqlscore.validation.psi_bins import LEAST_SHARE, MOST_LEVELS
from sqlscore.validation.psi_counts import count_bins
from sqlscore.validation.results import Fetched
from sqlscore.validation.samples import Pair, line_up

if TYPE_CHECKING:
    from pandas import DataFrame

WATCH, SHIFTED = 0.10, 0.25
RESULTS = ("feature", "psi", "verdict", "noise", "bins", "expected_rows", "actual_rows", "floored_bins")
DETAIL = (*RESULTS[:-1], "bin", "kind", "low", "high", "level", "expected_share", "actual_share")


@dataclass(frozen=True, kw_only=True)
class Floor(Options):
    """What keeps a PSI finite.

    Args:
        floor: the share that an empty bin counts as.
    """

    floor: float = 0.0001

    def check(self) -> None:
        if not 0 < self.floor <= 0.01:
            raise SqlscoreError(
                f"floor must be above 0 and at most 0.01, such as 0.0001. It is {self.floor}."
            )


@analysis
@takes(Floor)
def psi(
    expected: Source,
    actual: Source,
    *,
    columns: Names | None = None,
    weight: str | None = None,
    by: Names | None = None,
    pooled: bool = False,
    bins: int = 10,
    floor: float = Floor.floor,
    sampling_weights: bool = False,
    detail: bool = False,
) -> Table:
    """How far each column's distribution has moved from one sample to another.

    Under 0.10 is `stable`, under 0.25 `watch`, and the rest `shifted`. `noise` is the PSI that chance alone
    exceeds once in a hundred times, in samples of these sizes.

    Args:
        expected: the reference sample, which alone decides the bins.
        actual: the later sample. It may be in another database.
        columns: the columns to compare; all that the samples share unless given.
        weight: a column of weights, in either sample or both.
        by: columns to group by. Each group of the actual sample is set against that group of the expected.
        pooled: set each group against the whole expected sample, as for months.
        bins: how many quantile ranges a number is cut into.
        detail: give each bin's shares and its part of the PSI.

    Example:
        sqlscore psi development.csv recent.csv --columns score,income,region
    """
    bins, floor = check_count("bins", bins, 2, 1000), Floor(floor=floor).floor
    before, after = as_tables(expected, actual)
    groups = read_grouping(after, by, DETAIL if detail else RESULTS)
    pair = line_up(before, after, columns, groups, pooled, weight, sampling_weights)
    (rows,) = before.count_where(pair.expected.weight > value(0))
    _check_rows("expected", rows)
    counts, names = count_bins(pair, bins, rows), [column.name for column in pair.actual.columns]
    terms = partial(pair.query, "validation/psi_terms", floor=floor)
    summary = partial(pair.query, "validation/psi", names=names, watch=WATCH, shifted=SHIFTED)
    found = after.db.fetch_frame(summary(terms=terms(bin_counts=counts.quick), for_notes=True))
    _check_rows("actual", found["actual_rows"].sum())
    _note_doubts(pair, found)
    _note_floor(found, floor)
    shown = terms(bin_counts=counts.query)
    if detail:
        return Table(
            after.db, pair.query("validation/psi_detail", terms=shown, labels=counts.labels, names=names)
        )
    return Fetched(after.db, summary(terms=shown, for_notes=False), found.drop(columns="pools levels"))


def _check_rows(sample: str, rows: float | None) -> None:
    if not rows:
        raise SqlscoreError(
            f"The {sample} sample has no rows. Check the source, and any condition or weight."
        )


def _note_floor(found: DataFrame, floor: float) -> None:
    floored = found[found["floored_bins"] > 0]
    if names := floored["feature"].unique().tolist():
        note(
            f"A bin of {listing(names)} is empty in one sample, and counts there as the floor of {floor:g}. "
            "The floor, and not the data, sets that bin's part of the PSI: detail=True (--detail) shows it.",
            "psi_floor",
            "info" if (floored["verdict"] == "stable").all() else "warning",
            names[0] if len(names) == 1 else None,
        )


def _note_doubts(pair: Pair, found: DataFrame) -> None:
    if crowded := found["feature"][found["pools levels"] == 1].unique().tolist():
        note(
            f"There are over {MOST_LEVELS} levels in {listing(crowded)}. Those under {LEAST_SHARE:.1%} of "
            "the expected sample are one bin with the new ones, and a move among them does not show.",
            "levels_pooled",
            column=crowded[0] if len(crowded) == 1 else None,
        )
    # Each group has a row for each feature. It is small if the noise of most of them is high.
    groups = found["noise"].astype(float).groupby(found.index // len(pair.texts)).median()
    if unmatched := groups.isna().sum():
        note(
            f"Groups that are in only one sample have no PSI: {unmatched:,} of them. To set each group "
            "against the whole expected sample, pass pooled=True (--pooled).",
            "unmatched_groups",
            "warning",
        )
    if small := (groups >= WATCH).sum():
        where = f"In {small:,} of {groups.count():,} groups there" if pair.actual.by else "There"
        note(
            f"{where} are so few rows that chance alone can give a PSI over {WATCH}. Compare it with noise.",
            "few_rows",
            "warning",
        )
