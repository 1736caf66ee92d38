"""A small book of loans with known risks, and a card built on it."""

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss


def make_loans(rows, seed, shift=0.0):
    """`shift` is added to the log odds of bad."""
    random = np.random.default_rng(seed)
    loans = pd.DataFrame(
        {
            "income": random.normal(3000, 800, rows).round(),
            "age": random.integers(18, 75, rows),
            "home": random.choice(["own", "rent", "other"], rows),
            "month": 202401 + np.arange(rows) % 6,
        }
    )
    risk = -1.6 + shift - (loans.income - 3000) / 900 - (loans.age - 45) / 30 + 0.8 * (loans.home == "rent")
    return loans.assign(bad=(random.random(rows) < 1 / (1 + np.exp(-risk))).astype(int))


@pytest.fixture(scope="session")
def loans():
    return make_loans


@pytest.fixture(scope="session")
def card():
    return ss.fit(make_loans(6000, 0), target="bad", exclude="month", max_bins=5)


@pytest.fixture(scope="session")
def written(card):
    return ss.report(card, make_loans(6000, 0), test=make_loans(3000, 1), period="month")


@pytest.fixture(scope="session")
def payments():
    return make_payments()


def make_payments():
    random = np.random.default_rng(2)
    rows = []
    for account in range(300):
        dpd = 0
        for month in range(account % 9, 18):
            dpd = dpd + 30 if random.random() < (0.5 if dpd else 0.06) else 0
            rows.append((f"customer-{account}", 100 * (2023 + month // 12) + month % 12 + 1, dpd))
    return pd.DataFrame(rows, columns=["id", "month", "dpd"])
