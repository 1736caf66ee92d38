import sqlite3
from contextlib import closing
from dataclasses import replace
from unittest.mock import patch

import pytest

import sqlscore as ss
from sqlscore.diagnosis import check, checking
from sqlscore.diagnosis.trials import TRIALS


def only(*names):
    return patch.object(checking, "TRIALS", {name: TRIALS[name] for name in names})


def test_every_engine_passes_and_is_asked_to_make_nothing(engine):
    backend = engine.db.backend
    with patch.object(backend, "stage") as stage, patch.object(backend, "write") as write:
        lines = check(engine.db).df()
    assert list(lines) == ["check", "passed", "detail"] and lines.check.tolist() == list(TRIALS)
    assert lines[~lines.passed].to_numpy().tolist() == []
    assert not stage.called and not write.called


WRONG_FACTS = [
    ("postgres", "IS_MISSING", "{0} IS NULL", "NaN"),
    ("postgres", "EXACT_TEXT", "FORMAT('%s', {0})", "padding"),
    ("postgres", "ROUND", "ROUND({0})", "integer division"),
    ("postgres", "DOUBLE_LITERAL", "CAST({0} AS REAL)", "cuts"),
    ("mysql", "EXACT_TEXT", "{0}", "letter case"),
    ("sqlite", "EXACT_TEXT", "{0} COLLATE RTRIM", "trailing spaces"),
    ("sqlite", "INT_DIV", "FLOOR({0} * 1.0 / {1})", "integer division"),
    ("sqlite", "MD5_PREFIX", "NO_SUCH_FUNCTION({0})", "split on a text key"),
]


@pytest.mark.engines("postgres", "mysql", "sqlite")
def test_a_wrong_fact_fails_its_own_check(engine, monkeypatch):
    right = engine.db.dialect
    for _, function, spelling, name in (each for each in WRONG_FACTS if each[0] == engine.name):
        wrong = replace(right, functions={**right.functions, function: spelling})
        monkeypatch.setattr(engine.db.backend, "dialect", wrong)
        with only(name, "split on a number key"):
            lines = check(engine.db).df()
        assert lines.passed.tolist() == [False, True], name


def test_the_command_prints_a_line_a_check_and_exits_with_1_on_a_difference(cli, tmp_path):
    with closing(sqlite3.connect(file := tmp_path / "risk.sqlite")) as own:
        own.execute("CREATE TABLE loans (id)")
    before = file.read_bytes()
    with only("rows", "integer division"):
        sound = cli("check", "--db", file)
        with patch.dict(ss.sql.DIALECTS["sqlite"].functions, INT_DIV="{0} * 1.0 / {1}"):
            faulty = cli("check", "--db", file)
    assert (sound.code, [line.split()[0] for line in sound.out.splitlines()]) == (0, ["ok", "ok"])
    assert faulty.code == 1 and "FAILED  integer division  whole_quotients is" in faulty.out
    assert file.read_bytes() == before
    assert cli("check").code == 2


def test_what_is_no_open_connection_is_refused():
    with pytest.raises(ss.SqlscoreError, match=r"connect\(\)"):
        check("sqlite://")
    with ss.connect("sqlite://") as db:
        pass
    with pytest.raises(ss.SqlscoreError, match="closed"):
        check(db)
