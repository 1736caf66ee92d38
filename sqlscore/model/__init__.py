"""What every kind of model shares: the interface, the scale and `model.json`."""

from sqlscore.model.interface import Model
