import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from tests.reporting.conftest import make_loans
from tests.scorecard.portfolios import regions


def test_each_fold_equals_a_fit_on_the_others():
    frame = regions(1800).assign(part=lambda f: np.array(list("abc"))[f["id"] % 3])
    options = {"target": "bad", "selection": "forward", "max_features": 2}
    result = ss.cross_validate(frame, fold="part", exclude="id", **options)
    found = result.df()
    assert found.columns[:6].tolist() == ["fold", "rows", "bads", "auc", "gini", "ks"]
    assert found["fold"].tolist() == ["a", "b", "c"]
    for row in found.itertuples():
        card = ss.fit(frame[frame["part"] != row.fold], exclude=["id", "part"], **options)
        held = card.score(frame[frame["part"] == row.fold]).df()
        ks = stats.ks_2samp(*(scores for _, scores in held.groupby("bad")["score"])).statistic
        assert (row.rows, row.bads, row.features) == (600, held["bad"].sum(), 2)
        assert [row.auc, row.ks] == pytest.approx([roc_auc_score(held["bad"], -held["score"]), ks])
    assert f"{found['gini'].mean():.3f} on average" in result.notes[-1]
    assert f"deviation of {found['gini'].std():.3f}" in result.notes[-1]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "joint", "derive": {"twice": "2 * debt"}, "exclude": "debt", "population_rate": 0.02},
        {"method": "joint", "offset": "bureau", "cuts": {"debt": [0]}, "hold": {"debt": {"missing": 0}}},
    ],
)
def test_the_newer_options_of_fit_hold_in_each_fold(options):
    frame = regions(1600).assign(part=lambda f: f["id"] % 2).drop(columns=["id", "region"])
    frame["bureau"] = np.random.default_rng(0).normal(frame["bad"] - 2.0).round(1)
    frame["bad"] = np.where(frame.index % 9 == 0, "open", np.where(frame["bad"], "lost", "paid"))
    options = {"target": "bad", "bad": ["lost"], "ignore": "open", **options}
    found = ss.cross_validate(frame, fold="part", **options).df()
    card = ss.fit(frame[frame["part"] == 1].drop(columns="part"), **options)
    held = card.score(frame[frame["part"] == 0]).df().query("bad != 'open'")
    assert found["auc"][0] == pytest.approx(roc_auc_score(held["bad"] == "lost", -held["score"]))


def test_noise_looks_good_only_on_its_own_rows():
    draw = np.random.default_rng(0)
    frame = pd.DataFrame(draw.normal(size=(900, 15)).round(2)).add_prefix("x")
    frame = frame.assign(id=range(900), bad=draw.integers(0, 2, 900))
    found = ss.cross_validate(frame, target="bad", key="id", folds=3).df()
    # Chance alone gives a held-out mean with a standard deviation of about 0.055.
    assert abs(found["gini"].mean()) < 3 * 0.055 < 0.3 < found["development_gini"].mean()


def test_folds_are_the_same_on_every_engine_and_even_inside_a_split(engine):
    frame = regions(900)[["id", "debt", "bad"]].assign(w=lambda f: 1 + f["id"] % 2)
    options = {"target": "bad", "key": "id", "folds": 2, "weight": "w", "cuts": {"debt": [0]}}
    result = ss.cross_validate(engine.load(frame).split(0.5, key="id")[0], **options)
    expected = ss.cross_validate(ss.connect().frame(frame).split(0.5, key="id")[0], **options).df()
    pd.testing.assert_frame_equal(result.df(), expected, check_dtype=False)
    assert expected["rows"].min() > 0.4 * expected["rows"].sum()
    assert "flatter" in result.notes[0]


def test_segments_show_their_gain_over_a_single_card():
    frame = regions(3000)
    options = {"target": "bad", "key": "id", "folds": 2}
    result = ss.cross_validate(frame, segment="region", **options)
    found = result.df()
    assert found["single_gini"].tolist() == pytest.approx(ss.cross_validate(frame, **options).df()["gini"])
    assert (found["gain"] > 0).all()
    assert "over a single card" in result.notes[-1]


def test_the_command_takes_the_options_and_the_config_of_fit(cli, tmp_path):
    regions(1200).to_csv(tmp_path / "loans.csv", index=False)
    (tmp_path / "config.toml").write_text("target = 'bad'\nmin_iv = 0.5\n")
    arguments = ["cross-validate", tmp_path / "loans.csv", "--key", "id", "--folds", "2", "--format", "json"]
    finished = cli(*arguments, "--config", tmp_path / "config.toml", "--link", "probit")
    assert [each["features"] for each in json.loads(finished.out)] == [1, 1]
    assert "Held-out Gini" in finished.err
    assert "--max-features" in cli("cross-validate", "--help").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "from 2 to 50"),
        ({"fold": "region", "folds": 3}, "leave out folds"),
        ({"fold": "id"}, "over 50 values"),
        ({"min_iv": 9}, "without fold 1: No column is usable"),
        ({"max_feature": 2}, "Did you mean 'max_features'"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.cross_validate(regions(300), target="bad", **options)


def test_segments_of_derived_features_are_set_against_a_single_card():
    rows, options = make_loans(2000, 0), {"target": "bad", "segment": "home", "fold": "half", "max_bins": 3}
    rows = rows.assign(half=rows.index % 2)[["income", "age", "home", "half", "bad"]]
    derived = ss.cross_validate(rows, derive={"q": "income * age"}, features=["q"], **options).df()
    given = ss.cross_validate(rows.assign(q=rows.income * rows.age), features=["q"], **options).df()
    assert derived.gain.tolist() == pytest.approx(given.gain.tolist())
