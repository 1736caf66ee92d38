"""From a table to a challenger: bin, sample, train and scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from inspect import signature
from typing import Any

from sqlscore.binning.doubts import note_doubts
from sqlscore.binning.features import bin_features
from sqlscore.binning.left_out import LeftOut
from sqlscore.binning.rules import BinOptions, Special, Trends
from sqlscore.binning.sample import Sample
from sqlscore.challengers.additive import naive_bayes
from sqlscore.challengers.distance import fetch_values, train_distance
from sqlscore.challengers.growing import load_lightgbm
from sqlscore.challengers.inputs import Input, choose_inputs
from sqlscore.challengers.kinds import CLASSES, Challenger, Stack
from sqlscore.challengers.rows import fetch_rows
from sqlscore.challengers.stacking import MEMBERS, train_stack
from sqlscore.challengers.training import KindName, MemberName, Trained, Training
from sqlscore.database import Names, Source, Table, as_list, as_table
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, check_share
from sqlscore.model import Model
from sqlscore.model.derived import derive_features
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.model.scoring import sample_scores
from sqlscore.notes import collect, note, progress
from sqlscore.options import checked, takes
from sqlscore.scorecard.segments import fit_segments

_TRAINERS = {**MEMBERS, "stack": train_stack, "distance": train_distance}
# Kinds that fit their own rows no more closely than a card does. The others may honestly rank better than a
# card, so only this Gini out of fold is taken for a leak.
_ADDITIVE, _TOO_GOOD = ("bayes", "elastic_net"), 0.97


@checked
@takes(BinOptions, Training, Scale)
def challenge(
    table: Source,
    *,
    target: str,
    kind: KindName = Training.kind,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    features: Names | None = None,
    exclude: Names | None = None,
    derive: Mapping[str, str] | None = None,
    categorical: Names | None = None,
    special: Special | None = None,
    find_codes: bool = BinOptions.find_codes,
    trend: Trends = BinOptions.trend,
    segment: str | None = None,
    key: Names | None = None,
    max_rows: int | None = None,
    max_features: int = Training.max_features,
    trees: int | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    learning_rate: float | None = None,
    early_stopping: bool = Training.early_stopping,
    l1_ratio: float | None = None,
    members: Sequence[MemberName] | None = None,
    variability: float | None = None,
    coordinates: int | None = None,
    max_knots: int | None = None,
    anchor: float = Scale.anchor,
    odds: float = Scale.odds,
    pdo: float = Scale.pdo,
    population_rate: float | None = None,
) -> Model:
    """Train a machine-learning model that scores in plain SQL, on the scorecard's scale.

    Every kind but bayes trains on a capped sample, and says how many rows left the database.

    Args:
        trend: a monotone constraint on the bad rate, for all features or by feature (age=descending):
            ascending, descending, or monotone for the way that the data runs. With auto, trees are free.
        segment: a column or a SQL expression. Each of its values gets a model, and all are on one scale.

    Example:
        sqlscore challenge loans.csv --target bad --kind boosting --holdout 0.3 --key id --out boosting
    """
    tuning = trees, depth, min_leaf, learning_rate, early_stopping, l1_ratio, members
    of_distance = variability, coordinates, max_knots
    training = Training(kind, features, exclude, key, max_rows, max_features, *tuning, *of_distance)
    plan = _Plan(
        TargetOptions(target, bad, weight, sampling_weights, ignore),
        BinOptions(categorical=categorical, special=special, trend=trend, find_codes=find_codes),
        training,
        Scale(float(anchor), float(odds), float(pdo)),
        derive,
    )
    check_share("population_rate", population_rate)
    if kind == "distance" and trend not in ("auto", "any"):
        raise SqlscoreError("A distance-based logit cannot be held to a trend. Leave trend out.")
    rows, derived = derive_features(as_table(table), derive, target)
    model: Model
    if segment is None:
        model = _build(rows, plan)
    else:
        # Only naive Bayes needs aligning. The others are right out of fold, and their own rows flatter them.
        build, settings = partial(_build, plan=plan), plan.settings | {"segment": segment}
        model = fit_segments(
            Sample.read(rows, plan.target), segment, build, settings=settings, align=kind == "bayes"
        )
    if population_rate is not None:
        with collect(quiet=True):
            sample = Sample.read(rows, plan.target)
        model = model.for_population(population_rate, sample)
    return model.with_derived(derived)


@dataclass(frozen=True)
class _Plan:
    target: TargetOptions
    binning: BinOptions
    training: Training
    scale: Scale
    derive: Mapping[str, str] | None

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of the call, for the model's record."""
        given = vars(self.target) | vars(self.binning) | vars(self.training) | vars(self.scale)
        given["derive"] = self.derive
        return {name: given[name] for name in signature(challenge).parameters if name in given}


def _build(table: Table, plan: _Plan) -> Challenger:
    options, scale = plan.training, plan.scale
    grows_trees = bool({"forest", "boosting"} & set(options.trained))
    if grows_trees:
        load_lightgbm()  # so that its absence shows before any long query
    with collect() as notes:
        sample = Sample.read(table, plan.target)
        exclude = [*as_list(options.exclude), *as_list(options.key)]
        binned = bin_features(sample, plan.binning, options.features, exclude)
        inputs, left_out = choose_inputs(sample, binned, options.max_features)
        trained = _train(sample, inputs, options)
    used = {each.feature for each in trained.predictor.inputs}
    if not used or len(set(trained.predictor.reach)) == 1:
        raise SqlscoreError(
            f"The {options.kind} model found nothing that tells goods from bads. Add columns or rows"
            + (", or lower min_leaf." if grows_trees else ".")
        )
    features = tuple(each.feature for each in inputs if each.name in used)
    left_out += [
        LeftOut(each.name, "the model makes no use of it", "unused")
        for each in inputs
        if each.name not in used
    ]
    development = Development.of(sample, (), left_out=left_out, notes=notes, settings=plan.settings)
    if grows_trees:
        versions = development.versions | {"lightgbm": metadata.version("lightgbm")}
        development = replace(development, versions=versions)
    shares = trained.shares
    build = partial(Stack, trials=trained.trials) if options.kind == "stack" else CLASSES[options.kind]
    model = build(
        scale=scale,
        development=development,
        features=features,
        predictor=trained.predictor,
        shares=tuple(round(float(shares[each.name]), 6) for each in features),
        statistics={name: float(figure) for name, figure in trained.statistics.items()},
    )
    progress("Scoring the development rows")
    scores = sample_scores(model, sample)
    flattered = trained.statistics.get("out_of_fold_gini", 0) < _TOO_GOOD and options.kind not in _ADDITIVE
    with collect() as doubts:
        note_doubts(features, sample.totals, () if flattered else scores, "model")
    return replace(model, development=development.with_scores(scores)).with_notes(doubts)


def _train(sample: Sample, inputs: Sequence[Input], options: Training) -> Trained:
    key = options.key
    if options.kind == "bayes":
        said = "Naive Bayes counts related features in full, so its pd is too extreme. Use its ranking only."
        note(said, "ranking_only", "warning")
        return replace(naive_bayes(inputs), statistics={"rows_fetched": 0})
    if options.kind == "distance":
        rows = fetch_values(sample, inputs, key, options.cap)
    else:
        rows = fetch_rows(sample, [e.grid.number(e.rules.column) for e in inputs], [], key, options.cap)
    trained = _TRAINERS[options.kind](inputs, rows, options)
    statistics = {"rows_fetched": rows.fetched, **trained.statistics}
    if trained.out_of_fold is not None:
        statistics["out_of_fold_gini"] = rows.gini(trained.out_of_fold)
    return replace(trained, statistics=statistics)
