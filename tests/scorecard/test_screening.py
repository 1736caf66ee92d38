import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from statsmodels.stats.outliers_influence import variance_inflation_factor

import sqlscore as ss
from sqlscore.scorecard.screening import figures
from tests.scorecard.portfolios import correlated, woe_columns


def screened(table, **options):
    return ss.screen(table, **{"target": "bad", **options}).df().set_index("feature")


@pytest.fixture(scope="module")
def mixed():
    draw = np.random.default_rng(0)
    x, level = draw.normal(size=600), draw.choice(["a", "A", "a ", "O'Neil"], 600)
    bad = (draw.logistic(size=600) < x + (level == "a") - 1).astype(int)
    return pd.DataFrame(
        {
            "rows": np.where(draw.random(600) < 0.4, np.nan, x.round(1)),
            "t": np.where(draw.random(600) < 0.1, None, level),
            "flag": draw.random(600) < 0.03 + 0.1 * bad,
            "count": (x + draw.normal(size=600) * 2).round().astype(int),
            "same": 1,
            "bad": bad,
            "w": draw.integers(1, 4, 600),
        }
    )


def test_the_published_values(data):
    found = screened(
        data / "kredit_lmu.csv", target="kredit", bad=0, groups={"laufkont": [[1], [2], [3], [4]]}
    )
    assert found.columns[:7].tolist() == ["missing_share", "mode_share", "iv", "gini", "ks", "keep", "reason"]
    months, account = found.loc["laufzeit"], found.loc["laufkont"]
    assert [months.ks, months.ad] == pytest.approx([0.191905, 0.103187], abs=5e-7)
    assert months.ad * 300 * 700 / 1000 == pytest.approx(21.6693, abs=5e-5)
    assert months.blend == pytest.approx(0.4 * months.ks + 0.6 * months.ad)
    assert [account.iv, account.contingency] == pytest.approx([0.666012, 0.331812], abs=5e-7)
    assert account.chi2 == pytest.approx(123.7209, abs=5e-5)


def test_the_published_gini_of_bins():
    goods, bads = [860, 3040, 4920, 8100, 9500, 6800, 2940], [140, 960, 1080, 900, 500, 200, 60]
    frame = pd.DataFrame({"age": [*range(7)] * 2, "bad": [0] * 7 + [1] * 7, "w": goods + bads})
    age = screened(frame, weight="w", cuts={"age": range(1, 7)}).loc["age"]
    assert [age.iv, age.gini] == pytest.approx([0.668056, 0.437725], abs=5e-7)


def test_figures_equal_scipy(mixed):
    found, bad = screened(mixed, exclude="w", cuts={"count": [-1, 1]}), mixed["bad"] == 1
    x = mixed["rows"]
    assert found.loc["rows", "ks"] == pytest.approx(
        stats.ks_2samp(x[bad].dropna(), x[~bad].dropna()).statistic
    )
    assert found.loc["rows", "missing_share"] == pytest.approx(x.isna().mean())
    assert found.loc["rows", "mode_share"] == pytest.approx(x.value_counts().max() / 600)
    bins = np.digitize(mixed["count"], [-1, 1])
    for name, levels in [("t", mixed["t"].fillna("none")), ("count", bins), ("flag", mixed["flag"])]:
        test = stats.chi2_contingency(pd.crosstab(levels, bad), correction=False)
        figures = found.loc[name, ["chi2", "df", "p_value"]].tolist()
        assert figures == pytest.approx([test.statistic, test.dof, test.pvalue])
    rate = bad.groupby(bins).transform("mean")
    assert found.loc["count", "gini"] == pytest.approx(2 * roc_auc_score(bad, rate) - 1)
    assert found.loc["same", ["mode_share", "keep", "reason"]].tolist() == [1, False, "it has one value"]


def test_declared_codes_are_off_the_scale(mixed):
    coded = mixed[["rows", "bad"]].fillna(-99)
    plain, special = screened(mixed[["rows", "bad"]]), screened(coded, special=[-99])
    pd.testing.assert_frame_equal(special[["iv", "ks", "ad"]], plain[["iv", "ks", "ad"]])


def test_every_engine_gives_the_figures_of_repeated_rows(engine, mixed):
    repeated = mixed.loc[mixed.index.repeat(mixed["w"])].drop(columns="w")
    options = {"cuts": {"rows": [0], "count": [0]}, "exclude": "same"}
    table = engine.load(mixed.astype({"flag": int}))
    expected = screened(repeated.astype({"flag": int}), **options)
    pd.testing.assert_frame_equal(
        screened(table, weight="w", **options), expected, check_dtype=False, check_index_type=False
    )
    options |= {"target": "bad", "features": ["rows", "count"], "correlations": True}
    matrix = ss.screen(table, weight="w", **options).df()
    pd.testing.assert_frame_equal(matrix, ss.screen(repeated, **options).df(), check_dtype=False)


def test_the_rules_on_missing_and_mode_are_options(mixed):
    assert screened(mixed, exclude="w").loc[["rows", "flag"], "keep"].all()
    strict = screened(mixed, exclude="w", max_missing=0.3, max_mode=0.9)
    assert strict["keep"][["rows", "flag", "t"]].tolist() == [False, False, True]
    assert "missing" in strict.loc["rows", "reason"]
    assert "one value" in strict.loc["flag", "reason"]


@pytest.mark.parametrize("max_cells", [0, 10_000])
def test_collinearity_equals_statsmodels(max_cells):
    frame = correlated(1500, seed=1, features=4)
    frame["twin"] = frame["x0"]
    options = {"cuts": {name: [-1, 0, 1] for name in frame.columns.drop("bad")}, "min_iv": 0}
    found = screened(frame, max_cells=max_cells, **options)
    kept = found.index[found["keep"]].tolist()
    (twin,) = set(found.index) - set(kept)
    assert (found.loc[twin, "vif"], found.loc[twin, "correlation"]) == (np.inf, pytest.approx(1))
    assert "redundant" in found.loc[twin, "reason"]
    woe = woe_columns(frame, ss.fit(frame, target="bad", selection="none", features=kept, **options))
    design = np.c_[woe, np.ones(len(woe))]
    vif = [variance_inflation_factor(design, n) for n in range(len(kept))]
    assert found.loc[kept, "vif"].tolist() == pytest.approx(vif)
    assert found.loc[kept[-1], "condition_index"] == pytest.approx(np.linalg.cond(stats.zscore(woe)))
    matrix = ss.screen(frame, target="bad", correlations=True, **options).df().set_index("feature")
    assert matrix.loc[kept, kept].to_numpy() == pytest.approx(woe.corr().to_numpy())


def test_columns_that_can_be_no_feature_are_listed_with_the_reason(mixed):
    frame = mixed.assign(
        opened=pd.Timestamp("2024-01-01"), name=[f"n{n}" for n in range(600)], leak=mixed["bad"]
    )
    found = screened(frame, features=None, exclude="w")
    for name, reason in [("opened", "date"), ("name", "identifier"), ("leak", "leak")]:
        assert not found.loc[name, "keep"]
        assert reason in found.loc[name, "reason"]
    assert found.loc["opened", "missing_share"] == 0
    assert "w" not in found.index


def test_the_command(cli, data):
    arguments = ["screen", data / "kredit_lmu.csv", "--target", "kredit", "--bad", "0", "--max-mode", "0.9"]
    records = json.loads(cli(*arguments, "--format", "json").out)
    assert (records[0]["feature"], records[0]["keep"]) == ("laufkont", True)
    assert "one value" in next(each["reason"] for each in records if each["feature"] == "gastarb")
    assert cli(*arguments[:-1], "90").code == 2


def test_a_large_tables_pooled_values_give_nearly_the_exact_figures(engine, monkeypatch):
    monkeypatch.setattr(figures, "EXACT_UP_TO", 0)
    monkeypatch.setattr(figures, "STEP_SHARE", 0.01)
    rng = np.random.default_rng(0)
    z = rng.normal(size=2000)
    columns = {
        "amount": np.exp(8 + z),
        "owed": np.maximum(z, 0),
        "narrow": 1e6 + z / 1e3,
        "count": (3 * z).round(),
    }
    frame = pd.DataFrame(columns | {"bad": (rng.random(2000) < 1 / (1 + np.exp(1 - z))).astype(int)})
    pooled, exact = ss.screen(engine.load(frame), target="bad"), ss.screen(frame, target="bad", exact=True)
    assert "pooled_values" in [each.code for each in pooled.notes] and not exact.notes
    found, right = (each.df().set_index("feature") for each in (pooled, exact))
    pd.testing.assert_frame_equal(found, right, check_exact=False, atol=0.01)
    assert found.ks["amount"] != right.ks["amount"] or found.ad["amount"] != right.ad["amount"]
    assert found.mode_share["owed"] == pytest.approx((z <= 0).mean())
    assert found.iv.tolist() == pytest.approx(right.iv.tolist())
