"""A new file is read with the types that the model knows, and written back undamaged."""

import csv

import pytest

import sqlscore as ss
from sqlscore.notes import collect
from tests.files.forms import save, text


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("card")
    rows = [
        (code, age, int(n % 10 < 1 + 3 * (code == "00123") + 4 * (age < 40)))
        for code in ("00123", "123")
        for age in (25, 55)
        for n in range(200)
    ]
    with collect(quiet=True):
        ss.fit(save(folder / "a.csv", text([("code", "age", "bad"), *rows])), target="bad").save(
            folder / "m.json"
        )
    return folder / "m.json"


def scored(cli, model, tmp_path, content):
    done = cli("score", model, save(tmp_path / "new.csv", content), "--out", tmp_path / "out.csv")
    assert done.code == 0, done.err
    return list(csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines()))


def test_every_cell_comes_back_as_written(cli, model, tmp_path):
    rows = [
        ["id", "code", "age", "price", "rate", "income", "when"],
        ["12345678901234567890", "00123", "25", "1.10", "12.5%", "NA", "01/02/2024"],
        ["12345678901234567891", "123", "25.50", "100", "7%", "1500", "01/03/2024"],
        ["12345678901234567892", "123", "NA", "", "", "", ""],
    ]
    out = scored(cli, model, tmp_path, text(rows))
    assert [row[:-2] for row in out] == rows
    assert int(out[1][-2]) < int(out[2][-2])


def test_codes_stay_codes_where_all_are_plain_digits(cli, model, tmp_path):
    both = scored(cli, model, tmp_path, "code,age\n123,25\n00123,25\n")
    assert scored(cli, model, tmp_path, "CODE,age\n123,25\n")[1] == both[1]


def test_an_applicant_with_no_inputs_is_a_row(cli, model, tmp_path):
    assert len(scored(cli, model, tmp_path, "code,age\n,\n123,25\n00123,\n,\n")) == 5


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("code,age\n123,25\n123,old\n123,old\n", ["'age'", "2 rows", "'old'"]),
        ("code,years\n123,25\n", ["'age'"]),
    ],
)
def test_inputs_that_are_wrong(cli, model, tmp_path, content, words):
    done = cli("score", model, save(tmp_path / "new.csv", content), "--out", tmp_path / "out.csv")
    assert done.code == 2
    assert all(word in done.err for word in words)
    assert "--types" not in done.err
    assert not (tmp_path / "out.csv").exists()


def test_the_model_is_an_input_too(cli, model, tmp_path):
    done = cli("score", model, save(tmp_path / "new.csv", "code,age\n123,25\n"), "--out", model)
    assert done.code == 2
    assert "it is an input" in done.err
