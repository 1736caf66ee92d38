import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.portfolio.panels import KEYS

COUNTS = [[80, 15, 4, 1], [10, 160, 24, 6], [2, 18, 110, 20], [1, 3, 12, 34]]
SCALE = ["AA", "A", "BB", "B"]


def ratings(counts=COUNTS, scale=SCALE):
    moves = [(scale[i], scale[j]) for (i, j), n in np.ndenumerate(counts) for _ in range(n)]
    rows = [
        (n, month, grade)
        for n, move in enumerate(moves)
        for month, grade in zip((202212, 202312), move, strict=True)
    ]
    return pd.DataFrame(rows, columns=["id", "month", "grade"])


def test_the_worked_bandwidths_on_every_engine(engine):
    found = ss.migration(engine.load(ratings()), **KEYS, grade="grade", order=SCALE).df()
    assert list(found.columns) == [
        "from_grade",
        "to_grade",
        "accounts",
        "share",
        "upper_bandwidth",
        "lower_bandwidth",
    ]
    assert list(found.accounts) == np.ravel(COUNTS).tolist() and list(found.to_grade[:4]) == SCALE
    assert list(found.share[:4]) == pytest.approx([0.8, 0.15, 0.04, 0.01])
    assert list(found.upper_bandwidth) == pytest.approx([0.5125] * 16)
    assert list(found.lower_bandwidth) == pytest.approx([0.490741] * 16, abs=5e-7)


@pytest.mark.parametrize("grades", [2, 5, 9])
def test_bandwidths_equal_those_of_riskvalidation(db, grades):
    oracle = pytest.importorskip("riskvalidation.validation.rating_system")
    counts = np.random.default_rng(grades).integers(1, 9, (grades, grades))
    counts[grades // 2, : grades // 3] = 0
    found = ss.migration(db.frame(ratings(counts, range(grades))), **KEYS, grade="grade").df().iloc[0]
    assert (found.upper_bandwidth, found.lower_bandwidth) == pytest.approx(
        oracle.matrix_weighted_bandwidth(counts)
    )


def test_weights_groups_and_accounts_that_leave(db):
    panel = ratings(np.ones((4, 4), int), [1, 2, 3, 4]).assign(w=np.repeat(COUNTS, 2), book="a")
    others = pd.DataFrame({"id": [97, 97, 98, 99, 99], "month": [202212, 202312, 202212, 202212, 202312]})
    panel = pd.concat([panel, others.assign(grade=[2, 3, 2, 2, None], w=1, book="b")])
    result = ss.migration(db.frame(panel), **KEYS, grade="grade", weight="w", by="book")
    first, second = (cells for _, cells in result.df().groupby("book"))
    assert first.upper_bandwidth.iloc[0] == pytest.approx(0.5125)
    assert list(second.to_grade) == ["3", "missing", "gone"] and list(second.share) == pytest.approx(
        [1 / 3] * 3
    )
    assert set(second.upper_bandwidth) == {0.5} and second.lower_bandwidth.isna().all()
    assert "the 4 grades in 'grade', from 1" in result.notes[0]


def test_at_chooses_the_months_to_start_from(db):
    panel = db.frame(pd.DataFrame({"id": 1, "month": range(4), "grade": list("AABC")}))
    found = ss.migration(panel, **KEYS, grade="grade", order=list("ABC"), horizon=2, at="last").df()
    assert found[["from_grade", "to_grade", "upper_bandwidth"]].to_numpy().tolist() == [["A", "C", 1]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": SCALE[:3]}, "'grade' holds 'B' in 111 rows, which order does not list. Add each grade"),
        ({}, "from best to worst, with order="),
        ({"order": SCALE, "horizon": 6}, "every account would be gone"),
        ({"order": SCALE, "horizon": 24}, "runs past the data"),
    ],
)
def test_bad_input_is_refused_with_its_cause(db, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.migration(db.frame(ratings()), **KEYS, grade="grade", **options)


def test_the_command_prints_the_matrix_and_its_bandwidths(cli, tmp_path):
    ratings().to_csv(file := tmp_path / "ratings.csv", index=False)
    out = cli(
        "migration", file, "--id", "id", "--period", "month", "--grade", "grade", "--order", "AA,A,BB,B"
    ).out
    assert out.splitlines()[2].split() == ["AA", "100", "80.0", "15.0", "4.0", "1.0"]
    assert "0.5125 above" in out and "0.4907 below" in out
