"""Spark's cache stands in for a temporary table, and must be read in place of the source."""

import pandas as pd
import pytest

from sqlscore.database import Table

pytestmark = pytest.mark.engines("spark")


@pytest.fixture
def session(engine):
    session = engine.db.backend.session
    session.conf.set("spark.sql.legacy.inlineCTEInCommands", "false")
    settings = session.sql("SET").collect()
    yield session
    assert session.sql("SET").collect() == settings
    assert session._jsparkSession.sharedState().cacheManager().isEmpty()


@pytest.fixture
def file(session, tmp_path):
    path = tmp_path / "loans.parquet"
    pd.DataFrame({"id": range(10)}).to_parquet(path)
    session.read.parquet(str(path)).createOrReplaceTempView("filed")
    return path


def ids(db, rows):
    return sorted(Table(db, rows).where("id > 0").where("id < 9").df().id)


@pytest.mark.parametrize(
    "sql", ["SELECT * FROM filed", "WITH own AS (SELECT * FROM filed) SELECT * FROM own"]
)
def test_staged_rows_outlive_their_source(engine, file, sql):
    with engine.db.staged(engine.db.query(sql).where("id < 3").relation) as rows:
        assert ids(engine.db, rows) == [1, 2]
        file.unlink()
        assert ids(engine.db, rows) == [1, 2]


def test_a_cache_that_would_not_be_found_is_not_kept(engine, session, file):
    session.sql("CREATE OR REPLACE TEMPORARY VIEW stepped AS WITH own AS (FROM filed) SELECT * FROM own")
    source = engine.db.table("stepped").where("id < 3").relation
    with engine.db.staged(source) as rows:
        assert ids(engine.db, rows) == [1, 2]
        if rows is not source:  # a later Spark may find it
            file.unlink()
            assert ids(engine.db, rows) == [1, 2]
