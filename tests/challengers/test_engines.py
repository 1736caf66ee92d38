"""On every engine, each kind's SQL gives the log-odds of the model that was trained."""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import sqlglot
from sqlglot import exp

import sqlscore as ss
from sqlscore.challengers import stacking
from sqlscore.challengers.encoding import Encoding
from sqlscore.challengers.predictor import Predictor
from sqlscore.sql import UserQuery, print_node
from tests.challengers.books import (
    SPECIAL,
    TYPES,
    awkward_rows,
    book,
    lightgbm_log_odds,
    matrix_logit,
    positions,
)

COMMON = {"target": "bad", "exclude": "id", "special": SPECIAL, "find_codes": False}
OPTIONS = {
    "forest": {"trees": 50, "depth": 3},
    "boosting": {"trees": 50, "depth": 3, "learning_rate": 0.2, "early_stopping": False},
    "bayes": {},
    "elastic_net": {},
    "stack": {"trees": 20, "depth": 2, "learning_rate": 0.3},
    "distance": {"variability": 0.9},
}
NUMBERS = ["debt ratio", "months", "rate", "fee"]


@pytest.fixture(scope="session")
def trained(start_engine):
    """Each kind's model, and the log-odds of the awkward rows from LightGBM or from plain arithmetic."""
    table, new, found = start_engine("duckdb").load(book(), TYPES), awkward_rows(), {}
    boosters, blends = {}, []
    ensemble, blend = Encoding.ensemble, stacking.blend

    def keep_booster(encoding, name, booster):
        boosters[name] = lightgbm_log_odds(encoding, booster, new)
        return ensemble(encoding, name, booster)

    def log_odds(predictor):
        terms = [np.array(each.log_odds)[positions(each.binning, new)] for each in predictor.lookups]
        return predictor.intercept + sum(terms) + sum(boosters[each.name] for each in predictor.ensembles)

    def keep_blend(intercept, members):
        blends.append(intercept + sum(weight * log_odds(member) for weight, member in members))
        return blend(intercept, members)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Encoding, "ensemble", keep_booster)
        patch.setattr(stacking, "blend", keep_blend)
        for kind, options in OPTIONS.items():
            model = ss.challenge(table, kind=kind, **COMMON, **options)
            found[kind] = model, blends[0] if kind == "stack" else log_odds(model.predictor)
    old, names = book(), list(found["distance"][0].types)
    old["rate"], new["rate"] = (each["rate"].astype("float32").astype(float) for each in (old, new))
    found["distance"] = found["distance"][0], matrix_logit(old[names], old.bad, new, NUMBERS, 0.9, SPECIAL)[1]
    # A stack keeps the members that it likes, so one with all four is made here.
    parts = list(zip([0.3, 0.5, 0.1, 0.2], found.values(), strict=False))
    predictor = blend(0.1, [(weight, model.predictor) for weight, (model, _) in parts])
    expected = 0.1 + sum(weight * own for weight, (_, own) in parts)
    return found | {"all_members": (replace(found["boosting"][0], predictor=predictor), expected)}


def by_id(table):
    return table.df().sort_values("id")


def test_each_kinds_expression_gives_the_trained_log_odds(engine, trained):
    engine.load(awkward_rows(), TYPES, name="challenged")
    columns = ", ".join(f"{trained[kind][0].log_odds(engine.name)} AS {kind}" for kind in OPTIONS)
    found = by_id(engine.db.query(f"SELECT id, {columns} FROM challenged"))
    for kind in OPTIONS:
        np.testing.assert_allclose(found[kind], trained[kind][1], rtol=0, atol=1e-6, err_msg=kind)


def test_trees_that_read_bin_numbers_give_the_trained_log_odds(engine, trained):
    model, expected = trained["all_members"]
    table = engine.load(awkward_rows(), TYPES)
    columns = {name: table.column(name) for name in model.types}
    helpers = model.predictor.numberings(table.columns)
    named = [exp.alias_(h.node(columns[h.binning.feature]), h.name, quoted=True) for h in helpers.values()]
    numbers = "".join(f", {print_node(each, engine.name)}" for each in named)
    total = print_node(model.predictor.node(columns, helpers), engine.name)
    binned = f"SELECT a.*{numbers} FROM ({table.sql(engine.name)}) AS a"
    rows = engine.db.fetch(UserQuery(f"SELECT id, {total} FROM ({binned}) AS b", engine.name))
    np.testing.assert_allclose([total for _, total in sorted(rows)], expected, rtol=0, atol=1e-6)


@pytest.mark.engines("duckdb", "sqlite", "postgres")
def test_the_deepest_trees_give_the_trained_score_in_both_forms(engine, start_engine):
    options = {"depth": 12, "trees": 3, "min_leaf": 2, "learning_rate": 0.5, "early_stopping": False}
    with patch.object(Encoding, "ensemble", autospec=True, side_effect=Encoding.ensemble) as converted:
        model = ss.challenge(start_engine("duckdb").load(book(), TYPES), **COMMON, **options)
    encoding, _, booster = converted.call_args.args
    log_odds = lightgbm_log_odds(encoding, booster, awkward_rows())
    points = np.floor(600 - 20 / math.log(2) * (log_odds + math.log(50)) + 0.5)
    table = engine.load(awkward_rows(), TYPES, name="deep_loans")
    pasted = engine.db.query(f"SELECT id, {model.expression(engine.name)} AS score FROM deep_loans")
    assert model.statistics["leaves"] > 3 * 2**4
    for scored in (model.score(table, check=False), pasted):
        assert by_id(scored).score.tolist() == points.tolist()


@pytest.fixture(scope="session")
def few_trees(trained):
    model = trained["boosting"][0]
    (ensemble,) = model.predictor.ensembles
    return replace(model, predictor=Predictor(ensembles=(replace(ensemble, trees=ensemble.trees[:4]),)))


def test_the_score_is_the_log_odds_rounded_once_and_adds_no_other_column(engine, few_trees):
    table = engine.load(awkward_rows(), TYPES, name="new_loans")
    log_odds = by_id(engine.db.query(f"SELECT id, {few_trees.log_odds(engine.name)} AS x FROM new_loans")).x
    points = np.floor(600 - 20 / math.log(2) * (log_odds + math.log(50)) + 0.5)
    for scored in (
        few_trees.score(table, check=False),
        engine.db.query(few_trees.sql(engine.name, "new_loans")),
    ):
        found = by_id(scored)
        assert list(found) == [*table.columns, "score", "pd"]
        assert found.score.tolist() == points.tolist()
        np.testing.assert_allclose(found.pd, 1 / (1 + 50 * 2 ** ((points - 600) / 20)))


@pytest.mark.parametrize(
    "options", [{"kind": "boosting", "trees": 3, "key": "id"}, {"kind": "distance", "variability": 0.8}]
)
def test_every_engine_draws_the_same_sample_and_trains_the_same_model(engine, start_engine, options):
    frame = book()[["id", "debt ratio", "order", "bad"]]
    tables = engine.load(frame[::-1]), start_engine("duckdb").load(frame)
    here, there = (ss.challenge(each, target="bad", exclude="id", max_rows=300, **options) for each in tables)
    assert here.predictor == there.predictor
    assert here.development.scores == there.development.scores


def test_nan_in_parquet_is_missing(trained, db, tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    model, expected = trained["boosting"]
    rows = awkward_rows()
    kept = ~(rows["debt ratio"] > 0.3) & ~(rows["debt ratio"] < 0.2)
    table = pa.Table.from_pandas(rows[kept])
    table = table.set_column(
        1, "debt ratio", pa.array(rows["debt ratio"][kept].to_numpy(), from_pandas=False)
    )
    pq.write_table(table, tmp_path / "rows.parquet")
    source = f"read_parquet('{tmp_path}/rows.parquet', can_have_nan = true)"
    found = db.query(f"SELECT id, {model.log_odds()} AS total FROM {source}")
    np.testing.assert_allclose(by_id(found).total, expected[kept], rtol=0, atol=1e-6)


@pytest.mark.parametrize("dialect", ["snowflake", "bigquery", "databricks", "redshift", "trino", "tsql"])
def test_trees_and_curves_print_for_the_warehouses(dialect, trained, few_trees):
    for model in (few_trees, trained["distance"][0]):
        tree = sqlglot.parse_one(model.sql(dialect), read=dialect)
        assert tree.named_selects[-1].lower() == "pd"
