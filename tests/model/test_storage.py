import copy
import json
import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.model import storage
from sqlscore.notes import Note
from sqlscore.sql import DIALECTS
from tests.loans import loans


@pytest.fixture(scope="module")
def card():
    return ss.fit(loans(), target="bad", special=[-9], cuts={"ratio": [0.1, 1 / 3]})


@pytest.fixture
def file(card, tmp_path):
    card.save(tmp_path / "model.json")
    return tmp_path / "model.json"


def rewrite(file, data, sign=False):
    if sign:
        data["checksum"] = storage.checksum(data["model"])
    file.write_text(json.dumps(data))


def test_save_then_load_gives_the_same_sql_byte_for_byte(card, file):
    loaded = ss.load(file)
    assert loaded == card == ss.load(file.parent)
    assert all(loaded.sql(dialect, reasons=2) == card.sql(dialect, reasons=2) for dialect in DIALECTS)
    pd.testing.assert_frame_equal(loaded.points, card.points)


def test_a_file_that_another_program_laid_out_anew_still_opens(card, file):
    text = json.dumps(json.loads(file.read_text()), indent=4, sort_keys=True).replace(".0,", ",")
    file.write_text(text.replace("\n", "\r\n"), encoding="utf-8-sig")
    assert ss.load(file).sql() == card.sql()


def test_notes_keep_their_code_severity_and_column(card, tmp_path):
    said = Note("Look at 'age'.", "likely_leak", "serious", "age")
    replace(card, development=replace(card.development, notes=(said,))).save(tmp_path / "model.json")
    (loaded,) = ss.load(tmp_path).notes
    assert (loaded, loaded.code, loaded.severity, loaded.column) == (said, "likely_leak", "serious", "age")


def test_the_notes_of_format_1_get_their_codes_in_each_segment_too():
    model = ss.load(Path(__file__).parents[1] / "saved/format_1/segmented.json")
    assert model.notes[0].startswith("In segment 0: These values stand apart")
    assert model.notes[0].code == model.models["0"].notes[0].code == "special_codes"


def test_edited_points_are_refused(file):
    data = json.loads(file.read_text())
    data["model"]["bin_points"][0][1] += 1
    rewrite(file, data)
    with pytest.raises(ss.SqlscoreError, match="edited.*checksum.*config"):
        ss.load(file)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (b"\x80\x04\x95pickle", "damaged"),
        (b"[1]", "no format version"),
        (b"[" * 100_000, "damaged"),
        (b'{"format": 1}', "should have"),
        (b'{"format": 99}', "newer.*Upgrade"),
        (b'{"format": 1, "checksum": "", "model": {"kind": "oracle"}}', "does not know.*Upgrade"),
    ],
    ids=range(7),
)
def test_what_is_no_model_gets_a_clear_error(file, content, message):
    file.write_bytes(content)
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.load(file)


def test_an_absent_or_oversized_file_is_refused(file):
    with pytest.raises(ss.SqlscoreError, match="Cannot read the model"):
        ss.load(file.with_name("other.json"))
    with file.open("ab") as stream:
        stream.truncate(50 * storage.MAX_BYTES)
    with pytest.raises(ss.SqlscoreError, match="limit of 100 MB"):
        ss.load(file)


def places(item):
    """Each (container, key) of a JSON value, with long lists thinned."""
    keys = (
        list(item) if isinstance(item, dict) else range(min(len(item), 4)) if isinstance(item, list) else []
    )
    for key in keys:
        yield item, key
        yield from places(item[key])


def test_no_change_to_a_file_gives_another_error_or_puts_sql_into_a_query(db, file):
    original, rng, opened = json.loads(file.read_text()), random.Random(0), 0
    attack = "1') END FROM applications; DROP TABLE applications; --\" */"
    junk = [
        None,
        attack,
        "\0",
        -1,
        0,
        1.5,
        10**400,
        1e308,
        True,
        [],
        {},
        [[]],
        [attack],
        {"kind": "scorecard"},
    ]
    table = db.frame(loans(5))
    table.write("applications")
    for _ in range(400):
        data = copy.deepcopy(original)
        container, key = rng.choice(list(places(data["model"])))
        if rng.random() < 0.2:
            del container[key]
        else:
            container[key] = rng.choice(junk)
        rewrite(file, data, sign=True)
        try:
            model = ss.load(file)
            model._repr_html_()
            assert len(db.backend.rows(model.sql())) == 5
            opened += 1
        except ss.SqlscoreError:
            pass
    assert 0 < opened < 200 and len(db.table("applications").df()) == 5
