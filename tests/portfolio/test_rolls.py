from collections import Counter

import pandas as pd
import pytest

import sqlscore as ss
from tests.portfolio.panels import (
    KEYS,
    LAST,
    frame,
    histories,
    month_ends,
    quick_engines,
    random_panel,
    records,
)

NAMES = ["0", "1-29", "30-59", "60-89", "90-119", "120-149", "150-179", "180+"]
MATRIX = {
    "0": [319132, 7057, 103, 16, 1, 44, 19064, 27156, 1633],
    "1": [5363, 3412, 559, 6, 0, 2, 998, 397, 44],
    "2": [210, 137, 138, 257, 7, 0, 64, 36, 0],
    "3": [26, 14, 22, 28, 185, 3, 20, 16, 0],
    "4": [11, 0, 3, 2, 22, 145, 27, 8, 0],
    "5": [23, 4, 7, 5, 0, 1457, 68, 47, 17],
    "C": [0, 1, 0, 0, 0, 0, 419323, 0, 5094],
    "X": [31553, 452, 36, 6, 8, 41, 2035, 162833, 5341],
}


def bucket(dpd):
    return "missing" if dpd is None else "0" if dpd == 0 else NAMES[min(dpd // 30 + 1, 7)]


def check_against_loop(table, rows, horizon, weight=None, by=None):
    counts, amounts = Counter(), Counter()
    for months in histories(rows).values():
        for month, row in months.items():
            if month + horizon <= LAST:
                later = bucket(months[month + horizon]["dpd"]) if month + horizon in months else "gone"
                counts[row.get(by), bucket(row["dpd"]), later] += 1
                amounts[row.get(by), bucket(row["dpd"]), later] += row.get(weight, 1)
    found = records(ss.roll_rates(table, **KEYS, dpd="dpd", horizon=horizon, weight=weight, by=by))
    assert {(r.get(by), r["from_state"], r["to_state"]): r["accounts"] for r in found} == counts
    for cell in found:
        start = cell["from_state"]
        moves = {
            end: n for (group, state, end), n in amounts.items() if (group, state) == (cell.get(by), start)
        }
        total = sum(moves.values())
        assert cell["share"] == (pytest.approx(moves[cell["to_state"]] / total) if total else None)
        stayed = sum(moves.get(end, 0) for end in NAMES)
        if start == "missing" or not stayed:
            assert cell["advance_rate"] is cell["zone"] is None
        else:
            worse = NAMES[min(NAMES.index(start) + 1, 7) :]
            assert cell["advance_rate"] == pytest.approx(sum(moves.get(end, 0) for end in worse) / stayed)


@pytest.mark.parametrize(("seed", "horizon", "weight"), [(1, 1, None), (2, 2, "balance"), (3, 12, None)])
def test_roll_rates_equal_a_plain_loop(db, seed, horizon, weight):
    rows = random_panel(seed)
    check_against_loop(db.frame(frame(month_ends(rows))), rows, horizon, weight)


def test_roll_rates_equal_a_plain_loop_on_every_engine(engine):
    rows = random_panel(4, accounts=30)
    check_against_loop(engine.load(frame(rows)), rows, 3, by="segment")


def test_the_published_matrix(db, data):
    panel = db.file(data / "credit_record.csv.gz")
    rates = ss.roll_rates(
        panel, id="ID", period="MONTHS_BALANCE", state="STATUS", order=list("012345"), owes_nothing=["C", "X"]
    ).df()
    matrix = rates.pivot(index="from_state", columns="to_state", values="accounts").fillna(0)
    assert matrix[[*MATRIX, "gone"]].T.to_dict("list") == MATRIX
    assert list(rates.columns[:4]) == ["from_state", "to_state", "accounts", "share"]
    assert set(rates.suggested_bad_from) == {"3"}


def test_the_zones_of_the_published_counts(db):
    stay = [311482, 39365, 6459, 2279, 2000, 676, 446, 2297]
    advance = [23500, 6689, 3981, 2677, 2330, 1849, 1577, 35404]
    days = [0, 15, 30, 60, 90, 120, 150, 180]
    moves = [
        (day, later, n[i]) for i, day in enumerate(days) for later, n in ((0, stay), (day + 30, advance))
    ]
    rows = [(i, month, move[month], move[2]) for i, move in enumerate(moves) for month in (0, 1)]
    panel = db.frame(pd.DataFrame(rows, columns=["id", "month", "dpd", "n"]))
    rates = ss.roll_rates(panel, **KEYS, dpd="dpd", weight="n").df().drop_duplicates("from_state")
    assert list(rates.from_state) == NAMES
    assert list(rates.zone) == ["green", "yellow", "yellow", *["red"] * 5]
    assert list(rates.advance_rate) == pytest.approx(
        [a / (a + s) for a, s in zip(advance, stay, strict=True)]
    )
    assert set(rates.suggested_bad_from) == {60}


def test_bad_never_begins_at_up_to_date(db):
    panel = pd.DataFrame({"id": 1, "month": [1, 2, 3], "dpd": [0, 30, 60]})
    rates = ss.roll_rates(db.frame(panel), **KEYS, dpd="dpd").df()
    assert (list(rates.zone), set(rates.suggested_bad_from)) == (["red", "red"], {30})


def test_by_the_period_groups_by_month_whatever_the_day(db):
    days = ["2024-01-05", "2024-02-05", "2024-03-31", "2024-01-31", "2024-02-29"]
    panel = pd.DataFrame({"id": [1, 1, 1, 2, 2], "month": pd.to_datetime(days), "dpd": [-3, 0, 5, 0, 0]})
    found = ss.roll_rates(db.frame(panel), **KEYS, dpd="dpd", by="month", buckets=[1, 10]).df()
    assert found[["month", "to_state", "accounts"]].to_numpy().tolist() == [
        ["2024-01", "0", 2],
        ["2024-02", "1-9", 1],
        ["2024-02", "gone", 1],
    ]


def test_the_query_keeps_up_with_a_growing_table(db):
    rows = frame(random_panel(5))
    db.frame(rows[rows.month < -5]).write("payments")
    sql = ss.roll_rates(db.table("payments"), **KEYS, dpd="dpd").sql()
    db.frame(rows).write("payments", replace=True)
    pd.testing.assert_frame_equal(db.query(sql).df(), ss.roll_rates(rows, **KEYS, dpd="dpd").df())


@quick_engines
def test_states_are_exact_text(engine):
    states = ["a", "A", "a ", "O'Neil"]
    rows = [(f"k{' ' * i}", 1 + step, states[min(i + step, 3)]) for i in range(4) for step in (0, 1)]
    panel = engine.load(pd.DataFrame(rows, columns=["id", "month", "order"]))
    found = ss.roll_rates(panel, **KEYS, state="order", order=states).df()
    assert (list(found.from_state), list(found.to_state)) == (states, [*states[1:], "O'Neil"])
    assert list(found.advance_rate) == [1, 1, 1, 1]


def test_states_without_an_order_give_the_matrix_alone(db):
    panel = db.frame(pd.DataFrame({"id": 1, "month": [1, 2, 3], "s": [10.0, 2.0, 10.0]}))
    rates = ss.roll_rates(panel, **KEYS, state="s")
    assert records(rates)[0] == {"from_state": "2", "to_state": "10", "accounts": 1, "share": 1}
    assert "give order=" in rates.notes[0]
    assert list(ss.roll_rates(panel, **KEYS, state="s", order=["10.0", 2]).df().advance_rate) == [1, 0]
