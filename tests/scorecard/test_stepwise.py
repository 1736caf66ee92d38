import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sqlscore as ss
from sqlscore.scorecard.stepwise import search
from tests.scorecard.portfolios import correlated, refit_everything, woe_columns

# With these, only the selection leaves a feature out.
OPEN = {"target": "bad", "min_iv": 0, "max_correlation": 1, "max_vif": 1e6}


def binned(frame):
    """Options with fixed cuts, and each row's WoE under them."""
    names = list(frame.columns.drop("bad"))
    options = {**OPEN, "cuts": {name: [-1.5, -0.7, 0, 0.7, 1.5] for name in names}, "features": names}
    return options, woe_columns(frame, ss.fit(frame, selection="none", **options))


@pytest.fixture(scope="module")
def book():
    frame = correlated(2000, seed=0, features=7)
    return frame, *binned(frame)


@pytest.mark.parametrize(
    ("selection", "criterion", "most", "link"),
    [
        ("stepwise", "p", None, "logit"),
        ("stepwise", "aic", None, "probit"),
        ("stepwise", "bic", 3, "logit"),
        ("forward", "aic", None, "logit"),
        ("forward", "p", 2, "cloglog"),
        ("backward", "bic", None, "linear"),
        ("backward", "p", 3, "logit"),
    ],
)
def test_equals_a_loop_that_refits_everything(book, monkeypatch, selection, criterion, most, link):
    frame, options, woe = book
    chosen, steps = refit_everything(woe, frame["bad"].to_numpy(), selection, criterion, most, link=link)
    options = {**options, "selection": selection, "criterion": criterion, "max_features": most, "link": link}
    card = ss.fit(frame, **options)
    assert set(card.types) == chosen
    assert [(each.action, each.feature) for each in card.selection] == [each[:2] for each in steps]
    assert card.steps["chi2"].tolist() == pytest.approx([each[2] for each in steps], abs=1e-3)
    assert card.steps["exact"].all()
    assert card.steps["aic"].iloc[-1] == pytest.approx(card.statistics["aic"], abs=1e-3)
    assert set(card.left_out["feature"]) == set(woe) - chosen

    monkeypatch.setattr(search, "THOROUGH_UP_TO", 0)
    assert ss.fit(frame, **options).expression() == card.expression()


def test_a_proxy_that_enters_first_is_dropped_by_stepwise_and_kept_by_forward():
    draw = np.random.default_rng(1)
    a, b = draw.integers(0, 2, (2, 4000))
    proxy = np.where(draw.random(4000) < 0.9, a + b, draw.integers(0, 3, 4000))
    frame = pd.DataFrame({"a": a, "b": b, "proxy": proxy, "bad": draw.logistic(size=4000) < a + b - 2})
    card = ss.fit(frame, selection="stepwise", criterion="bic", **OPEN)
    assert card.steps[["action", "feature"]].to_numpy()[[0, -1]].tolist() == [
        ["add", "proxy"],
        ["drop", "proxy"],
    ]
    assert set(card.types) == {"a", "b"}


def test_a_feature_of_the_wrong_sign_stays_out_unless_it_is_forced():
    draw = np.random.default_rng(2)
    x = draw.normal(size=5000)
    echo = x + draw.normal(size=5000) * 0.8
    frame = pd.DataFrame({"x": x, "echo": echo, "bad": draw.logistic(size=5000) < 2 * x - 0.7 * echo - 1})
    for selection in ("forward", "backward", "stepwise"):
        card = ss.fit(frame, selection=selection, **OPEN)
        assert list(card.types) == ["x"]
        assert "wrong sign" in card.left_out["reason"].item()
    card = ss.fit(frame, selection="stepwise", force="echo", **OPEN)
    assert card.coefficients.set_index("term")["coefficient"]["echo"] < 0


def test_forced_features_and_both_thresholds(book):
    frame, options, woe = book
    chosen, _ = refit_everything(woe, frame["bad"].to_numpy(), "stepwise", "p", forced=["x6"], p=(0.01, 0.3))
    card = ss.fit(frame, selection="stepwise", force="x6", entry_p=0.01, max_p=0.3, **options)
    assert set(card.types) == chosen
    assert "x6" not in set(card.steps["feature"])


def test_a_weight_of_two_is_two_rows(book):
    frame, options, _ = book
    weighted = frame.assign(w=1 + frame.index % 2)
    repeated = frame.loc[frame.index.repeat(weighted["w"])]
    one = ss.fit(weighted, weight="w", selection="stepwise", criterion="bic", **options)
    other = ss.fit(repeated, selection="stepwise", criterion="bic", **options)
    pd.testing.assert_frame_equal(one.steps, other.steps, atol=1e-3)


def test_sampling_weights_add_no_certainty(book):
    frame, options, _ = book
    heavy = ss.fit(frame.assign(w=50), weight="w", sampling_weights=True, selection="stepwise", **options)
    pd.testing.assert_frame_equal(
        heavy.steps, ss.fit(frame, selection="stepwise", **options).steps, atol=1e-3
    )


def test_a_large_table_is_refitted_only_for_close_calls(book, db, monkeypatch):
    frame = correlated(10_000, seed=3, features=5)
    options, woe = binned(frame)
    monkeypatch.setattr(search, "THOROUGH_UP_TO", 0)
    card = ss.fit(db.frame(frame), selection="stepwise", max_cells=0, **options)
    assert set(card.types) == refit_everything(woe, frame["bad"].to_numpy(), "stepwise", "p")[0]
    assert not card.steps["exact"].all()
    rows = sm.Logit(frame["bad"], sm.add_constant(woe[list(card.types)])).fit(disp=0)
    assert card.coefficients["coefficient"].tolist() == pytest.approx(rows.params.tolist(), abs=1e-6)


@pytest.mark.engines("duckdb", "sqlite", "postgres")
def test_sums_in_sql_give_the_steps_that_cells_give(engine):
    frame = correlated(600, seed=4, features=3)
    options = {**binned(frame)[0], "selection": "stepwise", "criterion": "aic"}
    cells, sums = ss.fit(frame, **options), ss.fit(engine.load(frame), max_cells=0, **options)
    pd.testing.assert_frame_equal(sums.steps, cells.steps, atol=1e-3)
    assert sums.expression() == cells.expression()


def test_separation_is_named(caplog):
    frame = correlated(1000, seed=5, features=3)
    frame["court"] = (frame["bad"] == 1) & (frame.index % 4 == 0)
    card = ss.fit(frame, target="bad", selection="stepwise")
    assert "court" in card.types
    assert any("'court' separates" in each for each in card.notes)


def test_the_steps_are_saved(book, tmp_path):
    frame, options, _ = book
    card = ss.fit(frame, selection="backward", **options)
    card.save(tmp_path / "model.json")
    pd.testing.assert_frame_equal(ss.load(tmp_path).steps, card.steps)


def test_none_keeps_the_features_in_their_order(book):
    card = ss.fit(book[0], target="bad", selection="none", features=["x5", "x0", "x1"], exclude="x1")
    assert list(card.types) == ["x5", "x0"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"selection": "both"}, "selection cannot be 'both'"),
        ({"criterion": "aic"}, "forward, backward or stepwise"),
        ({"selection": "forward", "criterion": "aic", "max_p": 0.1}, "are for criterion='p'"),
        ({"selection": "stepwise", "entry_p": 0.2, "max_p": 0.1}, "without end"),
        ({"selection": "backward", "entry_p": 0.2}, "No feature enters"),
        ({"selection": "forward", "max_p": 1e-300}, "keeps no feature"),
        ({"selection": "none", "criterion": "bic"}, "forward, backward or stepwise"),
        ({"selection": "none", "max_features": 1}, "keeps all 8 features"),
    ],
)
def test_options_that_cannot_be_met_are_refused(book, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.fit(book[0], **book[1], **options)
