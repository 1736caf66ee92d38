"""Each method of reject inference against the same rule in pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from sqlscore.sql import DIALECTS


def population(rows=1_500):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "id": range(rows),
            "bureau": random.integers(500, 850, rows),
            "home": random.choice(["own", "Own", "rent"], rows),
            "times": random.integers(1, 3, rows),
        }
    )
    risk = (600 - frame.bureau) / 80 + 0.8 * (frame.home == "rent")
    accepted = risk + random.logistic(size=rows) < 0.3
    late = np.where(risk + random.logistic(size=rows) > 0, "yes", "no")
    return frame.assign(late=pd.Series(late).where(accepted), term=(frame.times * 12).where(accepted))


EVERYONE = population()
ACCEPTS = EVERYONE.dropna()
REJECTS = EVERYONE[EVERYONE.late.isna()].drop(columns="late")
TARGET = {"target": "late", "bad": "yes"}


@pytest.fixture(scope="module")
def card():
    return ss.fit(ACCEPTS, features=["bureau", "home"], **TARGET)


@pytest.fixture(scope="module")
def known(card):
    return card.score(ACCEPTS).df().assign(bad=lambda f: (f.late == "yes") * 1)


@pytest.fixture(scope="module")
def scored(card):
    return card.score(REJECTS).df().set_index("id")


def inferred(**options):
    frame = ss.infer_rejects(ACCEPTS, REJECTS, **TARGET, **options).df()
    own = frame[frame.inferred == 0].sort_values("id")
    assert list(own.bad) == list(ACCEPTS.late == "yes")
    return frame[frame.inferred == 1].sort_values(["id", "bad"]).set_index("id")


def test_drop_all_good_and_a_rule():
    assert inferred(method="drop").empty
    assert list(inferred(method="all_good", reject_weight=2)[["bad", "weight"]].mean()) == [0, 2]
    assert list(inferred(method="rule", rule="bureau < 600").bad) == list(REJECTS.bureau < 600)


def test_below_the_mean_score_of_the_known_bads(card, known, scored):
    mean = np.average(known.score, weights=known.bad * known.times)
    assert list(inferred(method="below_mean", model=card, weight="times").bad) == list(scored.score < mean)


def test_the_worst_share_is_the_known_bad_rate_despite_ties(card, known, scored):
    bad = inferred(method="worst_share", model=card).bad
    assert abs(bad.sum() - known.bad.mean() * len(bad)) <= 0.5
    assert scored.score[bad == 1].max() <= scored.score[bad == 0].min()


def test_fuzzy_splits_each_reject_by_its_pd(card, scored):
    rows = inferred(model=card, weight="times", risk_factor=2)
    good, bad = (rows.weight[rows.bad == each] for each in (0, 1))
    assert_allclose(good + bad, scored.times)
    assert_allclose(bad / good, 2 * scored.pd / (1 - scored.pd))


def test_fuzzy_warns_of_a_pd_that_is_not_that_of_the_known_rows(card):
    corrected = ss.fit(ACCEPTS, features=["bureau", "home"], population_rate=0.03, **TARGET)
    for model, warns in ((card, False), (corrected, True)):
        notes = ss.infer_rejects(ACCEPTS, REJECTS, model=model, **TARGET).notes
        assert ("pd_off_known_rate" in [each.code for each in notes]) == warns


def test_parcelling_gives_each_band_its_known_bad_rate(card, known, scored):
    bad = inferred(method="parcelling", model=card, bands=4).bad
    below = known.score.rank(method="min") - 1
    bands = known.groupby(below * 4 // len(known)).agg(low=("score", "min"), rate=("bad", "mean"))
    counts = bad.groupby(np.digitize(scored.score, bands.low[1:])).agg(["sum", "size"])
    assert len(counts) == len(bands) > 2
    assert list(counts["sum"]) == list(np.floor(counts["size"] * bands.rate.to_numpy() + 0.5))


def test_columns_that_give_the_decision_away_are_named_and_dropped():
    everyone = EVERYONE.assign(decision=np.where(EVERYONE.late.isna(), "R", "A"))
    everyone["why"] = pd.Series("policy", everyone.index).where(everyone.late.isna())
    result = ss.infer_rejects(everyone, method="all_good", **TARGET)
    assert result.columns == ["id", "bureau", "home", "times", "bad", "weight", "inferred"]
    assert all(name in result.notes[0] for name in ("'term'", "'decision'", "'why'"))
    assert len(result.df()) == len(everyone)
    assert "decision" in ss.infer_rejects(everyone, method="all_good", keep="decision", **TARGET).columns


def test_the_flag_of_inferred_rows_is_no_feature():
    rows = ss.infer_rejects(ACCEPTS, REJECTS, method="rule", rule="bureau < 700", **TARGET).df()
    for build in (ss.fit, ss.regress):
        model = build(rows, target="bad", weight="weight")
        assert "inferred" in set(model.left_out.feature) - set(model.types)


def test_the_auto_files_without_their_weight_named(data):
    result = ss.infer_rejects(data / "auto_accepts.csv", data / "auto_rejects.csv", target="bad")
    said, frame = " ".join(result.notes), result.df()
    assert "'loan_term'" in said and "'loan_amt'" in said and "weight='weight'" in said
    assert not {"loan_term", "loan_amt"} & set(frame)
    assert frame.groupby("inferred").weight.sum().tolist() == pytest.approx([5_837, 4_233])


def test_the_comparison_judges_each_card_on_held_out_known_rows():
    train, test = ACCEPTS[:700], ACCEPTS[700:]
    table = ss.infer_rejects(train, REJECTS, compare=True, test=test, **TARGET).df().set_index("method")
    assert list(table.index) == ["drop", "all_good", "below_mean", "worst_share", "fuzzy", "parcelling"]
    rows = ss.infer_rejects(train, REJECTS, method="below_mean", **TARGET).df()
    own, found = ss.fit(rows, target="bad", weight="weight", exclude="inferred"), table.loc["below_mean"]
    assert found.gini == pytest.approx(2 * roc_auc_score(test.late == "no", own.score(test).df().score) - 1)
    assert found.gini_inferred == pytest.approx(
        2 * roc_auc_score(1 - rows.bad, own.score(rows).df().score) - 1
    )
    assert found.reject_bad_rate == pytest.approx(rows.bad[rows.inferred == 1].mean())


@pytest.mark.parametrize(
    ("accepts", "rejects", "options", "message"),
    [
        (ACCEPTS, None, {}, "There are no rejects"),
        (ACCEPTS, REJECTS, {"method": "rule"}, "needs rule="),
        (ACCEPTS, REJECTS, {"rule": "bureau < 600"}, "no use for rule"),
        (ACCEPTS, REJECTS, {"method": "rule", "rule": "burau < 600"}, "burau"),
        (ACCEPTS, REJECTS.astype({"bureau": str}), {}, "integer in the accepts and text in the rejects"),
        (ACCEPTS, REJECTS.assign(times=-1), {"weight": "times"}, "negative"),
        (EVERYONE.rename(columns={"times": "weight"}), None, {}, "which the result would add"),
    ],
)
def test_mistakes_are_explained(accepts, rejects, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.infer_rejects(accepts, rejects, **TARGET, **options)


def test_the_query_prints_for_every_dialect(card):
    rows = ss.infer_rejects(ACCEPTS, REJECTS, model=card, method="parcelling", **TARGET)
    assert all("ROW_NUMBER" in rows.sql(each).upper() for each in DIALECTS)


def test_a_model_that_reads_a_blank_column_is_refused():
    model = ss.regress(ACCEPTS, numeric=["bureau", "term"], margins=False, **TARGET)
    with pytest.raises(ss.SqlscoreError, match="reads 'term'"):
        ss.infer_rejects(ACCEPTS, REJECTS, model=model, **TARGET)


@pytest.mark.parametrize("method", ["fuzzy", "parcelling"])
def test_each_engine_infers_the_same_rows_in_any_row_order(engine, card, method):
    accepts, rejects = (
        ACCEPTS.drop(columns="id")[:150],
        REJECTS.drop(columns="id")[:100].astype({"bureau": float}),
    )
    rejects.iloc[:10, 0] = np.nan
    options = {"model": card, "method": method, "weight": "times", **TARGET}
    found = ss.infer_rejects(engine.load(accepts), engine.load(rejects[::-1]), **options).df()
    expected = ss.infer_rejects(accepts, rejects, **options).df()
    found, expected = (each.sort_values(list(each), ignore_index=True) for each in (found, expected))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def test_a_joint_card_scores_the_rejects_and_is_fitted_on_the_result():
    options = {"method": "joint", "derive": {"tens": "bureau / 10"}, "exclude": ["id", "bureau"]}
    joint = ss.fit(ACCEPTS.drop(columns="term"), **options, **TARGET).with_policy(
        rules={"Absent": "other < 0"}
    )
    applicants = ss.infer_rejects(ACCEPTS, REJECTS, model=joint, **TARGET)
    rows = applicants.df().query("inferred == 1 and bad == 1").sort_values("id")
    assert_allclose(rows.weight, joint.score(REJECTS.assign(other=1)).df().pd)
    again = ss.fit(applicants, target="bad", weight="weight", sampling_weights=True, **options)
    assert "tens" in again.types and "inferred" not in again.types
    table = ss.infer_rejects(
        ACCEPTS, REJECTS, model=joint, compare=True, exclude=options["exclude"], **TARGET
    ).df()
    assert table.gini[0] == pytest.approx(joint.development.gini)


def test_rows_to_ignore_are_no_rejects_and_categoricals_stay_levels():
    running = EVERYONE.late.notna() & (EVERYONE.id % 5 == 0)
    rows = EVERYONE.assign(
        late=EVERYONE.late.mask(running, "running"), times=EVERYONE.times.astype("category")
    )
    applicants = ss.infer_rejects(rows, method="all_good", ignore="running", **TARGET)
    assert applicants.df().inferred.value_counts().to_dict() == {
        0: len(ACCEPTS) - running.sum(),
        1: len(REJECTS),
    }
    assert "times=2" in list(ss.regress(applicants, target="bad", weight="weight").coefficients.term)


def test_a_card_with_decimal_points_parts_the_rejects_at_its_own_scores():
    bins, points = ["(-inf, 550)", "[550, 600)", "[600, 700)", "[700, inf)"], [500.1, 500.3, 500.4, 500.9]
    card = ss.import_card(pd.DataFrame({"feature": "bureau", "bin": bins, "points": points}))
    late = ACCEPTS.late == "yes"
    assert abs(inferred(method="worst_share", model=card).bad.sum() - late.mean() * len(REJECTS)) <= 0.5
    bad = inferred(method="parcelling", model=card, bands=100).bad
    rates = late.groupby(np.digitize(ACCEPTS.bureau, [550, 600, 700])).mean()
    counts = bad.groupby(np.digitize(REJECTS.bureau, [550, 600, 700])).agg(["sum", "size"])
    assert_allclose(counts["sum"], counts["size"] * rates, atol=0.501)


def test_rejects_of_a_segment_with_no_card_are_counted_and_left_out():
    model = ss.fit(ACCEPTS, segment="times", features="bureau", **TARGET)
    rejects = REJECTS.assign(times=REJECTS.times.where(REJECTS.id % 4 > 0, 3))
    for method in ("fuzzy", "parcelling", "below_mean"):
        result = ss.infer_rejects(ACCEPTS, rejects, model=model, method=method, **TARGET)
        weights = result.df().query("inferred == 1").weight
        assert weights.notna().all() and weights.sum() == pytest.approx((rejects.times < 3).sum())
        assert f"{(rejects.times == 3).sum()} rejects get no score" in " ".join(result.notes)


def test_compared_cards_keep_categoricals_and_may_name_derived_features():
    rows = EVERYONE.assign(code=pd.Categorical(EVERYONE.bureau // 50 * 3 % 7))
    derive = {"twice": "times * 2", "years": "term / 12"}
    card = ss.fit(rows, derive=derive, features=["code", "twice"], **TARGET)
    result = ss.infer_rejects(rows, model=card, compare=True, features=["code", "twice"], **TARGET)
    assert result.df().gini[0] == pytest.approx(card.development.gini)
    assert "compared_cards" in [each.code for each in result.notes]
