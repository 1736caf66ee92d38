"""However a job is stopped, it leaves no copy of the rows and no part of a file."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the signals and limits are Linux's")

TERMINATED = """
import os, signal, sys
from sqlscore.output import ScratchFolder, whole_file
with ScratchFolder() as folder, whole_file(sys.argv[1] + "/out.csv") as scratch:
    (folder / "rows.csv").write_text("rows")
    if not (worker := os.fork()):
        signal.raise_signal(signal.SIGTERM)
    os.waitpid(worker, 0)
    print(len(os.listdir(sys.argv[1])), flush=True)
    signal.raise_signal(signal.SIGTERM)
"""

FULL = """
import resource, sys, sqlscore
db, folder = sqlscore.connect(threads=1), sys.argv[1]
open(f"{folder}/a.txt", "w", encoding="utf-16").write("a,b\\n" + "1,2\\n" * 9000)
rows = db.query("SELECT i, hash(i) AS h FROM range(9000) AS t(i)")
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
for ending in ["txt", *sys.argv[2:]]:
    try:
        db.file(f"{folder}/a.txt") if ending == "txt" else rows.write(f"{folder}/b.{ending}")
    except sqlscore.SqlscoreError as error:
        print(error)
"""


def run(code, folder, *words):
    line = [sys.executable, "-B", "-c", f"import tempfile; tempfile.tempdir = {str(folder)!r}\n{code}"]
    return subprocess.run([*line, folder, *words], capture_output=True, text=True, timeout=120)


def test_sigterm_removes_the_scratch_of_its_own_process_only(tmp_path):
    done = run(TERMINATED, tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (-15, "2\n", [])


def test_a_full_disk_is_named_whatever_was_being_written(tmp_path):
    endings = ["csv", "csv.gz", "parquet", "jsonl", "xlsx"]
    done = run(FULL, tmp_path, *endings)
    errors = done.stdout.splitlines()
    assert (done.stderr, [each.name for each in tmp_path.iterdir()]) == ("", ["a.txt"])
    assert len(errors) == 1 + len(endings)
    assert all("File too large. Free some disk space" in each for each in errors)
    assert "temporary folder" in errors[0]
