import sqlite3

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn import metrics

import sqlscore as ss
from sqlscore.sql import DIALECTS
from tests.validation.samples import assert_same, book, check_groups, quick_engines, repeated

TARGETS = {"approval_rate": 0.7, "bad_rate": 0.15}


def by_loop(safety, bad, cost_ratio=5):
    """Every cut-off, from the most lenient."""
    rows = []
    for cutoff in np.unique(safety):
        approved = safety >= cutoff
        good_error, bad_error = 1 - approved[bad == 0].mean(), approved[bad == 1].mean()
        cost = cost_ratio * bad.mean() * bad_error + (1 - bad.mean()) * good_error
        f_score = 2 * (~approved & (bad == 1)).sum() / ((~approved).sum() + bad.sum())
        errors = [good_error, bad_error, cost, (approved == bad).mean(), f_score, 1 - good_error - bad_error]
        rows.append([cutoff, approved.mean(), bad[approved].mean(), *errors])
    names = "cutoff approval_rate bad_rate good_error bad_error cost error f_score ks"
    return pd.DataFrame(rows, columns=names.split())


@pytest.mark.parametrize(("cost_by", "cost"), [("outcome", 0.347), ("decision", 0.318)])
def test_bojs_costs(cost_by, cost):
    weights = [700 * 0.086, 700 * 0.914, 300 * 0.62, 300 * 0.38]
    frame = pd.DataFrame({"score": [0, 1, 0, 1], "bad": [0, 0, 1, 1], "w": weights})
    row = (
        ss.cutoffs(frame, target="bad", score="score", weight="w", prior=0.144, cost_by=cost_by).df().iloc[1]
    )
    assert (row.good_error, row.bad_error) == approx((0.086, 0.380))
    assert row.cost == approx(cost, abs=5e-4)


def test_the_german_ks_cut_off_declines_687_and_below(data):
    table = ss.cutoffs(data / "german_scores.csv", target="bad", score="score").df()
    (place,) = table.index[table.best.str.contains("ks", na=False)]
    assert len(table) == 532 and table.cutoff[place - 1] == 687
    assert table.ks[place] == approx(0.4566667)


def test_every_cut_off_equals_a_loop(db):
    frame = book()
    table = ss.cutoffs(db.frame(frame), target="bad", score="score", cost_ratio=2.5).df()
    assert_same(table.iloc[:, :9], by_loop(frame.score.to_numpy(), frame.bad.to_numpy(), 2.5))
    assert table.f_score[40] == approx(metrics.f1_score(frame.bad, frame.score < table.cutoff[40]))


def test_a_continuous_score_is_thinned_and_its_best_cut_offs_stay_exact(db):
    frame = book(1500)
    every = by_loop(-frame.pd.to_numpy(), frame.bad.to_numpy()).round(12).set_axis(-np.unique(-frame.pd))
    wanted = {
        "ks": every.ks.idxmax(),
        "f_score": every.f_score.idxmax(),
        "cost": every.cost.idxmin(),
        "approval_rate": every.index[every.approval_rate >= 0.7].min(),
        "bad_rate": every.index[every.bad_rate <= 0.15].max(),
    }
    options = {"target": "bad", "pd": "pd", **TARGETS}
    best = ss.cutoffs(db.frame(frame), best=True, **options).df()
    assert dict(zip(best.best, best.cutoff, strict=True)) == wanted
    thinned = ss.cutoffs(db.frame(frame), steps=20, **options).df()
    assert 21 <= len(thinned) <= 26
    marked = thinned.dropna(subset="best")
    assert {rule: row.cutoff for row in marked.itertuples() for rule in row.best.split(", ")} == wanted


def test_given_cut_offs_need_not_be_scores(db):
    frame = book()
    table = ss.cutoffs(db.frame(frame), target="bad", score="score", at=[900, 0, 600.5]).df()
    assert table.cutoff.tolist() == [0, 600.5, 900]
    assert table.approved.tolist() == [400, (frame.score > 600).sum(), 0]
    assert table.bad_rate.isna().tolist() == [False, False, True]


def test_a_weight_of_two_is_the_row_twice():
    frame, options = book(), {"target": "bad", "score": "score", "steps": 10, **TARGETS}
    assert_same(
        ss.cutoffs(frame, weight="times", **options).df(), ss.cutoffs(repeated(frame), **options).df()
    )


def test_a_backward_score_and_a_target_out_of_reach_are_noted():
    notes = ss.cutoffs(book(), target="bad", score="pd", bad_rate=0.01).notes
    assert "Higher 'pd' looks riskier" in notes[0] and "No cut-off meets the bad rate of 0.01" in notes[1]


def test_the_decision_runs_where_sqlscore_is_not(db):
    frame = book()
    strategy = ss.cutoffs(db.frame(frame), target="bad", score="score", approve=610, review="590")
    wanted = pd.cut(frame.score, [0, 590, 610, 999], right=False, labels=["decline", "review", "approve"])
    assert strategy.df().set_index("decision")["rows"].to_dict() == wanted.value_counts().to_dict()
    scores = "SELECT 610 AS score UNION ALL VALUES (609), (590), (589), (NULL)"
    plain = sqlite3.connect(":memory:")
    found = [row[0] for row in plain.execute(f"SELECT {strategy.expression('sqlite')} FROM ({scores})")]
    plain.close()
    assert found == ["approve", "review", "review", "decline", "unscored"]
    assert all("'review'" in strategy.expression(dialect) for dialect in DIALECTS)


def test_a_rule_chooses_the_cut_off_of_the_decision(db):
    table, options = db.frame(book()), {"target": "bad", "pd": "pd", **TARGETS}
    best = ss.cutoffs(table, best=True, **options).df().set_index("best")
    decisions = ss.cutoffs(table, approve="bad_rate", review="approval_rate", **options).df()
    assert decisions.cutoff[:2].tolist() == best.cutoff[["bad_rate", "approval_rate"]].tolist()
    assert decisions["rows"].cumsum().tolist() == [best.approved["bad_rate"], 280, 400]


def test_the_command_prints_the_decision(cli, data):
    arguments = ["cutoffs", data / "german_scores.csv", "--target", "bad", "--score", "score"]
    done = cli(*arguments, "--approve", "ks", "--review", "500", "--expression", "mysql")
    assert "WHEN `score` >= 689 THEN 'approve'" in done.out and "`score` >= 500 THEN 'review'" in done.out
    refused = cli(*arguments, "--expression", "mysql")
    assert refused.code == 2 and "--approve" in refused.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost_ratio": 0}, "above 0"),
        ({"prior": 14.4}, "between 0 and 1"),
        ({"cost_by": "boj"}, "Choose from"),
        ({"gain": 1}, "needs both gain="),
        ({"approve": "profit"}, "give gain= and loss="),
        ({"gain": 1, "loss": "-old"}, "loss '-old' is NULL, negative or infinite for"),
        ({"gain": "NULLIF(times, 0)", "loss": 1}, "is NULL, negative or infinite for . goods"),
        ({"gain": "order", "loss": 1}, "must be numbers"),
        ({"gain": "odl", "loss": 1}, "Did you mean 'old'"),
        ({"gain": "2 * absent", "loss": 1}, "neither a column nor an expression"),
        ({"review": 500}, "needs approve="),
        ({"approve": 500, "review": 600}, "must be below"),
        ({"approve": "gini"}, "a number or one of"),
        ({"approve": "bad_rate"}, "needs its target"),
        ({"approve": "ks", "by": "order"}, "own best cut-off"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.cutoffs(book(30), target="bad", score="score", **options)


def test_the_most_profitable_german_cut_off(data):
    frame = pd.read_csv(data / "german_scores.csv")
    frame["hoehe"] = ss.connect().file(data / "kredit_lmu.csv").df()["hoehe"]
    table = ss.cutoffs(frame, target="bad", score="score", gain="0.15 * hoehe", loss="0.6 * hoehe").df()
    best = table[table.best.str.contains("profit", na=False)].iloc[0]
    assert (best.cutoff, best.approved) == (907, 294)
    assert (best.profit, table.profit[0]) == approx((94_139.55, -395_391.30))


@pytest.mark.parametrize(("option", "sign"), [("score", 1), ("pd", -1)])
def test_profit_equals_a_loop_and_can_choose_the_decision(db, option, sign):
    frame = book().assign(lost=lambda f: (f.old * 0.5).where(f.bad == 1))
    earned, safety = frame.times * np.where(frame.bad, -frame.lost, 9), sign * frame[option]
    table, options = (
        db.frame(frame),
        {"target": "bad", option: option, "weight": "times", "gain": 9, "loss": "lost"},
    )
    every = ss.cutoffs(table, **options).df()
    assert every.profit.tolist() == approx([earned[safety >= sign * each].sum() for each in every.cutoff])
    best = every.loc[every.profit.idxmax()]
    assert ss.cutoffs(table, at=[best.cutoff], **options).df().profit[0] == approx(best.profit)
    decided = ss.cutoffs(table, approve="profit", **options).df()
    assert decided.cutoff[0] == best.cutoff
    assert decided.profit.tolist() == approx([best.profit, earned.sum() - best.profit])


def test_the_command_takes_amounts_and_says_when_none_pays(cli, tmp_path):
    book().assign(bad=lambda f: f.bad.mask(f.score == f.score.max(), 1)).to_csv(
        tmp_path / "a.csv", index=False
    )
    done = cli(
        "cutoffs",
        tmp_path / "a.csv",
        "--target",
        "bad",
        "--score",
        "score",
        "--gain",
        "0.5",
        "--loss",
        "old * 9",
    )
    assert done.code == 0 and "Every cut-off loses money" in done.err


def check_on(engine, options):
    frame, options = book(120), {"target": "bad", "score": "score", **TARGETS, **options}
    check_groups(engine, ss.cutoffs, frame, **options)


def test_groups_on_every_engine(engine):
    check_on(engine, {"steps": 4, "gain": "0.5 * times", "loss": "old"})


@quick_engines
@pytest.mark.parametrize(
    "options",
    [{"at": [590, 600.5], "best": True, "gain": 1, "loss": 2}, {"approve": 600, "gain": 1, "loss": "old"}],
)
def test_the_other_forms_on_engines(engine, options):
    check_on(engine, options)
