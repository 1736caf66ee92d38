"""The five promises, on every engine."""

import duckdb
import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.sql import DIALECTS
from tests.loans import by_hand, loans


@pytest.fixture(scope="module")
def frame():
    return loans(2000)


@pytest.fixture(scope="module")
def fitted(engine, frame):
    """A card from sums alone, its table, and the queries that the fit ran."""
    table = engine.load(frame.sample(frac=1, random_state=1))
    before = len(engine.db.queries)
    card = ss.fit(table, target="bad", max_cells=0)
    return card, table, engine.db.queries[before:]


def test_the_rows_stay_in_the_database(fitted):
    *_, queries = fitted
    assert 0 < sum(run.rows for run in queries) < 1000


def test_what_is_fetched_does_not_grow_with_the_table():
    def fetched(copies):
        with ss.connect() as db:
            db.frame(loans(4000)).write("loans")
            table = db.query(f"SELECT loans.* EXCLUDE (id) FROM loans, range({copies})")
            scored = ss.fit(table, target="bad", max_cells=1000).score(table)
            ss.evaluate(scored, target="bad", score="score").df()
            return sum(run.rows for run in db.queries)

    assert fetched(40) < 1.2 * fetched(1) < 2000


def test_one_scorer_gives_the_sum_of_the_printed_points(fitted, frame):
    card, table, _ = fitted
    scored = card.score(table).df().sort_values("id")
    assert list(scored.columns) == [*frame.columns, "score", "pd"]
    assert scored.score.tolist() == by_hand(card, frame).sum(axis=1).tolist()
    assert scored.pd.to_numpy() == pytest.approx(1 / (1 + 50 * 2 ** ((scored.score - 600) / 20)), rel=1e-12)


def test_the_printed_sql_needs_nothing_from_sqlscore(frame):
    card = ss.fit(frame, target="bad")
    fresh = duckdb.connect()
    fresh.execute("CREATE SCHEMA risk; CREATE TABLE risk.applications AS FROM frame")
    pd.testing.assert_frame_equal(
        fresh.execute(card.sql(source="risk.applications")).df(), card.score(frame).df()
    )
    doubled = fresh.execute(f"SELECT 2 * ({card.expression()}) FROM risk.applications").fetchall()
    assert [row[0] for row in doubled] == (2 * by_hand(card, frame).sum(axis=1)).tolist()


def test_the_same_data_gives_the_same_model_on_every_engine(fitted, frame):
    card, reference = fitted[0], ss.fit(frame, target="bad")
    assert card.sql() == reference.sql()
    pd.testing.assert_frame_equal(card.points, reference.points)
    pd.testing.assert_frame_equal(card.coefficients, reference.coefficients, rtol=1e-5, atol=1e-7)


def test_the_same_data_gives_the_same_model_in_any_order_format_and_thread_count(tmp_path):
    frame = loans(6000).assign(w=np.random.default_rng(0).uniform(0.1, 3, 6000))
    frame.to_csv(tmp_path / "loans.csv", index=False)
    frame[::-1].to_parquet(tmp_path / "loans.parquet", row_group_size=500)
    sources = [
        ss.connect(threads=n).file(tmp_path / name) for n, name in [(1, "loans.csv"), (4, "loans.parquet")]
    ]
    sources.append(frame.sample(frac=1, random_state=2)[frame.columns[::-1]])
    assert len({ss.fit(source, target="bad", weight="w").sql() for source in sources}) == 1


def test_every_number_shows_its_sql(fitted):
    card, table, _ = fitted
    result = ss.woe(table, target="bad", features=["age", "home"])
    pd.testing.assert_frame_equal(result.db.backend.frame(result.sql()), result.df(), rtol=1e-12)
    for dialect in DIALECTS:
        assert "\n" in result.sql(dialect) and card.sql(dialect).count("END") >= len(card.features)


def test_values_that_the_card_never_saw_are_counted(engine, fitted, frame):
    later = frame[:20].assign(
        home=["boat", "Own", "own ", None, *["own"] * 16], age=[*[40.0] * 18, None, None]
    )
    (said,) = fitted[0].score(engine.load(later)).notes
    assert "2 rows have a missing 'age'" in said and "3 rows have an unseen level of 'home'" in said


def test_nothing_is_silently_wrong(fitted, frame):
    card, table, _ = fitted
    assert set(card.points.groupby("feature").rows.sum()) == {len(frame)}
    assert sorted([*card.types, *card.left_out.feature, "bad"]) == sorted(frame.columns)
    with pytest.raises(ss.SqlscoreError, match="Did you mean 'bad'"):
        ss.fit(table, target="bads")
