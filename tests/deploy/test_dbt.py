import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd
import pytest
import yaml

import sqlscore as ss
from tests.conftest import lacking
from tests.loans import loans
from tests.model import decided

AWKWARD = {"own": "{{ var('x') }} O'Neil", "rent": "{% endmacro %}\r\n{# 50% \\", "family": "{% endraw %}"}
NAME = "{{ home }} type"


@pytest.fixture(scope="session")
def dbt():
    found = os.environ.get("SQLSCORE_DBT") or shutil.which("dbt")
    if not found:
        lacking("set SQLSCORE_DBT to a dbt executable that has dbt-duckdb and dbt-postgres")
    return found


@pytest.fixture(scope="module")
def card():
    return ss.fit(applicants(), target="bad")


def applicants(seed=0):
    return loans(seed=seed).replace({"home": AWKWARD}).rename(columns={"home": NAME})


class Project:
    """A dbt project on one engine. A DuckDB file is closed while dbt has it."""

    def __init__(self, folder, engine, dbt):
        self.folder, self.engine, self.dbt = folder, engine, dbt
        if engine.name == "duckdb":
            self.address, self.schema = str(folder / "lending.duckdb"), "main"
            output = {"type": "duckdb", "path": self.address}
        else:
            from sqlalchemy import make_url

            self.address, self.schema, url = engine.address, "public", make_url(engine.address)
            output = {"type": "postgres", "host": url.host, "port": url.port, "user": url.username}
            output |= {"password": url.password or "", "dbname": url.database, "schema": "public"}
        self.add("profiles.yml", {"lending": {"target": "test", "outputs": {"test": output}}})
        settings = {"name": "lending", "profile": "lending", "model-paths": ["sql"]}
        self.add("dbt_project.yml", settings | {"models": {"+materialized": "table"}})

    def add(self, path, content):
        (self.folder / path).parent.mkdir(exist_ok=True)
        (self.folder / path).write_text(content if isinstance(content, str) else yaml.safe_dump(content))

    def load(self, frame, name):
        if self.engine.name != "duckdb":
            return self.engine.load(frame, name=name)
        import duckdb

        with duckdb.connect(self.address) as connection:
            return connection.from_df(frame).create(name)

    def build(self):
        """The status of each model and test."""
        done = subprocess.run(
            [self.dbt, "build", "--profiles-dir", "."],
            cwd=self.folder,
            env=os.environ | {"DO_NOT_TRACK": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode in (0, 1), done.stdout
        results = json.loads((self.folder / "target/run_results.json").read_text())["results"]
        return {each["unique_id"].split(".")[2]: each["status"] for each in results}

    def read(self, name):
        with ss.connect(self.address) as db:
            return db.table(name).df()


@pytest.mark.engines("duckdb", "postgres")
def test_dbt_builds_the_same_scores_and_analyses_and_fails_on_drift(engine, dbt, card, tmp_path):
    project, steady = Project(tmp_path, engine, dbt), applicants(seed=1)
    shifted = steady.assign(age=steady.age // 2 + 10)
    rng = np.random.default_rng(0)
    panel = pd.DataFrame({"id": np.arange(600) // 6, "month": np.arange(600) % 6 + 202401})
    panel["dpd"] = rng.choice([0, 15, 45, 200], 600)
    frames = {"steady": steady, "shifted": shifted, "panel": panel, "new": decided.applicants(1000, seed=1)}
    for name, frame in frames.items():
        project.load(frame, f"dbt_{name}")
    tables = [{"name": f"dbt_{name}"} for name in frames]
    project.add("sql/raw.yml", {"sources": [{"name": "raw", "schema": project.schema, "tables": tables}]})
    project.add("sql/applicants.sql", "select * from {{ source('raw', 'dbt_steady') }}")
    project.add(
        "sql/joined.sql",
        "select a.id, 2 * {{ scorecard_score('a') }} as twice from {{ ref('applicants') }} as a "
        "join {{ source('raw', 'dbt_shifted') }} as b on b.id = a.id",
    )
    ss.dbt(card, ref="applicants", out=tmp_path, reasons=2)
    ss.dbt(card, source="raw.dbt_shifted", out=tmp_path, name="moved", dialect=engine.name)
    ss.dbt(
        decided.live(),
        source="raw.dbt_new",
        out=tmp_path,
        name="live",
        dialect=engine.name,
        reasons=3,
        woe=True,
    )
    scored = card.score(steady, reasons=2)
    analyses = {
        "bins": (ss.woe(steady, target="bad"), {"ref": "applicants"}),
        "power": (ss.evaluate(scored, target="bad", score="score"), {"ref": "applicants"}),
        "rolls": (ss.roll_rates(panel, id="id", period="month", dpd="dpd"), {"source": "raw.dbt_panel"}),
        "stability": (
            ss.psi(steady, shifted, columns=["age", NAME]),
            {"source": ["raw.dbt_steady", "raw.dbt_shifted"]},
        ),
    }
    for name, (result, reads) in analyses.items():
        ss.dbt(result, out=tmp_path, name=name, dialect=engine.name, **reads)

    statuses = project.build()

    failed = {name: status for name, status in statuses.items() if status not in ("success", "pass")}
    assert failed == {"moved_psi_under_limit_moved_drift_psi": "fail"}
    assert list(statuses.values()).count("pass") == 19
    assert sum("_proof_" in name for name in statuses) == 3
    decided.assert_decided(project.read("live_scores"), frames["new"])
    assert "dti_woe" in project.read("live_scores")
    built = project.read("scorecard_scores").sort_values("id", ignore_index=True)
    expected = scored.df()
    pd.testing.assert_frame_equal(built[expected.columns], expected, check_dtype=False)
    assert project.read("joined").sort_values("id").twice.tolist() == (2 * expected.score).tolist()
    assert project.read("moved_drift").set_index("feature").verdict["age"] == "shifted"
    for name, (result, _) in analyses.items():
        figures = [
            frame.select_dtypes("number").to_numpy(float) for frame in (project.read(name), result.df())
        ]
        np.testing.assert_allclose(*figures, atol=1e-9)
    described = json.loads((tmp_path / "target/manifest.json").read_text())["nodes"]
    assert NAME in described["model.lending.scorecard_scores"]["description"]


def test_the_example_project_builds(dbt, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples/dbt_project", tmp_path / "project")
    done = subprocess.run([sys.executable, "build.py", dbt], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with ss.connect(folder / "lending.duckdb") as db:
        assert db.table("scorecard_drift").df().period.nunique() == 12
        assert set(db.table("decisions").df().decision) == {"approve", "decline"}


@pytest.mark.parametrize(
    ("query", "refs"),
    [
        ("SELECT * REPLACE (loans.age + 20 AS age) FROM main.loans -- older", ["new_loans"]),
        ('WITH few AS (SELECT * FROM "loans" WHERE id % 2 = 0) SELECT l.* FROM few AS l', ["new_loans"]),
        ("SELECT l.* FROM loans l JOIN chosen USING (id)", ["new_loans", "new_chosen"]),
        ("SELECT * FROM loans WHERE id IN (SELECT id FROM chosen)", ["chosen", "loans"]),
    ],
)
def test_the_query_and_the_conditions_under_a_result_are_kept(db, card, tmp_path, query, refs):
    def fill(prefix, seed):
        db.frame(applicants(seed)).write(f"{prefix}loans", replace=True)
        db.frame(applicants(seed).query("ratio > 0.3")[["id"]]).write(f"{prefix}chosen", replace=True)

    def tested():
        return card.score(db.query(query).where("income > 2000").split(0.5, key="id")[0])

    fill("", 1), fill("dbt_", 2)
    (file,) = ss.dbt(tested(), ref=refs, name="scores", dialect="duckdb", out=tmp_path)
    sql = jinja2.Template(file.read_text()).render(ref=lambda name: "dbt_" + name.removeprefix("new_"))
    deployed = db.query(sql).df().sort_values("id", ignore_index=True)
    fill("", 2)
    pd.testing.assert_frame_equal(deployed, tested().df().sort_values("id", ignore_index=True))


def test_what_dbt_would_compute_otherwise_is_refused_or_said(db, card, tmp_path, caplog):
    db.frame(applicants()).write("loans")
    options = {"ref": "loans", "dialect": "duckdb", "out": tmp_path}
    with pytest.raises(ss.SqlscoreError, match="split with no key"):
        ss.dbt(card.score(db.table("loans").split(0.3)[0]), **options)
    with pytest.raises(ss.SqlscoreError, match="Make the query a dbt model"):
        ss.dbt(db.query("SELECT * FROM range(5)"), **options)
    ss.dbt(ss.fit(db.query("SELECT bad, income, age * 12 AS age FROM loans"), target="bad"), **options)
    assert "fitted on a query that computed 'age', and" in caplog.text


def test_running_again_changes_only_its_own_files(card, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/schema.yml").write_text("version: 2\n")
    first = {path: path.read_bytes() for path in ss.dbt(card, ref="applicants", out=tmp_path)}
    assert {path: path.read_bytes() for path in ss.dbt(card, ref="applicants", out=tmp_path)} == first
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {
        *first,
        tmp_path / "models/schema.yml",
    }


@pytest.mark.parametrize("theirs", ["models/scorecard/schema.yml", "models/marts/scorecard_scores.sql"])
def test_someone_elses_file_is_never_replaced(card, tmp_path, theirs):
    (tmp_path / theirs).parent.mkdir(parents=True)
    (tmp_path / theirs).write_text("mine")
    with pytest.raises(ss.SqlscoreError, match="is in the way"):
        ss.dbt(card, ref="applicants", out=tmp_path, dialect="postgres")
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either ref= .* or source="),
        ({"ref": "a') }} x"}, "only letters"),
        ({"source": "raw"}, "source_name.table_name"),
        ({"ref": ["a", "b"]}, "reads 1 source"),
        ({"ref": "a_scores", "name": "a"}, "like the one it reads"),
        ({"ref": "a", "name": "../up"}, "only letters"),
        ({"ref": "a", "dialect": "postgress"}, "postgres"),
    ],
)
def test_wrong_options_are_refused(card, tmp_path, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.dbt(card, out=tmp_path, **options)


def test_the_command_line_writes_models_and_analyses(cli, card, tmp_path):
    card.save(tmp_path / "model.json")
    loans().to_csv(tmp_path / "loans.csv", index=False)
    done = cli(
        "dbt", tmp_path / "model.json", "--ref", "applicants", "--dialect", "snowflake", "--out", tmp_path
    )
    assert done.code == 0 and len(done.out.splitlines()) == 4
    assert (
        "FROM {{ ref('applicants') }} AS src"
        in (tmp_path / "models/scorecard/scorecard_scores.sql").read_text()
    )
    assert (
        cli("woe", tmp_path / "loans.csv", "--target", "bad", "--dbt", tmp_path, "--ref", "loans").code == 0
    )
    written = (tmp_path / "models/sqlscore/woe.sql").read_text()
    assert "{{ ref('loans') }}" in written and "loans.csv" not in written
