import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from sklearn import metrics

import sqlscore as ss
from tests.validation.samples import (
    assert_same,
    book,
    check_groups,
    delong_error,
    placements,
    quick_engines,
    repeated,
)


def figures(table, **options):
    return ss.evaluate(table, target="bad", **options).df().iloc[0]


def test_the_german_scores_give_the_reference_values(data):
    result = ss.evaluate(data / "german_scores.csv", target="bad", score="score").df()
    assert list(result)[:7] == ["rows", "bads", "auc", "gini", "ks", "ks_cutoff", "pietra"]
    row = result.iloc[0]
    assert (row["rows"], row["bads"]) == (1000, 300)
    assert (row.auc, row.ks) == approx((0.7993619, 0.4566667), abs=1e-7)
    assert (row.gini, row.pietra) == approx((2 * row.auc - 1, row.ks * 2**0.5 / 4))
    scores = pd.read_csv(data / "german_scores.csv").score
    assert scores[scores < row.ks_cutoff].max() == 687


@pytest.mark.parametrize(("option", "sign"), [("score", 1), ("pd", -1)])
def test_figures_and_interval_equal_a_row_level_calculation(db, option, sign):
    frame = book()
    safety = sign * frame[option]
    row = figures(db.frame(frame), **{option: option}, confidence=0.9)
    error = delong_error(*placements(safety, frame.bad))
    assert row.auc == approx(metrics.roc_auc_score(frame.bad, -safety))
    assert row.ks == approx(stats.ks_2samp(safety[frame.bad == 0], safety[frame.bad == 1]).statistic)
    assert (row.auc_low, row.auc_high) == approx(stats.norm.interval(0.9, row.auc, error))
    assert (row.gini_low, row.gini_high) == approx(stats.norm.interval(0.9, row.gini, 2 * error))
    declined = safety < sign * row.ks_cutoff
    assert declined[frame.bad == 1].mean() - declined[frame.bad == 0].mean() == approx(row.ks)


def test_the_paired_test_equals_a_row_level_calculation(db):
    frame = book()
    row = figures(db.frame(frame), score="score", against="old", pd="pd")
    new, old = placements(frame.score, frame.bad), placements(frame.old, frame.bad)
    difference, error = new[0].mean() - old[0].mean(), delong_error(new[0] - old[0], new[1] - old[1])
    assert (row.gini_difference, row.z) == approx((2 * difference, difference / error))
    assert row.p_value == approx(2 * stats.norm.sf(abs(difference) / error))
    assert (row.difference_low, row.difference_high) == approx(
        stats.norm.interval(0.95, 2 * difference, 2 * error)
    )
    assert (row.brier, row.mean_pd) == approx(
        (metrics.brier_score_loss(frame.bad, frame.pd), frame.pd.mean())
    )
    alone = figures(db.frame(frame), score="score", pd="pd")
    assert row[alone.index].tolist() == approx(alone.tolist())


def test_a_score_does_not_differ_from_itself(db):
    row = figures(db.frame(book()), score="score", against="score")
    assert (row.gini_difference, row.z, row.p_value) == (0, 0, 1)


@pytest.mark.parametrize("options", [{"pd": "pd", "against": "old"}, {"curve": 10}])
def test_a_weight_of_two_is_the_row_twice(db, options):
    frame = book()
    weighted = ss.evaluate(db.frame(frame), target="bad", score="score", weight="times", **options)
    assert_same(weighted.df(), ss.evaluate(repeated(frame), target="bad", score="score", **options).df())


def test_sampling_weights_give_the_spread_of_repeated_samples(db):
    frame = pd.concat([book(300, seed).assign(draw=seed) for seed in range(300)])
    options = {"target": "bad", "score": "score", "weight": "undo", "by": "draw"}
    naive = ss.evaluate(db.frame(frame), **options)
    sampled = ss.evaluate(db.frame(frame), **options, sampling_weights=True).df()
    assert "sampling_weights=True" in naive.notes[0]
    assert sampled.auc_std_error.mean() == approx(sampled.auc.std(), rel=0.1)
    assert naive.df().auc_std_error.mean() < 0.85 * sampled.auc.std()
    first = frame[frame.draw == 0]
    assert sampled.auc[0] == approx(metrics.roc_auc_score(first.bad, -first.score, sample_weight=first.undo))


def test_equal_sampling_weights_are_no_weights(db):
    table = db.frame(book().assign(w=7.5))
    sampled = figures(table, score="score", against="old", weight="w", sampling_weights=True)
    plain = figures(table, score="score", against="old")
    assert sampled.iloc[2:].tolist() == approx(plain.iloc[2:].tolist())


def test_ties_do_not_depend_on_row_order(db):
    frame = book().assign(score=lambda f: f.score // 30)
    rising, falling = (figures(frame.sort_values("bad", ascending=a), score="score") for a in (True, False))
    assert rising.tolist() == falling.tolist()
    assert figures(frame.assign(score=1), score="score")[["auc", "ks"]].tolist() == [0.5, 0]


def test_missing_scores_and_outcomes_are_counted(db):
    table = db.query(
        "SELECT * FROM (VALUES (1.0::DOUBLE, 1), ('inf'::DOUBLE, 0), (3, 0), (4, 1), ('nan'::DOUBLE, 1),"
        " (NULL, 0), (5, NULL)) AS t(score, bad)"
    )
    result = ss.evaluate(table, target="bad", score="score")
    assert result.df().iloc[0][["rows", "auc"]].tolist() == [4, 0.75]
    assert "1 rows have no value in the target" in result.notes[0]
    assert "2 rows have no value in 'score'" in result.notes[1]


def test_a_group_of_only_goods_has_empty_figures_and_a_note(db):
    frame = pd.DataFrame({"g": [1, 1, 2, 2], "score": [1, 2, 3, 4], "bad": [1, 0, 0, 0]})
    result = ss.evaluate(db.frame(frame), target="bad", score="score", by="g")
    first, second = (row for _, row in result.df().iterrows())
    assert first.auc == 1 and np.isnan(first.auc_low)
    assert second["rows"] == 2 and second[["auc", "gini", "ks", "ks_cutoff", "gini_low"]].isna().all()
    assert result.notes == ("1 group has only goods or only bads, so their AUC, Gini and KS are empty.",)
    assert "all goods or all bads" in ss.evaluate(frame[2:], target="bad", score="score").notes[0]


def test_a_risk_that_is_no_probability_has_no_brier_score(db):
    result = ss.evaluate(db.frame(book().assign(pd=lambda f: f.pd * 100)), target="bad", pd="pd")
    assert result.df().brier.isna().all() and "outside 0 to 1" in result.notes[0]


def test_a_curve_is_bounded_and_its_points_are_exact(db):
    frame = book(20_000)
    curve = ss.evaluate(db.frame(frame), target="bad", pd="pd", curve=50).df()
    assert 50 <= len(curve) <= 53
    shares = curve[["row_share", "good_share", "bad_share"]].to_numpy()
    assert shares[0].tolist() == [0, 0, 0] and shares[-1].tolist() == [1, 1, 1]
    for cutoff, point in zip(curve.cutoff[:-1], shares, strict=False):
        declined = frame.pd > cutoff
        assert point == approx([declined.mean(), *declined.groupby(frame.bad).mean()])
    row = figures(frame, pd="pd")
    assert curve.ks.max() == approx(row.ks)
    assert np.trapezoid(curve.bad_share, curve.good_share) == approx(row.auc, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name the column to rank by"),
        ({"score": "order"}, "must hold numbers"),
        ({"score": "score", "confidence": 95}, "such as 0.95"),
        ({"score": "score", "by": "gini"}, "Cannot group by 'gini'"),
        ({"score": "score", "curve": 1}, "whole number from 2"),
        ({"score": "score", "curve": 9, "against": "old"}, "of one score"),
        ({"score": "empty"}, "No row has both"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.evaluate(book(30).assign(gini=1, empty=np.nan), target="bad", **options)


ANALYSES = {
    "evaluate": ss.evaluate,
    "curve": partial(ss.evaluate, curve=5),
    "bands": partial(ss.bands, by="order"),
    "cutoffs": partial(ss.cutoffs, approve=0.3),
    "swap_set": partial(ss.swap_set, old_score="old", old_cutoff=50),
}


def backwards(result):
    return [each.column for each in result.notes if each.code == "backwards"]


@pytest.mark.parametrize("name", ANALYSES)
def test_a_pd_given_as_the_score_is_said_on_every_path(db, name):
    table = db.frame(book(100))
    assert backwards(ANALYSES[name](table, target="bad", score="pd")) == ["pd"]


def test_other_scores_that_run_backwards(db):
    table = db.frame(book(100).assign(safe=lambda f: 1 - f.pd, tiny=0.001))
    assert backwards(ss.evaluate(table, target="bad", score="score", against="pd", weight="tiny")) == ["pd"]
    assert backwards(ss.calibration(table, target="bad", pd="safe")) == ["safe"]
    assert backwards(ss.swap_set(table, score="safe", old_score="pd", approval_rate=0.5)) == ["pd"]


def test_small_groups_that_run_backwards_by_chance_are_no_alarm():
    result = ss.evaluate(book().assign(part=np.arange(400) // 8), target="bad", score="old", by="part")
    assert (result.df().gini < 0).any() and not backwards(result)


@pytest.mark.parametrize("name", ["evaluate", "swap_set"])
def test_several_bad_values_and_values_to_leave_out(name):
    frame = book().assign(bad=lambda f: f.bad.where(f.times > 0))
    frame["status"] = np.select(
        [frame.bad.isna(), frame.bad == 0, frame.old > 48], ["open", "paid", "lost"], "late"
    )
    found = ANALYSES[name](frame, target="status", bad=["lost", "late"], ignore="open", score="score")
    assert_same(found.df(), ANALYSES[name](frame, target="bad", score="score").df())


def test_the_command(cli, data):
    done = cli(
        "evaluate", data / "german_scores.csv", "--target", "bad", "--score", "score", "--format", "json"
    )
    assert json.loads(done.out)[0]["gini"] == approx(0.5987238)


def check_on(engine, options):
    frame, options = book(120), {"target": "bad", "weight": "undo", **options}
    check_groups(engine, ss.evaluate, frame, **options)


def test_groups_on_every_engine(engine):
    check_on(engine, {"score": "old", "against": "score", "pd": "pd", "sampling_weights": True})


@quick_engines
@pytest.mark.parametrize("options", [{"pd": "pd", "curve": 5}])
def test_the_other_forms_on_engines(engine, options):
    check_on(engine, options)
