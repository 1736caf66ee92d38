"""However a table was saved, it reads as the clean one does."""

import dataclasses
import subprocess
import sys

import duckdb
import pyreadstat
import pytest

from sqlscore.files import statistical
from tests.files.forms import (
    PANEL,
    TABLE,
    TEXTS,
    cells,
    plain,
    read,
    save,
    save_xls,
    save_xlsx,
    text,
)

both = pytest.mark.parametrize("sample", [TABLE, PANEL], ids=["table", "panel"])

# DuckDB alone cannot read these as they stand, so their SQL names a table.
NEED_SQLSCORE = {
    "utf-16 big-endian, unmarked",
    "runs of spaces",
    "space after commas",
    "padded to width",
    "padded names",
    "euros",
}


@both
@pytest.mark.parametrize("form", TEXTS)
def test_text(db, tmp_path, sample, form):
    assert read(db, save(tmp_path / "loans.csv", TEXTS[form](sample)))[0] == sample


@pytest.mark.parametrize("form", [form for form in list(TEXTS)[::3] if form not in NEED_SQLSCORE])
def test_the_sql_runs_in_a_plain_duckdb(db, tmp_path, form):
    sql = db.file(save(tmp_path / "loans.csv", TEXTS[form](TABLE))).sql()
    assert tuple(duckdb.sql(sql).fetchall()) == TABLE.rows


@both
def test_no_header(db, tmp_path, sample):
    found, said = read(db, save(tmp_path / "loans.csv", text(cells(sample)[1:])))
    assert found.rows == sample.rows
    assert found.names[-1] == f"column{len(sample.names)}"
    assert "no header" in said


@both
def test_workbooks(db, tmp_path, sample):
    rows = [sample.names, *sample.rows]
    dressed = [[], [None, "Loan book"], [], *([None, *row] for row in rows), [], [None, "Source: ledger"]]
    save_xls(tmp_path / "old.xls", sample)
    assert read(db, tmp_path / "old.xls")[0] == sample
    assert read(db, save_xlsx(tmp_path / "a.xlsx", {"Data": rows}))[0] == sample
    assert read(db, save_xlsx(tmp_path / "b.xlsx", {"Cover": [["Loans"]], "Data": dressed}))[0] == sample


@both
def test_parquet_is_read_in_place(db, tmp_path, sample):
    sample.frame().to_parquet(tmp_path / "loans.parquet")
    assert read(db, tmp_path / "loans.parquet") == (sample, "")
    assert db.backend.rows("SELECT * FROM duckdb_tables()") == []


@both
@pytest.mark.parametrize("ending", ["dta", "xpt"])
def test_sas_and_stata_in_chunks(db, tmp_path, sample, ending, monkeypatch):
    monkeypatch.setattr(statistical, "CHUNK_CELLS", 8)
    frame = sample.frame().astype({"owner": int} if sample is TABLE else {})
    (pyreadstat.write_dta if ending == "dta" else pyreadstat.write_xport)(frame, tmp_path / f"a.{ending}")
    kinds = tuple(kind.replace("boolean", "integer") for kind in sample.kinds)
    assert read(db, tmp_path / f"a.{ending}") == (dataclasses.replace(sample, kinds=kinds), "")


@both
@pytest.mark.parametrize("second", ["clean", "windows-1252", "title", "note"])
def test_globs(db, tmp_path, sample, second):
    head, tail = (dataclasses.replace(sample, rows=rows) for rows in (sample.rows[:2], sample.rows[2:]))
    save(tmp_path / "part1.csv", TEXTS[second](head))
    save(tmp_path / "part2.csv", plain(tail))
    assert read(db, tmp_path / "part*.csv")[0] == sample


def test_a_clean_file_says_nothing_and_imports_little(tmp_path):
    path = save(tmp_path / "loans.csv", "id,amount,region\n1,2.5,São Paulo\n2,3,North\n")
    code = "import sys, sqlscore; sqlscore.connect().file(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert not {"pandas", "charset_normalizer", "python_calamine", "pyreadstat"} & set(done.stdout.split())


@pytest.mark.parametrize(
    ("name", "rows", "texts"),
    [
        ("es_credito_decimal_comma.csv", 3000, ["Nacionalidad", "NivelEdu", "VarObj"]),
        ("es_credito.xlsx", 3000, ["Nacionalidad", "NivelEdu", "VarObj"]),
        ("australian.dat", 690, []),
        ("kredit_lmu.csv", 1000, []),
    ],
)
def test_public_files_need_no_options(db, data, name, rows, texts):
    table = db.file(data / name)
    assert [each.name for each in table.schema if not each.is_number] == texts
    assert len(table.df()) == rows
