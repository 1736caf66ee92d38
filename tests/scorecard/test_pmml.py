"""An independent evaluator, pypmml, gives from the PMML what the SQL gives."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss

LEVELS = ["O'Neil", 'a"b', "<&>", "C:\\x", "ñ", "a ", "a", "A"]
POLICY = {
    "approve": 520,
    "review": 500,
    "grades": {"A & <1>": 0.1, "B": 0.3, "C": 1},
    "rules": {"Under <21>": "age < 21", "No income": "NOT (income > 900 OR home IN ('a ', '<&>'))"},
    "reason_texts": {"home": 'Home is "rented" & <new>', "debt": "Debt", "age": "Debt"},
}


@pytest.fixture(scope="module")
def evaluate():
    pypmml = pytest.importorskip("pypmml")
    if not shutil.which("java"):
        pytest.skip("pypmml needs Java")

    def run(text, rows):
        # pypmml reads a JSON null as false in a flag, so a missing value is left out of its record.
        records = [{k: v for k, v in row.items() if not pd.isna(v)} for row in rows.to_dict("records")]
        return pd.DataFrame(json.loads(pypmml.Model.fromString(text).predict(json.dumps(records))))

    yield run
    pypmml.Model.close()


def book(rows=3000, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": random.integers(18, 75, rows),
            "debt": random.integers(0, 40, rows) * 100.0,
            "income": random.integers(0, 40, rows) * 100.0,
            "rate": (random.integers(1, 9, rows) / 10).astype("float32"),
            "home": random.choice(LEVELS, rows),
            "owner": random.random(rows) < 0.5,
        }
    )
    risk = frame.debt / 1500 - frame.income / 2000 - frame.age / 30 + 2 * frame.rate - frame.owner / 2
    frame["bad"] = (risk + frame.home.map(LEVELS.index) / 5 + random.logistic(size=rows) > 1) * 1
    frame.loc[::13, "debt"], frame.loc[::7, "income"], frame.loc[::17, "home"] = -9, np.nan, None
    return frame


def new_rows():
    rows = book(150, seed=1).drop(columns="bad").astype({"age": float, "owner": "boolean"})
    rows.loc[:5, "home"], rows.loc[3:9, "age"], rows.loc[8:12, "owner"] = "never seen", np.nan, None
    return rows


def assert_same(evaluate, model, rows, reasons=4):
    found = evaluate(model.pmml(reasons=reasons), rows[list(model.inputs)])
    expected = model.score(rows, reasons=reasons, check=False).df().drop(columns=list(rows))
    assert {name for name in found if not name.startswith("sqlscore_")} == set(expected)
    for name in expected:
        if name in ("score", "pd"):
            np.testing.assert_allclose(found[name].astype(float), expected[name].astype(float), rtol=1e-12)
        else:
            assert list(found[name].fillna("none")) == list(expected[name].astype(object).fillna("none")), (
                name
            )


@pytest.fixture(scope="module")
def card():
    return ss.fit(book(), target="bad", special={"debt": [-9]}, groups={"home": [LEVELS[:3], LEVELS[3:6]]})


def test_scores_and_reasons_with_missing_values_codes_and_unseen_levels(evaluate, card):
    assert len(card.features) == 6
    assert_same(evaluate, card, new_rows(), reasons=7)


@pytest.mark.parametrize("against", ["best", "average"])
def test_grades_decisions_rules_and_reason_texts(evaluate, card, against):
    assert_same(evaluate, card.with_policy(**POLICY, reasons_against=against), new_rows())


def test_derived_features_keep_sqls_nulls(evaluate):
    derive = {
        "dti": "debt / NULLIF(income, 0)",
        "size": "ROUND(LN(GREATEST(dti, 0.1)) + SQRT(debt) / 50 - age % 7 * SIGN(-debt), 1)",
        "kind": "CASE WHEN income < 1500 AND owner THEN 'low' WHEN home LIKE 'O%' THEN 'o' "
        "ELSE UPPER(home) END",
        "spare": "COALESCE(income - debt, 0) // 300 + (rate <= 0.3)",
    }
    model = ss.fit(
        book(), target="bad", derive=derive, features=list(derive), selection="none", link="probit"
    )
    assert_same(evaluate, model, new_rows())


def test_an_imported_card_with_fractional_points_and_cuts_that_belong_below(evaluate, tmp_path):
    sheet = {
        "feature": ["age"] * 3 + ["debt"] * 3,
        "bin": ["(-inf, 30]", "(30, inf)", "missing", "(-inf, 1000)", "[1000, inf)", "missing"],
        "points": [250.1, 270.25, 240.7, 260.2, 240.05, 250.3],
    }
    pd.DataFrame(sheet).to_csv(tmp_path / "points.csv", index=False)
    assert_same(evaluate, ss.import_card(tmp_path / "points.csv").with_policy(approve=510.3), new_rows())


def test_an_offset(evaluate):
    model = ss.fit(book().assign(rate=lambda f: f.rate * 2 - 1), target="bad", offset="rate", method="joint")
    assert_same(evaluate, model, new_rows().assign(rate=lambda f: f.rate.where(f.index % 9 > 0) * 30))


@pytest.mark.parametrize("segment", ["owner", "age < 40"])
def test_segments_and_the_rows_that_are_in_none(evaluate, segment):
    model = ss.fit(book(), target="bad", segment=segment, features=["age", "debt", "home"])
    assert_same(evaluate, model.with_policy(**POLICY), new_rows())


def test_what_pmml_cannot_express_is_refused_by_name():
    rows = book().assign(opened=pd.Timestamp("2024-01-01") + pd.to_timedelta(book().debt, "D"))
    with pytest.raises(ss.SqlscoreError, match="the derived feature 'year'"):
        ss.fit(rows, target="bad", derive={"year": "YEAR(opened)"}, features="year").pmml()
    with pytest.raises(ss.SqlscoreError, match=r"the feature 'home'.*control character"):
        ss.fit(rows.replace({"home": {"a": "a\x01"}}), target="bad", features="home").pmml()
    with pytest.raises(ss.SqlscoreError, match="regression"):
        ss.regress(rows, target="bad", numeric="age").pmml()


def test_the_command_prints_a_scorecard_with_reason_codes(card, tmp_path, cli):
    card.save(tmp_path / "model.json")
    root = ElementTree.fromstring(cli("pmml", tmp_path / "model.json", "--reasons", "2").out)
    assert root.tag == "{http://www.dmg.org/PMML-4_4}PMML"
    codes = [each.get("reasonCode") for each in root.findall("{*}Scorecard/*/{*}Characteristic")]
    assert codes == list(card.types) and len(root.findall(".//*[@feature='reasonCode']")) == 2
