import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sqlscore as ss
from sqlscore.database.splitting import BUCKETS, Side, bucket
from sqlscore.sql import print_node


def keys():
    numbers = [*range(-50, 250), 2**63 - 1, -(2**63) + 1, 2**31]
    return pd.DataFrame({"n": numbers, "text": [f"ñ'{n}" for n in numbers]})


@pytest.mark.parametrize("key", ["n", "text", ["n", "text"]])
def test_a_keyed_split_is_the_same_on_every_engine(engine, db, key, caplog):
    rest, held = engine.load(keys()).split(0.3, key=key)
    expected = set(db.frame(keys()).split(0.3, key=key)[1].df().n)
    if engine.server == "mysql9" and "text" in key:
        assert "has no MD5" in caplog.text
        expected = set(engine.load(keys()[::-1]).split(0.3, key=key)[1].df().n)
        assert 60 < len(expected) < 120
    assert set(held.df().n) == expected
    assert set(rest.df().n) == set(keys().n) - expected


def test_a_split_without_a_key_repeats_and_loses_no_row(engine):
    table = engine.load(keys())
    rest, held = (set(part.df().n) for part in table.split(0.3))
    assert held == set(table.split(0.3)[1].df().n)
    assert rest | held == set(keys().n) and not rest & held
    assert 60 < len(held) < 120


def test_a_key_splits_alike_whatever_its_number_type(db):
    parts = [
        set(db.query(f"SELECT CAST(range AS {kind}) AS k FROM range(500)").split(0.5, key="k")[1].df().k)
        for kind in ("INTEGER", "DOUBLE", "DECIMAL(12, 2)")
    ]
    assert parts[0] == parts[1] == parts[2]


@pytest.mark.parametrize("stride", [1, 5, 1000, 2**31 - 1])
def test_buckets_are_even_and_independent_of_neighbours_and_other_seeds(db, stride):
    table = db.query(f"SELECT range * {stride} AS k FROM range(50000)")
    one, other = (print_node(bucket(table, "k", seed), "duckdb") for seed in (0, "folds"))
    drawn = db.query(f"SELECT {one} AS a, {other} AS b FROM ({table.sql()}) ORDER BY k").df() / BUCKETS
    assert stats.kstest(drawn.a, "uniform").pvalue > 1e-4
    assert abs(np.corrcoef(drawn.a, drawn.b)[0, 1]) < 0.02
    assert abs(np.corrcoef(drawn.a[1:], drawn.a[:-1])[0, 1]) < 0.02


@pytest.mark.parametrize("share", [0, 1, 30])
def test_a_share_outside_0_and_1_is_refused(db, share):
    with pytest.raises(ss.SqlscoreError, match="between 0 and 1"):
        db.frame(keys()).split(share, key="n")


def test_repeated_rows_with_no_key_are_dealt_out_like_any_others(engine):
    frame = pd.DataFrame({"x": ["a", "b"] * 1000, "bad": [0, 0, 0, 0, 1] * 400})
    rest, held = (part.df() for part in engine.load(frame).split(0.3))
    assert list(held.columns) == ["x", "bad"]
    assert pd.concat([rest, held]).value_counts().sort_index().equals(frame.value_counts().sort_index())
    assert (held.value_counts() / frame.value_counts()).between(0.18, 0.42).all()


def test_rows_with_no_key_are_kept_and_counted(db, caplog):
    sides = db.frame(pd.DataFrame({"n": [1, None, None, 4]})).split(0.3, key="n")
    assert sum(len(side.df()) for side in sides) == 4
    assert "2 rows have no value in the key 'n'" in caplog.text


@pytest.mark.parametrize("key", ["hash(range)", "CAST(range AS DECIMAL(30, 0)) + 50000000000000000000"])
def test_a_key_beyond_64_bits_splits_evenly(db, key):
    assert 500 < len(db.query(f"SELECT {key} AS k FROM range(2000)").split(0.3, key="k")[1].df()) < 700


def test_each_side_says_how_to_split_again(db):
    table = db.query("SELECT range AS id, 202401 + range % 6 AS month FROM range(300)")
    early, _ = table.split(period="MONTH", at="2024-05")
    _, held = early.where("id > 5").split(0.3, key="ID", seed=4)
    assert held.sides == (Side(False, period="month", at=202405), Side(True, 0.3, ("id",), 4))
    assert not table.sides
