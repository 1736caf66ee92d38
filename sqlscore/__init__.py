"""Build, validate and deploy credit scorecards inside the database.

The names here are the whole public interface. Each is imported on first use, so that a short command
starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sqlscore.binning import woe as woe
    from sqlscore.challengers import challenge as challenge
    from sqlscore.database import Database as Database
    from sqlscore.database import Table as Table
    from sqlscore.database import connect as connect
    from sqlscore.deploy import dbt as dbt
    from sqlscore.errors import SqlscoreError as SqlscoreError
    from sqlscore.loading import load as load
    from sqlscore.model import Model as Model
    from sqlscore.portfolio import behaviour as behaviour
    from sqlscore.portfolio import label as label
    from sqlscore.portfolio import materiality as materiality
    from sqlscore.portfolio import roll_rates as roll_rates
    from sqlscore.portfolio import vintage as vintage
    from sqlscore.regression import regress as regress
    from sqlscore.rejects import heckman as heckman
    from sqlscore.rejects import infer_rejects as infer_rejects
    from sqlscore.reporting import report as report
    from sqlscore.review.comparison import compare as compare
    from sqlscore.review.cross_validation import cross_validate as cross_validate
    from sqlscore.review.monitoring import monitor as monitor
    from sqlscore.scorecard import Scorecard as Scorecard
    from sqlscore.scorecard import fit as fit
    from sqlscore.scorecard.screening import screen as screen
    from sqlscore.validation import bands as bands
    from sqlscore.validation import calibration as calibration
    from sqlscore.validation import cutoffs as cutoffs
    from sqlscore.validation import evaluate as evaluate
    from sqlscore.validation import psi as psi
    from sqlscore.validation import swap_set as swap_set

_HOMES = {
    "Database": "database",
    "Table": "database",
    "connect": "database",
    "SqlscoreError": "errors",
    "roll_rates": "portfolio",
    "vintage": "portfolio",
    "materiality": "portfolio",
    "label": "portfolio",
    "behaviour": "portfolio",
    "woe": "binning",
    "screen": "scorecard.screening",
    "evaluate": "validation",
    "bands": "validation",
    "cutoffs": "validation",
    "swap_set": "validation",
    "calibration": "validation",
    "psi": "validation",
    "Model": "model",
    "Scorecard": "scorecard",
    "fit": "scorecard",
    "regress": "regression",
    "heckman": "rejects",
    "infer_rejects": "rejects",
    "challenge": "challengers",
    "monitor": "review.monitoring",
    "compare": "review.comparison",
    "cross_validate": "review.cross_validation",
    "dbt": "deploy",
    "report": "reporting",
    "load": "loading",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sqlscore' has no attribute {name!r}")
    return getattr(import_module(f"sqlscore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
