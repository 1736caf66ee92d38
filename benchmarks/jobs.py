"""One tool doing one job in a process of its own: python jobs.py TOOL JOB SOURCE MODEL

`fit` is each tool's default flow: read, bin, keep IV ≥ 0.02, fit and scale. `score` prints its time after
imports and the Gini of its scores. `evaluate` prints its time after imports and the AUC. For `psi`, MODEL is
the second sample.
"""

import json
import pickle
import sys
import time
from pathlib import Path

GERMAN_TARGET = "creditability"


def read(source):
    """Features and outcomes in pandas."""
    import pandas as pd

    if source.endswith(".csv"):
        frame = pd.read_csv(source)
        outcomes = (frame.pop(GERMAN_TARGET) == "bad").astype(int)
    else:
        frame = pd.read_parquet(source).drop(columns="id")
        outcomes = frame.pop("bad")
    return frame.astype(dict.fromkeys(frame.select_dtypes(exclude="number"), object)), outcomes


def fit_sqlscore(source, model):
    import sqlscore as ss

    options = (
        {"target": GERMAN_TARGET, "bad": "bad"}
        if source.endswith(".csv")
        else {"target": "bad", "exclude": "id"}
    )
    ss.fit(source, **options).save(model)


def fit_sqlscore_joint(source, model):
    import sqlscore as ss

    ss.fit(source, target="bad", exclude="id", method="joint").save(model)


def fit_optbinning(source, model):
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    frame, outcomes = read(source)
    binning = BinningProcess(list(frame), selection_criteria={"iv": {"min": 0.02}}, n_jobs=-1)
    scale = {"pdo": 20, "odds": 50, "scorecard_points": 600}
    card = Scorecard(binning, LogisticRegression(), scaling_method="pdo_odds", scaling_method_params=scale)
    # Without these, missing values and special codes would get no points of their own.
    card.fit(frame, outcomes, metric_missing="empirical", metric_special="empirical")
    Path(model).write_bytes(pickle.dumps(card))


def fit_toad(source, model):
    import toad

    frame, outcomes = read(source)
    combiner, transformer = toad.transform.Combiner(), toad.transform.WOETransformer()
    binned = combiner.fit_transform(frame, outcomes, method="dt", min_samples=0.05)
    binned = binned[[name for name in binned if toad.stats.IV(binned[name], outcomes) >= 0.02]]
    evidence = transformer.fit_transform(binned, outcomes)
    card = toad.ScoreCard(pdo=20, base_odds=50, base_score=600, combiner=combiner, transer=transformer)
    card.fit(evidence, outcomes)
    Path(model).write_bytes(pickle.dumps(card.export(decimal=6)))


def scorer(tool, model):
    """A function from a source to its outcomes and scores in memory."""
    if tool.startswith("sqlscore"):
        import sqlscore as ss

        card = ss.load(model)

        def score(source):
            frame = card.score(source, check=tool == "sqlscore").df(["bad", "score"])
            return frame.bad, frame.score

        return score
    saved = pickle.loads(Path(model).read_bytes())
    if tool == "toad":
        import toad

        saved = toad.ScoreCard().load(saved)

    def score(source):
        frame, outcomes = read(source)
        return outcomes, saved.predict(frame) if tool == "toad" else saved.score(frame)

    return score


def evaluator(tool):
    if tool == "sqlscore":
        from sqlscore import evaluate

        return lambda source: evaluate(source, target="bad", score="score").df().auc[0]
    import pandas as pd
    from sklearn.metrics import roc_auc_score

    def auc(source):
        frame = pd.read_parquet(source)
        return roc_auc_score(1 - frame.bad, frame.score)

    return auc


def analyse(job, source, later):
    import sqlscore as ss

    if job == "screen":
        ss.screen(source, target="bad", exclude="id").df()
    else:
        db = ss.connect()
        expected = db.file(source)
        ss.psi(
            expected, db.file(later), columns=[each for each in expected.columns if each not in ("id", "bad")]
        ).df()


def main(tool, job, source, model=None):
    if job == "fit":
        globals()[f"fit_{tool}"](source, model)
        return
    if job in ("screen", "psi"):
        analyse(job, source, model)
        return
    import pandas  # noqa: F401  (imports are not timed)
    import pyarrow.parquet  # noqa: F401
    from sklearn.metrics import roc_auc_score

    work = scorer(tool, model) if job == "score" else evaluator(tool)
    start = time.perf_counter()
    result = work(source)
    seconds = time.perf_counter() - start
    figure = 2 * roc_auc_score(1 - result[0], result[1]) - 1 if job == "score" else result
    print(json.dumps({"seconds": seconds, "figure": float(figure)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
