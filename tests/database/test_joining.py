import pandas as pd
import pytest

import sqlscore as ss

APPLICATIONS = pd.DataFrame({"id": pd.array([1, 2, 3, 3, None], "Int64"), "age": [21, 22, 23, 24, 25]})
LABELS = pd.DataFrame({"loan": ["001", "3", "4", None, None], "bad": [1, 0, 1, 1, 1], "AGE": list("abcde")})


def test_labels_stand_beside_applications_on_every_engine(engine):
    joined = engine.load(APPLICATIONS).join(engine.load(LABELS), on={"id": "loan"})
    found = joined.df().sort_values("age")
    renamed = "age_2" if engine.name == "trino" else "AGE_2"  # Trino stores names in small letters
    assert joined.columns == ["id", "age", "bad", renamed]
    assert list(found.bad.fillna(-1)) == [1, -1, 0, 0, -1]
    assert list(found[renamed].fillna("none")) == ["a", "none", "b", "b", "none"]
    assert [each.code for each in joined.notes] == ["unmatched_rows", "unused_rows", "renamed_columns"]
    assert "2 of 5 rows" in joined.notes[0] and "3 of the second table's 5 rows" in joined.notes[1]


def test_a_frame_keeps_its_order_and_index(db):
    left = pd.DataFrame({"id": [3.0, 9.0, 1.0], "month": "a"}, index=["x", "y", "z"])
    right = pd.DataFrame({"id": [1, 1, 3], "month": ["a", "A", "a"], "bad": [1, 0, 0], "label": "no"})
    joined = db.frame(left).join(right, on=["id", "month"], columns="bad", how="inner")
    pd.testing.assert_frame_equal(joined.df(), left.loc[["x", "z"]].assign(bad=[0, 1]), check_dtype=False)


def test_a_new_name_shadows_no_other(db):
    left, right = pd.DataFrame({"id": [1], "x": 1, "x_2": 2}), pd.DataFrame({"id": [1], "x": 3, "x_3": 4})
    found = db.frame(left).join(right, on="id").df()
    assert found.to_dict("records") == [{"id": 1, "x": 1, "x_2": 2, "x_4": 3, "x_3": 4}]


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        ([1, 2], [1, 1, 2], "more than one row for 1 values of the key 'id', such as 1"),
        ([7], ["7", "007"], "would multiply rows"),
        ([1, 2], ["1", "A2"], "1 rows hold something else, such as 'A2'"),
        ([1, 2], [1.0, 2.5], "such as 2.5"),
        ([2**53 + 1], [2.0**53], "only exact whole numbers"),
        (["2024-01-01"], pd.to_datetime(["2024-01-01"]), "cannot be matched"),
        ([1], [True], "cannot be matched"),
        (["a"], ["A"], "No row matches on 'id': the first table has keys like 'a', and the second like 'A'"),
    ],
)
def test_keys_that_cannot_be_trusted_are_refused(db, left, right, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        db.frame(pd.DataFrame({"id": left})).join(pd.DataFrame({"id": right}), on="id")


def test_two_databases_are_refused(db):
    with ss.connect() as other, pytest.raises(ss.SqlscoreError, match="one connection"):
        db.frame(APPLICATIONS).join(other.frame(APPLICATIONS), on="id")
