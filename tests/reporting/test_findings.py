"""Each fault that is planted must be named on the first page, and a sound model must pass."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.model.released_notes import coded
from sqlscore.notes import Note
from sqlscore.reporting.findings import Finding, data, findings, performance, remarks, verdict
from sqlscore.reporting.study import Study


def doubts(model, rows, *checks, **options):
    """Each of the checks that is serious or a warning."""
    study = Study(model, {} if rows is None else {"later": ss.connect().frame(rows)}, strict=True, **options)
    found = [each for check in checks for each in check(study)]
    return {each.check: each for each in found if each.result in ("serious", "warning")}


def test_a_sound_model_passes(written):
    assert written.verdict == "The model holds on the held-out rows, with no warning."
    passed = set(written.findings.check[written.findings.result == "passed"])
    assert passed >= {"Ranking", "Loss of power", "Sample size", "Calibration", "Stability", "By month"}


def test_development_rows_do_not_pass_for_a_test(card, db, loans):
    study = Study(card, {"held out": db.frame(loans(6000, 0).sample(frac=1, random_state=0))})
    assert [each.name for each in study.samples] == ["development"]
    assert verdict(study, findings(study))[1].startswith("Not validated yet")
    assert "No rows were held out" in doubts(card, None, data.validation)["Validation"].text


def test_a_sample_that_holds_the_development_rows_is_named(card, loans):
    assert (
        doubts(card, pd.concat([loans(6000, 0), loans(3000, 1)]), data.validation)["Validation"].result
        == "serious"
    )
    assert not any(doubts(card, loans(rows, 1), data.validation) for rows in (9000, 17_000))


@pytest.mark.parametrize("blank", [lambda rows: rows.drop(columns="bad"), lambda rows: rows.assign(bad=None)])
def test_a_sample_with_no_outcomes_yet(card, db, loans, blank):
    study = Study(card, {"later": db.frame(blank(loans(2000, 1)))}, strict=True)
    assert verdict(study, list(data.validation(study)))[1].startswith(
        "Performance on these rows is not known"
    )
    assert study.judged.name == "development"
    assert study.drift[0].summary.rows[0] == 2000


def test_a_sample_with_no_bads_or_few_outcomes(card, loans):
    rows = loans(2000, 1)
    assert "have no bads" in doubts(card, rows.assign(bad=0), data.validation)["Validation"].text
    found = doubts(card, rows.assign(bad=rows.bad.where(rows.index < 200)), data.validation, data.size)
    assert "Only 10.0%" in found["Validation"].text
    assert f"only {rows.bad[:200].sum()} bads" in found["Sample size"].text


def test_a_score_that_has_stopped_ranking(card, loans):
    rows = loans(3000, 1)
    found = doubts(
        card,
        rows.assign(bad=np.random.default_rng(5).permutation(rows.bad)),
        performance.ranking,
        performance.drop,
    )
    assert found["Ranking"].result == found["Loss of power"].result == "serious"


@pytest.mark.parametrize(("shift", "words"), [(0.7, "more bads than predicted"), (-0.7, "Hosmer–Lemeshow")])
def test_a_wrong_level_of_risk(card, loans, shift, words):
    found = doubts(card, loans(4000, 1, shift), performance.ranking, performance.calibration)
    assert list(found) == ["Calibration"]
    assert found["Calibration"].result == "serious" and words in found["Calibration"].text


def test_risk_out_of_order(card, loans):
    rows = card.score(loans(4000, 1)).df()
    rows.loc[rows.score >= rows.score.quantile(0.93), "bad"] = 1
    assert "Band 2 has" in doubts(card, rows, performance.order)["Order of risk"].text


def test_drift_is_named_with_its_feature_and_month(card, loans):
    rows = loans(6000, 1)
    assert (
        doubts(card, rows.assign(income=rows.income - 1200), data.stability)["Stability"].result == "serious"
    )
    rows.loc[rows.month == 202404, "home"] = "other"
    assert "home in 202404 (" in doubts(card, rows, data.months, period="month")["By month"].text


def test_flagged_bins_and_the_notes_of_the_fit(loans):
    rows = loans(3000, 0)
    rows.loc[rows.index < 300, ["age", "bad"]] = [999, 1]
    rows.loc[300:303, ["income", "bad"]] = [np.nan, 0]
    card = ss.fit(rows, target="bad", exclude="month", force="age")
    doubt, plain = map(
        coded, ("'x' has a negative coefficient.", "'separated' is left out: it has one value.")
    )
    card = replace(card, development=replace(card.development, notes=(*card.notes, doubt, plain)))
    found = {
        (each.check, each.result): each.text
        for check in (data.bins, remarks.notes)
        for each in check(Study(card, {}))
    }
    assert "age (999)" in found["Special codes", "note"]
    assert "age" in found["Bins", "warning"] and "income" in found["Bins", "note"]
    assert (found["From the fit", "warning"], found["From the fit", "note"]) == (doubt, plain)


def test_a_note_is_judged_by_its_severity_and_not_by_its_words(card):
    said = (Note("Do not rely on this fit."), Note("All is well.", "any", "serious"))
    study = Study(replace(card, development=replace(card.development, notes=said)), {})
    assert [each.result for each in remarks.notes(study)] == ["note", "serious"]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (
            '"it\'s" has an IV of 2.4. Check that it was known before the outcome.',
            ("likely_leak", "serious", "it's"),
        ),
        ("Check that 'fees' was known before the outcome: its IV is 3.", ("likely_leak", "serious", "fees")),
        (
            "In segment 'a': 'age' has a negative coefficient, so its…",
            ("negative_coefficient", "warning", "age"),
        ),
        ("12 rows have no value in the target 'bad', and are left out.", ("no_outcome", "info", "bad")),
        ("Words of no release.", ("other", "info", None)),
    ],
)
def test_a_released_note_gets_its_code(text, found):
    assert (coded(text), coded(text).code, coded(text).severity, coded(text).column) == (text, *found)


def opening(model, rows, **options):
    study = Study(model, {"later": ss.connect().frame(rows)}, strict=True, **options)
    return verdict(study, findings(study))


@pytest.mark.parametrize("build", [ss.fit, ss.regress], ids=["card", "regression"])
def test_the_verdict_leads_with_a_leak_that_no_one_input_shows(build, loans):
    def charged(rows):
        random = np.random.default_rng(len(rows))
        fees = {name: random.random(len(rows)) < np.where(rows.bad, 0.6, 0.01) for name in ("a", "b", "c")}
        return rows.assign(**fees).drop(columns="month")

    result, said = opening(build(charged(loans(6000, 0)), target="bad"), charged(loans(3000, 1)))
    assert result != "passed" and "leak" in said and not said.startswith("The model holds")


def test_a_breach_by_one_feature_is_serious_although_the_score_is_stable(card, loans):
    rows = loans(6000, 1)
    rows["age"] = rows.age.where((rows.age >= 25) & (rows.age < 61), np.where(rows.age < 25, 30, 50))
    monitored = ss.monitor(card, rows).df().set_index("feature")
    assert monitored.breach.dropna().to_dict() == {"age": "psi"}
    result, said = opening(card, rows)
    assert result == "serious" and said.startswith(
        "Do not rely on the model yet. The limit on PSI is breached by age."
    )


def test_a_breach_in_one_month_leads_the_verdict(card, loans):
    rows = loans(9000, 1)
    rows.loc[(rows.month == 202404) & (rows.home == "rent"), "home"] = "other"
    result, said = opening(card, rows, period="month")
    assert result == "serious" and "breached by home" in said and "home in 202404" in said


def test_too_few_bads_lead_the_verdict(card, loans):
    result, said = opening(card, loans(300, 1))
    assert result == "warning" and said.startswith("Use the model with care. The figures are uncertain")


def test_a_card_from_oversampled_bads_is_judged_on_either_kind_of_rows(loans):
    def oversampled(rows):
        return pd.concat([rows[rows.bad == 1], rows[rows.bad == 0].head(rows.bad.sum())])

    everyone = [loans(30_000, seed, shift=-2) for seed in (0, 1)]
    card = ss.fit(
        oversampled(everyone[0]), target="bad", exclude="month", population_rate=everyone[0].bad.mean()
    )
    for rows in (everyone[1], oversampled(everyone[1])):
        assert doubts(card, rows, data.stability, data.validation) == {}
        assert (
            doubts(card, rows, performance.calibration).get("Calibration", Finding("", "note", "")).result
            != "serious"
        )
        figures = Study(card, {"later": ss.connect().frame(rows)}).performance
        assert figures.mean_pd.tolist() == pytest.approx(figures.bad_rate.tolist(), rel=0.08)
