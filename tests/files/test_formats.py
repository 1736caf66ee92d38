"""Archives, folders, Arrow and the statistical packages: what each knows of its columns is kept."""

import datetime
import struct
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from sqlscore import SqlscoreError
from sqlscore.files import declared
from sqlscore.notes import collect
from tests.files.forms import DAY, PANEL, TABLE, plain, read, save, save_xlsx

MOMENT = datetime.datetime


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def roles(table):
    return {each.name: each.declared for each in declared(table.schema, table.query) if each.declared}


@pytest.mark.parametrize("name", ["loans.csv", "loans.parquet", "loans.xlsx"])
def test_a_zip_of_one_table(db, tmp_path, name):
    save(tmp_path / "loans.csv", plain(TABLE))
    TABLE.frame().to_parquet(tmp_path / "loans.parquet")
    save_xlsx(tmp_path / "loans.xlsx", {"Loans": [TABLE.names, *TABLE.rows]})
    parts = {f"data/{name}": (tmp_path / name).read_bytes(), "README.txt": "x", "__MACOSX/._loans": "x"}
    found, said = read(db, zipped(tmp_path / "a.zip", parts))
    assert found == TABLE
    assert "not 'README.txt'" in said


def test_a_zip_of_several_files(db, tmp_path):
    path = zipped(tmp_path / "a.zip", {"train.csv": "a,b\n1.10,x\n", "../test.csv": "a,b\n1,2,3\n4\n"})
    db.file(path / "train.csv").write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "a,b\n1.10,x\n"
    with pytest.raises(SqlscoreError, match="Did you mean 'train.csv'"):
        db.file(path / "trian.csv")
    parts = {f"loans_{n}.csv": f"a,b\n{n},x\n" for n in (10, 9)}
    assert read(db, zipped(path, parts))[0].rows == ((9, "x"), (10, "x"))


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "txt": lambda frame, path: frame.to_csv(path, index=False, encoding="utf-16"),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
    "dta": pyreadstat.write_dta,
}


@pytest.mark.parametrize("ending", WRITERS)
def test_partition_folders_are_columns(db, tmp_path, ending):
    for year, city, debt in [(2023, "S%C3%A3o Paulo", 5), (2024, "__HIVE_DEFAULT_PARTITION__", 7)]:
        (folder := tmp_path / "loans" / f"year={year}" / f"city={city}").mkdir(parents=True)
        WRITERS[ending](pd.DataFrame({"id": ["x"], "debt": [debt]}), folder / f"part-0.{ending}")
    save(tmp_path / "loans" / "_SUCCESS", "")
    for name, count in [("loans", 2), ("loans/**/*", 2), ("loans/*3/*/*", 1)]:
        found, _ = read(db, tmp_path / name)
        rows = [dict(zip(found.names, row, strict=True)) for row in found.rows]
        assert (
            rows
            == [
                {"id": "x", "debt": 5, "year": 2023, "city": "São Paulo"},
                {"id": "x", "debt": 7, "year": 2024, "city": None},
            ][:count]
        )


@pytest.mark.parametrize(("inside", "cause"), [("_delta_log", "Delta Lake"), ("_temporary", "job failed")])
def test_a_folder_whose_files_are_not_its_rows(db, tmp_path, inside, cause):
    TABLE.frame().to_parquet(tmp_path / "part-0.parquet")
    (tmp_path / inside).mkdir()
    save(tmp_path / inside / "0", "x")
    with pytest.raises(SqlscoreError, match=cause):
        db.file(tmp_path)


PANDAS = pd.DataFrame(
    {
        "branch": pd.Categorical([7, 3]),
        "month": pd.PeriodIndex(["1969-12", "2024-02"], freq="M"),
        "quarter": pd.PeriodIndex(["2024Q1", None], freq="Q-MAR"),
        "week": pd.PeriodIndex(["2024-01-03", "2024-01-08"], freq="W"),
        "at": pd.to_datetime(["2024-02-01 00:00", "2024-07-01 00:30"]).tz_localize("Europe/Madrid"),
    },
    index=[40, 2],
).iloc[[0, 1, 0]]
AS_READ = [
    (7, DAY(1969, 12, 1), DAY(2023, 4, 1), DAY(2024, 1, 1), MOMENT(2024, 2, 1)),
    (3, DAY(2024, 2, 1), None, DAY(2024, 1, 8), MOMENT(2024, 7, 1, 0, 30)),
]


@pytest.mark.parametrize("way", ["pandas", "arrow", "parquet", "feather"])
def test_what_pandas_knew_is_kept(db, tmp_path, way):
    if way in ("pandas", "arrow"):
        table = db.frame(PANDAS if way == "pandas" else pa.Table.from_pandas(PANDAS))
    else:
        WRITERS[way](PANDAS, tmp_path / f"a.{way}")
        table = db.file(tmp_path / f"a.{way}")
    assert [row[:5] for row in db.fetch(table.query)[:2]] == AS_READ
    index = {} if way == "pandas" else {"__index_level_0__": "index"}
    assert roles(table.where("branch > 0")) == {"branch": "levels", **index}


@pytest.mark.parametrize("zone", ["America/Lima", "-05:00"])
def test_a_parquet_timestamp_keeps_its_own_clock(db, tmp_path, zone):
    instants = pa.array([MOMENT(2024, 2, 1, 4)], pa.timestamp("us", zone))
    pq.write_table(pa.table({"at": instants}), tmp_path / "a.parquet")
    assert read(db, tmp_path / "a.parquet")[0].rows == ((MOMENT(2024, 1, 31, 23),),)


def test_an_index_in_a_text_file_is_marked(db, tmp_path):
    assert roles(db.file(save(tmp_path / "a.csv", ",a\n9,x\n4,y\n"))) == {"column1": "index"}
    assert roles(db.file(save(tmp_path / "a.csv", ",a\n1,x\n1,y\n"))) == {}


def test_polars_frames(db):
    polars = pytest.importorskip("polars")
    frame = polars.from_pandas(TABLE.frame()).with_columns(polars.col("region").cast(polars.Categorical))
    for given in (frame, frame.lazy(), frame.to_arrow()):
        table = db.frame(given)
        assert tuple(db.fetch(table.query)) == TABLE.rows
        assert tuple(each.kind for each in table.schema) == TABLE.kinds


def test_spss_dates_labels_and_missing_values(db, tmp_path):
    assert read(db, written(pyreadstat.write_sav, PANEL.frame(), tmp_path / "a.sav")) == (PANEL, "")
    path = written(
        pyreadstat.write_sav,
        pd.DataFrame({"home": [1, 9, 2], "income": [5.5, -8, -9]}),
        tmp_path / "b.sav",
        variable_value_labels={"home": {1: "own", 2: "rent", 9: "refused"}},
        missing_ranges={"home": [9], "income": [{"lo": -9, "hi": -1}]},
    )
    found, said = read(db, path)
    assert found.rows == (("own", 5.5), ("refused", None), ("rent", None))
    assert "missing ones in 'income' (-8, -9: 2 rows)," in said


def written(write, frame, path, **options):
    write(frame, path, **options)
    return path


def test_special_missing_values_are_named_or_kept_apart(db, tmp_path):
    frame = pd.DataFrame({"income": [12.0, "a", "b", None]})
    path = written(
        pyreadstat.write_dta, frame, tmp_path / "a.dta", missing_user_values={"income": ["a", "b"]}
    )
    with collect(quiet=True) as notes:
        assert db.fetch(db.file(path).query) == [(12,), (None,), (None,), (None,)]
    assert [(each.code, each.severity, each.column) for each in notes] == [
        ("special_missing", "warning", "income")
    ]
    assert read(db, path, types={"income": "text"})[0].rows == (("12",), (".a",), (".b",), (None,))


def test_special_missing_values_of_a_transport_file(db, tmp_path):
    path = written(
        pyreadstat.write_xport, pd.DataFrame({"n": ["A", "Z"], "x": [1.0, None]}), tmp_path / "a.xpt"
    )
    save(path, path.read_bytes().replace(b"Z." + bytes(7), b"ZR" + bytes(7)))
    found, said = read(db, path)
    assert found.rows == (("A", 1), ("Z", None))
    assert "'x' (.R: 1 row)" in said


def test_ods_with_a_merged_cell_and_with_a_far_one(db, tmp_path):
    def ods(*rows):
        cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
        named = {"|": 'table:number-rows-spanned="2"', "": ""}
        cells = [
            [cell.format(named[c[1:]], c[0]) if c else "<table:covered-table-cell/>" for c in row]
            for row in rows[:3]
        ]
        body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells) + "".join(
            rows[3:]
        )
        spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
        sheet = f'<table:table table:name="S">{body}</table:table>'
        content = f"<office:document-content {spaces}>{sheet}</office:document-content>"
        kind = "application/vnd.oasis.opendocument.spreadsheet"
        return zipped(
            tmp_path / "a.ods", {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content}
        )

    table = [["a", "b"], ["x|", "y"], ["", "z"]]
    assert read(db, ods(*table))[0].rows == (("x", "y"), ("x", "z"))
    far = '<table:table-row table:number-rows-repeated="999996"/><table:table-row>'
    far += '<table:table-cell table:number-columns-repeated="47"/>'
    far += '<table:table-cell office:value-type="float" office:value="1"/>'
    with pytest.raises(SqlscoreError, match="reaches the cell AV1000000"):
        db.file(ods(*table, far + "</table:table-row>"))


def test_xlsb_with_a_merged_cell(db, tmp_path):
    def record(kind, body=b""):
        return (
            bytes(
                [kind]
                if kind < 128
                else [
                    kind & 127 | 128,
                    kind >> 7,
                ]
            )
            + bytes([len(body)])
            + body
        )

    def wide(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    sheet = record(148, struct.pack("<4I", 0, 2, 0, 1)) + record(145)
    for number, row in enumerate(["ab", "xy", " z"]):
        sheet += record(0, struct.pack("<I13x", number))
        sheet += b"".join(record(6, struct.pack("<I4x", n) + wide(c)) for n, c in enumerate(row) if c != " ")
    link = '<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/'
    link += 'relationships/{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": link.format("officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link.format("worksheet", "worksheets/1.bin"),
        "xl/workbook.bin": record(156, bytes(8) + wide("r") + wide("S"))
        + record(144)
        + record(157, bytes(26)),
        "xl/worksheets/1.bin": sheet + record(146) + record(176, struct.pack("<4I", 1, 2, 0, 0)),
    }
    assert read(db, zipped(tmp_path / "a.xlsb", parts))[0].rows == (("x", "y"), ("x", "z"))


@pytest.mark.parametrize("ending", ["csv", "parquet", "dta"])
def test_levels_that_differ_only_in_letter_case_are_named(db, tmp_path, ending):
    WRITERS[ending](pd.DataFrame({"home": ["Own", "OWN", "Rent"], "n": 1}), tmp_path / f"a.{ending}")
    with collect(quiet=True):
        (said,) = db.file(tmp_path / f"a.{ending}").notes
    assert (said.code, said.column) == ("levels_differ_in_case", "home")
    assert "'Own' and 'OWN'" in said
