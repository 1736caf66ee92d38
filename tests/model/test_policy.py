import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.loans import by_hand, loans, outcomes
from tests.model.decided import TEXT, applicants, assert_decided, card, expected, live, with_dti

SAVED = Path(__file__).parents[1] / "saved/format_1"


def codes(notes):
    return [each.code for each in notes]


def test_a_saved_policy_decides_alike_on_every_engine(engine, tmp_path):
    live().save(tmp_path / "model.json")
    model, frame = ss.load(tmp_path), applicants(300, seed=1)
    assert model == live()
    scored = model.score(engine.load(frame, name="to_decide"), reasons=3)
    assert_decided(scored.df(), frame)
    assert_decided(engine.db.query(model.sql(engine.name, "to_decide", reasons=3)).df(), frame)
    plain = engine.db.query(model.sql(engine.name, "to_decide")).df()
    assert list(plain) == [*frame, "score", "pd", "grade", "decision"]

    dti, fraud = with_dti(frame).dti, frame.fraud.astype(float)
    unknown = ((fraud.isna() | dti.isna()) & (fraud != 0) & ~(dti <= 0.2)).sum()
    assert f"'Fraud' is NULL for {unknown} rows" in " ".join(scored.notes)


def test_the_baseline_can_change_the_first_reason():
    rows = pd.DataFrame({"a": np.repeat([0, 1, 2], [1000, 900, 100]), "b": np.arange(2000) % 10 > 0})
    rows = rows.assign(b=rows.b * 1, bad=outcomes(-rows.a - rows.b, np.random.default_rng(0)))
    fitted = ss.fit(rows, target="bad", cuts={"a": [1, 2], "b": [1]}, force=["a", "b"])
    worked = fitted.with_points({"a": {0: 10, 1: 20, 2: 50}, "b": {0: 10, 1: 35}})
    for against, lost, first in [("best", [40, 25], "a"), ("average", [6.5, 22.5], "b")]:
        model = worked.with_policy(reasons_against=against)
        assert dict(zip(model.types, np.subtract(model.reason_baselines, 10), strict=True)) == dict(
            zip("ab", lost, strict=True)
        )
        assert model.score(rows.head(1), reasons=1).df().reason_1[0] == first


def test_reasons_against_the_cutoff_are_measured_from_those_just_above_it():
    def near(frame):
        points = by_hand(card(), with_dti(frame))
        return points[points.sum(axis=1).between(530, 539)].mean().tolist()

    options, later = {"approve": 530, "reasons_against": "cutoff"}, applicants(seed=2).query("age < 60")
    assert card().with_policy(**options).reason_baselines == pytest.approx(near(applicants()), abs=0.1)
    model = card().with_policy(**options, table=later.drop(columns="bad"))
    assert model.reason_baselines == pytest.approx(near(later), abs=0.1)
    assert model.score(later, reasons=1).df().query("decision == 'decline'").reason_1.notna().all()
    with pytest.raises(ss.SqlscoreError, match="no record.*table="):
        ss.load(SAVED / "scorecard.json").with_policy(**options)


def test_each_segment_has_its_own_baselines_and_a_row_in_none_has_no_decision():
    model = ss.fit(loans(), target="bad", segment="noise").with_policy(approve=530, reasons_against="average")
    scored = model.score(loans(), reasons=1, points=True).df()
    points = scored.filter(like="_points")
    losses = points.groupby(scored.noise).transform("mean") - points
    first = losses.idxmax(axis=1).str.removesuffix("_points").where(losses.max(axis=1) > 0)
    assert scored.reason_1.fillna("").tolist() == first.fillna("").tolist()
    assert model.score(loans(3).assign(noise=7)).df().decision.isna().all()


def test_a_grade_takes_in_its_limit():
    model = card().with_policy(grades={"A": 1 / (1 + 50 / 8), "B": 1})
    assert model.policy.lowest_scores(model.scale) == {"A": 540}
    assert "decision" not in model.score(applicants(5)).columns


@pytest.mark.parametrize("name", ["regression", "boosting"])
def test_any_kind_of_model_takes_a_policy(name):
    model = ss.load(SAVED / f"{name}.json").with_policy(approve=510, rules={"Noisy": "noise"})
    scored = model.score(SAVED / "development.csv", reasons=1, woe=True).df()
    approved = (scored.score >= 510) & (scored.noise == 0)
    assert scored.decision.tolist() == np.where(approved, "approve", "decline").tolist()
    assert (scored.reason_1 == "Noisy").tolist() == (scored.noise == 1).tolist() and "home_woe" in scored


def test_a_rule_compares_a_32_bit_float_as_it_was_written():
    model = card().with_policy(rules={"High": "use > 0.1", "Abroad": "country <> residence"})
    rows = applicants(3).assign(
        use=np.float32([0.1, 0.11, np.nan]), country="es", residence=["es", "es", "ES"]
    )
    assert model.score(rows).df().decision.tolist() == ["approve", "decline", "decline"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"approve": 500, "review": 520}, "review .520. is above approve"),
        ({"review": 500}, "need approve"),
        ({"reasons_against": "cutoff"}, "need approve"),
        ({"reasons_against": "mean"}, "reasons_against cannot be"),
        ({"approve": "high"}, "approve must be a number"),
        ({"approve": float("nan")}, "approve and review are scores"),
        ({"grades": {"A": 0.01, "B": 0.03}}, "last must be 1"),
        ({"grades": {"A": 1, "B": 3, "C": 100}}, "last must be 1"),
        ({"rules": {"Went bad": "bad = 1"}}, "reads the target"),
        ({"rules": {"Rich": "income > AVG(income)"}}, "rule 'Rich' is refused.*aggregate"),
        ({"rules": {"bankrupt": "1"}}, "reads no column"),
        ({"rules": {" ": "age < 18"}}, "not blank"),
        ({"reason_texts": {"dtis": TEXT}}, "Did you mean 'dti'"),
    ],
)
def test_a_policy_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        card().with_policy(**options)


def test_doubtful_policies_are_said(caplog):
    assert live().notes == card().notes
    assert "idle_cutoff" in codes(card().with_policy(approve=0.05).notes)
    assert "rule_reads_score" in codes(card().with_policy(rules={"Low": "score < 500"}).notes)
    assert "shared_reason" in codes(card().with_policy(reason_texts={"age": "Risk", "dti": "Risk"}).notes)
    card().with_policy(reasons_against="average", table=applicants(5).head(0))
    assert "measured from its development rows" in caplog.text
    live().with_policy(approve=540)
    assert re.search("replaces the last one.*'Fraud'", caplog.text)
    with pytest.raises(ss.SqlscoreError, match="already has 'decision'.*prefix"):
        live().score(applicants(5).assign(decision="old"))


@pytest.mark.parametrize(
    ("name", "said"), [("age", True), ("AgeInYears", True), ("account_age", False), ("usage", False)]
)
def test_age_that_costs_the_elderly_points_is_said(name, said):
    frame = loans()
    model = ss.fit(
        frame.assign(**{"age": 0, name: 98 - frame.age}), target="bad", features=[name]
    ).with_policy()
    assert ("age_rule" in [each.code for each in model.notes if each.severity == "warning"]) == said
    level = model.with_points({name: dict.fromkeys(model.points["bin"], 500)})
    assert "age_rule" not in codes(level.notes)


def test_woe_is_that_of_the_printed_card(db):
    frame = applicants(100, seed=1)
    db.frame(frame).write("applications")
    for scored in (card().score(frame, woe=True), db.query(card().sql(woe=True))):
        found = scored.df()[[f"{name}_woe" for name in card().types]]
        np.testing.assert_allclose(found, by_hand(card(), with_dti(frame), "woe"))


@pytest.mark.engines("duckdb", "sqlite")
def test_printed_sql_never_takes_the_sources_own_score_or_points_for_its_own(engine):
    frame = applicants(50).assign(score=900, age_points=900)
    engine.load(frame, name="scored_before")
    for reasons in (0, 1):
        sql = live().sql(engine.name, "scored_before", reasons=reasons)
        if engine.name == "sqlite":
            with pytest.raises(ss.SqlscoreError, match="ambiguous"):
                engine.db.backend.rows(sql)
        else:
            found = [row[len(frame.columns)] for row in engine.db.backend.rows(sql)]
            assert found == expected(frame).score.tolist()
