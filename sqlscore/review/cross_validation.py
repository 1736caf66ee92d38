"""How a way of fitting does on rows that it has not seen: k folds, with everything redone in each."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from sqlscore.binning.sample import Sample
from sqlscore.database import (
    Column,
    Grouping,
    Names,
    Source,
    Table,
    TargetOptions,
    analysis,
    as_list,
    as_table,
    splitting,
)
from sqlscore.errors import SqlscoreError, check_count, suggestion
from sqlscore.model import Model
from sqlscore.model.inputs import match_inputs
from sqlscore.notes import Note, collect, note, progress
from sqlscore.options import takes
from sqlscore.scorecard import fit
from sqlscore.scorecard.config.reading import with_config
from sqlscore.scorecard.options import GROUPS
from sqlscore.scorecard.overlay import overlay
from sqlscore.scorecard.segments import Segmented
from sqlscore.scorecard.segments.building import relay_notes
from sqlscore.scorecard.segments.partition import MOST_PARTS, read_partition
from sqlscore.sql import Node, Query, Value, literal_rows, template, value
from sqlscore.validation.discrimination import figures_query
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Score, Scored

if TYPE_CHECKING:
    import pandas as pd

USUAL_FOLDS = 5


def _with_options_of_fit(function: Callable[..., Table]) -> Callable[..., Table]:
    """Show the keywords of `fit` in place of `**options`, for `help` and for the command line."""
    own, inherited = inspect.signature(function), inspect.signature(fit).parameters
    table, *named, _ = own.parameters.values()
    rest = [each for name, each in inherited.items() if name not in own.parameters]
    function.__signature__ = own.replace(parameters=[table, *rest[:1], *named, *rest[1:]])  # type: ignore[attr-defined]
    function.__annotations__ = {**fit.__annotations__, **function.__annotations__}
    return function


@analysis
@takes(*GROUPS)
@_with_options_of_fit
def cross_validate(
    table: Source,
    *,
    folds: int | None = None,
    key: Names | None = None,
    seed: int = 0,
    fold: str | None = None,
    **options: Any,
) -> Table:
    """AUC, Gini and KS on each fold, of a scorecard that was binned, selected and fitted on the other folds.

    It takes every option of `fit`. With segments, each fold also shows the gain over a single card.

    Args:
        folds: how many folds; 5 unless given.
        key: the column to hash into folds. Rows with one key stay together, on every engine. With no key
            the whole row is hashed, which repeats on one engine only.
        seed: another number gives other folds.
        fold: a column that holds each row's fold, in place of the hash.
        config: a TOML file with any of the options of `fit`. Options that are given here win over it.

    Example:
        sqlscore cross-validate loans.csv --target bad --key id --folds 5 --selection stepwise
    """
    known = list(inspect.signature(cross_validate).parameters)
    if unknown := [each for each in options if each not in known]:
        raise SqlscoreError(f"cross_validate has no option {unknown[0]!r}. {suggestion(unknown[0], known)}")
    source = as_table(table)
    options = with_config(source, options)
    if options.get("target") is None:
        raise SqlscoreError("Name the column that says who went bad, with target= (--target) or in a config.")
    if fold is None:
        source = splitting.hashable(source, key)
    given = {each.name: options[each.name] for each in fields(TargetOptions) if each.name in options}
    sample = Sample.read(source, TargetOptions(**given))
    if fold is not None and (folds is not None or key or seed):
        raise SqlscoreError("fold= names a column that holds the folds, so leave out folds, key and seed.")
    parts = _hashed(source, folds, key, seed) if fold is None else _from_column(sample, fold)
    _note_fixed_choices(options)
    options = overlay(options, {"bad": sample.outcome.bad, "exclude": [*as_list(key), *as_list(fold)]})
    models = _fit_each(sample, parts, options)
    segmented = [each for each in models if isinstance(each, Segmented)]
    singles = [each.single.with_derived(each.derived) for each in segmented if each.single]
    about = [
        (n, name, model.development.gini, len(model.types))
        for n, (name, model) in enumerate(zip(parts.names, models, strict=True), 1)
    ]
    query = template(
        "review/fold_figures",
        figures=_held_out(sample, parts, models),
        single=_held_out(sample, parts, singles) if len(singles) == len(models) else None,
        models=literal_rows(["number", "name", "development_gini", "features"], about),
    )
    found = source.db.fetch_frame(query)
    _note_summary(found, len(models))
    return Fetched(source.db, query, found)


@dataclass(frozen=True)
class _Folds:
    names: Sequence[Value | None]
    number: Node
    """Each row's fold, from 1."""


def _hashed(table: Table, folds: int | None, key: Names | None, seed: int) -> _Folds:
    count = USUAL_FOLDS if folds is None else check_count("folds", folds, 2, MOST_PARTS)
    # The seed is not that of a split, or the folds of its development side would be uneven.
    bucket = exp.Paren(this=splitting.bucket(table, key, f"folds {seed}"))
    return _Folds(range(1, count + 1), bucket % value(count) + value(1))


def _from_column(sample: Sample, fold: str) -> _Folds:
    partition, _ = read_partition(sample, sample.table.column(fold).name, "fold")
    if None in partition.values:
        raise SqlscoreError(
            f"Some rows have no value in the fold {fold!r}. Give them one, or leave them out."
        )
    columns = match_inputs(partition.inputs, sample.table)
    return _Folds(partition.values, partition.case(range(1, len(partition.values) + 1), columns))


def _fit_each(sample: Sample, folds: _Folds, options: Mapping[str, Any]) -> list[Model]:
    models: list[Model] = []
    said: dict[str, list[Note]] = {}
    for number, name in enumerate(folds.names, 1):
        progress(f"Fold {number} of {len(folds.names)}")
        try:
            with collect(quiet=True) as notes:
                models.append(fit(sample.labelled.filter(folds.number.neq(value(number))), **options))
        except SqlscoreError as error:
            raise SqlscoreError(f"In the fit without fold {name}: {error}") from error
        # The table has the held-out gain, which is better than a note on the development rows' own.
        said[str(name)] = [each for each in notes if each.code != "segment_gain"]
    relay_notes(said, "fold")
    return models


def _held_out(sample: Sample, folds: _Folds, models: Sequence[Model]) -> Query:
    scores = [each.score_node(each.columns(sample.table)) for each in models]
    branches = [exp.If(this=value(number), true=score) for number, score in enumerate(scores, 1)]
    rows = sample.labelled.derive(
        "review/fold_scores",
        fold=folds.number,
        bad=sample.outcome.is_bad,
        weight=sample.outcome.weight_if_any,
        score=exp.Case(this=folds.number.copy(), ifs=branches),
    )
    weight = Column("weight", "double") if sample.weighted else None
    outcome = replace(
        sample.outcome, target=Column("bad", "integer"), bad=1, ignore=None, weight_column=weight
    )
    by = Grouping((Column("fold", "integer"),))
    return figures_query(Scored.of(rows, Score(Column("score", "integer")), by, outcome))


def _note_fixed_choices(options: Mapping[str, Any]) -> None:
    layers = [options, *(options.get("segments") or {}).values()]
    if any(each.get("cuts") or each.get("groups") or each.get("selection") == "none" for each in layers):
        text = "The cuts, groups or features that are given stay the same in every fold. If they were chosen "
        note(f"{text}on these rows, the figures flatter the card.", "fixed_choices", "warning")


def _note_summary(figures: pd.DataFrame, count: int) -> None:
    gini = figures["gini"].astype(float).dropna()
    if len(gini) < count:
        text = f"{count - len(gini)} of the {count} folds lack goods or bads, and have no Gini."
        note(f"{text} Use fewer folds.", "one_outcome", "warning")
    said = (
        f"Held-out Gini is {gini.mean():.3f} on average, with a standard deviation of {gini.std():.3f} "
        f"between folds, against {figures['development_gini'].mean():.3f} on the rows of each fit."
    )
    if "gain" in figures:
        gain = figures["gain"].astype(float)
        said += (
            f" The segments gain {gain.mean():+.3f} over a single card, with a deviation of {gain.std():.3f}."
        )
    note(said, "held_out_gini")
