"""A model's validation report: as one HTML file, as charts in a notebook, or as a workbook."""

from sqlscore.reporting.document import report
