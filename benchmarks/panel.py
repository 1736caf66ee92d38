"""Time and memory of the application target, the join, the forecast, migration, profit, the supervisory
tests and fairness, as a panel grows.

    python benchmarks/panel.py [--rows 1000000] [--repeat 3] [--only forecast join]

Each run has its own process and a 2 GB limit on DuckDB. It reads a Parquet file, checks it, and writes the
result to another. The panel ten times as large should take at most 11 times as long. The best run counts.
"""

import argparse
import tempfile
import time
from importlib import import_module
from pathlib import Path

from behaviour import apart, make_panel, peak_mb

import sqlscore as ss
from sqlscore.notes import collect

KEYS = {"id": "id", "period": "month"}
SCORE = {"target": "bad", "score": "score"}
ANALYSES = {
    "label": lambda panel, _: ss.label(panel, **KEYS, dpd="dpd", balance="balance", at="opening"),
    "join": lambda panel, labels: panel.join(labels, on="id", columns="bad"),
    "forecast": lambda panel, _: ss.forecast(panel, **KEYS, dpd="dpd", weight="balance"),
    "back-test": lambda panel, _: ss.forecast(panel, **KEYS, dpd="dpd", weight="balance", at="2023-12"),
    "migration": lambda panel, _: ss.migration(panel, **KEYS, grade="grade"),
    "profit": lambda panel, _: ss.cutoffs(scored(panel), **SCORE, gain="0.15 * balance", loss="balance"),
    "calibration": lambda panel, _: ss.calibration(scored(panel), target="bad", pd="pd", grade="grade"),
    "fairness": lambda panel, _: ss.fairness(scored(panel), **SCORE, group="grade", cutoff=550),
}


def scored(panel: ss.Table) -> ss.Table:
    """The panel with an outcome, a whole score and its pd."""
    score = "CAST(500 + balance / 100 - dpd / 4 AS INTEGER)"
    added = f"dpd >= 60 AS bad, {score} AS score, 1 / (1 + EXP(({score} - 480) / 29)) AS pd"
    return panel.db.query(f"SELECT *, {added} FROM ({panel.sql()})")


def make_files(rows: int, panel: Path) -> None:
    make_panel(rows, panel)
    with ss.connect(memory_limit="2GB") as db, collect(quiet=True):
        ANALYSES["label"](db.file(panel), None).write(panel.with_suffix(".labels.parquet"))


def measure(panel: Path, name: str) -> tuple[float, float, float]:
    """Seconds on the clock and on the processors, and the process's peak memory in MB."""
    for module in ("sqlscore.portfolio", "sqlscore.review.fairness", "scipy.special", "pandas"):
        import_module(module)  # a fixed cost would flatter the ratio
    with ss.connect(memory_limit="2GB") as db, collect(quiet=True):
        start, cpu_start = time.perf_counter(), time.process_time()
        result = ANALYSES[name](db.file(panel), panel.with_suffix(".labels.parquet"))
        result.write(panel.with_name("result.parquet"), replace=True)
        return time.perf_counter() - start, time.process_time() - cpu_start, peak_mb()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the rows of the small panel")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=ANALYSES, default=list(ANALYSES))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        panels = {rows: Path(folder, f"panel_{rows}.parquet") for rows in (options.rows, 10 * options.rows)}
        for rows, path in panels.items():
            apart(make_files, rows, path)
        print(f"{'':<12}{'rows':>12}{'seconds':>9}{'ratio':>7}{'CPU':>7}{'ratio':>7}{'peak MB':>9}")
        for name in options.only:
            small = None
            for rows, path in panels.items():
                runs = [apart(measure, path, name) for _ in range(options.repeat)]
                seconds, cpu, peak = (
                    best(each) for best, each in zip((min, min, max), zip(*runs, strict=True), strict=True)
                )
                small = small or (seconds, cpu)
                figures = f"{seconds:>9.1f}{seconds / small[0]:>7.1f}{cpu:>7.1f}{cpu / small[1]:>7.1f}"
                print(f"{name:<12}{rows:>12,}{figures}{peak:>9.0f}", flush=True)


if __name__ == "__main__":
    main()
