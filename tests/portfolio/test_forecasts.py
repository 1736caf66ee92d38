from collections import Counter

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.portfolio.panels import KEYS, LAST, frame, histories, quick_engines, random_panel, records

STATES = ["0", "1-29", "30-59", "60+", "missing", "gone"]
ORDER = {"state": "s", "order": ["0", "1", "2", "loss"]}


def state(row):
    dpd = row["dpd"]
    return "missing" if dpd is None else "0" if dpd == 0 else STATES[min(dpd // 30 + 1, 3)]


def by_matrix(rows, start, months, weight=None, estimate_from=range(-99, 0)):
    """(month, state) → (amount, chance of loss), from numpy's powers of the matrix."""
    arrived, moved, amounts = np.zeros((6, 6)), np.zeros(6), np.zeros(6)
    for history in histories(rows).values():
        for month, row in history.items():
            now, later = STATES.index(state(row)), history.get(month + 1)
            amounts[now] += row.get(weight, 1) * (month == start)
            if month < start and month in estimate_from:
                moved[now] += row.get(weight, 1)
                arrived[now, STATES.index(state(later)) if later else 5] += (later or row).get(weight, 1)
    matrix = arrived / np.maximum(moved, 1e-300)[:, None]
    matrix[[3, 5]] = np.eye(6)[[3, 5]]
    powers = {month: np.linalg.matrix_power(matrix, month) for month in range(1, months + 1)}
    return {
        (month, name): pytest.approx(((amounts @ power)[i], power[i, 3]))
        for month, power in powers.items()
        for i, name in enumerate(STATES)
    }


def followed(rows, start, months, weight=None, group=lambda row: None):
    found = Counter()
    for history in histories(rows).values():
        if row := history.get(start):
            now, amount = state(row), row.get(weight, 1)
            for month in range(1, months + 1):
                if now not in ("60+", "gone"):
                    later = history.get(start + month)
                    now, amount = (state(later), later.get(weight, 1)) if later else ("gone", amount)
                found[group(row), month, now] += amount
    return found


def cells(result):
    return {(r["month"], r["state"]): (r["amount"], r["chance_of_loss"]) for r in records(result)}


def worked_panel():
    """100 accounts make each state's moves from month 1 to 2, and others stand in month 3."""
    moves = {"0": [93, 5, 0, 0, 2], "1": [40, 25, 33, 0, 2], "2": [10, 10, 15, 64, 1]}
    paths = [
        {1: start, 2: end}
        for start, counts in moves.items()
        for end, n in zip([*ORDER["order"], None], counts, strict=True)
        for _ in range(n)
    ]
    paths += [{3: name} for name, n in {"0": 900, "1": 70, "2": 30}.items() for _ in range(n)]
    rows = [(n, month, s) for n, path in enumerate(paths) for month, s in path.items() if s]
    return pd.DataFrame(rows, columns=["id", "month", "s"])


def test_the_worked_forecast(db):
    found = ss.forecast(db.frame(worked_panel()), **KEYS, **ORDER, estimate_from=1).df()
    assert list(found.columns[:3]) == ["month", "state", "amount"]
    loss = found[found.is_loss == 1].set_index("month").amount
    assert list(loss[[1, 6, 12]]) == pytest.approx([19.2, 98.4993, 174.4793], abs=5e-5)
    last = found[found.month == 12]
    assert list(last.chance_of_loss) == pytest.approx([0.134016, 0.420064, 0.815341, 1, 0], abs=5e-7)
    assert (list(last.start_amount), set(last.period)) == ([900, 70, 30, 0, 0], {15})
    assert last.amount.sum() == pytest.approx(1000)


@pytest.mark.parametrize("weight", [None, "balance"])
def test_a_forecast_equals_the_powers_of_the_matrix(db, weight):
    rows = random_panel(1, accounts=150)
    options = {"loss_from": 60, "months": 7, "weight": weight, "estimate_from": "-15..0"}
    found = ss.forecast(db.frame(frame(rows)), **KEYS, dpd="dpd", **options)
    assert cells(found) == by_matrix(rows, LAST, 7, weight, range(-15, 0))
    assert "actual" not in found.columns and "gaps_as_gone" in [each.code for each in found.notes]


def test_a_back_test_on_every_engine(engine):
    rows = random_panel(2, accounts=60)
    options = {"loss_from": 60, "months": 4, "weight": "balance", "at": -3}
    found = records(ss.forecast(engine.load(frame(rows)), **KEYS, dpd="dpd", **options))
    known_then = [row for row in rows if row["month"] <= -3]
    expected, actual = by_matrix(known_then, -3, 4, "balance"), followed(rows, -3, 3, "balance")
    assert {(r["month"], r["state"]): (r["amount"], r["chance_of_loss"]) for r in found} == expected
    for r in found:
        assert r["actual"] == (
            None if r["month"] == 4 else pytest.approx(actual[None, r["month"], r["state"]])
        )


@quick_engines
def test_each_group_has_its_own_rates(engine):
    rows = [row | {"segment": [None, "a"][row["id"] % 2]} for row in random_panel(3, accounts=120)]
    options = {"loss_from": 60, "months": 2, "at": -4, "by": "segment"}
    found = records(ss.forecast(engine.load(frame(rows)), **KEYS, dpd="dpd", **options))
    actual = followed(rows, -4, 2, group=lambda row: row["segment"])
    assert {(r["segment"], r["month"], r["state"]): r["actual"] for r in found if r["actual"]} == actual
    for name in (None, "a"):
        own = {
            (r["month"], r["state"]): (r["amount"], r["chance_of_loss"])
            for r in found
            if r["segment"] == name
        }
        assert own == by_matrix([row for row in rows if row["segment"] == name], -4, 2)


def test_the_query_keeps_up_with_a_growing_table(db):
    rows, options = frame(random_panel(5)), {"dpd": "dpd", "loss_from": 60, "months": 3}
    db.frame(rows[rows.month < -5]).write("payments")
    sql = ss.forecast(db.table("payments"), **KEYS, **options).sql()
    db.frame(rows).write("payments", replace=True)
    pd.testing.assert_frame_equal(db.query(sql).df(), ss.forecast(rows, **KEYS, **options).df())


def paths(*each, step=1, **more):
    rows = [(n, step * month, dpd) for n, path in enumerate(each) for month, dpd in enumerate(path)]
    return pd.DataFrame(rows, columns=["id", "month", "dpd"]).assign(**more)


def test_a_quarterly_panel_with_a_capped_last_state(db):
    panel = paths([0, 0, 0], [0, 90, 90], [0, 0, 0], step=3)
    found = ss.forecast(db.frame(panel), **KEYS, dpd="dpd", months=7).df().query("state == '90+'")
    assert list(found.month) == [3, 6] and list(found.amount) == pytest.approx([1.4, 1.72])


def test_a_balance_that_a_write_off_clears_is_said(db):
    panel = paths([0, 0, 0], [0, 90, 90], balance=lambda f: 100 * (f.dpd == 0))
    notes = ss.forecast(db.frame(panel), **KEYS, dpd="dpd", weight="balance").notes
    assert [each.code for each in notes if each.severity == "warning"] == ["loss_written_down"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "state '30-59' of 'dpd' has no rows to estimate its roll rates from. Estimate"),
        ({"by": "region"}, "from where 'region' is 'north'"),
        ({"weight": "credit"}, "'credit' is negative, NULL or infinite in 6 rows"),
        ({"at": 0}, "No move starts"),
        ({"at": "0..1"}, "starts from one month"),
        ({"at": 1, "estimate_from": 1}, "No move starts"),
        ({"months": 0}, "months must be"),
        ({"buckets": [100]}, "no loss to forecast"),
        ({"dpd": None, "state": "dpd"}, "Say how the states"),
    ],
)
def test_bad_input_is_refused_with_its_cause(db, options, message):
    panel = paths([0, 0, 30], [0, 90, 90], region="north", credit=-1)
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.forecast(db.frame(panel), **KEYS, **{"dpd": "dpd"} | options)


def test_the_command_prints_forecast_beside_actual(cli, tmp_path):
    paths([0, 0, 0, 90], [0, 90, 90, 90], [0, 0, 0, 0]).to_csv(file := tmp_path / "p.csv", index=False)
    lines = cli("forecast", file, "--id", "id", "--period", "month", "--dpd", "dpd", "--at", 2, "--months", 2)
    header, _, start, first, second, chance = (line.split() for line in lines.out.splitlines())
    assert header == ["month", "0", "90+", "gone", "actual", "loss"]
    assert (start[1:], first, second) == (
        ["2.0", "1.0", "0.0"],
        ["3", "1.6", "1.4", "0.0", "2.0"],
        ["4", "1.3", "1.7", "0.0"],
    )
    assert chance[-3:] == ["36.0", "100.0", "0.0"]
