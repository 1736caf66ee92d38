"""What makes a function an analysis: its result shows itself, keeps its notes, and has charts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from sqlscore.database.columns import as_list
from sqlscore.errors import SqlscoreError
from sqlscore.notes import collect
from sqlscore.options import checked

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.charts.style import Chart
    from sqlscore.database.table import Table

P = ParamSpec("P")

_MAIN_COLUMNS = {
    "evaluate": "rows bads gini gini_low gini_high auc ks against_gini gini_difference p_value bad_rate",
    "bands": "band min_score max_score rows share bads bad_rate mean_pd ks in_order best_share best_bad_rate",
    "calibration": "grade rows bads pd bad_rate critical_bads passed p_value jeffreys_p hosmer_lemeshow_p",
    "cutoffs": "decision cutoff approval_rate bad_rate profit best",
    "screen": "feature keep iv gini ks missing_share mode_share reason",
    "monitor": "period feature bin psi verdict breach rows share development_share points_shift "
    "approval_rate bad_rate expected_bad_rate gini",
    "fairness": "group rows approval_rate air smd flag air_low air_high good_error bad_error",
    "compare": "model gini gini_low gini_high gini_difference p_value ks rows bads features",
}
"""The columns to show first, for the analyses whose own order would leave one of them out."""


@dataclass(frozen=True)
class Call:
    """The analysis that made a table."""

    name: str
    by: Sequence[str]
    again: Callable[..., Table] | None
    """The same call with some other keywords, unless the table has been filtered since."""

    def chart(self, table: Table, name: str | None) -> Chart:
        from sqlscore.charts.plots import Result, of_analysis

        def fetch(**keywords: Any) -> pd.DataFrame:
            if not keywords:
                return table.df()
            if self.again is None:
                raise SqlscoreError("This chart needs more than these rows. Plot the result before where().")
            with collect(quiet=True):
                return self.again(**keywords).df()

        return of_analysis(Result(self.name, self.by, table.columns, fetch), name)


def keeps_notes(function: Callable[P, Table]) -> Callable[P, Table]:
    """Mark a function whose result has, as its `notes`, what was said while it was made."""

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> Table:
        with collect() as notes:
            result = function(*arguments, **keywords)
        result.notes = tuple(notes)
        return result

    return run


def analysis(function: Callable[P, Table]) -> Callable[P, Table]:
    """Mark a public function whose result holds aggregates only."""

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> Table:
        result = keeps_notes(function)(*arguments, **keywords)
        result.is_summary = True
        named: dict[str, Any] = keywords
        by = [each.name for each in map(result.find, as_list(named.get("by"))) if each]
        result.call = Call(function.__name__, by, partial(function, *arguments, **keywords))
        result.main_columns = [*by, *_MAIN_COLUMNS.get(function.__name__, "").split()]
        return result

    run.is_analysis = True  # type: ignore[attr-defined]
    return checked(run)
