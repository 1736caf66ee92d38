import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import sqlscore as ss
from sqlscore import fairness
from tests.review.test_monitoring import applications
from tests.validation.samples import assert_same, book, check_groups, repeated

OPTIONS = {"score": "score", "cutoff": 600, "target": "bad", "group": "sex"}


def people(rows=400):
    return book(rows).assign(sex=lambda f: np.select([f.old < 47, f.old < 55], ["f", "m"], "x"))


def test_the_young_against_the_rest_in_the_german_data(data):
    frame = pd.read_csv(data / "german_scores.csv").assign(
        age=ss.connect().file(data / "kredit_lmu.csv").df()["alter"]
    )
    table = fairness(frame, score="score", group="age < 25", reference=False, cutoff=700, target="bad").df()
    assert list(table)[:5] == ["group", "rows", "approval_rate", "air", "smd"]
    assert table[["rows", "approved"]].to_numpy().tolist() == [[850, 519], [150, 60]]
    assert (table.air.tolist(), table.smd.tolist()) == (
        approx([1, 0.655106]),
        approx([0, -0.466186], abs=1e-6),
    )
    assert table.goods_approved.tolist() == approx([0.736928, 0.545455], abs=1e-6)
    assert table.flag.fillna("").tolist() == ["", "air under 0.8"]


@pytest.mark.parametrize(("option", "cutoff", "sign"), [("score", 600, 1), ("pd", 0.3, -1)])
def test_figures_and_intervals_equal_scipy_and_statsmodels(db, option, cutoff, sign):
    frame = people().assign(safety=lambda f: sign * f[option], bad=lambda f: f.bad.where(f.times > 0))
    frame["approved"] = frame.safety >= sign * cutoff
    result = fairness(
        db.frame(frame), group="sex", cutoff=cutoff, target="bad", confidence=0.9, **{option: option}
    )
    row, own, other = (
        result.df().set_index("group").loc["f"],
        frame[frame.sex == "f"],
        frame[frame.sex == "m"],
    )
    assert "largest group, 'm'" in result.notes[-2] and "as often as 'x'" in result.notes[-1]
    risk = stats.contingency.relative_risk(own.approved.sum(), len(own), other.approved.sum(), len(other))
    assert row.air == approx(risk.relative_risk)
    assert (row.air_low, row.air_high) == approx(tuple(risk.confidence_interval(0.9)), rel=0.1)
    inverse = 1 / len(own) + 1 / len(other)
    assert row.smd == approx(stats.ttest_ind(own.safety, other.safety).statistic * inverse**0.5)
    error = (inverse + row.smd**2 / (2 * (len(own) + len(other)))) ** 0.5
    assert (row.smd_low, row.smd_high) == approx(stats.norm.interval(0.9, row.smd, error))
    rates = {
        "approval_rate": own.approved,
        "good_error": ~own.approved[own.bad == 0],
        "bad_error": own.approved[own.bad == 1],
    }
    for name, hits in rates.items():
        wanted = hits.mean(), *proportion_confint(hits.sum(), len(hits), 0.1, "wilson")
        assert row[[name, f"{name}_low", f"{name}_high"]].tolist() == approx(wanted)
    assert row.approved_bad_rate == approx(own.bad[own.approved].mean())


@pytest.mark.parametrize("rate", [0.3, 0.93])
def test_the_interval_of_air_covers_the_truth_in_a_small_group(rate):
    draws, random = 1000, np.random.default_rng(0)
    own, other = random.binomial(20, rate, draws), random.binomial(500, 0.7, draws)
    frame = pd.DataFrame({"draw": [*range(draws)] * 4, "n": [*own, *(20 - own), *other, *(500 - other)]})
    frame = frame.assign(sex=np.repeat(["f", "m"], 2 * draws), score=np.repeat([1, 0, 1, 0], draws))
    found = (
        fairness(frame, score="score", group="sex", cutoff=1, weight="n", by="draw")
        .df()
        .query("group == 'f'")
    )
    assert 0.92 < ((found.air_low < rate / 0.7) & (rate / 0.7 < found.air_high)).mean() < 0.985


def test_weights_count_as_rows_and_sampling_weights_add_no_certainty():
    frame = people()
    assert_same(fairness(frame, weight="times", **OPTIONS).df(), fairness(repeated(frame), **OPTIONS).df())
    sampled = fairness(frame.assign(w=0.01), weight="w", sampling_weights=True, **OPTIONS).df()
    counts = ["rows", "bads", "approved"]
    assert_same(sampled.drop(columns=counts), fairness(frame, **OPTIONS).df().drop(columns=counts))


def test_small_missing_and_never_approved_groups_are_said():
    frame = people().assign(sex=lambda f: f.sex.mask(f.score < 565, "few").mask(f.index < 40))
    result = fairness(frame, reference="M", **OPTIONS)
    row = result.df().set_index("group").loc["few"]
    assert (row.flag, row.air, row.air_low) == ("few rows", 0, 0) and 0 < row.air_high < 1
    assert [each.code for each in result.notes] == ["no_group", "small_groups", "reference_behind"]
    against_none = fairness(frame, reference="few", **OPTIONS)
    assert against_none.df().air.isna().all() and against_none.notes[-1].code == "no_reference"


def test_a_model_splits_the_gap_by_feature_and_its_policy_decides():
    frame = applications(1500, 0).assign(sex=lambda f: np.where(f.income + f.times > 1, "m", "f"), score=0)
    card = ss.fit(frame, target="bad", features=["income", "age", "home"])
    live = card.with_policy(approve=520, rules={"Young": "age < 25"})
    row = fairness(frame, model=live, group="sex", reference="m").df().iloc[1]
    scored = live.score(frame, points=True, prefix="new_").df()
    means = scored.groupby("sex").mean(numeric_only=True)
    for name in card.types:
        assert row[f"{name}_gap"] == approx(-means[f"new_{name}_points"].diff()["m"])
    assert row.score_gap == approx(row[["income_gap", "age_gap", "home_gap"]].sum())
    assert row.approval_rate == approx((scored.new_decision[scored.sex == "f"] == "approve").mean())
    assert row.bads == frame.bad[frame.sex == "f"].sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "male"}, "'male' is not a group of 'sex'. Choose from 'm', 'f', 'x'"),
        ({"group": "pd"}, "over 100 values"),
        ({"group": "score > 0"}, "holds only True"),
        ({"group": "sec"}, "Did you mean 'sex'"),
        ({"cutoff": None}, "Say who is approved"),
        ({"score": None, "model": "card.json"}, "sqlscore.load"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        fairness(people(), **{**OPTIONS, **options})


def test_the_command_takes_a_saved_model_and_a_reference_as_text(cli, tmp_path):
    frame = applications(1500, 0)
    frame.to_csv(tmp_path / "rows.csv", index=False)
    ss.fit(frame, target="bad", features="income").save(tmp_path / "model.json")
    options = ["--model", tmp_path / "model.json", "--group", "times", "--reference", "2", "--cutoff", "520"]
    done = cli("fairness", tmp_path / "rows.csv", *options, "--format", "json")
    assert [(row["group"], row["air"] == 1) for row in json.loads(done.out)] == [
        (2, True),
        (0, False),
        (1, False),
    ]


def test_groups_on_every_engine(engine):
    check_groups(
        engine, fairness, people(200), reference="m", weight="undo", sampling_weights=True, **OPTIONS
    )
