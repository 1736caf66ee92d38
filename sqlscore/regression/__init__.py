"""Regression on raw columns and dummies: binary and ordered."""

from sqlscore.regression.fitting import regress

__all__ = ["regress"]
