import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sqlscore as ss
from sqlscore.notes import collect
from sqlscore.scorecard.config import reading, writing
from tests.scorecard.portfolios import regions


@pytest.fixture(scope="module")
def loans():
    frame = regions(3000)
    frame.loc[frame.index % 11 == 0, "debt"] = np.nan
    frame.loc[(frame.index % 9 == 0) & (frame["bad"] == 1), "age"] = -9
    with ss.connect() as db:
        yield db.frame(frame.assign(w=0.5 + frame.index % 3, size=frame.index % 3 + frame["bad"]))


@pytest.fixture(scope="module")
def card(loans):
    return ss.fit(loans, target="bad", exclude=["id", "w", "size"], min_iv=0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weight": "w", "sampling_weights": True, "link": "probit", "pdo": 35, "bad_rate": 0.05},
        {"selection": "stepwise", "criterion": "bic", "max_features": 2, "force": "home"},
        {"special": [-9], "missing": {"DEBT": "worst"}, "unseen": {"home": ["rent"]}, "categorical": "size"},
        {"segment": "region", "selection": "forward", "weight": "w", "bad_rate": 0.1, "special": {"age": -9}},
        {
            "derive": {"debt per year": "debt / NULLIF(age, 0)"},
            "force": "debt per year",
            "population_rate": 0.02,
        },
        {"derive": {"young": "age < 40"}, "segment": "young", "population_rate": 0.02, "bad_rate": 0.03},
        {"method": "joint", "max_features": 2, "hold": {"debt": {"missing": "neutral", 0.5: 200}}},
        {"segment": "region", "features": ["debt", "home"], "segments": {"north": {"method": "joint"}}},
        {"segment": "CASE WHEN debt > 0 THEN 'high' WHEN debt <= 0 THEN 'low' END", "trend": "monotone"},
    ],
    ids=lambda options: "-".join(options) or "default",
)
def test_the_written_config_gives_the_same_sql(loans, options, tmp_path):
    first = ss.fit(loans, target="bad", exclude="id", **options)
    first.save(tmp_path / "model.json")
    (tmp_path / "config.toml").write_text(ss.load(tmp_path).config, encoding="utf-8")
    again = ss.fit(loans, config=tmp_path / "config.toml")
    assert again.sql() == first.sql()
    assert tomllib.loads(again.config) == tomllib.loads(first.config)


def test_an_edited_cut_is_all_that_changes(loans, card):
    cuts = tomllib.loads(card.config)["feature"]["debt"]["cuts"]
    edited = ss.fit(loans, config=card.config.replace(f"cuts = {cuts}", f"cuts = {[-2.125, *cuts[1:]]}"))
    assert list(edited.types) == list(card.types)
    for before, after in zip(card.features, edited.features, strict=True):
        assert (after == before) == (before.name != "debt")
    assert next(f for f in edited.features if f.name == "debt").binning.cuts == (-2.125, *cuts[1:])


def test_keywords_win_even_at_their_defaults(loans, card):
    text = card.config.replace("pdo = 20.0", "pdo = 40.0")
    assert ss.fit(loans, config=text).scale.pdo == 40
    changed = ss.fit(loans, config=text, pdo=20.0, cuts={"debt": [0]}, exclude="home")
    assert changed.scale.pdo == 20
    cuts = {each.name: each.binning.cuts for each in changed.features}
    assert cuts == {f.name: f.binning.cuts for f in card.features if f.name != "home"} | {"debt": (0,)}


def test_a_config_written_by_hand_equals_the_keywords(loans):
    text = """
    target = "bad"
    special = [-9]
    exclude = ["id"]
    [feature.age]
    special = [69]
    trend = "descending"
    force = true
    [feature.home]
    groups = [["own"], ["rent", "O'Neil"]]
    unseen = "worst"
    [feature.size]
    exclude = true
    """
    keywords = ss.fit(
        loans,
        target="bad",
        special={"*": [-9], "age": [69]},
        trend={"age": "descending"},
        force="age",
        groups={"home": [["own"], ["rent", "O'Neil"]]},
        unseen={"home": "worst"},
        exclude=["id", "size", "w"],
    )
    assert ss.fit(loans, config=text, exclude="w").sql() == keywords.sql()
    assert keywords.features[0].binning.special == (-9, 69)


def test_awkward_names_levels_and_numbers_round_trip():
    levels = ["O'Neil", 'a"b', "C:\\x", "", "a\nb", "\x1b\x7f", "ñ", "worst", "1", "'''", "a "]
    draw = np.random.default_rng(0)
    n, big = draw.integers(0, len(levels), 3000), draw.integers(0, 4, 3000)
    columns = {'a.b "c"\n]': np.array(levels, object)[n], "feature": 2**62 + big, "ñ = 1": n + big > 7}
    frame = pd.DataFrame(
        {**columns, "tiny": big * 1e-300, "y": np.where(draw.random(3000) < (n + 3 * big) / 25, "#", "ok")}
    )
    card = ss.fit(frame, target="y", bad="#", force=list(columns), unseen={'a.b "c"\n]': ["worst"]})
    assert ss.fit(frame, config=card.config).sql() == card.sql()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.text(),
    st.lists(
        st.lists(st.text() | st.integers() | st.floats(allow_nan=False), min_size=1, max_size=4), max_size=4
    ),
)
def test_any_text_round_trips(name, groups):
    text = "\n".join(writing._lines({"groups": {name: groups}}, "feature"))
    assert tomllib.loads(text) == {"feature": {name: {"groups": groups}}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_feature = 3", "'max_feature' is unknown. Did you mean 'max_features'"),
        ("[feature.age]\ncut = [30]", "'cut' for 'age' is unknown. Did you mean 'cuts'"),
        ("[feature.age]\npdo = 30", "Move it above the first table"),
        ("[features.age]\ncuts = [30]", r"as in \[feature.age\]"),
        ("[feature.agee]\ncuts = [30]", "no column 'agee'. Did you mean 'age'"),
        ("[feature.age]\ncuts = 30", "cuts for 'age' is wrong: 30 should be a list"),
        ("[feature.age]\ncuts = ['a']", "'a' should be a valid number"),
        ("[feature.age]\ncuts = [nan]", "cuts has nan"),
        ("max_bins = true", "max_bins is wrong"),
        ("link = 'logistic'", "'logistic' should be 'logit'"),
        ("pdo = ", "as TOML: .*line 2"),
        ("config = 'other.toml'", "'config' is unknown"),
        ("[[holdout]]\nshares = 0.3", "'shares' of the hold-out is unknown. Did you mean 'share'"),
        ("holdout = 0.3", r"as a \[\[holdout\]\] table"),
        ("[[segments]]\nmin_iv = 0", "needs a value"),
        ("segment = 'region'\n[[segments]]\nvalue = 'north'\npdo = 10", "all segments share it"),
        ("segment = 'region'\n[[segments]]\nvalue = 'west'", "segment 'west', which has no rows"),
        ("[[segments]]\nvalue = 'north'", "no segment="),
    ],
)
def test_a_mistake_is_named(loans, text, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.fit(loans, config=f"target = 'bad'\n{text}\n")


def test_a_file_that_is_no_config_is_refused(loans, tmp_path, monkeypatch):
    path = tmp_path / "config.toml"
    monkeypatch.setattr(reading, "MAX_BYTES", 100)
    for content, message in [
        (None, "No such file"),
        (b"\xff", "UTF-8"),
        (b"#" * 101, "limit"),
        (b"", "target="),
    ]:
        if content is not None:
            path.write_bytes(content)
        with pytest.raises(ss.SqlscoreError, match=message):
            ss.fit(loans, config=path)


def test_the_command_writes_a_config_that_it_can_read(cli, tmp_path):
    source, first, again = tmp_path / "loans.csv", tmp_path / "first", tmp_path / "again"
    regions(1500).to_csv(source, index=False)
    options = ["--target", "bad", "--exclude", "id", "--pdo", "40", "--segment", "region"]
    assert cli("fit", source, *options, "--out", first, "--no-report").code == 0
    assert cli("fit", source, "--config", first / "config.toml", "--out", again, "--no-report").code == 0
    assert (again / "scorecard.sql").read_bytes() == (first / "scorecard.sql").read_bytes()
    (tmp_path / "own.toml").write_text("target = 'bad'\nfeatures = ['debt']\npdo = 40\n")
    cli("fit", source, "--config", tmp_path / "own.toml", "--pdo", "20", "--out", again, "--no-report")
    assert ss.load(again).scale.pdo == 20


@pytest.mark.parametrize(
    "flags", [["--holdout", "0.3", "--key", "id"], ["--period", "month", "--at", "2024-07"]]
)
def test_the_command_keeps_the_hold_out_of_a_config(cli, tmp_path, flags):
    source, first, again = tmp_path / "loans.csv", tmp_path / "first", tmp_path / "again"
    regions(1500).assign(month=lambda f: 202401 + f.index % 9).to_csv(source, index=False)
    cli("fit", source, "--target", "bad", *flags, "--out", first, "--no-report")
    run = cli("fit", source, "--config", first / "config.toml", "--out", again, "--no-report")
    assert "held out as the [[holdout]] table" in run.err
    assert ss.load(again).sql() == ss.load(first).sql() and ss.load(again).development.rows < 1200


def test_a_function_says_when_it_is_not_given_the_configs_split(loans):
    train, _ = loans.split(0.3, key="id", seed=2)
    config = ss.fit(train, target="bad", features="debt").config
    assert tomllib.loads(config)["holdout"] == [{"share": 0.3, "key": ["id"], "seed": 2}]
    for rows, said in [(train, 0), (loans, 1), (loans.split(0.3, key="id")[0], 1)]:
        with collect() as notes:
            ss.fit(rows, config=config)
        assert [each.code for each in notes].count("holdout_not_kept") == said


def test_several_bad_values_and_those_left_out_reach_every_path(loans):
    frame = loans.df()
    frame["status"] = np.where(frame.id % 5 == 0, "open", np.where(frame.bad, frame.id % 2, "paid"))
    plain, named = frame[frame.status != "open"].drop(columns="status"), frame.drop(columns="bad")
    coding, columns = (
        {"target": "status", "bad": ["0", "1"], "ignore": "open"},
        {"features": ["debt", "home"]},
    )
    for analysis in (ss.woe, ss.screen):
        found, right = analysis(named, **coding, **columns), analysis(plain, target="bad", **columns)
        pd.testing.assert_frame_equal(found.df(), right.df())
    model = ss.fit(named, **coding, **columns, segment="region")
    assert model.sql() == ss.fit(plain, target="bad", **columns, segment="region").sql()
    assert ss.fit(named, config=model.config).sql() == model.sql()


def test_derived_features_equal_the_same_columns_in_the_table(loans):
    derive, rows = {"load": "debt / NULLIF(age, 0)"}, loans.df().eval("load = debt / age")
    options = {"target": "bad", "features": ["load", "home"]}
    for analysis in (ss.woe, ss.screen):
        found = analysis(loans, derive=derive, **options)
        pd.testing.assert_frame_equal(found.df(), analysis(rows, **options).df())
    model, right = (
        ss.fit(t, derive=d, segment="region", **options) for t, d in [(loans, derive), (rows, None)]
    )
    assert model.score(loans).df().score.tolist() == right.score(rows).df().score.tolist()
    pd.testing.assert_frame_equal(model.gain(loans).df(), right.gain(rows).df())


@pytest.mark.parametrize("segment", [None, "region"])
def test_population_rate_gives_the_populations_mean_pd(segment):
    everyone = regions(12_000)
    sample = everyone[(everyone.bad == 1) | (everyone.index % 4 == 0)]
    model = ss.fit(sample, target="bad", exclude="id", segment=segment, population_rate=everyone.bad.mean())
    assert model.score(everyone).df().pd.mean() == pytest.approx(everyone.bad.mean(), rel=0.04)
