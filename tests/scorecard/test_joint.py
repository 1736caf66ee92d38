"""The joint fit as an analyst uses it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import sqlscore as ss
from sqlscore.scorecard.joint import sums
from tests.engines.scans import counting_scans
from tests.loans import by_hand, loans, outcomes


def joint(frame, **options):
    return ss.fit(frame, target="bad", method="joint", **options)


def gini(card, frame):
    return 1 - 2 * roc_auc_score(frame.bad, card.score(frame).df().score)


def bins(card, feature):
    return card.points[card.points.feature == feature].set_index("bin")


def ranges(card, feature):
    own = bins(card, feature)
    return own[own.index.str.endswith(")")]


def turns(points):
    steps = np.sign(np.diff(points))
    return int(np.count_nonzero(np.diff(steps[steps != 0])))


def with_noise(frame, columns, seed=1):
    rng = np.random.default_rng(seed)
    return frame.assign(**{f"n{n}": rng.normal(size=len(frame)).round(2) for n in range(columns)})


@pytest.fixture(scope="module")
def frame():
    return loans(3000)


@pytest.fixture(scope="module")
def card(frame):
    return joint(frame)


def test_the_score_is_the_sum_of_the_printed_points_beside_the_observed_woe(card, frame):
    assert card.score(frame).df().score.tolist() == by_hand(card, frame).sum(axis=1).tolist()
    table = card.points.query("rows > 0")
    shares = [table[side] / table.groupby("feature")[side].transform("sum") for side in ("bads", "goods")]
    assert table.woe.to_numpy() == pytest.approx(np.log(shares[0] / shares[1]))
    assert set(table.groupby("feature").rows.sum()) == {len(frame)}
    assert sorted([*card.types, *card.left_out.feature, "bad"]) == sorted(frame.columns)
    assert card.coefficients.p_value.isna().all() and "Coefficients" not in card.tables()
    assert not [each for each in card.notes if each.severity != "info"]


def test_it_finds_the_true_log_odds_and_is_calibrated_on_new_rows(card, frame):
    new = loans(30_000, seed=5)
    scored = card.score(new).df()
    assert scored.pd.mean() == pytest.approx(new.bad.mean(), abs=2 * np.sqrt(0.2 / len(frame)))
    # The loans' log-odds fall by 0.03 a year, which is 0.866 points.
    assert np.polyfit(new.age, by_hand(card, new).age, 1)[0] == pytest.approx(0.866, abs=0.15)
    assert gini(card, new) > gini(ss.fit(frame, target="bad"), new)


def test_the_statistics_are_those_of_the_scored_rows(card, frame):
    chance = card.score(frame).df().pd
    deviance = -2 * np.log(np.where(frame.bad, chance, 1 - chance)).sum()
    assert card.statistics["deviance"] == pytest.approx(deviance)
    assert 5 < card.statistics["effective_parameters"] < len(card.points)


def test_every_engine_and_row_order_gives_the_same_card(engine, frame, monkeypatch):
    """From sums alone and from cells, with weights, an offset, and a sample of the cells."""
    monkeypatch.setattr(sums, "SAMPLE_CELLS", 600)
    rng = np.random.default_rng(0)
    rows = (
        frame[:1200]
        .assign(w=rng.uniform(0.5, 2, 1200), start=lambda f: 3 * f.ratio - 2)
        .drop(columns="ratio")
    )
    options = {"weight": "w", "offset": "start", "features": ["age", "income", "home"]}
    table, reference = engine.load(rows.sample(frac=1, random_state=1)), joint(rows, **options)
    for most in (0, 1000):
        assert joint(table, max_cells=most, **options).sql() == reference.sql()


def test_a_sample_of_the_cells_only_steers(card, frame, monkeypatch):
    """Half of these rows are one cell, which a sample of whole cells could miss."""
    thin = frame.assign(age=np.nan, income=np.nan, ratio=np.nan, home=None, noise=0)
    rows = pd.concat([frame, thin.assign(bad=outcomes(np.full(len(thin), -0.3), np.random.default_rng(2)))])
    exact = joint(rows).score(rows).df().score
    monkeypatch.setattr(sums, "SAMPLE_CELLS", 1500)
    assert (joint(rows).score(rows).df().score - exact).std() < 2


def test_the_order_of_the_columns_has_no_say(card, frame):
    assert joint(frame[frame.columns[::-1]]).sql() == card.sql()


@pytest.mark.parametrize(("max_cells", "bound"), [(250_000, 3), (2000, 12), (0, 14)])
def test_the_scans_and_what_is_fetched_are_bounded(db, frame, monkeypatch, max_cells, bound):
    """The bounds are those of the manual."""
    monkeypatch.setattr(sums, "SAMPLE_CELLS", 1500)
    db.frame(frame).write("loans")
    with counting_scans(db, "loans") as scans:
        joint(db.table("loans"), max_cells=max_cells)
    assert 2 <= len([sql for sql in scans if "number of its bin" in sql]) <= bound and len(scans) <= bound + 5
    if max_cells < len(frame):
        before, many = len(db.queries), db.query("SELECT loans.* EXCLUDE (id) FROM loans, range(30)")
        joint(many, max_cells=max_cells)
        assert sum(run.rows for run in db.queries[before:]) < 12_000


def test_a_row_of_weight_two_is_that_row_twice(frame):
    rows = frame.drop(columns="id").assign(w=1 + np.arange(len(frame)) % 2)
    doubled = rows.loc[rows.index.repeat(rows.w)].drop(columns="w")
    assert joint(rows, weight="w").sql() == joint(doubled).sql()


def test_sampling_weights_add_no_certainty(card, frame):
    rows = frame.assign(w=100.0)
    assert joint(rows, weight="w", sampling_weights=True).sql() == card.sql()
    assert (
        joint(rows, weight="w").statistics["effective_parameters"]
        > 2 * card.statistics["effective_parameters"]
    )


@pytest.fixture(scope="module")
def waves():
    rng = np.random.default_rng(3)
    x = rng.uniform(0, 100, 6000).round(1)
    return pd.DataFrame({"x": x, "bad": outcomes(-1 + np.sin(x / 8) + x / 100, rng)})


@pytest.mark.parametrize(
    ("trend", "turning", "first"),
    [("auto", 1, None), ("monotone", 0, None), ("ascending", 0, -1), ("peak", 1, -1), ("valley", 1, 1)],
)
def test_points_keep_the_trend_and_turn_at_most_once(waves, trend, turning, first):
    points = ranges(joint(waves, trend=trend), "x").points.to_numpy()
    assert turns(points) <= turning and np.diff(points).all()
    assert first is None or np.sign(points[1] - points[0]) == first


def test_any_trend_is_free(waves):
    assert turns(ranges(joint(waves, trend="any"), "x").points) >= 3


def test_a_trend_against_the_rows_leaves_the_feature_out_or_flat(frame):
    assert "against its trend" in dict(joint(frame, trend={"age": "ascending"}).left_out.values)["age"]
    card = joint(frame, trend={"age": "ascending"}, force="age")
    assert bins(card, "age").points.nunique() == 1 and "forced" in [n.code for n in card.notes]


def test_the_limits_on_bins_and_features_hold(frame):
    card = joint(frame, max_bins=3, min_share=0.2, max_features=3, force="noise")
    assert len(card.features) == 3 and "noise" in card.types
    assert card.left_out.reason.str.contains("max_features is 3").sum() == 2
    for name in set(card.types) - {"noise"}:
        own = bins(card, name).drop(["missing", "unseen"], errors="ignore")
        assert 2 <= len(own) <= 3 and own.rows.min() >= 0.2 * len(frame)


def test_coarse_bins_keep_the_mean_pd_and_a_feature_left_with_one_bin_goes(frame):
    card = joint(frame.assign(few=(frame.ratio > 0.6) * 1).drop(columns="ratio"), max_bins=2, min_share=0.45)
    assert "min_share" in dict(card.left_out.values)["few"]
    assert card.score(frame).df().pd.mean() == pytest.approx(frame.bad.mean(), rel=0.02)


def test_the_users_bins_and_places_are_kept(frame):
    rows = frame.assign(age=frame.age.mask(frame.id % 20 == 0, -9), ratio=frame.ratio.mask(frame.id % 7 == 0))
    card = joint(
        rows,
        special={"age": [-9]},
        cuts={"age": [18, 30, 30.5, 30.7, 60]},
        groups={"home": [["rent", "family"]]},
        missing={"income": 100, "ratio": "worst", "home": "best"},
        unseen={"home": "rent"},
    )
    age, home = bins(card, "age"), bins(card, "home").points
    assert card.features[list(card.types).index("age")].binning.cuts == (18, 30, 30.5, 30.7, 60)
    assert age.rows["special -9"] == 150 and age.flag["[30.5, 30.7)"] == "empty"
    assert ranges(card, "age").points.is_monotonic_increasing
    assert bins(card, "income").points["missing"] == ranges(card, "income").points.iloc[0]
    assert bins(card, "ratio").points["missing"] == ranges(card, "ratio").points.min()
    assert home["unseen"] == home['"rent", "family"'] and home["missing"] == home.max()


def test_empty_and_neutral_bins_get_the_average_points(frame):
    card = joint(frame, missing={"income": "neutral"})
    for name, label in [("income", "missing"), ("age", "missing"), ("home", "unseen")]:
        own = bins(card, name)
        assert own.points[label] == pytest.approx(np.average(own.points, weights=own.rows), abs=1)


@pytest.mark.parametrize(("spread", "gain"), [(0.0, -0.003), (0.6, 0.04)])
def test_rare_levels_are_shrunk_and_help_where_they_have_signal(spread, gain):
    rng = np.random.default_rng(4)
    x, place, risk = rng.normal(size=30_000), rng.integers(0, 400, 30_000), rng.normal(0, spread, 400)
    rows = pd.DataFrame(
        {"x": x, "zip": [f"z{n}" for n in place], "bad": outcomes(x - 1.5 + risk[place], rng)}
    )
    train, test = rows[:10_000], rows[10_000:]
    card = joint(train)
    assert gini(card, test) >= gini(joint(train, exclude="zip"), test) + gain
    chance = card.score(test).df().pd
    high = chance > chance.quantile(0.8)
    assert chance[high].mean() == pytest.approx(test.bad[high].mean(), abs=0.025)


def test_noise_is_refused_and_among_signal_is_mostly_left_out(card, frame):
    for seed in (11, 12):
        with pytest.raises(ss.SqlscoreError, match="chance"):
            places = np.random.default_rng(seed).integers(0, 200, len(frame)).astype(str)
            joint(with_noise(frame[["bad"]], 8, seed).assign(zip=np.char.add("z", places)))
    wide, new = joint(with_noise(frame, 16)), with_noise(loans(10_000, seed=5), 16, 2)
    assert len(wide.features) <= 10 and gini(wide, new) > gini(card, new) - 0.01


def test_a_leak_is_named_and_a_copy_is_dropped(frame):
    card = joint(frame.assign(later=frame.bad * 5, months=frame.age * 12))
    reasons = dict(card.left_out.values)
    assert "leak" in reasons["later"] and [n.column for n in card.notes if "leak" in n.code] == ["later"]
    assert len({"age", "months"} & set(card.types)) == 1


@pytest.mark.parametrize(
    "option",
    [
        {"min_iv": 0.1},
        {"max_vif": 3},
        {"max_correlation": 0.5},
        {"max_p": 0.05},
        {"link": "probit"},
        {"selection": "stepwise"},
        {"max_features": 1, "force": ["age", "home"]},
    ],
    ids=lambda option: next(iter(option)),
)
def test_an_option_that_cannot_apply_is_refused_by_name(frame, option):
    with pytest.raises(ss.SqlscoreError, match=next(iter(option))):
        joint(frame, **option)


def test_the_card_is_saved_and_its_config_gives_it_again(card, frame, tmp_path):
    card.save(tmp_path / "model.json")
    (tmp_path / "card.toml").write_text(card.config)
    assert ss.load(tmp_path / "model.json").sql() == card.sql()
    assert ss.fit(frame, config=tmp_path / "card.toml").sql() == card.sql()


def test_segments_keep_their_shrinkage(frame):
    rows = frame.assign(side=np.where(frame.id % 2, "odd", "even"))
    model, odd = joint(rows, segment="side"), rows[rows.side == "odd"]
    assert model.score(odd).df().score.tolist() == joint(odd).score(odd).df().score.tolist()
