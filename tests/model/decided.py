"""A card with a derived feature and a policy, and what it should decide, worked out in pandas."""

from functools import cache

import numpy as np
import pandas as pd

import sqlscore as ss
from tests.loans import by_hand, loans

YOUNG, TEXT, GRADE = "Under 21'; -- {{ x }}", '<b>Debt</b> & "income" 50% \\', "=A'+"


def applicants(rows=3000, seed=0):
    """Debt and income are whole, and some incomes are 0. Fraud is not known for every row."""
    frame = loans(rows, seed)
    income = frame.income.round().where(frame.id % 97 > 0, 0)
    debt = (frame.ratio * income.fillna(3000)).round()
    fraud = (frame.id % 20 == 0).astype("Int64").where(frame.id % 50 != 1)
    return frame.assign(income=income.astype("Int64"), debt=debt.astype(int), fraud=fraud).drop(
        columns="ratio"
    )


@cache
def card():
    derive = {"dti": "debt / NULLIF(income, 0)"}
    return ss.fit(applicants(), target="bad", derive=derive, features=["age", "home", "dti"])


@cache
def live():
    return card().with_policy(
        approve=535,
        review=515,
        grades={"C": 1, GRADE: 0.1, "B": 0.3},
        rules={YOUNG: "age < 21", "Fraud": "fraud = 1 AND dti > 0.2"},
        reason_texts={"dti": TEXT},
        reasons_against="average",
    )


def with_dti(frame):
    income = frame.income.astype(float)
    return frame.assign(dti=frame.debt / income.where(income != 0))


def expected(frame, reasons=3):
    frame = with_dti(frame)
    points = by_hand(card(), frame)
    score = points.sum(axis=1)
    pd_ = 1 / (1 + 50 * 2 ** ((score - 600) / 20))
    hits = pd.DataFrame({YOUNG: frame.age < 21, "Fraud": (frame.fraud.fillna(0) == 1) & (frame.dti > 0.2)})
    losses = (by_hand(card(), with_dti(applicants())).mean() - points).rename(columns={"dti": TEXT})
    found = pd.DataFrame({"score": score, "grade": np.select([pd_ <= 0.1, pd_ <= 0.3], [GRADE, "B"], "C")})
    tests = [hits.any(axis=1).astype(bool), score >= 535, score >= 515]
    found["decision"] = np.select(tests, ["decline", "approve", "review"], "decline")
    ranked = [
        [*hit.index[hit.astype(bool)], *loss[loss > 0].sort_values(ascending=False).index, *[""] * reasons]
        for (_, hit), (_, loss) in zip(hits.iterrows(), losses.iterrows(), strict=True)
    ]
    return found.assign(**{f"reason_{n + 1}": [each[n] for each in ranked] for n in range(reasons)})


def assert_decided(scored, frame):
    right = expected(frame)
    found = scored.sort_values("id")[right.columns].fillna("")
    assert found.to_numpy().tolist() == right.to_numpy().tolist()
