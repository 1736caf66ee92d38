"""The kinds of challenger. They score alike, and differ in what they tell of themselves."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from sqlscore.challengers.predictor import Predictor
from sqlscore.challengers.trees import rounded
from sqlscore.model.inputs import Columns
from sqlscore.model.interface import Model
from sqlscore.sql import Node, print_node

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Trial:
    """A set of a stack's members, and how it did out of fold."""

    members: tuple[str, ...]
    weights: tuple[float, ...]
    gini: float
    kept: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Challenger(Model):
    """A model whose score is its log-odds on the scorecard's scale, rounded once."""

    smaller = "max_features"

    predictor: Predictor
    shares: tuple[float, ...]
    """Each feature's share of the importance."""
    statistics: dict[str, float]
    """The rows fetched, what cross-validation chose, and the like."""

    def __post_init__(self) -> None:
        read = {(each.feature, each.kind) for each in self.predictor.inputs}
        if not self.features or read != set(self.types.items()) or len(self.types) != len(self.features):
            raise ValueError("a challenger needs features, each once, and they must be those that it reads")
        if len(self.shares) != len(self.features) or self.points_scale.link != "logit":
            raise ValueError("a challenger needs the logit link, and an importance for each feature")

    @property
    def importance(self) -> pd.DataFrame:
        """Each feature's share of the trees' gain, or of the spread in the terms of an additive model."""
        import pandas as pd

        rows = [(each.name, share, each.iv) for each, share in zip(self.features, self.shares, strict=True)]
        rows.sort(key=lambda row: -row[1])
        return pd.DataFrame(rows, columns=["feature", "importance", "iv"])

    # The rest is for sqlscore's own analyses.

    def log_odds(self, dialect: str = "duckdb") -> str:
        """The log-odds of bad as one SQL expression, before they are scaled and rounded to points."""
        return self._within_limit(print_node(self.predictor.node(self.columns()), dialect), dialect)

    def score_node(self, columns: Columns) -> Node:
        return self.points_scale.score_node(self.predictor.node(columns))

    def with_risk(self, change: float) -> Self:
        return replace(
            self, predictor=replace(self.predictor, intercept=rounded(self.predictor.intercept + change))
        )

    @property
    def reach(self) -> tuple[float, float]:
        scale = self.points_scale
        safest, riskiest = (scale.offset - scale.factor * each for each in self.predictor.reach)
        return riskiest - 1, safest + 1

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        figures = [(name, f"{figure:,.7g}") for name, figure in self.statistics.items()]
        return {"Importance": self.importance, "Training": pd.DataFrame(figures, columns=["figure", "value"])}

    def staged_score(
        self, columns: Columns, taken: Collection[str]
    ) -> tuple[list[tuple[str, Node]], Node] | None:
        numberings = self.predictor.numberings(taken)
        helpers = [(each.name, each.node(columns.get(each.binning.feature))) for each in numberings.values()]
        if not helpers:
            return None
        return helpers, self.points_scale.score_node(self.predictor.node(columns, numberings))


@dataclass(frozen=True, kw_only=True, repr=False)
class Forest(Challenger):
    kind = "forest"
    smaller = "trees or depth"


@dataclass(frozen=True, kw_only=True, repr=False)
class Boosting(Challenger):
    kind = "boosting"
    smaller = "trees or depth"


@dataclass(frozen=True, kw_only=True, repr=False)
class NaiveBayes(Challenger):
    kind = "bayes"


@dataclass(frozen=True, kw_only=True, repr=False)
class ElasticNet(Challenger):
    kind = "elastic_net"


@dataclass(frozen=True, kw_only=True, repr=False)
class DistanceLogit(Challenger):
    kind = "distance"
    smaller = "max_knots"


@dataclass(frozen=True, kw_only=True, repr=False)
class Stack(Challenger):
    kind = "stack"
    smaller = "trees or depth, or with fewer members"

    trials: tuple[Trial, ...]

    @property
    def members(self) -> pd.DataFrame:
        """Each set of members that was tried, best first."""
        import pandas as pd

        rows = [
            (" + ".join(each.members), ", ".join(f"{w:.2f}" for w in each.weights), each.gini, each.kept)
            for each in sorted(self.trials, key=lambda each: -each.gini)
        ]
        return pd.DataFrame(rows, columns=["members", "weights", "out_of_fold_gini", "kept"])

    # The rest is for sqlscore's own analyses.

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Members": self.members, **super().tables()}


CLASSES: dict[str, type[Challenger]] = {
    each.kind: each for each in (Forest, Boosting, NaiveBayes, ElasticNet, Stack, DistanceLogit)
}
