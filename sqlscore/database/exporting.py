"""A table of any engine as a file. DuckDB writes it, so another engine's rows pass through one."""

from __future__ import annotations

import os
from contextlib import closing
from typing import TYPE_CHECKING

from sqlscore import files
from sqlscore.database.backends import DuckDB

if TYPE_CHECKING:
    import pandas as pd

    from sqlscore.database.table import Table


def write_file(table: Table, path: str | os.PathLike[str]) -> None:
    if isinstance(table.db.backend, DuckDB):
        files.write_rows(table.db.backend, table.relation, path, table.query.sources(), not table.is_summary)
        return
    with closing(DuckDB()) as duck:
        rows = files.read_frame(duck, table.df() if table.is_summary else _fetched(table))
        files.write_rows(duck, rows, path, [], as_written=False)


def _fetched(table: Table) -> pd.DataFrame:
    import pandas as pd

    # As objects, so that a NULL does not turn a column of long integers into floats.
    frame = pd.DataFrame(table.db.fetch(table.relation), columns=table.columns, dtype=object)
    for each in table.schema:
        if each.kind == "single" or (each.is_number and frame[each.name].isna().all()):
            frame[each.name] = frame[each.name].astype("float32" if each.kind == "single" else "float64")
    return frame
