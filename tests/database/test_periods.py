import datetime

import duckdb
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.database.periods import read_period
from sqlscore.notes import collect
from sqlscore.sql import print_node

DAYS = [datetime.date(2023, 12, 31), datetime.date(2024, 1, 1), datetime.date(2024, 9, 30)]
NUMBERS = [2023 * 12 + 11, 2024 * 12, 2024 * 12 + 8]
AS_TEXT, AS_NUMBERS = ["2023-12", "2024-01", "2024-09"], [202312, 202401, 202409]
FORMS = {
    "date": (DAYS, AS_TEXT),
    "yyyymm": (AS_NUMBERS, AS_NUMBERS),
    "dashed": (["2023-12", "2024-01-01", "2024-09-30 23:59:59"], AS_TEXT),
    "yyyymmdd": ([20231231, 20240101, 20240930], AS_NUMBERS),
    "timestamp": (pd.to_datetime(DAYS) + pd.Timedelta(hours=23), AS_TEXT),
    "double": ([202312.0, 202401.0, 202409.0], AS_NUMBERS),
    "slashed": (["2023/12/31", "2024/01/01", "2024/09/30"], AS_TEXT),
    "digits": (["202312", "20240101", "202409"], ["202312", "202401", "202409"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_months_and_shows_them_as_written(db, form):
    values, shown = FORMS[form]
    table = db.frame(pd.DataFrame({"p": values}))
    period = read_period(table, "p")
    month, as_written = (print_node(each, "duckdb") for each in (period.month, period.shown(period.month)))
    rows = table.relation.sql("duckdb", to_run=True)
    found = db.query(f"SELECT {month} AS month, {as_written} AS shown FROM ({rows}) ORDER BY 1").df()
    assert list(found.month) == NUMBERS == [period.read(each) for each in values]
    assert list(found.shown) == shown == [period.show(each) for each in NUMBERS]
    assert (period.first, period.last) == (NUMBERS[0], NUMBERS[-1])


def test_a_split_in_time_reads_each_form_on_every_engine(engine):
    forms = ["date", "dashed", "yyyymmdd"]
    table = engine.load(pd.DataFrame({"n": [1, 2, 3]} | {form: FORMS[form][0] for form in forms}))
    for form in forms:
        assert sorted(table.split(period=form, at="2024-01")[1].df().n) == [2, 3]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([202412, 202413, 202413], "2 rows, such as 202413"),
        ([202413], "1 rows, such as 202413"),
        ([202401, 202402, 7], "1 rows, such as 7"),
        ([20240132, 20240131], "such as 20240132"),
        ([45322, 45351], "2 rows, such as 45322"),
        ([1, 2.5], "such as 2.5"),
        ([1, float("inf")], "such as inf"),
        (["2024-01", "2024-13", "Jan 24"], "2 rows, such as '2024-13'"),
        (["31/01/2024"], "such as '31/01/2024'"),
        (["2024-01", ""], "such as ''"),
        ([datetime.date(9999, 12, 31), datetime.date(2024, 1, 1)], "such as 99991231"),
        ([202401, None], "NULL in 1 rows"),
        ([True], "holds no dates"),
    ],
)
def test_an_unreadable_period_is_refused_with_a_count_and_an_example(db, values, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        read_period(db.frame(pd.DataFrame({"p": values})), "p")


def test_a_counter_may_be_negative_and_takes_no_calendar_month(db):
    period = read_period(db.frame(pd.DataFrame({"p": [-60, 0]})), "p")
    assert (period.read("-12"), period.read(-12), period.show(-12), period.first) == (-12, -12, -12, -60)
    for month in ("2024-01", 202401):
        with pytest.raises(ss.SqlscoreError, match="runs from -60 to 0"):
            period.read(month)


def test_years_are_not_silently_taken_for_a_counter(db):
    with collect() as notes:
        read_period(db.frame(pd.DataFrame({"p": [2023, 2024]})), "p")
    assert "read as a count of months" in notes[0]


def test_a_split_in_time_with_a_key_has_no_account_on_both_sides(db):
    table = db.query("SELECT a.range AS id, 202401 + m.range AS month FROM range(500) a, range(6) m")
    with collect() as notes:
        early, late = (side.df() for side in table.split(period="month", at=202405, key="id"))
    assert (early.month.max(), late.month.min()) == (202404, 202405)
    assert set(late.id) == set(table.split(0.3, key="id")[1].df().id) == set(range(500)) - set(early.id)
    assert f"{3000 - len(early) - len(late):,} are left out" in notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give the share"),
        ({"share": 0.3, "period": "p"}, "both a period and the first month"),
        ({"period": "p", "at": 1}, "leaves one side empty"),
        ({"period": "p", "at": 4}, "leaves one side empty"),
        ({"period": "p", "at": 2, "share": 0.3}, "only with key="),
    ],
)
def test_a_split_that_makes_no_sense_is_refused(db, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        db.frame(pd.DataFrame({"p": [1, 2, 3]})).split(**options)


NOVEMBER = 1999 * 12 + 10
LAYOUTS = {
    "mmyyyy": ["111999", "121999", "012000"],
    "mmyyyy_number": [111999, 121999, 12000],
    "m_yyyy": ["11/1999", "12/1999", "1/2000"],
    "name_yy": ["Nov-99", "DIC-99", "jan00"],
    "name_yyyy": ["November 1999", "Dec 1999", "enero de 2000"],
    "yymm": ["9911", "9912", "0001"],
    "yymm_number": [9911, 9912, 1],
    "mmyy_number": [1199, 1299, 100],
    "mm_yy": ["11/99", "12/99", "01/00"],
    "yy_mm": ["99-11", "99-12", "00-01"],
    "yyyy_m_mm": ["1999M11", "1999M12", "2000M01"],
}
QUARTERS = {
    "yyyy_q": ["1999Q3", "1999-Q4", "2000 q1"],
    "q_yyyy": ["Q3 1999", "Q4-1999", "Q1/2000"],
    "yyyyq_number": [19993, 19994, 20001],
}


def test_each_layout_has_the_same_months_in_sql_and_in_python(engine):
    table = engine.load(pd.DataFrame({"n": [0, 1, 2]} | LAYOUTS | QUARTERS))
    periods = [read_period(table, name) for name in LAYOUTS | QUARTERS]
    conditions = []
    for period, values in zip(periods, (LAYOUTS | QUARTERS).values(), strict=True):
        first, step = (NOVEMBER - 2, 3) if period.column.name in QUARTERS else (NOVEMBER, 1)
        assert [period.read(each) for each in values] == [first, first + step, first + 2 * step]
        conditions.append(period.month.eq(table.column("n").node * step + first))
    assert set(table.fetch("database/count_rows", conditions=conditions)[0]) == {3}


def test_a_year_of_two_digits_is_in_the_same_century_as_in_a_file(engine, db, tmp_path):
    cells = {"old": ["Mar-45", "Jan-70"], "due": ["Mar-24", "Jan-55"], "birth": ["Mar-45", "Jan-60"]}
    years = {"old": [1945, 1970], "due": [2024, 2055], "birth": [1945, 1960]}
    pd.DataFrame(cells).to_csv(tmp_path / "a.csv", index=False)
    assert {name: list(days.dt.year) for name, days in db.file(tmp_path / "a.csv").df().items()} == years
    table = engine.load(pd.DataFrame(cells))
    for name in ("old", "due"):
        period, months = read_period(table, name), [years[name][0] * 12 + 2, years[name][1] * 12]
        assert [period.first, period.last] == [period.read(each) for each in cells[name]] == months
        assert table.fetch("database/count_rows", conditions=[period.month.isin(*months)]) == [(2,)]


@pytest.mark.parametrize(
    "at",
    [
        *("Jul-11", "jul 2011", "July 1, 2011", "01JUL2011:00:00:00", "1-jul-11", "julio de 2011", "7/2011"),
        *(
            "072011",
            72011,
            "07/01/2011",
            "01/07/2011",
            "31.07.2011",
            "2011-7",
            "07/11",
            "2011-07-01T10:30:00Z",
        ),
    ],
)
def test_at_takes_a_month_in_any_spelling(db, at):
    firsts = pd.date_range("2011-01-01", "2011-12-01", freq="MS")
    assert read_period(db.frame(pd.DataFrame({"p": firsts})), "p").read(at) == 2011 * 12 + 6


@pytest.mark.parametrize(
    ("at", "message"), [("07/01/2011", "could be"), ("2011Q3", "could be"), (2011, "is not")]
)
def test_a_month_that_reads_in_two_ways_is_refused(db, at, message):
    days = db.frame(pd.DataFrame({"p": pd.date_range("2011-01-01", "2011-12-31")}))
    with pytest.raises(ss.SqlscoreError, match=message):
        read_period(days, "p").read(at)


def test_a_guess_at_a_layout_is_said(db):
    for values, form, severity in [([2312, 2401], "YYMM", "info"), (["11-12", "12-01"], "YY-MM", "warning")]:
        with collect() as notes:
            assert read_period(db.frame(pd.DataFrame({"p": values})), "p").form == form
        assert [each.severity for each in notes] == [severity]
    with pytest.raises(ss.SqlscoreError, match="such as 42004"):
        read_period(db.frame(pd.DataFrame({"p": [42004, 42035]})), "p")


@pytest.mark.parametrize(("zone", "severity"), [("UTC", "info"), ("America/Lima", "warning")])
def test_a_zoned_timestamp_has_its_month_in_utc(zone, severity):
    with duckdb.connect() as connection, collect() as notes:
        connection.execute(f"SET TimeZone = '{zone}'")
        table = ss.connect(connection).query("SELECT TIMESTAMPTZ '2024-02-01 00:30:00+00' AS p")
        assert read_period(table, "p").span == "2024-02 to 2024-02"
    assert [each.severity for each in notes if each.code == "months_in_utc"] == [severity]
