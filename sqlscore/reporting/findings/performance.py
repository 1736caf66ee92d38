"""Checks of how the score ranks, and whether its pds hold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from sqlscore.binning.doubts import SUSPICIOUS_GINI
from sqlscore.reporting.findings.finding import Finding, Result
from sqlscore.reporting.samples import DEVELOPMENT, Sample
from sqlscore.reporting.study import KNOWN, Study
from sqlscore.wording import adjective, interval, listed, p_value, percent, ratio

if TYPE_CHECKING:
    import pandas as pd

WEAK_GINI, INCREDIBLE_GINI = 0.2, 0.95
# Shares of the development Gini that are lost. A smaller loss is no warning, however sure it is.
DROP, LARGE_DROP, TRIFLE = 0.1, 0.25, 0.03
# The observed bad rate over the predicted, or the reverse, from which a failed test is serious.
LARGE_MISS = 1.25
TEST_LEVEL = 0.01
_ONE_SIDED_95, _ONE_SIDED_99 = 1.6449, 2.3263  # standard errors


def ranking(study: Study) -> Iterator[Finding]:
    if study.judged is None:
        return
    row = study.figures(study.judged)
    said = f"Gini is {ratio(row['gini'])} on the {adjective(study.judged.name)} rows"
    if not math.isnan(row["gini_low"]):
        said += f" (95% interval {interval(row['gini_low'], row['gini_high'])})"
    if row["gini_low"] <= 0 or row["gini"] <= 0:
        yield Finding("Ranking", "serious", f"{said}: the score is not shown to rank better than chance.")
    elif row["gini"] < WEAK_GINI:
        yield Finding("Ranking", "warning", f"{said}, which is weak.")
    elif row["gini"] > SUSPICIOUS_GINI:
        result: Result = "serious" if row["gini"] > INCREDIBLE_GINI else "warning"
        yield Finding("Ranking", result, f"{said}, which is so high that the inputs may leak the outcome.")
    else:
        yield Finding("Ranking", "passed", f"{said}, clearly better than chance.")


def inferred(study: Study) -> Iterator[Finding]:
    if study.judged is None:
        return
    ginis, name = study.performance.set_index("sample")["gini"], study.judged.name
    if name + KNOWN in ginis:
        yield Finding(
            "Rejects",
            "warning",
            f"Some outcomes were inferred, which flatters any model. On the {adjective(name)} rows with a "
            f"known outcome, Gini is {ratio(ginis[name + KNOWN])}, against {ratio(ginis[name])} on all.",
        )


def drop(study: Study) -> Iterator[Finding]:
    if not study.labelled or study.labelled[0].name != DEVELOPMENT:
        return
    before = study.figures(study.labelled[0])
    for sample in study.labelled[1:]:
        after = study.figures(sample)
        loss = 1 - after["gini"] / before["gini"] if before["gini"] > 0 else 0
        errors = [each["auc_std_error"] for each in (before, after) if not math.isnan(each["auc_std_error"])]
        sure = bool(errors) and before["auc"] - after["auc"] > _ONE_SIDED_95 * math.hypot(*errors)
        said = (
            f"from {ratio(before['gini'])} in development to {ratio(after['gini'])} on the "
            f"{adjective(sample.name)} rows"
        )
        if loss >= DROP or (sure and loss >= TRIFLE):
            why = (
                "more than chance explains" if sure else "which samples of this size cannot tell from chance"
            )
            result: Result = "serious" if sure and loss >= LARGE_DROP else "warning"
            yield Finding("Loss of power", result, f"Gini falls {said}: a loss of {loss:.0%}, {why}.")
        else:
            rest = "no loss" if loss <= 0 else "a slight loss" if sure else "a loss that chance can explain"
            yield Finding("Loss of power", "passed", f"Gini goes {said}: {rest}.")


def calibration(study: Study) -> Iterator[Finding]:
    grades = study.calibration
    if grades is None or study.judged is None:
        return
    row, fit = study.figures(study.judged), grades["hosmer_lemeshow_p"].iloc[0]
    said = (
        f"The model predicts a bad rate of {percent(row['mean_pd'])} on the {adjective(study.judged.name)} "
        f"rows, and {percent(row['bad_rate'])} was observed."
    )
    failed = grades["grade"][~grades["passed"]].tolist()
    if failed:
        which = f"Grade {failed[0]} has" if len(failed) == 1 else f"Grades {listed(failed, 10)} have"
        said += f" {which} more bads than predicted, beyond chance."
    if fit < TEST_LEVEL:
        said += f" The grades together fail the Hosmer–Lemeshow test (p {_equals(fit)})."
    if not failed and not fit < TEST_LEVEL:
        yield Finding("Calibration", "passed", f"{said} Every grade passes its test.")
    elif study.model.fitted_scale and study.judged.name == DEVELOPMENT:
        yield Finding("Calibration", "note", f"{said} The pd was since refitted on other rows.")
    elif (aim := study.model.development.settings.get("bad_rate")) is not None:
        yield Finding(
            "Calibration", "warning", f"{said} The scores were shifted to a bad rate of {percent(aim)}."
        )
    else:
        far = not 1 / LARGE_MISS < row["bad_rate"] / max(row["mean_pd"], 1e-300) < LARGE_MISS
        yield Finding("Calibration", "serious" if far else "warning", said)


def order(study: Study) -> Iterator[Finding]:
    if study.judged is None:
        return
    sample = study.judged
    bands = study.bands[study.bands["sample"] == sample.name]
    pairs = [(a, b) for (_, a), (_, b) in pairwise(bands.iterrows()) if not b["in_order"]]
    sure = [after["band"] for before, after in pairs if _reversal_z(sample, before, after) > _ONE_SIDED_99]
    where = f"on the {adjective(sample.name)} rows"
    if not pairs:
        yield Finding(
            "Order of risk", "passed", f"The bad rate never falls from a band to a worse one {where}."
        )
        return
    numbers = sure or [after["band"] for _, after in pairs]
    which = f"Band {numbers[0]} has" if len(numbers) == 1 else f"Bands {listed(numbers, 10)} have"
    by = "more than chance explains" if sure else "no more than chance explains"
    text = f"{which} a lower bad rate than the better band before, {where}, by {by}."
    yield Finding("Order of risk", "warning" if sure else "note", text)


def _reversal_z(sample: Sample, better: pd.Series, worse: pd.Series) -> float:
    """The difference of two bands' log odds, in standard errors."""
    goods, bads = sample.effective or (sample.goods, sample.bads)
    scales = {"goods": goods / sample.goods, "bads": bads / sample.bads}
    cells = [band[side] * scale + 0.5 for band in (better, worse) for side, scale in scales.items()]
    return math.log(cells[1] * cells[2] / (cells[0] * cells[3])) / math.sqrt(sum(1 / each for each in cells))


def _equals(p: float) -> str:
    return p_value(p) if p < 0.001 else f"= {p_value(p)}"
