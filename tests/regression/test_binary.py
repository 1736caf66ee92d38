"""Plain regression against published values and row-level statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import log_expit, log_ndtr

import sqlscore as ss
from tests.regression.samples import INPUTS, TERMS, design, loans, repeated, units

FAMILIES = {
    "logit": sm.families.Binomial(),
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "cloglog": sm.families.Binomial(sm.families.links.CLogLog()),
    "linear": sm.families.Gaussian(),
}


def glm(frame, link, x=None, **options):
    x = design(frame) if x is None else x
    return sm.GLM(frame.bad, x, FAMILIES[link], **options).fit(tol=1e-13, tol_criterion="params")


def assert_same_fit(model, expected):
    table = model.coefficients
    assert list(table.term) == list(expected.params.index)
    assert_allclose(table.coefficient * units(table.term), expected.params, rtol=1e-6)
    assert_allclose(table.std_error * units(table.term), expected.bse, rtol=1e-6)
    for name in ("deviance", "null_deviance", "aic", "df_resid"):
        assert model.statistics[name] == pytest.approx(getattr(expected, name), rel=1e-8)


def kredit(data, link):
    table = ss.connect().file(data / "kredit_lmu.csv")
    numeric = ["laufzeit", "hoehe", "alter"]
    rest = [name for name in table.columns if name not in (*numeric, "kredit")]
    return ss.regress(
        table, target="kredit", bad=0, numeric=numeric, categorical=rest, link=link, margins=False
    )


def test_published_logit(data):
    model = kredit(data, "logit")
    figures = [model.statistics[name] for name in ("deviance", "null_deviance", "aic", "df_resid")]
    assert figures == pytest.approx([892.957, 1221.729, 1002.957, 945], abs=5e-4)
    table = model.coefficients.set_index("term")
    named = table.coefficient[["intercept", "laufzeit", "laufkont=4", "gastarb=2"]]
    assert_allclose(named, [0.649257, 0.028327, -1.751942, -1.398859], atol=5e-7)
    assert_allclose(table.std_error[["laufzeit", "laufkont=4"]], [0.009404, 0.233882], atol=5e-7)


def test_published_probit(data):
    model = kredit(data, "probit")
    assert model.statistics["deviance"] == pytest.approx(893.668, abs=5e-4)
    assert model.coefficients.set_index("term").coefficient["laufzeit"] == pytest.approx(0.016051, abs=5e-7)


@pytest.mark.parametrize("link", FAMILIES)
def test_each_link_equals_statsmodels_with_its_marginal_effects(link):
    frame = loans()
    model = ss.regress(frame, target="bad", link=link, weight="times", **INPUTS)
    expected = glm(repeated(frame), link)
    assert_same_fit(model, expected)
    effects = model.marginal_effects
    assert list(effects.term) == TERMS
    for at, names in [("overall", ["effect", "std_error"]), ("mean", ["at_mean", "at_mean_std_error"])]:
        margins = expected.get_margeff(at, dummy=True)
        found = effects[names].to_numpy().T * units(TERMS)
        assert_allclose(found, [margins.margeff, margins.margeff_se], rtol=1e-6)
    scored = model.score(frame).df()
    predictor = design(frame) @ expected.params
    if link == "linear":
        predictor = predictor.clip(0, 1)
    assert np.abs(scored.score - (model.scale.offset - model.scale.factor * predictor)).max() <= 0.5 + 1e-5
    rounded = (model.scale.offset - scored.score) / model.scale.factor
    assert_allclose(scored.pd, FAMILIES[link].fitted(rounded).clip(0, 1), atol=1e-12)


def test_a_level_against_the_first_and_odds_ratios():
    frame = loans()
    model, expected = ss.regress(frame, target="bad", **INPUTS), glm(frame, "logit")

    def change(beta):
        moved = [expected.model.predict(beta, design(frame.assign(home=each))) for each in ("rent", "free")]
        return np.mean(moved[0] - moved[1])

    gradient = sm.tools.numdiff.approx_fprime(expected.params.to_numpy(), change, centered=True)
    found = model.marginal_effects.set_index("term").loc["home=rent"]
    assert found.against_first == pytest.approx(change(expected.params), rel=1e-6)
    assert found.against_first_std_error**2 == pytest.approx(
        gradient @ expected.cov_params() @ gradient, 1e-6
    )
    ratios = model.odds_ratios.set_index("term").loc["home=rent"]
    assert_allclose(
        ratios, np.exp([expected.params["home=rent"], *expected.conf_int().loc["home=rent"]]), 1e-6
    )


@pytest.mark.parametrize("link", ["logit", "probit", "linear"])
def test_sampling_weights_give_the_sandwich(link):
    frame = loans().assign(times=lambda f: np.where(f.bad == 1, 1, 4.75))
    options = {"weight": "times", "sampling_weights": True, "margins": False}
    table = ss.regress(frame, target="bad", link=link, **options, **INPUTS).coefficients
    expected = glm(frame, link, var_weights=frame.times)
    gradients = expected.model.score_obs(expected.params, scale=1)
    bread = expected.normalized_cov_params.to_numpy()
    errors = np.sqrt(np.diag(bread @ gradients.T @ gradients @ bread))
    assert_allclose(table.std_error * units(table.term), errors, rtol=1e-6)


def test_categories_alone_fit_the_same_on_cells_and_on_sums(db):
    frame = loans()
    table, x = db.frame(frame), design(frame).rename(columns={"phone": "phone=1"})
    for max_cells in (0, 12):
        model = ss.regress(table, target="bad", categorical=["phone", "home"], max_cells=max_cells)
        assert_same_fit(model, glm(frame, "logit", x.drop(columns=["amount", "age"])))
        assert any("squares" in run.sql and "l1" in run.sql for run in db.queries) == bool(max_cells)


def test_no_raw_value_leaves_the_database_however_many_rows(db):
    fetched = []
    for rows in (2_000, 20_000):
        db.queries.clear()
        ss.regress(db.frame(loans(rows)), target="bad", **INPUTS)
        fetched.append(max(run.rows for run in db.queries))
    assert fetched[1] < 1.5 * fetched[0] < 1_000


@pytest.mark.parametrize("bad", [0, 1])
def test_a_vast_outlier_on_either_side_is_fitted_and_named(bad):
    frame = loans()
    frame.loc[0, ["amount", "bad"]] = 9.99e11, bad
    model = ss.regress(frame, target="bad", margins=False, **INPUTS)
    assert any("'amount'" in each and "far out" in each for each in model.notes)
    x, table = design(frame), model.coefficients
    residuals = frame.bad - FAMILIES["logit"].fitted(
        np.clip(x @ (table.coefficient * units(table.term)).values, -99, 99)
    )
    assert_allclose(x.T @ residuals, 0, atol=1e-6)  # the equations that only the maximum meets


@pytest.mark.parametrize(("link", "far"), [("logit", 150), ("probit", 25), ("cloglog", 150)])
def test_a_row_far_on_the_wrong_side_counts_in_full(link, far):
    """Among many rows, one cannot pull the coefficient down, and ends where its probability underflows."""
    frame = loans().assign(times=10_000)
    frame.loc[0, ["age", "bad", "times"]] = 40 * far, 1, 1
    model = ss.regress(frame, target="bad", numeric="age", link=link, weight="times", margins=False)
    ln_bad, ln_good = {
        "logit": (log_expit, lambda eta: log_expit(-eta)),
        "probit": (log_ndtr, lambda eta: log_ndtr(-eta)),
        "cloglog": (lambda eta: np.log(-np.expm1(-np.exp(eta))), lambda eta: -np.exp(eta)),
    }[link]

    def likelihood(beta):
        eta = beta[0] + beta[1] * frame.age
        return frame.times @ np.where(frame.bad, ln_bad(eta), ln_good(eta))

    beta = model.coefficients.coefficient.to_numpy()
    assert ln_bad(beta @ [1, 40 * far]) < -100
    assert model.statistics["log_likelihood"] == pytest.approx(likelihood(beta), rel=1e-12)
    assert all(likelihood(beta * [1, 1 + nudge]) < likelihood(beta) for nudge in (-1e-6, 1e-6))


def test_values_far_from_zero_in_a_narrow_range():
    frame = loans()
    near = ss.regress(frame, target="bad", numeric="age")
    moved = frame.assign(age=frame.age + 20_240_000_000_000)
    far = ss.regress(moved, target="bad", numeric="age")
    assert_allclose(far.coefficients.iloc[1, 1:].tolist(), near.coefficients.iloc[1, 1:].tolist(), rtol=1e-8)
    assert far.score(moved).df().score.equals(near.score(frame).df().score)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_the_scale_of_a_thousand_times_the_probability_of_good(link):
    frame = loans()
    model = ss.regress(frame, target="bad", link=link, scale="probability", margins=False, **INPUTS)
    scored = model.score(frame).df()
    assert list(scored.score) == list(np.floor(1000 * (1 - glm(frame, link).fittedvalues) + 0.5))
    assert list(scored.pd) == list((1000 - scored.score) / 1000)
    assert_allclose(model.scale.pd(scored.score), scored.pd, atol=1e-12)
