"""The `engine` fixture: a test that takes it runs once on each engine.

`SQLSCORE_ENGINES=duckdb,sqlite` picks engines, and `@pytest.mark.engines("postgres")` picks them for one
test. Each server starts when it is first needed, and serves the whole session.

A run of all engines gives some only the tests of what differs there: see `FOCUS`. An engine that
is asked for by name gets every test that it can run.
"""

import itertools
import os
import re
from contextlib import ExitStack, nullcontext

import duckdb
import pytest

import sqlscore as ss
from sqlscore.sql import get_dialect
from tests.engines import loading, recording, servers

STARTERS = {
    "duckdb": lambda: nullcontext(None),
    "postgres": servers.postgres,
    "spark": servers.spark,
    "clickhouse": servers.clickhouse,
    "mysql": servers.mariadb,
    "sqlite": lambda: nullcontext("sqlite://"),
    "mysql9": servers.mysql,
    "trino": servers.trino,
    "bigquery": servers.bigquery,
}
DIALECT_OF = {"mysql9": "mysql"}
# What differs on every engine: its SQL, its driver, and the numbers that decide on people.
BASICS = r"test_promises|test_plain_sql|test_backends|test_splitting|test_awkward_model|test_check"
DECISIONS = r"test_joint|test_(derived|policy|proof)"
# An engine → a pattern of the tests that it gets, beside those whose mark names it. MariaDB gets them all.
FOCUS = {
    "mysql9": f"{BASICS}|{DECISIONS}",
    "trino": f"{BASICS}|{DECISIONS}",
    "bigquery": r"test_(promises|plain_sql(?!.*1500)|check|derived|policy|proof|forecasts)",
}
# The evaluator makes no table, and has no catalogue to list.
UNABLE = {"bigquery": r"test_backends|test_same_results"}


class Engine:
    """`name` is the dialect's, `server` is a key of `STARTERS`, and `address` is what `connect` was given."""

    def __init__(self, server, address, db, folder):
        self.server, self.name, self.address, self.db = server, db.dialect.name, address, db
        self._folder, self._numbers = folder, itertools.count(1)
        self._duck = db.backend.connection if server == "duckdb" else duckdb.connect()

    def load(self, frame, types=None, name=None):
        """A DataFrame as a table. `types` gives columns a SQL type, in DuckDB's words."""
        name = name or f"loaded_{next(self._numbers)}"
        rows = loading.typed(self._duck, frame, types or {})
        loading.LOADERS[self.name](self.db, name, self._duck, rows, self._folder)
        self._duck.unregister("frame")
        return self.db.table(name)

    def __repr__(self):
        return f"<engine {self.server}>"


def asked_for():
    names = [each.strip() for each in os.environ.get("SQLSCORE_ENGINES", "").split(",") if each]
    return [each if each in STARTERS else get_dialect(each).name for each in names]


def gets(server, test, marked):
    if server in marked:
        return True
    # A mark that names the quick engines leaves the others out for their cost, and not for what they are.
    is_general = {"clickhouse", "sqlite", "postgres"} <= set(marked) and server in ("trino", "bigquery")
    suits = not marked or DIALECT_OF.get(server) in marked or is_general
    in_focus = asked_for() or re.search(FOCUS.get(server, ""), test)
    return suits and in_focus and not (server in UNABLE and re.search(UNABLE[server], test))


def pytest_configure(config):
    config.addinivalue_line("markers", "engines(*names): run this `engine` test on these engines only")
    config.addinivalue_line("markers", "xdist_group(name): tests that share a worker")


def pytest_generate_tests(metafunc):
    if "engine" in metafunc.fixturenames:
        mark = metafunc.definition.get_closest_marker("engines")
        test = metafunc.definition.nodeid
        names = [name for name in asked_for() or STARTERS if gets(name, test, mark.args if mark else ())]
        # One worker takes all of a JVM's tests, so that only one starts.
        groups = {name: [pytest.mark.xdist_group(name)] for name in ("spark", "trino", "bigquery")}
        cases = [pytest.param(name, marks=groups.get(name, [])) for name in names]
        metafunc.parametrize("engine", cases, indirect=True, scope="session")


@pytest.fixture(scope="session")
def start_engine(tmp_path_factory):
    """A function from a dialect's name to its Engine."""
    from tests.conftest import lacking

    started = {}
    with ExitStack() as stack:

        def start(name):
            if name not in started:
                try:
                    address = stack.enter_context(STARTERS[name]())
                except servers.Lacking as reason:
                    lacking(f"{name}: {reason}")
                db = stack.enter_context(ss.connect(address, dialect=DIALECT_OF.get(name, name)))
                started[name] = Engine(name, address, db, tmp_path_factory.mktemp(name))
            return started[name]

        yield start


@pytest.fixture(scope="session")
def engine(request, start_engine):
    return start_engine(request.param)


@pytest.fixture(scope="session", autouse=True)
def _recorded_if_asked():
    folder = os.environ.get("SQLSCORE_RECORD")
    with recording.recording(folder) if folder else nullcontext():
        yield
