import re

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.sql import DIALECTS
from tests.portfolio.panels import KEYS, frame, random_panel

ANALYSES = {
    "roll_rates": {},
    "vintage": {},
    "materiality": {"overdue": "overdue", "balance": "balance"},
    "label": {},
    "behaviour": {},
    "forecast": {"loss_from": 1},
}


def small(**changes):
    months = ["2024-01-31", "2024-02-29", "2024-03-31"]
    columns = {"id": 7, "month": months, "dpd": [0, 30, 60], "s": list("abc"), "overdue": 0, "balance": 1}
    return pd.DataFrame(columns | changes)


@pytest.mark.parametrize("name", ANALYSES)
def test_two_rows_for_one_month_are_refused(db, name):
    panel = db.frame(small(month=["2024-01-31", "2024-02-01", "2024-02-29"]))
    with pytest.raises(ss.SqlscoreError, match="in 1 cases, such as id 7 in 2024-02"):
        getattr(ss, name)(panel, **KEYS, dpd="dpd", **ANALYSES[name])


@pytest.mark.parametrize(
    ("name", "changes", "options", "message"),
    [
        ("roll_rates", {"month": [202411, 202412, 202413]}, {}, "in 1 rows, such as 202413"),
        ("roll_rates", {"id": [7, None, None]}, {}, "NULL in 2 rows"),
        ("roll_rates", {}, {"horizon": 3}, "runs past the data"),
        ("roll_rates", {}, {"horizon": 0}, "1 or more"),
        ("roll_rates", {}, {"buckets": [30, 1]}, "rise from 1"),
        ("roll_rates", {}, {"buckets": ["a"]}, "must be a finite number"),
        ("roll_rates", {}, {"zones": 0.1}, "two rising shares"),
        ("roll_rates", {}, {"state": "s", "days": [0, 30]}, "each state its days"),
        ("behaviour", {}, {"above": 29}, "each measure its thresholds"),
        ("roll_rates", {}, {"zones": [10, 40]}, "two rising shares"),
        ("roll_rates", {"share": 1}, {"by": "share"}, "two columns named 'share'"),
        ("roll_rates", {"balance": -1}, {"weight": "balance"}, "negative"),
        ("roll_rates", {}, {"dpd": None}, "either dpd="),
        ("roll_rates", {}, {"state": "s", "order": ["a"]}, "holds 'b', 'c' in 2 rows, which order does not"),
        ("roll_rates", {}, {"state": "s", "order": list("abca")}, "'a' twice"),
        ("roll_rates", {}, {"state": "s", "order": "a", "owes_nothing": ["b", "c"]}, "ranks as late"),
        ("roll_rates", {"s": "gone"}, {"state": "s"}, "uses that name itself"),
        ("vintage", {}, {"state": "s"}, "Say how the states of 's' rank"),
        ("vintage", {}, {"state": "s", "order": list("abc")}, "60 is none. Choose from 'b', 'c'"),
        ("vintage", {}, {"state": "s", "days": {"a": 0, "b": 1, "c": 2}}, "No state reaches"),
        ("label", {}, {"at": "2024-01..2024-03", "window": 1}, "for 1 of the .*: 2024-03 needs 2024-04"),
        ("label", {}, {}, "runs past the data"),
        ("label", {}, {"materiality": 19}, "needs the column overdue"),
        ("label", {}, {"window": 1, "late_from": 90}, "cannot come after"),
        ("label", {}, {"window": 1, "min_owing": 1}, "who owes"),
        ("behaviour", {}, {"at": 202404}, "no rows in 1 of the observation months, such as 2024-04"),
        ("behaviour", {}, {"at": "2024-03..2024-01"}, "runs backwards"),
        ("behaviour", {}, {"measures": "s"}, "must hold numbers"),
        ("behaviour", {}, {"above": {"dpt": 1}}, "Did you mean 'dpd'"),
        ("behaviour", {}, {"statistics": ["ratio"], "windows": [3]}, "needs two windows"),
        ("behaviour", {"dpd_now": 1}, {"keep": "dpd_now"}, "two columns named"),
    ],
)
def test_bad_input_is_refused_with_its_cause(db, name, changes, options, message):
    arrears = {} if "state" in options else {"dpd": "dpd"}
    with pytest.raises(ss.SqlscoreError, match=message):
        getattr(ss, name)(db.frame(small(**changes)), **KEYS, **arrears | options)


def test_a_month_that_no_account_has_is_noted(db):
    panel = db.frame(small(month=[202401, 202402, 202405]))
    assert (
        "in 2 of the months from 202401 to 202405: 202403, 202404"
        in ss.roll_rates(panel, **KEYS, dpd="dpd").notes[0]
    )


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_prints_for_every_dialect(db, name):
    result = getattr(ss, name)(db.frame(frame(random_panel(1, 5))), **KEYS, dpd="dpd", **ANALYSES[name])
    for dialect in DIALECTS:
        sql = result.sql(dialect).upper()
        assert (
            sql.startswith("-- ")
            and len(re.findall(r"^\s*WITH ", sql, re.M)) == 1
            and "RANGE BETWEEN" not in sql
        )
