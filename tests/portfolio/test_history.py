"""Panels that are not monthly, and arrears that are not plain days."""

import pandas as pd
import pytest

import sqlscore as ss
from tests.portfolio.panels import KEYS, frame, random_panel, records


def panel(paths, months=None):
    rows = [
        (n, months(n, step) if months else step, late)
        for n, path in enumerate(paths)
        for step, late in enumerate(path)
    ]
    return pd.DataFrame(rows, columns=["id", "month", "late"]).assign(balance=100)


def codes(result, *severities):
    return [each.code for each in result.notes if each.severity in (severities or ("warning", "serious"))]


@pytest.mark.parametrize("staggered", [False, True])
def test_a_quarterly_panel_rolls_by_the_quarter(db, staggered):
    rows = panel([[0, 0, 0], [0, 30, 120], [0, 0, 0]], lambda n, step: 3 * step + n * staggered)
    rates = ss.roll_rates(db.frame(rows), **KEYS, dpd="late")
    assert list(rates.df().accounts) == [4, 1, 1] and "gone" not in set(rates.df().to_state)
    assert codes(rates) == ["spaced_rows"] * staggered
    with pytest.raises(ss.SqlscoreError, match="a multiple of 3 apart"):
        ss.roll_rates(db.frame(rows), **KEYS, dpd="late", horizon=4)


def test_a_quarterly_panel_is_labelled_in_months(db):
    rows = db.frame(
        panel([[0] * 8, [0] * 7 + [90], [0] * 7], lambda _, step: f"{2022 + step // 4}Q{step % 4 + 1}")
    )
    found = ss.label(rows, **KEYS, dpd="late", balance="balance", at="last").df().sort_values("id")
    assert list(found.label) == ["good", "bad", "gone"] and set(found.month) == {"2022Q4"}
    assert set(ss.label(rows, **KEYS, dpd="late", window=10, at="last").df().month) == {"2022Q4"}
    with pytest.raises(ss.SqlscoreError, match="a window of 2 holds none"):
        ss.label(rows, **KEYS, dpd="late", window=2)


def test_nobody_is_gone_in_a_month_that_the_table_lacks(db):
    rows = panel([[0] * 4] * 2, lambda _, step: [0, 3, 4, 5][step])
    assert records(ss.roll_rates(db.frame(rows), **KEYS, dpd="late"))[0]["share"] == 1


def test_a_month_that_the_table_lacks_is_no_gap_that_lowers_a_forecast(db):
    rows = panel([[0, 0, 0, 0], [0, 0, 90, 90]], lambda _, step: [0, 3, 4, 5][step])
    assert codes(ss.forecast(db.frame(rows), **KEYS, dpd="late")) == ["skipped_months"]
    assert "gaps_as_gone" in codes(ss.forecast(db.frame(rows.drop(2)), **KEYS, dpd="late"))


def test_no_later_row_of_a_staggered_panel_touches_a_back_test(db):
    rows = panel([[0, 0, 0], [0, 90, 90], [0, 90, 90]], lambda n, step: 3 * step + n // 2)
    found = ss.forecast(db.frame(rows), **KEYS, dpd="late", at=3, months=3).df().set_index("state")
    assert found.amount["90+"] == 1.5


def test_a_forecast_refuses_its_own_states_in_the_order(db):
    with pytest.raises(ss.SqlscoreError, match="adds the state 'gone' itself"):
        ss.forecast(db.frame(panel([["a", "b"]])), **KEYS, state="late", order=["a", "b", "gone"])


@pytest.mark.parametrize(
    ("path", "options", "zone"),
    [
        ([0, 30, 60, 90, 90, 90], {"dpd": "late"}, "red"),
        ([0, 30, 60, 90, 99, 99], {"dpd": "late"}, "red"),
        ([0, 1, 2, 3, 3, 3], {"months_in_arrears": "late"}, "red"),
        ([0, 1, 2, 3, 3, 3], {"state": "late", "order": range(6)}, "red"),
        ([0, 20, 20, 20, 20, 20], {"dpd": "late"}, "green"),
    ],
)
def test_staying_in_the_worst_state_that_is_reached_is_an_advance(db, path, options, zone):
    assert ss.roll_rates(db.frame(panel([path])), **KEYS, **options).df().zone.iloc[-1] == zone


@pytest.mark.parametrize("name", ["label", "vintage"])
def test_a_bad_from_beyond_the_cap_is_a_warning(db, name):
    found = getattr(ss, name)(db.frame(panel([[0] * 10 + [30, 60, 90, 90]])), **KEYS, dpd="late", bad_from=91)
    assert codes(found) == ["bad_never_reached"]


@pytest.mark.parametrize("name", ["roll_rates", "label", "behaviour"])
def test_months_in_arrears_count_as_thirty_days_each(db, name):
    rows = frame(random_panel(1, accounts=20)).assign(late=lambda f: f.dpd // 30, dpd=lambda f: f.late * 30)
    rows["late"] = rows.late.mask((rows.late.fillna(1) == 0) & (rows.id % 2 == 0), -2)
    in_days, in_months = (
        getattr(ss, name)(db.frame(rows), **KEYS, **arrears)
        for arrears in ({"dpd": "dpd"}, {"months_in_arrears": "late"})
    )
    assert sorted(records(in_days), key=str) == sorted(records(in_months), key=str)
    assert "arrears_unit" not in codes(in_days) + codes(in_months)


@pytest.mark.parametrize("name", ["roll_rates", "vintage", "label", "behaviour", "forecast"])
def test_arrears_in_the_other_unit_are_serious(db, name):
    rows = db.frame(panel([[0, *range(50)], [0] * 51]).assign(days=lambda f: 30 * f.late))
    for wrong in ({"dpd": "late"}, {"months_in_arrears": "days"}):
        assert codes(getattr(ss, name)(rows, **KEYS, **wrong), "serious") == ["arrears_unit"]


def test_a_threshold_in_months_is_refused(db):
    with pytest.raises(ss.SqlscoreError, match="For 3 months give 90"):
        ss.vintage(db.frame(panel([[0, 1]])), **KEYS, months_in_arrears="late", bad_from=3)
