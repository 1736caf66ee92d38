"""The record of a selection, as a model keeps it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Step:
    action: Literal["add", "drop"]
    feature: str
    reason: str
    features: int
    """How many the model has after the step."""
    chi2: float
    """The likelihood-ratio statistic of the feature."""
    p_value: float
    exact: bool
    """Whether `chi2` comes from two refits. If not, it is estimated from a fit nearby."""
    aic: float | None
    bic: float | None
    """Those of the model after the step, where it was refitted."""


def step_table(steps: Sequence[Step]) -> pd.DataFrame:
    import pandas as pd

    rows = [(number, *astuple(each)) for number, each in enumerate(steps, 1)]
    table = pd.DataFrame(rows, columns=["step", *(each.name for each in fields(Step))])
    return table.astype({"aic": float, "bic": float})
