"""Opening a saved model of any kind."""

import os
from importlib import import_module

from sqlscore.model import Model, storage
from sqlscore.options import checked


@checked
def load(path: str | os.PathLike[str]) -> Model:
    """The model in a `model.json`, or in the folder that holds one.

    Args:
        path: the file, or its folder.
    """
    for home in ("regression", "rejects", "scorecard.segments", "challengers"):
        import_module(f"sqlscore.{home}")  # its kinds of model enter themselves in `storage.KINDS`
    return storage.read(path)
