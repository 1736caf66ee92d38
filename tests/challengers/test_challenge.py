import dataclasses
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

import sqlscore as ss
from sqlscore.binning.bins import Binning
from sqlscore.challengers.predictor import Predictor
from sqlscore.challengers.splits import Split
from sqlscore.challengers.trees import LEAF, Ensemble, Tree
from sqlscore.model import storage
from sqlscore.sql import DIALECTS, print_node
from tests.challengers.books import SPECIAL, book

SMALL = {
    "forest": {"trees": 8, "depth": 3},
    "boosting": {"trees": 12, "depth": 3, "learning_rate": 0.3},
    "bayes": {},
    "elastic_net": {},
    "stack": {"trees": 8, "depth": 2},
    "distance": {"max_knots": 60},
}


def train(table, kind="boosting", **options):
    return ss.challenge(table, target="bad", kind=kind, special=SPECIAL, **SMALL[kind] | options)


@pytest.fixture(scope="module")
def models():
    return {kind: train(book(), kind) for kind in SMALL}


@pytest.mark.parametrize("kind", SMALL)
def test_a_model_ranks_new_rows_and_survives_saving(kind, models, tmp_path):
    model = models[kind]
    assert model.kind == kind
    assert ss.evaluate(model.score(book(1000, seed=2)), target="bad", score="score").df().gini[0] > 0.4
    assert model.importance.importance.sum() == pytest.approx(1, abs=1e-4)
    assert sum(goods + bads for _, goods, bads in model.development.scores) == 600
    low, high = model.reach
    assert low <= model.development.scores[0][0] <= model.development.scores[-1][0] <= high
    model.save(tmp_path / "model.json")
    assert ss.load(tmp_path) == model
    assert ss.load(tmp_path).sql("postgres") == model.sql("postgres")


@pytest.mark.parametrize("kind", ["stack", "distance"])
def test_a_weight_of_two_is_the_row_twice_in_any_order(kind):
    rows = book(400).drop(columns="id")
    weights = 1 + np.arange(400) % 2
    weighted = train(rows.assign(w=weights), kind, weight="w")
    repeated = train(rows.loc[rows.index.repeat(weights)].sample(frac=1, random_state=0), kind)
    assert weighted.predictor == repeated.predictor
    assert any("sampling_weights" in each for each in weighted.notes)


@pytest.mark.parametrize("kind", ["forest", "boosting", "elastic_net", "distance"])
def test_sampling_weights_and_a_capped_sample_keep_the_bad_rate(kind):
    rows = book(2000).assign(w=lambda frame: np.where(frame.bad, 1, 6.5))
    model = train(rows, kind, weight="w", sampling_weights=True, max_rows=800)
    scored = model.score(rows).df()
    assert np.average(scored.pd, weights=rows.w) == pytest.approx(
        np.average(rows.bad, weights=rows.w), rel=0.2
    )


def test_the_cap_holds_and_the_rows_fetched_are_told(db):
    model = train(db.frame(book(3000)), max_rows=500)
    fetched = max(run.rows for run in db.queries if "copies" in run.sql)
    assert 430 < fetched == model.statistics["rows_fetched"] <= 500
    assert any(each.startswith(f"{fetched} rows of bin numbers left the database") for each in model.notes)


def test_a_sample_of_few_distinct_rows_keeps_their_proportions(db):
    table = db.query(
        "SELECT range % 2 AS x, CAST(range % 20 IN (0, 1, 3, 5, 7) AS INTEGER) AS bad FROM range(40000)"
    )
    model = ss.challenge(table, target="bad", max_rows=2000, learning_rate=0.3, trees=40)
    found = model.score(pd.DataFrame({"x": [0, 1]})).df()
    assert found.pd.tolist() == pytest.approx([0.1, 0.4], abs=0.02)


def test_identifiers_dates_leaks_and_copies_are_left_out():
    rows = book().assign(
        day=pd.date_range("2024-01-01", periods=600), leak=lambda r: r.bad, twin=lambda r: r.fee
    )
    reasons = dict(train(rows).left_out.to_numpy())
    assert "identifier" in reasons["id"]
    assert "date" in reasons["day"]
    assert "leak" in reasons["leak"]
    assert reasons["twin"] == "it is a copy of 'fee'"


def test_trees_find_what_no_single_feature_shows():
    x, y = np.random.default_rng(0).integers(2, size=(2, 800))
    rows = pd.DataFrame({"x": x, "y": y, "bad": x ^ y ^ (np.arange(800) % 5 == 0)})
    scored = ss.challenge(rows, target="bad", trees=30, learning_rate=0.3).score(rows)
    assert ss.evaluate(scored, target="bad", score="score").df().gini[0] > 0.55


@pytest.mark.parametrize("kind", ["forest", "boosting", "stack"])
def test_a_trend_is_never_broken(kind):
    model = train(book(), kind, trend={"months": "descending", "debt ratio": "monotone"}, depth=5)
    for name, values, way in [("months", np.arange(70), 1), ("debt ratio", np.arange(70) / 100, -1)]:
        rows = book(30, seed=3).drop(columns=name).merge(pd.Series(values, name=name), how="cross")
        steps = model.score(rows).df().sort_values(["id", name]).groupby("id").score.diff().dropna() * way
        assert steps.min() >= 0 < steps.max()


def test_early_stopping_keeps_fewer_trees():
    options = {"trees": 70, "depth": 2, "learning_rate": 0.8}
    assert train(book(), **options).statistics["trees"] < 30
    assert train(book(), **options, early_stopping=False).statistics["trees"] == 70


def test_a_stack_tries_every_set_and_keeps_the_smallest_of_the_best(models):
    trials = models["stack"].trials
    assert len({each.members for each in trials}) == 15
    as_good = [each for each in trials if each.gini >= max(t.gini for t in trials) - 0.001]
    (kept,) = [each for each in trials if each.kept]
    assert kept in as_good
    assert len(kept.members) == min(len(each.members) for each in as_good)


def test_out_of_fold_figures_do_not_flatter_noise():
    draw = np.random.default_rng(0)
    noise = pd.DataFrame(draw.normal(size=(600, 20)).round(1)).add_prefix("x").assign(bad=np.arange(600) % 2)
    model = ss.challenge(noise, target="bad", kind="stack", members=["bayes"])
    assert model.statistics["out_of_fold_gini"] < 0.15


def test_segments_each_get_a_challenger(tmp_path):
    model = train(book(1200), segment="owner", trees=5)
    assert [each.kind for each in model.models.values()] == ["boosting", "boosting"]
    rows = book(100, seed=4)
    scored = model.score(rows).df().set_index("id").score
    for own, value in zip(model.models.values(), model.partition.values, strict=True):
        part = own.score(rows[rows.owner == value]).df().set_index("id").score
        assert scored[part.index].tolist() == part.tolist()
    model.save(tmp_path / "model.json")
    assert ss.load(tmp_path).sql() == model.sql()


def test_monitoring_and_dbt_take_a_challenger(models, tmp_path):
    drift = ss.monitor(models["boosting"], book()).df()
    assert drift.psi.max() == pytest.approx(0, abs=1e-9)
    files = ss.dbt(models["boosting"], out=tmp_path, ref="loans", dialect="duckdb")
    assert any("ref('loans')" in each.read_text() and "boosting 1" in each.read_text() for each in files)


def test_a_column_of_only_nulls_is_missing_and_a_helpers_name_is_no_clash(models):
    rows = book(50).assign(sqlscore_1=7)
    blank = models["boosting"].score(rows.assign(months=None, order=None)).df()
    typed = rows.assign(months=np.nan, order=pd.Series(None, rows.index, "string"))
    assert blank.score.tolist() == models["boosting"].score(typed).df().score.tolist()
    assert set(blank.sqlscore_1) == {7}


def test_a_deep_tree_nests_no_deeper_than_t_sql_allows(db):
    splits = tuple(Split(0, below=63 - n) for n in range(63))
    tree = Tree((*range(63), *[LEAF] * 64), tuple(map(float, range(64))))
    node = Predictor(ensembles=(Ensemble("t", (Binning("x", "number", cuts=()),), splits, (tree,)),)).node({})

    def depth(case):
        return 0 if case is None else 1 + depth(case.find_ancestor(exp.Case))

    assert max(map(depth, sqlglot.parse_one(print_node(node, "tsql"), read="tsql").find_all(exp.Case))) <= 6
    found = db.query(f"SELECT x, {print_node(node, 'duckdb')} AS y FROM range(64) AS t(x)").df()
    assert found.y.tolist() == found.x.tolist()


def test_sql_over_an_engines_limit_names_the_setting(models, monkeypatch, caplog):
    for name in ("bigquery", "clickhouse"):
        monkeypatch.setitem(DIALECTS, name, dataclasses.replace(DIALECTS[name], max_query_bytes=2000))
    with pytest.raises(ss.SqlscoreError, match="bigquery takes 2,000.*trees or depth"):
        models["boosting"].sql("bigquery")
    with pytest.raises(ss.SqlscoreError, match="max_knots"):
        models["distance"].expression("bigquery")
    assert models["boosting"].sql("clickhouse")
    assert "max_query_size" in caplog.text


@pytest.mark.parametrize(
    ("place", "damage"),
    [
        (["trees", 0, "nodes"], [0, 0, 0]),
        (["trees", 0, "nodes", 0], 10_000),
        (["trees", 0, "leaves"], []),
        (["splits", 0, "input"], -1),
        (["splits", 0, "also"], [999]),
        (["splits", 0, "below"], "1; DROP TABLE loans"),
        (["inputs", 0, "feature"], "another"),
    ],
)
def test_a_damaged_file_is_refused_even_with_a_right_checksum(models, tmp_path, place, damage):
    path = tmp_path / "model.json"
    models["boosting"].save(path)
    file = json.loads(path.read_text())
    holder = file["model"]["predictor"]["ensembles"][0]
    for step in place[:-1]:
        holder = holder[step]
    holder[place[-1]] = damage
    path.write_text(json.dumps(file | {"checksum": storage.checksum(file["model"])}))
    with pytest.raises(ss.SqlscoreError, match="damaged"):
        ss.load(path)


def test_a_saved_model_prints_its_sql_with_no_heavy_library(models, tmp_path):
    models["stack"].save(tmp_path / "model.json")
    code = (
        f"import sys, sqlscore; sqlscore.load({str(tmp_path)!r}).sql();"
        "print([name for name in ('lightgbm', 'pandas', 'scipy') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_without_lightgbm_only_trees_are_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    with pytest.raises(ss.SqlscoreError, match=r"sqlscore\[challengers\]"):
        train(book())
    assert ss.challenge(book(), target="bad", kind="stack", members=["bayes", "elastic_net"]).kind == "stack"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "svm"}, "kind cannot be 'svm'"),
        ({"kind": "bayes", "trees": 10}, "trees is for forest and boosting"),
        ({"trees": 0}, "trees must be a whole number from 1"),
        ({"depth": 2.5}, "depth must be a whole number"),
        ({"learning_rate": float("nan")}, "learning_rate must be from"),
        ({"kind": "stack", "members": ["distance"]}, "members cannot be 'distance'"),
        ({"kind": "distance", "max_rows": 6000}, "5,000 at most"),
        ({"kind": "distance", "variability": 0.9, "coordinates": 5}, "only one of"),
        ({"kind": "distance", "trend": "monotone"}, "cannot be held to a trend"),
        ({"trend": {"fee": "peak"}}, "cannot be held to a peak in 'fee'"),
        ({"key": "owner"}, "a key with more values"),
        ({"min_leaf": 1000}, "lower min_leaf"),
        ({"kind": "forest", "min_leaf": 1000}, "lower min_leaf"),
        ({"features": "bad"}, "is the target"),
    ],
)
def test_a_mistake_is_refused_with_the_way_out(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.challenge(book(200), target="bad", **options)


def test_the_command_writes_a_model_that_scores(cli, tmp_path):
    book().to_parquet(tmp_path / "loans.parquet")
    flags = ["--target", "bad", "--trees", 5, "--trend", "fee=ascending", "--key", "id", "--no-report"]
    done = cli("challenge", tmp_path / "loans.parquet", *flags, "--out", tmp_path / "trees")
    assert done.code == 0, done.err
    assert "Importance" in done.out
    assert "left the database" in done.err
    assert cli("score", tmp_path / "trees", tmp_path / "loans.parquet").code == 0
