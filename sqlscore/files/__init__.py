"""Files and DataFrames as relations of a DuckDB connection, and queries as files."""

from sqlscore.files.options import Reading
from sqlscore.files.reading import declared, is_frame, read_file, read_frame
from sqlscore.files.sheets import write_sheets
from sqlscore.files.writing import is_file_name, write_rows
