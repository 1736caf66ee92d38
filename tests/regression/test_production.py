"""Oversampling, derived features, outcomes as lenders have them, and inputs that change at scoring."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import sqlscore as ss

RATIO = {"dti": "debt / NULLIF(income, 0)"}
KINDS = {
    "logit": lambda rows, **options: ss.regress(rows, **options),
    "probit": lambda rows, **options: ss.regress(rows, link="probit", **options),
    "boosting": lambda rows, **options: ss.challenge(rows, trees=30, depth=2, learning_rate=0.2, **options),
    "bayes": lambda rows, **options: ss.challenge(rows, kind="bayes", **options),
    "distance": lambda rows, **options: ss.challenge(rows, kind="distance", coordinates=6, **options),
}
each_kind = pytest.mark.parametrize("build", KINDS.values(), ids=KINDS)
each_family = pytest.mark.parametrize("build", [KINDS["logit"], KINDS["boosting"]], ids=["logit", "boosting"])


def population(rows=2000, level=-2.0):
    random = np.random.default_rng(0)
    debt, income = random.integers(0, 50, rows) * 100, random.integers(10, 60, rows) * 100
    code = random.integers(1, 4, rows)
    bad = random.random(rows) < expit(level + np.minimum(debt / income, 3) + 0.8 * (code == 2))
    return pd.DataFrame({"debt": debt, "income": income, "code": code, "bad": bad * 1})


def oversampled():
    whole = population(12_000, level=-4.5)
    return whole, whole[(whole.bad == 1) | (whole.index % 10 == 0)]


def codes(result):
    return {each.code: each.severity for each in result.notes}


@each_kind
def test_population_rate_gives_the_populations_pd(build):
    whole, sample = oversampled()
    model = build(sample, target="bad", population_rate=whole.bad.mean())
    assert model.score(whole).df().pd.mean() == pytest.approx(whole.bad.mean(), rel=0.12)
    assert codes(model)["prior_correction"] == "info"
    assert [row[0] for row in model.development.scores] == sorted(set(model.score(sample).df().score))


def test_a_logit_moves_only_its_intercept_and_gives_the_populations_marginal_effects():
    _, sample = oversampled()
    model = ss.regress(sample, target="bad", numeric="debt", population_rate=0.03)
    x, rate = sm.add_constant(sample.debt), sample.bad.mean()
    beta = sm.Logit(sample.bad, x).fit(disp=False).params + np.array([logit(0.03) - logit(rate), 0])
    assert_allclose(model.coefficients.coefficient, beta, rtol=1e-6)
    weights, p = np.where(sample.bad, 0.03 / rate, 0.97 / (1 - rate)), expit(x @ beta)
    middle = expit(np.average(x, axis=0, weights=weights) @ beta)
    slopes = [np.average(p * (1 - p), weights=weights), middle * (1 - middle)]
    assert_allclose(
        model.marginal_effects.loc[0, ["effect", "at_mean"]].astype(float),
        beta.debt * np.array(slopes),
        rtol=1e-6,
    )


def test_each_engine_weighs_the_marginal_effects_to_the_population(engine):
    rows, options = population(300), {"target": "bad", "numeric": "debt", "population_rate": 0.03}
    found, expected = (ss.regress(each, **options).marginal_effects for each in (engine.load(rows), rows))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["ordered", "heckman"])
def test_other_models_are_fitted_with_the_weights_that_undo_the_sampling(kind):
    rows = population()
    if kind == "heckman":
        rows.loc[np.random.default_rng(1).normal(rows.code, 1) > 3, "bad"] = np.nan
    rate = rows.bad.mean()
    rows["w"] = rows.bad.map({0: 0.95 / (1 - rate), 1: 0.05 / rate}).fillna(1)
    if kind == "heckman":
        build, options = ss.heckman, {"target": "bad", "instruments": "code"}
    else:
        rows["grade"] = np.where(rows.bad, 2, rows.index % 2)
        build, options = ss.regress, {"target": "grade", "link": "ordered_logit", "margins": False}
    found = build(rows, numeric="debt", population_rate=0.05, **options)
    expected = build(rows, numeric="debt", weight="w", sampling_weights=True, **options)
    pd.testing.assert_frame_equal(found.coefficients, expected.coefficients, rtol=1e-5)


@each_family
def test_derived_features_are_saved_and_need_only_raw_columns(build, tmp_path):
    rows = population()
    options = {"target": "bad", "exclude": ["debt", "income"]}
    build(rows, derive=RATIO, **options).save(tmp_path / "model.json")
    by_hand = rows.assign(dti=rows.debt / rows.income)
    expected = build(by_hand, **options).score(by_hand).df().score
    assert list(ss.load(tmp_path / "model.json").score(rows.drop(columns="bad")).df().score) == list(expected)


def test_heckman_derives_its_features_for_the_rejects_too():
    rows = population()
    turned_down = np.random.default_rng(1).normal(rows.code, 1) > 3
    sides = rows[~turned_down], rows[turned_down].drop(columns="bad")
    options = {"target": "bad", "numeric": "dti", "instruments": "code"}
    model = ss.heckman(*sides, derive=RATIO, **options)
    by_hand = ss.heckman(*(each.assign(dti=each.debt / each.income) for each in sides), **options)
    pd.testing.assert_frame_equal(model.coefficients, by_hand.coefficients, rtol=1e-6)
    assert set(model.inputs) == {"debt", "income"}


@each_family
def test_types_units_categoricals_and_several_bad_values(build):
    rows = population()
    status = np.where(rows.bad, np.where(rows.index % 2, "Default", "Charged Off"), "Paid")
    given = rows.assign(bad=np.where(rows.index % 9, status, "Current"), code=rows.code.astype("category"))
    model = build(given, target="bad", bad={"Default", "Charged Off"}, ignore=iter(["Current"]))
    assert model.development.bads == rows.bad[rows.index % 9 > 0].sum()
    assert next(each for each in model.features if each.name == "code").binning.groups
    retyped = rows.astype({"debt": str, "income": float, "code": str})
    assert list(model.score(retyped).df().score) == list(model.score(rows).df().score)
    assert "warning" not in codes(model.score(rows)).values()
    for factor in (1000, 0.001):
        said = model.score(rows.assign(debt=rows.debt * factor)).notes
        assert any(each.severity == "warning" and "'debt'" in each for each in said)


def test_a_categorical_that_is_named_as_numeric_is_a_number():
    rows = population().astype({"code": "category"})
    assert list(ss.regress(rows, target="bad", numeric="code").coefficients.term) == ["intercept", "code"]


def test_ratings_can_be_left_out_and_their_probabilities_keep_the_index():
    rows = population().assign(grade=lambda f: np.where(f.bad, "C", np.where(f.index % 2, "A", "B")))
    rows.loc[::10, "grade"] = "NR"
    options = {"target": "grade", "order": list("ABC"), "numeric": "debt", "link": "ordered_logit"}
    model = ss.regress(rows, ignore="NR", bad=["B", "C"], margins=False, **options)
    expected = ss.regress(rows[rows.grade != "NR"], bad="B", margins=False, **options)
    assert model.sql() == expected.sql()
    shuffled = rows.sample(50, random_state=0)
    assert model.probabilities(shuffled).df().index.equals(shuffled.index)


@each_family
def test_leaks_and_too_few_bads_are_said(build):
    rows, random = population(), np.random.default_rng(2)
    assert codes(build(rows.assign(copy=rows.bad * 5), target="bad"))["leak_left_out"] == "warning"
    late = np.where(random.random(len(rows)) < 0.08, 1 - rows.bad, rows.bad)
    assert codes(build(rows.assign(late=late), target="bad"))["likely_leak"] == "serious"
    assert codes(build(rows[:200], target="bad"))["few_bads"] == "warning"
