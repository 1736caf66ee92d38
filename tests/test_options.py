"""A value of the wrong type is refused by its option's name, and any form of the right type is taken."""

import inspect
import pickle
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.notes import Note, collect, note
from sqlscore.options import Options, choices, hints_of, meanings, takes


@dataclass(frozen=True)
class Example(Options):
    """Some options.

    Args:
        share: how much to keep.
    """

    share: float = 0.5
    count: int | None = None
    strict: bool = False
    names: str | Sequence[str] | None = None
    cuts: Mapping[str, Sequence[float]] | None = None


@pytest.mark.parametrize(
    ("option", "given", "plain"),
    [
        ("share", np.float32(0.25), 0.25),
        ("share", Decimal("0.25"), 0.25),
        ("count", np.int64(3), 3),
        ("count", 3.0, 3),
        ("strict", np.True_, True),
        ("strict", 0, False),
        ("names", "age", "age"),
        ("names", iter(["age"]), ["age"]),
        ("names", pd.Index(["age", "home"]), ["age", "home"]),
        ("names", {"age": 1}.keys(), ["age"]),
        ("cuts", {"age": np.array([25, 40])}, {"age": [25, 40]}),
    ],
)
def test_any_form_of_the_right_type_becomes_plain(option, given, plain):
    found = getattr(Example(**{option: given}), option)
    assert found == plain and type(found) is type(plain)


@pytest.mark.parametrize(
    ("option", "given", "message"),
    [
        ("share", "4%", "share must be a number, not '4%'. .*how much to keep"),
        ("share", None, "share must be a number, not None"),
        ("count", 2.5, "count must be a whole number"),
        ("count", {}, "count must be a number"),
        ("strict", "false", "strict must be True or False"),
        ("names", [["age"]], "Each of names must be text"),
        ("cuts", [25, 40], "cuts must be a mapping"),
        ("cuts", {"age": ["young"]}, r"Each of cuts\['age'\] must be a finite number, not 'young'"),
    ],
)
def test_the_wrong_type_is_refused_by_name(option, given, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        Example(**{option: given})


def test_a_function_has_the_meanings_of_its_options():
    @takes(Example)
    def function(table, *, share=Example.share): ...

    assert meanings(function)["share"] == "how much to keep."


@pytest.mark.parametrize("name", [name for name in ss.__all__ if name.islower()])
def test_every_public_function_refuses_text_for_a_number_or_a_switch(name):
    function = getattr(ss, name)
    for option, annotation in hints_of(function).items():
        if option in inspect.signature(function).parameters and choices(annotation) in (
            [int],
            [float],
            [bool],
        ):
            with pytest.raises(ss.SqlscoreError, match=f"^{option} must be"):
                function(**{option: "many"})


def test_a_note_is_text_with_a_code_and_stays_so_when_copied():
    with collect(quiet=True) as notes:
        note("'age' is odd.", "odd", "warning", "age")
    for each in (notes[0], deepcopy(notes[0]), pickle.loads(pickle.dumps(notes[0]))):
        assert isinstance(each, Note) and each == "'age' is odd."
        assert (each.code, each.severity, each.column) == ("odd", "warning", "age")
