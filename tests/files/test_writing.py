"""Files that are written whole, in order, undamaged, and never over an input."""

import csv
import gzip
import os

import openpyxl
import pandas as pd
import pytest

from sqlscore import SqlscoreError
from sqlscore.files import sheets, write_sheets
from tests.files.forms import TABLE, plain, read, save

SPELT = (
    "id,code,price,rate,income,opened,remark,n\n"
    "12345678901234567890,00123,1.10,12.5%,NA,31/01/2024,=1+1,1\n"
    "12345678901234567891,123,100,7%,1500,01/02/2024,NA,2\n"
    "12345678901234567891,123,100.0,7.0%,1500,1/2/2024,NA,2\n"
    '12345678901234567892,,2.50,,,,"a, b",3\n'
)


def lines(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


@pytest.mark.parametrize("ending", ["csv", "TSV", "csv.gz", "parquet", "jsonl", "jsonl.gz", "json", "xlsx"])
def test_what_is_written_reads_back(db, tmp_path, ending):
    out = tmp_path / "new folder [1]" / f"out.{ending}"
    db.frame(TABLE.frame()).write(out)
    assert read(db, out)[0] == TABLE
    assert list(out.parent.iterdir()) == [out]


def test_gzip_is_gzip(db, tmp_path):
    db.query("SELECT 1 AS a, 'x' AS b").write(tmp_path / "out.tsv.gz")
    assert gzip.decompress((tmp_path / "out.tsv.gz").read_bytes()) == b"a\tb\n1\tx\n"


def test_from_any_engine(engine, tmp_path):
    frame = pd.DataFrame({"id": pd.array([2**62 + 1, None], "Int64"), "code": ["007", "ñ"], "x": [0.1, None]})
    engine.load(frame).write(tmp_path / "out.csv")
    header, *rows = lines(tmp_path / "out.csv")
    assert header == ["id", "code", "x"]
    assert sorted(rows) == [["", "ñ", ""], [str(2**62 + 1), "007", "0.1"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_comes_back_as_it_was_written(db, tmp_path, encoding):
    table = db.file(save(tmp_path / "in.csv", SPELT.encode(encoding)))
    table.write(tmp_path / "all.csv")
    table.where("n > 1").write(tmp_path / "some.csv")
    expected = list(csv.reader(SPELT.splitlines()))
    assert lines(tmp_path / "all.csv") == expected
    assert lines(tmp_path / "some.csv") == [expected[0], *expected[2:]]


def test_a_file_that_has_changed_lends_no_text(db, tmp_path):
    table = db.file(save(tmp_path / "in.csv", "a,b\n1.10,x\n"))
    save(tmp_path / "in.csv", "a,b\n99.99,y\n")
    table.write(tmp_path / "out.csv")
    assert lines(tmp_path / "out.csv")[1] == ["1.1", "x"]


def test_the_output_has_one_decimal_mark(db, tmp_path):
    db.file(save(tmp_path / "in.csv", "a;b;c\n1,5;1.234;007\n")).write(tmp_path / "out.csv")
    assert lines(tmp_path / "out.csv")[1] == ["1.5", "1234", "007"]


def test_many_rows_keep_their_order(db, tmp_path):
    db.query("SELECT i, i % 7 / 4 AS x FROM range(300000) AS t(i)").write(tmp_path / "in.csv")
    db.file(tmp_path / "in.csv").write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == (tmp_path / "in.csv").read_bytes()


def test_xlsx_keeps_text_as_text(db, tmp_path):
    texts = ["=1+1", "{=A1}", "+1", "@x", "00123", "https://example.com", "<r>a</r>"]
    frame = pd.DataFrame({"=name": texts, "id": 2**62 + 1})
    db.frame(frame).write(tmp_path / "rows.xlsx")
    write_sheets(tmp_path / "card.xlsx", {"a/b": frame, "A_B": frame.head(0)})
    assert openpyxl.load_workbook(tmp_path / "card.xlsx").sheetnames == ["a_b", "A_B 2"]
    for name in ("rows.xlsx", "card.xlsx"):
        cells = list(openpyxl.load_workbook(tmp_path / name).active.iter_rows())
        assert [row[0].value for row in cells] == ["=name", *texts]
        assert {cell.data_type for row in cells for cell in row} == {"s"}
        assert cells[1][1].value == str(2**62 + 1)


def test_a_sheets_limits(db, tmp_path):
    with pytest.raises(SqlscoreError, match="1,048,575 rows"):
        db.query(f"FROM range({sheets.MOST_ROWS + 1})").write(tmp_path / "out.xlsx")
    with pytest.raises(SqlscoreError, match="32,767 characters"):
        db.query("SELECT repeat('x', 40000) AS a").write(tmp_path / "out.xlsx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["in2.csv", "link.csv", "hard.csv", "sub/../in1.csv"])
def test_an_input_is_never_replaced(db, tmp_path, name):
    for each in ("in1.csv", "in2.csv"):
        save(tmp_path / each, plain(TABLE))
    (tmp_path / "link.csv").symlink_to(tmp_path / "in1.csv")
    os.link(tmp_path / "in1.csv", tmp_path / "hard.csv")
    with pytest.raises(SqlscoreError, match="it is an input"):
        db.file(tmp_path / "in*.csv").where("bad = 1").write(tmp_path / name, replace=True)
    assert {each.read_text("utf-8") for each in tmp_path.glob("*.csv")} == {plain(TABLE)}


def test_a_failure_leaves_the_older_file(db, tmp_path):
    out = save(tmp_path / "out.csv", "older")
    with pytest.raises(SqlscoreError, match="late"):
        db.query("SELECT CASE WHEN i = 99999 THEN error('late') ELSE i END FROM range(100000) t(i)").write(
            out
        )
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_text() == "older"


@pytest.mark.parametrize(
    ("name", "message"), [("file/out.csv", "part of its path"), ("dir.csv", "folder"), ("out.xls", "ending")]
)
def test_unwritable(db, tmp_path, name, message):
    save(tmp_path / "file", "")
    (tmp_path / "dir.csv").mkdir()
    with pytest.raises(SqlscoreError, match=message):
        db.query("SELECT 1").write(str(tmp_path / name))
