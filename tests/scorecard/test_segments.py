from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from sqlscore.binning.sample import Sample
from sqlscore.database.outcome import TargetOptions
from sqlscore.scorecard.segments import fit_segments
from sqlscore.sql import column
from tests.scorecard.portfolios import regions

OPTIONS = {"target": "bad", "exclude": "id"}


@pytest.fixture(scope="module")
def loans():
    with ss.connect() as db:
        yield db.frame(regions(8000))


@pytest.fixture(scope="module")
def model(loans):
    return ss.fit(loans, segment="region", **OPTIONS)


def equal_risk_p_value(scored):
    """The likelihood-ratio test that, given the score, the region says nothing of the outcome."""
    score, south = (scored["score"].astype(float) - 500) / 50, (scored["region"] == "south").astype(float)
    fits = [
        sm.Logit(scored["bad"], sm.add_constant(np.column_stack(terms))).fit(disp=0)
        for terms in ([score], [score, south, south * score])
    ]
    return stats.chi2.sf(2 * (fits[1].llf - fits[0].llf), 2)


def miscalibrated_card(rows):
    card = ss.fit(rows, **OPTIONS)
    if card.development.bads / card.development.rows < 0.3:
        return card
    # The riskier region gets another scale, and a bad rate that is not its own.
    return ss.fit(rows, pdo=45, anchor=700, bad_rate=0.1, **OPTIONS)


@dataclass(frozen=True, kw_only=True, repr=False)
class RoundsOnce(ss.Model):
    kind = "test of segments"
    slope: float

    def score_node(self, columns):
        return self.scale.score_node(column("debt") * self.slope)

    @property
    def types(self):
        return {"debt": "double"}


def miscalibrated_line(rows):
    card = ss.fit(rows, target="bad", features="debt")
    slope = 0.5 if card.development.bads / card.development.rows < 0.3 else 2.5
    return RoundsOnce(
        scale=card.scale, development=replace(card.development, scores=()), features=(), slope=slope
    )


@pytest.mark.parametrize("build", [miscalibrated_card, miscalibrated_line])
def test_alignment_gives_equal_bad_rates_at_equal_scores(loans, build, tmp_path):
    sample, fresh = Sample.read(loans, TargetOptions("bad")), regions(8000, seed=1)
    before = fit_segments(sample, "region", build, align=False)
    after = fit_segments(sample, "region", build)
    assert equal_risk_p_value(before.score(fresh).df()) < 1e-10
    assert equal_risk_p_value(after.score(fresh).df()) > 0.05
    scored = after.score(loans).df()
    assert pd.api.types.is_integer_dtype(scored["score"])
    means = scored.groupby("region")[["pd", "bad"]].mean()
    assert means["pd"].tolist() == pytest.approx(means["bad"].tolist(), abs=0.005)
    after.save(tmp_path / "model.json")
    assert ss.load(tmp_path).sql() == after.sql()


def test_an_aligned_score_is_the_sum_of_the_printed_points(loans):
    model = fit_segments(Sample.read(loans, TargetOptions("bad")), "region", miscalibrated_card)
    assert model.tables()["Segments"]["slope"].tolist() == pytest.approx([1, 20 / 45], abs=0.02)
    scored, card = model.score(loans, points=True).df(), model.points
    assert pd.api.types.is_integer_dtype(card["points"])
    assert (scored.filter(like="_points").sum(axis=1) == scored["score"]).all()
    for (segment, feature), bins in card.groupby(["segment", "feature"]):
        counted = scored[scored["region"] == segment][f"{feature}_points"].value_counts()
        assert counted.to_dict() == bins[bins["rows"] > 0].groupby("points")["rows"].sum().to_dict()
    south = model.models["south"]
    own = ss.fit(loans.where("region = 'south'"), **OPTIONS)
    assert south.coefficients["coefficient"].tolist() == pytest.approx(
        own.coefficients["coefficient"], abs=0.06
    )


def test_each_row_gets_the_score_and_reasons_of_its_own_card(loans, model):
    whole = model.score(loans, reasons=2).df().set_index("id")
    for label, card in model.models.items():
        own = card.score(loans.where(f"region = '{label}'"), reasons=2).df().set_index("id")
        pd.testing.assert_frame_equal(
            whole.loc[own.index, ["score", "pd"]], own[["score", "pd"]], check_dtype=False
        )
        assert (whole.loc[own.index, "reason_1"].fillna("") == own["reason_1"].fillna("")).all()


def test_a_row_in_no_segment_gets_no_score_and_is_counted(model):
    rows = regions(4).assign(region=["north", "North", None, "south"], home=["boat", "own", "own", "own"])
    scored = model.score(rows, reasons=1)
    frame = scored.df().sort_values("id")
    assert frame["score"].isna().tolist() == frame["pd"].isna().tolist() == [False, True, True, False]
    assert frame["reason_1"].isna().tolist()[1:3] == [True, True]
    assert "2 rows are in no segment" in scored.notes[0]
    assert "In segment north: 1 rows have an unseen level of 'home'" in scored.notes[1]
    assert model.score(rows.assign(region=None)).df()["score"].isna().all()


def test_the_gain_is_measured_on_the_rows_given(model):
    fresh = regions(4000, seed=2)
    gain = model.gain(fresh).df().iloc[0]
    ginis = [
        2 * roc_auc_score(s["bad"], -s["score"]) - 1
        for s in (m.score(fresh).df() for m in (model, model.single))
    ]
    assert [gain.gini, gain.single_gini] == pytest.approx(ginis)
    assert 0 < gain.gain_low < gain.gain < gain.gain_high
    assert "region" in model.single.types
    assert any("held-out rows" in each for each in model.notes)


def test_features_describe_the_whole_population(loans, model):
    assert {each.name for each in model.features} == set(model.types) == {"region", "age", "debt", "home"}
    assert {each.rows.sum() for each in model.features} == {8000}
    assert ss.monitor(model, loans).df()["psi"].max() < 1e-9


def test_options_for_one_segment_and_a_long_run_rate(loans):
    own = {"south": {"features": ["debt"], "cuts": {"debt": [0]}}}
    model = ss.fit(loans, segment="region", segments=own, bad_rate=0.05, **OPTIONS)
    assert [each.binning.cuts for each in model.models["south"].features] == [(0,)]
    assert len(model.models["north"].features) == 3
    scored = model.score(loans).df()
    assert scored["pd"].mean() == pytest.approx(0.05, abs=0.001)
    assert equal_risk_p_value(scored) > 0.05


def test_every_engine_builds_and_scores_the_same_segments(engine):
    frame = regions(900)
    options = {"target": "bad", "features": "debt", "cuts": {"debt": [0]}, "selection": "none"}
    options["segment"] = "CASE WHEN age < 35 THEN 'a' WHEN age < 55 THEN 'A' END"
    table = engine.load(frame[["id", "age", "debt", "bad"]])
    model, local = ss.fit(table, **options), ss.fit(frame, **options)
    assert list(model.models) == ["A", "a", "missing"]
    pd.testing.assert_frame_equal(model.points, local.points)
    found, expected = (
        m.score(rows, reasons=1, check=False).df().sort_values("id")
        for m, rows in ((model, table), (local, frame))
    )
    assert found["score"].tolist() == expected["score"].tolist()
    assert found["reason_1"].isna().tolist() == expected["reason_1"].isna().tolist()


def test_a_column_is_no_sql_and_an_expression_is_for_one_dialect(caplog):
    frame = regions(2000).rename(columns={"region": "a + b"})
    by_column = ss.fit(frame, segment="a + b", **OPTIONS)
    assert all(by_column.sql(dialect) for dialect in ("snowflake", "tsql"))
    assert "Your own SQL" not in caplog.text
    by_sql = ss.fit(frame, segment="age >= 45 -- older", **OPTIONS)
    assert list(by_sql.models) == ["false", "true"]
    assert "age >= 45" in by_sql.expression("postgres")
    assert "written for duckdb" in caplog.text
    with pytest.raises(ss.SqlscoreError, match="needs 'age'"):
        by_sql.score(frame.drop(columns="age"))


@pytest.mark.parametrize(
    ("segment", "message"),
    [
        ("id < 25", r"at least 20 bads.* true has \d bads"),
        ("regoin", "Did you mean 'region'"),
        ("agee > 3", "Did you mean 'age'"),
        ("id", "over 50 values"),
        ("age > 0", "one value"),
        ("bad + 1", "cannot depend on the target"),
        ("age >", "neither a column nor one SQL expression"),
        ("age) + (1", "neither a column nor one SQL expression"),
        ("age > AVG(age) OVER ()", "its own row alone"),
    ],
)
def test_a_segment_that_cannot_work_is_named(loans, segment, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.fit(loans, segment=segment, **OPTIONS)


def test_a_fault_inside_a_segment_names_it(loans):
    with pytest.raises(ss.SqlscoreError, match="In segment south: No column is usable"):
        ss.fit(loans, segment="region", segments={"south": {"min_iv": 9}}, **OPTIONS)
    with pytest.raises(ss.SqlscoreError, match="Did you mean 'min_iv'"):
        ss.fit(loans, segment="region", segments={"south": {"miniv": 9}}, **OPTIONS)
