"""Start each engine for tests and benchmarks: on loopback, in a temporary folder, and gone at the end."""

import getpass
import importlib.util
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.engines import evaluator

# Java's quick compiler alone suits short queries. Its own 48 MB for code are soon full.
QUICK_JAVA = ("-XX:TieredStopAtLevel=1", "-XX:ReservedCodeCacheSize=256m")


class Lacking(Exception):
    """An engine is not installed."""


def need(*modules):
    for module in modules:
        if not importlib.util.find_spec(module):
            raise Lacking(f"the Python package {module} is not installed")


def program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")]))
    if not found:
        raise Lacking(f"the program {name} is not installed")
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def folder_for_server():
    """A folder, and how to run a program as its owner: these servers refuse to run as root."""
    with tempfile.TemporaryDirectory(prefix="sqlscore_test_", ignore_cleanup_errors=True) as folder:
        options = {"cwd": folder}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        yield Path(folder), options


@contextmanager
def serving(command, folder, options, connect, stop):
    """Run a server for the block, which starts once `connect` succeeds."""
    # Where setpriv exists, the server also stops when a test run is killed.
    tied = ["setpriv", "--pdeathsig", stop.name.removeprefix("SIG")] if shutil.which("setpriv") else []
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(
            [*tied, *command], stdout=log, stderr=log, start_new_session=True, **options
        )
    try:
        deadline = time.monotonic() + 240
        while True:
            try:
                connect().close()
                break
            except Exception as error:
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError((folder / "log").read_text()) from error
                time.sleep(0.1)
        yield
    finally:
        server.send_signal(stop)
        server.wait()


@contextmanager
def postgres(**settings):
    """Gives the URL of a new PostgreSQL server."""
    need("psycopg", "sqlalchemy")
    import psycopg

    versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    initdb, server = program("initdb", *versions), program("postgres", *versions)
    with folder_for_server() as (folder, options):
        data, port = folder / "data", free_port()
        create = [initdb, "-D", data, "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(create, check=True, capture_output=True, **options)
        settings = {
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "off",
            **settings,
        }
        command = [server, "-D", data, "-p", str(port), *(f"--{k}={v}" for k, v in settings.items())]
        url = f"postgresql://tester@127.0.0.1:{port}/postgres"
        with serving(command, folder, options, lambda: psycopg.connect(url), signal.SIGQUIT):
            yield url


@contextmanager
def mariadb():
    """Gives the URL of a new MariaDB server, with the usual collation that ignores case."""
    need("pymysql", "sqlalchemy")
    install, server = program("mariadb-install-db"), program("mariadbd", "/usr/sbin")
    with folder_for_server() as (folder, options):
        port = free_port()
        shared = [
            "--no-defaults",
            f"--datadir={folder}/data",
            f"--tmpdir={folder}",
            "--innodb-log-file-size=16M",
        ]
        shared += ["--innodb-flush-log-at-trx-commit=0", "--innodb-doublewrite=0", "--debug-no-sync"]
        create = [install, *shared, "--auth-root-authentication-method=normal", "--skip-test-db"]
        subprocess.run(create, check=True, capture_output=True, **options)
        command = [server, *shared, "--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket"]
        command += ["--character-set-server=utf8mb4"]
        with serving(command, folder, options, lambda: new_database(port), signal.SIGKILL):
            yield f"mysql://root@127.0.0.1:{port}/risk"


def from_conda_forge(name, program_name):
    """The folder in which `.ci/run` installed a server."""
    prefix = Path(os.environ.get("SQLSCORE_SERVERS", ""), name).resolve()
    if not (prefix / "bin" / program_name).exists():
        raise Lacking(f"set SQLSCORE_SERVERS to a folder with the conda-forge environment {name}/")
    return prefix


@contextmanager
def mysql():
    """Gives the URL of a new MySQL server, which lacks some of what MariaDB has."""
    need("pymysql", "sqlalchemy")
    server = from_conda_forge("mysql", "mysqld") / "bin/mysqld"
    with tempfile.TemporaryDirectory(prefix="sqlscore_test_") as name:
        folder, port = Path(name), free_port()
        command = [server, "--no-defaults", f"--user={getpass.getuser()}", f"--datadir={folder}/data"]
        command += [f"--tmpdir={folder}", "--skip-log-bin", "--innodb-flush-log-at-trx-commit=0"]
        subprocess.run([*command, "--initialize-insecure"], check=True, capture_output=True)
        command += ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket", "--mysqlx=OFF"]
        with serving(command, folder, {"cwd": folder}, lambda: new_database(port), signal.SIGKILL):
            yield f"mysql://root@127.0.0.1:{port}/risk"


def new_database(port):
    import pymysql

    connection = pymysql.connect(host="127.0.0.1", port=port, user="root")
    connection.cursor().execute("CREATE DATABASE risk")
    return connection


@contextmanager
def trino(catalogs=None, java=("-Xmx3G", *QUICK_JAVA)):
    """Gives the URL of a new schema in a Trino of one node, with its default limits and tables in memory.

    `catalogs` maps more connectors to their settings. SQLSCORE_TRINO names a server that is running.
    """
    need("trino", "sqlalchemy")
    import sqlalchemy

    schema = f"risk_{secrets.token_hex(4)}"

    def run(url, *statements):
        connection = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect()
        for each in statements:
            connection.exec_driver_sql(each).close()
        return connection

    if running := os.environ.get("SQLSCORE_TRINO"):
        with run(url := f"{running.rpartition('/')[0]}/{schema}", f"CREATE SCHEMA {schema}") as connection:
            try:
                yield url
            finally:
                for (table,) in connection.exec_driver_sql("SHOW TABLES").fetchall():
                    connection.exec_driver_sql(f'DROP TABLE "{table}"')
                connection.exec_driver_sql(f"DROP SCHEMA {schema}")
        return
    prefix, port = from_conda_forge("trino", "java"), free_port()
    home, url = prefix / "opt/trino-server", f"trino://tester@127.0.0.1:{port}/memory/{schema}"
    with tempfile.TemporaryDirectory(prefix="sqlscore_test_", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        node = {"environment": "test", "bind-ip": "127.0.0.1", "internal-address": "127.0.0.1"}
        settings = {f"node.{key}": item for key, item in node.items()} | {
            "http-server.http.port": port,
            "http-server.log.enabled": "false",
            "discovery.uri": f"http://127.0.0.1:{port}",
            "catalog.config-dir": "catalogs",
            "plugin.dir": "plugins",
        }
        properties(folder / "node.properties", settings)
        (folder / "plugins").mkdir()
        for connector, own in {"memory": {}, **(catalogs or {})}.items():
            properties(folder / f"catalogs/{connector}.properties", {"connector.name": connector, **own})
            (folder / "plugins" / connector).symlink_to(home / "plugin" / connector)  # it loads all it finds
        command = [prefix / "bin/java", *java, "-XX:+UseSerialGC", f"-Djava.io.tmpdir={folder}"]
        command += ["-Dconfig=node.properties", "-cp", home / "lib/*", "io.trino.server.TrinoServer"]
        # The port answers before the node can hold rows.
        ready = [
            f"CREATE SCHEMA IF NOT EXISTS {schema}",
            "CREATE TABLE ready AS SELECT 1 x",
            "DROP TABLE ready",
        ]
        with serving(command, folder, {"cwd": folder}, lambda: run(url, *ready), signal.SIGKILL):
            yield url


def properties(file, settings):
    file.parent.mkdir(exist_ok=True)
    file.write_text("".join(f"{name}={setting}\n" for name, setting in settings.items()))


@contextmanager
def bigquery():
    """Gives a connection to the evaluator of BigQuery's SQL."""
    need("zetasql")
    yield evaluator.Connection()


SMALL_DATA = {
    "spark.master": "local[1]",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.codegen.wholeStage": "false",
    "spark.driver.extraJavaOptions": " ".join([*QUICK_JAVA, "-XX:+UseSerialGC"]),
}


@contextmanager
def spark(settings=SMALL_DATA):
    """Gives a SparkSession in local mode."""
    need("pyspark", "pyarrow")
    program("java", Path(os.environ.get("JAVA_HOME", "/usr"), "bin"))
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    from pyspark.sql import SparkSession

    with tempfile.TemporaryDirectory(prefix="sqlscore_test_", ignore_cleanup_errors=True) as folder:
        everywhere = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.memory": "2g",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "OFF",
            "spark.local.dir": folder,
            "spark.sql.warehouse.dir": f"{folder}/warehouse",
        }
        handler = signal.getsignal(signal.SIGINT)
        session = SparkSession.builder.config(map=everywhere | settings).getOrCreate()
        signal.signal(signal.SIGINT, handler)  # PySpark sets its own, which would outlive the session
        try:
            yield session
        finally:
            session.stop()


@contextmanager
def clickhouse():
    """Gives a chdb session."""
    need("chdb")
    from chdb.session import Session

    with tempfile.TemporaryDirectory(prefix="sqlscore_test_") as folder, Session(folder) as session:
        yield session
