"""What is decided from the whole file, what is said about it, and what is asked."""

import datetime

import pandas as pd
import pyreadstat
import pytest

from sqlscore import SqlscoreError
from sqlscore.notes import collect
from tests.files.forms import DAY, read, save, save_xlsx, text

MOMENT = datetime.datetime


@pytest.fixture
def column(db, tmp_path):
    """Read cells as the column x of a file, and give its values and what was said."""

    def run(cells, separator=",", beside="1", **options):
        rows = [["x", "other", "n"], *([cell, beside, 1] for cell in cells)]
        found, said = read(db, save(tmp_path / "a.csv", text(rows, separator)), **options)
        return [row[0] for row in found.rows], said

    return run


@pytest.mark.parametrize(
    ("cells", "options", "values", "said"),
    [
        (["1.234", "2"], {}, [1.234, 2], "point is read as the decimal mark"),
        (["1,234", "2"], {}, [1234, 2], "separating thousands in 'x'"),
        (["1.234", "2,5"], {"separator": ";"}, [1234, 2.5], "comma in 'x'"),
        (["1.234", "1.234.567"], {"separator": ";"}, [1234, 1234567], "comma in 'x'"),
        (["1.234", "0.125"], {"separator": ";"}, [1.234, 0.125], ""),
        (["1.234"], {"separator": ";", "beside": "0,5"}, [1234], "comma in 'x'"),
        (["1.234"], {"separator": ";", "beside": "0.5"}, [1.234], "point is read as the decimal mark"),
        (["1,234"], {"beside": "0,5"}, [1.234], "comma in 'x'"),
        (["1.234"], {"decimal": ","}, [1234], ""),
        (["1,23,456", "1'234", "1 234.5"], {}, [123456, 1234, 1234.5], ""),
        (["12.5%", "0", "(7 %)", "57.3%"], {}, [0.125, 0, -0.07, 0.573], "fractions"),
        (["1e2%", "5e-01%", "(2.5E1 %)", "57.3%"], {}, [1, 0.005, -0.25, 0.573], "fractions"),
        (["1,5e2%", "2.5e1%", "57,3%"], {}, [1.5, 0.25, 0.573], "fractions"),
        (["S/. 1,200.50", "-S/ 3", "4"], {}, [1200.5, -3, 4], "currency"),
        (["−3", "+4", ".5", "-inf"], {}, [-3, 4, 0.5, float("-inf")], ""),
        (["1", "n/a", "NULL"], {}, [1, None, None], "'NULL', 'n/a' (2 cells)"),
        (["1", "-999", "sin dato"], {"null_values": ["-999", "sin dato"]}, [1, None, None], ""),
        (["1.5", "-999.00"], {"null_values": "-999"}, [1.5, None], ""),
        (["NA", "EU", "", "null"], {}, ["NA", "EU", None, "null"], ""),
        (["1", "2-", "3", "3-"], {}, None, "more like codes"),
        (["101", "1E2", "12e3"], {}, None, "more like codes"),
        (["1", "2-"], {"types": {"x": "number"}}, [1, -2], ""),
        (["1200", "85-", "3"], {}, [1200, -85, 3], "make it negative in 'x'"),
        (["1e+05", "20"], {}, [100_000, 20], ""),
        (["1.1", "1.10", "2.25"], {}, [1.1, 1.1, 2.25], "1.1 and 1.10 are read as one number"),
        (["1.0", "0.0", "TRUE", "NA"], {"types": {"x": "boolean"}}, [True, False, True, None], ""),
        (["true", "False", "1"], {"types": {"x": "number"}}, [1, 0, 1], ""),
        (["Mar-58", "Jan-91", "Feb-04"], {}, [DAY(1958, 3, 1), DAY(1991, 1, 1), DAY(2004, 2, 1)], "1958 to"),
        (["13/01/55", "13/01/70", "13/01/2060"], {}, [DAY(y, 1, 13) for y in (1955, 1970, 2060)], "1955 to"),
        (["Mar-21", "Jan-36", "Feb-51"], {}, [DAY(2021, 3, 1), DAY(2036, 1, 1), DAY(2051, 2, 1)], "to 2051"),
        (["Mar-70", "Jan-24"], {}, [DAY(1970, 3, 1), DAY(2024, 1, 1)], "1970 to 2024"),
        (["Mar-60", "Jan-64"], {}, [DAY(2060, 3, 1), DAY(2064, 1, 1)], "All are in the future"),
        (
            ["44929", "45306", "45001", "44870", "45100"],
            {},
            [44929, 45306, 45001, 44870, 45100],
            "may be a spr",
        ),
        (["Own", "Own."], {}, None, "last point"),
        (["Own", "Own\u200b"], {}, None, "look the same"),
        (["01.11", "47.11"], {}, [1.11, 47.11], "loses its leading zero"),
        (["yes", "no"], {}, ["yes", "no"], ""),
        (["TRUE", "false", "NA"], {}, [True, False, None], ""),
        (["00123", "123"], {}, ["00123", "123"], "leading zeros"),
        (["00123", "123"], {"types": {"X": "number"}}, [123, 123], ""),
        (["123", "1.10", "NA"], {"types": {"x": "text"}}, ["123", "1.10", "NA"], ""),
        ([str(2**63 - 1), str(-(2**63))], {}, [2**63 - 1, -(2**63)], ""),
        ([str(2**63), "1"], {}, [str(2**63), "1"], "more than 18 digits"),
        (["a", "A", "a ", "{{ x }}", "C:\\x", "50%", "a\r\nb"], {}, None, "levels of their own"),
        (["1", "2", "3", "about 4"], {}, None, "1 row, such as 'about 4'"),
        (["1", "2", "-"], {}, None, "1 row, such as '-'"),
        (["1_000", "0x1F", "1", "2"], {}, None, "2 rows"),
        (["1.5", "2,5"], {}, None, "mixes decimal points and commas"),
        (["12%", "12"], {}, None, "mixes units"),
        (["$1", "€1"], {}, None, "mixes units"),
        (["2024-02-30", "2024-01-01"], {}, None, "1 value that no calendar has"),
        (["13/01/2024", "01/13/2024"], {}, None, "no calendar"),
        (["2024-01", "2024-02"], {}, None, ""),
        (["2024-01", "20240229"], {"types": {"x": "date"}}, [DAY(2024, 1, 1), DAY(2024, 2, 29)], ""),
        (["45306", "202402"], {"types": {"x": "date"}}, [DAY(2024, 1, 15), DAY(2024, 2, 1)], "spreadsheet"),
        (["Sa\u0303o Paulo", "São Paulo"], {}, None, "look the same"),
        (["1/2/2024", "13/2/2024"], {}, [DAY(2024, 2, 1), DAY(2024, 2, 13)], "day first"),
        (["1/2/2024"], {"beside": "12/31/2023"}, [DAY(2024, 1, 2)], "month first"),
        (["1/2/2024"], {"date_order": "dmy"}, [DAY(2024, 2, 1)], ""),
        (["24/02/01"], {"date_order": "ymd"}, [DAY(2024, 2, 1)], "two digits"),
        (
            ["11/01/2023", "12/01/2023", "01/01/2024", "02/01/2024"],
            {},
            [DAY(2023, 11, 1), DAY(2023, 12, 1), DAY(2024, 1, 1), DAY(2024, 2, 1)],
            "month first",
        ),
        (["01/01/2024"], {}, [DAY(2024, 1, 1)], ""),
        (["ene-24", "Dic 2023"], {}, [DAY(2024, 1, 1), DAY(2023, 12, 1)], "first day"),
        (["31/01/2024 1:05 p. m.", "1/2/2024"], {}, [MOMENT(2024, 1, 31, 13, 5), MOMENT(2024, 2, 1)], ""),
        (["31JAN2024:23:00:01"], {}, [MOMENT(2024, 1, 31, 23, 0, 1)], ""),
        (["2024-01-31T23:00:00-05:00"], {}, [MOMENT(2024, 1, 31, 23)], ""),
    ],
)
def test_a_column(column, cells, options, values, said):
    found, notes = column(cells, **options)
    assert found == (values or cells)
    assert said in notes


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["1.234", "2"], {"separator": ";"}, r"'x' holds numbers like '1.234'.*--decimal"),
        (["1,234", "2"], {"separator": "\t"}, "--decimal"),
        (["01/02/2024", "01/03/2024"], {}, r"'x' holds dates like '01/02/2024'.*--date-order"),
        (["1", "two", "two"], {"types": {"x": "double"}}, "'x' must hold numbers.*2 rows, such as 'two'"),
        (["1"], {"types": {"xx": "text"}}, "no such column. Did you mean 'x'"),
        (["1"], {"types": {"x": "string"}}, "Choose from 'text'"),
        (["1"], {"encoding": "klingon"}, "no encoding"),
        (["1"], {"skip_first": -1}, "0 or more"),
        (["1"], {"header": 0}, "True or False"),
    ],
)
def test_questions_and_mistakes(column, cells, options, message):
    with pytest.raises(SqlscoreError, match=message):
        column(cells, **options)


@pytest.mark.parametrize(
    ("late", "kind", "value"),
    [
        ("1.5", "double", 1.5),
        ("n/a", "integer", None),
        ("007", "text", "007"),
        ("9" * 20, "text", "9" * 20),
        ("unknown", "text", "unknown"),
        ("ñ", "text", "ñ"),
    ],
)
def test_one_late_value_decides(db, tmp_path, late, kind, value):
    body = "".join(f"{n},{n % 9}\n" for n in range(100_000))
    with collect(quiet=True):
        table = db.file(save(tmp_path / "a.csv", f"id,x\n{body}100000,{late}\n100001,1\n".encode("cp1252")))
    assert [each.kind for each in table.schema] == ["integer", kind]
    assert db.fetch(table.where("id = 100000").query) == [(100_000, value)]


@pytest.mark.parametrize(
    ("content", "options", "names", "rows", "said"),
    [
        ("a,a,A,,a_2\n1,2,3,4,5\n", {}, "a a_3 A_4 column4 a_2", 1, "repeats column names"),
        (",a,s\n0,x,X\n1,y,1\n2,z,2\n", {}, "column1 a s", 3, "no name"),
        ("a,b,c\nx,2,3\n1,2,3\n4,5,6\n", {}, "a b c", 3, "such as 'x'"),
        ("id,2023,2024\n1,5,6\n", {}, "id 2023 2024", 1, ""),
        ("2023,2024\n5,6\n", {"header": True}, "2023 2024", 1, ""),
        ("a,b\nc,d\n", {}, "a b", 1, ""),
        ("a,b\nc,d\n", {"header": False}, "column1 column2", 2, ""),
        ("x,u\ny,u\nx,v\n", {}, "column1 column2", 3, "no header"),
        ('"a\nb", "c"\n1,2\n', {}, None, 1, ""),
        ("a,b\nc,d\n1,2\n", {"skip_first": 1}, "c d", 1, ""),
        ("a,b,c\n1,2,3\nSource: x\nCall us\n", {}, "a b c", 1, "2 lines under the table: 'Source: x', 'Call"),
        ("a,b,c\n1,2,3\n\n,,\n4,5,6\n", {}, "a b c", 2, "2 empty rows"),
        ("a,b,c\n1,2,3\n\n4,5,6\n", {}, "a b c", 2, "1 empty row"),
        ("a,b,c\n1,2,3\n4,,\n", {}, "a b c", 2, ""),
        ("a,b,c\nA1,2,3\nA22,,\n", {}, "a b c", 2, ""),
        ("a,b\nnorth,1\nsouth,\n", {}, "a b", 2, ""),
        ("a,b,c\nx,2,3\nTotal,2,3\n", {"skip_last": 0}, "a b c", 2, ""),
        ("cover,b,c\nTotal,2,3\nPartial,2,3\nTotal,2,3\n", {}, "cover b c", 3, ""),
        ("a,b,c\nx,-,-\ny,2,3\nz,5,6\n", {}, "a b c", 3, ""),
        ("a,b,c\n1,2,3\nSource: x, y\n", {"skip_last": 1}, "a b c", 1, "last 1 line"),
        ("score\n1,5\n\n2,5\n", {}, "score", 3, "comma"),
        ("name\nAna Ruiz\nEva Paz\n", {}, "name", 2, ""),
        ("loan_id,b\n1.23457E+15,1\n1.23457E+15,2\n", {}, "loan_id b", 2, "lost their last digits"),
        ("a^b\n1^2\n", {"separator": "^"}, "a b", 1, ""),
        ('a,b\n5" disk,1\n#2,2\n', {}, "a b", 2, ""),
        ('order,a.b,"a""b",it\'s,{{x}}\n1,2,3,4,$5\n', {}, "order a.b a\"b it's {{x}}", 1, ""),
    ],
)
def test_layouts(db, tmp_path, content, options, names, rows, said):
    found, notes = read(db, save(tmp_path / "a.csv", content), **options)
    assert list(found.names) == (names.split() if names else ["a b", "c"])
    assert len(found.rows) == rows
    assert said in notes


def test_encodings_that_must_be_named(db, tmp_path):
    path = save(tmp_path / "a.csv", "city,n\nМосква,1\nКазань,2\n".encode("cp1251"))
    with pytest.raises(SqlscoreError, match="neither UTF-8 nor Windows-1252.*--encoding"):
        db.file(path)
    assert read(db, path, encoding="cp1251")[0].rows == (("Москва", 1), ("Казань", 2))
    with pytest.raises(SqlscoreError, match="mixes encodings.*line 3"):
        db.file(save(path, "a,n\nñ,1\n".encode() + "é,2\n".encode("cp1252")))


def test_a_name_that_looks_like_a_pattern(db, tmp_path):
    for name, cell in [("a[1].csv", 1), ("a1.csv", 2), ("a*.csv", 3)]:
        (tmp_path / "n=9").mkdir(exist_ok=True)
        save(tmp_path / "n=9" / name, f"n,m\n{cell},0\n")
    assert read(db, tmp_path / "n=9" / "a[1].csv")[0].rows == ((1, 0),)
    assert read(db, tmp_path / "n=9" / "a*.csv")[0].rows == ((3, 0),)
    assert read(db, tmp_path / "n=9" / "*.csv")[0].rows == ((3, 0), (2, 0), (1, 0))


def test_a_glob_is_matched_by_name_and_typed_as_a_whole(db, tmp_path):
    save(tmp_path / "1.csv", "a,b\n1,123\n")
    save(tmp_path / "2.csv", "B,A\n00123,1.5\n")
    assert read(db, tmp_path / "*.csv")[0].rows == ((1, "123"), (1.5, "00123"))
    save(tmp_path / "3.csv", "a,c\n1,2\n")
    with pytest.raises(SqlscoreError, match="1.csv has 'b', and 3.csv does not"):
        db.file(tmp_path / "*.csv")


def test_a_glob_of_parquet(db, tmp_path):
    pd.DataFrame({"a": [1], "b": ["x"]}).to_parquet(tmp_path / "1.parquet")
    pd.DataFrame({"b": [None], "a": [1.5]}).to_parquet(tmp_path / "2.parquet")
    assert read(db, tmp_path / "*.parquet")[0].rows == ((1, "x"), (1.5, None))
    for odd, message in [({"a": ["1"], "b": ["x"]}, "types differ: 'a'"), ({"a": [1]}, "columns differ")]:
        pd.DataFrame(odd).to_parquet(tmp_path / "3.parquet")
        with pytest.raises(SqlscoreError, match=message):
            db.file(tmp_path / "*.parquet")


def test_types_apply_to_typed_files(db, tmp_path):
    pd.DataFrame({"code": [123.0, None], "x": ["1.5", "NA"], "y": ["1", "a"]}).to_parquet(tmp_path / "a.pq")
    found, _ = read(db, tmp_path / "a.pq", types={"code": "text", "x": "integer"})
    assert found.rows == (("123", 1.5, "1"), (None, None, "a"))
    with pytest.raises(SqlscoreError, match="'y' must hold numbers"):
        db.file(tmp_path / "a.pq", types={"y": "double"})


def test_sheets(db, tmp_path):
    second = [[], ["skip", "this"], ["a", "b"], [1.234, "1.234"], ["2,5", "2,5"]]
    path = save_xlsx(tmp_path / "a.xlsx", {"One": [["a", "b"], [1.5, 2], ["x", 2]], "Two": second})
    found, said = read(db, path)
    assert found.rows == (("1.5", 2), ("x", 2))
    assert "reading the sheet 'One'. For 'Two'" in said
    for sheet in ("two", 2, "2"):
        assert read(db, path, sheet=sheet, skip_first=2)[0].rows == ((1.234, 1234), (2.5, 2.5))
    with pytest.raises(SqlscoreError, match="no sheet 'Tow'"):
        db.file(path, sheet="Tow")


def test_value_labels(db, tmp_path):
    labels = {"home": {1: "own", 2: "rent"}, "age": {-9: "refused"}}
    frame = pd.DataFrame({"home": [2, 1], "age": [-9, 40]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels=labels)
    assert read(db, tmp_path / "a.dta")[0].rows == (("rent", -9), ("own", 40))
    assert read(db, tmp_path / "a.dta", types={"home": "number"})[0].rows == ((2, -9), (1, 40))


def test_missing_values_apply_to_typed_files(db, tmp_path):
    frame = pd.DataFrame({"a": [-999, 1], "b": [2.5, -999.0], "c": ["s/d", "x"]})
    frame.to_parquet(tmp_path / "a.parquet")
    pyreadstat.write_dta(frame, tmp_path / "a.dta")
    for name in ("a.parquet", "a.dta"):
        found, said = read(db, tmp_path / name, null_values=["-999", "s/d"], skip_last=1)
        assert found.rows == ((None, 2.5, None), (1, None, "x"))
        assert "--skip-last) does not apply" in said


def test_a_decimal_comma_leaves_the_numbers_of_json_alone(db, tmp_path):
    path = save(tmp_path / "a.jsonl", '{"a": 1.234, "b": "1.234"}\n{"a": null, "b": "2,5"}\n')
    assert read(db, path, decimal=",")[0].rows == ((1.234, 1234), (None, 2.5))


@pytest.mark.parametrize(
    ("write", "shown", "count", "moment"),
    [
        (pyreadstat.write_dta, "%tdDD/NN/CCYY", 23406, DAY(2024, 1, 31)),
        (pyreadstat.write_dta, "%tm", 769, DAY(2024, 2, 1)),
        (pyreadstat.write_dta, "%tq", 257, DAY(2024, 4, 1)),
        (pyreadstat.write_dta, "%tw", 3329, DAY(2024, 1, 8)),
        (pyreadstat.write_xport, "qtr1.", 23406, DAY(2024, 1, 31)),
        (pyreadstat.write_dta, "%tc", 86_401_000, MOMENT(1960, 1, 2, 0, 0, 1)),
        (pyreadstat.write_xport, "MONYY7.", 23406, DAY(2024, 1, 31)),
        (pyreadstat.write_xport, "DDMMYY10.", -1, DAY(1959, 12, 31)),
        (pyreadstat.write_xport, "DATETIME20.", 86_401, MOMENT(1960, 1, 2, 0, 0, 1)),
    ],
)
def test_the_display_format_tells_what_a_date_counts(db, tmp_path, write, shown, count, moment):
    path = tmp_path / ("a.dta" if write is pyreadstat.write_dta else "a.xpt")
    write(pd.DataFrame({"d": [float(count)]}), path, variable_format={"d": shown})
    assert read(db, path)[0].rows == ((moment,),)
    assert read(db, path, types={"d": "number"})[0].rows == ((count,),)
