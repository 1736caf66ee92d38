"""The joint fit's arithmetic, against statsmodels and exhaustive search."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sqlscore as ss
from sqlscore.scorecard.joint.merging import best_starts
from tests.loans import outcomes


@pytest.mark.parametrize("seed", range(5))
def test_the_merged_bins_lose_the_least_that_the_limits_allow(seed):
    rng = np.random.default_rng(seed)
    effects, weights, shares = rng.normal(size=9), rng.uniform(1, 5, 9), rng.dirichlet(np.ones(9))

    def loss(starts):
        parts = np.split(np.arange(9), starts)
        if min(shares[n].sum() for n in parts) < 0.1:
            return np.inf
        return sum(
            weights[n] @ (effects[n] - np.average(effects[n], weights=weights[n])) ** 2 + 0.5 for n in parts
        )

    every = [list(starts) for count in range(4) for starts in combinations(range(1, 9), count)]
    assert best_starts(effects, weights, shares, 0.1, 4, 0.5) == min(every, key=loss)


def test_with_many_rows_the_points_are_those_of_a_logit_on_every_bin():
    """The smoothing fades as the evidence grows. The features are correlated, so WoE alone would not do."""
    rng = np.random.default_rng(0)
    steps = rng.integers(0, 4, 5000)
    kind = np.where(rng.random(5000) < 0.5, steps % 3, rng.integers(0, 3, 5000))
    risk = np.array([-2, -1.8, -0.9, -0.6])[steps] + np.array([0, 0.9, -0.5])[kind]
    rows = pd.DataFrame({"steps": steps, "kind": np.array(list("abc"))[kind], "bad": outcomes(risk, rng)})
    card = ss.fit(rows.assign(w=1000), target="bad", weight="w", method="joint", pdo=2000)
    logit = sm.Logit(
        rows.bad,
        sm.add_constant(pd.get_dummies(rows[["steps", "kind"]].astype(str), drop_first=True, dtype=float)),
    )
    assert card.score(rows).df().pd.to_numpy() == pytest.approx(logit.fit(disp=0).predict(), abs=5e-4)
