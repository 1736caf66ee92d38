"""Simulated loans, and their design as statsmodels wants it."""

import numpy as np
import pandas as pd

INPUTS = {"numeric": ["amount", "age", "phone"], "categorical": ["home"]}
TERMS = ["amount", "age", "phone", "home=own", "home=rent"]


def loans(rows=600, seed=0):
    """Amounts are in millions, `phone` is a number that is 0 or 1, and `grade` is ordered."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "amount": np.round(random.lognormal(15, 0.5, rows), 2),
            "age": random.integers(18, 75, rows),
            "phone": random.integers(0, 2, rows),
            "home": random.choice(["free", "own", "rent"], rows),
            "times": random.integers(1, 4, rows),
        }
    )
    risk = 2e-7 * frame.amount - 0.03 * frame.age - 0.4 * frame.phone + 0.7 * (frame.home == "rent")
    latent = risk + random.logistic(size=rows)
    grade = np.array(list("ABCD"))[np.digitize(latent, [-1.5, -0.3, 1])]
    return frame.assign(bad=(latent > 0.3).astype(int), grade=grade)


def design(frame, intercept=True):
    """Amounts are in units of a million, which statsmodels' numerical derivatives need. See `units`."""
    dummies = {f"home={level}": frame.home == level for level in ("own", "rent")}
    x = frame[["amount", "age", "phone"]].assign(amount=frame.amount / 1e6, **dummies).astype(float)
    return x.assign(intercept=1.0)[["intercept", *TERMS]] if intercept else x


def units(terms):
    """The factors that take figures for the raw columns to those of `design`."""
    return np.where(np.asarray(terms) == "amount", 1e6, 1.0)


def repeated(frame):
    return frame.loc[frame.index.repeat(frame.times)].reset_index(drop=True)
