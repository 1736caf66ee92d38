"""How a Table shows itself: an analysis with all its rows, and any other table with a few, read cheaply."""

from __future__ import annotations

import textwrap
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from sqlscore.display import WIDTH, frame_text
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import collect
from sqlscore.sql import Relation, UserQuery
from sqlscore.wording import visible

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.database.table import Table

_FEW_ROWS, _MOST_ROWS, _ROWS_READ = 5, 200, 1000


@dataclass(frozen=True)
class Shown:
    table: Table
    rows: pd.DataFrame | None
    caption: str

    @classmethod
    def of(cls, table: Table) -> Shown:
        if table.is_summary:
            rows = table.df()
            more = f"The first {_MOST_ROWS} of {len(rows):,} rows. df() has them all."
            return cls(table, rows.head(_MOST_ROWS), more if len(rows) > _MOST_ROWS else "")
        place = f"table in {table.db.dialect.name}"
        caption = f"A {place}, not yet computed. head() and df() fetch its rows."
        with suppress(SqlscoreError), collect(quiet=True):  # showing must not fail; fetching gives the cause
            if (few := _few_rows(table)) is not None:
                return cls(table, few, f"Some rows of a {place}. count() counts them, and df() fetches all.")
            # SQLite would read every row to learn the columns' kinds.
            caption += f" Its columns are {listing(table.first(0).columns, 20)}."
        return cls(table, None, caption)

    @property
    def text(self) -> str:
        text, hidden = ("", []) if self.rows is None else frame_text(self.rows, self.table.main_columns)
        said = [f"df() also has {listing(hidden, 20)}."] if hidden else []
        lines = [self.caption, *said, *(f"Note: {each}" for each in self.table.notes)]
        return "\n".join(filter(None, [text, *(textwrap.fill(visible(each), WIDTH) for each in lines)]))

    @property
    def html(self) -> str:
        grid = "" if self.rows is None else self.rows.to_html(index=False, na_rep="", max_cols=60)
        return grid + "".join(f"<p>{escape(each)}</p>" for each in (self.caption, *self.table.notes) if each)


def _few_rows(table: Table) -> pd.DataFrame | None:
    """Conditions and scores are applied to the source's first rows, so a rare condition scans no further."""
    if table.is_joined or not _streams(table.origin):
        return None
    rows = table.over(table.origin.first(_ROWS_READ)).head(_FEW_ROWS)
    return rows if len(rows) else None


def _streams(source: Table) -> bool:
    query = source.query
    if isinstance(query, Relation) and (query.reader or query.copy):  # a file or a frame
        return True
    return isinstance(query, Relation | UserQuery) and source.db.backend.streams(source.sql())
