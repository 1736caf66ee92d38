"""Connections, tables, and what every analysis needs to know about them."""

from sqlscore.database.analyses import analysis, keeps_notes
from sqlscore.database.columns import Column, Kind, Names, as_list
from sqlscore.database.connection import Database
from sqlscore.database.grouping import Grouping, read_grouping
from sqlscore.database.outcome import Outcome, Target, TargetOptions, read_weight
from sqlscore.database.sources import Source, as_table, as_tables, connect
from sqlscore.database.table import Table
