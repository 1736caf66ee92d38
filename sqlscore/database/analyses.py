"""What makes a function an analysis: its result shows itself, keeps its notes, and has charts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from sqlscore.database.columns import as_names
from sqlscore.display import MAIN_COLUMNS
from sqlscore.errors import SqlscoreError
from sqlscore.notes import collect
from sqlscore.options import checked

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.charts.style import Chart
    from sqlscore.database.table import Table

P = ParamSpec("P")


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


def analysis(function: Callable[P, Table]) -> Callable[P, Table]:
    """Mark a public function whose result holds aggregates only."""

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> Table:
        with collect() as notes:
            result = function(*arguments, **keywords)
        result.notes, result.is_summary = tuple(notes), True
        named: dict[str, Any] = keywords
        by = [each.name for each in map(result.find, as_names(named.get("by"))) if each]
        result.call = Call(function.__name__, by, partial(function, *arguments, **keywords))
        result.main_columns = [*by, *MAIN_COLUMNS.get(function.__name__, "").split()]
        return result

    return checked(run)
