"""The TOML config of a fit: the keywords of `fit`, and a table for each feature."""

from sqlscore.scorecard.config.reading import configurable
from sqlscore.scorecard.config.writing import config_text
