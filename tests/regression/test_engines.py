"""Every engine gives DuckDB's model and scores. Each Spark query is slow, so Spark takes one whole fit."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sqlscore as ss
from tests.regression.samples import loans

FRAME = loans(150).astype({"age": float})
FRAME.loc[:19, "age"] = np.nan
INPUTS = {"numeric": ("amount", "age"), "categorical": "home"}
ODD = pd.DataFrame(
    {"amount": [9e99, -9e99, 1e300, 1e-200], "age": [None, 30, 40, 50], "home": ["own", "Own", None, "rent"]}
)
LIGHT = pytest.mark.engines("postgres", "clickhouse", "mysql", "sqlite")


@cache
def on_duckdb(**options):
    return ss.regress(FRAME, **options)


def assert_same(engine, **options):
    expected, found = on_duckdb(**options), ss.regress(engine.load(FRAME), **options)
    for title, table in expected.tables().items():
        assert_allclose(found.tables()[title].select_dtypes("number"), table.select_dtypes("number"), 1e-7)
    assert found.development.scores == expected.development.scores
    scored = [
        m.score(rows).df().sort_values("amount") for m, rows in [(found, engine.load(ODD)), (expected, ODD)]
    ]
    assert_allclose(scored[0][["score", "pd"]], scored[1][["score", "pd"]], atol=1e-12)


@pytest.mark.engines("postgres", "spark", "clickhouse", "mysql", "sqlite")
def test_logit(engine):
    assert_same(engine, target="bad", weight="times", missing="indicator", **INPUTS)


@LIGHT
def test_ordered_probit(engine):
    assert_same(engine, target="grade", link="ordered_probit", order=tuple("ABCD"), **INPUTS)


@LIGHT
def test_cloglog_on_the_probability_scale(engine):
    assert_same(engine, target="bad", numeric="amount", link="cloglog", scale="probability")


@LIGHT
def test_cells(engine):
    assert_same(engine, target="bad", categorical="home", margins=False)
