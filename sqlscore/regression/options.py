"""The options of a regression, which the probit with selection shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from sqlscore.database import Names
from sqlscore.errors import SqlscoreError, check_count, check_share, one_of
from sqlscore.estimation.design import MAX_CELLS
from sqlscore.estimation.links import LinkName
from sqlscore.model.scale import Scale
from sqlscore.options import Options
from sqlscore.sql import Value

Missing: TypeAlias = Literal["drop", "indicator"]
ScaleName: TypeAlias = Literal["odds", "probability"]
RegressionLink: TypeAlias = Literal["logit", "probit", "cloglog", "linear", "ordered_logit", "ordered_probit"]

# 1000 · P(good) is a scale that is linear in the probability, with 500 at even odds and 666.7 at 2 to 1.
PER_THOUSAND = Scale(500.0, 1.0, 500 / 3, "linear")


@dataclass(frozen=True)
class InputOptions(Options):
    """Which columns enter, and as what.

    Args:
        numeric: columns that enter as they are.
        categorical: columns that enter as dummies, against their first level in sorted order.
        exclude: columns to leave out.
        missing: drop the rows with a missing input, or keep them with an indicator.
    """

    numeric: Names | None = None
    categorical: Names | None = None
    exclude: Names | None = None
    missing: Missing = "drop"
    derive: Mapping[str, str] | None = None

    def check(self) -> None:
        one_of("missing", self.missing, get_args(Missing))


@dataclass(frozen=True)
class EstimationOptions(Options):
    """How they are fitted.

    Args:
        link: logit, probit, cloglog or linear; or ordered_logit or ordered_probit, for ratings.
        order: the ratings from best to worst. Unless given, a higher number is worse.
        margins: compute the marginal effects, which costs one more pass.
        max_cells: the most cells of level numbers to fetch, for a logit or linear model of categories alone.
            Any other fit runs on sums in SQL.
    """

    link: RegressionLink = "logit"
    order: Sequence[Value] | None = None
    margins: bool = True
    max_cells: int = MAX_CELLS

    def check(self) -> None:
        one_of("link", self.link, get_args(RegressionLink))
        check_count("max_cells", self.max_cells, least=0)
        if self.order is not None and not self.link.startswith("ordered"):
            raise SqlscoreError(
                "order is for ratings. Pass link='ordered_logit' or 'ordered_probit' with it."
            )


@dataclass(frozen=True)
class ScoreOptions(Options):
    """What the score means.

    Args:
        scale: odds for points by anchor, odds and pdo; or probability, for 1000 · P(good).
    """

    scale: ScaleName = "odds"
    anchor: float = Scale.anchor
    odds: float = Scale.odds
    pdo: float = Scale.pdo
    population_rate: float | None = None

    def check(self) -> None:
        one_of("scale", self.scale, get_args(ScaleName))
        if Scale(self.anchor, self.odds, self.pdo) != Scale() and self.scale != "odds":
            raise SqlscoreError("The scale 1000 · P(good) has no anchor, odds or pdo. Leave them out.")
        check_share("population_rate", self.population_rate)

    def for_link(self, link: LinkName) -> Scale:
        points = Scale(float(self.anchor), float(self.odds), float(self.pdo), link)
        return points if self.scale == "odds" else PER_THOUSAND
