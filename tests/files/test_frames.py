"""A DataFrame is copied rightly or refused clearly, whatever its dtypes."""

import datetime
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pytest

from sqlscore import SqlscoreError, connect
from sqlscore.notes import collect

DAY, MOMENT = datetime.date(2024, 1, 31), datetime.datetime(2024, 1, 31, 23, 30)


def objects(*items):
    return pd.Series(items, dtype=object)


CASES = {
    "nullable integers": (pd.array([2**62 + 1, None], "Int64"), "integer", [2**62 + 1, None]),
    "nullable floats": (pd.array([0.1, None], "Float64"), "double", [0.1, None]),
    "nullable booleans": (pd.array([True, None], "boolean"), "boolean", [True, None]),
    "float32": (np.array([0.5, np.nan], "float32"), "single", [0.5, None]),
    "float16": (np.array([0.5], "float16"), "single", [0.5]),
    "big-endian": (np.array([1, 2], ">i4"), "integer", [1, 2]),
    "arrow integers": (pd.array([2**62 + 1, None], "int64[pyarrow]"), "integer", [2**62 + 1, None]),
    "arrow float32": (pd.array([0.5, None], "float[pyarrow]"), "single", [0.5, None]),
    "arrow doubles, all null": (pd.array([None], "double[pyarrow]"), "double", [None]),
    "arrow text": (pd.array(["007", "", None], "string[pyarrow]"), "text", ["007", "", None]),
    "arrow dates": (pd.array([DAY, None], "date32[pyarrow]"), "date", [DAY, None]),
    "arrow times": (pd.array([MOMENT, None], "timestamp[us][pyarrow]"), "date", [MOMENT, None]),
    "digits": (objects("1", "2", np.nan), "text", ["1", "2", None]),
    "text categories": (pd.Categorical(["b", None, "a "]), "text", ["b", None, "a "]),
    "number categories": (pd.Categorical([3, None, 1]), "integer", [3, None, 1]),
    "intervals": (pd.cut([1], [0, 2]), "text", ["(0, 2]"]),
    "periods": (pd.period_range("2024-01", periods=1, freq="M"), "date", [DAY.replace(day=1)]),
    "time zones": (pd.DatetimeIndex([MOMENT], tz="America/Lima"), "date", [MOMENT]),
    "sparse": (pd.arrays.SparseArray([0, 2]), "integer", [0, 2]),
    "all None": (objects(None, None), "text", [None, None]),
    "all NaN": ([np.nan], "double", [None]),
    "decimals": (objects(Decimal("1.10"), None, Decimal(3)), "decimal", [Decimal("1.1"), None, 3]),
    "dates": (objects(DAY, pd.NaT), "date", [DAY, None]),
    "booleans": (objects(True, None), "boolean", [True, None]),
    "long integers": (objects(10**20, 1), "text", [str(10**20), "1"]),
    "a late fraction": (objects(*[1] * 5001, 1.5, *[1] * 5000), "double", [1] * 5001 + [1.5] + [1] * 5000),
    "a late text": (objects(*[None] * 5001, "a"), "text", [None] * 5001 + ["a"]),
    "numbers and n/a": (objects(1, 1.234, "n/a"), "double", [1, 1.234, None]),
    "numbers and a word": (objects(1, 2.5, "unknown"), "text", ["1", "2.5", "unknown"]),
}


@pytest.mark.parametrize("case", CASES)
def test_dtypes(db, case):
    given, kind, values = CASES[case]
    table = db.frame(pd.DataFrame({"x": given}))
    assert table.schema[0].kind == kind
    assert [value for (value,) in db.fetch(table.query)] == values


def test_a_stray_word_among_numbers_is_named(db):
    with collect(quiet=True) as notes:
        db.frame(pd.DataFrame({"x": objects(1, 2, 3, "unknown")}))
    assert "1 row, such as 'unknown'" in notes[0]


def test_a_slice_keeps_its_own_rows_and_not_its_index(db):
    frame = pd.DataFrame(np.arange(12).reshape(6, 2)).assign(n=pd.array(range(6), "Int64")).iloc[::-2]
    table = db.frame(frame)
    assert table.columns == ["0", "1", "n"]
    assert db.fetch(table.query) == [(10, 11, 5), (6, 7, 3), (2, 3, 1)]


def test_rows_keep_their_order_where_the_connection_lets_them_move():
    own = duckdb.connect(config={"preserve_insertion_order": False, "threads": 4})
    db = connect(own)
    copy = db.frame(pd.DataFrame({"n": np.arange(600_000)})).query.copy.table.name
    assert own.sql(
        f"SELECT BOOL_AND(n = rowid), current_setting('preserve_insertion_order') FROM {copy}"
    ).fetchall() == [(True, False)]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "'a' and 'a'"),
        (pd.DataFrame([[1, 2]], columns=["a", "A"]), "'a' and 'A'"),
        (pd.DataFrame([[1, 2]], columns=[1, "1"]), "'1' and '1'"),
        (pd.DataFrame(), "at least one column"),
        (pd.DataFrame({"z": [1j]}), "complex"),
    ],
)
def test_refusals(db, frame, message):
    with pytest.raises(SqlscoreError, match=message):
        db.frame(frame)
