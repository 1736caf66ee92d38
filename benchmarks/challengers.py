"""The challengers' held-out Gini, boosting's scoring time, and the distance-based logit's deviance.

    python benchmarks/challengers.py gini [--sets german auto] [--kinds scorecard boosting]
    python benchmarks/challengers.py speed [--rows 1000000] [--trees 300]
    python benchmarks/challengers.py deviance

SQLSCORE_DATA names the folder of public credit data. A row's fold is its index mod 5.
"""

import argparse
import logging
import os
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from gini import DATA, data_sets, held_out_gini

import sqlscore as ss
from sqlscore.challengers.encoding import Encoding

KINDS = ["scorecard", "forest", "boosting", "bayes", "elastic_net", "stack", "distance"]


def build(kind: str, rows: pd.DataFrame) -> ss.Model:
    return ss.fit(rows, target="bad") if kind == "scorecard" else ss.challenge(rows, target="bad", kind=kind)


def gini(options: argparse.Namespace) -> None:
    found = {
        name: {kind: held_out_gini(frame, partial(build, kind)) for kind in options.kinds}
        for name, frame in data_sets(options.sets)
    }
    table = pd.DataFrame(found).T
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(4))


def speed(options: argparse.Namespace) -> None:
    """The same trees on the Taiwan rows, repeated. LightGBM's rows are binned before its clock starts."""
    frame = dict(data_sets(["taiwan"]))["taiwan"]
    with patch.object(Encoding, "ensemble", autospec=True, side_effect=Encoding.ensemble) as converted:
        model = ss.challenge(frame, target="bad", trees=options.trees, early_stopping=False)
    encoding, _, booster = converted.call_args.args
    bins = [frame[each.name].map(each.grid.position) for each in encoding.inputs]
    picks = np.random.default_rng(0).integers(len(frame), size=options.rows)
    matrix = encoding.matrix(np.column_stack(bins))[picks]
    with ss.connect() as db:
        db.frame(frame.iloc[picks]).write("loans")
        queries = {
            "score()": f"SELECT AVG(score) FROM ({model.sql(source=db.table('loans'))})",
            "expression()": f"SELECT AVG({model.expression()}) FROM loans",
        }
        log_odds, seconds, processor = timed(lambda: booster.predict(matrix, raw_score=True))
        expected = np.floor(model.scale.offset - model.scale.factor * log_odds + 0.5).mean()
        print(f"LightGBM: {seconds:.1f} s ({processor:.1f} s of processor time)")
        for name, sql in queries.items():
            found, own, own_processor = timed(partial(db.backend.rows, sql))
            assert abs(found[0][0] - expected) < 1e-3, "the scores differ"
            print(
                f"{name}: {own:.1f} s ({own_processor:.1f} s), {own / seconds:.2f} times LightGBM's "
                f"({own_processor / processor:.2f}), {len(sql) // 1000} KB of SQL"
            )


def timed(work):
    clock, processor = time.perf_counter(), time.process_time()
    result = work()
    return result, time.perf_counter() - clock, time.process_time() - processor


def deviance(options: argparse.Namespace) -> None:
    """The columns' types are those that the data's publishers give."""
    folder = Path(os.environ["SQLSCORE_DATA"])
    german = pd.read_csv(folder / "kredit_lmu.csv", encoding="utf-8-sig")
    numbers = ["laufzeit", "hoehe", "rate", "wohnzeit", "alter", "bishkred", "pers"]
    australian = pd.read_csv(folder / "australian.dat", sep=" ", names=[f"a{n}" for n in range(1, 16)])
    for name, frame, target, categories, published in [
        (
            "german",
            german,
            "kredit",
            [each for each in german.columns[1:] if each not in numbers],
            (780.1, 860),
        ),
        ("australian", australian, "a15", [f"a{n}" for n in (1, 4, 5, 6, 8, 9, 11, 12)], (248.4, 556)),
    ]:
        fixed = {"target": target, "bad": 0, "categorical": categories, "find_codes": False}
        print(f"{name}: published deviance {published[0]} on {published[1]} degrees of freedom")
        for size in ({"variability": 0.99}, {"coordinates": len(frame) - 1 - published[1]}):
            found = ss.challenge(frame, kind="distance", **fixed, **size).statistics
            print(f"  {size}: {found['deviance']:.1f} on {found['degrees_of_freedom']:.0f}")


def main() -> None:
    jobs = {each.__name__: each for each in (gini, speed, deviance)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("--sets", nargs="+", choices=DATA, default=list(DATA))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--trees", type=int, default=300)
    options = parser.parse_args()
    logging.getLogger("sqlscore").setLevel(logging.ERROR)
    jobs[options.job](options)


if __name__ == "__main__":
    main()
