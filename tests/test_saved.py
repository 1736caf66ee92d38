"""What a release saved or offered still works. Files in `saved/` are added to, and never rewritten."""

import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.model import storage

SAVED = Path(__file__).parent / "saved"
MODELS = sorted(SAVED.glob("format_*/*.json"))


def expected(folder, name):
    return pd.read_csv(folder / "scores.csv")[[f"{name} score", f"{name} pd"]].to_numpy()


def scored(model, folder):
    return model.score(folder / "rows.csv").df()[["score", "pd"]].to_numpy(float)


@pytest.mark.parametrize("file", MODELS, ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_a_saved_model_opens_whole_and_scores_the_same(file):
    model = ss.load(file)
    assert model._repr_html_()
    table = model.score(file.parent / "rows.csv")
    assert table.schema == table.db.describe(table.query)
    assert scored(model, file.parent) == pytest.approx(
        expected(file.parent, file.stem), abs=1e-12, nan_ok=True
    )


def test_a_saved_policy_decides_the_same():
    folder = SAVED / "format_2"
    right = pd.read_csv(folder / "decisions.csv")
    found = ss.load(folder / "policy.json").score(folder / "rows.csv", reasons=2).df(list(right))
    assert found.fillna("").to_numpy().tolist() == right.fillna("").to_numpy().tolist()


def test_each_kind_has_a_sample_in_the_current_format():
    kinds = {ss.load(file).kind for file in MODELS if file.parent.name == f"format_{storage.FORMAT}"}
    assert kinds == {name for name, kind in storage.KINDS.items() if kind.__module__.startswith("sqlscore.")}


@pytest.mark.parametrize("file", sorted(SAVED.glob("format_*/*.toml")), ids=lambda file: file.stem)
def test_a_saved_config_gives_a_model_that_scores_the_same(file):
    model = ss.fit(SAVED / "format_1/development.csv", config=file)
    assert scored(model, file.parent) == pytest.approx(
        expected(file.parent, file.stem), abs=1e-12, nan_ok=True
    )


def test_no_parameter_of_a_release_has_gone_or_moved():
    for name, released in json.loads((SAVED / "parameters.json").read_text()).items():
        owner, _, method = name.partition(".")
        function = getattr(getattr(ss, owner), method) if method else getattr(ss, owner)
        present = list(inspect.signature(function).parameters)
        positional, _, keywords = (part.split() for part in released.partition("*"))
        assert present[: len(positional)] == positional and set(keywords) <= set(present), name
