"""The additive kinds against scikit-learn, statsmodels and the matrix formula."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from sklearn.naive_bayes import CategoricalNB

import sqlscore as ss
from sqlscore.challengers.logit import penalised_logit
from tests.challengers.books import book, matrix_logit, positions


def log_odds(model, frame, db):
    db.frame(frame.assign(row=np.arange(len(frame)))).write("new_rows")
    return db.query(f"SELECT {model.log_odds()} AS total FROM new_rows ORDER BY row").df().total


def least_by_scipy(x, bad, weight, lasso, ridge, positive=False):
    """Each slope is the difference of two positive parts, which makes the penalty smooth."""
    size = x.shape[1]

    def objective(parts):
        slopes = parts[1 : size + 1] - parts[size + 1 :]
        eta = parts[0] + x @ slopes
        errors = weight * (1 / (1 + np.exp(-eta)) - bad) / weight.sum()
        loss = np.average(np.logaddexp(0, eta) - bad * eta, weights=weight)
        pull = x.T @ errors + ridge * slopes
        total = loss + lasso * parts[1:].sum() + ridge / 2 * slopes @ slopes
        return total, np.r_[errors.sum(), lasso + pull, lasso - pull]

    bounds = [(None, None), *[(0, None)] * size, *[(0, 0 if positive else None)] * size]
    start, options = np.zeros(2 * size + 1), {"ftol": 0, "gtol": 1e-11}
    parts = minimize(objective, start, jac=True, bounds=bounds, options=options).x
    return np.r_[parts[0], parts[1 : size + 1] - parts[size + 1 :]]


@pytest.mark.parametrize("seed", range(8))
def test_the_penalised_logit_finds_the_least_loss(seed):
    draw = np.random.default_rng(seed)
    x = draw.normal(size=(300, 8)) + 2 * draw.normal(size=(300, 1))
    bad, weight = (draw.logistic(size=300) < x[:, :3] @ [1, -1, 0.3]).astype(int), draw.uniform(1, 3, 300)
    penalties = {"lasso": [0, 0.003, 0.03, 0.1][seed % 4], "ridge": 0.01, "positive": seed >= 4}
    expected = least_by_scipy(x, bad, weight, **penalties)
    np.testing.assert_allclose(penalised_logit(x, bad, weight, **penalties), expected, atol=1e-5)


def test_the_elastic_net_is_the_penalised_fit_on_woe(db):
    rows = book()
    model = ss.challenge(rows, target="bad", kind="elastic_net", l1_ratio=0.8)
    x = np.column_stack([np.array(each.woe)[positions(each.binning, rows)] for each in model.features])
    penalty = model.statistics["penalty"]
    beta = least_by_scipy(x, rows.bad.to_numpy(), np.ones(600), 0.8 * penalty, 0.2 * penalty)
    np.testing.assert_allclose(log_odds(model, rows, db), beta[0] + x @ beta[1:], atol=1e-6)


def test_naive_bayes_is_scikit_learns_on_the_bins_and_fetches_no_row(db):
    rows = book(3000)
    model = ss.challenge(db.frame(rows), target="bad", kind="bayes", features=["rate", "order", "owner"])
    assert max(run.rows for run in db.queries) < 50
    bins = np.column_stack([positions(each.binning, rows) for each in model.features])
    good, bad = CategoricalNB(alpha=1e-10).fit(bins, rows.bad).predict_log_proba(bins).T
    np.testing.assert_allclose(log_odds(model, rows, db), bad - good, atol=1e-6)


def test_the_distance_sql_is_the_matrix_formula_on_new_german_rows(data, db):
    rows = pd.read_csv(data / "germancredit.csv")
    bad, numbers = rows.pop("creditability") == "bad", list(rows.select_dtypes("number"))
    old, new = rows[:300], rows[300:600]
    model = ss.challenge(
        old.assign(bad=bad), target="bad", kind="distance", variability=0.97, find_codes=False
    )
    fit, expected = matrix_logit(old, bad[:300].astype(int), new, numbers, 0.97)
    assert model.statistics["deviance"] == pytest.approx(fit.deviance, abs=1e-3)
    assert model.statistics["degrees_of_freedom"] == fit.df_resid
    np.testing.assert_allclose(log_odds(model, new, db), expected, rtol=0, atol=1e-6)


def test_curves_keep_to_their_knots_and_bear_infinite_values():
    rows = book()[["debt ratio", "bad"]].assign(amount=np.random.default_rng(0).lognormal(size=600))
    rows.loc[:1, "amount"] = [np.inf, -np.inf]
    model = ss.challenge(rows, target="bad", kind="distance", max_knots=40, coordinates=3)
    assert model.statistics["degrees_of_freedom"] == 596
    assert [len(each.knots) for each in model.predictor.curves] == [20, 20]
    assert any("nearest of 20 knots" in each for each in model.notes)
    assert model.score(rows).df().pd.between(0.001, 0.999).all()


def test_boosting_grows_deeper_trees_only_where_held_out_rows_ask_for_them():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(3000, 6)).round(1), columns=list("abcdef"))
    noise, options = random.logistic(size=3000), {"target": "bad", "trees": 60, "learning_rate": 0.15}
    additive = frame.assign(bad=(frame.a - frame.b / 2 + noise > 1) * 1)
    assert ss.challenge(additive, **options).statistics["depth"] == 4
    joint = 3 * np.sin(2 * frame.a + frame.b) * (frame.c > 0) + 3 * frame.d * frame.e * (frame.f > 0)
    rows = frame.assign(bad=(joint + noise / 2 > 1) * 1)
    train, test = rows[:2000], rows[2000:]
    searched, shallow = ss.challenge(train, **options), ss.challenge(train, depth=4, **options)
    assert searched.statistics["depth"] > 4 == shallow.statistics["depth"]
    ginis = ss.compare([searched, shallow], test).df().gini
    assert ginis[0] > ginis[1] + 0.02
