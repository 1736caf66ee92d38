"""What amount overdue is large enough to matter."""

from collections.abc import Mapping, Sequence

from sqlglot import exp

from sqlscore.database import Source, Table, analysis, as_table
from sqlscore.errors import check_count
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.portfolio.arrears import BUCKETS, read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Months
from sqlscore.portfolio.performance import performance_window, read_amounts
from sqlscore.sql import Value


@analysis
@takes(PanelOptions)
def materiality(
    table: Source,
    *,
    id: str,
    period: str,
    overdue: str,
    balance: str,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    months_in_arrears: str | None = None,
    at: Months = "last",
    window: int = 12,
    quantiles: int = 20,
    buckets: Sequence[int] = BUCKETS,
) -> Table:
    """Overdue balance over total debt, by size of the arrears and by the worst state reached.

    Accounts are banded by their mean amount overdue in the performance window. Where the overdue share
    of the debt jumps from one band to the next, arrears stop being noise: give that amount to `label` as
    its `materiality`.

    Args:
        at: the observation months: a list, a range such as 2023-01..2023-12, or `all` or the `last` of
            those that have a whole window after them.
        window: the months of performance after the observation month.
        overdue: the column of the amount overdue.
        balance: the column of total debt.
        quantiles: how many bands to make of the accounts that have something overdue.
        buckets: the first day of each bucket of `dpd`, after the one that starts at 0.

    Example:
        sqlscore materiality payments.csv --id id --period month --dpd dpd --overdue overdue --balance balance
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    table = as_table(table)
    arrears = read_arrears(table, options, buckets)
    panel = read_history(table, options)
    amounts = read_amounts(panel, overdue=overdue, balance=balance)
    performance = performance_window(panel, arrears, at, check_count("window", window), amounts)
    lacking = exp.condition("mean_overdue IS NULL OR mean_balance IS NULL")
    if left_out := Table(table.db, performance).count_where(lacking)[0]:
        text = f"{left_out:,} accounts have no {overdue!r} or no {balance!r} in the window, and are left out."
        note(text, "no_amounts", column=overdue)
    return table.derive(
        "portfolio/materiality",
        performance=performance,
        states=arrears,
        quantiles=check_count("quantiles", quantiles),
    )
