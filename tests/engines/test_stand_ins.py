"""What sqlscore asks of the warehouses that no test can run, tried on stand-ins.

These show the driver's path and the statements that are sent. They do not show that the SQL runs there.
"""

import importlib.util
import os
import signal
import threading
import time
from types import SimpleNamespace
from unittest.mock import MagicMock

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.database.backends.spark import Spark
from sqlscore.sql import Relation, call, column, print_node
from tests.conftest import lacking
from tests.loans import loans


@pytest.fixture
def snowflake():
    """fakesnow, which puts Snowflake's driver over DuckDB. `open_transaction` stands in for what it lacks."""
    if not importlib.util.find_spec("fakesnow"):
        lacking("the Python package fakesnow is not installed")
    from fakesnow.instance import FakeSnow

    own = FakeSnow().connect(database="risk", schema="credit")
    own.open_transaction = lambda number: own._duck_conn.execute(
        f"CREATE OR REPLACE TEMPORARY MACRO current_transaction() AS {number}"
    )
    own.open_transaction("NULL")
    own._duck_conn.register("frame", loans(500)[["id", "age", "bad"]].rename(columns=str.upper))
    own._duck_conn.execute('CREATE TABLE LOANS AS SELECT *, AGE AS "kept small" FROM frame')
    return own


@pytest.mark.filterwarnings("ignore:Arrow output")
def test_snowflakes_results_need_no_quotes_and_keep_their_names_in_python(snowflake):
    db = ss.connect(snowflake, dialect="snowflake")
    table = db.table("loans")
    scored = ss.fit(table, target="bad", features="age", max_cells=0).score(table)
    assert list(scored.df()) == scored.columns == ["ID", "AGE", "BAD", "kept small", "score", "pd"]
    assert ss.evaluate(scored.where("score > 0"), target="bad", score="score").df().rows[0] == 500
    scored.write("scored")
    assert db.table("scored").columns == ["ID", "AGE", "BAD", "kept small", "SCORE", "PD"]
    assert any("FROM sqlscore_" in run.sql for run in db.queries)  # a temporary table


@pytest.mark.filterwarnings("ignore:Arrow output")
def test_snowflakes_open_transaction_is_not_committed(snowflake):
    db = ss.connect(snowflake, dialect="snowflake")
    snowflake.open_transaction("'1700000000'")
    with db.staged(rows := db.table("loans").relation) as staged:
        assert staged is rows
    with pytest.raises(ss.SqlscoreError, match="open transaction"):
        db.table("loans").write("copied")


@pytest.mark.filterwarnings("ignore:Arrow output")
def test_a_number_of_38_digits_keeps_them(snowflake):
    big = 10**30 + 1
    table = ss.connect(snowflake, dialect="snowflake").query(
        f"SELECT {big} AS k, 1 AS n UNION ALL SELECT NULL, 2"
    )
    assert table.df().sort_values("N").K.tolist() == [big, None]


@pytest.fixture
def redshift(engine):
    """PostgreSQL, from which Redshift has its catalogue and its way of aborting a transaction."""
    import psycopg

    with psycopg.connect(engine.address) as own:
        yield own
        own.rollback()


@pytest.mark.engines("postgres")
def test_redshifts_open_transaction_is_not_aborted(redshift):
    redshift.execute("CREATE TABLE entries AS SELECT 1 AS n")
    db = ss.connect(redshift, dialect="redshift")
    with pytest.raises(ss.SqlscoreError, match="no table entires.*Did you mean 'entries'"):
        db.table("entires")
    with db.staged(rows := db.table("entries").relation) as staged:
        assert staged is rows
    db.table("Entries").write("public.entries_copy")
    db.table("entries").write("entries_copy", replace=True)
    with pytest.raises(ss.SqlscoreError, match="already exists"):
        db.table("entries").write("entries_copy")
    assert redshift.execute("SELECT n FROM entries_copy").fetchall() == [(1,)]
    redshift.rollback()
    assert redshift.execute("SELECT to_regclass('entries')").fetchall() == [(None,)]


@pytest.mark.engines("postgres")
def test_redshifts_padding_is_told_from_trailing_spaces(redshift):
    """PostgreSQL's LENGTH treats the two types as Redshift's manual says that LEN does."""
    exact = print_node(call("EXACT_TEXT", column("x")), "redshift")
    exact = exact.replace("COLLATE(", "COALESCE(").replace("LEN(", "LENGTH(")
    found = [
        redshift.execute(f"SELECT {exact} FROM (SELECT CAST('own ' AS {kind}(8)) AS x) AS t").fetchone()[0]
        for kind in ("CHAR", "VARCHAR")
    ]
    assert found == ["own", "own \u2060"]


class Recorded:
    """A connection that has no `cancel`, keeps its statements, and answers by `answer`."""

    def __init__(self, answer):
        self.statements, self._answer = [], answer

    def cursor(self):
        def execute(sql):
            self.statements.append(sql)
            rows = self._answer(sql)
            cursor.description, cursor.fetchall = [("N", int, *[None] * 5)], lambda: rows

        cursor = SimpleNamespace(execute=execute, close=lambda: None)
        return cursor

    def commit(self):
        self.statements.append("COMMIT")


@pytest.mark.parametrize("is_open", [0, 1])
def test_sql_server_renames_in_the_tables_own_database_and_commits_only_its_own_work(is_open):
    own = Recorded(lambda sql: [(is_open,)] if "@@TRANCOUNT" in sql else [("n", "int", None)])
    db = ss.connect(own, dialect="tsql")
    db.table("loans").write("archive.risk.scores", replace=True)
    with db.staged(db.table("loans").relation) as staged:
        assert staged.sql("tsql").split()[-1].startswith("#sqlscore_")
    assert sum(each.startswith("EXEC archive.sys.sp_rename 'risk.") for each in own.statements) == 2
    assert ("COMMIT" in own.statements) == (not is_open)


@pytest.mark.parametrize("is_open", [False, True])
def test_oracle_stages_only_outside_the_users_transaction(is_open):
    own = Recorded(lambda sql: [])
    own.transaction_in_progress = is_open
    db = ss.connect(own, dialect="oracle")
    with db.staged(db.table("loans").relation):
        made = any("PRIVATE TEMPORARY TABLE ORA$PTT_" in each for each in own.statements)
    assert made == (not is_open) == ("COMMIT" in own.statements)


def test_ctrl_c_is_not_swallowed_where_the_driver_cannot_cancel():
    finished = []
    db = ss.connect(Recorded(lambda sql: finished.append(time.sleep(20))), dialect="redshift")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            db.backend.rows("SELECT 1")
    finally:
        signal.signal(signal.SIGINT, before)
    assert not finished


def test_a_spark_session_on_databricks_writes_in_its_own_format():
    session = MagicMock()
    session.conf.get.return_value, session.catalog.tableExists.return_value = "delta", False
    Spark(session).write("SELECT 1", Relation.parse("scores", "spark"), replace=False)
    (create,) = (sent.args[0] for sent in session.sql.call_args_list if sent.args[0].startswith("CREATE"))
    assert "USING" not in create


def test_a_sql_server_view_has_no_order():
    query = ss.evaluate(
        pd.DataFrame({"bad": [0, 1], "x": [2, 1], "g": 1}), target="bad", score="x", by="g"
    ).query
    assert "\nORDER BY" in query.sql("tsql") and "\nORDER BY" not in query.sql("tsql", as_view=True)
    assert query.sql("postgres", as_view=True) == query.sql("postgres")


@pytest.mark.parametrize(
    ("scheme", "absent", "advice"),
    [
        ("redshift", "psycopg2", "psycopg2-binary"),
        ("redshift+redshift_connector", None, "redshift-connector"),
    ],
)
def test_the_advice_for_redshift_names_the_driver_that_the_url_uses(monkeypatch, scheme, absent, advice):
    import sqlalchemy

    monkeypatch.setattr(sqlalchemy, "create_engine", MagicMock(side_effect=ImportError(name=absent)))
    with pytest.raises(ss.SqlscoreError, match="pip install") as refused:
        ss.connect(f"{scheme}://ann@127.0.0.1/risk")
    assert advice in str(refused.value)
