"""A fit that may make no table reads its source a few times, and gives the card of any other fit."""

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.scorecard import classic, woe_design
from tests.engines.scans import counting_scans
from tests.loans import outcomes

STEERED = {"max_cells": 4000}


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    monkeypatch.setattr(woe_design, "SAMPLE_CELLS", 3000)


def book(rows=12_000):
    """Every step has work: a twin, a wrong sign, a serial, levels, and a spike that needs two finer grids."""
    rng = np.random.default_rng(4)
    x = rng.normal(size=(rows, 5))
    frame = pd.DataFrame(x.round(2)).add_prefix("x")
    frame["twin"] = (x[:, 0] + 0.1 * rng.normal(size=rows)).round(2)
    frame["proxy"] = (0.75 * x[:, 1] + 0.66 * rng.normal(size=rows)).round(2)
    frame["use"] = np.where(x[:, 4] > 0.3, 1.0, 1 + rng.uniform(-0.01, 0.01, rows))
    frame["home"] = rng.choice(["own", "rent", "free"], rows)
    frame["phone"] = rng.random(rows) < 0.5
    frame["line"] = 5_000_000 + rng.permutation(rows)
    risk = (
        x @ [0.6, 1.0, 0.3, -0.25, 0.4]
        - 0.35 * frame.proxy
        + 0.5 * (frame.home == "rent")
        + 0.4 * frame.phone
    )
    return frame.assign(bad=outcomes(risk - 1.8, rng))


@pytest.fixture(scope="module")
def loans():
    with ss.connect() as db:
        db.frame(book().assign(w=np.random.default_rng(0).uniform(0.2, 3, 12_000))).write("loans")
        yield db.table("loans")


def assert_same(card, other):
    assert card.sql() == other.sql()
    assert card.development.left_out == other.development.left_out
    assert card.development.points_by_score == other.development.points_by_score
    assert np.array(card.development.scores) == pytest.approx(np.array(other.development.scores))
    assert card.statistics == pytest.approx(other.statistics, rel=1e-8)
    pd.testing.assert_frame_equal(card.coefficients, other.coefficients, rtol=2e-5, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"exclude": "w"}, 7),
        ({"exclude": "w", "selection": "stepwise"}, 6 + classic.MOST_ROUNDS),
        ({"exclude": "w", "link": "probit", "max_features": 4}, 6 + classic.MOST_ROUNDS),
        ({"weight": "w", "sampling_weights": True}, 10),
    ],
    ids=["default", "stepwise", "probit", "weights"],
)
def test_a_large_table_is_read_a_few_times(loans, options, most):
    with counting_scans(loans.db, "loans") as on_cells:
        right = ss.fit(loans, target="bad", **options)
    with counting_scans(loans.db, "loans") as scans:
        card = ss.fit(loans, target="bad", **options, **STEERED)
    assert len(on_cells) <= 7 and len(scans) <= most
    assert {each.code for each in card.development.left_out} >= {"identifier", "redundant", "wrong_sign"}
    assert_same(card, right)


def test_staged_rows_take_light_passes_to_the_same_card(loans, monkeypatch):
    monkeypatch.setattr(classic, "MANY_TERMS", 1)
    with counting_scans(loans.db, "loans", staging=True) as scans:
        card = ss.fit(loans, target="bad", exclude="w", **STEERED)
    assert len(scans) <= 5
    assert_same(card, ss.fit(loans, target="bad", exclude="w"))


@pytest.mark.parametrize("trouble", ["separation", "unsettled"])
def test_plain_passes_take_over_where_a_sample_is_no_guide(loans, trouble, monkeypatch):
    rows = loans.db.query("SELECT x0, x1, x2, x3, bad, line % 12 = 0 AND bad = 0 AS staff FROM loans")
    monkeypatch.setattr(classic, "MOST_ROUNDS", 6 if trouble == "separation" else 0)
    options = {"target": "bad", "exclude": [] if trouble == "separation" else "staff"}
    card = ss.fit(rows, **options, **STEERED)
    assert card.sql() == ss.fit(rows, **options).sql()
    assert ("separation" in [each.code for each in card.notes]) == (trouble == "separation")


def test_the_sample_and_the_shared_scans_run_on_every_engine(engine, monkeypatch):
    monkeypatch.setattr(woe_design, "SAMPLE_CELLS", 700)
    frame = book(1000)[["x0", "x1", "use", "home", "phone", "line", "bad"]].astype({"phone": int})
    options = {
        "target": "bad",
        "force": ["use", "home"],
        "categorical": "phone",
        "cuts": dict.fromkeys(["x0", "x1"], np.arange(-4, 5) / 3),
    }
    table, before = engine.load(frame), len(engine.db.queries)
    with counting_scans(engine.db, "none"):
        card = ss.fit(table, **options, max_cells=800)
    assert any("beta1" in run.sql for run in engine.db.queries[before:])
    assert card.sql() == (right := ss.fit(frame, **options)).sql()
    assert card.development.scores == right.development.scores
