"""A result whose rows were needed for its notes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from sqlscore.database import Database, Names, Table
from sqlscore.sql import Query

if TYPE_CHECKING:
    import pandas as pd


class Fetched(Table):
    """It keeps the rows of its query, so that showing them costs no second scan."""

    def __init__(
        self,
        db: Database,
        query: Query,
        frame: pd.DataFrame,
        finish: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        super().__init__(db, query, finish=finish)
        self._frame = finish(frame) if finish else frame

    def df(self, columns: Names | None = None) -> pd.DataFrame:
        wanted = [each.name for each in self.select(columns)] if columns is not None else list(self._frame)
        return self._frame[wanted].copy() if wanted else super().df(columns)
