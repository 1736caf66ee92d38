"""What must not depend on threads, the machine's time zone, a column's collation or how a process ends."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.database.backends.failures import failure
from sqlscore.database.periods import read_period
from sqlscore.sql import template
from tests.database.test_backends import own_tables
from tests.engines.scans import counting_scans, reads


@pytest.mark.engines("duckdb", "sqlite", "postgres", "mysql", "clickhouse")
def test_threads_on_one_connection_each_get_their_own_rows(engine):
    tables = [engine.load(pd.DataFrame({"n": [n] * 50})) for n in range(4)]

    def work(n):
        with engine.db.staged(tables[n].relation) as rows:
            return {each for (each,) in engine.db.fetch(rows)} | set(tables[n].df().n)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, [0, 1, 2, 3] * 10)) == [{0}, {1}, {2}, {3}] * 10
    assert not own_tables(engine.db)


def test_two_databases_on_one_connection_take_turns():
    own = duckdb.connect()
    tables = [ss.connect(own).query(f"SELECT {n} AS n FROM range(2000)") for n in range(2)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda n: tables[n].df().n[0], [0, 1] * 100)) == [0, 1] * 100


# Each engine's way to set the session's zone, to undo that, and to write 00:30 UTC on 1 February.
ZONED = {
    "duckdb": (
        "SET TimeZone = 'America/Lima'",
        "SET TimeZone = 'UTC'",
        "TIMESTAMPTZ '2024-02-01 00:30:00+00'",
    ),
    "postgres": ("SET TIME ZONE 'America/Lima'", "RESET TIME ZONE", "TIMESTAMPTZ '2024-02-01 00:30:00+00'"),
    "spark": ("SET TIME ZONE 'America/Lima'", "SET TIME ZONE LOCAL", "TIMESTAMP '2024-02-01 00:30:00Z'"),
    "clickhouse": ("SELECT 1", "SELECT 1", "toDateTime(1706747400, 'America/Lima')"),
    "trino": ("SELECT 1", "SELECT 1", "TIMESTAMP '2024-01-31 19:30:00 America/Lima'"),
    "mysql": ("SET time_zone = '-05:00'", "SET time_zone = DEFAULT", "at"),
}


@pytest.mark.engines(*ZONED)
def test_an_instants_month_is_read_in_utc(engine):
    before, after, instant = ZONED[engine.name]
    db = engine.db
    db.backend.execute(before)
    try:
        if engine.name == "mysql":
            db.backend.execute("CREATE TABLE instants (at TIMESTAMP NULL)")
            db.backend.execute("INSERT INTO instants VALUES ('2024-01-31 19:30:00')")
        source = " FROM instants" if engine.name == "mysql" else ""
        table = db.query(f"SELECT 1 AS id, {instant} AS opened, 0 AS dpd{source}")
        assert read_period(table, "opened").span.startswith("2024-02")
    finally:
        db.backend.execute(after)


def grades():
    draw = np.random.default_rng(0)
    grade, home = draw.choice(["a", "A", "b"], 600), draw.choice(["own", "rent"], 600)
    risk = np.select([grade == "A", grade == "b"], [0.6, 0.3], 0.05) + 0.3 * (home == "rent")
    return pd.DataFrame(
        {"id": range(600), "grade": grade, "home": home, "bad": (draw.random(600) < risk) * 1}
    )


def assert_read_as_plain_text(table):
    frame = grades()
    card = ss.fit(frame, target="bad", exclude="id", force="home")
    assert ss.fit(table, target="bad", exclude="id", force="home").expression() == card.expression()
    assert card.score(table).df().sort_values("id").score.tolist() == card.score(frame).df().score.tolist()
    found, expected = (
        ss.evaluate(each, target="bad", score="id", by="grade").df() for each in (table, frame)
    )
    assert sorted(zip(found.grade, found.rows, strict=True)) == sorted(
        zip(expected.grade, expected.rows, strict=True)
    )
    return card


IGNORING_CASE = {
    "duckdb": "grade COLLATE NOCASE",
    "sqlite": "grade COLLATE NOCASE",
    "spark": "grade COLLATE UTF8_LCASE",
    "mysql": "grade COLLATE utf8mb4_general_ci",
}


@pytest.mark.engines(*IGNORING_CASE)
def test_a_collation_merges_no_levels(engine):
    engine.load(grades(), name="graded")
    view = f"SELECT id, {IGNORING_CASE[engine.name]} AS grade, home, bad FROM graded"
    engine.db.backend.execute(f"CREATE {'TEMPORARY' * (engine.name == 'spark')} VIEW collated AS {view}")
    table = engine.db.table("collated")
    assert table.where("grade = 'a'").count() == sum(grades().grade != "b")  # the user's own SQL keeps it
    card = assert_read_as_plain_text(table)
    if engine.name != "spark":  # which must see the table to know
        deployed = engine.db.query(card.sql(engine.name, "collated")).df().sort_values("id")
        assert deployed.score.tolist() == card.score(grades()).df().score.tolist()


def test_duckdbs_default_collation_merges_no_levels():
    own = duckdb.connect(config={"default_collation": "nocase"})
    assert_read_as_plain_text(ss.connect(own).frame(grades()))


@pytest.mark.engines("postgres", "trino", "spark")
def test_the_padding_of_a_char_column_changes_nothing(engine):
    engine.load(grades(), name="unpadded")
    text, using = ("STRING", "USING parquet") if engine.name == "spark" else ("VARCHAR", "")
    engine.db.backend.execute(
        f"CREATE TABLE padded (id BIGINT, grade CHAR(6), home {text}, bad BIGINT) {using}"
    )
    engine.db.backend.execute("INSERT INTO padded SELECT * FROM unpadded")
    table = engine.db.table("padded")
    card = assert_read_as_plain_text(table)
    deployed = engine.db.query(card.sql(engine.name, "padded")).df().sort_values("id")
    assert deployed.score.tolist() == card.score(grades()).df().score.tolist()
    assert (
        table.split(0.5, key="grade")[1].count()
        == ss.connect().frame(grades()).split(0.5, key="grade")[1].count()
    )
    assert sum(side.count() for side in table.split(0.5)) == 600


@pytest.mark.engines("duckdb", "postgres", "clickhouse")
def test_a_value_that_sounds_like_a_lost_connection_is_only_a_value(engine):
    engine.load(pd.DataFrame({"term": ["connection was closed"]}), name="terms")
    with pytest.raises(ss.SqlscoreError, match="connection was closed") as refused:
        engine.db.query("SELECT CAST(term AS INTEGER) AS term FROM terms").df()
    assert "connect again" not in str(refused.value)


def test_a_full_disk_is_named_without_the_query():
    said = str(failure("postgres", 'could not write to file "base/tmp": No space left on device', "SELECT 1"))
    assert said.startswith("PostgreSQL ran out of disk space") and "SELECT" not in said


def test_a_users_duckdb_transaction_outlives_a_wrong_name():
    own = duckdb.connect()
    own.execute("BEGIN; CREATE TABLE ledger AS SELECT 1 AS n")
    db = ss.connect(own)
    for mistake in (lambda: db.table("nothing"), lambda: db.table("ledger").where("nothing > 1")):
        with pytest.raises(ss.SqlscoreError, match="nothing"):
            mistake()
    db.table("ledger").write("copied")
    with pytest.raises(ss.SqlscoreError, match="already exists"):
        db.table("ledger").write("copied")
    assert own.execute("FROM copied").fetchall() == [(1,)]


ENDLESS_WRITE = {
    "mysql": "SELECT SLEEP(seconds) AS n FROM waits",
    "trino": "SELECT SUM(a * b % c) AS n FROM UNNEST(SEQUENCE(1, 10000)) AS x(a), "
    "UNNEST(SEQUENCE(a, a + 9999)) AS y(b), UNNEST(SEQUENCE(b, b + 9999)) AS z(c)",
}
RUNNING = {
    "mysql": "SELECT 1 FROM information_schema.processlist WHERE info LIKE 'CREATE TABLE%SLEEP%'",
    "trino": "SELECT 1 FROM system.runtime.queries "
    "WHERE state = 'RUNNING' AND query LIKE 'CREATE TABLE%SEQUENCE%'",
}


@pytest.mark.engines(*ENDLESS_WRITE)
def test_a_terminated_write_stops_its_query_and_leaves_no_table(engine):
    engine.load(pd.DataFrame({"seconds": [3000, 3000]}), name="waits")
    code = "import sqlscore, sys; sqlscore.connect(sys.argv[1]).query(sys.argv[2]).write('never_written')"
    with subprocess.Popen([sys.executable, "-c", code, engine.address, ENDLESS_WRITE[engine.name]]) as job:
        while job.poll() is None and not engine.db.backend.rows(RUNNING[engine.name]):
            time.sleep(0.2)
        job.terminate()
    assert job.returncode == -signal.SIGTERM
    assert not engine.db.backend.rows(RUNNING[engine.name]) and not own_tables(engine.db)


def test_a_terminated_query_leaves_no_spilled_rows(tmp_path):
    code = """
        import sqlscore
        db = sqlscore.connect(threads=1, memory_limit="40MB")
        db.backend.stage("SELECT range AS a, range AS b, range AS c FROM range(100000000000)")
    """
    with subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(code)], env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as job:
        while job.poll() is None and not any(tmp_path.glob("*/spill/*")):
            time.sleep(0.02)
        job.terminate()
    assert job.returncode == -signal.SIGTERM and not list(tmp_path.iterdir())


@pytest.mark.engines("mysql")
def test_a_query_that_reads_a_temporary_table_twice_still_runs(engine):
    table = engine.load(pd.DataFrame({"n": [1, 2]}))
    with engine.db.staged(table.relation) as rows:
        assert engine.db.fetch(template("diagnosis/payments", twenty=rows))[0][0] in (1, 2)


def test_a_step_that_is_read_twice_counts_as_two_scans(db):
    assert reads("WITH a AS (FROM loans), b AS (FROM a, a AS again) SELECT * FROM b, loans", "loans") == 3
    db.frame(grades()).write("loans")
    with counting_scans(db, "loans") as scans, db.staged(db.table("loans").relation) as rows:
        db.fetch(rows), db.fetch(rows)
    assert len(scans) == 2
