"""Work that is large for Trino's default limits: its stages, its planner's stack and Java's methods."""

import shutil
import subprocess
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import yaml

import sqlscore as ss
from tests.deploy.test_dbt import dbt as dbt
from tests.engines.test_same_results import assert_same

pytestmark = pytest.mark.engines("trino")


def wide(columns, rows=600, seed=0):
    """Numbers, with text in each tenth column."""
    draw = np.random.default_rng(seed)
    frame = pd.DataFrame(draw.normal(size=(rows, columns)).round(1)).add_prefix("x")
    risk = frame.x0 - frame.x1 + frame.iloc[:, -1] + 0.3 * frame.iloc[:, 2:48].sum(axis=1)
    for name in frame.columns[5::10]:
        frame[name] = np.where(frame[name] > 0, "high", "low")
    return frame.assign(id=range(rows), bad=(draw.random(rows) < 1 / (1 + np.exp(-risk))).astype(int))


def test_woe_of_the_taiwan_file(engine, data):
    frame = pd.read_csv(data / "taiwan_default.csv").rename(columns=str.lower)
    options = {"target": "default.payment.next.month", "exclude": "id"}
    assert_same(ss.woe(engine.load(frame), **options).df(), ss.woe(frame, **options).df())


def test_a_fit_and_a_split_with_no_key_on_300_columns(engine):
    frame = wide(300)
    table = engine.load(frame)
    found, expected = (ss.fit(each, target="bad", exclude="id") for each in (table, frame))
    assert found.expression() == expected.expression()
    rest, held = (set(side.df("id").id) for side in table.split(0.3))
    assert rest | held == set(frame.id) and not rest & held and 130 < len(held) < 230


def test_monitor_of_49_features(engine):
    frame, later = wide(49, 3000), wide(49, seed=1)
    card = ss.fit(frame, target="bad", exclude="id", force=list(frame.columns[:49]))
    assert len(card.types) == 49
    found, expected = (ss.monitor(card, each).df() for each in (engine.load(later), later))
    assert_same(found, expected)


def test_50_boosted_trees_score_alike_live_and_printed(engine):
    frame = wide(30, 3000)
    options = {"trees": 50, "depth": 3, "early_stopping": False}
    model = ss.challenge(frame, target="bad", exclude="id", kind="boosting", **options)
    table, expected = engine.load(frame[:300], name="boosted"), model.score(frame[:300]).df().score.tolist()
    for scored in (model.score(table, check=False), engine.db.query(model.sql("trino", "boosted"))):
        assert scored.df(["id", "score"]).sort_values("id").score.tolist() == expected


@pytest.mark.parametrize("opened", ["by the driver", "by a statement"])
def test_the_users_transaction_outlives_a_write_and_a_mistake(engine, opened):
    import trino

    url = engine.db.backend.connection
    level = trino.transaction.IsolationLevel.READ_UNCOMMITTED if opened == "by the driver" else 0
    own = trino.dbapi.connect(
        url.host, url.port, "tester", catalog="memory", schema=url.schema, isolation_level=level
    )
    own.cursor() if level else own.start_transaction()
    before, db = own.transaction.id, ss.connect(own)
    with pytest.raises(ss.SqlscoreError, match="no table"):
        db.table("never_made")
    with pytest.raises(ss.SqlscoreError, match="nothing"):
        db.query("SELECT nothing")
    db.query("SELECT 1 AS n").write("in_a_transaction", replace=True)
    assert own.cursor().execute("SELECT n FROM in_a_transaction").fetchall() == [[1]]
    assert own.transaction.id == before
    own.commit()


def test_dbt_trino_builds_the_example_project(engine, dbt, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples/dbt_project", tmp_path / "project")
    with duckdb.connect() as raw:
        raw.execute((folder / "raw.sql").read_text())
        for name in ("applications", "bureau"):
            engine.load(raw.sql(f"FROM raw.{name} WHERE id % 4 = 0").df(), {"applied": "DATE"}, name=name)
    own = engine.db.backend.connection
    output = {"type": "trino", "method": "none", "user": "tester", "host": own.host, "port": own.port}
    output |= {"database": "memory", "schema": own.schema}
    profile = {"lending": {"target": "test", "outputs": {"test": output}}}
    (folder / "profiles.yml").write_text(yaml.safe_dump(profile))
    sources = folder / "models/staging/sources.yml"
    sources.write_text(sources.read_text().replace("name: raw\n", f"name: raw\n    schema: {own.schema}\n"))

    def run(*words):
        done = subprocess.run([dbt, *words], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    run("run", "--select", "applicants", "--vars", "{fitted: false}")
    rows = engine.db.table("applicants").df().sort_values("id")
    features = ["age", "housing", "burden", "enquiries"]
    card = ss.fit(rows, target="bad", derive={"burden": "instalment / income"}, features=features)
    card = card.with_policy(approve=540, rules={"Instalment over half the income": "burden > 0.5"})
    ss.dbt(card, ref="applicants", out=folder, dialect="trino", period="applied", monthly=True, reasons=2)
    run("build")
    scored = engine.db.table("scorecard_scores").df().sort_values("id")
    assert scored.score.tolist() == card.score(rows).df().score.tolist()
    assert engine.db.table("scorecard_drift").df().period.nunique() == 12
