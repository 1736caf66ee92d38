"""Time and memory of 100 behaviour features, on a panel and on one ten times as large.

    python benchmarks/behaviour.py [--rows 1000000] [--at last 2024-01..2024-12 all]

Each run has its own process and a 2 GB limit on DuckDB. It reads a Parquet file, checks it, and writes
every feature to another. The large panel should take at most 12 times as long as the small one.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import sqlscore as ss

MONTHS = 48
FEATURES = {
    "measures": ["dpd", "balance", "overdue", "paid"],
    "windows": [3, 6, 12, 24, 36],
    "statistics": ["max", "mean", "sum", "months_above", "months_since"],
}


def make_panel(rows: int, path: Path) -> None:
    """Monthly snapshots from 2021, one after the other. About one row in twenty is missing."""
    accounts = int(rows / MONTHS / 0.95 * 1.005) + 1
    with ss.connect(memory_limit="2GB") as db:
        db.query(
            f"""
            SELECT
              range % {accounts} AS id,
              LAST_DAY(DATE '2021-01-01' + TO_MONTHS(CAST(range // {accounts} AS INTEGER))) AS month,
              CAST(CASE WHEN HASH(range, 1) % 10 = 0 THEN HASH(range, 2) % 180 ELSE 0 END AS INTEGER) AS dpd,
              HASH(range, 3) % 1000000 / 100 AS balance,
              CASE WHEN dpd > 0 THEN HASH(range, 4) % 50000 / 100 ELSE 0 END AS overdue,
              CASE WHEN HASH(range, 5) % 50 > 0 THEN HASH(range, 6) % 80000 / 100 END AS paid,
              CAST(1 + HASH(id, 8) % 6 + HASH(range, 9) % 3 AS INTEGER) AS grade
            FROM range({accounts * MONTHS})
            WHERE HASH(range, 7) % 20 > 0
            LIMIT {rows}
            """
        ).write(path)


def measure(panel: Path, at: str) -> tuple[float, float, float]:
    """Seconds on the clock and on the processors, and the process's peak memory in MB."""
    with ss.connect(memory_limit="2GB") as db:
        start, cpu_start = time.perf_counter(), time.process_time()
        features = ss.behaviour(db.file(panel), id="id", period="month", at=at, **FEATURES)
        features.write(panel.with_name("features.parquet"), replace=True)
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
        assert len(features.columns) == 102
    return seconds, cpu, peak_mb()


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the rows of the small panel")
    parser.add_argument("--at", nargs="+", default=["last", "2024-01..2024-12", "all"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        panels = {rows: Path(folder, f"panel_{rows}.parquet") for rows in (options.rows, 10 * options.rows)}
        for rows, path in panels.items():
            apart(make_panel, rows, path)
        print(f"{'at':<18}{'rows':>12}{'seconds':>9}{'CPU':>7}{'peak MB':>9}{'ratio':>7}")
        for at in options.at:
            times = []
            for rows, path in panels.items():
                seconds, cpu, peak = apart(measure, path, at)
                times.append(seconds)
                figures = f"{seconds:>9.1f}{cpu:>7.1f}{peak:>9.0f}{seconds / times[0]:>7.1f}"
                print(f"{at:<18}{rows:>12,}{figures}", flush=True)


if __name__ == "__main__":
    main()
