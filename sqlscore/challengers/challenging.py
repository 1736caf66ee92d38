"""From a table to a challenger: bin, sample, train and scale."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any

from sqlscore.binning.features import LeftOut, bin_features
from sqlscore.binning.rules import BinOptions, Special, Trend
from sqlscore.binning.sample import Sample
from sqlscore.challengers.additive import naive_bayes
from sqlscore.challengers.distance import fetch_values, train_distance
from sqlscore.challengers.growing import load_lightgbm
from sqlscore.challengers.inputs import Input, choose_inputs
from sqlscore.challengers.kinds import CLASSES, Challenger
from sqlscore.challengers.predictor import Predictor, with_numbers
from sqlscore.challengers.rows import fetch_rows
from sqlscore.challengers.stacking import MEMBERS, train_stack
from sqlscore.challengers.training import MAX_FEATURES, KindName, MemberName, Options, Trained
from sqlscore.database import Names, Source, Table, as_names, as_table, read_outcome
from sqlscore.errors import SqlscoreError
from sqlscore.model import Model
from sqlscore.model.development import Development
from sqlscore.model.scale import ANCHOR, ODDS, PDO, SCALE_HELP, Scale
from sqlscore.notes import collect, note, progress
from sqlscore.scorecard.segments import fit_segments
from sqlscore.sql import Value

_TRAINERS = {**MEMBERS, "stack": train_stack, "distance": train_distance}


def challenge(
    table: Source,
    *,
    target: str,
    kind: KindName = "boosting",
    bad: Value | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    features: Names | None = None,
    exclude: Names | None = None,
    categorical: Names | None = None,
    special: Special | None = None,
    find_codes: bool = True,
    trend: Trend | Mapping[str, Trend] = "auto",
    segment: str | None = None,
    key: Names | None = None,
    max_rows: int | None = None,
    max_features: int = MAX_FEATURES,
    trees: int | None = None,
    depth: int | None = None,
    min_leaf: int | None = None,
    learning_rate: float | None = None,
    early_stopping: bool = True,
    l1_ratio: float | None = None,
    members: Sequence[MemberName] | None = None,
    variability: float | None = None,
    coordinates: int | None = None,
    max_knots: int | None = None,
    anchor: float = ANCHOR,
    odds: float = ODDS,
    pdo: float = PDO,
) -> Model:
    """Train a machine-learning model that scores in plain SQL, on the scorecard's scale.

    Every kind but bayes trains on a capped sample, and says how many rows left the database.

    Args:
        kind: forest, boosting, bayes, elastic_net, stack or distance.
        sampling_weights: the weights undo a sampling, so a heavy row is still one row.
        features: the columns to use; all that are usable unless given.
        exclude: columns to leave out.
        categorical: number columns whose values are codes, to be taken as levels.
        special: codes outside a number's order, for all features (-9,999) or by feature (age=-1).
        find_codes: look for undeclared codes, such as -9 or 999.
        trend: a monotone constraint on the bad rate, for all features or by feature (age=descending):
            ascending, descending, or monotone for the way that the data runs. With auto, trees are free.
        segment: a column or a SQL expression. Each of its values gets a model, and all are on one scale.
        key: the column to hash for the sample, and for --holdout. Rows with one key stay in one fold.
        max_rows: the most rows to fetch: 100,000 unless given, and 5,000 for distance.
        max_features: the most features, by IV, to train on.
        trees: the trees of a forest (100), or the most for boosting (500).
        depth: the most splits on the way to a leaf: 8 in a forest, 4 in boosting. 64 leaves is the most.
        min_leaf: the fewest rows in a leaf: 5 in a forest, 20 in boosting.
        learning_rate: boosting's step (0.04).
        early_stopping: keep as many boosted trees as do best in cross-validation.
        l1_ratio: the lasso's share of the elastic net's penalty (0.5).
        members: the kinds that a stack may use: forest, boosting, bayes and elastic_net unless given.
        variability: the share of the geometric variability that distance keeps; cross-validated unless given.
        coordinates: the number of principal coordinates that distance keeps, instead of a share.
        max_knots: the most knots in all the curves of distance (2,000).{scale}

    Example:
        sqlscore challenge loans.csv --target bad --kind boosting --holdout 0.3 --key id --out boosting
    """
    settings = {name: item for name, item in locals().items() if name != "table"}
    build = build_challenger if segment is None else _build_segments
    return build(as_table(table), settings)


challenge.__doc__ = (challenge.__doc__ or "").replace("{scale}", SCALE_HELP)


def build_challenger(table: Table, settings: Mapping[str, Any]) -> Challenger:
    """`settings` has each keyword of `challenge`."""
    options = Options.among(settings)
    scale = Scale(float(settings["anchor"]), float(settings["odds"]), float(settings["pdo"]))
    grows_trees = bool({"forest", "boosting"} & set(options.trained))
    if grows_trees:
        load_lightgbm()  # so that its absence shows before any long query
    if options.kind == "distance" and settings["trend"] not in ("auto", "any"):
        raise SqlscoreError("A distance-based logit cannot be held to a trend. Leave trend out.")
    with collect() as notes:
        sample = _sample(table, settings)
        inputs, left_out = _inputs(sample, settings, options.max_features)
        trained = _train(sample, inputs, options, settings["key"])
    used = {each.feature for each in trained.predictor.inputs}
    if not used or len(set(trained.predictor.reach)) == 1:
        raise SqlscoreError(
            f"The {options.kind} model found nothing that tells goods from bads. Add columns or rows"
            + (", or lower min_leaf." if grows_trees else ".")
        )
    features = tuple(each.feature for each in inputs if each.name in used)
    left_out += [
        LeftOut(each.name, "the model makes no use of it") for each in inputs if each.name not in used
    ]
    development = _development(
        sample, trained.predictor, scale, left_out=left_out, notes=notes, settings=settings
    )
    if grows_trees:
        versions = development.versions | {"lightgbm": metadata.version("lightgbm")}
        development = replace(development, versions=versions)
    shares = trained.shares
    return CLASSES[options.kind](
        scale=scale,
        development=development,
        features=features,
        predictor=trained.predictor,
        shares=tuple(round(float(shares[each.name]), 6) for each in features),
        statistics={name: float(figure) for name, figure in trained.statistics.items()},
        **({"trials": trained.trials} if options.kind == "stack" else {}),
    )


def _build_segments(table: Table, settings: Mapping[str, Any]) -> Model:
    """Only naive Bayes needs aligning. The others are right out of fold, and their own rows flatter them."""
    options, own = Options.among(settings), {**settings, "segment": None}
    return fit_segments(
        _sample(table, settings),
        settings["segment"],
        lambda rows: build_challenger(rows, own),
        settings=settings,
        align=options.kind == "bayes",
    )


def _sample(table: Table, settings: Mapping[str, Any]) -> Sample:
    sampling = settings["sampling_weights"]
    outcome = read_outcome(
        table, settings["target"], settings["bad"], settings["weight"], sampling_weights=sampling
    )
    return Sample(table, outcome, sampling)


def _development(sample: Sample, predictor: Predictor, scale: Scale, **record: Any) -> Development:
    progress("Scoring the development rows")
    table = sample.table
    columns = {each.feature: table.column(each.feature) for each in predictor.inputs}
    source, numberings = with_numbers(predictor, table.relation, columns, table.columns)
    numbered = replace(sample, table=Table(table.db, source, schema=table.schema))
    return Development.of(numbered, scale.score_node(predictor.node(columns, numberings)), **record)


def _inputs(sample: Sample, settings: Mapping[str, Any], most: int) -> tuple[list[Input], list[LeftOut]]:
    table, binning = sample.table, BinOptions.among(settings)
    exclude = [*as_names(settings["exclude"]), *as_names(settings["key"])]
    binned = bin_features(sample, binning, settings["features"], exclude)
    columns = [table.column(each.name) for each in binned.features]
    rules = {each.column.name: each for each in binning.rules(table, columns)}
    inputs, left_out = choose_inputs(sample, binned, rules, most)
    binned.note_codes([each.name for each in inputs])
    return inputs, left_out


def _train(sample: Sample, inputs: Sequence[Input], options: Options, key: Names | None) -> Trained:
    if options.kind == "bayes":
        note("Naive Bayes counts related features in full, so its pd is too extreme. Use its ranking only.")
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
