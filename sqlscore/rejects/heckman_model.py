"""A probit of bad that is corrected for who was accepted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlscore.estimation.estimates import Coefficient, coefficient_table
from sqlscore.regression.model import LinearModel

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Heckman(LinearModel):
    """Its `pd` is that of any applicant, accepted or not. Scoring needs no instrument."""

    kind = "heckman"

    selection_terms: tuple[Coefficient, ...]
    probit_values: tuple[float, ...]
    """What a plain probit on the accepts gives for each of the `terms`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.link != "probit" or len(self.probit_values) != len(self.terms):
            raise ValueError("a selection model is a probit, with a plain coefficient beside each of its own")
        if not abs(self.statistics.get("rho", math.nan)) < 1:
            raise ValueError("rho must be between -1 and 1")

    @property
    def rho(self) -> float:
        """The correlation of what the inputs leave unexplained in being accepted and in going bad."""
        return self.statistics["rho"]

    @property
    def rho_std_error(self) -> float:
        """NaN where rho ran to its limit."""
        return self.statistics.get("rho_std_error", math.nan)

    @property
    def rho_p_value(self) -> float:
        """Of the test that rho is 0, in which case a plain probit will do."""
        return self.statistics.get("rho_p_value", math.nan)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The equation of bad, beside the coefficients of a plain probit on the accepts."""
        return coefficient_table(self.terms).assign(plain_probit=self.probit_values)

    @property
    def selection(self) -> pd.DataFrame:
        """The equation of being accepted."""
        return coefficient_table(self.selection_terms)

    # The rest is for sqlscore's own analyses.

    def tables(self) -> dict[str, pd.DataFrame]:
        figures = self._statistics_table()
        of_rho = [name for name in figures if str(name).startswith("rho")]
        return {
            "Coefficients": self.coefficients,
            "Selection": self.selection,
            "Rho": figures[of_rho],
            "Statistics": figures.drop(columns=of_rho),
        }
