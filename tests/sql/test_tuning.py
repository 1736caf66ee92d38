"""What DuckDB is given to run has the result of what is printed."""

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.sql import template, value


@pytest.fixture(scope="module", params=[9, 21, 100])
def file(request, tmp_path_factory):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 9, (50, request.param))).add_prefix("x")
    path = tmp_path_factory.mktemp("tuning") / "wide.parquet"
    frame.assign(id=range(50)).to_parquet(path)
    with ss.connect() as db:
        yield db.file(path), frame


def sums(written, table, names):
    stacked = template(
        "sql/stack",
        source=table,
        stacked={"x": [table.column(name).node for name in names], "name": [value(name) for name in names]},
        carried={"id": table.column("id").node},
    )
    text = (
        "-- Sums.\nSELECT feature, name, SUM(x * id) FROM {{ rows }} GROUP BY feature, name ORDER BY feature"
    )
    return written(text, rows=stacked)


def test_a_parquet_file_is_stacked_in_parts(written, file):
    table, frame = file
    query = sums(written, table, list(frame))
    assert table.db.fetch(query) == [(n, name, frame[name] @ frame.index) for n, name in enumerate(frame, 1)]
    ran = table.db.queries[-1].sql
    assert "UNION ALL" in ran and "NOT MATERIALIZED (\n  -- The Parquet file." in ran
    assert "UNION ALL" not in query.sql("duckdb")


@pytest.mark.parametrize(
    "rows", [lambda table: table.where("random() < 0.5"), lambda table: table.split(0.5)[0]]
)
def test_rows_that_are_costly_or_may_differ_are_read_once(written, file, rows):
    table, frame = file
    assert "UNION ALL" not in sums(written, rows(table), list(frame)).sql("duckdb", to_run=True)


def test_a_list_is_printed_with_commas(written):
    query = written("SELECT {{ items }} WHERE 1 IN ({{ numbers }})", items=["a,'b", -1], numbers=(1, 2))
    assert query.sql("duckdb") == "SELECT 'a,''b', -1\nWHERE 1 IN (1, 2)"
