"""The moves of accounts between states, from which roll rates, migration and forecasts are made."""

from sqlscore.database.grouping import Grouping
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.portfolio.panel import Panel
from sqlscore.sql import Node, Query, template


def read_horizon(panel: Panel, horizon: int) -> int:
    """The months to look ahead. One month stands for one row, where rows are further apart."""
    if horizon == 1 < panel.step:
        note(f"The horizon is {panel.step} months, since no row has another a month later.", "longer_horizon")
        horizon = panel.step
    panel.observations("all", ahead=horizon)
    if horizon % panel.step or not {month + horizon for month in panel.months} & set(panel.months):
        raise SqlscoreError(
            f"No row has another {horizon} months later, so every account would be gone. Give a horizon that "
            f"fits the months of {panel.period.column.name!r}, which are a multiple of {panel.step} apart."
        )
    return horizon


def count_moves(
    panel: Panel,
    state: Node,
    horizon: int,
    by: Grouping,
    weight: Node | None,
    chosen_months: Query | None = None,
    carry_weight: bool = False,
) -> Query:
    """`chosen_months` are those that a move may start in. `carry_weight` adds the later month's weight."""
    return template(
        "portfolio/moves",
        source=panel.table,
        panel=panel,
        state=state,
        horizon=horizon,
        by=by,
        weight=weight,
        chosen_months=chosen_months,
        carry_weight=carry_weight,
    )
