"""Vintage curves, and the performance window that they suggest."""

from collections.abc import Mapping, Sequence
from typing import Literal

from sqlscore.database import Names, Source, Table, analysis, as_table, read_weight
from sqlscore.database.grouping import read_grouping
from sqlscore.errors import SqlscoreError, check_share, one_of
from sqlscore.options import takes
from sqlscore.portfolio.arrears import read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.openings import read_openings
from sqlscore.portfolio.options import PanelOptions
from sqlscore.sql import Value, literal_rows, template

_COHORT_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_OLDEST = 999  # the template counts months on book with three digits
_RESULTS = ("cohort", "months_on_book", "accounts", "bads", "bad_rate", "weight")
_POOLED = ("pooled_bad_rate", "suggested_window")


@analysis
@takes(PanelOptions)
def vintage(
    table: Source,
    *,
    id: str,
    period: str,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    months_in_arrears: str | None = None,
    bad_from: Value = 60,
    opened: str | None = None,
    cohort: Literal["month", "quarter", "year"] = "month",
    flat: float = 0.25,
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """The share of each cohort that has ever been bad, by months on book.

    The opening month is month 0. Accounts that close stay in their cohort, and a month that the whole
    cohort has not yet lived through is absent. `pooled_bad_rate` is the curve of all cohorts together,
    and `suggested_window` the month where it flattens, if it does.

    Args:
        bad_from: the days past due at which bad begins; with `order`, the state.
        opened: the column of opening dates. Without it, an account opens in the first month seen.
        cohort: month, quarter or year.
        flat: the curve has flattened when three months add under this share of what its steepest three did.
        weight: a column such as the amount lent, to take rates by. It is read in the account's first row.
        by: columns to group by, read in the account's first row.

    Example:
        sqlscore vintage payments.csv --id id --period month --dpd dpd --opened opened --cohort quarter
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    one_of("cohort", cohort, _COHORT_MONTHS)
    check_share("flat", flat)
    table = as_table(table)
    arrears = read_arrears(table, options)
    panel = read_history(table, options)
    if panel.period.last - panel.period.first >= _OLDEST:
        raise SqlscoreError(
            f"{period!r} runs from {panel.period.span}, over {_OLDEST} months. Check its values."
        )
    groups = read_grouping(table, by, _RESULTS + _POOLED, panel.period)
    openings = template(
        "portfolio/openings",
        source=table,
        panel=panel,
        severity=arrears.row_severity,
        opened=read_openings(panel, opened, with_notes=True),
        bad_from=arrears.bad_from(bad_from),
        weight=read_weight(table, weight),
        by=groups,
    )
    return table.derive(
        "portfolio/vintage",
        openings=openings,
        digits=literal_rows(["digit"], [[digit] for digit in range(10)]),
        period=panel.period,
        step=panel.step,
        months=_COHORT_MONTHS[cohort],
        flat=float(flat),
        weighted=weight is not None,
        by=groups,
    )
