import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sqlscore as ss
from sqlscore.model.scale import Scale, scaled_points
from sqlscore.sql import column, print_node
from tests.loans import by_hand, loans


@pytest.fixture(scope="module")
def card():
    return ss.fit(loans(), target="bad")


def test_the_default_scale_has_the_published_factor_and_offset():
    assert (Scale().factor, Scale().offset) == pytest.approx((28.8539, 487.1229), abs=5e-5)


def test_points_are_the_scaled_log_odds_with_the_intercept_spread_evenly():
    card = ss.fit(loans(), target="bad", anchor=500, odds=20, pdo=40)
    factor, beta = 40 / np.log(2), card.coefficients.set_index("term").coefficient
    share = (500 - factor * np.log(20) - factor * beta["intercept"]) / len(card.features)
    expected = share - factor * card.points.feature.map(beta) * card.points.woe
    assert card.points.points.tolist() == expected.round().tolist()
    assert list(card.points.columns[:8]) == [
        "feature",
        "bin",
        "rows",
        "goods",
        "bads",
        "bad_rate",
        "woe",
        "points",
    ]


@pytest.mark.parametrize(
    ("link", "inverse"),
    [
        ("logit", stats.logistic.cdf),
        ("probit", stats.norm.cdf),
        ("cloglog", stats.gumbel_l.cdf),
        ("linear", stats.uniform.cdf),
    ],
)
def test_pd_goes_through_the_links_inverse_and_never_overflows(db, link, inverse):
    scale = Scale(link=link)
    scores = np.r_[600, 620, np.arange(-2000, 3000, 7), -(10**9), 10**9]
    db.frame(pd.DataFrame({"s": scores})).write("scores")
    found = db.query(f"SELECT {print_node(scale.pd_node(column('s')), 'duckdb')} AS p FROM scores").df().p
    with np.errstate(over="ignore"):
        assert found.to_numpy() == pytest.approx(inverse((scale.offset - scores) / scale.factor), abs=1e-12)
    assert found[:2].tolist() == pytest.approx([1 / 51, 1 / 101])


def test_reasons_are_the_greatest_losses_worst_first(engine, card):
    frame = loans(300, seed=4)
    frame.loc[0, ["age", "income", "ratio", "home"]] = [79, 1e6, 0.0, "own"]
    scored = card.score(engine.load(frame), reasons=5, points=True).df().sort_values("id", ignore_index=True)
    points = by_hand(card, frame)
    losses = card.points.groupby("feature", sort=False).points.max() - points
    for n, row in losses.iterrows():
        expected = row[row > 0].sort_values(ascending=False, kind="stable").index.tolist()
        assert scored.filter(like="reason_").iloc[n].dropna().tolist() == expected
    assert scored.reason_1.isna()[0]
    assert scored.filter(like="_points").to_numpy().tolist() == points.to_numpy().tolist()
    assert scored.score.tolist() == points.sum(axis=1).tolist()


def test_printed_sql_with_reasons_gives_the_same_columns(db, card):
    db.frame(loans(50)).write("applications")
    pasted = db.query(card.sql(reasons=2, points=True)).df()
    pd.testing.assert_frame_equal(pasted, card.score(loans(50), reasons=2, points=True).df())


def test_the_sql_has_one_named_case_a_feature_and_one_line_a_bin(card):
    lines = [line.strip() for line in card.expression().splitlines()]
    assert [line for line in lines if line.startswith("/*")] == [f"/* {name} */" for name in card.types]
    branches = [int(line.split()[-1]) for line in lines if line.startswith(("WHEN", "ELSE"))]
    assert branches == card.points.points.tolist()


def test_a_shift_reaches_the_bad_rate_and_keeps_the_order(card):
    before, after = (each.score(loans()).df() for each in (card, card.shift(0.04)))
    assert after.pd.mean() == pytest.approx(0.04, rel=0.018)
    assert (after.score - before.score).nunique() == 1
    assert ss.fit(loans(), target="bad", bad_rate=0.04).sql() == card.shift(0.04).sql()
    kept = {score: goods + bads for score, goods, bads in card.shift(0.04).development.scores}
    assert kept == after.score.value_counts().to_dict()


def test_a_missing_column_is_named(card):
    with pytest.raises(ss.SqlscoreError, match="needs 'age'.*Did you mean 'ages'"):
        card.score(loans(5).rename(columns={"age": "ages"}))


def test_text_in_a_number_column_is_refused_with_a_count_and_an_example(engine, card):
    with pytest.raises(ss.SqlscoreError, match="numbers in 'age'.* 2 rows, such as 'old'"):
        card.score(engine.load(loans(4).assign(age=["30", "old", "old", "41"])))


def test_numbers_in_a_text_column_are_refused(card):
    with pytest.raises(ss.SqlscoreError, match="needs text in 'home'"):
        card.score(loans(4).assign(home=1))


def test_a_column_of_only_nulls_is_missing_whatever_its_type(card):
    new = loans(4).assign(home=np.nan, age=pd.Series([None] * 4, dtype="str"))
    assert card.score(new).df().score.tolist() == by_hand(card, new).sum(axis=1).tolist()


def test_columns_in_another_letter_case_are_matched(card):
    assert card.score(loans(9).rename(columns=str.upper)).df().score.equals(card.score(loans(9)).df().score)


def test_a_card_shows_itself_with_text_as_text():
    rows = loans().replace({"rent": "<script>"}).rename(columns={"bad": "<Bad>"})
    html = ss.fit(rows, target="<Bad>")._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html
    assert "Scorecard for &lt;Bad&gt;" in html


def test_rounding_errors_that_add_up_are_made_to_cancel(card):
    features, scale = card.features * 8, Scale()
    for intercept in np.linspace(-3, -2, 21):
        slopes = np.linspace(0.05, 0.15, len(features))
        beta = [intercept, *slopes]
        base = (scale.offset - scale.factor * intercept) / len(features)
        errors = [
            np.array(own) - (base - scale.factor * slope * np.array(feature.woe))
            for feature, slope, own in zip(
                features, slopes, scaled_points(features, beta, scale), strict=True
            )
        ]
        assert abs(sum(np.average(e, weights=f.rows) for e, f in zip(errors, features, strict=True))) <= 0.5
        assert max(abs(each).max() for each in errors) < 0.85


def test_only_the_columns_that_are_asked_for_are_fetched(card):
    scored = card.score(loans())
    pd.testing.assert_frame_equal(scored.df(["SCORE", "id"]), scored.df()[["score", "id"]])
    summary = ss.bands(scored, target="bad", score="score")
    pd.testing.assert_frame_equal(summary.df("bad_rate"), summary.df()[["bad_rate"]])
    for names, message in (("scor", "Did you mean 'score'"), ([], "at least one")):
        with pytest.raises(ss.SqlscoreError, match=message):
            scored.df(names)


def test_unseen_levels_of_a_uuid_column_are_counted(db):
    rows = "SELECT md5((range % {})::TEXT)::UUID AS branch, range % 7 < 1 + range % 3 AS bad FROM range(840)"
    scored = ss.fit(db.query(rows.format(3)), target="bad").score(db.query(rows.format(4)))
    assert "210 rows have an unseen level of 'branch'" in scored.notes[0]
