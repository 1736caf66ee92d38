"""Whether predicted bad rates hold, grade by grade."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import note
from sqlscore.sql import Node, Query, expression, template
from sqlscore.validation.discrimination import note_direction
from sqlscore.validation.options import normal_quantile, rising_numbers
from sqlscore.validation.performance import MOST_BANDS, band_counts
from sqlscore.validation.scores import Score, read_scored

if TYPE_CHECKING:
    from pandas import DataFrame

_ABOVE = "above the scale"
RESULTS = (
    *("grade", "rows", "bads", "pd", "critical_bads", "passed", "p_value", "bad_rate", "expected_bads"),
    *("effective_rows", "min_pd", "max_pd", "hosmer_lemeshow", "degrees_of_freedom", "hosmer_lemeshow_p"),
    *("jeffreys_p", "concentration"),
)


@analysis
def calibration(
    table: Source,
    *,
    target: str,
    pd: str,
    grade: str | None = None,
    scale: Sequence[float] | Mapping[str, float] | None = None,
    quantiles: int = 10,
    confidence: float = 0.99,
    in_sample: bool = False,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    by: Names | None = None,
    sampling_weights: bool = False,
) -> Table:
    """Predicted against observed bads: the binomial and Jeffreys tests of each grade, and Hosmer–Lemeshow.

    A grade has `passed` unless it has more than `critical_bads`, so only a pd that is too low fails it.
    Hosmer–Lemeshow, which is repeated on each row, sees errors in both directions. `concentration` runs
    from 0, for rows spread evenly over the grades, to 1 for all rows in one.

    Args:
        pd: the column of predicted probabilities of going bad, from 0 to 1.
        grade: the column of rating grades.
        scale: a master scale, in place of a column: each grade's highest pd, as a list or as name=pd.
        quantiles: with neither, how many grades of equal size to make.
        confidence: the level of the one-sided binomial test.
        in_sample: the pds were fitted on these rows, which costs two degrees of freedom.

    Example:
        sqlscore calibration scored.csv --target bad --pd pd --scale 0.01,0.02,0.05,0.1,0.2
    """
    table, z = as_table(table), normal_quantile(confidence, sides=1)
    quantiles = check_count("quantiles", quantiles, 1, MOST_BANDS)
    if grade is not None and scale is not None:
        raise SqlscoreError("Grades come from grade= or from scale=. Leave one of them out.")
    scored = read_scored(
        table, TargetOptions(target, bad, weight, sampling_weights, ignore=ignore), None, pd, by, RESULTS
    )
    if improbable := scored.survey():
        raise SqlscoreError(
            f"The pd {pd!r} is outside 0 to 1 in {improbable:,} rows. If it is in percent, divide it by 100."
        )
    note_direction(scored)
    if grade is None and scale is None:
        grades = band_counts(scored, quantiles)
    else:
        rating = table.column(str(grade)).comparable if scale is None else _master_scale(scored.score, scale)
        rows = replace(scored, carried={"rating": rating}).rows
        if grade is not None:
            _check_grades(table, rows, grade)
        grades = scored.query("validation/graded_rows", scored_rows=rows)
    count = len({*scale}) if scale else 0
    above = _ABOVE if isinstance(scale, Mapping) else count + 1
    query = scored.query(
        "validation/calibration", grades=grades, z=z, in_sample=in_sample, scale_grades=count, above=above
    )
    return Table(table.db, query, finish=_with_p_values)


def _master_scale(pd: Score, scale: Sequence[float] | Mapping[str, float]) -> Node:
    bounds = rising_numbers("scale", list(scale.values()) if isinstance(scale, Mapping) else scale)
    if bounds[0] < 0 or bounds[-1] > 1:
        raise SqlscoreError("A master scale holds each grade's highest pd, from 0 to 1, such as 0.02 for 2%.")
    names: list[str | int] = list(range(1, len(bounds) + 2))
    if isinstance(scale, Mapping):
        if len(bounds) < len(scale):
            raise SqlscoreError("Two grades of the master scale have the same highest pd. Give each its own.")
        names = [*(str(name) for name in sorted(scale, key=scale.__getitem__)), _ABOVE]
    grades = [(name, pd.threshold(bound)) for name, bound in zip(names, bounds, strict=False)]
    return expression("validation/master_scale", pd=pd.compared, grades=grades, rest=names[-1])


def _check_grades(table: Table, rows: Query, grade: str) -> None:
    ((count, ungraded),) = table.db.fetch(template("validation/count_grades", scored_rows=rows))
    if count > MOST_BANDS:
        raise SqlscoreError(
            f"The grade {grade!r} has {count:,} values. Leave grade= out for quantiles, or give scale=."
        )
    if ungraded:
        found = f"{ungraded:,} rows have no value in the grade {grade!r}"
        note(f"{found}, and are tested as a grade of their own.", "ungraded_rows", "warning", grade)


def _with_p_values(frame: "DataFrame") -> "DataFrame":
    import numpy as np
    from scipy.special import betainc, chdtrc

    rows, rate, pd, degrees = (
        frame[name].to_numpy(float) for name in ("effective_rows", "bad_rate", "pd", "degrees_of_freedom")
    )
    # P(at least so many bads), in the form that also takes counts which are not whole.
    bads = rows * rate
    frame.insert(
        list(frame).index("passed") + 1, "p_value", np.where(bads > 0, betainc(bads, rows - bads + 1, pd), 1)
    )
    # SQL leaves the statistic empty where a grade did what its pd of 0 or 1 rules out.
    statistic = frame["hosmer_lemeshow"].astype(float).fillna(np.inf)
    concentration = frame.pop("concentration")  # the released columns keep their places
    return frame.assign(
        passed=frame["passed"] == 1,
        hosmer_lemeshow=statistic,
        hosmer_lemeshow_p=np.where(degrees > 0, chdtrc(np.maximum(degrees, 1), statistic), np.nan),
        jeffreys_p=betainc(bads + 0.5, rows - bads + 0.5, pd),
        concentration=concentration,
    )
