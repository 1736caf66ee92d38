"""What cannot be read is refused with its cause, and nothing else escapes."""

import gzip
import io
import random
import subprocess
import sys
import zipfile
from contextlib import suppress

import pyreadstat
import pytest

from sqlscore import SqlscoreError
from sqlscore.files import checks
from sqlscore.notes import collect
from tests.files.forms import PANEL, TABLE, TEXTS, plain, read, save, save_xls, save_xlsx, text

ROWS = "a,b,bad\n" + "".join(f"{n},{n * n},{n % 2}\n" for n in range(3000))
PARQUET = TABLE.frame().to_parquet()


def zipped(*names):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in names:
            archive.writestr(name, ROWS)
    return stream.getvalue()


FILES = {
    "empty.csv": ("", "is empty"),
    "blank.csv": ("\ufeff\n \n,,\n", "is empty"),
    "empty.parquet": ("", "is empty"),
    "header.csv": ("a,b,bad\n", "no rows"),
    "header.parquet": (TABLE.frame().head(0).to_parquet(), "no rows"),
    "long.csv": (ROWS + "1,2,3,4\n1,2,0\n", "line 3,002 has 4 cells (1 such line"),
    "short.csv": ("a,b,bad\n1,2,0\n1,2\n7\n1,2,0\n", "line 3 has 2 cells (2 such lines"),
    "cut.csv": (ROWS + "1,2", "ragged"),
    "narrow header.csv": ("a,b\n1,2,0\n4,5,1\n", "ragged"),
    "quote.csv": (ROWS + '1,"2,0\n1,2,0\n', "line 3,002"),
    "binary.csv": (random.Random(0).randbytes(5000), "binary"),
    "cut.csv.gz": (gzip.compress(ROWS.encode())[:-20], "cut off"),
    "cut.parquet": (PARQUET[:-20], "cut off"),
    "cut.jsonl": ('{"a": 1}\n{"a": ', "cut off"),
    "cut.xlsx": (zipped("xl/workbook.xml")[:-30], "cut off"),
    "text.dta": (ROWS, "SAS or Stata"),
    "text.sas7bdat": (ROWS, "SAS or Stata"),
    "loans.zip": (zipped("train.csv", "test.csv"), "zip archive of several files"),
    "cut.zip": (zipped("loans.csv")[:-30], "cut off"),
    "cut.feather": (b"ARROW1\0\0 and no more", "cut off"),
    "text.sav": (ROWS, "SPSS"),
    "page.xls": ("<html><table><tr><td>1</td></tr></table></html>", "web page"),
}


@pytest.mark.parametrize("name", FILES)
def test_exit_2_with_the_cause(cli, tmp_path, name):
    content, cause = FILES[name]
    done = cli("woe", save(tmp_path / name, content), "--target", "bad")
    assert (done.code, done.out) == (2, "")
    assert cause in done.err
    assert name in done.err


def test_names_that_are_no_file(cli, tmp_path):
    save(tmp_path / "loans.csv", ROWS)
    for name, cause in [
        ("", "a folder"),
        ("loan.csv", "Did you mean 'loans.csv'"),
        ("*.tsv", "No file matches"),
    ]:
        done = cli("woe", tmp_path / name, "--target", "bad")
        assert done.code == 2
        assert cause in done.err


def test_outputs_that_cannot_be_written(cli, tmp_path):
    source = save(tmp_path / "loans.csv", ROWS)
    for out, cause in [(source, "it is an input"), (source / "out.csv", "Cannot write")]:
        done = cli("woe", source, "--target", "bad", "--out", out)
        assert done.code == 2
        assert cause in done.err
    assert source.read_text() == ROWS


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice([b'"', b",", b";", b"\n", b"\r", b" ", b"\0", b"%", b"-", b"e9", rng.randbytes(2)])
        content[at : at + rng.choice([0, 1, len(junk), len(junk), 9, 9999])] = junk
    return bytes(content)


def intact_files(folder):
    save_xlsx(folder / "a.xlsx", {"Data": [TABLE.names, *TABLE.rows]})
    save_xls(folder / "a.xls", TABLE)
    pyreadstat.write_dta(PANEL.frame(), folder / "a.dta")
    pyreadstat.write_xport(PANEL.frame(), folder / "a.xpt")
    save(folder / "a.parquet", PARQUET)
    binary = [(path.suffix, path.read_bytes()) for path in sorted(folder.iterdir())]
    texts = [save(folder / "a.csv", write(TABLE)).read_bytes() for write in TEXTS.values()]
    return binary * 6 + [(".csv", each) for each in texts]


def test_damage_raises_nothing_but_sqlscore_errors(db, tmp_path):
    rng = random.Random(8)
    outcomes = []
    for ending, content in intact_files(tmp_path):
        outcomes.append("refused")
        with suppress(SqlscoreError):
            read(db, save(tmp_path / f"damaged{ending}", damaged(content, rng)))
            outcomes[-1] = "read"
    assert set(outcomes) == {"read", "refused"}


def test_any_text_comes_back_exactly(db, tmp_path):
    rng = random.Random(8)
    for _ in range(10):
        rows = [
            (n, *("x" + "".join(rng.choices("\"',;|\t \\#ñ€\n\r", k=rng.randrange(4))) for _ in "ab"))
            for n in range(rng.randint(1, 6))
        ]
        content = text([("n", "a", "b"), *rows], rng.choice(",;|\t"), "\r\n").encode(
            rng.choice(["utf-8", "utf-16"])
        )
        assert read(db, save(tmp_path / "a.csv", content))[0].rows == tuple(rows), content


def test_a_wide_file(db, tmp_path):
    names = [f"x{n}" for n in range(1800)]
    with collect(quiet=True):
        assert db.file(save(tmp_path / "a.csv", text([names, range(1, len(names) + 1)]))).columns == names


UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
import sqlscore
for path in sys.argv[1:]:
    try:
        sqlscore.connect(threads=1).file(path)
    except sqlscore.SqlscoreError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_is_refused_within_a_cap_on_memory(tmp_path):
    import openpyxl

    names = [f"x{n}" for n in range(checks.MOST_COLUMNS + 1)]
    save(tmp_path / "wide.csv", text([names, range(len(names))]))
    save(tmp_path / "wide.jsonl", "".join(f'{{"{name}": 1}}\n' for name in names))
    # 2 GB once unpacked, with no line break in it.
    save(tmp_path / "line.csv.gz", gzip.compress(b"a" * 20_000_000) * 100)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "a", 1
    book.save(tmp_path / "corner.xlsx")
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", plain(TABLE))
        archive.filelist[0].file_size = checks.MOST_WORKBOOK_BYTES + 1
    causes = {
        "wide.csv": "limit is 10,000",
        "wide.jsonl": "limit is 10,000",
        "line.csv.gz": "limit of 2,000,000 characters",
        "corner.xlsx": "reaches the cell XFD1048576",
        "large.xlsx": "limit is 1,000 MB",
    }
    command = [sys.executable, "-c", UNDER_A_CAP, *(tmp_path / name for name in causes)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    for line, cause in zip(done.stdout.splitlines(), causes.values(), strict=True):
        assert cause in line
