"""Whether an engine gives DuckDB's results."""

from sqlscore.diagnosis.checking import check
