"""Run each trial on the user's engine and on DuckDB, and say where they differ."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

from sqlscore.database import Database, Table, analysis, connect
from sqlscore.diagnosis.trials import TEXT_KEY, TRIALS, Rows
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import collect, progress
from sqlscore.sql import literal_rows

if TYPE_CHECKING:
    import pandas as pd


@analysis
def check(db: Database) -> Table:
    """Whether an engine gives DuckDB's results: the main analyses, and the values on which engines differ.

    It works on a few hundred rows that its queries make up, so it reads no table and writes nothing.

    Args:
        db: a connection, as `connect` gives it.

    Example:
        sqlscore check --db postgresql://analyst@warehouse/risk
    """
    if not isinstance(db, Database):
        raise SqlscoreError(f"check takes what sqlscore.connect() gives, not a {type(db).__name__}.")
    db.fetch(literal_rows(["one"], [[1]]))  # a connection that does not work is no difference
    rows, lines = Rows(db.without_staging(), _reference()), []
    for name, trial in TRIALS.items():
        progress(f"Checking {name}")
        has_own_hash = name == TEXT_KEY and "no_md5" in db.dialect.quirks
        with collect(quiet=True):
            lines.append([name, *_outcome(trial, rows, None if has_own_hash else _expected(name))])
    return Table(connect(), literal_rows(["check", "passed", "detail"], lines))


@cache
def _reference() -> Rows:
    return Rows(connect())


@cache
def _expected(name: str) -> pd.DataFrame:
    return TRIALS[name](_reference())


def _outcome(
    trial: Callable[[Rows], pd.DataFrame], rows: Rows, expected: pd.DataFrame | None
) -> tuple[bool, str]:
    """With nothing `expected`, the engine is only held to give the same twice."""
    try:
        found = trial(rows)
        difference = _difference(found, trial(rows) if expected is None else expected)
    except Exception as error:  # a wrong figure can break any later step
        said = " ".join(str(error).partition("\nThe query was:")[0].split())
        return False, said if isinstance(error, SqlscoreError) else f"{type(error).__name__}: {said}"
    if difference:
        return False, difference
    if expected is None:
        return True, "repeats, but with no MD5 its rows are not those of other engines"
    return True, f"{found.size:,} values agree" if found.size else "no row differs"


def _difference(found: pd.DataFrame, expected: pd.DataFrame) -> str | None:
    if list(found.columns) != list(expected.columns):
        return f"the columns are {listing(found.columns)}, where DuckDB gives {listing(expected.columns)}"
    if len(found) != len(expected):
        return f"{len(found):,} rows, where DuckDB gives {len(expected):,}"
    for name in expected.columns:
        for place, (here, there) in enumerate(
            zip(found[name].tolist(), expected[name].tolist(), strict=True), 1
        ):
            if not _agree(here, there):
                return f"{name} is {here!r} in row {place}, where DuckDB gives {there!r}"
    return None


def _agree(here: Any, there: Any) -> bool:
    import pandas as pd

    if pd.isna(here) or pd.isna(there):
        return pd.isna(here) and pd.isna(there)
    if isinstance(here, Real) and isinstance(there, Real):
        # Sums of floats differ in their last digits. Whole numbers do not.
        return (
            here == there if isinstance(there, int) else math.isclose(here, there, rel_tol=1e-9, abs_tol=1e-9)
        )
    return here == there
