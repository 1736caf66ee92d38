"""The applicants who were turned down: inferring their outcomes, and the probit with selection."""

from sqlscore.rejects.heckman_fit import heckman
from sqlscore.rejects.inference import infer_rejects

__all__ = ["heckman", "infer_rejects"]
