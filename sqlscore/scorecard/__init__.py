"""Scorecards: their selection, fit, segments and config."""

from sqlscore.scorecard.card import Scorecard
from sqlscore.scorecard.fitting import fit
