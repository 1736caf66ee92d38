"""Roll rates, and the state at which bad begins."""

from collections.abc import Mapping, Sequence

from sqlscore.database import Names, Source, Table, analysis, as_list, as_table, read_weight
from sqlscore.errors import SqlscoreError, check_count, check_number
from sqlscore.notes import note
from sqlscore.portfolio.arrears import BUCKETS, GONE, MISSING, read_arrears
from sqlscore.portfolio.panel import read_history
from sqlscore.sql import Value, template

_RESULTS = (
    "from_state",
    "to_state",
    "accounts",
    "share",
    "weight",
    "advance_rate",
    "zone",
    "suggested_bad_from",
)


@analysis
def roll_rates(
    table: Source,
    *,
    id: str,
    period: str,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    horizon: int = 1,
    buckets: Sequence[int] = BUCKETS,
    zones: Sequence[float] = (0.1, 0.4),
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """How accounts move between arrears states, and the state at which bad begins.

    Each account's state in each month is set against its state `horizon` calendar months later, or
    `gone` if it has no row then. A state's `advance_rate` is the share that moves to a worse state, or
    stays in the worst, among the accounts that are not gone. `suggested_bad_from` is the first late
    state whose `zone` is red.

    Args:
        id: the column that identifies the account.
        period: the column of months: dates, 202401, '2024-01' or a counter.
        dpd: the column of days past due.
        state: a column of arrears states, in place of `dpd`.
        order: the states from best to worst. The first is up to date.
        days: gives each state its days past due, in place of `order`.
        owes_nothing: the states with no debt, such as paid off. They rank as up to date.
        horizon: how many months later to look.
        buckets: the first day of each bucket of `dpd`, after the one that starts at 0.
        zones: the advance rates at which yellow and red begin.
        weight: a column such as the balance, to take shares by. It is read in the earlier month.
        by: columns to group by, read in the earlier month. The period gives one matrix a month.

    Example:
        sqlscore roll-rates payments.csv --id id --period month --dpd dpd
    """
    zones = [check_number("Each of zones", each) for each in as_list(zones)]
    if len(zones) != 2 or not 0 <= zones[0] <= zones[1] <= 1:
        raise SqlscoreError(f"zones takes two rising shares, such as 0.1,0.4, not {zones}.")
    horizon = check_count("horizon", horizon)
    table = as_table(table)
    states = read_arrears(table, dpd, state, order, days, owes_nothing, buckets)
    panel = read_history(table, id, period)
    panel.observations("all", ahead=horizon)
    if not states.severity:
        note("Advance rates and zones need the states from best to worst: give order= (--order).")
    return table.derive(
        "portfolio/roll_rates",
        panel=panel,
        states=states,
        by=panel.groups(by, _RESULTS),
        weight=read_weight(table, weight),
        weighted=weight is not None,
        horizon=horizon,
        last_start=template(
            "portfolio/observation_months", source=table, period=panel.period, which="last", ahead=horizon
        ),
        yellow=zones[0],
        red=zones[1],
        gone=GONE,
        missing=MISSING,
    )
