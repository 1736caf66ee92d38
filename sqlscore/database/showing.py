"""How a Table shows itself: an analysis with all its rows, and any other table with a few, read cheaply."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import sqlglot
from sqlglot import exp

from sqlscore.display import WIDTH, frame_text, printable
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import collect
from sqlscore.sql import Query, Relation, UserQuery, get_dialect

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.database.table import Table

_FEW_ROWS, _MOST_ROWS, _ROWS_READ = 5, 200, 1000
_WHOLE_INPUT = (exp.AggFunc, exp.Window, exp.Group, exp.Order, exp.Distinct, exp.Join, exp.SetOperation)
_BILLED_WHOLE = ("bigquery",)  # a LIMIT does not lessen what it reads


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
        if (few := _few_rows(table)) is None:
            return cls(table, None, f"A {place}, not yet computed. head() and df() fetch its rows.")
        return cls(table, few, f"Some rows of a {place}. count() counts them, and df() fetches all.")

    @property
    def text(self) -> str:
        if self.rows is None:
            text, said = "", [f"Its columns are {listing(self.table.columns, 20)}."]
        else:
            text, hidden = frame_text(self.rows, self.table.main_columns)
            said = [f"df() also has {listing(hidden, 20)}."] if hidden else []
        lines = [self.caption, *said, *(f"Note: {each}" for each in self.table.notes)]
        return "\n".join(filter(None, [text, *(textwrap.fill(printable(each), WIDTH) for each in lines)]))

    @property
    def html(self) -> str:
        if self.rows is None:
            cells = (f"<tr><td>{escape(c.name)}</td><td>{c.kind}</td></tr>" for c in self.table.schema)
            grid = f"<table><tr><th>column</th><th>kind</th></tr>{''.join(cells)}</table>"
        else:
            grid = self.rows.to_html(index=False, na_rep="", max_cols=60)
        return grid + "".join(f"<p>{escape(each)}</p>" for each in (self.caption, *self.table.notes) if each)


def _few_rows(table: Table) -> pd.DataFrame | None:
    """Conditions and scores are applied to the source's first rows, so a rare condition scans no further."""
    origin = table.origin
    if table.db.dialect.name in _BILLED_WHOLE or not _streams(origin.query):
        return None
    try:
        with collect(quiet=True):
            rows = table.over(origin.derive("database/first_rows", most=_ROWS_READ)).head(_FEW_ROWS)
    except SqlscoreError:  # showing a table must not fail, and fetching it gives the cause
        return None
    return rows if len(rows) else None


def _streams(query: Query) -> bool:
    """Whether its first rows come before all of its input is read."""
    if not isinstance(query, UserQuery):
        return isinstance(query, Relation)
    try:
        tree = sqlglot.parse_one(query.text, read=get_dialect(query.dialect).sqlglot)
    except sqlglot.errors.SqlglotError:
        return False
    return not tree.find(*_WHOLE_INPUT, exp.Where, exp.Pivot, exp.TableSample, exp.Anonymous)
