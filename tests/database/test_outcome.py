import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.database.outcome import TargetOptions


@pytest.mark.parametrize(
    ("good", "bad", "given"),
    [
        (0, 1, None),
        (0.0, 1.0, None),
        (False, True, None),
        ("0", "1", None),
        (1, 2, 2),
        (1, 2, "2"),
        (1, 0, "0.0"),
        (True, False, "false"),
        ("not bad", "bad", "bad"),
        ("Good", "Bad", "bad"),
        ("a", "A", "A"),
    ],
)
def test_the_bad_value_is_matched_whole_and_by_value(engine, good, bad, given):
    table = engine.load(pd.DataFrame({"y": [good] * 7 + [bad] * 3}))
    outcome = TargetOptions("y", given).read(table)
    assert (outcome.goods, outcome.bads) == (7, 3)
    assert len(table.filter(outcome.is_bad.eq(1)).df()) == 3


@pytest.mark.parametrize(
    ("values", "given", "message"),
    [
        ([1, 1, 2], None, r"1 \(2 rows\), 2 \(1 rows\).*--bad"),
        (["bad", "not bad"], None, "--bad"),
        ([0, 1, 2], 1, "one value for bad and one for good"),
        ([1, 1], None, "both goods and bads"),
        (["bad", "good"], "ba", "Neither is 'ba'"),
    ],
)
def test_an_unclear_target_is_refused_with_its_values(db, values, given, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        TargetOptions("y", given).read(db.frame(pd.DataFrame({"y": values})))


def test_null_and_nan_targets_are_left_out_and_counted(db, caplog):
    table = db.query("SELECT UNNEST([0, 1, 1, NULL, 'nan'::DOUBLE]) AS y")
    outcome = TargetOptions("y").read(table)
    assert (outcome.goods, outcome.bads, outcome.unlabelled) == (1, 2, 2)
    assert len(table.filter(outcome.known).df()) == 3
    assert "2 rows have no value" in caplog.text


@pytest.mark.parametrize("weight", [-1.0, np.nan])
def test_negative_and_null_weights_are_refused(engine, weight):
    table = engine.load(pd.DataFrame({"y": [0, 1, 1], "w": [1.0, 2.0, weight]}))
    with pytest.raises(ss.SqlscoreError, match="in 1 rows"):
        TargetOptions("y", weight="w").read(table)


@pytest.mark.parametrize(
    ("values", "given", "expected"),
    [
        ([0, 1, 1, None], None, (1, 0, 3, True)),
        ([0, 1, 1], 0, (0, 1, 3, True)),
        ([0, 1, 1], False, (0, 1, 3, True)),
        ([1, 2, 2], 1, (1, 2, 3, True)),
        ([0, 0, None], None, (1, 0, 2, False)),
    ],
)
def test_a_target_that_is_checked_from_its_range(db, caplog, values, given, expected):
    found = TargetOptions("y", given).read_target(db.frame(pd.DataFrame({"y": pd.array(values, "Int64")})))
    assert (found.bad, found.good, found.rows, found.has_both) == expected
    assert caplog.text.count("1 rows have no value") == values.count(None)


def test_a_third_value_is_refused_though_nothing_is_counted(db):
    with pytest.raises(ss.SqlscoreError, match="one value for bad and one for good"):
        TargetOptions("y").read_target(db.frame(pd.DataFrame({"y": [0, 1, 2]})))
