"""What the segments gain in Gini over one model for all rows."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from sqlscore.database import Source, Table, as_table
from sqlscore.estimation.estimates import p_value
from sqlscore.model.interface import Model
from sqlscore.model.outcomes import own_weight
from sqlscore.model.scorer import free_prefix
from sqlscore.notes import collect
from sqlscore.validation import evaluate

if TYPE_CHECKING:
    import pandas as pd


def gain_over(segmented: Model, single: Model, table: Source) -> Table:
    whole, built = replace(segmented, policy=None), segmented.development
    rows = as_table(table, {**single.inputs, **whole.inputs})
    with collect() as notes:
        weight = own_weight(whole, rows)
    own = free_prefix(rows.columns)
    scored = whole.score(rows, prefix=own)
    other = free_prefix(scored.columns)
    figures = evaluate(
        single.score(scored, prefix=other, check=False),
        target=built.target,
        bad=built.bad,
        ignore=built.ignore,
        weight=weight,
        score=f"{own}score",
        against=f"{other}score",
        sampling_weights=built.sampling_weights and weight is not None,
    )
    found = Table(rows.db, figures.query, finish=_gain_columns)
    found.notes, found.is_summary = (*notes, *figures.notes), True
    return found


def _gain_columns(figures: pd.DataFrame) -> pd.DataFrame:
    names = {"against_gini": "single_gini", "gini_difference": "gain"}
    names |= {"difference_low": "gain_low", "difference_high": "gain_high"}
    found = figures[["rows", "bads", "gini", *names]].rename(columns=names)
    return found.assign(p_value=figures["z"].astype(float).map(p_value))
