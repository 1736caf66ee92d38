"""A default fit on PostgreSQL, Spark and Trino: where the time goes, its scans, and Python's memory.

    python -m benchmarks.servers portfolio.parquet [--engines postgres,spark,trino] [--target bad] [--key id]

The servers are started here, with their default settings. Trino, from $SQLSCORE_SERVERS, keeps the table in
memory, and is given room for it. Each fit runs in a process of its own, so
that the peak memory is the fit's. Times are also given against one read of every column, in the same run.
"""

import argparse
import hashlib
import multiprocessing
import re
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import duckdb

import sqlscore as ss
from sqlscore.notes import collect
from sqlscore.sql import print_node
from tests.engines import loading, servers

# What a scan of the source looks like in each engine's plan.
SCAN = {"postgres": r"Scan.* on portfolio\b", "spark": r"FileScan parquet", "trino": r"table = memory:"}
# A step → words of the comment that opens its queries.
STEPS = {
    "the target": r"target",
    "the grid of each number": r"fixed grid",
    "levels of text": r"each value",
    "passes": r"[Oo]ne pass",
    "the rows' bin numbers": r"its bin in each|same bins",
    "the scores' distribution": r"each whole score",
    "finer cells and the rest": r"",
}


def peak_megabytes():
    """Of this process alone. `getrusage` would count what the parent held when it forked."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def scans_in_plan(db, sql):
    plan = "\n".join(row[0] for row in db.backend.rows(f"EXPLAIN {sql}"))
    # Beneath a cached table, Spark shows the scan that filled it.
    return len(re.findall(SCAN[db.dialect.name], plan.partition("InMemoryRelation")[0]))


def fingerprint(card):
    return hashlib.sha256(card.expression().encode()).hexdigest()[:12]


def measure(address, options):
    with ss.connect(address) as db, collect(quiet=True):
        table = db.table("portfolio")
        every = ", ".join(f"MAX({print_node(each.node, db.dialect)})" for each in table.schema)
        for _ in range(2):  # the first warms the cache
            start = time.perf_counter()
            db.backend.rows(f"SELECT {every} FROM portfolio")
            read = time.perf_counter() - start
        start = time.perf_counter()
        # Plans are read after the fit, so its temporary table stays until the connection closes.
        with patch.object(db.backend, "unstage"):
            card = ss.fit(table, target=options.target, exclude=options.key)
        seconds = time.perf_counter() - start
        steps = defaultdict(list)
        for run in db.queries:
            step = next(name for name, sign in STEPS.items() if re.search(sign, run.sql.partition("\n")[0]))
            steps[step].append((run.seconds, scans_in_plan(db, run.sql)))
    scans = sum(count for runs in steps.values() for _, count in runs)
    print(f"\n{db.dialect.name}: {seconds:.0f} s, which is {seconds / read:.0f} reads of {read:.1f} s")
    print(f"  {scans} scans, Python's peak {peak_megabytes():.0f} MB, card {fingerprint(card)}")
    for step, runs in steps.items():
        spent, scanned = map(sum, zip(*runs, strict=True))
        print(f"  {step:26} {spent:6.1f} s {len(runs):3} queries {scanned:3} scans")
    print(f"  {'Python':26} {seconds - sum(run.seconds for run in db.queries):6.1f} s", flush=True)


def on_spark(options):
    with servers.spark({"spark.master": "local[*]"}) as session:
        session.read.parquet(str(options.portfolio)).createTempView("portfolio")
        measure(session, options)


def apart(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        pool.submit(function, *arguments).result()


@contextmanager
def in_postgres(options):
    with servers.postgres() as url, ss.connect(url) as db, tempfile.TemporaryDirectory() as folder:
        duck = duckdb.connect()
        loading.into_postgres(db, "portfolio", duck, duck.read_parquet(str(options.portfolio)), Path(folder))
        yield url


def on_trino(options, postgres):
    """The rows are copied from PostgreSQL, since Trino takes none in bulk from a client."""
    catalogs = {
        "memory": {"memory.max-data-per-node": "2GB"},
        "postgresql": {
            "connection-url": f"jdbc:{postgres.replace('tester@', '')}",
            "connection-user": "tester",
        },
    }
    with servers.trino(catalogs, java=["-Xmx6G"]) as url, ss.connect(url) as db:
        db.backend.execute("CREATE TABLE portfolio AS SELECT * FROM postgresql.public.portfolio")
        apart(measure, url, options)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("portfolio", type=lambda path: Path(path).resolve(), help="a Parquet file")
    parser.add_argument("--engines", default="postgres,spark,trino")
    parser.add_argument("--target", default="bad")
    parser.add_argument("--key", default="id")
    options = parser.parse_args()
    with collect(quiet=True):
        card = ss.fit(options.portfolio, target=options.target, exclude=options.key)
    print(f"duckdb: card {fingerprint(card)}, of {len(card.types)} features", flush=True)
    if "postgres" in options.engines or "trino" in options.engines:
        with in_postgres(options) as url:
            if "postgres" in options.engines:
                apart(measure, url, options)
            if "trino" in options.engines:
                on_trino(options, url)
    if "spark" in options.engines:
        apart(on_spark, options)


if __name__ == "__main__":
    main()
