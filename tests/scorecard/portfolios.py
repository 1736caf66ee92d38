"""Simulated applicants, and a selection that refits everything, for the tests to compare with."""

import math

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

_LINKS = {"logit": sm.families.links.Logit, "probit": sm.families.links.Probit}


def correlated(rows, seed, features=8):
    """Features that share causes, with effects from strong to none, and `proxy`, which sums two of them."""
    draw = np.random.default_rng(seed)
    x = draw.normal(size=(rows, 3)) @ draw.normal(size=(3, features)) * 0.6 + draw.normal(
        size=(rows, features)
    )
    effects = np.r_[0.6, 0.55, draw.uniform(0, 9 / math.sqrt(rows), features - 2)]
    frame = pd.DataFrame(x.round(2), columns=[f"x{n}" for n in range(features)])
    frame["proxy"] = (x[:, 0] + x[:, 1] + draw.normal(size=rows) * 0.7).round(2)
    return frame.assign(bad=(draw.logistic(size=rows) < x @ effects - 1.5).astype(int))


def regions(rows, seed=0):
    """Two regions whose risk runs opposite ways in `age`, so that one card cannot serve both."""
    draw = np.random.default_rng(seed)
    north, age, debt = draw.random(rows) < 0.6, draw.integers(20, 70, rows), draw.normal(size=rows).round(2)
    home = draw.choice(["own", "rent", "O'Neil"], rows)
    risk = np.where(north, 0.05 * (45 - age) - 1.8 + 0.8 * (home == "rent"), 0.04 * (age - 45) - 0.7) + debt
    bad = (draw.logistic(size=rows) < risk).astype(int)
    columns = {
        "region": np.where(north, "north", "south"),
        "age": age,
        "debt": debt,
        "home": home,
        "bad": bad,
    }
    return pd.DataFrame({"id": np.arange(rows), **columns})


def woe_columns(frame, card):
    """Each number feature's WoE for each row."""
    return pd.DataFrame(
        {
            f.name: np.array(f.woe)[1 + np.searchsorted(f.binning.cuts, frame[f.name], side="right")]
            for f in card.features
        }
    )


def refit_everything(woe, bad, selection, criterion, most=None, forced=(), link="logit", p=(0.05, 0.05)):
    """The chosen features, and each step as (action, feature, chi2)."""
    fits = {}

    def fitted(names):
        names = tuple(name for name in woe if name in names)
        if names not in fits:
            x = np.c_[np.ones(len(bad)), woe[list(names)]]
            binomial = sm.families.Binomial(_LINKS.get(link, sm.families.links.CLogLog)())
            model = sm.OLS(bad, x) if link == "linear" else sm.GLM(bad, x, binomial)
            result = model.fit()
            fits[names] = result.llf, dict(zip(names, np.asarray(result.params)[1:], strict=True))
        return fits[names]

    def signed_chi2(names, name):
        (large, slopes), (small, _) = fitted({*names, name}), fitted(set(names) - {name})
        return math.copysign(2 * (large - small), slopes[name])

    bars = {"aic": (2, 2), "bic": (math.log(len(bad)),) * 2, "p": stats.chi2.isf(p, 1)}
    enter, stay = bars[criterion]
    inside, barred, steps, most = set(woe if selection == "backward" else forced), set(), [], most or 999
    while True:
        own = {name: signed_chi2(inside, name) for name in woe if name in inside and name not in forced}
        worst = min(own, key=own.get, default=None)
        if worst and (own[worst] < (0 if selection == "forward" else stay) or len(inside) > most):
            inside.remove(worst)
            barred |= {worst} if own[worst] < 0 else set()
            steps.append(("drop", worst, abs(own[worst])))
            continue
        waiting = [] if selection == "backward" or len(inside) >= most else set(woe) - inside - barred
        others = {name: signed_chi2(inside, name) for name in waiting}
        best = max(others, key=others.get, default=None)
        if best is None or others[best] <= enter:
            return inside, steps
        inside.add(best)
        steps.append(("add", best, others[best]))
