import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.database.outcome import TargetOptions, check_coding
from sqlscore.notes import collect

STATUS = ["Fully Paid"] * 6 + ["Charged Off"] * 3 + ["Default"] + ["Current"] * 4 + [None]
LENDER = {"bad": ["Charged Off", "Default"], "ignore": "Current"}


def read(db, values, **options):
    with collect() as notes:
        return TargetOptions("y", **options).read(db.frame(pd.DataFrame({"y": values}))), notes


def test_several_bad_values_and_values_to_leave_out(engine):
    table = engine.load(pd.DataFrame({"y": STATUS, "w": [None if y == "Current" else 2 for y in STATUS]}))
    outcome = TargetOptions("y", weight="w", **LENDER).read(table)
    assert (outcome.goods, outcome.bads, outcome.rows, outcome.unlabelled) == (12, 8, 10, 5)
    conditions = [outcome.is_bad.eq(1), outcome.is_bad.eq(0), outcome.known, outcome.unknown]
    assert table.count_where(*conditions) == [4, 6, 10, 5]


@pytest.mark.parametrize(
    ("values", "options", "counts"),
    [
        ([0, 0, 1, 2], {"ignore": 2}, (2, 1)),
        ([0, 0, 1, 2], {"ignore": ["2.0"]}, (2, 1)),
        ([0.0, 1.0, 2.0, float("nan")], {"bad": ["1", "2"]}, (1, 2)),
        ([0, 1, 2], {"bad": 2, "ignore": []}, (2, 1)),
        (["paid", "late, written off"], {"bad": ["late", "written off"]}, (1, 1)),
        (STATUS, {"bad": {"charged off", "DEFAULT"}, "ignore": ("Current", "Issued")}, (6, 4)),
    ],
)
def test_listed_values_are_matched_by_value(db, values, options, counts):
    outcome, notes = read(db, values, **options)
    assert (outcome.goods, outcome.bads) == counts
    assert all(each.severity == "info" for each in notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bad": "Default"}, "ignore="),
        ({"bad": ["Default"]}, "ignore="),
        ({"ignore": "Current"}, "Say which value means bad"),
        ({"bad": ["a", "b"]}, "None is 'a' or 'b'"),
        ({"bad": ["Default", "Current"], "ignore": "current"}, "both bad and to be left out"),
        (LENDER | {"ignore": ["Current", "Fully Paid"]}, "None is left for good"),
    ],
)
def test_a_coding_that_makes_no_sense_is_refused(db, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        read(db, STATUS, **options)


def test_the_goods_are_named_and_a_near_miss_is_a_warning(db):
    _, notes = read(db, [*STATUS, "Default "], bad=["Charged Off", "Default"], ignore="Curent")
    assert "count as good: 'Fully Paid' (6 rows), 'Current' (4 rows)" in notes[0]
    assert [each.code for each in notes if each.severity == "warning"] == ["misspelt_outcome"] * 2


def test_other_rows_are_read_in_the_same_way(db):
    outcome, _ = read(db, [each for each in STATUS if each not in ("Default", "Current")], **LENDER)
    later = db.frame(pd.DataFrame({"y": STATUS}))
    again = outcome.options.read(later)
    assert (again.goods, again.bads) == (6, 4)
    check_coding(later, "y", outcome.bad, outcome.good, outcome.ignore)
    with pytest.raises(ss.SqlscoreError, match="'Current' in 4 rows"):
        check_coding(later, "y", outcome.bad, outcome.good)
