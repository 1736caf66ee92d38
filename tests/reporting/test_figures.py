"""The report works on counts per score. Its figures must be those of the rows."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from sqlscore.reporting.findings.performance import inferred
from sqlscore.reporting.study import Study

SCORED = {"target": "bad", "score": "score", "pd": "pd"}


def assert_same(found, expected):
    numbers = list(expected.select_dtypes("number"))
    np.testing.assert_allclose(found[numbers].astype(float), expected[numbers].astype(float), atol=1e-9)


def of(table, sample):
    return table[table["sample"] == sample]


def test_figures_equal_those_of_the_rows(card, written, loans):
    tables, held_out = written.tables, loans(3000, 1)
    scored = card.score(held_out)
    rows = scored.df()

    assert tables["Performance"]["sample"].tolist() == ["development", "held out"]
    assert tables["Performance"].auc[1] == pytest.approx(roc_auc_score(rows.bad, -rows.score))
    assert_same(tables["Performance"][1:], ss.evaluate(scored, **SCORED).df())
    assert_same(tables["Performance"][:1], ss.evaluate(card.score(loans(6000, 0)), **SCORED).df())
    assert_same(tables["Calibration"], ss.calibration(scored, target="bad", pd="pd").df())
    assert_same(tables["Cut-offs"], ss.cutoffs(scored, target="bad", score="score", steps=100).df())
    assert_same(tables["Stability"], ss.monitor(card, held_out).df())
    for band in of(tables["Bands"], "held out").itertuples():
        inside = rows[rows.score.between(band.min_score, band.max_score)]
        assert (band.rows, band.bads) == (len(inside), inside.bad.sum())
    renters = of(tables["Bins"], "held out").set_index(["feature", "bin"]).loc["home", '"rent"']
    assert renters.bad_rate == pytest.approx(rows.bad[rows.home == "rent"].mean())


@pytest.mark.parametrize("sampling", [False, True])
def test_weights_keep_their_meaning(db, loans, sampling):
    train, test = (each.assign(w=np.where(each.bad, 1, 4.75)) for each in (loans(2000, 0), loans(1500, 1)))
    options = {"target": "bad", "weight": "w", "sampling_weights": sampling}
    card = ss.fit(train, features=["income"], **options)
    study = Study(card, {"development": db.frame(train), "held out": db.frame(test)}, strict=True)
    for number, rows in enumerate((train, test)):
        expected = ss.evaluate(card.score(rows), score="score", pd="pd", **options).df()
        assert_same(study.performance.iloc[[number]], expected)
    assert_same(study.calibration, ss.calibration(card.score(test), pd="pd", **options).df())

    # The model keeps no squared weights, so it can give no interval for sampled rows that are not at hand.
    alone = Study(card, {"later": db.frame(test.drop(columns="w"))}, strict=True)
    assert pd.isna(alone.performance.gini_low[0]) == sampling
    assert alone.performance.rows[1] == len(test)
    assert "count once each" in alone.others[0].notes[0]


def test_a_source_may_have_its_own_score_and_pd(card, db, written, loans):
    study = Study(card, {"held out": db.frame(loans(3000, 1).assign(score=1, PD="text"))}, strict=True)
    assert_same(study.performance, written.tables["Performance"])
    assert "new_score" in study.sql


def test_inferred_outcomes_are_also_reported_without_them(card, db, loans):
    rows = loans(3000, 1).assign(weight=1.0, inferred=np.arange(3000) % 3 // 2)
    study = Study(card, {"held out": db.frame(rows)}, strict=True)
    known = card.score(rows[rows.inferred == 0]).df()
    figures = study.performance.set_index("sample")
    assert figures.auc["held out, known rows"] == pytest.approx(roc_auc_score(known.bad, -known.score))
    assert [each.result for each in inferred(study)] == ["warning"]


def test_what_is_fetched_does_not_grow_with_the_rows(card, db, loans):
    rows = db.frame(loans(40_000, 3))
    before = len(db.queries)
    ss.report(card, rows)
    low, high = card.reach
    assert sum(run.rows for run in db.queries[before:]) < 2 * (high - low) + 100


def test_every_engine_gives_the_same_counts(engine, card, written, loans):
    rows = loans(3000, 1)
    study = Study(card, {"held out": engine.load(rows)}, strict=True)
    assert_same(study.performance, written.tables["Performance"])
    assert_same(study.drift[0].summary, written.tables["Stability"])


def test_an_oversampled_sample_is_weighted_to_the_population_for_lending(loans):
    train, test = loans(4000, 0), loans(3000, 1).assign(amount=100.0)
    card = ss.fit(train, target="bad", features=["income"], population_rate=0.05).with_policy(approve=570)
    rate = train.bad.mean()
    rows = card.score(test.assign(w=np.where(test.bad, 0.05 / rate, 0.95 / (1 - rate)))).df()
    expected = ss.cutoffs(rows, target="bad", score="score", weight="w", gain=100, loss=900, steps=100).df()
    approved = np.average(rows.decision == "approve", weights=rows.w)
    for gain in ("100", "amount"):
        tables = ss.report(card, test=test, gain=gain, loss=900, group="home").tables
        pd.testing.assert_frame_equal(tables["Cut-offs"].drop(columns="sample"), expected, check_dtype=False)
    assert tables["Decisions"]["held out share"][0] == pytest.approx(approved)
    assert tables["Fairness"].approved.sum() / tables["Fairness"].rows.sum() == pytest.approx(approved)


def test_a_card_with_many_decimals_is_counted_by_hundredths(card, loans):
    imported = ss.import_card(card.points[["feature", "bin"]].assign(points=card.points.points / 7))
    rows = loans(3000, 1)
    found, scored = ss.report(imported, rows, target="bad"), imported.score(rows).df()
    cutoffs = found.tables["Cut-offs"]
    assert cutoffs.cutoff.tolist() == cutoffs.cutoff.round(2).tolist()
    assert cutoffs.approved.tolist() == [(scored.score >= each).sum() for each in cutoffs.cutoff]
    assert f"at score {found.tables['Performance'].ks_cutoff[0]:g}<" in found.html


def test_a_recalibrated_pd_is_not_held_to_the_development_rows(card, loans):
    found = ss.report(card.recalibrate(loans(2000, 3, shift=1))).findings.set_index("check")
    assert found.result["Calibration"] == "note"


def test_a_reference_that_is_itself_behind_gives_no_comfort(card, loans):
    found = ss.report(card, loans(2000, 1), group="home", reference="rent", cutoff=530)
    said = found.findings.set_index("check").text["Fairness"]
    assert "under 0.8 for the reference, rent, against other and own" in said
    assert "which no flag shows" in found.html
