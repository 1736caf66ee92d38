"""The reference page is whole, and is what the docstrings say today."""

import json
from pathlib import Path

import sqlscore as ss
from docs import reference
from sqlscore.options import meanings

FUNCTIONS = {name: each for name, each in reference.entries() if not reference.is_property(each)}
KEPT = json.loads((Path(__file__).parent / "saved/parameters.json").read_text())


def test_the_page_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run python docs/reference.py"


def test_everything_public_has_a_line_of_meaning():
    assert [name for name, each in reference.entries() if not reference.summary(each)] == []
    bare = [
        f"{name}: {key}"
        for name, each in FUNCTIONS.items()
        for key, said in meanings(each).items()
        if not said
    ]
    assert bare == []


def test_each_public_keyword_is_listed_as_kept():
    new = {
        name: set(meanings(each)) - set(KEPT.get(name, "").split())
        for name, each in FUNCTIONS.items()
        if name.partition(".")[0] in ss.__all__
    }
    assert {name: keywords for name, keywords in new.items() if keywords} == {}
