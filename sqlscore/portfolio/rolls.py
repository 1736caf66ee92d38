"""Roll rates, and the state at which bad begins."""

from collections.abc import Mapping, Sequence

from sqlscore.database import Names, Source, Table, analysis, as_table, read_weight
from sqlscore.database.grouping import read_grouping
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.portfolio.arrears import BUCKETS, MONTH, read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.moves import count_moves, read_horizon
from sqlscore.portfolio.options import PanelOptions
from sqlscore.sql import Value

_RESULTS = ("from_state", "to_state", "accounts", "share", "weight")
_ZONES = ("advance_rate", "zone", "suggested_bad_from")


@analysis
@takes(PanelOptions)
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
    months_in_arrears: str | None = None,
    horizon: int = 1,
    buckets: Sequence[int] = BUCKETS,
    zones: Sequence[float] = (0.1, 0.4),
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """How accounts move between arrears states, and the state at which bad begins.

    Each account's state in each month is set against its state `horizon` calendar months later, or
    `gone` if it has no row then. A state's `advance_rate` is the share that moves to a worse state, or
    stays in the worst that any reaches, among the accounts that are not gone. `suggested_bad_from` is the
    first late state whose `zone` is red.

    Args:
        horizon: how many months later to look. In a quarterly panel, 1 stands for 3.
        buckets: the first day of each bucket of `dpd`, after the one that starts at 0.
        zones: the advance rates at which yellow and red begin.
        weight: a column such as the balance, to take shares by. It is read in the earlier month.
        by: columns to group by, read in the earlier month. The period gives one matrix a month.

    Example:
        sqlscore roll-rates payments.csv --id id --period month --dpd dpd
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    if len(zones) != 2 or not 0 <= zones[0] <= zones[1] <= 1:
        raise SqlscoreError(f"zones takes two rising shares, such as 0.1,0.4, not {list(zones)}.")
    horizon = check_count("horizon", horizon)
    table = as_table(table)
    states = read_arrears(table, options, buckets)
    panel = read_history(table, options)
    horizon = read_horizon(panel, horizon)
    if not states.severity:
        note("Advance rates and zones need the states from best to worst: give order= (--order).", "no_order")
    groups = read_grouping(table, by, _RESULTS + _ZONES, panel.period)
    weights = None if weight is None else read_weight(table, weight)
    return table.derive(
        "portfolio/roll_rates",
        moves=count_moves(panel, states.name, horizon, groups, weights),
        states=states,
        # Staying a few days late is no advance, though no account is any later.
        least_worst=min(MONTH if states.in_days else 2, max(states.severity.values(), default=0)),
        weighted=weight is not None,
        yellow=zones[0],
        red=zones[1],
        by=groups,
    )
