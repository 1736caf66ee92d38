"""Rows that came from a DataFrame go back to pandas under that frame's index."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sqlscore.database.columns import Column
from sqlscore.notes import collect

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.database.table import Table

POSITION = Column("sqlscore_position", "integer")
"""A row's place in its frame, from 0. Work that is done row by row carries it along."""


def fetch_with_index(table: Table, columns: list[Column], most: int | None = None) -> pd.DataFrame:
    """The table is made again from the frame's numbered rows, so no order of the engine's is relied on."""
    origin = table.origin
    assert origin.index is not None
    with collect(quiet=True):
        numbered = table.over(origin.derive("database/positions", position=POSITION))
    wanted = numbered.derive("database/columns", columns=[*columns, POSITION])
    frame = wanted.df() if most is None else wanted.head(most)
    positions = frame.pop(POSITION.name).to_numpy("int64")
    if (positions[1:] < positions[:-1]).any():
        order = positions.argsort(kind="stable")
        frame, positions = frame.take(order), positions[order]
    whole = len(positions) == len(origin.index) and (positions[1:] > positions[:-1]).all()
    frame.index = origin.index.copy() if whole else origin.index.take(positions)
    return frame
