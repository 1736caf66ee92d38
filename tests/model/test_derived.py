import datetime
import json
import math

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.model import storage
from sqlscore.model.derived import derive_features
from tests.model.decided import applicants, card, with_dti

ROWS = pd.DataFrame(
    {
        "id": [1, 2, 3, 4],
        "a": pd.array([7, -7, 2_000_000_000, None], "Int32"),
        "b": pd.array([2, 2, 0, 5], "Int32"),
        "x": [2.5, -2.5, 0.0, math.nan],
        "t": ["Own", "own", " 36 months", None],
        "opened": [
            datetime.date(*each) for each in [(2023, 12, 31), (2020, 2, 28), (1899, 3, 1), (2024, 1, 1)]
        ],
        "applied": [datetime.date(2024, 3, 1)] * 4,
    }
)
VALUES = {
    "a / b": [3.5, -3.5, None, None],
    "a // b": [3, -3, None, None],
    "a % b": [1, -1, None, None],
    "a * a": [49, 49, 4e18, None],
    "1 - (b - 3) / -(2 * 2)": [0.75, 0.75, 0.25, 1.5],
    "ROUND(x)": [3, -3, 0, None],
    "ROUND(a / 3, 1)": [2.3, -2.3, 666666666.7, None],
    "COALESCE(x, -1)": [2.5, -2.5, 0, -1],
    "GREATEST(a, b, 3)": [7, 3, 2e9, 5],
    "LN(x) + SQRT(x) + LOG10(x)": [math.log(2.5) + 2.5**0.5 + math.log10(2.5), None, None, None],
    "POWER(x, -0.5) * EXP(b)": [2.5**-0.5 * math.exp(2), None, None, None],
    "FLOOR(x) + ABS(SIGN(x))": [3, -2, 0, None],
    "x > 0": [1, 0, 0, None],
    "(a BETWEEN 0 AND 7) + (x IS NOT NULL) + (b NOT IN (2, 3))": [2, 1, 2, None],
    "CASE t WHEN 'own' THEN 1 ELSE 0 END": [0, 1, 0, 0],
    "IF(t LIKE 'O%', 'big', LOWER(LEFT(TRIM(t), 2)) || '!')": ["big", "ow!", "36!", None],
    "CASE WHEN t LIKE ' %' THEN CAST(REPLACE(t, 'months', '') AS INT) END": [None, None, 36, None],
    "applied - opened": [(each - start).days for each, start in zip(ROWS.applied, ROWS.opened, strict=True)],
    "DATE_DIFF('month', opened, applied)": [3, 49, 1500, 2],
    "(opened < '2023-12-31') * YEAR(opened)": [0, 2020, 1899, 0],
    "f0 * 2": [7, -7, None, None],
}


def test_an_expression_gives_the_same_value_on_every_engine(engine):
    derive = {f"f{n}": sql for n, sql in enumerate(VALUES)}
    found = derive_features(engine.load(ROWS), derive, None)[0].df(["id", *derive]).sort_values("id")
    for name, sql in derive.items():
        right = pd.Series(VALUES[sql], dtype=found[name].dtype if sql.startswith("IF") else float)
        pd.testing.assert_series_equal(
            found[name].astype(right.dtype), right, check_names=False, check_index=False, rtol=1e-12, obj=sql
        )


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("debt / SUM(debt)", "an aggregate"),
        ("debt - AVG(debt) OVER ()", "a window"),
        ("(SELECT 1)", "a subquery"),
        ("debt; DROP TABLE loans", "a second statement"),
        ("debt * BAD", "the target 'bad'"),
        ("debt * RANDOM()", "changes from run to run"),
        ("dept / 2", "Did you mean 'debt'"),
        ("debt +", "not a SQL expression"),
        ("getenv('HOME')", "cannot be made to give the same value"),
        ("home + 1", "home is text, where a number is needed"),
    ],
)
def test_what_is_no_expression_of_the_row_is_refused_by_name(sql, message):
    with pytest.raises(ss.SqlscoreError, match=f"'odd' is refused.*{message}"):
        ss.fit(applicants(50), target="bad", derive={"odd": sql})


def test_a_derived_feature_hides_no_column():
    with pytest.raises(ss.SqlscoreError, match="no column has, and not 'Debt'"):
        ss.fit(applicants(50), target="bad", derive={"Debt": "debt * 2"})


def test_it_is_the_card_of_the_column_and_needs_only_what_it_reads(db):
    plain = ss.fit(with_dti(applicants()), target="bad", features=["age", "home", "dti"])
    pd.testing.assert_frame_equal(card().points, plain.points)
    new = applicants(200, seed=1)
    right = plain.score(with_dti(new)).df().score.tolist()
    raw = new[["age", "home", "debt", "income"]]
    scored = card().score(raw).df()
    assert list(scored) == [*raw, "score", "pd"] and scored.score.tolist() == right
    assert card().score(raw.assign(dti=0.0)).df().score.tolist() == right
    db.frame(raw).write("applications")
    assert db.query(f"SELECT {card().expression()} AS s FROM applications").df().s.tolist() == right
    with pytest.raises(ss.SqlscoreError, match="needs 'debt'"):
        card().score(raw.drop(columns="debt"))


def test_a_file_cannot_bring_other_sql_in_by_a_derived_feature(tmp_path):
    card().save(file := tmp_path / "model.json")
    data = json.loads(file.read_text())
    data["model"]["derived"][0]["sql"] = "(SELECT COUNT(*) FROM secrets)"
    file.write_text(json.dumps(data | {"checksum": storage.checksum(data["model"])}))
    with pytest.raises(ss.SqlscoreError, match="a subquery"):
        ss.load(file)


def test_segments_may_be_derived_and_read_derived_features():
    derive = {"dti": "debt / income", "older": "age >= 45"}
    model = ss.fit(applicants(), target="bad", derive=derive, features=["home", "dti"], segment="older")
    scored = model.score(applicants(), woe=True).df()
    counts = {score: goods + bads for score, goods, bads in model.development.scores}
    assert scored.score.value_counts().to_dict() == counts
    own = model.models["1"].score(applicants().query("age >= 45"), woe=True).df()
    assert own.dti_woe.tolist() == scored.query("age >= 45").dti_woe.tolist()
    assert model.gain(applicants(seed=1)).df().gini[0] > 0.3
    with pytest.raises(ss.SqlscoreError, match="cannot read the derived feature 'dti'"):
        ss.fit(applicants(), target="bad", derive=derive, segment="COALESCE(dti, 0) > 0.3")
