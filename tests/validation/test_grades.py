import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import sqlscore as ss
from tests.validation.samples import assert_same, book, check_groups, quick_engines, repeated

ROWS = np.array([1686, 3101, 2618, 1815, 1254, 859, 3241, 2070])
BADS = np.array([10, 55, 75, 64, 78, 64, 322, 897])
PDS = np.array([1.01, 2.12, 3.19, 4.24, 5.16, 5.94, 9.47, 42.96]) / 100


def balzarotti():
    counts = pd.DataFrame({"rating": [*"HGFEDCBA"] * 2, "pd": [*PDS, *PDS], "bad": [1] * 8 + [0] * 8})
    return repeated(counts.assign(times=[*BADS, *(ROWS - BADS)]))


def test_balzarottis_grades(db):
    table = ss.calibration(
        db.frame(balzarotti()), target="bad", pd="pd", grade="rating", confidence=0.99
    ).df()
    assert list(table)[:6] == ["grade", "rows", "bads", "pd", "critical_bads", "passed"]
    assert table.grade.tolist() == [*"HGFEDCBA"] and table.passed.tolist() == [True] * 8
    critical = [26.58, 84.40, 104.43, 96.93, 82.93, 67.14, 345.70, 941.67]
    assert table.critical_bads.tolist() == approx(critical, abs=0.005)
    assert (table.hosmer_lemeshow[0], table.hosmer_lemeshow_p[0]) == approx((15.2216, 0.0550), abs=5e-5)
    assert table.p_value.tolist() == approx(stats.binom.sf(BADS - 1, ROWS, PDS))


def test_jeffreys_and_concentration_give_the_worked_values():
    counts = pd.DataFrame(
        {"pd": [0.004, 0.012, 0.05] * 2, "bad": [1, 1, 1, 0, 0, 0], "n": [2, 14, 19, 398, 886, 281]}
    )
    table = ss.calibration(counts, target="bad", pd="pd", grade="pd", weight="n").df()
    assert table.jeffreys_p.tolist() == approx([0.330878, 0.162341, 0.145118], abs=1e-6)
    assert table.concentration.tolist() == approx([0.197407] * 3, abs=1e-6)


def test_jeffreys_is_the_posterior_and_concentration_is_the_ecbs_herfindahl_index(db):
    rows = db.frame(balzarotti())
    table = ss.calibration(rows, target="bad", pd="pd", grade="rating").df()
    assert table.jeffreys_p.tolist() == approx(stats.beta.cdf(PDS, BADS + 0.5, ROWS - BADS + 0.5))
    variation = stats.variation(ROWS)
    assert table.concentration[0] == approx(1 + np.log((variation**2 + 1) / 8) / np.log(8))
    for scale in ([0.5, 0.7, 1], {"A": 0.001}):
        assert ss.calibration(rows, target="bad", pd="pd", scale=scale).df().concentration.tolist() == [1]
    assert ss.calibration(rows, target="bad", pd="pd", quantiles=1).df().concentration.isna().all()


def test_jeffreys_and_concentration_equal_those_of_riskvalidation(db):
    tests, grades = (
        pytest.importorskip(f"riskvalidation.validation.{name}") for name in ("calibration", "rating_system")
    )
    table = ss.calibration(db.frame(balzarotti()), target="bad", pd="pd", grade="rating").df()
    wanted = [
        tests.pd_jeffreys(*grade).p_value for grade in zip(ROWS.tolist(), BADS.tolist(), PDS, strict=True)
    ]
    assert table.jeffreys_p.tolist() == approx(wanted)
    assert table.concentration[0] == approx(grades.concentration(ROWS)[1])


def test_in_sample_has_two_degrees_fewer_and_a_lower_confidence_fails_grades(db):
    options = {"grade": "rating", "in_sample": True, "confidence": 0.95}
    table = ss.calibration(db.frame(balzarotti()), target="bad", pd="pd", **options).df()
    assert table.hosmer_lemeshow_p[0] == approx(stats.chi2.sf(15.2216, 6), abs=1e-6)
    assert table.grade[~table.passed].tolist() == ["D", "C"]


def test_a_master_scale_holds_each_grades_highest_pd(db):
    table = db.frame(balzarotti())
    named = ss.calibration(table, target="bad", pd="pd", scale={"B": 0.0516, "A": 0.0212}).df()
    assert named.grade.tolist() == ["A", "B", "above the scale"]
    assert named["rows"].tolist() == [ROWS[:2].sum(), ROWS[2:5].sum(), ROWS[5:].sum()]
    numbered = ss.calibration(table, target="bad", pd="pd", scale=[0.0212, 0.0516]).df()
    assert_same(numbered, named.assign(grade=[1, 2, 3]))


def test_quantiles_equal_pandas(db):
    frame = book()
    table = ss.calibration(db.frame(frame), target="bad", pd="pd", quantiles=5).df()
    wanted = frame.groupby(pd.qcut(frame.pd, 5)).agg(
        rows=("bad", "size"), bads=("bad", "sum"), pd=("pd", "mean")
    )
    assert_same(table[["rows", "bads", "pd"]], wanted)


def test_a_weight_of_two_is_the_row_twice():
    frame, options = book(), {"target": "bad", "pd": "pd"}
    weighted = ss.calibration(frame, weight="times", **options)
    assert_same(weighted.df(), ss.calibration(repeated(frame), **options).df())


def test_sampling_weights_keep_the_level_of_the_test(db):
    random = np.random.default_rng(1)
    draws = 1000
    bads = random.binomial(2000, 0.3, draws)
    goods = random.binomial(2000 - bads, 0.1)
    counts = pd.DataFrame({"draw": [*range(draws)] * 2, "bad": [1] * draws + [0] * draws})
    frame = repeated(counts.assign(times=[*bads, *goods])).assign(pd=0.3, w=lambda f: 10 - 9 * f.bad)
    table, options = db.frame(frame), {"target": "bad", "pd": "pd", "weight": "w", "by": "draw"}
    sampled = ss.calibration(table, sampling_weights=True, **options).df()
    assert 0.03 < (sampled.hosmer_lemeshow_p < 0.05).mean() < 0.07
    assert (ss.calibration(table, **options).df().hosmer_lemeshow_p < 0.05).mean() > 0.2


def test_a_bad_where_the_pd_is_zero_fails_both_tests():
    frame = pd.DataFrame({"pd": [0, 0, 0.5, 0.5], "bad": [1, 0, 1, 0]})
    row = ss.calibration(frame, target="bad", pd="pd").df().iloc[0]
    assert (row.passed, row.p_value, row.hosmer_lemeshow_p) == (False, 0, 0)
    row = ss.calibration(frame[1:], target="bad", pd="pd").df().iloc[0]
    assert (row.passed, row.p_value, row.hosmer_lemeshow_p) == (True, 1, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pd": "score"}, "divide it by 100"),
        ({"pd": "pd", "grade": "pd"}, "has 1,200 values"),
        ({"pd": "pd", "grade": "order", "scale": [0.1]}, "Leave one of them out"),
        ({"pd": "pd", "scale": [1, 5]}, "from 0 to 1"),
        ({"pd": "pd", "scale": {"A": 0.1, "B": 0.1}}, "the same highest pd"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.calibration(book(1200), target="bad", **options)


def check_on(engine, options):
    frame = book(120)
    options = {"target": "bad", "pd": "pd", "weight": "undo", "sampling_weights": True, **options}
    check_groups(engine, ss.calibration, frame, **options)


def test_groups_on_every_engine(engine):
    check_on(engine, {"quantiles": 3})


@quick_engines
@pytest.mark.parametrize("options", [{"scale": {"A": 0.2, "B": 1}}])
def test_the_other_forms_on_engines(engine, options):
    check_on(engine, options)
