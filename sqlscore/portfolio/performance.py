"""What happens to an account in its performance window."""

from collections.abc import Sequence

from sqlscore.errors import SqlscoreError
from sqlscore.portfolio.arrears import Arrears
from sqlscore.portfolio.openings import read_openings
from sqlscore.portfolio.panel import Months, Panel
from sqlscore.sql import Node, Query, template


def read_amounts(panel: Panel, **columns: str | None) -> dict[str, Node]:
    return {role: panel.measure(name, role) for role, name in columns.items() if name is not None}


def performance_window(
    panel: Panel,
    arrears: Arrears,
    at: Months | None,
    window: int,
    amounts: dict[str, Node],
    flags: Sequence[Node] = (),
    opened: str | None = None,
) -> Query:
    """With no `at`, each account is observed in the month it opened."""
    if window < panel.step:
        raise SqlscoreError(f"The rows are {panel.step} months apart, so a window of {window} holds none.")
    return template(
        "portfolio/performance",
        source=panel.table,
        panel=panel,
        severity=arrears.row_severity,
        observation_months=None if at is None else panel.observations(at, ahead=window)[1],
        opened=read_openings(panel, opened, with_notes=False),
        window=window,
        amounts=amounts,
        written_off=flags,
    )
