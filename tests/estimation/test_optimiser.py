"""Offsets, held terms, bounds and the lasso, against statsmodels and scipy."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from sqlscore.estimation.design import CellDesign, RowDesign, Sums
from sqlscore.estimation.links import get_link
from sqlscore.estimation.newton import maximise
from sqlscore.estimation.optimiser import Newton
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
