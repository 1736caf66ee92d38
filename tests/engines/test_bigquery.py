"""Columns that only BigQuery minds, in its evaluator."""

import pytest

import sqlscore as ss
from tests.loans import loans

pytestmark = pytest.mark.engines("bigquery")


def test_columns_named_as_a_step_or_the_table_and_an_array(engine):
    frame = loans(300)[["id", "age", "home", "bad"]].rename(columns={"age": "source", "home": "applications"})
    table = engine.load(frame.assign(offers=[[1, 2]] * 300), name="applications")
    assert table.column("offers").kind == "other"
    options = {"target": "bad", "exclude": "id", "force": ["source", "applications"]}
    card = ss.fit(table, **options)
    assert card.expression() == ss.fit(frame, **options).expression()
    assert card.score(table).df().sort_values("id").score.tolist() == card.score(frame).df().score.tolist()


def test_two_percent_signs_stay_two(engine):
    assert engine.db.query("SELECT '5%' AS one, '5%%' AS two").df().iloc[0].tolist() == ["5%", "5%%"]
