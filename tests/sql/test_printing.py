"""How a query is put together and laid out."""

import math
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sqlscore as ss
from sqlscore.notes import collect
from sqlscore.sql import (
    DIALECTS,
    Column,
    Live,
    Relation,
    UserQuery,
    call,
    column,
    get_dialect,
    print_node,
    value,
)

LOANS = Relation.parse("loans", "duckdb")


def flat(query, dialect):
    return " ".join(query.sql(dialect).split())


def test_a_step_hides_no_table_and_no_other_step(db, written):
    db.backend.execute("CREATE TABLE doubled AS SELECT 1 AS x; CREATE TABLE source AS SELECT 10 AS x")
    text = "WITH doubled AS (SELECT 2 * x AS x FROM {{ source }}) SELECT doubled.x FROM doubled"
    for table, expected in [(db.table("doubled"), 4), (db.query("SELECT x FROM source"), 40)]:
        query = written(text, source=written(text, source=table))
        assert db.fetch(query) == [(expected,)]
        assert query.sql("tsql").count("WITH") == 1


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_users_sql_is_untouched_and_earns_a_warning_elsewhere(written, dialect):
    own = "select 'a\n b' ~ x ,`y` from  T -- why"
    with collect(quiet=True) as notes:
        text = written("SELECT * FROM {{ source }}", source=UserQuery(own, "postgres")).sql(dialect)
    assert f"{own}\n" in text
    assert ["written for postgres" in each for each in notes] == ([] if dialect == "postgres" else [True])


@pytest.mark.parametrize("dialect", ["snowflake", "oracle"])
def test_plain_names_are_folded_where_the_engine_folds_them(written, dialect):
    query = written(
        'SELECT {{ age }} AS rows, {{ odd }} AS w FROM {{ source }} ORDER BY "w"',
        age=column("age"),
        odd=column("a b"),
        source=Relation.parse('risk."Loans"', dialect),
    )
    assert flat(query, dialect) == 'SELECT "AGE" AS "ROWS", "a b" AS w FROM risk."Loans" ORDER BY "W"'
    live = replace(
        Relation.parse("loans", dialect), live=Live(get_dialect(dialect), [Column("age", "integer")])
    )
    query = written(
        "SELECT {{ age }}, 1 AS {{ score }} FROM {{ t }}", age=column("age"), score=column("score"), t=live
    )
    assert flat(query, dialect) == 'SELECT "age", 1 AS "SCORE" FROM loans'
    assert query.unfolded(get_dialect(dialect)).items() >= {"age": "age", "SCORE": "score"}.items()


def test_what_sql_server_needs(written):
    query = written(
        """
        WITH sums AS (SELECT SUM(n) AS total, AVG(n) AS mean FROM {{ source }} WHERE ok = TRUE ORDER BY total)
        SELECT ROUND(mean) AS mean FROM sums WHERE word IN ({{ "ñ" }}, {{ "a " }})
        """,
        source=LOANS,
    )
    assert flat(query, "tsql") == (
        "WITH sums AS ( SELECT SUM(n + CAST(0 AS BIGINT)) AS total, AVG(CAST(n AS FLOAT)) AS mean FROM loans "
        "WHERE ok = 1 ) SELECT ROUND(mean, 0) AS mean FROM sums WHERE word IN (N'ñ', N'a \u2060')"
    )


def test_what_oracle_needs(written):
    assert flat(written("SELECT {{ 0.5 }} AS x"), "oracle") == "SELECT 0.5e0d AS x FROM DUAL"
    query = written("SELECT *, CAST(x AS DOUBLE) AS y FROM {{ source }}", source=LOANS)
    assert flat(query, "oracle") == "SELECT t1.*, CAST(x AS BINARY_DOUBLE) AS y FROM loans t1"
    listed = column("x").isin(*range(2500))
    assert print_node(listed, "oracle").count(" IN (") == 3


def test_brackets_stay_on_one_line_and_long_lists_wrap(written):
    assert " 1 / (1 + EXP(-(x - 2))) AS p" in written("SELECT 1 / (1 + EXP(-(x - 2))) AS p").sql("duckdb")
    lines = print_node(column("x").isin(*range(200)), "duckdb").splitlines()
    assert 5 < len(lines) < 15 and max(map(len, lines)) <= 110


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_query_and_its_steps_open_with_their_comments(written, dialect):
    inner = written("{# hidden #}\n-- Each loan's amount.\nSELECT amount FROM {{ source }}", source=LOANS)
    text = """
        -- The largest amount,
        -- twice.
        WITH doubled AS (
          -- Doubled.
          SELECT 2 * amount AS amount FROM {{ source }}
        ),
        -- The largest.
        largest AS (SELECT MAX(amount) AS amount FROM doubled)
        SELECT amount FROM largest WHERE {{ "a\\n-- b" }} IS NOT NULL
    """
    lines = written(text, source=inner).sql(dialect).splitlines()
    assert lines[:2] == ["-- The largest amount,", "-- twice."]
    firsts = [lines[place + 1] for place, line in enumerate(lines) if line.endswith(" AS (")]
    assert firsts == ["  -- Each loan's amount.", "  -- Doubled.", "  -- The largest."]


def test_no_value_is_printed_in_a_comment(written):
    with pytest.raises(TypeError, match="in a comment"):
        written("-- Of {{ name }}\nSELECT 1", name="x").sql("duckdb")


def test_short_clauses_take_one_line(written):
    query = written("SELECT a, b, SUM(c) AS c FROM t WHERE a IS NOT NULL GROUP BY a, b ORDER BY a, b")
    lines = ["SELECT a, b, SUM(c) AS c", "FROM t", "WHERE a IS NOT NULL", "GROUP BY a, b", "ORDER BY a, b"]
    assert query.sql("duckdb").splitlines() == lines


@pytest.mark.parametrize(
    ("dialect", "fenced"),
    [
        ("redshift", "SELECT x FROM loans OFFSET 0"),
        ("tsql", "SELECT TOP 9223372036854775807 x AS x FROM loans"),
        ("oracle", "SELECT /*+ NO_MERGE */ x FROM loans"),
    ],
)
def test_a_step_is_kept_from_being_inlined(written, dialect, fenced):
    query = written("WITH a AS (SELECT x FROM {{ source }} OFFSET 0) SELECT x + x AS y FROM a", source=LOANS)
    assert f"( {fenced} )" in flat(query, dialect)


def test_a_long_sum_is_not_too_deep_for_sqlite():
    with ss.connect("sqlite://") as db:
        total = print_node(call("SUM_OF", *map(value, range(3000))), "sqlite")
        assert db.backend.rows(f"SELECT {total}") == [(sum(range(3000)),)]


def test_dialects_have_their_usual_other_names():
    names = {"PostgreSQL": "postgres", "mariadb": "mysql", "mssql": "tsql", "athena": "trino"}
    assert {name: get_dialect(name).name for name in names} == names
    with pytest.raises(ss.SqlscoreError, match="Did you mean 'snowflake'"):
        get_dialect("snowflak")


@pytest.mark.parametrize("name", ["", "loans; DROP TABLE loans", "loans AS l", "f(1)", "loans -- x"])
def test_what_is_not_a_tables_name_is_refused(name):
    with pytest.raises(ss.SqlscoreError, match="not a table's name"):
        Relation.parse(name, "postgres")


@pytest.mark.parametrize("item", ["a\0b", [1]])
def test_what_sql_cannot_carry_is_refused(item):
    with pytest.raises(ss.SqlscoreError, match="SQL"):
        value(item)


def test_nan_is_missing_in_a_parquet_file_whose_statistics_omit_it(db, tmp_path):
    pq.write_table(pa.table({"x": [1.0, math.nan, 2.0]}), tmp_path / "x.parquet")
    missing = print_node(call("IS_MISSING", column("x")), "duckdb")
    assert db.backend.rows(f"SELECT {missing} FROM '{tmp_path}/x.parquet'") == [(False,), (True,), (False,)]
