"""How much the features' WoE repeat one another: correlations, VIF and the condition index."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.binning.sample import Sample
from sqlscore.database import Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.sql import column, template

COLUMNS = ("vif", "condition_index", "correlation", "correlated_with")
WORRYING_CONDITION = 15


def collinearity(names: Sequence[str], correlation: np.ndarray, kept: Sequence[int]) -> dict[str, Any]:
    """Each feature's `COLUMNS`, against the other kept ones. The strongest features come first.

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
