import inspect
import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.cli.commands import COMMANDS
from sqlscore.cli.spelling import in_flags
from sqlscore.cli.terminal import print_part
from tests.loans import by_hand, loans

REAL = {
    "germancredit.csv": "--target creditability --bad bad",
    "taiwan_default.csv": "--target default.payment.next.month",
    "heloc_dataset_v1.csv": "--target RiskPerformance --bad Bad",
    "auto_accepts.csv": "--target bad --weight weight",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    loans().to_csv(folder / "loans.csv", index=False)
    ss.fit(loans(), target="bad").save(folder / "model.json")
    return folder


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.parametrize("name", [command.name for command in COMMANDS])
def test_help_has_an_example_of_real_flags_and_each_keyword_of_the_function(cli, name):
    done = cli(name, "--help")
    example = next(line for line in done.out.splitlines() if line.strip().startswith(f"sqlscore {name}"))
    options = done.out.partition("Options:")[2]
    assert all(word in options for word in shlex.split(example) if word.startswith("--"))
    if name.replace("-", "_") in ss.__all__:
        parameters = inspect.signature(getattr(ss, name.replace("-", "_"))).parameters.values()
        keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
        assert all(f"--{each.replace('_', '-')}" in options for each in keywords)


@pytest.mark.parametrize("file", REAL)
def test_the_printed_sql_of_a_real_card_gives_the_commands_scores(cli, data, tmp_path, file):
    fitted = cli("fit", data / file, *REAL[file].split(), "--no-report", "--out", tmp_path)
    assert fitted.code == 0 and "gini" in fitted.out
    assert cli("score", tmp_path / "model.json", data / file, "--out", tmp_path / "scored.csv").code == 0
    rows, scores = pd.read_csv(data / file), pd.read_csv(tmp_path / "scored.csv").score
    fresh = duckdb.connect()
    fresh.register("applications", rows)
    assert fresh.execute((tmp_path / "scorecard.sql").read_text()).df().score.tolist() == scores.tolist()
    assert by_hand(ss.load(tmp_path), rows).sum(axis=1).tolist() == scores.tolist()


def test_flags_reach_the_function_as_lists_mappings_and_numbers(cli, tmp_path):
    flags = "--special -9,999 --special age=18 --special age=19"
    flags += " --cuts age=30,45 --cuts ratio=0.25 --groups home=own,family|rent --pdo 40"
    assert (
        cli("fit", "loans.csv", "--target", "bad", *flags.split(), "--no-report", "--out", tmp_path).code == 0
    )
    options = {"cuts": {"age": [30, 45], "ratio": [0.25]}, "groups": {"home": [["own", "family"], ["rent"]]}}
    assert (
        ss.load(tmp_path).sql()
        == ss.fit(loans(), target="bad", special={"*": [-9, 999], "age": [18, 19]}, pdo=40, **options).sql()
    )


def test_fit_holds_rows_out_by_a_key(cli, tmp_path):
    flags = "--target bad --holdout 0.3 --key id --no-report"
    assert "held out" in cli("fit", "loans.csv", *flags.split(), "--out", tmp_path).out
    train, _ = ss.connect().file("loans.csv").split(0.3, key="id")
    assert ss.load(tmp_path).sql() == ss.fit(train, target="bad").sql()


def test_results_go_to_standard_output_in_each_format_and_notes_to_standard_error(cli):
    expected = ss.woe(loans(), target="bad").df()
    runs = {
        form: cli("woe", "loans.csv", "--target", "bad", "--format", form)
        for form in ("csv", "json", "table")
    }
    for found in (pd.read_csv(io.StringIO(runs["csv"].out)), pd.DataFrame(json.loads(runs["json"].out))):
        assert found["bin"].tolist() == expected["bin"].tolist()
        assert found.woe.tolist() == pytest.approx(expected.woe.tolist(), abs=1e-14)
    assert f"{expected.woe[0]:.4f}" in runs["table"].out
    assert "'id' is left out" in runs["table"].err and "left out" not in runs["table"].out


def test_sql_prints_a_query_that_runs_elsewhere(cli):
    query = cli("woe", "loans.csv", "--target", "bad", "--sql", "duckdb").out
    assert (
        duckdb.connect().execute(query).df().rows.tolist() == ss.woe(loans(), target="bad").df().rows.tolist()
    )
    assert (
        cli("sql", "model.json", "--expression", "--dialect", "mysql").out
        == ss.load(".").expression("mysql") + "\n"
    )


def test_score_writes_into_a_table_and_replaces_none_unless_told(cli, tmp_path):
    file = tmp_path / "risk.duckdb"
    with duckdb.connect(file) as connection:
        connection.execute("CREATE TABLE loans AS FROM 'loans.csv'")
    command = ["score", "model.json", "SELECT * FROM loans", "--db", file, "--into", "scored"]
    assert cli(*command).code == 0
    assert cli(*command).code == 2
    shown = cli(*command, "--replace", "--reasons", "2", "--show-queries")
    assert shown.code == 0 and "-- Query 1:" in shown.err
    with ss.connect(file) as db:
        assert db.table("scored").columns[-4:] == ["score", "pd", "reason_1", "reason_2"]


def test_a_file_beside_a_database_is_read_as_a_file(cli, tmp_path):
    loans().to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",")
    duckdb.connect(file := tmp_path / "risk.duckdb").close()
    assert cli("score", "model.json", tmp_path / "a.csv", "--db", file, "--into", "scored").code == 0
    with ss.connect(file) as db:
        assert db.table("scored").df().score.tolist() == ss.load(".").score(loans()).df().score.tolist()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("woe loans.csv --target bda", "Did you mean 'bad'"),
        ("woe nowhere.csv --target bad", "nowhere.csv"),
        ("woe loans.csv --target home", "'own' (1,"),
        ("woe loans.csv --target bad --cuts age", "name=value"),
        ("woe loans.csv --target bad --cuts age=x", "'x' is not a number"),
        ("woe loans.csv --target bad --format xml", "json"),
        ("woe loans.csv --target bad --where nonsense>1", "nonsense"),
        ("woe loans.csv", "--target"),
        ("sql loans.csv", "no sqlscore model"),
        ("sql model.json --dialect postgress", "Did you mean 'postgres'"),
        ("score model.json loans.csv --into scored", "--db"),
        ("score model.json loans.csv --out loans.csv", "loans.csv"),
        ("fit loans.csv --target bad --holdout 30 --out card", "between 0 and 1"),
        ("scroe", "score"),
        ("woe loans.csv --target bad --max-bins 1", "Error: --max-bins must be"),
        ("evaluate loans.csv --target bad", ": --score if higher is safer, or --pd if"),
        ("with-policy model.json --grades A=0.1,B=1 --out live.json", "Repeat the flag"),
        ("score model.json loans.csv --chart roc", "No such option"),
    ],
)
def test_a_mistake_exits_2_with_the_cause(cli, command, message):
    done = cli(*command.split())
    assert (done.code, done.out) == (2, "") and message in done.err and "Traceback" not in done.err


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Pass find_codes=False (--no-find-codes).", "Pass --no-find-codes."),
        ("With target= and bad= (--target, --bad).", "With --target and --bad."),
        (
            "max_p=0.1 cannot apply to method='joint', so lower min_iv.",
            "--max-p 0.1 cannot apply to --method joint, so lower --min-iv.",
        ),
        (
            "method cannot be 'max_p'. The model's target is fine.",
            "--method cannot be 'max_p'. The model's target is fine.",
        ),
        ("The column 'a min_iv b' is not in split(0.3, target='a').", None),
        ("There is no file target=1/a.csv, nor a/min_iv.csv, nor key=.", None),
        ("No column is usable.\n  min_iv: it is weak", None),
        ("DuckDB: near bad=1 here\nThe query was:\n  SELECT min_iv", None),
    ],
)
def test_a_message_spells_the_commands_options_as_flags_and_leaves_users_text(message, shown):
    options = ["target", "bad", "method", "max_p", "min_iv", "find_codes"]
    assert in_flags(message, options) == (shown or message)


def test_no_flag_or_value_is_dropped_unsaid(cli, tmp_path):
    flags = ["--rules", "Age = age < 18", "--rules", "Age=age > 80", "--rules", '{"Ratio": "ratio > 5"}']
    done = cli("with-policy", "model.json", *flags, "--where", "age > 1", "--out", tmp_path)
    assert "'Age' is given twice" in done.err and "--where applies to a source of rows" in done.err
    rules = {"Ratio": "ratio > 5", "Age": "age > 80"}
    assert ss.load(tmp_path).sql() == ss.load(".").with_policy(rules=rules).sql()


def test_long_names_leave_room_for_the_points(capsys):
    figures = dict.fromkeys(["rows", "goods", "bads", "bad_rate", "woe"], 12345.6)
    names = dict.fromkeys(["segment", "feature", "bin"], "a long name " * 5)
    print_part(pd.DataFrame([names | figures | {"points": 77}]))
    lines = capsys.readouterr().out.splitlines()
    assert "points" in lines[0] and " 77 " in lines[2] and max(map(len, lines)) <= 120


@pytest.mark.parametrize("command", ["--help", "sql model.json --dialect snowflake", "fit --help"])
def test_short_commands_import_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "sqlscore", *command.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "sqlscore" in imported and not imported & {"pandas", "statsmodels", "scipy", "altair", "lightgbm"}


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_results_are_utf8_whatever_the_locale(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    file = tmp_path / "loans.csv"
    file.write_text("home,bad\n" + "Zoë,0\nZoë,1\nдом,0\nдом,0\nдом,1\n" * 40, encoding="utf-8")
    arguments = [sys.executable, "-m", "sqlscore", "woe", file, "--target", "bad", "--format", "csv"]
    printed = subprocess.run(arguments, capture_output=True, check=True).stdout.decode("utf-8")
    assert "Zoë" in printed and "дом" in printed


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no full device")
def test_a_full_disk_under_the_output_is_a_plain_error(tmp_path):
    (file := tmp_path / "rows.csv").write_text("score,bad\n1,1\n2,0\n3,1\n4,0\n")
    command = [sys.executable, "-m", "sqlscore", "evaluate", file, "--target", "bad", "--score", "score"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "No space left" in done.stderr and "Traceback" not in done.stderr
