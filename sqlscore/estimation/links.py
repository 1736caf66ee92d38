"""How a linear predictor becomes a probability of bad. `estimation/links/` has the same in SQL."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Literal, TypeAlias

import numpy as np

from sqlscore.errors import one_of
from sqlscore.sql import Node, expression

LinkName: TypeAlias = Literal["logit", "probit", "cloglog", "linear"]


@dataclass(frozen=True)
class Link:
    name: LinkName
    least: float
    most: float
    """The predictor is kept between these, where the probability is 0 or 1 to 12 decimals or more."""

    @property
    def canonical(self) -> bool:
        """Whether the observed and the expected information are the same."""
        return self.name in ("logit", "linear")

    def predictor(self, probability: float) -> float:
        if self.name == "logit":
            return math.log(probability / (1 - probability))
        if self.name == "probit":
            return NormalDist().inv_cdf(probability)
        return math.log(-math.log1p(-probability)) if self.name == "cloglog" else probability

    def probability(self, predictor: Any) -> np.ndarray:
        eta = np.clip(predictor, self.least, self.most)
        if self.name == "logit":
            return 1 / (1 + np.exp(-eta))
        if self.name == "probit":
            from scipy.special import ndtr

            return ndtr(eta)
        return -np.expm1(-np.exp(eta)) if self.name == "cloglog" else eta

    def slope(self, predictor: Any) -> np.ndarray:
        """The derivative of the probability by the predictor."""
        eta = np.clip(predictor, self.least, self.most)
        if self.name == "logit":
            return self.probability(eta) * self.probability(-eta)
        if self.name == "probit":
            return np.exp(-eta * eta / 2) / math.sqrt(2 * math.pi)
        return np.exp(eta - np.exp(eta)) if self.name == "cloglog" else np.ones_like(eta)

    def curvature(self, predictor: Any) -> np.ndarray:
        """What one row adds to the information about its predictor."""
        if self.name == "linear":
            return np.ones_like(predictor)
        probability = self.probability(predictor)
        return self.slope(predictor) ** 2 / (probability * (1 - probability))

    def probability_node(self, predictor: Node) -> Node:
        """The predictor must be within the limits."""
        return expression("estimation/links/probability", link=self.name, eta=predictor)

    def slope_node(self, predictor: Node) -> Node:
        return expression("estimation/links/slope", link=self.name, eta=predictor)

    def family(self) -> Any:
        """The same link for statsmodels' GLM."""
        from statsmodels.genmod import families

        if self.name == "linear":
            return families.Gaussian()
        links = {"logit": families.links.Logit, "probit": families.links.Probit}
        return families.Binomial(links.get(self.name, families.links.CLogLog)())


_LINKS: dict[str, Link] = {
    each.name: each
    for each in [
        Link("logit", -34, 34),
        Link("probit", -7.9, 7.9),
        Link("cloglog", -34, 3.5),
        Link("linear", 0, 1),
    ]
}


def get_link(name: str) -> Link:
    one_of("link", name, _LINKS)
    return _LINKS[name]
