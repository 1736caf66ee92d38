"""The figures of screening: each column's own, and how much the features' WoE repeat one another."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.binning.profile import Cells
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Sample, level_node
from sqlscore.database import Column, Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.sql import Node, Query, call, column, literal_rows, template, value

COLLINEARITY = ("vif", "condition_index", "correlation", "correlated_with")
WORRYING_CONDITION = 15
# On a larger table, values are pooled in steps that hold about this share of the rows at most.
EXACT_UP_TO, STEP_SHARE = 250_000, 0.001


def figures_query(
    sample: Sample,
    columns: Sequence[Column],
    binnings: Mapping[str, Binning],
    rules: Sequence[Rules],
    steps: Mapping[str, float],
) -> Query:
    """A column with no binning gets only its missing and mode shares. `steps` pool the values of some."""
    numbers, texts = (
        [each for each in columns if (each.kind == "text") == is_text] for is_text in (False, True)
    )
    columns = [*numbers, *texts]

    def stacked(own: Sequence[Column], values: list[Node]) -> Query | None:
        bins = [binnings[each.name].number(each) if each.name in binnings else value(0) for each in own]
        return sample.stacked({"bin": bins, "x": values}) if own else None

    scales = [value(float(f"{1 / steps.get(each.name, math.inf):.3g}")) for each in numbers]
    coded = {
        1 + columns.index(each.column): [
            1 + binnings[each.column.name].position(code) for code in each.special
        ]
        for each in rules
        if each.special and not each.as_levels
    }
    labels = [(n, each.name, _binned_as(each, binnings.get(each.name))) for n, each in enumerate(columns, 1)]
    return template(
        "scorecard/screening/figures",
        numbers=stacked(numbers, [_number(each) for each in numbers]),
        texts=stacked(texts, [each.comparable for each in texts]),
        number_count=len(numbers),
        steps_per_unit=call("PICK", exp.column("feature"), *scales) if steps else None,
        labels=literal_rows(["number", "name", "binned"], labels),
        weighted=sample.weighted,
        coded=coded,
        row=float(sample.totals.row),
        half_row=sample.totals.row / 2,
    )


def pooling_step(cells: Cells, rows: float) -> float | None:
    """The greatest round step within which no more than `STEP_SHARE` of the rows lie, spikes aside.

    None if that would pool nothing, or if the values are too far apart to be counted in such steps.
    """
    spread = cells[cells.low < cells.high]
    shares = np.r_[0, spread.rows.cumsum()] / rows
    ends = np.searchsorted(np.round(shares, 9), np.round(shares[:-1] + 4 * STEP_SHARE, 9))
    starts = np.flatnonzero(ends < len(shares))
    if not len(starts):
        return None
    widths = spread.high[ends[starts] - 1].astype(float) - spread.low[starts]
    finest = (widths * STEP_SHARE / (shares[ends[starts]] - shares[starts])).min()
    if not 1e-300 < finest < math.inf or np.abs([cells.low[0], cells.high[-1]]).max() > 1e14 * finest:
        return None
    unit = 10.0 ** math.floor(math.log10(finest) + 1e-6)
    return unit * max(times for times in (1, 2, 5) if unit * times <= finest * (1 + 1e-5))


def _number(source: Column) -> Node:
    if source.is_number:
        return source.double
    if source.kind == "boolean":
        return exp.cast(level_node(source), "DOUBLE")
    return exp.Case(ifs=[exp.If(this=exp.not_(source.missing), true=value(0.0))])


def _binned_as(source: Column, binning: Binning | None) -> str:
    if binning is None:
        return "unread" if source.kind in ("date", "other") else "not"
    return "levels" if binning.cuts is None else "ranges"


def collinearity(names: Sequence[str], correlation: np.ndarray, kept: Sequence[int]) -> dict[str, Any]:
    """Each feature's `COLLINEARITY`, against the other kept ones. The strongest features come first.

    The condition index is that of the feature with the stronger kept ones, so the last is that of all.
    """
    found = {}
    for term, name in enumerate(names):
        others = [each for each in kept if each != term]
        with_others = correlation[others, term]
        unexplained = 1 - with_others @ np.linalg.solve(correlation[np.ix_(others, others)], with_others)
        so_far = [*(each for each in others if each < term), term]
        least, most = np.linalg.eigvalsh(correlation[np.ix_(so_far, so_far)])[[0, -1]]
        nearest = int(np.round(np.abs(with_others), 9).argmax()) if others else None
        found[name] = (
            1 / unexplained if unexplained > 1e-9 else np.inf,
            np.sqrt(most / least) if least > 1e-9 else np.inf,
            *((np.nan, None) if nearest is None else (with_others[nearest], names[others[nearest]])),
        )
    return found


def correlation_table(sample: Sample, features: Sequence[Feature]) -> Table:
    names, table = [each.name for each in features], sample.table
    if clashes := [name for name in names if name.casefold() == "feature"]:
        raise SqlscoreError(f"{listing(clashes)} is also the result's first column. Rename it in a query.")
    evidence = template(
        "scorecard/screening/evidence",
        source=sample.labelled,
        weight=sample.outcome.weight,
        items=[each.binning.case(each.woe, table.column(each.name)) for each in features],
    )
    each_woe = {f"x{n}": column(f"x{n}") for n in range(1, len(features) + 1)}
    stacked = template(
        "sql/stack",
        source=evidence,
        stacked={"x": list(each_woe.values())},
        carried={**each_woe, "w": column("w")},
    )
    query = template(
        "scorecard/screening/correlations", stacked=stacked, names=names, weighted=sample.weighted
    )
    return Table(table.db, query)
