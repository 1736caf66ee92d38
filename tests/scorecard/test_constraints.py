"""Held bins and offsets, for both methods."""

import numpy as np
import pytest
import statsmodels.api as sm

import sqlscore as ss
from tests.loans import by_hand, loans

both = pytest.mark.parametrize("method", ["woe", "joint"])


@pytest.fixture(scope="module")
def frame():
    """The bureau knows the ratio's part of the risk, and nothing else."""
    rows = loans(3000).drop(columns=["id", "noise"])
    return rows.assign(bureau=3 * rows.ratio - 2.5)


def bins(card, feature):
    return card.points[card.points.feature == feature].set_index("bin")


def is_calibrated(card, frame):
    return card.score(frame).df().pd.mean() == pytest.approx(frame.bad.mean(), rel=0.025)


@both
def test_held_bins_get_their_points_and_the_rest_makes_up_for_them(frame, method, tmp_path):
    hold = {"age": {79: 90}, "income": {"missing": "neutral"}, "home": {"unseen": 60}}
    card = ss.fit(frame, target="bad", exclude="bureau", method=method, hold=hold)
    age, income = bins(card, "age"), bins(card, "income")
    assert (age.points.iloc[-1], age.flag.iloc[-1]) == (90, "held: 90 points")
    assert age.points.nunique() > 3 and bins(card, "home").points["unseen"] == 60
    if method == "woe":
        assert income.woe["missing"] == 0
        assert income.points["missing"] == pytest.approx(np.polyfit(income.woe, income.points, 1)[1], abs=1)
    else:
        assert income.points["missing"] == pytest.approx(
            np.average(income.points, weights=income.rows), abs=1
        )
    assert is_calibrated(card, frame)
    assert bins(card.shift(0.05), "age").points.iloc[-1] == 90
    (tmp_path / "card.toml").write_text(card.config)
    assert ss.fit(frame, config=tmp_path / "card.toml").sql() == card.sql()


@both
def test_holding_a_bin_by_its_label_at_the_points_that_it_has_changes_next_to_nothing(frame, method):
    options = {"target": "bad", "exclude": "bureau", "method": method}
    free = ss.fit(frame, **options)
    first = bins(free, "ratio").points.iloc[[1]]
    held = ss.fit(frame, hold={"ratio": first.to_dict()}, **options)
    assert (held.score(frame).df().score - free.score(frame).df().score).abs().max() <= 3


@both
def test_a_card_of_one_feature_and_a_feature_held_whole(frame, method):
    alone = ss.fit(frame, target="bad", method=method, features="home", hold={"home": {"own": 530}})
    assert bins(alone, "home").points['"own"'] == 530 and is_calibrated(alone, frame)
    options = {"features": ["age", "home"], "cuts": {"age": [40]}, "hold": {"age": {20: 10, 50: 35}}}
    whole = ss.fit(frame, target="bad", method=method, **options)
    assert bins(whole, "age").points.tolist()[1:] == [10, 35] and is_calibrated(whole, frame)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"hold": {"home": {"boat": 1}}}, "no bin of 'home'"),
        ({"hold": {"age": {"[1, 2)": 1}}}, "Its bins are"),
        ({"hold": {"age": {30: "high"}}}, "whole points"),
        ({"hold": {"age": {78: 1, 79: 2}}, "cuts": {"age": [40]}}, "twice"),
        ({"hold": {"income": {"missing": 1}}, "missing": {"income": "worst"}}, "hold and missing"),
        ({"hold": {"agee": {30: 1}}}, "Did you mean 'age'"),
        ({"features": "age", "cuts": {"age": [40]}, "hold": {"age": {20: 1, 50: 2}}}, "cannot match"),
        ({"offset": "bureau", "features": "ratio", "method": "joint"}, "beside the offset"),
        ({"offset": "income"}, "log-odds of bad"),
        ({"offset": "home"}, "must hold numbers"),
        ({"offset": "bad"}, "target"),
    ],
)
def test_a_constraint_that_cannot_hold_is_refused(frame, options, said):
    with pytest.raises(ss.SqlscoreError, match=said):
        ss.fit(frame, target="bad", **options)


def test_the_coefficients_on_top_of_an_offset_are_statsmodels(frame):
    card = ss.fit(
        frame, target="bad", offset="bureau", exclude="ratio", hold={"income": {"missing": "neutral"}}
    )
    x = sm.add_constant(by_hand(card, frame, "woe"))
    rows = sm.GLM(frame.bad, x, sm.families.Binomial(), offset=frame.bureau).fit()
    assert card.coefficients.coefficient.to_numpy() == pytest.approx(rows.params, abs=1e-6)
    assert card.coefficients.std_error.to_numpy() == pytest.approx(rows.bse, rel=1e-4)


@both
def test_an_offset_stays_as_it_is_in_the_deployed_score(frame, method, tmp_path):
    ss.fit(frame, target="bad", method=method, offset="bureau").save(tmp_path / "model.json")
    card = ss.load(tmp_path / "model.json")
    own = card.score(frame).df().score - by_hand(card, frame).sum(axis=1)
    assert own.to_numpy() == pytest.approx(-20 / np.log(2) * frame.bureau, abs=0.5)
    assert is_calibrated(card, frame) and "bureau" not in set(card.points.feature)
    assert "ratio" not in card.types or np.ptp(bins(card, "ratio").points) < 15
    scores, goods, bads = np.array(card.development.scores).T
    assert np.average(scores, weights=goods + bads) == pytest.approx(card.score(frame).df().score.mean())


@both
def test_a_missing_offset_is_its_mean_and_a_doubtful_one_is_said(frame, method):
    rows = frame.assign(bureau=frame.bureau.mask(frame.age == 30))
    options = {"target": "bad", "method": method, "offset": "bureau", "features": ["age", "home"]}
    card = ss.fit(rows, **options)
    assert [each.code for each in card.notes] == ["offset_missing"]
    filled = rows.fillna({"bureau": round(rows.bureau.mean(), 4)})
    assert card.score(rows).df().score.tolist() == card.score(filled).df().score.tolist()
    for wrong, code in [(-frame.bureau, "offset_reversed"), (frame.ratio, "offset_is_probability")]:
        assert code in [each.code for each in ss.fit(frame.assign(bureau=wrong), **options).notes]


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "joint"}, {"features": ["income"]}, {"segment": "ratio > 0.3", "offset": "bureau"}],
)
def test_holding_a_bin_at_its_own_points_changes_nothing_under_a_population_rate(frame, options):
    given = {"target": "bad", "features": ["age", "income"], "selection": "none", "population_rate": 0.01}
    free = ss.fit(frame, **given | options)
    own = bins(free, "income").points[["missing"]].iloc[0]
    hold = {"hold": {"income": {"missing": int(own)}}}
    held = ss.fit(frame, **given | options, **({"segments": {False: hold}} if "segment" in options else hold))
    assert bins(held, "income").points[["missing"]].iloc[0] == own
    assert held.points.points.tolist() == pytest.approx(free.points.points.tolist(), abs=2)


def test_points_that_no_fit_can_reach_are_refused_with_the_usual_ones(frame):
    with pytest.raises(
        ss.SqlscoreError, match="around the points in hold. A bin of average risk has about 2"
    ):
        ss.fit(frame, target="bad", features=["age", "ratio"], link="probit", pdo=5, hold={"age": {79: 0}})
