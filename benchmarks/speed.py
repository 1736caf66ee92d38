"""sqlscore against optbinning, toad and scikit-learn: time, peak memory and held-out Gini, in one run.

    python benchmarks/speed.py                  everything, in about 20 minutes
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
from dataclasses import dataclass, replace
from pathlib import Path

import duckdb

HERE = Path(__file__).parent
PEERS = ("optbinning==1.0.0", "toad==0.1.7", "pyarrow")
WORK = ("fit", "analyses", "tall", "wide", "german", "score", "evaluate")
ON_REQUEST = ("huge",)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    figure: float | None = None


@dataclass(frozen=True)
class Job:
    tool: str
    work: str
    source: Path
    model: Path | None = None


class Bench:
    def __init__(self, folder: Path, peers: str | None, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats
        self.peers = peers or self._install_peers()

    def portfolio(self, rows: int, features: int, held_out: bool = False) -> Path:
        """Made in another process, since a child's peak memory starts from its parent's."""
        file = self.folder / f"{'held_out' if held_out else 'portfolio'}_{rows}x{features}.parquet"
        if not file.exists():
            arguments = [rows, features, file, 0, 10**9 if held_out else 0]
            subprocess.run([sys.executable, HERE / "portfolio.py", *map(str, arguments)], check=True)
        return file

    def run(self, jobs: dict[str, Job]) -> dict[str, Run]:
        """Medians. Jobs take turns, since a machine's speed drifts. One of over a minute runs once."""
        runs: dict[str, list[Run]] = {name: [] for name in jobs}
        for _ in range(self.repeats):
            for name, job in jobs.items():
                if not runs[name] or runs[name][0].seconds < 60:
                    runs[name].append(self._once(job))
        return {name: sorted(own, key=lambda run: run.seconds)[len(own) // 2] for name, own in runs.items()}

    def fitting(self, tool: str, rows: int, features: int) -> Job:
        return Job(
            tool, "fit", self.portfolio(rows, features), self.folder / f"{tool}_{rows}x{features}.model"
        )

    def fits(self, sizes: dict[str, tuple[str, int, int]]) -> dict[str, Run]:
        """Each a tool, rows and features. The figure is the Gini on new rows."""
        runs = self.run({name: self.fitting(*size) for name, size in sizes.items()})
        for name, (tool, rows, features) in sizes.items():
            held_out = self.portfolio(min(rows, 250_000), features, held_out=True)
            scoring = replace(self.fitting(tool, rows, features), work="score", source=held_out)
            runs[name] = replace(runs[name], figure=self._once(scoring).figure)
        return runs

    def _once(self, job: Job) -> Run:
        with job.source.open("rb") as file:  # so that no tool waits for the disk
            while file.read(2**20):
                pass
        python = sys.executable if "sqlscore" in job.tool else self.peers
        command = [python, HERE / "jobs.py", job.tool, job.work, job.source, *filter(None, [job.model])]
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=out, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            out.seek(0)
            errors.seek(0)
            if status:
                sys.exit(f"{job.tool} failed to {job.work}:\n{errors.read()}")
            said = json.loads(out.read().splitlines()[-1]) if job.work in ("score", "evaluate") else {}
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
        line = f"  {name:26}{run.seconds:8.2f} s ({run.seconds / first.seconds:5.1f}×)"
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
        show("Fit, 1,000,000 × 50", bench.fits({tool: (tool, *million) for tool in (*both, "toad")}))
    if "analyses" in work:
        fit, later = bench.fitting("sqlscore", *million), bench.portfolio(*million, held_out=True)
        jobs = {"fit": fit, **{name: replace(fit, work=name, model=later) for name in ("screen", "psi")}}
        show("Analyses by sqlscore, 1,000,000 × 50", bench.run(jobs))
    for name, tools, sizes, features in (
        ("tall", ["sqlscore", "sqlscore_joint"], (10**6, 10**7), 50),
        ("huge", ["sqlscore"], (10**7, 10**8), 20),
    ):
        if name in work:
            fits = {f"{tool} {rows:,}": (tool, rows, features) for tool in tools for rows in sizes}
            show(f"Fit, {features} features", bench.fits(fits))
    if "wide" in work:
        show("Fit, 100,000 × 1,800", bench.fits({tool: (tool, 100_000, 1800) for tool in both}))
    if "german" in work and (data := os.environ.get("SQLSCORE_DATA")):
        file, model = Path(data, "germancredit.csv"), options.folder / "german.model"
        show("Fit, germancredit.csv", bench.run({tool: Job(tool, "fit", file, model) for tool in both}))
    elif "german" in work:
        print("\nFor germancredit.csv, set SQLSCORE_DATA to the folder that holds it.")
    if "score" in work:
        jobs = {tool: bench.fitting(tool, *million) for tool in both}
        if "fit" not in work:
            bench.run(jobs)
        jobs = {tool: replace(job, work="score") for tool, job in jobs.items()}
        unchecked = replace(jobs["sqlscore"], tool="sqlscore check=False")
        show("Score 1,000,000 rows, after imports", bench.run({**jobs, unchecked.tool: unchecked}))
    if "evaluate" in work:
        file = scores(options.folder)
        jobs = {tool: Job(tool, "evaluate", file) for tool in ("sqlscore", "scikit-learn")}
        show("AUC of 10,000,000 whole scores, after imports", bench.run(jobs), "AUC")


if __name__ == "__main__":
    main()
