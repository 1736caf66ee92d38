"""What every backend does alike: types, results, writes, temporary tables, errors and Ctrl-C."""

import datetime
import os
import signal
import threading

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.sql import Relation, column, template
from sqlscore.sql.statements import STATEMENTS


def own_tables(db):
    """The names of any tables that sqlscore made for itself and left behind."""
    listing = STATEMENTS[db.dialect.name].tables
    if db.dialect.name == "sqlite":
        listing += " UNION ALL SELECT 'temp', name FROM sqlite_temp_master"
    return [row[1] for row in db.backend.rows(listing) if row[1].startswith("sqlscore_")]


@pytest.fixture(scope="module")
def loans(engine):
    frame = pd.DataFrame(
        {
            "id": [1, 2, 2**63 - 1],
            "term": pd.array([12, None, 36], dtype="Int64"),
            "rate": [0.1, None, 2.0],
            "fee": [0.25, 1.0, None],
            "grade": ["a", None, "ñ"],
            "secured": [True, False, True],
            "opened": [datetime.date(2024, 1, 31), None, datetime.date(1969, 12, 31)],
            "seen": pd.to_datetime(["2024-01-31 10:30", "2024-02-01 00:00", None]),
        }
    )
    return engine.load(frame, {"fee": "DECIMAL(9, 2)"}, name="the_loans")


def test_kinds_and_frames(engine, loans):
    kinds = {each.name: each.kind for each in loans.schema}
    assert kinds == {
        **dict.fromkeys(["id", "term"], "integer"),
        "rate": "double",
        "fee": "double" if engine.name == "sqlite" else "decimal",
        "grade": "text",
        "secured": "integer" if engine.name == "mysql" else "boolean",
        **dict.fromkeys(["opened", "seen"], "date"),
    }
    frame = loans.df().sort_values("id", ignore_index=True)
    assert frame.id.tolist() == [1, 2, 2**63 - 1] and frame.id.dtype == "int64"
    assert frame.term.tolist() == [12, pd.NA, 36]
    np.testing.assert_array_equal(frame[["rate", "fee"]].to_numpy(), [[0.1, 0.25], [np.nan, 1], [2, np.nan]])
    assert frame.grade.fillna("none").tolist() == ["a", "none", "ñ"]
    assert frame.secured.tolist() == [True, False, True]
    assert frame.opened.tolist() == [pd.Timestamp("2024-01-31"), pd.NaT, pd.Timestamp("1969-12-31")]
    assert frame.seen[0] == pd.Timestamp("2024-01-31 10:30")


def test_sums_are_plain_numbers(engine, loans):
    sums = engine.db.backend.frame("SELECT SUM(term) AS t, SUM(fee) AS f, COUNT(*) AS n FROM the_loans")
    assert sums.dtypes.tolist() == ["int64", "float64", "int64"]
    assert sums.iloc[0].tolist() == [48, 1.25, 3]


def test_arrays(engine, loans):
    ids, terms, rates, fees = engine.db.backend.arrays(
        "SELECT id, term, rate, fee FROM the_loans ORDER BY id"
    )
    assert ids.tolist() == [1, 2, 2**63 - 1]
    np.testing.assert_array_equal(
        [terms, rates, fees], [[12, np.nan, 36], [0.1, np.nan, 2], [0.25, 1, np.nan]]
    )
    nothing = engine.db.backend.arrays("SELECT id, rate FROM the_loans WHERE id < 0")
    assert [len(each) for each in nothing] == [0, 0]


def failing_query(engine):
    """It is accepted, and fails on meeting the rows."""
    failure = {
        "clickhouse": "throwIf(id = 2)",
        "mysql": "(SELECT id FROM the_loans)",
        "sqlite": "ABS(-id - 1)",
    }.get(engine.name, "CAST(grade AS INTEGER)")
    return f"SELECT {failure} AS id FROM the_loans"


def test_a_write_replaces_only_when_told_and_a_failure_leaves_the_old_table(engine, loans):
    db, name = engine.db, "kept_rows" if engine.name == "spark" else '"Kept rows"'  # Spark allows no space
    loans.write(name)
    with pytest.raises(ss.SqlscoreError, match="already exists.*replace=True"):
        loans.write(name)
    with pytest.raises(ss.SqlscoreError):
        db.backend.write(failing_query(engine), Relation.parse(name, db.dialect), replace=True)
    with pytest.raises(ss.SqlscoreError):
        db.backend.write(failing_query(engine), Relation.parse("never_made", db.dialect), replace=False)
    with pytest.raises(ss.SqlscoreError):
        db.table("never_made")
    kept = db.table(name)
    assert kept.schema == loans.schema and len(kept.df()) == 3
    kept.where("id < 3").write(name, replace=True)  # it reads the table that it replaces
    assert sorted(db.table(name).df().id) == [1, 2]
    assert not own_tables(db)


def test_staged_rows_are_removed_even_after_a_failure(engine, loans):
    with pytest.raises(ZeroDivisionError), engine.db.staged(loans.where("id < 3").relation) as staged:
        assert isinstance(staged, Relation) == (engine.name != "trino")
        assert len(engine.db.fetch(staged)) == 2
        raise ZeroDivisionError
    assert not own_tables(engine.db)


def test_a_mistake_shows_the_engines_message_and_spoils_nothing(engine, loans):
    with pytest.raises(ss.SqlscoreError, match=r"(?s)grdae.*The query was:\n  SELECT grdae FROM the_loans$"):
        engine.db.query("SELECT grdae FROM the_loans")
    with pytest.raises(ss.SqlscoreError, match="no table the_laons.*Did you mean 'the_loans'"):
        engine.db.table("the_laons")
    with pytest.raises(ss.SqlscoreError):
        engine.db.query("DROP TABLE the_loans")
    assert len(loans.df()) == 3


def test_a_misspelt_column_is_never_taken_for_text(engine, loans):
    with pytest.raises(ss.SqlscoreError, match="grdae"):
        engine.db.fetch(template("database/commonest", source=loans, item=column("grdae"), most=3))


ENDLESS = {
    "duckdb": "SELECT SUM(HASH(range) % 7) FROM range(1000000000000)",
    "postgres": "SELECT pg_sleep(3000)",
    "spark": "SELECT SUM(XXHASH64(id) % 7) FROM range(1000000000000)",
    "clickhouse": "SELECT SUM(cityHash64(number)) FROM numbers(1000000000000)",
    "mysql": "SELECT SLEEP(3000)",
    "trino": "SELECT SUM(a * b % c) FROM UNNEST(SEQUENCE(1, 10000)) AS x(a), "
    "UNNEST(SEQUENCE(a, a + 9999)) AS y(b), UNNEST(SEQUENCE(b, b + 9999)) AS z(c)",
    "sqlite": "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT MAX(i) FROM n",
}


def test_ctrl_c_cancels_the_query_and_keeps_the_connection(engine, loans):
    interrupt(engine.db)


@pytest.mark.engines("mysql")
def test_ctrl_c_through_mysqls_own_driver(engine, loans):
    driver, port = pytest.importorskip("mysql.connector"), engine.db.backend.connection.port
    with driver.connect(host="127.0.0.1", port=port, user="root", database="risk") as own:
        interrupt(ss.connect(own))


def interrupt(db):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    press = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            press.start()
            db.backend.rows(ENDLESS[db.dialect.name])
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, before)
    assert db.backend.rows("SELECT COUNT(*) FROM the_loans") == [(3,)]
