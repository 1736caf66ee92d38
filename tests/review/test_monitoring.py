import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from sqlscore.review.baseline import score_edges
from sqlscore.review.monitoring_query import Reading, drift_query
from sqlscore.sql import DIALECTS, Relation, column
from tests.reporting.conftest import make_loans
from tests.validation.samples import (
    assert_same,
    check_groups,
    delong_error,
    placements,
    quick_engines,
    repeated,
)


def applications(rows, seed, month="2024-01", income=0.0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "income": random.normal(income, 1, rows).round(2),
            "age": random.integers(18, 70, rows),
            "home": random.choice(["own", "rent", "Rent"], rows, p=[0.5, 0.3, 0.2]),
        }
    )
    risk = -1.2 - 0.9 * frame.income - 0.03 * (frame.age - 40) + 0.8 * (frame.home == "rent")
    return frame.assign(
        bad=(random.random(rows) < 1 / (1 + np.exp(-risk))).astype(int),
        month=month,
        times=random.integers(0, 3, rows),
        order=random.choice(np.array(["a", "A", None], dtype=object), rows),
    )


@pytest.fixture(scope="module")
def development():
    return applications(6000, 0)


@pytest.fixture(scope="module")
def card(development):
    return ss.fit(development, target="bad", features=["income", "age", "home"])


@pytest.fixture(scope="module")
def year():
    """Incomes fall in April alone."""
    months = [applications(1000, n, f"2024-{n:02}", -0.8 * (n == 4)) for n in range(1, 13)]
    return pd.concat(months, ignore_index=True)


def test_a_drift_planted_in_one_feature_and_month_is_named_and_nothing_else(card, year):
    result = ss.monitor(card, year, period="month")
    table = result.df()
    assert list(table)[:4] == ["period", "feature", "psi", "verdict"] and len(table) == 12 * 4
    alarms = table[(table.verdict != "stable") | table.breach.notna()]
    assert alarms[["period", "feature", "verdict", "breach"]].to_numpy().tolist() == [
        ["2024-04", "score", "shifted", "psi"],
        ["2024-04", "income", "shifted", "psi"],
    ]
    assert result.notes == ()


def test_the_development_rows_have_not_moved(card, development):
    table = ss.monitor(card, development).df()
    assert table.period.tolist() == ["all"] * 4
    assert table[["psi", "points_shift"]].to_numpy() == approx(0, abs=1e-9)
    detail = ss.monitor(card, development, detail=True).df()
    assert detail.bad_rate.tolist() == approx(detail.development_bad_rate.tolist())


def test_figures_equal_those_of_the_scored_rows(card, development, year):
    april = year[year.month == "2024-04"]
    before, after = (card.score(each, points=True).df() for each in (development, april))
    table = ss.monitor(card, year, period="month").df().query("period == '2024-04'").set_index("feature")
    for feature in table.index:
        points = "score" if feature == "score" else f"{feature}_points"
        assert table.points_shift[feature] == approx(after[points].mean() - before[points].mean())
    shares = [each.income_points.value_counts(normalize=True) for each in (before, after)]
    assert table.psi["income"] == approx(((shares[1] - shares[0]) * np.log(shares[1] / shares[0])).sum())
    assert table.psi["score"] == approx(ss.psi(before, after, columns="score").df().psi[0])
    wanted = ss.evaluate(after, target="bad", score="score", pd="pd").df().iloc[0]
    found = table.loc["score", ["bads", "bad_rate", "expected_bad_rate", "gini", "ks"]]
    assert found.tolist() == approx(wanted[["bads", "bad_rate", "mean_pd", "gini", "ks"]].tolist())
    detail = ss.monitor(card, april, detail=True).df().query("feature == 'income'").set_index("points")
    assert detail.bad_rate.to_dict() == approx(after.groupby("income_points").bad.mean().to_dict())
    assert detail.points_shift.sum() == approx(table.points_shift["income"])


@pytest.mark.parametrize(("distinct", "heavy"), [(6, 0), (40, 300), (40, 5000), (200, 0)])
def test_the_scores_bins_are_those_of_psi(distinct, heavy):
    scores = np.r_[np.random.default_rng(0).integers(0, distinct, 1000) * 2, [10] * heavy]
    frame = pd.DataFrame({"x": scores})
    values, counts = np.unique(scores, return_counts=True)
    found = np.unique(np.digitize(scores, score_edges(values.tolist(), counts)), return_counts=True)[1]
    assert found.tolist() == ss.psi(frame, frame, detail=True).df().expected_rows.tolist()


def test_unseen_levels_and_new_gaps_are_counted_and_named(card):
    frame = applications(1000, 1).astype({"age": float})
    frame.loc[:29, "home"] = ["boat"] * 20 + ["O'Neil"] * 10
    frame.loc[:6, "age"] = np.nan
    result = ss.monitor(card, frame)
    assert result.df().set_index("feature").unseen_rows.dropna().to_dict() == {
        "income": 0,
        "age": 7,
        "home": 30,
    }
    assert result.notes == (
        "30 rows have a level of 'home' that the model has not seen: 'boat', \"O'Neil\".",
    )


def test_small_periods_say_so_and_raise_no_alarm(card):
    frame = pd.concat(applications(25, n, 202400 + n) for n in range(1, 13))
    result = ss.monitor(card, frame, period="month")
    table = result.df()
    assert (table.psi > 0.25).sum() > 10 and set(table.verdict) == {"stable", "too few rows"}
    assert table.breach.isna().all()
    assert "In 202401, 202402" in result.notes[0] and "so few rows" in result.notes[0]
    assert "under 30 bads" in result.notes[1]


def test_rows_with_no_outcome_or_period_still_count(card, year):
    frame = year[:3000].assign(
        bad=lambda f: f.bad.where(f.month != "2024-03"), month=lambda f: f.month.where(f.month != "2024-01")
    )
    result = ss.monitor(card, frame, period="month", min_gini=0.1, max_bad_ratio=2)
    scores = result.df().query("feature == 'score'")
    assert scores["rows"].tolist() == [1000] * 3 and scores.known_rows.tolist() == [1000, 0, 1000]
    assert scores.gini.isna().tolist() == [False, True, False] and scores.breach.isna().all()
    assert len(result.notes) == 2
    assert "gini" not in ss.monitor(card, frame.drop(columns="bad")).columns


def test_limits_on_performance(card):
    frame = pd.concat([applications(2000, n, n) for n in (1, 2, 3)], ignore_index=True)
    frame.loc[frame.month == 2, "bad"] = frame.bad[:2000].to_numpy()
    frame.loc[(frame.month == 3) & (frame.income < -0.3), "bad"] = 1
    table = ss.monitor(card, frame, period="month", min_gini=0.3, max_bad_ratio=1.25).df()
    assert table.dropna(subset="breach")[["period", "breach"]].to_numpy().tolist() == [
        [2, "gini"],
        [3, "bad_rate"],
    ]


def test_auc_is_tested_against_development_as_the_ecb_does(card, development):
    frame = applications(600, 1).assign(bad=lambda f: f.bad.where(f.index % 5 > 0, f.times % 2))
    row, scored = ss.monitor(card, frame).df().iloc[0], card.score(frame).df()
    before = card.score(development).df()
    wanted = roc_auc_score(before.bad, -before.score), roc_auc_score(scored.bad, -scored.score)
    error = delong_error(*placements(scored.score, scored.bad))
    assert (row.development_auc, row.auc, row.auc_std_error) == approx((*wanted, error))
    assert (
        row.auc_p_value == approx(stats.norm.sf((wanted[0] - wanted[1]) / error)) and row.auc_p_value < 0.05
    )
    weights = {"weight": "times", "sampling_weights": True}
    sampled = ss.evaluate(scored, target="bad", score="score", **weights).df().auc_std_error[0]
    assert ss.monitor(card, frame, **weights).df().auc_std_error[0] == approx(sampled)


def test_the_auc_test_equals_that_of_riskvalidation(card):
    oracle = pytest.importorskip("riskvalidation.validation.discrimination")
    frame = applications(600, 1)
    row, scored = ss.monitor(card, frame).df().iloc[0], card.score(frame).df()
    wanted = oracle.disc_auc_vs_initial(row.development_auc, -scored.score, scored.bad)
    assert (row.auc_z, row.auc_p_value) == approx((wanted.statistic, wanted.p_value))


@pytest.mark.parametrize(("rows", "factor"), [(1000, 0.01), (1000, 12), (30, 12)])
def test_a_change_of_unit_in_one_month_is_a_breach_and_is_named(card, rows, factor):
    later = applications(rows, 2, "2024-02").assign(age=lambda f: f.age * factor)
    result = ss.monitor(card, pd.concat([applications(1000, 1), later]), period="month")
    assert result.df().query("feature == 'age'").breach.notna().tolist() == [False, True]
    (said,) = (each for each in result.notes if each.code == "deserted_bins")
    assert said.column == "age" and "in '2024-02'. Check that its unit" in said


@quick_engines
def test_a_policy_shows_each_decisions_share_and_each_rules_hits(engine, card):
    live = card.with_policy(approve=530, review=510, rules={"Under 21": "age < 21", "O'Neil": "times = 2"})
    frame = pd.concat([applications(90, 1), applications(90, 2, "2024-02")], ignore_index=True)
    found = ss.monitor(live, engine.load(frame), period="month").df()
    assert found.query("feature != 'score'").approval_rate.isna().all()
    row, scored = found.query("feature == 'score'").iloc[1], live.score(frame[90:]).df()
    shares = scored.decision.value_counts(normalize=True)[["approve", "review", "decline"]]
    assert row[["approval_rate", "review_rate", "decline_rate"]].tolist() == approx(shares.tolist())
    assert row[["Under 21_hits", "O'Neil_hits"]].tolist() == [
        (scored.age < 21).sum(),
        (scored.times == 2).sum(),
    ]


@pytest.mark.engines("duckdb", "postgres", "clickhouse")
def test_other_rows_as_the_baseline_give_what_development_gives(engine, card, development):
    later = engine.load(applications(200, 1))
    assert_same(ss.monitor(card, later, baseline=engine.load(development)).df(), ss.monitor(card, later).df())


def test_derived_features_are_monitored_and_compared_from_their_raw_columns(development):
    later = applications(800, 1, income=-1)
    options = {"target": "bad", "features": ["ratio", "home"], "method": "joint"}
    card = ss.fit(development, derive={"ratio": "income / age"}, **options)
    plain, computed = (
        ss.fit(development.eval("ratio = income / age"), **options),
        later.eval("ratio = income / age"),
    )
    assert_same(ss.monitor(card, later).df(), ss.monitor(plain, computed).df())
    assert ss.compare(card, later).df().gini[0] == approx(ss.compare(plain, computed).df().gini[0])


def test_an_imported_card_is_monitored_against_its_first_period_and_compared(card, year, tmp_path):
    sheet = "feature,bin,points\nincome,< -0.5,250.25\nincome,[-0.5; 0.5),270.5\nincome,>= 0.5,290.125\n"
    (tmp_path / "card.csv").write_text(
        sheet.replace("[-0.5; 0.5)", '"[-0.5, 0.5)"') + "age,< 40,240\nage,>= 40,255.5\n"
    )
    imported, rows = ss.import_card(tmp_path / "card.csv"), year[:4000]
    result = ss.monitor(imported, rows, period="month", target="bad")
    found, scored = result.df().query("feature == 'score'"), imported.score(rows).df()
    assert found.verdict.tolist() == ["stable"] * 3 + ["shifted"] and result.notes[0].code == "first_period"
    means = scored.groupby("month").score.mean()
    assert found.points_shift.tolist() == approx((means - means.iloc[0]).tolist())
    assert found.psi.iloc[3] == approx(ss.psi(scored[:1000], scored[3000:], columns="score").df().psi[0])
    ginis = ss.evaluate(scored, target="bad", score="score", by="month").df().gini
    assert found.gini.tolist() == approx(ginis.tolist()) and found.auc_z.iloc[0] == approx(0, abs=1e-9)
    alone = ss.monitor(imported, rows)
    assert (
        alone.df()[["psi", "verdict", "breach"]].isna().all(axis=None)
        and alone.notes[0].code == "no_baseline"
    )
    assert ss.compare([imported, card], rows).df().auc[0] == approx(roc_auc_score(scored.bad, -scored.score))
    with pytest.raises(ss.SqlscoreError, match="no target of its own"):
        ss.compare(imported, rows)


def test_a_card_from_oversampled_bads_sees_no_drift_in_the_population(development):
    goods = development[development.bad == 0]
    card = ss.fit(
        pd.concat([goods[::4], development[development.bad == 1]]),
        target="bad",
        features="income",
        population_rate=development.bad.mean(),
    )
    found = ss.monitor(card, development).df()
    assert (found.psi < found.noise).all()


def test_a_weight_of_two_is_the_row_twice(card):
    frame = applications(500, 1)
    assert_same(ss.monitor(card, frame, weight="times").df(), ss.monitor(card, repeated(frame)).df())


@pytest.mark.parametrize("at_the_fit", [True, False])
def test_psi_and_its_noise_are_those_of_psi_under_sampling_weights(at_the_fit):
    before, after = (applications(1500, n).assign(w=lambda f: 1 + 30.0 * (f.age < 25)) for n in (0, 1))
    levels = {"home": [["own"], ["rent"], ["Rent"]]}
    options = {"features": "home", "force": "home", "groups": levels, "sampling_weights": at_the_fit}
    card = ss.fit(before, target="bad", weight="w", **options)
    wanted = ss.psi(before, after, columns="home", weight="w", sampling_weights=True).df()
    found = ss.monitor(card, after, weight="w", sampling_weights=True).df()[1:]
    assert_same(found[["feature", "psi", "noise"]], wanted[["feature", "psi", "noise"]])


def test_the_drift_query_needs_no_database_and_reads_the_table_once(card, year, db):
    query = drift_query(card, Relation.parse("applications", "duckdb"), Reading(column("month")))
    db.frame(year).write("applications")
    assert query.sql("duckdb").count("applications") == 1
    assert_same(db.fetch_frame(query), ss.monitor(card, year, period="month", outcomes=False).df())
    assert all("too few rows" in query.sql(dialect) for dialect in DIALECTS)


def test_the_flag_exits_1_on_a_breach(card, year, cli, tmp_path):
    card.save(tmp_path / "model.json")
    year.to_csv(tmp_path / "year.csv", index=False)
    arguments = ["monitor", tmp_path / "model.json", tmp_path / "year.csv", "--period", "month"]
    assert cli(*arguments).code == 0
    failed = cli(*arguments, "--fail-on-breach", "--format", "json")
    assert failed.code == 1 and len(json.loads(failed.out)) == 48
    assert "Breach in period 2024-04: 'income' has shifted" in failed.err
    assert cli(*arguments, "--fail-on-breach", "--where", "month > '2024-04'").code == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit": 0}, "above 0"),
        ({"min_gini": 40}, "such as 0.4"),
        ({"min_gini": 0.4, "outcomes": False}, "need outcomes"),
        ({"baseline": applications(20, 1).drop(columns="age")}, "In the baseline: The model needs 'age'"),
        ({"period": "home"}, "cannot be read as a month"),
    ],
)
def test_mistakes_are_refused(card, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.monitor(card, applications(20, 1), **options)


def test_groups_on_every_engine(engine, card):
    frame = pd.concat([applications(90, 1), applications(90, 2, "2024-02", -2)], ignore_index=True)
    frame.loc[:9, "home"] = "RENT"
    check_groups(engine, lambda table, **options: ss.monitor(card, table, **options), frame, period="month")


def test_an_offset_has_a_row_with_its_part_of_the_shift(engine):
    train = make_loans(3000, 0).assign(bureau=lambda rows: (45 - rows.age) / 30)
    later = make_loans(2000, 1).assign(bureau=lambda rows: (60 - rows.age) / 30)
    card = ss.fit(train, target="bad", features=["income", "home"], offset="bureau")
    before, after = (card.score(each, points=True).df().bureau_points.mean() for each in (train, later))
    for options in ({}, {"baseline": engine.load(train)}):
        found = ss.monitor(card, engine.load(later), **options).df().set_index("feature")
        assert found.points_shift["bureau"] == pytest.approx(after - before)
        assert found.points_shift["score"] == pytest.approx(found.points_shift[1:].sum())
        assert found.loc["bureau", ["psi", "verdict", "breach"]].isna().all()
    assert "bureau" not in set(ss.monitor(card, engine.load(later), detail=True).df().feature)


def test_a_card_with_decimals_has_not_moved_on_its_own_rows():
    points = pd.DataFrame({"feature": "age", "bin": ["(-inf, 40)", "[40, inf)"], "points": [0.4, 1.3]})
    rows = make_loans(500, 0)
    card = ss.import_card(points, table=rows, target="bad")
    assert ss.monitor(card, rows).df().points_shift.tolist() == pytest.approx([0, 0], abs=1e-9)
