"""The user's rules against the rows, and the columns that should be no feature."""

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.loans import outcomes

ROWS = 5000


@pytest.fixture(scope="module")
def frame():
    """Risk rises with `late`, whose missing rows are safe. It is high for tenants, the young and the old."""
    rng = np.random.default_rng(8)
    late = rng.choice([0, 1, 2, 3, np.nan], ROWS, p=[0.35, 0.2, 0.1, 0.05, 0.3])
    home, age = rng.choice(["own", "rent", "free", None], ROWS), rng.integers(20, 80, ROWS)
    risk = 0.7 * np.nan_to_num(late, nan=-0.5) + 0.8 * (home == "rent") + 0.8 * (abs(age - 50) > 15)
    return pd.DataFrame({"late": late, "home": home, "age": age, "bad": outcomes(risk - 2.3, rng)})


def points(card, feature):
    own = card.points[card.points.feature == feature]
    return dict(zip(own["bin"], own["points"], strict=True))


def reasons(card):
    return {each.feature: each for each in card.development.left_out}


@pytest.mark.parametrize(("place", "end"), [("worst", min), ("best", max)])
@pytest.mark.parametrize("max_cells", [250_000, 0])
def test_missing_values_take_an_extreme_bins_points_and_move_no_others(frame, place, end, max_cells):
    plain = ss.fit(frame, target="bad")
    card = ss.fit(frame, target="bad", missing={"late": place}, max_cells=max_cells)
    others = {label: each for label, each in points(plain, "late").items() if label != "missing"}
    assert points(card, "late") == others | {"missing": end(others.values())}
    assert points(card, "home") == points(plain, "home")
    counted = pd.crosstab(*(card.score(frame).df()[name] for name in ("score", "bad")))
    assert card.development.scores == tuple(counted.itertuples(name=None))


def test_alignment_does_not_dilute_the_worst_bin_of_a_segment(frame):
    model = ss.fit(frame, target="bad", segment="age < 50", missing={"late": "worst"})
    alone = ss.fit(frame[frame.age < 50], target="bad", missing={"late": "worst"})
    assert model.models["true"].bin_points == alone.bin_points


@pytest.mark.parametrize("nothing", [None, np.nan])
def test_nan_in_a_group_puts_the_missing_values_there(frame, nothing):
    card = ss.fit(frame, target="bad", groups={"home": [["own"], ["rent", nothing]]})
    assert points(card, "home")["missing"] == points(card, "home")['"rent"']
    assert ss.fit(frame, config=card.config).sql() == card.sql()
    with pytest.raises(ss.SqlscoreError, match="two places"):
        ss.fit(frame, target="bad", groups={"home": [["own", nothing]]}, missing={"home": "worst"})


@pytest.mark.parametrize(
    ("options", "code", "severity", "words"),
    [
        ({"groups": {"home": [["Rent"]]}}, "unmatched_rule", "warning", "Did you mean 'rent'"),
        ({"groups": {"home": [["rent", "boat"]]}}, "unmatched_rule", "info", "'boat'"),
        ({"special": {"age": [-1]}}, "unmatched_rule", "info", "'age' has -1"),
        ({"special": [3, 999]}, "unmatched_rule", "info", "special code 999."),
        ({"cuts": {"age": [35, 65, 90]}}, "unmatched_rule", "info", "[90, inf)"),
        ({"cuts": {"age": [0.35, 0.65]}}, "unmatched_rule", "warning", "[0.35, 0.65)"),
        ({"cuts": {"age": [35, 65]}, "trend": "monotone"}, "contradicted_rule", "warning", "'monotone'"),
        ({"cuts": {"age": [35, 65]}, "trend": {"age": "peak"}}, "contradicted_rule", "warning", "'peak'"),
        ({"cuts": {"age": [21]}, "min_share": 0.05}, "contradicted_rule", "warning", "min_share is 0.05"),
        ({"cuts": {"age": [35, 65]}, "max_bins": 2}, "contradicted_rule", "warning", "max_bins is 2"),
        ({"trend": {"late": "descending"}}, "trend_contradicted", "warning", "'late' goes against"),
        ({"trend": {"home": "ascending"}}, "unused_option", "info", "a category"),
    ],
)
def test_a_rule_that_matches_no_row_or_breaks_another_is_said(frame, options, code, severity, words):
    (said,) = ss.woe(frame, target="bad", **options).notes
    assert (said.code, said.severity) == (code, severity) and words in said


def test_rules_that_hold_are_not_remarked_on(frame):
    options = {"cuts": {"age": [35, 65]}, "trend": {"age": "valley", "late": "ascending"}, "special": [3]}
    card = ss.fit(frame, target="bad", groups={"home": [["own", "free"]]}, **options)
    assert {each.code for each in (*card.notes, *ss.fit(frame, config=card.config).notes)} <= {"age_rule"}


@pytest.mark.parametrize(
    ("options", "feature", "words"),
    [
        ({"trend": {"age": "peak"}, "min_iv": 0.1}, "age", "the trend 'peak'"),
        ({"min_share": 0.45}, "age", "min_share=0.45"),
        ({"groups": {"home": [["own", "rent", "free"]]}, "min_iv": 0.05}, "home", "the grouping given"),
        ({"cuts": {"age": [50]}}, "age", "the cuts given"),
    ],
)
def test_a_feature_lost_to_the_users_own_rule_is_not_called_weak(frame, options, feature, words):
    found = reasons(ss.fit(frame, target="bad", **options))[feature]
    assert found.code == "own_rule" and words in found.reason
    assert ss.screen(frame, target="bad", **options).df().set_index("feature").reason[feature] == found.reason


def test_a_saved_index_or_a_period_is_no_feature_unless_named(frame):
    rows = frame.sort_values("bad", kind="stable").reset_index(drop=True)
    step = rows.index * 20 // ROWS
    books = {
        "Unnamed: 0": rows.index * 997,
        "index": rows.index * 991,
        "issued": 202201 + step // 12 * 100 + step % 12,
        "quarter": [f"{2020 + n // 4}Q{n % 4 + 1}" for n in step],
    }
    card = ss.fit(rows.assign(**books), target="bad")
    assert [each.code for each in reasons(card).values()] == ["identifier", "identifier", "date", "date"]
    assert len(ss.woe(rows.assign(**books), target="bad", features=list(books)).df().feature.unique()) == 4


def test_levels_that_differ_only_in_case_are_named_if_their_bins_differ(db, frame):
    db.frame(frame.replace({"home": {"rent": "Own "}})).write("loans")
    said = [each for each in ss.fit(db.table("loans"), target="bad").notes if each.column == "home"]
    assert [each.code for each in said] == ["levels_differ_in_case"] and "'Own '" in said[0]


def test_too_few_bads_are_named_as_the_cause(frame):
    rows = pd.DataFrame({"age": np.arange(200) % 50, "bad": (np.arange(200) % 63 == 0).astype(int)})
    with pytest.raises(ss.SqlscoreError, match="since there are only 4 bads"):
        ss.fit(rows, target="bad")
    for analysis in (ss.woe, ss.screen):
        assert any("only 4 bads" in each for each in analysis(rows, target="bad").notes)


@pytest.mark.parametrize(
    ("levels", "level", "spread", "kept"),
    [(200, -1.5, 0.15, False), (250, -3.4, 0.0, False), (200, -1.5, 0.7, True)],
    ids=["slight effect", "levels picked by their bads", "strong effect"],
)
def test_many_levels_enter_only_if_they_rank_new_rows_better(levels, level, spread, kept):
    rng = np.random.default_rng(1)
    x, place = rng.normal(size=60_000).round(1), rng.integers(0, levels, 60_000)
    risk = level + x + rng.normal(0, spread, levels)[place]
    rows = pd.DataFrame({"x": x, "zip": [f"z{n}" for n in place], "bad": outcomes(risk, rng)})
    train, test = rows[:12_000], rows[12_000:]
    cards = [ss.fit(train, target="bad", **options) for options in ({}, {"force": "zip"}, {"exclude": "zip"})]
    chosen, forced, without = (
        ss.evaluate(c.score(test), target="bad", score="score").df().gini[0] for c in cards
    )
    assert ("zip" in cards[0].types) == kept and chosen == pytest.approx(max(forced, without))


def test_features_that_leak_only_together_are_a_serious_note(frame):
    rng = np.random.default_rng(2)
    fees = {f"fee{n}": rng.random(ROWS) < np.where(frame.bad, 0.4, 0.005) for n in range(3)}
    card = ss.fit(frame.assign(**fees), target="bad")
    (said,) = [each for each in card.notes if each.severity == "serious"]
    assert said.code == "likely_leak" and "together" in said and all(name in said for name in fees)
