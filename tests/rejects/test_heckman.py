"""The probit with selection, against simulated truth and a likelihood written with scipy."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import ndtr, owens_t
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import sqlscore as ss
from sqlscore.database import Column
from sqlscore.regression.inputs import Input
from sqlscore.regression.terms import Response, Term, Terms
from sqlscore.rejects.bivariate import Bivariate, quadrature

BETA = [-0.5, 0.6, -0.4]
OPTIONS = {"target": "bad", "numeric": "debt", "categorical": "home", "instruments": "branch"}


def applicants(rows, rho, seed=1):
    random = np.random.default_rng(seed)
    debt, branch, first, second = random.normal(size=(4, rows))
    owns = random.random(rows) < 0.5
    accepted = 0.2 - 0.8 * debt + 0.3 * owns + branch + first > 0
    bad = BETA[0] + BETA[1] * debt + BETA[2] * owns + rho * first + math.sqrt(1 - rho**2) * second > 0
    frame = pd.DataFrame({"debt": debt, "home": np.where(owns, "own", "free"), "branch": branch})
    return frame.assign(bad=np.where(accepted, bad, np.nan), times=random.integers(1, 4, rows))


def bivariate_cdf(h, k, rho):
    """By Owen's T, which shares nothing with the quadrature."""
    root = np.sqrt(1 - rho**2)
    tails = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return (ndtr(h) + ndtr(k)) / 2 - tails - (h * k < 0) / 2


def likelihoods(frame, point):
    x = np.c_[np.ones(len(frame)), frame.debt, frame.home == "own"]
    a, b = np.c_[x, frame.branch] @ point[:4], x @ point[4:7]
    q = np.where(frame.bad == 1, 1, -1)
    return np.log(np.where(frame.bad.isna(), ndtr(-a), bivariate_cdf(a, q * b, q * point[7])))


def parameters(model, figure):
    return np.r_[model.selection[figure], model.coefficients[figure]]


def test_recovers_rho_and_the_coefficients_where_a_plain_probit_is_biased():
    rho = -0.7
    frame = applicants(20_000, rho)
    model = ss.heckman(frame, exclude="times", **OPTIONS)
    table = model.coefficients
    assert abs(model.rho - rho) < 2.5 * model.rho_std_error < 0.1
    assert (abs(table.coefficient - BETA) < 2.5 * table.std_error).all()
    assert model.rho_p_value < 1e-6 and not model.notes
    known = frame.dropna()
    plain = sm.Probit(known.bad, np.c_[np.ones(len(known)), known.debt, known.home == "own"]).fit(disp=False)
    assert_allclose(table.plain_probit, plain.params, rtol=1e-6)
    assert (abs(plain.params - BETA) > 4 * plain.bse).iloc[:2].all()
    truth = ndtr(BETA[0] + BETA[1] * frame.debt + BETA[2] * (frame.home == "own"))
    assert model.score(frame.drop(columns="branch")).df().pd.mean() == pytest.approx(truth.mean(), abs=0.02)


@pytest.mark.parametrize("sampling", [False, True])
def test_maximum_errors_and_test_equal_those_of_the_rows(sampling):
    frame = applicants(800, -0.6)
    model = ss.heckman(frame, weight="times", sampling_weights=sampling, **OPTIONS)
    point = np.r_[parameters(model, "coefficient"), model.rho]

    def total(each):
        return frame.times @ likelihoods(frame, each)

    gradients = (
        approx_fprime(point, lambda each: likelihoods(frame, each), centered=True) * np.c_[frame.times]
    )
    covariance = np.linalg.inv((approx_hess3(point, total, 1e-3) - 4 * approx_hess3(point, total, 5e-4)) / 3)
    assert model.statistics["log_likelihood"] == pytest.approx(total(point), rel=1e-10)
    assert_allclose(covariance @ gradients.sum(0), 0, atol=1e-7)
    if sampling:
        covariance = covariance @ gradients.T @ gradients @ covariance
    found = np.r_[parameters(model, "std_error"), model.rho_std_error]
    assert_allclose(found, np.sqrt(np.diag(covariance)), rtol=1e-6)
    if not sampling:
        rows = frame.loc[frame.index.repeat(frame.times)]
        x, known = np.c_[np.ones(len(rows)), rows.debt, rows.home == "own"], rows.bad.notna().to_numpy()
        apart = [sm.Probit(known * 1, np.c_[x, rows.branch]), sm.Probit(rows.bad[known], x[known])]
        gain = total(point) - sum(each.fit(disp=False).llf for each in apart)
        assert model.statistics["rho_chi2"] == pytest.approx(2 * gain, rel=1e-6)


@pytest.mark.parametrize("rho", [-0.99, -0.84, -0.49, 0.1, 0.84, 0.99])
def test_the_quadrature_gives_the_bivariate_normal(rho):
    h, k = np.random.default_rng(0).uniform(-5, 5, (2, 2_000))
    parts = [weight * np.exp(one * h * k - two * (h * h + k * k)) for weight, one, two in quadrature(rho)]
    assert_allclose(ndtr(h) * ndtr(k) + sum(parts), bivariate_cdf(h, k, rho), atol=1e-14)


def test_rho_at_its_limit_is_said_and_saved(tmp_path):
    model = ss.heckman(applicants(120, 1.0), **OPTIONS)
    assert model.rho == pytest.approx(0.99) and math.isnan(model.rho_std_error)
    assert any("rho runs to +1" in each for each in model.notes)
    model.save(tmp_path / "model.json")
    assert ss.load(tmp_path) == model


def test_rho_that_nothing_can_tell_is_refused():
    with pytest.raises(ss.SqlscoreError, match="cannot tell rho apart"):
        ss.heckman(applicants(500, 0.5), target="bad", categorical="home")


def test_a_weak_instrument_is_named():
    model = ss.heckman(applicants(1_500, 0.0), target="bad", numeric=["debt", "branch"], instruments="times")
    assert any("'times' hardly sway" in each for each in model.notes)


def test_the_command_chooses_its_own_inputs(cli, tmp_path):
    frame = applicants(1_000, -0.5).assign(
        id=range(1_000), term=lambda f: (f.times * 12).where(f.bad.notna())
    )
    frame.dropna().to_csv(tmp_path / "accepts.csv", index=False)
    frame[frame.bad.isna()].drop(columns="bad").to_csv(tmp_path / "rejects.csv", index=False)
    sources = [tmp_path / "accepts.csv", tmp_path / "rejects.csv"]
    done = cli("heckman", *sources, "--target", "bad", "--no-report", "--out", tmp_path / "model")
    assert done.code == 0, done.err
    assert "rho_p_value" in done.out and "no exclusion restriction" in done.err
    model = ss.load(tmp_path / "model")
    assert set(model.types) == {"debt", "home", "branch", "times"}
    assert set(model.left_out.feature) == {"id", "term"}


def test_each_engine_gives_the_same_sums(engine, db):
    frame = applicants(100, 0.5).rename(columns={"debt": "v1", "branch": "v2", "times": "w"})
    frame = frame.assign(accepted=frame.bad.notna() * 1, bad=frame.bad.astype("Int64"))
    frame.loc[:1, "v1"] = 1e4, -1e4
    terms = [Term(Input(Column(f"v{n}", "double"), True), n, "number", 0.0) for n in (1, 2)]
    found, expected = (
        Bivariate(Terms(rows, Response("accepted"), terms), Terms(rows, Response("bad"), terms[:1])).sums(
            np.array([0.2, -0.8, 1, -0.5, 0.6, 0.4])
        )
        for rows in (engine.load(frame), db.frame(frame))
    )
    assert found.likelihood == pytest.approx(expected.likelihood, rel=1e-9)
    assert_allclose(found.information, expected.information, rtol=1e-7)


@pytest.mark.engines("postgres")
def test_a_whole_fit_on_a_server(engine):
    frame = applicants(200, -0.4, seed=3)
    expected, found = ss.heckman(frame, **OPTIONS), ss.heckman(engine.load(frame), **OPTIONS)
    assert found.statistics == pytest.approx(expected.statistics, rel=1e-7)
    assert_allclose(parameters(found, "std_error"), parameters(expected, "std_error"), rtol=1e-7)
    assert found.development.scores == expected.development.scores
