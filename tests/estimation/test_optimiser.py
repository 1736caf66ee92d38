"""Offsets, held terms, bounds and the lasso, against statsmodels and scipy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear, minimize

from sqlscore.estimation.design import CellDesign, RowDesign, Sums
from sqlscore.estimation.links import get_link
from sqlscore.estimation.newton import maximise
from sqlscore.estimation.optimiser import Newton, signed_peak
from sqlscore.sql import column


def rows():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(300, 3)) / 2, columns=["a", "b", "bureau"])
    risk = frame.a - frame.b / 2 + frame.bureau - 1 + random.logistic(size=300)
    return frame.assign(bad=(risk > 0).astype(int), w=random.integers(1, 4, 300).astype(float))


def assert_is_the_glm(design, frame):
    found = maximise(design, [0, 1], np.zeros(3), held={1: -0.25})
    x, offset = sm.add_constant(frame.a), frame.bureau - 0.25 * frame.b
    expected = sm.GLM(frame.bad, x, design.link.family(), offset, freq_weights=frame.w).fit(tol=1e-13)
    assert_allclose(found.beta, [*expected.params, -0.25], atol=1e-6)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "linear"])
def test_an_offset_and_a_held_term_on_cells(link):
    frame = rows()
    a, b, bureau, bad, w = frame.to_numpy().T
    assert_is_the_glm(CellDesign(np.array([a, b]), bad, w, w * w, get_link(link), bureau), frame)


def test_an_offset_and_a_held_term_on_sums_in_sql(engine):
    table, terms = engine.load(rows()), [column("a"), column("b")]
    design = RowDesign(table.db, table.relation, terms, True, get_link("logit"), offset=column("bureau"))
    assert_is_the_glm(design, rows())


@pytest.mark.parametrize("seed", range(20))
def test_the_step_is_the_best_within_bounds_and_under_a_lasso(seed):
    random = np.random.default_rng(seed)
    root, gradient = random.normal(size=(9, 6)), 3 * random.normal(size=6)
    low = random.choice([-np.inf, -0.4, 0, 0.2], 6)
    high, lasso = np.maximum(low, random.choice([np.inf, 0.2, 0, -0.1], 6)), random.choice([0, 1.5], 6)
    point = np.clip(random.normal(size=6), low, high)

    def loss(aim):
        return np.sum((root @ (aim - point)) ** 2) / 2 - gradient @ (aim - point) + lasso @ np.abs(aim)

    aim = Newton(low, high, lasso).aim(Sums(0, gradient, root.T @ root), point)
    rival = minimize(loss, point, method="SLSQP", bounds=list(zip(low, high, strict=True)), tol=1e-12)
    assert ((low <= aim) & (aim <= high)).all() and loss(aim) <= rival.fun + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_the_peak_within_signs_is_that_of_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(60, 40)).cumsum(axis=1), rng.normal(size=60)
    signs, used = rng.integers(-1, 2, 40), rng.random(40) < 0.9
    bounds = np.where(signs > 0, 0, -np.inf)[used], np.where(signs < 0, 0, np.inf)[used]
    found = signed_peak(x.T @ x, x.T @ y, signs, used, rng.random(40) < 0.5)
    assert found[used] == pytest.approx(lsq_linear(x[:, used], y, bounds, "bvls").x, abs=1e-8)
    assert not found[~used].any()
