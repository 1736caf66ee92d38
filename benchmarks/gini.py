"""Five-fold held-out Gini and calibration of both fits on ten public data sets, beside the peers.

    python benchmarks/gini.py                      sqlscore's cards, through the SQL scorer, and LightGBM
    python benchmarks/gini.py --peers PYTHON       also optbinning and toad, in a Python that has them

A row's fold is its index mod 5. Every tool runs with one set of defaults, and no special code is declared.
SQLSCORE_DATA names the folder of public data, whose sets/ has a Parquet file for each, with a 0/1 `bad`.
"""

from __future__ import annotations

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

if TYPE_CHECKING:
    import sqlscore as ss

DATA = (
    *("german", "taiwan", "heloc", "auto", "thomas"),
    *("credit_data", "superlender", "polish_5year", "pakdd2009", "datacamp_loans"),
)
CARDS = {
    "classic": {},
    "joint": {"method": "joint"},
    "joint, 12 features": {"method": "joint", "max_features": 12},
}
PEERS = ("optbinning", "toad")


def data_sets(names: Sequence[str] = DATA) -> Iterator[tuple[str, pd.DataFrame]]:
    folder = os.environ.get("SQLSCORE_DATA") or sys.exit("Set SQLSCORE_DATA to the folder of public data.")
    for name in names:
        yield name, pd.read_parquet(Path(folder, "sets", f"{name}.parquet"))


def folds(frame: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    fold = np.arange(len(frame)) % 5
    return ((frame[fold != k], frame[fold == k]) for k in range(5))


def gini(bad: Sequence[int], score: Sequence[float]) -> float:
    return 1 - 2 * float(roc_auc_score(bad, score))


def held_out_gini(frame: pd.DataFrame, build: Callable[[pd.DataFrame], ss.Model]) -> float:
    return judge(frame, build)["Gini"]


def judge(frame: pd.DataFrame, build: Callable[[pd.DataFrame], ss.Model]) -> dict[str, float]:
    """Gini is the mean of the folds'. Calibration is of all the held-out rows together."""
    models = [(build(train), test) for train, test in folds(frame)]
    scored = [model.score(test).df(["bad", "score", "pd"]) for model, test in models]
    rows = pd.concat(scored)
    chance = rows["pd"].clip(1e-9, 1 - 1e-9)
    line = LogisticRegression(C=1e9).fit(np.log(chance / (1 - chance)).to_frame(), rows["bad"])
    return {
        "Gini": float(np.mean([gini(each["bad"], each["score"]) for each in scored])),
        "Features": float(np.mean([len(model.features) for model, _ in models])),
        "Mean pd less bad rate, in standard errors": float(
            (chance - rows["bad"]).sum() / np.sqrt((chance * (1 - chance)).sum())
        ),
        "Calibration slope": float(line.coef_[0, 0]),
    }


def lightgbm_scores(train: pd.DataFrame, test: pd.DataFrame) -> np.ndarray:
    from lightgbm import LGBMClassifier

    both = pd.concat([train, test]).drop(columns="bad")
    both = both.astype(dict.fromkeys(both.select_dtypes(exclude="number"), "category"))
    both.columns = [f"x{n}" for n in range(both.shape[1])]
    trees = LGBMClassifier(n_estimators=300, learning_rate=0.03, verbose=-1)
    return -trees.fit(both[: len(train)], train["bad"]).predict(both[len(train) :], raw_score=True)


def peer_scores(tool: str, train: pd.DataFrame, test: pd.DataFrame) -> np.ndarray:
    """By the default flow that the speed benchmark runs too."""
    import jobs

    with tempfile.TemporaryDirectory() as folder:
        source, later, model = (f"{folder}/{name}" for name in ("train.parquet", "test.parquet", "model"))
        train.assign(id=0).to_parquet(source, index=False)
        test.assign(id=0).to_parquet(later, index=False)
        getattr(jobs, f"fit_{tool}")(source, model)
        return jobs.scorer(tool, model)(later)[1]


def ginis(
    names: Sequence[str], scores: Callable[[pd.DataFrame, pd.DataFrame], np.ndarray]
) -> dict[str, float]:
    return {
        name: float(np.mean([gini(test["bad"], scores(train, test)) for train, test in folds(frame)]))
        for name, frame in data_sets(names)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sets", nargs="+", default=DATA, help="the files' names, without .parquet")
    parser.add_argument("--peers", help=f"a Python that has {' and '.join(PEERS)}")
    parser.add_argument("--as-peer", choices=PEERS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_peer:
        print(json.dumps(ginis(options.sets, partial(peer_scores, options.as_peer))))
        return
    import sqlscore as ss

    logging.getLogger("sqlscore").setLevel(logging.ERROR)
    tables: dict[str, dict[str, dict[str, float]]] = {}
    for card, keywords in CARDS.items():
        for name, frame in data_sets(options.sets):
            for title, figure in judge(frame, partial(ss.fit, target="bad", **keywords)).items():
                tables.setdefault(title, {}).setdefault(card, {})[name] = figure
    tables["Gini"]["LightGBM"] = ginis(options.sets, lightgbm_scores)
    for tool in PEERS if options.peers else ():
        command = [options.peers, __file__, "--as-peer", tool, "--sets", *options.sets]
        said = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        tables["Gini"][tool] = json.loads(said.splitlines()[-1])
    for title, columns in tables.items():
        table = pd.DataFrame(columns)
        table.loc["mean"] = table.mean()
        print(f"\n{title}\n{table.round(4 if title == 'Gini' else 2).to_string()}")


if __name__ == "__main__":
    main()
