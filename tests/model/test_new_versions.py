from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sqlscore as ss
from tests.loans import by_hand, loans, outcomes

SAVED = Path(__file__).parents[1] / "saved/format_1"


@cache
def card():
    return ss.fit(loans(), target="bad")


def counts(model):
    return {score: goods + bads for score, goods, bads in model.development.scores}


def test_points_are_set_by_label_by_value_or_from_an_edited_table(tmp_path):
    new = card().with_points({"home": {"rent": 90}, "income": {"missing": 100}}, why="Policy")
    edited = card().points
    edited.loc[edited.bin == '"rent"', "points"] = 90
    edited.loc[(edited.feature == "income") & (edited.bin == "missing"), "points"] = 100
    pd.testing.assert_frame_equal(new.points, edited)
    assert card().with_points(edited).sql() == new.sql() != card().sql()
    assert new.score(loans()).df().score.tolist() == by_hand(new, loans()).sum(axis=1).tolist()
    new.save(tmp_path / "model.json")
    (change,) = ss.load(tmp_path).history
    assert "'home' in \"rent\" from" in change.text and change.text.endswith("Why: Policy")


@pytest.mark.parametrize("segment", [None, 1])
def test_the_development_scores_follow_the_new_points(segment):
    old = card() if segment is None else ss.fit(loans(), target="bad", segment="noise")
    points = {"home": {"own": 60}, "age": {30: 170}}
    counted, estimated = (old.with_points(points, segment=segment, table=rows) for rows in (loans(), None))
    scores = counted.score(loans()).df().score
    assert counts(counted) == scores.value_counts().to_dict()
    guess = pd.Series(counts(estimated))
    assert np.average(guess.index, weights=guess) == pytest.approx(scores.mean(), abs=0.01)
    assert ss.monitor(estimated, loans()).df().psi[0] < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": {"ages": {30: 1}}}, "Did you mean 'age'"),
        ({"points": {"home": {"rnet": 1}}}, "no bin 'rnet'"),
        ({"points": {"age": {"[1, 2)": 1}}}, "no bin"),
        ({"points": {"age": {30: 1.5}}}, "whole number"),
        ({"points": {"age": {79: 1, 78: 2}}}, "two different points"),
        ({"points": {"age": 5}}, "by bin"),
        ({"points": {"age": {30: 1}}, "segment": 1}, "no segments"),
        ({"points": {"age": {30: 1}}, "table": loans(100)}, "must hold the development rows"),
    ],
)
def test_wrong_points_are_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        card().with_points(**options)


@pytest.mark.parametrize("name", ["scorecard", "segmented", "regression", "boosting"])
def test_recalibration_is_the_logit_of_recent_outcomes_and_keeps_every_score(name, tmp_path):
    old = ss.load(SAVED / f"{name}.json")
    recent = old.score(loans(seed=3)).df()
    before = recent.pop("score"), recent.pop("pd")
    recent["bad"] = outcomes(-0.5 - (before[0] - 520) / 45, np.random.default_rng(1))
    old.recalibrate(loans(seed=4)).recalibrate(recent).save(tmp_path / "model.json")
    new = ss.load(tmp_path)
    after = new.score(recent).df()
    assert after.score.tolist() == before[0].tolist() and len(new.history) == 2
    right = sm.Logit(recent.bad, sm.add_constant(before[0])).fit(disp=0).predict()
    assert after.pd.to_numpy() == pytest.approx(right, rel=1e-5)


def test_recalibration_refuses_a_score_that_runs_the_wrong_way():
    with pytest.raises(ss.SqlscoreError, match="does not fall"):
        card().recalibrate(loans(), bad=0)


@cache
def oversampled():
    everyone = loans(30_000)
    everyone = everyone[(everyone.bad == 0) | (everyone.id % 8 == 0)]
    return everyone, everyone[(everyone.bad == 1) | (everyone.id % 16 == 0)], everyone.bad.mean()


@pytest.mark.parametrize("options", [{}, {"segment": "noise"}, {"link": "probit"}], ids=str)
def test_the_prior_correction_gives_the_population_its_bad_rate(options):
    everyone, sample, rate = oversampled()
    model = ss.fit(sample, target="bad", population_rate=rate, **options)
    assert model.score(everyone).df().pd.mean() == pytest.approx(rate, rel=0.07)
    assert ("inexact_correction" in [each.code for each in model.notes]) == ("link" in options)
    assert model.shift(0.02).score(everyone).df().pd.mean() == pytest.approx(0.02, rel=0.08)


def test_only_a_shift_that_looks_like_undoing_oversampling_gets_the_hint():
    _, sample, rate = oversampled()
    model = ss.fit(sample, target="bad")
    assert "population_rate=" in model.shift(rate).notes[-1]
    assert model.shift(0.25).notes[-1].code == "shifted"


def test_a_model_records_the_rows_that_it_learnt_from(db, tmp_path):
    loans().to_csv(tmp_path / "loans.csv", index=False)
    ss.fit(db.file(tmp_path / "loans.csv").split(0.3, key="id")[0], target="bad").save(
        tmp_path / "model.json"
    )
    origin = ss.load(tmp_path).development.origin
    assert (origin.source, origin.split[0].share, origin.split[0].key) == ("loans.csv", 0.3, ("id",))
    shuffled = ss.fit(loans().sample(frac=1, random_state=0), target="bad").development.origin
    assert shuffled.fingerprint == card().development.origin.fingerprint != origin.fingerprint

    db.frame(loans()).write("loans")
    ss.fit(db.query("SELECT * FROM loans WHERE 'hunter2' > ''"), target="bad").save(tmp_path / "model.json")
    assert "hunter2" not in (tmp_path / "model.json").read_text()


def test_the_commands_make_versions_of_a_saved_model(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    card().save("model.json")
    loans(seed=1).to_csv("recent.csv", index=False)
    card().points.assign(points=lambda f: f.points + 1).to_csv("sheet.csv", index=False)
    for words in [
        ["with-points", "model.json", "--points", "sheet.csv", "--out", "v1"],
        ["with-points", "v1", "--points", "age=30=99", "--out", "v2.json"],
        ["recalibrate", "v2.json", "recent.csv", "--out", "v3.json"],
        [
            "with-policy",
            "v3.json",
            "--approve",
            530,
            "--rules",
            "Minor=age <= 19",
            "--grades",
            "A=1",
            "--out",
            "v4",
        ],
    ]:
        assert (done := cli(*words)).code == 0, done.err
    model = ss.load("v4")
    assert len(model.history) == 4 and model.policy.rules[0].sql == "age <= 19"
    assert cli("proof", "v4", "--dialect", "snowflake").out.strip() == model.proof("snowflake")
    assert len(cli("diff", "v1", "v2.json", "--format", "csv").out.splitlines()) == 2
    assert cli("with-policy", "v4", "--approve", 500, "--out", "v4").code != 0


def codes(model):
    return [each.code for each in model.notes]


def test_estimated_scores_allow_for_an_offset():
    old = ss.fit(loans(), target="bad", derive={"b": "3 * ratio + 2"}, offset="b", exclude=["ratio", "id"])
    assert ss.monitor(old.with_points({"age": {30: 100}}), loans()).df().psi[0] < 0.01
    assert old.tables()["Offset"].offset.tolist() == ["b"]


def test_a_later_version_drops_the_notes_that_it_made_untrue():
    policy = {"approve": 530, "reasons_against": "cutoff", "rules": {"Fraud": "fraud = 1"}}
    stale = card().with_policy(**policy).with_points({"age": {30: 100}})
    assert codes(stale) == ["estimated_scores", "old_baselines"]
    assert codes(stale.with_points({"age": {30: 101}}, table=loans()).with_policy(**policy)) == []
    imported = ss.import_card(card().points)
    assert "imported_scale" in set(codes(imported)) - set(codes(imported.recalibrate(loans(), target="bad")))


def test_a_label_that_is_also_a_level_names_the_bin_and_says_so(caplog):
    sheet = pd.DataFrame({"feature": "home", "bin": ['"missing"', '"own"', "missing"], "points": [1, 2, 3]})
    imported = ss.import_card(sheet)
    assert imported.with_points({"home": {'"missing"': 9}}).bin_points == ((3, 9, 2, 1),)
    assert "not as its level" not in caplog.text
    assert imported.with_points({"home": {"missing": 9}}).bin_points == ((9, 1, 2, 1),)
    assert "not as its level" in caplog.text


def test_recalibration_ignores_what_it_is_told_to():
    marked = loans().assign(bad=lambda f: f.bad.where(f.id % 10 > 0, 9))
    assert card().recalibrate(marked, ignore=9).scale == card().recalibrate(marked.query("bad < 9")).scale


def test_a_recalibration_that_undoes_the_prior_correction_is_said():
    everyone, sample, rate = oversampled()
    model = ss.fit(sample, target="bad", population_rate=rate)
    assert "correction_undone" in codes(model.recalibrate(sample))
    assert "correction_undone" not in codes(model.recalibrate(sample).recalibrate(everyone))


def test_each_segment_has_the_recalibrated_pd():
    rows = pd.read_csv(SAVED / "development.csv")
    model = ss.load(SAVED / "segmented.json").recalibrate(rows.assign(bad=rows.bad * (rows.index % 2)))
    own = rows[rows[model.partition.column] == model.partition.values[0]]
    first = next(iter(model.models.values()))
    assert first.score(own).df().pd.tolist() == model.score(own).df().pd.tolist()


def test_the_woe_of_an_imported_card_is_that_of_its_counts_or_is_refused():
    fitted, rows = card(), loans(50, seed=1)
    counted = ss.import_card(fitted.points.query("bin != 'unseen'"))
    pd.testing.assert_frame_equal(
        *(m.score(rows, woe=True).df().filter(like="_woe") for m in (fitted, counted))
    )
    bare = fitted.points[["feature", "bin", "points"]]
    with pytest.raises(ss.SqlscoreError, match="no WoE.*table="):
        ss.import_card(bare).sql(woe=True)
    weighted = loans().assign(w=2.5)
    model = ss.import_card(bare, table=weighted, target="bad", weight="w", sampling_weights=True)
    assert model.development.options.sampling_weights
    assert model.score(rows, woe=True).df().age_woe.tolist() == pytest.approx(
        fitted.score(rows, woe=True).df().age_woe.tolist()
    )


def test_naming_the_bads_again_keeps_what_the_fit_ignored():
    status = loans().assign(bad=lambda f: f.bad.map({0: "Paid", 1: "Lost"}).where(f.id % 5 > 0, "Current"))
    model = ss.fit(status, target="bad", bad="Lost", ignore="Current", features=["age"])
    assert model.recalibrate(status, bad="Lost").scale == model.recalibrate(status).scale
    assert "on 3,000 rows" in model.recalibrate(status, bad=["Lost", "Current"]).history[-1].text
    assert model.recalibrate(loans()[status.bad != "Current"], bad=1).scale == model.recalibrate(status).scale


def test_recalibration_keeps_the_decimals_of_an_imported_card():
    sheet = pd.DataFrame(
        {"feature": "ratio", "bin": ["< 0.2", "[0.2, 0.4)", ">= 0.4"], "points": [4.4, 3.6, 0.5]}
    )
    scored = ss.import_card(sheet).recalibrate(loans(), target="bad").score(loans()).df()
    right = sm.Logit(scored.bad, sm.add_constant(scored.score)).fit(disp=0).predict()
    assert scored.pd.to_numpy() == pytest.approx(right, rel=1e-5)
