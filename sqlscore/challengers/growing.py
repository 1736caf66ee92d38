"""Gradient boosting and the random forest, grown by LightGBM."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sqlscore.challengers.encoding import Encoding
from sqlscore.challengers.inputs import Input
from sqlscore.challengers.logit import penalised_logit
from sqlscore.challengers.predictor import Predictor
from sqlscore.challengers.rows import FOLDS, Rows
from sqlscore.challengers.training import Trained, Training
from sqlscore.challengers.trees import MOST_LEAVES
from sqlscore.errors import SqlscoreError
from sqlscore.notes import progress


class _Shape(NamedTuple):
    """Boosted trees of one size. `columns` is the share of the columns that a split may choose from."""

    depth: int
    leaves: int
    learning_rate: float
    ridge: float
    columns: float


# From smooth to sharp. There is room for fewer of the larger trees, so they take longer steps.
_SHAPES = (
    _Shape(4, 16, 0.04, 5, 0.3),
    _Shape(4, 16, 0.04, 1, 0.7),
    _Shape(8, 32, 0.06, 1, 0.7),
    _Shape(12, MOST_LEAVES, 0.1, 1, 0.7),
)
# A sharper shape must lower the held-out loss by this share. A smaller gain is mostly chance.
_WORTHWHILE = 0.005
# Shapes are compared on as many folds as hold this many of the rarer outcome.
_ENOUGH_TO_COMPARE = 2_000
# As many leaves in all as every executed engine has compiled.
_ROOM = 8_000
BOOSTING_TREES, BOOSTING_LEAF = 500, 20
FOREST_TREES, FOREST_DEPTH, FOREST_LEAF = 100, 8, 5
# Boosting stops when this many more trees have not lowered the cross-validated loss.
PATIENCE = 40
# A forest's leaf is pulled this far toward the average, so that one with no bads has finite log-odds.
_SHRINKAGE = 0.1
# Under this many values, threads cost more than they save.
_ONE_THREAD = 2_000_000


def load_lightgbm() -> Any:
    try:
        import lightgbm
    except (ImportError, OSError) as error:
        raise SqlscoreError(
            f"Training trees needs LightGBM ({error}). Install it with: pip install 'sqlscore[challengers]'"
        ) from error
    return lightgbm


def train_boosting(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    """Slow, penalised trees. Their number comes from all five folds, since one split is noisy."""
    grower, lightgbm = _Grower(inputs, rows, options.min_leaf or BOOSTING_LEAF), load_lightgbm()

    def parameters(shape: _Shape) -> dict[str, Any]:
        return grower.parameters(shape.depth, shape.leaves) | {
            "objective": "binary",
            "learning_rate": options.learning_rate or shape.learning_rate,
            "feature_fraction_bynode": max(shape.columns, min(1, 3 / grower.x.shape[1])),
            "bagging_fraction": 0.8,
            "lambda_l2": shape.ridge,
        }

    @cache
    def held_out(shape: _Shape, folds: int) -> tuple[float, int, Sequence[Any]]:
        """The least loss on these folds, the number of trees that gives it, and each fold's booster."""
        progress(f"Cross-validating boosted trees of depth {shape.depth}")
        found = lightgbm.cv(
            parameters(shape),
            grower.dataset(),
            most_trees[shape],
            folds=list(rows.folds())[:folds],
            callbacks=[lightgbm.early_stopping(PATIENCE, verbose=False)] if options.early_stopping else [],
            return_cvbooster=True,
        )
        losses = found["valid binary_logloss-mean"]
        return round(losses[-1], 8), len(losses), found["cvbooster"].boosters

    most_trees = _shapes(options)
    rarer = min(np.count_nonzero(rows.bad), np.count_nonzero(rows.bad == 0))
    folds = min(FOLDS, math.ceil(FOLDS * _ENOUGH_TO_COMPARE / rarer))
    best, *sharper = most_trees
    for shape in sharper:
        if held_out(shape, folds)[0] < (1 - _WORTHWHILE) * held_out(best, folds)[0]:
            best = shape
        elif shape.depth > best.depth:
            break
    _, trees, boosters = held_out(best, FOLDS)
    progress(f"Growing {trees} boosted trees")
    booster = lightgbm.train(parameters(best), grower.dataset(), trees)
    trained = grower.trained("boosting", booster, grower.out_of_fold(boosters, trees))
    return replace(trained, statistics={**trained.statistics, "depth": best.depth})


def _shapes(options: Training) -> dict[_Shape, int]:
    """The shapes to try, each with its most trees. None has more leaves in all than there is room for."""
    trees, first = options.trees or BOOSTING_TREES, _SHAPES[0]
    if options.depth:
        return {first._replace(depth=options.depth, leaves=MOST_LEAVES): trees}
    room = max(_ROOM, trees * first.leaves)
    most = {shape: min(trees, room // shape.leaves) for shape in _SHAPES}
    return {shape: count for shape, count in most.items() if options.early_stopping or count == trees}


def train_forest(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    """The mean of the leaves' log-odds, recalibrated to the bad rates out of fold."""
    grower = _Grower(inputs, rows, options.min_leaf or FOREST_LEAF)
    columns, trees = grower.x.shape[1], options.trees or FOREST_TREES
    parameters = grower.parameters(options.depth or FOREST_DEPTH, MOST_LEAVES) | {
        "boosting": "rf",
        "objective": "regression",  # so that a leaf holds its bad rate
        "min_sum_hessian_in_leaf": 1e-3,
        "feature_fraction_bynode": math.ceil(math.sqrt(columns)) / columns,
        "bagging_fraction": 0.632,  # the distinct rows of a bootstrap sample
    }

    def log_odds(rate: float) -> float:
        rate = (1 - _SHRINKAGE) * min(max(rate, 0), 1) + _SHRINKAGE * average
        return math.log(rate / (1 - rate)) / trees

    def grown(among: np.ndarray | slice) -> Any:
        booster = load_lightgbm().train(parameters, grower.dataset(among), trees)
        return _with_leaves(booster, log_odds)

    progress("Growing the forest")
    average = rows.bad_rate
    held_out = grower.out_of_fold([grown(among) for among, _ in rows.folds()], trees)
    base, slope = penalised_logit(held_out, rows.bad, rows.weight, ridge=1e-6, positive=True)
    booster = _with_leaves(grown(slice(None)), lambda leaf: base / trees + slope * leaf)
    return grower.trained("forest", booster, base + slope * held_out)


class _Grower:
    def __init__(self, inputs: Sequence[Input], rows: Rows, min_leaf: int) -> None:
        self.rows, self.encoding = rows, Encoding(inputs, rows)
        self.x = self.encoding.matrix(rows.bins)
        self.min_leaf, self.threads = min_leaf, 1 if self.x.size < _ONE_THREAD else 0

    def parameters(self, depth: int, leaves: int) -> dict[str, Any]:
        return {
            "max_depth": depth,
            "num_leaves": min(2**depth, leaves),
            "min_data_in_leaf": self.min_leaf,
            "min_data_per_group": self.min_leaf,
            "monotone_constraints": [each.trend for each in self.encoding.columns],
            "bagging_freq": 1,
            # Each bin of the grid is one of LightGBM's.
            "max_bin": 255,
            "min_data_in_bin": 1,
            "bin_construct_sample_cnt": len(self.rows),
            "feature_pre_filter": False,
            "deterministic": True,
            "force_col_wise": True,
            "seed": 0,
            "num_threads": self.threads,
            "verbosity": -1,
        }

    def dataset(self, among: np.ndarray | slice = slice(None)) -> Any:
        categories = [n for n, each in enumerate(self.encoding.columns) if each.is_category]
        bad, weight = self.rows.bad[among], self.rows.weight[among]
        return load_lightgbm().Dataset(self.x[among], bad, weight=weight, categorical_feature=categories)

    def out_of_fold(self, boosters: Sequence[Any], trees: int) -> np.ndarray:
        log_odds, threads = np.empty(len(self.rows)), self.threads
        for booster, (_, held) in zip(boosters, self.rows.folds(), strict=True):
            log_odds[held] = booster.predict(self.x[held], 0, trees, raw_score=True, num_threads=threads)
        return log_odds

    def trained(self, name: str, booster: Any, out_of_fold: np.ndarray) -> Trained:
        ensemble = self.encoding.ensemble(name, booster)
        size = {"trees": len(ensemble.trees), "leaves": sum(len(each.leaves) for each in ensemble.trees)}
        return Trained(Predictor(ensembles=(ensemble,)), self.encoding.gains(booster), size, out_of_fold)


def _with_leaves(booster: Any, change: Callable[[float], float]) -> Any:
    lines = booster.model_to_string().splitlines()
    counts = [int(line.removeprefix("num_leaves=")) for line in lines if line.startswith("num_leaves=")]
    for tree, count in enumerate(counts):
        for leaf in range(count):
            booster.set_leaf_output(tree, leaf, change(booster.get_leaf_output(tree, leaf)))
    return booster
