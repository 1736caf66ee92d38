"""Models whose score is one linear predictor of raw columns, rounded once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from sqlglot import exp

from sqlscore.database import Kind
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import Z_95, Coefficient, coefficient_table, p_value
from sqlscore.estimation.links import LinkName, get_link
from sqlscore.model.checks import Watch
from sqlscore.model.inputs import Columns
from sqlscore.model.interface import Model
from sqlscore.model.scale import Scale, whole_node
from sqlscore.notes import Note
from sqlscore.regression.equation import Equation, counting
from sqlscore.regression.margins import Effect
from sqlscore.regression.options import PER_THOUSAND
from sqlscore.sql import Node, value

if TYPE_CHECKING:
    import pandas as pd

OUTSIDE_0_TO_1 = Note(
    "The linear model's prediction is outside 0 to 1 for {} rows. Their pd is held at 0 or 1.", "pd_held"
)


def score_node(equation: Equation, link_name: LinkName, scale: Scale, columns: Columns) -> Node:
    """The predictor is held within the link's limits, so that no input can overflow the score."""
    link = get_link(link_name)
    below = exp.Least(this=value(float(link.most)), expressions=[equation.node(columns)], ignore_nulls=True)
    predictor = exp.Greatest(this=value(float(link.least)), expressions=[below], ignore_nulls=True)
    if scale == PER_THOUSAND:
        good = value(1) - exp.Paren(this=link.probability_node(predictor))
        return whole_node(value(1000) * exp.Paren(this=good))
    return scale.score_node(predictor)


@dataclass(frozen=True, kw_only=True, repr=False)
class LinearModel(Model):
    link: LinkName
    equation: Equation
    terms: tuple[Coefficient, ...]
    """On the scale of the raw columns."""
    statistics: dict[str, float]
    """Deviance, AIC and the like, as a fit on the rows would give them."""

    def __post_init__(self) -> None:
        if self.points_scale != PER_THOUSAND and self.points_scale.link != self.link:
            raise ValueError("the scale must have the model's link")
        if {each.name for each in self.features} != self.equation.types.keys():
            raise ValueError("each input needs its development bins")

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each term's coefficient, per unit of its raw column. A positive one raises the risk."""
        return coefficient_table(self.terms)

    # The rest is for sqlscore's own analyses.

    def score_node(self, columns: Columns) -> Node:
        return score_node(self.equation, self.link, self.points_scale, columns)

    def pd_node(self, score: Node, columns: Columns) -> Node:
        if self.scale == PER_THOUSAND:
            return exp.Div(this=exp.Paren(this=value(1000) - score), expression=value(1000.0), typed=True)
        return super().pd_node(score, columns)

    @property
    def reach(self) -> tuple[float, float]:
        link, scale = get_link(self.points_scale.link), self.points_scale
        least, most = (math.floor(scale.offset - scale.factor * end + 0.5) for end in (link.most, link.least))
        return least, most

    @property
    def types(self) -> dict[str, Kind]:
        return self.equation.types

    def watches(self, columns: Columns) -> list[Watch]:
        outside = {"": self.equation.beyond(columns, 0, 1)} if self.link == "linear" else {}
        return [*self.equation.watches(columns), counting(OUTSIDE_0_TO_1, outside, "{count}")]

    def with_risk(self, change: float) -> Self:
        equation = replace(self.equation, intercept=float(f"{self.equation.intercept + change:.10g}"))
        terms = (replace(self.terms[0], value=self.terms[0].value + change), *self.terms[1:])
        return replace(self, equation=equation, terms=terms)

    def _statistics_table(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame([self.statistics])


@dataclass(frozen=True, kw_only=True, repr=False)
class Regression(LinearModel):
    kind = "regression"

    effects: tuple[Effect, ...]

    @property
    def odds_ratios(self) -> pd.DataFrame:
        """By how much a unit of each term multiplies the odds of bad, with a 95% interval."""
        if self.link != "logit":
            raise SqlscoreError(f"A {self.link} model has no odds ratios. Read its marginal_effects instead.")
        table = self._slopes()
        ends = {"odds_ratio": 0, "low": -Z_95, "high": Z_95}
        with np.errstate(over="ignore"):
            ratios = {name: np.exp(table["coefficient"] + z * table["std_error"]) for name, z in ends.items()}
        return table[["term"]].assign(**ratios)

    @property
    def marginal_effects(self) -> pd.DataFrame:
        """How a unit of each term changes the probability: on average over the rows, and at their mean."""
        import pandas as pd

        if not self.effects:
            raise SqlscoreError("This model was fitted with margins=False. Fit it again without that.")
        rows = []
        for each in self.effects:
            z = each.average[0] / (each.average[1] or math.nan)
            contrast = each.against_first or (math.nan, math.nan)
            rows.append((each.term, each.rating, *each.average, z, p_value(z), *each.at_mean, *contrast))
        names = ["term", "rating", "effect", "std_error", "z", "p_value", "at_mean", "at_mean_std_error"]
        table = pd.DataFrame(rows, columns=[*names, "against_first", "against_first_std_error"])
        return table.drop(columns="rating") if self.effects[0].rating is None else table

    # The rest is for sqlscore's own analyses.

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"Coefficients": self.coefficients}
        if self.link == "logit":
            found["Odds ratios"] = self.odds_ratios
        if self.effects:
            found["Marginal effects"] = self.marginal_effects.dropna(axis="columns", how="all")
        return found | {"Statistics": self._statistics_table()}

    def _slopes(self) -> pd.DataFrame:
        return self.coefficients
