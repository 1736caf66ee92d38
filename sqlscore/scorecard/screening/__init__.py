"""Which columns are worth a place on a card, one by one and beside each other."""

from sqlscore.scorecard.screening.verdicts import screen
from sqlscore.scorecard.screening.woe_table import woe
