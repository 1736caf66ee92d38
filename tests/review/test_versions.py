from functools import cache

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.review.versions import diff
from tests.loans import by_hand, loans

COLUMNS = ["feature", "bin", "old_points", "new_points"]


@cache
def card():
    return ss.fit(loans(), target="bad", cuts={"age": [30, 50]}, features=["age", "home", "income"])


def test_changed_bins_and_the_rows_that_they_move(engine):
    old, rows = card().with_policy(approve=530, review=515), loans(400, seed=1)
    new = old.with_points({"home": {"rent": 120}})
    before, after = (each.score(rows).df() for each in (old, new))
    found = diff(old, new, engine.load(rows)).df().set_index("bin")
    was = card().points.set_index("bin").points['"rent"']
    assert found.loc['"rent"', ["old_points", "new_points", "rows"]].tolist() == [
        was,
        120,
        sum(rows.home == "rent"),
    ]
    moved = before.decision != after.decision
    total = found.loc["all rows", ["rows", "score_changes", "decision_changes", "mean_change"]].tolist()
    assert total == pytest.approx(
        [400, sum(rows.home == "rent"), moved.sum(), (after.score - before.score).mean()]
    )
    moves = (before.decision + " to " + after.decision)[moved].value_counts().to_dict()
    assert found.query("feature == 'decision'").rows.to_dict() == moves


def test_cards_with_other_cuts_and_features_are_laid_over_each_other():
    new = ss.fit(
        loans(), target="bad", cuts={"age": [40, 50]}, special={"age": [18]}, features=["age", "ratio"]
    )
    found = diff(card(), new, loans()).df()
    age = found.query("feature == 'age'")
    assert age.bin.tolist() == ["missing", "special 18", "(-inf, 30)", "[30, 40)", "[40, 50)", "[50, inf)"]
    pairs = pd.concat([by_hand(each, loans()).age for each in (card(), new)], axis=1, keys=COLUMNS[2:])
    assert age[1:].groupby(COLUMNS[2:]).rows.sum().to_dict() == pairs.value_counts().to_dict()
    assert found.query("feature == 'home'").new_points.isna().all()
    assert found.query("feature == 'ratio'").rows.sum() == 3000


def test_with_no_table_only_bins_are_listed_and_notes_give_the_rest():
    same = diff(card().with_policy(approve=530), card().with_policy(approve=540))
    assert list(same.df()) == COLUMNS and same.df().empty
    assert same.notes == ("The cut-off approve changes from 'score from 530' to 'score from 540'.",)


def test_segments_are_compared_each_with_itself_and_detail_lists_the_rows():
    old = ss.fit(loans(), target="bad", segment="noise", features=["age", "home"])
    new, moved = (
        old.with_points({"home": {"own": 0}}, segment=1),
        loans().query("noise == 1 and home == 'own'"),
    )
    assert diff(old, new, loans()).df().loc[0, ["segment", "rows"]].tolist() == ["1", len(moved)]
    assert sorted(diff(old, new, loans(), detail=True).df().id) == moved.id.tolist()
    assert diff(card(), new, loans()).df().bin.tolist() == ["all rows"]
