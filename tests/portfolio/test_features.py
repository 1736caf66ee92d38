import math
import random
from statistics import mean
from typing import get_args

import jinja2
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.portfolio.measures import Statistic
from tests.portfolio.panels import (
    FIRST,
    KEYS,
    LAST,
    frame,
    histories,
    known,
    quick_engines,
    random_panel,
    records,
)

OPTIONS = {
    **KEYS,
    "measures": ["dpd", "overdue"],
    "windows": [2, 6],
    "statistics": get_args(Statistic),
    "above": {"dpd": [0, 29]},
    "keep": "segment",
}


def features(months, at):
    found = {"id": months[at]["id"], "month": at, "segment": months[at]["segment"]}
    for name, limits in {"dpd": [0, 29], "overdue": [0]}.items():
        found[f"{name}_now"] = months[at][name]
        for n in (2, 6):
            rows = [row for month, row in months.items() if at - n < month <= at]
            values = known(rows, name)
            for statistic, function in {"max": max, "min": min, "sum": sum, "mean": mean}.items():
                found[f"{name}_{statistic}_{n}m"] = function(values) if values else None
            found[f"{name}_log_mean_{n}m"] = math.log1p(mean(values)) if values else None
            found[f"{name}_months_known_{n}m"] = len(values)
            for limit in limits:
                ago = [at - row["month"] for row in rows if row[name] is not None and row[name] > limit]
                found[f"{name}_months_above_{limit}_{n}m"] = len(ago)
                found[f"{name}_months_since_above_{limit}_{n}m"] = min(ago, default=None)
        short, long = found[f"{name}_mean_2m"], found[f"{name}_mean_6m"]
        found[f"{name}_ratio_2m_to_6m"] = short / long if long and short is not None else None
    return found


def by_key(table):
    rows = records(table)
    found = {(row["id"], row["month"]): row for row in rows}
    assert len(found) == len(rows)
    return found


def check_against_loop(table, rows, at, months):
    found = by_key(ss.behaviour(table, **OPTIONS, at=at))
    accounts = histories(rows)
    assert set(found) == {(row["id"], row["month"]) for row in rows if row["month"] in months}
    for (account, month), row in found.items():
        assert row == pytest.approx(features(accounts[account], month), abs=1e-10)


@pytest.mark.parametrize(
    ("seed", "at", "months"),
    [(1, None, [LAST]), (2, [-20, -9, -8], [-20, -9, -8]), (3, "all", range(FIRST, 1))],
)
def test_features_equal_a_plain_loop(db, seed, at, months):
    rows = random_panel(seed, accounts=30)
    check_against_loop(db.frame(frame(rows)), rows, at, months)


def test_features_equal_a_plain_loop_on_every_engine(engine):
    rows = random_panel(4, accounts=20)
    check_against_loop(engine.load(frame(rows)), rows, ["-12..-9", 0], [-12, -11, -10, -9, 0])


@pytest.mark.parametrize("seed", range(6))
def test_nothing_after_the_observation_month_changes_a_feature(db, seed):
    rows, at = random_panel(seed, accounts=25), random.Random(seed).randint(FIRST + 4, LAST - 1)
    past = [row for row in rows if row["month"] <= at]
    # Other values, other gaps, accounts that leave or arrive; or no future at all.
    other_future = [row for row in random_panel(seed + 100, accounts=35) if row["month"] > at]
    months = list(range(at - 4, at + 1)) if seed % 2 else [at]
    first, *others = (
        by_key(ss.behaviour(db.frame(frame(panel)), **OPTIONS, at=months))
        for panel in (rows, past + other_future, past)
    )
    assert first and others == [first, first]


def test_an_amount_that_never_changes_is_its_own_mean_at_any_size(engine):
    amounts = [0.1, 100.07, 2_500_000.1, 7_654_321.09, 3e9, 4e12]
    rows = [(n, month, amount) for n, amount in enumerate(amounts) for month in range(7)]
    panel = engine.load(pd.DataFrame(rows, columns=["id", "month", "x"]))
    options = {"measures": "x", "windows": [3, 7], "statistics": ["mean", "ratio"]}
    found = ss.behaviour(panel, **KEYS, **options).df().sort_values("id")
    assert list(found.x_mean_3m) == list(found.x_mean_7m) == amounts
    assert set(found.x_ratio_3m_to_7m) == {1}


def test_the_same_query_gives_next_months_features_as_they_were_modelled(db):
    rows = frame(random_panel(5))
    db.frame(rows[rows.month < LAST]).write("payments")
    sql = ss.behaviour(db.table("payments"), **OPTIONS).sql()
    db.frame(rows).write("payments", replace=True)
    modelled = by_key(ss.behaviour(db.table("payments"), **OPTIONS, at="all"))
    assert by_key(db.query(sql)) == {key: row for key, row in modelled.items() if key[1] == LAST}


@quick_engines
def test_labels_make_a_modelling_table_with_nothing_to_leak(engine):
    rows = random_panel(6, accounts=20)
    outcomes = [row | {"bad": [0, 1, None][i % 3], "label": "x"} for i, row in enumerate(rows[:12])]
    panel, labels = engine.load(frame(rows)), engine.load(frame(outcomes))
    found = by_key(ss.behaviour(panel, **KEYS, dpd="dpd", statistics="now", labels=labels))
    assert found == {
        (row["id"], row["month"]): {
            "id": row["id"],
            "month": row["month"],
            "bad": row["bad"],
            "dpd_now": row["dpd"],
        }
        for row in outcomes
        if row["bad"] is not None
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": 8}, "1 labels have no row in the panel, such as id 8 in 1"),
        ({"id": "7"}, "text ids"),
        ({"bad": float("nan")}, "no good and no bad"),
    ],
)
def test_labels_of_another_panel_are_refused(db, change, message):
    panel = pd.DataFrame({"id": [7], "month": 1, "dpd": 0, "bad": 1})
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.behaviour(db.frame(panel), **KEYS, dpd="dpd", labels=panel.assign(**change))


def test_states_flags_and_awkward_names_become_measures(db):
    panel = pd.DataFrame(
        {"account": "k", "observed": [1, 2, 3], "s": list("10C"), 'a "b': [True, True, False]}
    )
    states = {"state": "s", "days": {0: 0, 1: 30}, "owes_nothing": "C"}
    found = ss.behaviour(
        db.frame(panel),
        id="account",
        period="observed",
        measures='a "b',
        windows=[4],
        statistics=["sum"],
        **states,
    )
    assert records(found) == [
        {"account": "k", "observed": 3, "dpd_sum_4m": 30, "owing_sum_4m": 2, 'a "b_sum_4m': 2}
    ]
    assert "4-month window begins before the table does" in found.notes[0]


def test_a_behaviour_scorecard_in_dbt_reads_only_its_ref(db, tmp_path):
    rows = db.frame(frame(random_panel(7, accounts=400)))
    labels = ss.label(rows, **KEYS, dpd="dpd", window=4, min_history=1)
    features = {**KEYS, "dpd": "dpd", "windows": [3], "statistics": ["max"]}
    card = ss.fit(ss.behaviour(rows, **features, labels=labels), target="bad", features=["dpd_max_3m"])
    written = ss.dbt(
        card.score(ss.behaviour(rows, **features)), ref="payments", out=tmp_path, dialect="duckdb"
    )
    model = next(path for path in written if path.suffix == ".sql").read_text()

    next_year = frame([row | {"month": row["month"] + 12} for row in random_panel(8)])
    db.frame(next_year).write("payments")
    found = db.query(jinja2.Template(model).render(ref=str, config=lambda **_: ""))
    assert by_key(found) == by_key(card.score(ss.behaviour(next_year, **features)))
