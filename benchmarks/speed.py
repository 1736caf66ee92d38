"""sqlscore against optbinning, toad and scikit-learn: time, peak memory and held-out Gini, in one run.

    python benchmarks/speed.py                  everything, in about 15 minutes
    python benchmarks/speed.py fit score        only these
    python benchmarks/speed.py huge             100,000,000 rows, which take 10 GB of disk

Each tool runs as a whole process on the same file, and may use every core. The peers get an environment
of their own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import duckdb

HERE = Path(__file__).parent
PEERS = ("optbinning==1.0.0", "toad==0.1.7", "pyarrow")
WORK = ("fit", "joint", "analyses", "tall", "wide", "german", "score", "evaluate")
ON_REQUEST = ("huge",)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    figure: float | None = None


class Bench:
    def __init__(self, folder: Path, peers: str | None, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats
        self.peers = peers or self._install_peers()
        self.fit = cache(self._fit)

    def portfolio(self, rows: int, features: int, held_out: bool = False) -> Path:
        """Made in another process, since a child's peak memory starts from its parent's."""
        file = self.folder / f"{'held_out' if held_out else 'portfolio'}_{rows}x{features}.parquet"
        if not file.exists():
            arguments = [rows, features, file, 0, 10**9 if held_out else 0]
            subprocess.run([sys.executable, HERE / "portfolio.py", *map(str, arguments)], check=True)
        return file

    def run(self, tool: str, job: str, source: Path, model: Path | None = None) -> Run:
        """The median of the repeats. A run of over half a minute is not repeated."""
        with source.open("rb") as file:  # or else only the first tool would wait for the disk
            while file.read(2**20):
                pass
        runs = [self._once(tool, job, source, model)]
        while len(runs) < self.repeats and runs[0].seconds < 30:
            runs.append(self._once(tool, job, source, model))
        return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]

    def model(self, tool: str, rows: int, features: int) -> Path:
        return self.folder / f"{tool}_{rows}x{features}.model"

    def _fit(self, tool: str, rows: int, features: int) -> Run:
        model = self.model(tool, rows, features)
        fitted = self.run(tool, "fit", self.portfolio(rows, features), model)
        held_out = self.portfolio(min(rows, 250_000), features, held_out=True)
        return Run(fitted.seconds, fitted.megabytes, self._once(tool, "score", held_out, model).figure)

    def _once(self, tool: str, job: str, source: Path, model: Path | None) -> Run:
        command = [sys.executable if "sqlscore" in tool else self.peers, HERE / "jobs.py", tool, job, source]
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen([*command, *([model] if model else [])], stdout=out, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            out.seek(0)
            errors.seek(0)
            if status:
                sys.exit(f"{tool} failed to {job}:\n{errors.read()}")
            said = json.loads(out.read().splitlines()[-1]) if job in ("score", "evaluate") else {}
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return Run(said.get("seconds", seconds), megabytes, said.get("figure"))

    def _install_peers(self) -> str:
        python = self.folder / "peers/bin/python"
        if not python.exists():
            subprocess.run([sys.executable, "-m", "venv", self.folder / "peers"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
        return str(python)


def show(title: str, runs: dict[str, Run], figure: str = "Gini") -> None:
    """Ratios are to the first run."""
    first = next(iter(runs.values()))
    print(f"\n{title}")
    for name, run in runs.items():
        line = f"  {name:22}{run.seconds:8.2f} s ({run.seconds / first.seconds:5.1f}×)"
        line += f"{run.megabytes:7.0f} MB ({run.megabytes / first.megabytes:4.1f}×)"
        print(line + ("" if run.figure is None else f"  {figure} {run.figure:.4f}"), flush=True)


def scores(folder: Path) -> Path:
    file = folder / "scores.parquet"
    duckdb.execute(
        "COPY (SELECT (400 + hash(range) % 200 + hash(range, 1) % 200)::INTEGER AS score,"
        " (hash(range, 2) % 1000 < 1000 / (1 + exp((score - 500) / 40)))::INTEGER AS bad"
        " FROM range(10_000_000)) TO ?",
        [str(file)],
    )
    return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", nargs="*", help=f"any of {', '.join(WORK + ON_REQUEST)}")
    parser.add_argument(
        "--folder", type=Path, default=Path("build/benchmarks"), help="for data and the peers"
    )
    parser.add_argument("--peers", help="a Python that already has the peers")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.work) - {*WORK, *ON_REQUEST}:
        parser.error(f"there is no work called {', '.join(unknown)}")
    options.folder.mkdir(parents=True, exist_ok=True)
    bench, work = Bench(options.folder, options.peers, options.repeats), options.work or WORK
    both, million = ("sqlscore", "optbinning"), (1_000_000, 50)
    if "fit" in work:
        show("Fit, 1,000,000 × 50", {tool: bench.fit(tool, *million) for tool in (*both, "toad")})
    if "joint" in work:
        show(
            "Both methods, 1,000,000 × 50",
            {t: bench.fit(t, *million) for t in ("sqlscore", "sqlscore_joint")},
        )
        runs = {f"{rows:,} rows": bench.fit("sqlscore_joint", rows, 50) for rows in (10**6, 10**7)}
        show("Joint fit, 50 features", runs)
    if "analyses" in work:
        file, later = bench.portfolio(*million), bench.portfolio(*million, held_out=True)
        runs = {job: bench.run("sqlscore", job, file, later) for job in ("screen", "psi")}
        show("Analyses by sqlscore, 1,000,000 × 50", {"fit": bench.fit("sqlscore", *million), **runs})
    for name, sizes, features in (("tall", (10**6, 10**7), 50), ("huge", (10**7, 10**8), 20)):
        if name in work:
            runs = {f"{rows:,} rows": bench.fit("sqlscore", rows, features) for rows in sizes}
            show(f"Fit by sqlscore, {features} features", runs)
    if "wide" in work:
        show("Fit, 100,000 × 1,800", {tool: bench.fit(tool, 100_000, 1800) for tool in both})
    if "german" in work and (data := os.environ.get("SQLSCORE_DATA")):
        file, model = Path(data, "germancredit.csv"), options.folder / "german.model"
        show("Fit, germancredit.csv", {tool: bench.run(tool, "fit", file, model) for tool in both})
    elif "german" in work:
        print("\nFor germancredit.csv, set SQLSCORE_DATA to the folder that holds it.")
    if "score" in work:
        for tool in both:
            bench.fit(tool, *million)
        runs = {t: bench.run(t, "score", bench.portfolio(*million), bench.model(t, *million)) for t in both}
        unchecked = "sqlscore check=False"
        runs[unchecked] = bench.run(
            unchecked, "score", bench.portfolio(*million), bench.model("sqlscore", *million)
        )
        show("Score 1,000,000 rows, after imports", runs)
    if "evaluate" in work:
        file = scores(options.folder)
        runs = {tool: bench.run(tool, "evaluate", file) for tool in ("sqlscore", "scikit-learn")}
        show("AUC of 10,000,000 whole scores, after imports", runs, "AUC")


if __name__ == "__main__":
    main()
