"""Models side by side, on the same held-out rows."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sqlscore.database import (
    Database,
    Outcome,
    Source,
    Table,
    analysis,
    as_list,
    as_table,
)
from sqlscore.errors import SqlscoreError, listing
from sqlscore.loading import load
from sqlscore.model import Model
from sqlscore.model.interface import free_prefix
from sqlscore.notes import note, progress
from sqlscore.review.outcomes import own_outcome
from sqlscore.sql import Query, Value, column, literal_rows, template
from sqlscore.validation import evaluate
from sqlscore.validation.results import Fetched

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ["auc", "gini", "ks", "gini_low", "gini_high"]
_PAIRED = ["gini_difference", "difference_low", "difference_high"]


@analysis
def compare(
    models: Sequence[Model] | Mapping[str, Model],
    table: Source,
    *,
    target: str | None = None,
    bad: Value | None = None,
    weight: str | None = None,
    sampling_weights: bool | None = None,
    confidence: float = 0.95,
) -> Table:
    """Each model's Gini and KS on the same rows, the size of its SQL, and the seconds that it takes to score.

    Each model after the first is tested against the first, by DeLong's paired test. Give rows that none
    of them was built on.

    Args:
        models: the models, with the one to beat first (card,boosting), or with names (old=card,new=trees).
        target: the column that says who went bad; the models' own unless given.
        bad: the target's value that means bad; the models' own unless given.
        weight: a column of weights; the first model's unless given, if the table has it.
        sampling_weights: the weights are sampling weights; as for the first model unless given.
        confidence: the level of the intervals.

    Example:
        sqlscore compare card,boosting,stack test.csv
    """
    import pandas as pd

    named = _named(models)
    first = next(iter(named.values()))
    table = as_table(table, {name: kind for each in named.values() for name, kind in each.types.items()})
    if target is None:
        _check_same_target(named)
    table, options = own_outcome(first, table, target, bad)
    if sampling_weights is None:
        sampling_weights = bool(first.development.settings.get("sampling_weights"))
    weight = weight or _usual_weight(first, table)
    sampling_weights = sampling_weights and weight is not None
    outcome = replace(options, weight=weight, sampling_weights=sampling_weights).read(table)
    _note_own_rows(named, outcome)
    results = [
        _measure(name, model, first if n else None, table, outcome, confidence)
        for n, (name, model) in enumerate(named.items())
    ]
    return _Comparison(table.db, pd.DataFrame([each.figures for each in results]), results)


@dataclass(frozen=True)
class _Result:
    figures: dict[str, Any]
    query: Query


class _Comparison(Fetched):
    """Scoring is slow and its time was measured, so the figures are kept. `sql` is the query behind them."""

    def __init__(self, db: Database, frame: pd.DataFrame, results: Sequence[_Result]) -> None:
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
        super().__init__(db, literal_rows(list(frame.columns), rows), frame)
        self._results = results

    def sql(self, dialect: str | None = None) -> str:
        query = template(
            "review/comparison",
            models=[(each.figures["model"], each.query) for each in self._results],
            figures=_FIGURES,
            paired=[*_PAIRED, "z"],
        )
        return query.sql(dialect or self.db.dialect)


def _measure(
    name: str, model: Model, rival: Model | None, table: Table, outcome: Outcome, confidence: float
) -> _Result:
    progress(f"Scoring with {name}")
    db, prefix = table.db, free_prefix(table.columns)
    scored = model.score(table, prefix=prefix)
    scored.fetch("review/score_total", score=column(f"{prefix}score"))
    cost = {"sql_bytes": len(db.queries[-1].sql.encode()), "seconds": db.queries[-1].seconds}
    score, against = f"{prefix}score", None
    if rival:
        both = rival.score(table, prefix=prefix, check=False)
        prefix = free_prefix([*table.columns, score, f"{prefix}pd"])
        scored, score, against = model.score(both, prefix=prefix, check=False), f"{prefix}score", score
    weight = outcome.weight_name
    kept = [each for each in dict.fromkeys([outcome.target.name, weight, score, against]) if each]
    narrow = template("review/scores_only", scored=scored, columns=kept)
    with db.staged(narrow) as staged:
        result = evaluate(
            Table(db, staged),
            target=outcome.target.name,
            bad=outcome.bad,
            weight=weight,
            score=score,
            against=against,
            confidence=confidence,
            sampling_weights=outcome.sampling_weights,
        )
        found = result.df().reindex(columns=[*_FIGURES, *_PAIRED, "p_value", "rows", "bads"])
    figures = {str(key): item for key, item in found.to_dict("records")[0].items()}
    figures = {"model": name, **figures, "features": len(model.types), **cost}
    return _Result(figures, result.query.reading({staged: narrow}))


def _named(models: Any) -> dict[str, Model]:
    """A list's models are named by their kinds, with a number where a kind comes twice."""
    items = as_list(models.values() if isinstance(models, Mapping) else models)
    loaded = [load(each) if isinstance(each, str | os.PathLike) else each for each in items]
    if not loaded or not all(isinstance(each, Model) for each in loaded):
        raise SqlscoreError("Give the models first and then the table, as in compare([card, trees], test).")
    if isinstance(models, Mapping):
        return dict(zip(map(str, models), loaded, strict=True))
    kinds = Counter(each.kind for each in loaded)
    return {f"{m.kind}_{n}" if kinds[m.kind] > 1 else m.kind: m for n, m in enumerate(loaded, 1)}


def _check_same_target(models: Mapping[str, Model]) -> None:
    built = [each.development for each in models.values()]
    if len({(each.target.casefold(), each.bad) for each in built}) > 1:
        targets = listing(dict.fromkeys(f"{each.target} = {each.bad}" for each in built))
        raise SqlscoreError(
            f"The models were built for different outcomes: {targets}. Say which to judge them by, with "
            "target= and bad= (--target, --bad)."
        )


def _usual_weight(model: Model, table: Table) -> str | None:
    weight = model.development.weight
    if weight is None:
        return None
    if table.find(weight):
        note(f"Rows are weighted by {weight!r}, as they were for the first model.", "weighted", column=weight)
        return weight
    note(
        f"The first model was built with the weight {weight!r}, which this table lacks: rows count alike.",
        "unweighted",
        "warning",
        weight,
    )
    return None


def _note_own_rows(models: Mapping[str, Model], outcome: Outcome) -> None:
    own = [
        name
        for name, model in models.items()
        if model.development.rows == outcome.rows
        and abs(model.development.bads - outcome.bads) <= 1e-9 * outcome.bads
    ]
    if own:
        note(
            f"These look like the rows that {listing(own)} learnt from, where a flexible model always seems "
            "better. Compare on held-out rows.",
            "own_rows",
            "serious",
        )
