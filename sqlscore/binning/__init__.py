"""The bin definition, profiling, optimal bins and weight of evidence."""

from sqlscore.binning.table import woe
