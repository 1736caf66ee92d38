"""A scorecard from a table of points that another tool, or an analyst, wrote."""

from sqlscore.scorecard.importing.card import import_card
