"""What a report shows of the payment history behind a target."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlscore.database import Table
from sqlscore.database.periods import read_period
from sqlscore.errors import SqlscoreError
from sqlscore.notes import Note, collect, note
from sqlscore.options import Options
from sqlscore.portfolio import forecast, label, migration, roll_rates, vintage
from sqlscore.portfolio.options import PanelOptions
from sqlscore.sql import Value, column

if TYPE_CHECKING:
    import pandas as pd

YEAR = 12
_MOST_LABELS = 20
_TITLES = {"labels": "application target", "forecast": "forecast", "back_test": "back-test"}


@dataclass(frozen=True)
class HistoryOptions(Options):
    """What a report reads in a panel, beside its arrears.

    Args:
        bad_from: the days past due at which bad begins in the vintage curves and the application target;
            with `order`, the state.
        opened: the panel's column of opening dates.
        balance: the panel's column of total debt. It says who owes, and is forecast in place of accounts.
        grade: the panel's column of grades, for their migration.
        grade_order: the grades from best to worst. Numbers rise, unless it is given.
    """

    bad_from: Value = 60
    opened: str | None = None
    balance: str | None = None
    grade: str | None = None
    grade_order: Sequence[Value] | None = None


@dataclass(frozen=True, eq=False)
class History:
    """The results of the analyses of a panel, with no `by`."""

    roll_rates: pd.DataFrame | None = None
    vintage: pd.DataFrame | None = None
    notes: Sequence[Note] = ()
    labels: pd.DataFrame | None = None
    """The accounts under each label of the application target."""
    forecast: pd.DataFrame | None = None
    back_test: pd.DataFrame | None = None
    migration: pd.DataFrame | None = None
    balance: str | None = None
    horizon: int = YEAR
    """The months of the back-test and of the migration."""


def read_panel(panel: Table, columns: PanelOptions, options: HistoryOptions) -> History:
    """A panel with grades needs no arrears."""
    with collect() as notes:
        months = read_period(panel, columns.period)
        horizon = max(1, min(YEAR, (months.last - months.first) // 2))
        found: dict[str, Any] = {}
        if options.grade is None or columns.dpd or columns.state or columns.months_in_arrears:
            found = _of_arrears(panel, vars(columns), options, months.show(months.last - horizon), horizon)
        if options.grade is not None:
            keys: dict[str, Any] = {"id": columns.id, "period": columns.period, "grade": options.grade}
            found["migration"] = migration(panel, order=options.grade_order, horizon=horizon, **keys).df()
    return History(notes=tuple(notes), balance=options.balance, horizon=horizon, **found)


def _of_arrears(
    panel: Table, columns: dict[str, Any], options: HistoryOptions, tested_from: str | int, horizon: int
) -> dict[str, pd.DataFrame]:
    """A short panel may give roll rates and no forecast. The cause may name an account, so is not kept."""
    import pandas as pd

    start: dict[str, Any] = {"opened": options.opened, "bad_from": options.bad_from}
    found = {
        "roll_rates": roll_rates(panel, **columns).df(),
        "vintage": vintage(panel, cohort="quarter", **start, **columns).df(),
    }
    if options.balance:
        panel.number(options.balance, "balance")
    with collect(quiet=True), suppress(SqlscoreError):  # the table of labels says what its notes do
        labels = label(panel, at="opening", balance=options.balance, **start, **columns)
        accounts = labels.commonest(column("label"), _MOST_LABELS)
        found["labels"] = pd.DataFrame(accounts.items(), columns=["label", "accounts"])
    with collect(quiet=True), suppress(SqlscoreError):
        found["back_test"] = forecast(
            panel, at=tested_from, months=horizon, weight=options.balance, **columns
        ).df()
    with suppress(SqlscoreError):
        found["forecast"] = forecast(panel, months=YEAR, weight=options.balance, **columns).df()
    if lacking := [title for name, title in _TITLES.items() if name not in found]:
        text = f"The panel gives no {' and no '.join(lacking)}. The label or forecast command says why."
        note(text, "panel_lacks")
    return found
