"""From a monthly panel of payment history to a modelling table and a loss forecast."""

from sqlscore.portfolio.features import behaviour
from sqlscore.portfolio.forecasts import forecast
from sqlscore.portfolio.labels import label
from sqlscore.portfolio.migrations import migration
from sqlscore.portfolio.overdue import materiality
from sqlscore.portfolio.rolls import roll_rates
from sqlscore.portfolio.vintages import vintage
