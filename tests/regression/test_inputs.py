"""Missing, unseen, redundant and separating inputs never give a quiet number."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import sqlscore as ss
from sqlscore.sql import DIALECTS
from tests.regression.samples import INPUTS, design, loans, units


def regress(frame, **options):
    return ss.regress(frame, **{"target": "bad", "margins": False, **options})


@pytest.fixture(scope="module")
def model():
    return ss.regress(loans(), target="bad", **INPUTS)


def with_gaps():
    frame = loans().astype({"age": float})
    frame.loc[:39, "age"], frame.loc[40, "age"], frame.loc[30:59, "home"] = np.nan, np.inf, None
    return frame


def test_rows_with_a_missing_input_are_counted_and_left_out():
    found, complete = regress(with_gaps(), **INPUTS), regress(loans()[60:], **INPUTS)
    assert "60 of 600 rows have a missing or infinite input: age (41), home (30)" in found.notes[0]
    assert found.statistics == pytest.approx(complete.statistics)
    assert found.expression() == complete.expression()


def test_an_indicator_keeps_those_rows():
    frame = with_gaps()
    found = regress(frame, missing="indicator", **INPUTS)
    age = frame.age.replace(np.inf, np.nan)
    x = design(frame.assign(age=age.fillna(age.mean())))
    x = x.assign(**{"age is missing": age.isna() * 1.0, "home is missing": frame.home.isna() * 1.0})
    table = found.coefficients
    expected = sm.Logit(frame.bad, x[table.term]).fit(disp=False)
    assert_allclose(table.coefficient * units(table.term), expected.params, rtol=1e-6)
    assert_allclose(found.score(frame).df().pd, expected.predict(), atol=0.005)


def test_a_dummy_for_missing_values_gives_way_where_it_would_separate():
    frame = loans().astype({"age": float})
    frame.loc[:49, ["age", "amount"]] = np.nan
    frame.loc[frame.index[frame.bad == 0][-2:], "amount"] = np.nan
    found = regress(frame, numeric=["age", "amount"], missing="indicator")
    assert list(found.coefficients.term) == ["intercept", "age", "age is missing", "amount"]
    assert any("would not converge: 'amount is missing'" in each for each in found.notes)


def test_what_the_fit_never_saw_is_scored_at_the_average_and_counted(model):
    frame, table = loans(), model.coefficients.set_index("term").coefficient
    rows = pd.DataFrame({"age": [None, np.inf, -np.inf, 1e300], "home": [None, "boat", "Own", "own "]})
    scored = model.score(rows.assign(amount=frame.amount.mean(), phone=frame.phone.mean()))
    predictor = design(frame).mean() @ (table * units(table.index))
    assert set(scored.df().score) == {round(model.scale.offset - model.scale.factor * predictor)}
    for said in [
        "3 rows have an infinite 'age'",
        "1 rows have a missing 'age'",
        "3 rows have an unseen level",
    ]:
        assert said in scored.notes[0]


def test_a_huge_value_is_held_at_the_end_of_the_scale_and_counted(model):
    scored = model.score(loans(2).assign(amount=[9e99, -9e99]))
    assert tuple(scored.df().score) == model.reach
    assert "'amount' in 2 rows" in scored.notes[0]


def test_linear_predictions_outside_0_to_1_are_held_and_counted():
    found = regress(loans(), link="linear", **INPUTS)
    scored = found.score(loans(3).assign(age=[150, 40, 40], amount=[0, 3e6, 3e7]))
    assert scored.df().pd[[0, 2]].tolist() == pytest.approx([0, 1], abs=3e-4)
    assert scored.df().pd.between(0, 1).all()
    assert any("outside 0 to 1 for 2 rows" in each for each in scored.notes)


def test_a_redundant_term_is_named_and_dropped(model):
    frame = loans().assign(twice=lambda f: 2 * f.age + 1e-6 * f.amount - 7, place=lambda f: f.home)
    found = regress(frame, numeric=[*INPUTS["numeric"], "twice"], categorical=["home", "place"])
    assert "'twice' (it follows from 'amount', 'age')" in found.notes[0]
    assert list(found.left_out.feature) == ["twice", "place"]
    assert found.expression() == model.expression()


@pytest.mark.parametrize("link", ["probit", "cloglog"])
def test_separation_by_a_number_is_refused_by_name(link):
    frame = loans(200).assign(arrears=lambda f: f.bad * (f.age > 50) * f.age / 10)
    with pytest.raises(ss.SqlscoreError, match="coefficient of 'arrears' grows without end"):
        regress(frame, numeric=["age", "arrears"], link=link)


def test_separation_by_two_numbers_together_is_refused_by_name():
    frame = loans(200).assign(bad=lambda f: (f.amount / 1e5 > f.age).astype(int))
    with pytest.raises(ss.SqlscoreError, match="'amount', 'age'|'age', 'amount'"):
        regress(frame, numeric=["amount", "age"])


def test_a_level_with_no_bads_is_refused_if_named_and_else_left_out():
    frame = loans().drop(columns="grade").assign(id=range(600), copy=lambda f: f.bad)
    frame.loc[frame.index[frame.bad == 0][:3], "home"] = "boat"
    with pytest.raises(ss.SqlscoreError, match="all 3 rows with home=boat are good"):
        regress(frame, **INPUTS)
    found = regress(frame, exclude="times")
    assert list(found.types) == ["amount", "age", "phone"]
    reasons = found.left_out.set_index("feature").reason
    assert "home=boat" in reasons["home"] and "leak" in reasons["copy"] and "identifier" in reasons["id"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"numeric": "home"}, "must hold numbers"),
        ({"numeric": "age", "categorical": "age"}, "both numeric and categorical"),
        ({"numeric": "bad"}, "is the target"),
        ({"link": "tobit"}, "Choose from"),
        ({"scale": "probability", "pdo": 40}, "no anchor, odds or pdo"),
        ({"numeric": "age", "weight": "tiny"}, "too few"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        regress(loans(100).assign(tiny=0.01), **options)


def test_awkward_names_and_levels():
    names = {"amount": "w", "age": 'a"b', "phone": "v1", "home": "order", "bad": "x1"}
    frame = loans().replace({"home": {"free": "", "own": "O'Neil", "rent": "{{ x }}"}}).rename(columns=names)
    found = regress(frame, target="x1", numeric=["w", 'a"b', "v1"], categorical="order", margins=True)
    assert list(found.coefficients.term[-2:]) == ["order=O'Neil", "order={{ x }}"]
    assert found.score(frame).df().score.equals(regress(loans(), **INPUTS).score(loans()).df().score)


def test_save_load_print_and_monitor(model, tmp_path):
    model.save(tmp_path / "model.json")
    loaded = ss.load(tmp_path)
    assert loaded == model
    assert all(loaded.expression(each) == model.expression(each) for each in DIALECTS)
    assert list(loaded.tables()) == ["Coefficients", "Odds ratios", "Marginal effects", "Statistics"]
    drift = ss.monitor(loaded, loans().assign(month=202401), period="month").df()
    assert set(drift.feature) >= set(model.types) and drift.psi.max() < 1e-12
    file = json.loads((tmp_path / "model.json").read_text())
    file["model"]["equation"]["categories"][0]["effects"].pop()
    (tmp_path / "model.json").write_text(json.dumps(file))
    with pytest.raises(ss.SqlscoreError, match="an effect for each of its bins"):
        ss.load(tmp_path)
