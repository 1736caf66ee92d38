"""What a report shows of the payment history behind a target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlscore.database import Table
from sqlscore.notes import Note, collect
from sqlscore.portfolio import roll_rates, vintage
from sqlscore.portfolio.options import PanelOptions
from sqlscore.sql import Value

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class History:
    """The results of `roll_rates` and `vintage`, with no `by`."""

    roll_rates: pd.DataFrame | None = None
    vintage: pd.DataFrame | None = None
    notes: Sequence[Note] = ()


def read_panel(panel: Table, options: PanelOptions, opened: str | None, bad_from: Value) -> History:
    with collect() as notes:
        rolls = roll_rates(panel, **vars(options)).df()
        curves = vintage(panel, opened=opened, bad_from=bad_from, cohort="quarter", **vars(options)).df()
    return History(rolls, curves, tuple(notes))
