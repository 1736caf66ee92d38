"""A table in a notebook: its first rows, its count, how it shows itself, and a DataFrame's index."""

import sqlite3

import duckdb
import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.reporting.conftest import make_loans


@pytest.fixture(scope="module")
def card():
    return ss.fit(make_loans(3000, 0), target="bad", exclude="month")


def test_head_and_count_are_computed_in_the_database(engine):
    table = engine.load(pd.DataFrame({"n": range(40)}))
    assert (table.count(), type(table.count()), table.where("n < 7").count()) == (40, int, 7)
    assert engine.db.queries[-1].rows == 1
    assert len(table.head(3)) == engine.db.queries[-1].rows == 3
    assert "Some rows" in repr(table)


def test_the_head_of_an_analysis_keeps_its_order(card):
    bands = ss.bands(card.score(make_loans(2000, 1)), target="bad", score="score")
    assert bands.head(3).band.tolist() == [1, 2, 3] and bands.count() == 10
    with pytest.raises(ss.SqlscoreError, match="n must be"):
        bands.head(-1)


def test_an_analysis_shows_its_rows_and_notes_as_text_and_as_html():
    rows = make_loans(2000, 1).assign(home=lambda f: "<b>" + f.home, bad=lambda f: f.bad.where(f.index > 4))
    found = ss.woe(rows, target="bad", features="home")
    assert '"<b>rent"' in repr(found) and "Note: 5 rows have no value" in repr(found)
    assert "&lt;b&gt;rent" in found._repr_html_() and "<p>5 rows have no value" in found._repr_html_()


def test_a_wide_result_fits_a_terminal_with_its_main_columns_first(card, cli, tmp_path):
    card.score(make_loans(2000, 1)).write(file := tmp_path / "scored.csv")
    bands = ss.bands(file, target="bad", score="score", by="home")
    arguments = ("bands", file, "--target", "bad", "--score", "score", "--by", "home")
    for text in (repr(bands), cli(*arguments).out):
        assert max(map(len, text.splitlines())) <= 120
        assert text.split()[:4] == ["home", "band", "min_score", "max_score"]
    assert "worst_bad_rate" in repr(bands) and "Too wide to show" in cli(*arguments).err
    assert cli(*arguments, "--format", "csv").out.split()[0].split(",") == bands.columns


def test_showing_a_table_starts_no_full_scan(db, card):
    endless = "SELECT range AS income, 30 AS age, 'own' AS home FROM range(1000000000000000)"
    assert " own" in repr(card.score(db.query(endless), check=False))
    assert "not yet computed" in repr(db.query(endless).where("income % 7 = 9"))
    for whole in (f"SELECT SUM(age) AS n FROM ({endless})", f"{endless} ORDER BY hash(range)"):
        assert "not yet computed" in db.query(whole)._repr_html_()


@pytest.mark.engines("duckdb", "sqlite", "postgres", "mysql", "clickhouse", "spark", "trino")
def test_a_view_is_read_to_show_it_only_if_its_first_rows_need_no_others(engine):
    db, rows = engine.db, engine.load(pd.DataFrame({"n": range(40)}), name="viewed")
    create = "CREATE TEMPORARY VIEW" if engine.name == "spark" else "CREATE VIEW"
    db.backend.execute(f"{create} doubled AS SELECT 2 * n AS n FROM viewed")
    db.backend.execute(f"{create} summed AS SELECT SUM(n) AS n FROM viewed")
    db.backend.execute(f"{create} over_summed AS SELECT n FROM summed")
    assert "Some rows" in repr(db.table("doubled"))
    whole = [db.table("summed"), db.table("over_summed").where("n > 0"), db.query("SELECT * FROM summed")]
    whole.append(rows.join(db.table("doubled"), on="n").where("n > 0"))
    before = len(db.queries)
    assert all("not yet computed" in repr(each) and "columns are 'n'" in repr(each) for each in whole)
    assert len(db.queries) == before


def test_sqlite_reads_no_rows_to_name_the_columns_of_what_is_not_computed():
    connection, steps = sqlite3.connect(":memory:"), []
    connection.execute("CREATE TABLE payments (id INTEGER, month INTEGER, dpd INTEGER)")
    months = [(n, 202301 + month, 0) for n in range(500) for month in range(12)]
    connection.executemany("INSERT INTO payments VALUES (?, ?, ?)", months)
    features = ss.behaviour(ss.connect(connection).table("payments"), id="id", period="month", dpd="dpd")
    connection.set_progress_handler(lambda: steps.append(1), len(months))
    assert "columns are 'id'" in repr(features) and not steps


def test_a_notebook_runs_an_analysis_once_to_show_it_and_a_part_of_it_keeps_the_notes(db):
    rows = make_loans(500, 1).assign(bad=lambda f: f.bad.where(f.index > 4))
    found = ss.woe(db.frame(rows), target="bad", features="home").where("bads > 0")
    before = len(db.queries)
    assert all("5 rows have no value" in each for each in found._repr_mimebundle_().values())
    assert len(db.queries) == before + 1


@pytest.mark.parametrize(
    "index",
    [
        np.random.default_rng(0).permutation(600),
        [f"loan {n % 7}" for n in range(600)],
        pd.MultiIndex.from_product([range(200, 0, -1), list("abc")], names=["account", "part"]),
        pd.date_range("2024-01-01", periods=600, tz="UTC")[::-1],
    ],
    ids=["shuffled", "repeated", "two levels", "dates"],
)
def test_rows_from_a_frame_keep_its_index(card, db, index):
    plain = make_loans(600, 1).assign(id=range(600))
    frame, right = plain.set_axis(index), card.score(plain).df().set_axis(index)
    scored = card.score(db.frame(frame), reasons=2)
    pd.testing.assert_series_equal(scored.df().score, right.score)
    pd.testing.assert_frame_equal(scored.df(["id", "pd"]), right[["id", "pd"]])
    pd.testing.assert_frame_equal(scored.head(4)[right.columns], right.head(4))
    pd.testing.assert_series_equal(scored.where("score < 540").df().score, right.score[right.score < 540])
    for side in (*db.frame(frame).split(0.3, key="id"), *db.frame(frame).split(period="month", at=202404)):
        found = card.score(side).df()
        assert 0 < len(found) < 600 and found.index.equals(frame.index[found.id])


def test_equal_rows_of_a_frame_split_with_no_key_each_keep_their_own_label(db):
    frame = make_loans(900, 1)[["home", "bad"]].set_axis(range(1900, 1000, -1))
    sides = [side.df() for side in db.frame(frame).split(0.3)]
    pd.testing.assert_frame_equal(pd.concat(sides).loc[frame.index], frame, check_index_type=False)


def test_the_index_holds_where_duckdb_need_not_keep_the_order():
    frame = pd.DataFrame({"n": np.arange(1_500_000)[::-1]}, index=np.arange(1_500_000)[::-1])
    connection = duckdb.connect(config={"preserve_insertion_order": False, "threads": 4})
    found = ss.connect(connection).frame(frame).where("n % 3 = 0").df()
    assert (found.n == found.index).all()
