"""The check of a `model` argument, which is easily swapped with the table or given as a path."""

from sqlscore.errors import SqlscoreError
from sqlscore.model import Model


def check_model(model: object, analysis: str) -> None:
    if not isinstance(model, Model):
        found = f"{analysis} takes a model, and was given a {type(model).__name__} in its place."
        raise SqlscoreError(f"{found} Open a saved one with sqlscore.load.")
