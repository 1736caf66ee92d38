"""Files and DataFrames as tables of a DuckDB connection, and tables as files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sqlscore.database.backends import DuckDB
from sqlscore.files.frames import stage_frame
from sqlscore.files.options import Reading
from sqlscore.files.reading import read_file
from sqlscore.files.sheets import write_sheets
from sqlscore.files.writing import is_file_name, write_file
from sqlscore.sql import Relation

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Reading", "is_file_name", "read_file", "read_frame", "write_file", "write_sheets"]


def read_frame(duck: DuckDB, frame: pd.DataFrame) -> Relation:
    return Relation.exactly("dataframe", copy=stage_frame(duck, frame))
