import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from tests.challengers.books import book

TEST = book(500, seed=5)


@pytest.fixture(scope="session")
def models():
    rows = book()
    return [
        ss.fit(rows, target="bad"),
        ss.challenge(rows, target="bad", trees=6, depth=2, learning_rate=0.3),
        ss.challenge(rows, target="bad", kind="bayes"),
    ]


def test_the_figures_are_those_of_each_models_scores(models):
    found = ss.compare(models, TEST).df()
    assert list(found)[:4] == ["model", "auc", "gini", "ks"]
    assert found.model.tolist() == ["scorecard", "boosting", "bayes"]
    scores = [model.score(TEST).df().sort_values("id").score.to_numpy() for model in models]
    assert found.auc.tolist() == pytest.approx([roc_auc_score(1 - TEST.bad, each) for each in scores])
    paired = ss.evaluate(TEST.assign(a=scores[1], b=scores[0]), target="bad", score="a", against="b").df()
    for name in ("gini_low", "gini_high", "gini_difference", "difference_low", "p_value"):
        assert found[name][1] == pytest.approx(paired[name][0])
    assert np.isnan(found.p_value[0])
    assert (found.seconds > 0).all()
    assert (found.sql_bytes > 500).all()


@pytest.mark.engines("duckdb", "postgres", "clickhouse", "mysql", "sqlite")  # too many queries for Spark
def test_the_printed_sql_gives_the_same_figures(engine, models):
    result = ss.compare({"old": models[0], "new": models[1]}, engine.load(TEST))
    rerun = engine.db.query(result.sql()).df().set_index("model").loc[["old", "new"]]
    np.testing.assert_allclose(rerun.gini, result.df().gini)
    assert rerun.gini_difference["new"] == pytest.approx(result.df().gini_difference[1])


def test_weights_another_target_and_a_table_that_is_already_scored(models):
    rows = TEST.assign(w=1 + TEST.id % 3, late=np.where(TEST.bad, "yes", "no"), score=0).drop(columns="bad")
    found = ss.compare([models[0], models[0]], rows, target="late", bad="yes", weight="w").df()
    score = models[0].score(TEST).df().sort_values("id").score
    assert found.model.tolist() == ["scorecard_1", "scorecard_2"]
    assert found.auc[1] == pytest.approx(roc_auc_score(1 - TEST.bad, score, sample_weight=rows.w))
    assert (found.gini_difference[1], found.p_value[1]) == (0, 1)


def test_the_models_own_target_keeps_its_bad_value_in_any_letter_case():
    card, rows = ss.fit(book(), target="bad", bad=0), TEST.rename(columns={"bad": "BAD"})
    assert ss.compare(card, rows, target="BAD").df().gini[0] == ss.compare(card, rows).df().gini[0] > 0


def test_development_rows_are_pointed_out(models):
    assert any("held-out" in each for each in ss.compare(models[:1], book()).notes)
    assert not any("held-out" in each for each in ss.compare(models[:1], TEST).notes)


def learnt(model, table):
    return [
        each.split("learnt from ")[1].split()[0]
        for each in ss.compare(model, table).notes
        if each.code == "own_rows"
    ]


def test_a_model_that_saw_the_held_out_rows_is_named_by_the_splits_of_its_source(db):
    frame = book().assign(month=lambda f: 202401 + f.id % 6)
    table, options = db.frame(frame), {"target": "bad", "exclude": ["id", "month"], "max_features": 1}
    train, test = table.split(0.3, key="id")
    other = table.split(0.3, key="id", seed=1)[1]
    card, shared = ss.fit(train, **options), len({*train.df().id} & {*other.df().id})
    assert learnt(ss.fit(table, **options), test) == [f"{test.count():,}"]
    assert (learnt(card, test), learnt(card, other)) == ([], [f"{shared:,}"])
    assert learnt(card, db.frame(book(seed=1)).split(0.3, key="id", seed=1)[1]) == []
    early = ss.fit(table.split(period="month", at=202405)[0], **options)
    assert learnt(early, table.where("month > 202405")) == []
    assert learnt(early, table.where("month = 202401")) == [f"{(frame.month == 202401).sum():,}"]


def test_a_copy_of_some_development_rows_is_told_by_its_counts():
    random = np.random.default_rng(0)

    def rows(count):
        frame = pd.DataFrame(random.normal(size=(count, 6))).add_prefix("x")
        return frame.assign(bad=(frame.sum(axis=1) + random.logistic(size=count) > 1).astype(int))

    frame = rows(1500)
    card = ss.fit(frame, target="bad", pdo=60)
    assert learnt(card, frame[:150]) == learnt(card, pd.concat([frame, rows(500)])) == ["some"]
    assert learnt(card, rows(150)) == learnt(card, rows(1500)) == []


def test_mistakes_are_refused(models):
    with pytest.raises(ss.SqlscoreError, match="Give the models first"):
        ss.compare([], TEST)
    with pytest.raises(ss.SqlscoreError, match="different outcomes"):
        ss.compare([models[0], ss.fit(book(), target="bad", bad=0)], TEST)


def test_the_command_takes_paths_with_or_without_names(models, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TEST.to_parquet("test.parquet")
    models[0].save("card.json")
    models[2].save("bayes.json")
    for given, names in [("card.json,bayes.json", "scorecard bayes"), ("a=card.json,b=bayes.json", "a b")]:
        done = cli("compare", given, "test.parquet", "--format", "csv")
        assert [line.split(",")[0] for line in done.out.splitlines()] == ["model", *names.split()], done.err
