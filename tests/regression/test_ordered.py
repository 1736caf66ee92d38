"""Ordered logit and probit against statsmodels' OrderedModel."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

import sqlscore as ss
from tests.regression.samples import INPUTS, TERMS, design, loans, repeated, units

GRADES = list("ABCD")


class Reference:
    """statsmodels' model, with the thresholds as parameters, and Newton steps to finish its fit."""

    def __init__(self, frame, link, weights=1.0):
        grades = pd.Categorical(frame.grade, GRADES, ordered=True)
        self.model = OrderedModel(pd.Series(grades), design(frame, intercept=False), distr=link)
        found = self.model.fit(method="bfgs", maxiter=500, disp=False).params.to_numpy()
        self.point = np.r_[found[:5], self.model.transform_threshold_params(found)[1:-1]]
        for _ in range(3):
            self.gradients = self.derivative(self.likelihoods, self.point) * np.c_[weights]
            hessian = self.derivative(
                lambda point: (self.derivative(self.likelihoods, point) * np.c_[weights]).sum(0), self.point
            )
            self.covariance = np.linalg.inv(-hessian)
            self.point = self.point + self.covariance @ self.gradients.sum(0)

    def likelihoods(self, point):
        return self.model.loglikeobs(self._own(point))

    def probabilities(self, point, x):
        return self.model.predict(self._own(point), x)

    @staticmethod
    def _own(point):
        return np.r_[point[:6], np.log(np.diff(point[5:]))]

    @staticmethod
    def derivative(function, point):
        """Central differences of the fourth order."""
        steps = np.diag([1e-3, 3e-5, *[1e-3] * 6])
        gaps = [[function(point + k * each) - function(point - k * each) for k in (1, 2)] for each in steps]
        return np.array([(8 * one - two) / 12 for one, two in gaps]).T / np.diag(steps)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_ordered_models_equal_statsmodels(link):
    frame = loans(300)
    options = {"link": f"ordered_{link}", "order": GRADES, "bad": "C", "weight": "times"}
    model, expected = ss.regress(frame, target="grade", **options, **INPUTS), Reference(repeated(frame), link)
    table = model.coefficients
    assert list(table.term) == [*TERMS, "threshold A|B", "threshold B|C", "threshold C|D"]
    assert_allclose(table.coefficient * units(table.term), expected.point, rtol=1e-6)
    assert_allclose(table.std_error * units(table.term), np.sqrt(np.diag(expected.covariance)), rtol=1e-6)
    assert model.statistics["deviance"] == pytest.approx(-2 * expected.likelihoods(expected.point).sum())
    assert model.statistics["df_resid"] == frame.times.sum() - 8

    x, effects = design(repeated(frame), intercept=False), model.marginal_effects.set_index("term")
    changes = {
        "age": lambda rows: (rows.assign(age=rows.age + 0.01), rows.assign(age=rows.age - 0.01), 0.02),
        "phone": lambda rows: (rows.assign(phone=1), rows.assign(phone=0), 1),
    }
    places = [(x, ["effect", "std_error"]), (x.mean().to_frame().T, ["at_mean", "at_mean_std_error"])]
    for term, change in changes.items():
        for rows, names in places:
            moved = [np.asarray(each) for each in change(rows)]

            def effect(point, moved=moved):
                after, before = (expected.probabilities(point, each).mean(0) for each in moved[:2])
                return (after - before) / moved[2]

            jacobian = expected.derivative(effect, expected.point)
            errors = np.sqrt(np.diag(jacobian @ expected.covariance @ jacobian.T))
            assert list(effects.rating[term]) == GRADES
            assert_allclose(effects.loc[term, names].T, [effect(expected.point), errors], rtol=1e-6)

    scored = model.probabilities(frame).df()
    wanted = expected.probabilities(expected.point, design(frame, intercept=False).to_numpy())
    assert_allclose(scored[[f"p_{each}" for each in GRADES]], wanted, atol=0.005)
    assert_allclose(scored.pd, scored.p_C + scored.p_D, atol=1e-12)


def test_sampling_weights_give_the_sandwich():
    frame = loans(300)
    options = {"link": "ordered_logit", "order": GRADES, "weight": "times", "sampling_weights": True}
    table = ss.regress(frame, target="grade", margins=False, **options, **INPUTS).coefficients
    expected = Reference(frame, "logit", frame.times)
    half = expected.gradients @ expected.covariance
    assert_allclose(table.std_error * units(table.term), np.sqrt(np.diag(half.T @ half)), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "from best to worst"),
        ({"order": list("ABC")}, "each of them once"),
        ({"order": GRADES, "bad": "A"}, "Choose from 'B', 'C', 'D'"),
        ({"order": GRADES, "link": "logit"}, "order is for ratings"),
        ({"target": "amount"}, "from 2 to 30 ratings"),
    ],
)
def test_ratings_must_have_a_clear_order(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.regress(loans(100), **{"target": "grade", "link": "ordered_logit", "numeric": "age", **options})


def test_the_command_fits_numbered_ratings_and_judges_them_as_good_or_bad(cli, tmp_path):
    frame = loans(300).assign(grade=lambda f: f.grade.map({"A": 9, "B": 7, "C": 5, "D": 1}))
    frame.to_csv(tmp_path / "loans.csv", index=False)
    flags = ["--target", "grade", "--numeric", "age", "--link", "ordered_probit", "--order", "9,7,5,1"]
    done = cli("regress", tmp_path / "loans.csv", *flags, "--bad", 5, "--no-report", "--out", tmp_path / "m")
    assert done.code == 0, done.err
    assert "threshold 7|5" in done.out
    model = ss.load(tmp_path / "m")
    assert model.development.bads == (frame.grade <= 5).sum()
    assert model.sql() + "\n" == (tmp_path / "m" / "scorecard.sql").read_text()
