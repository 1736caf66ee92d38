from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from tests.loans import from_counts, loans

SAVED = Path(__file__).parents[1] / "saved/format_1"
SPELLINGS = [[0, 1], [0.0, 1.0], [False, True], ["0", "1"], ["0.0", "1.0"], ["false", "TRUE"]]


def fitted(levels):
    counts = {level: (300, (30, 300, 100)[n]) for n, level in enumerate(levels)}
    return ss.fit(from_counts(counts), target="bad")


def scores(model, values):
    return model.score(pd.DataFrame({"x": values})).df().score.tolist()


@cache
def card():
    return ss.fit(loans(), target="bad")


@pytest.mark.parametrize("levels", [[0, 1], [False, True], ["0", "1", "X"], ["False", "True", "X"]], ids=str)
def test_the_same_value_in_another_type_scores_the_same(levels):
    model = fitted(levels)
    right = scores(model, [*levels[:2], None])
    assert len(set(right)) == 3
    for values in SPELLINGS:
        assert scores(model, [*values, None]) == right, values


def test_inputs_are_converted_on_every_engine(engine):
    frame = loans().assign(
        home=lambda f: f.home.map({"own": "01", "rent": "2", "family": "2.5", "other": "X"})
    )
    model, rows = ss.fit(frame, target="bad"), frame.query("home != 'X'").head(60)
    rows = rows.assign(home=rows.home.where(rows.id % 9 > 0, "7"))
    other = rows.assign(home=rows.home.astype(float), age=rows.age.map(" {:.1f}".format))
    scored = model.score(engine.load(other)).df().sort_values("id")
    assert scored.score.tolist() == model.score(rows).df().score.tolist()
    assert scored.age.tolist() == other.age.tolist()


@pytest.mark.parametrize("name", ["regression", "boosting", "distance", "segmented"])
def test_every_kind_converts_its_inputs_and_names_a_change_of_unit(name):
    model, rows = ss.load(SAVED / f"{name}.json"), pd.read_csv(SAVED / "development.csv")
    other = rows.assign(age=rows.age.astype(str), noise=rows.noise == 1)
    assert model.score(other).df().score.tolist() == model.score(rows).df().score.tolist()
    said = model.score(rows.assign(age=rows.age * 12)).notes
    assert {each.column for each in said if each.code == "deserted_bins"} == {"age"}


def test_codes_stay_apart():
    model = fitted(["007", "7", "8"])
    assert len(set(scores(model, ["007", "7", "08"]))) == 3
    with pytest.raises(ss.SqlscoreError, match="keeps '007', '7' apart|keeps '7', '007' apart"):
        scores(model, [7, 8])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ratio": lambda f: f.ratio * 100}, "'ratio' are in its highest bin"),
        ({"income": lambda f: f.income / 1000}, "'income' are in its lowest bin"),
        ({"income": lambda f: f.income.where(f.id % 50 == 0)}, "'income' is missing in 98%"),
        ({"age": lambda f: np.where(f.id % 2, 0, f.age * 365)}, "'age' are in its lowest and highest bins"),
    ],
)
def test_an_input_that_has_left_its_bins_is_named(change, words):
    (said,) = card().score(loans(seed=1).assign(**change)).notes
    assert words in said and said.severity == "warning"


def test_a_few_rows_or_a_mild_drift_are_not_called_a_change_of_unit():
    assert card().score(loans(seed=1).nsmallest(10, "ratio")).notes == ()
    assert card().score(loans(seed=1).assign(income=lambda f: f.income * 1.5)).notes == ()
