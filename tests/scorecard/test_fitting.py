from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sqlscore as ss
from sqlscore.estimation import newton
from tests.loans import by_hand, from_counts, loans, outcomes

FAMILIES = {
    "logit": sm.families.Binomial(),
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "cloglog": sm.families.Binomial(sm.families.links.CLogLog()),
    "linear": sm.families.Gaussian(),
}
both_paths = pytest.mark.parametrize("max_cells", [250_000, 0], ids=["cells", "sums"])


def row_level(card, frame, link="logit", **options):
    design = sm.add_constant(by_hand(card, frame, "woe"))
    return sm.GLM(frame.bad, design, FAMILIES[link], **options).fit(
        tol=1e-13, tol_criterion="params", atol=1e-11
    )


def assert_equals(card, oracle):
    assert card.coefficients.coefficient.tolist() == pytest.approx(oracle.params.tolist(), rel=1e-6)
    assert card.coefficients.std_error.tolist() == pytest.approx(oracle.bse.tolist(), rel=1e-6)
    assert card.coefficients.p_value.tolist() == pytest.approx(oracle.pvalues.tolist(), abs=1e-6)
    for name in ("deviance", "null_deviance", "aic", "df_resid"):
        assert card.statistics[name] == pytest.approx(getattr(oracle, name), rel=1e-8)


@both_paths
@pytest.mark.parametrize("link", FAMILIES)
def test_estimates_equal_row_level_statsmodels(link, max_cells):
    frame = loans()
    card = ss.fit(frame, target="bad", link=link, max_cells=max_cells)
    assert list(card.coefficients.columns) == ["term", "coefficient", "std_error", "z", "p_value"]
    assert_equals(card, row_level(card, frame, link))


@both_paths
def test_estimates_on_real_data_equal_row_level_statsmodels(data, max_cells):
    frame = pd.read_csv(data / "heloc_dataset_v1.csv")
    frame["bad"] = (frame.pop("RiskPerformance") == "Bad").astype(int)
    card = ss.fit(frame, target="bad", max_cells=max_cells)
    assert_equals(card, row_level(card, frame))
    assert (card.coefficients.coefficient[1:] > 0).all()


def many_features(rows=2500, count=15):
    """Correlated features, of which the last adds nothing to the others."""
    rng = np.random.default_rng(3)
    x = rng.normal(size=(rows, count)) + 0.6 * rng.normal(size=(rows, 1))
    x[:, -1] = 0.5 * x[:, 0] + x[:, -1] / 2
    frame = pd.DataFrame(np.clip(x.round(), -1, 1)).add_prefix("x")
    return frame.assign(bad=outcomes(-1 + 0.35 * frame.iloc[:, :-1].sum(axis=1), rng))


def passes(db, since=0):
    """For each pass of a fit, whether it summed the information too."""
    return ["z1 * z2" in run.sql for run in db.queries[since:] if "likelihood" in run.sql]


@pytest.mark.parametrize("link", FAMILIES)
def test_light_passes_reach_the_estimates_of_row_level_statsmodels(db, link):
    frame = many_features()
    card = ss.fit(db.frame(frame), target="bad", link=link, max_cells=0)
    assert False in passes(db) and len(card.left_out)
    assert_equals(card, row_level(card, frame, link))
    assert card.sql() == ss.fit(frame, target="bad", link=link).sql()


def test_light_passes_spare_whole_ones_and_never_read_the_source(db, monkeypatch):
    table = db.frame(many_features())
    staged = ss.fit(table, target="bad", max_cells=0)
    whole, before = sum(passes(db)), len(db.queries)
    monkeypatch.setattr(db.backend, "stage", lambda sql: None)
    assert ss.fit(table, target="bad", max_cells=0).sql() == staged.sql()
    assert all(passes(db, before)) and len(passes(db, before)) >= 2 * whole


def test_light_passes_run_on_every_engine(engine, monkeypatch):
    monkeypatch.setattr(newton, "MANY_TERMS", 1)
    monkeypatch.setattr(newton, "_MOST_LIGHT_PASSES", 1)
    frame = many_features(400, 3)
    card = ss.fit(engine.load(frame), target="bad", max_cells=0, selection="none", features=["x0", "x1"])
    assert_equals(card, row_level(card, frame))


@both_paths
def test_a_row_of_weight_two_equals_that_row_twice(max_cells):
    frame = loans().drop(columns="id").assign(w=np.random.default_rng(1).integers(0, 4, 3000))
    repeated = frame.loc[frame.index.repeat(frame.w)].drop(columns="w").reset_index(drop=True)
    card = ss.fit(frame, target="bad", weight="w", max_cells=max_cells)
    assert card.sql() == ss.fit(repeated, target="bad").sql()
    assert_equals(card, row_level(card, repeated))


@both_paths
def test_sampling_weights_give_sandwich_errors_whatever_their_unit(max_cells):
    frame = loans()
    frame["w"] = np.where(frame.bad, 1, 4.75) * np.random.default_rng(1).uniform(0.5, 1.5, len(frame))
    card = ss.fit(frame, target="bad", weight="w", sampling_weights=True, max_cells=max_cells)
    oracle = row_level(card, frame, var_weights=frame.w).model.fit(cov_type="HC0", tol=1e-13)
    assert card.coefficients.std_error.tolist() == pytest.approx(oracle.bse.tolist(), rel=1e-6)
    shares = frame.assign(w=frame.w / frame.w.sum())
    assert (
        ss.fit(shares, target="bad", weight="w", sampling_weights=True, max_cells=max_cells).sql()
        == card.sql()
    )
    assert any("sampling_weights" in each for each in ss.fit(frame, target="bad", weight="w").notes)


def test_sums_that_one_select_cannot_hold_come_from_one_scan(db):
    table = db.frame(loans())
    roomy = ss.fit(table, target="bad", max_cells=0)
    passes = len(db.queries)
    db.backend.dialect = replace(db.dialect, max_columns=8)
    pd.testing.assert_frame_equal(ss.fit(table, target="bad", max_cells=0).coefficients, roomy.coefficients)
    assert len(db.queries) == 2 * passes


@both_paths
def test_a_wrong_signed_feature_is_left_out_unless_forced(max_cells):
    rng = np.random.default_rng(0)
    cause, other = rng.normal(size=(2, 8000))
    frame = pd.DataFrame({"cause": cause, "proxy": 0.75 * cause + 0.66 * other})
    frame["bad"] = outcomes(-1.5 + 1.5 * frame.cause - 0.6 * frame.proxy, rng)
    card = ss.fit(frame, target="bad", max_cells=max_cells)
    assert list(card.types) == ["cause"] and "wrong sign" in card.left_out.reason[0]
    forced = ss.fit(frame, target="bad", force="proxy", max_cells=max_cells)
    assert "'proxy' has a negative coefficient" in forced.notes[-1]


def test_max_features_keeps_the_strongest():
    card = ss.fit(loans(), target="bad", max_features=2)
    full = ss.fit(loans(), target="bad").coefficients[1:]
    assert set(card.types) == set(full.nlargest(2, "z").term)


@both_paths
def test_a_separating_feature_is_named_and_gets_bounded_points(max_cells):
    frame = loans()
    frame["staff"] = ((frame.id % 12 == 0) & (frame.bad == 0)).astype(int)
    card = ss.fit(frame, target="bad", max_cells=max_cells)
    assert any("'staff' separates" in each for each in card.notes)
    staff = card.coefficients.set_index("term").loc["staff"]
    assert staff.coefficient == pytest.approx(1) and np.isnan(staff.std_error)


def test_missing_and_unseen_values_go_where_the_user_says():
    card = ss.fit(
        loans(),
        target="bad",
        missing={"income": 3000, "age": "worst", "home": "best"},
        unseen={"home": "rent"},
    )
    new = pd.concat([loans(1)] * 2).assign(income=[np.nan, 3000], age=[np.nan, 18], home=["boat", "rent"])
    assert card.score(new).df().score.nunique() == 1
    home = card.points[card.points.feature == "home"]
    assert home.points.iloc[0] == home.points.max() and home.flag.iloc[0] == 'as "own"'
    income = card.points[card.points.feature == "income"]
    joined = income[income.woe == income.woe.iloc[0]]
    pooled = np.log(joined.bads.sum() / income.bads.sum() / (joined.goods.sum() / income.goods.sum()))
    assert len(joined) == 2 and joined.woe.iloc[0] == pytest.approx(pooled)


def test_booleans_are_features_and_may_be_scored_as_numbers():
    card = ss.fit(from_counts({True: (90, 10), False: (50, 50)}), target="bad")
    assert card.points["bin"].tolist() == ["missing", "true", "false", "unseen"]
    assert card.score(pd.DataFrame({"x": [1, 0]})).df().score.tolist() == card.points.points[1:3].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": ["noise"]}, "No column is usable.*\n  noise: it is weak"),
        ({"force": "age", "exclude": "age"}, "both forced in and excluded"),
        ({"special": "-1;999"}, "List each code apart"),
        ({"max_bins": None}, "max_bins must be a number"),
        ({"min_iv": None}, "min_iv must be a number"),
        ({"pdo": 0}, "make no scale"),
        ({"link": "tobit"}, "probit"),
        ({"method": "joint", "min_iv": 0.1, "link": "probit"}, "min_iv=0.1, link='probit' cannot apply"),
        ({"hold": {"age": {30: "worst"}}}, "Give whole points, or 'neutral'"),
        ({"max_p": 5}, "max_p"),
        ({"unseen": {"home": "castle"}}, "no level 'castle'"),
        ({"bad_rate": 4}, "between 0 and 1"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_cause(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.fit(loans(), target="bad", **options)


def test_no_temporary_table_is_left(db):
    table = db.frame(loans())
    tables = db.backend.rows("SHOW ALL TABLES")
    ss.fit(table, target="bad", max_cells=0)
    assert db.backend.rows("SHOW ALL TABLES") == tables


def test_options_may_be_numpy_values_and_still_be_saved(tmp_path):
    options = {"special": [np.nan, np.int64(-9)], "missing": {"income": np.int64(3000)}, "max_vif": np.inf}
    card = ss.fit(
        loans(), target="bad", cuts={"age": [-np.inf, 40, np.inf]}, bad_rate=np.float32(0.05), **options
    )
    card.save(tmp_path / "model.json")
    assert ss.load(tmp_path).sql() == card.sql() and "(-inf, 40)" in card.points["bin"].tolist()


def test_amounts_as_weights_and_weightless_rows_are_pointed_out():
    frame = loans()
    notes = " ".join(ss.fit(frame.assign(w=frame.id * (frame.id >= 1100)), target="bad", weight="w").notes)
    assert "100 rows have weight 0" in notes and "If the weights are amounts" in notes


@both_paths
def test_the_development_scores_are_those_of_the_scored_rows(max_cells):
    card = ss.fit(loans(), target="bad", max_cells=max_cells)
    counted = pd.crosstab(*(card.score(loans()).df()[name] for name in ("score", "bad")))
    assert card.development.scores == tuple(counted.itertuples(name=None))
