"""Models side by side, on the same held-out rows."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sqlscore.database import Database, Grouping, Outcome, Source, Table, analysis, as_list, as_table
from sqlscore.database.coding import Values
from sqlscore.display import plain_rows
from sqlscore.errors import SqlscoreError, listing
from sqlscore.loading import load
from sqlscore.model import Model
from sqlscore.model.development import count_scores
from sqlscore.model.outcomes import own_outcome, own_weight
from sqlscore.notes import note, progress
from sqlscore.review.overlap import learnt_from
from sqlscore.sql import Query, column, literal_rows, template
from sqlscore.validation.discrimination import figures
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Score, Scored

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ["auc", "gini", "ks", "gini_low", "gini_high"]
_PAIRED = ["gini_difference", "difference_low", "difference_high"]
_RESULTS = [*_FIGURES, *_PAIRED, "p_value", "rows", "bads"]


@analysis
def compare(
    models: Sequence[Model] | Mapping[str, Model],
    table: Source,
    *,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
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

    # A policy changes no score, and its rules may read columns that these rows lack.
    named = {name: replace(model, policy=None) for name, model in _named(models).items()}
    first = next(iter(named.values()))
    table = as_table(table, {name: kind for each in named.values() for name, kind in each.inputs.items()})
    if target is None:
        _check_same_target(named)
    # An imported card has no outcome or weight of its own.
    fitted = next((each for each in named.values() if each.development.target), first)
    table, options = own_outcome(fitted, table, target, bad, ignore)
    if sampling_weights is None:
        sampling_weights = fitted.development.sampling_weights
    weight = weight or own_weight(fitted, table, "the first model")
    sampling_weights = sampling_weights and weight is not None
    outcome = replace(options, weight=weight, sampling_weights=sampling_weights).read(table)
    rivals = [None, *[first] * (len(named) - 1)]
    found = [
        _measure(*each, rival, table, outcome, confidence)
        for each, rival in zip(named.items(), rivals, strict=True)
    ]
    rows, queries = zip(*found, strict=True)
    behind = template(
        "review/comparison",
        models=list(zip(named, queries, strict=True)),
        figures=_FIGURES,
        paired=[*_PAIRED, "z"],
        **{f"model_{number}": query for number, query in enumerate(queries, 1)},
    )
    return _Comparison(table.db, pd.DataFrame(rows), behind)


class _Comparison(Fetched):
    """Scoring is slow and its time was measured, so the figures are kept. `sql` is the query behind them."""

    def __init__(self, db: Database, frame: pd.DataFrame, behind: Query) -> None:
        super().__init__(db, literal_rows(list(frame.columns), plain_rows(frame)), frame)
        self._behind = behind

    def sql(self, dialect: str | None = None) -> str:
        return self._behind.sql(dialect or self.db.dialect)


def _measure(
    name: str, model: Model, rival: Model | None, table: Table, outcome: Outcome, confidence: float
) -> tuple[dict[Any, Any], Query]:
    progress(f"Scoring with {name}")
    db, prefix = table.db, model.free_prefix(table.columns)
    rows, score, against = model.score(table, prefix=prefix), f"{prefix}score", None
    rows.fetch("review/score_total", score=column(score))
    cost = {"sql_bytes": len(db.queries[-1].sql.encode()), "seconds": db.queries[-1].seconds}
    if rival:
        both = rival.score(table, prefix=prefix, check=False)
        prefix = model.free_prefix(both.columns)
        rows, score, against = model.score(both, prefix=prefix, check=False), f"{prefix}score", score
    kept = [each for each in (outcome.target.name, outcome.weight_name, score, against) if each]
    narrow = template("database/columns", source=rows, columns=rows.select(kept))
    with db.staged(narrow) as staged:
        other = Score(rows.column(against)) if against else None
        scored = Scored.of(Table(db, staged), Score(rows.column(score)), Grouping(), outcome, other=other)
        scored.survey()
        _note_overlap(name, model, table, scored)
        result = figures(scored, confidence)
    (found,) = result.df().reindex(columns=_RESULTS).to_dict("records")
    row: dict[Any, Any] = {"model": name, **found, "features": len(model.types), **cost}
    return row, result.query.reading({staged: narrow})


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
    built = [each.development for each in models.values() if each.development.target]
    if len({(each.target.casefold(), each.bad, each.ignore or ()) for each in built}) > 1:
        targets = listing(dict.fromkeys(f"{each.target} = {each.bad}" for each in built))
        raise SqlscoreError(
            f"The models were built for different outcomes: {targets}. Say which to judge them by, with "
            "target= and bad= (--target, --bad)."
        )


def _note_overlap(name: str, model: Model, table: Table, scored: Scored) -> None:
    assert scored.outcome
    outcome, rows = scored.outcome, scored.table.filter(scored.outcome.known)
    scores = (
        count_scores(rows, scored.score.value, outcome.is_bad, scored.weight)
        if model.development.scores
        else ()
    )
    if how_many := learnt_from(model, table, scores, outcome.rows):
        text = f"{name!r} seems to have learnt from {how_many} of these rows, where a flexible model always "
        note(f"{text}looks better than it is. Compare on held-out rows.", "own_rows", "serious")
