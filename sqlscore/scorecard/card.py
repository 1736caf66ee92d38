"""A scorecard: whole points for each bin of each feature. A row's score is their sum."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.estimation.estimates import Coefficient, coefficient_table
from sqlscore.model.inputs import Columns
from sqlscore.model.interface import Model
from sqlscore.model.scale import Scale, whole_points
from sqlscore.model.scoring import Part
from sqlscore.notes import Note, repeat
from sqlscore.options import checked
from sqlscore.scorecard.config import config_text
from sqlscore.scorecard.stepwise.record import Step, step_table
from sqlscore.sql import Node, call, commented, value

if TYPE_CHECKING:
    import pandas as pd

Points = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class PointsModel(Model):
    """A scorecard, or one for each segment."""

    @checked
    def shift(self, bad_rate: float) -> Self:
        """The model moved by whole points, so that the mean `pd` of its development rows is `bad_rate`.

        Rows keep their order, and the scale keeps its meaning.

        Args:
            bad_rate: the long-run bad rate of rows like those of development, such as 0.04.
        """
        move = self.scale.move_to(self.development.scores, bad_rate)
        model = self.moved(move)
        built = model.development
        said = Note(
            f"Scores are moved by {move:+d} points toward a long-run bad rate of {bad_rate:.2%}; the mean pd "
            f"of the development rows is now {self.scale.mean_pd(built.scores):.2%}.",
            "shifted",
        )
        repeat(said)
        settings = {**built.settings, "bad_rate": float(bad_rate)}
        return replace(model, development=replace(built, notes=(*built.notes, said), settings=settings))

    @abstractmethod
    def moved(self, points: int) -> Self:
        """The model with `points` more for every row."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Scorecard(PointsModel):
    kind = "scorecard"

    bin_points: Points
    """For each feature, the points of each bin."""
    terms: tuple[Coefficient, ...]
    """The intercept, and then one for each feature."""
    statistics: dict[str, float]
    """Deviance, AIC and the like, as a fit on the rows would give them."""
    selection: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        if not self.features or list(map(len, self.bin_points)) != [len(each.woe) for each in self.features]:
            raise ValueError("a scorecard needs features, and points for each of their bins")
        if len(self.terms) != len(self.features) + 1 or len(self.types) != len(self.features):
            raise ValueError("a scorecard needs each feature once, with one coefficient")

    @property
    def points(self) -> pd.DataFrame:
        """The card: a row for each bin."""
        import pandas as pd

        bins = [
            (each.name, own.label, *figures)
            for each, points in zip(self.features, self.bin_points, strict=True)
            for own, *figures in zip(
                each.binning.bins, each.rows, each.goods, each.bads, each.woe, points, each.flags, strict=True
            )
        ]
        card = pd.DataFrame(
            bins, columns=["feature", "bin", "rows", "goods", "bads", "woe", "points", "flag"]
        )
        card.insert(5, "bad_rate", card["bads"] / card["rows"])
        if not self.development.weight:
            card[["rows", "goods", "bads"]] = card[["rows", "goods", "bads"]].map(round)
        return card

    @property
    def coefficients(self) -> pd.DataFrame:
        """The intercept, and each feature's coefficient on its WoE."""
        return coefficient_table(self.terms)

    @property
    def steps(self) -> pd.DataFrame:
        """Each step of a forward, backward or stepwise selection."""
        return step_table(self.selection)

    @property
    def config(self) -> str:
        """TOML that gives this card again, to edit and pass to `fit`."""
        return config_text(self)

    def moved(self, points: int) -> Scorecard:
        """The points are spread over the features."""
        share, rest = divmod(points, len(self.features))
        intercept = replace(self.terms[0], value=self.terms[0].value - points / self.scale.factor)
        return replace(
            self,
            bin_points=tuple(
                tuple(each + share + (n < rest) for each in own) for n, own in enumerate(self.bin_points)
            ),
            terms=(intercept, *self.terms[1:]),
            development=self.development.moved(points),
        )

    def score_node(self, columns: Columns) -> Node:
        return total_node(self.features, self.bin_points, columns)

    @property
    def reach(self) -> tuple[float, float]:
        return sum(map(min, self.bin_points)), sum(map(max, self.bin_points))

    def tables(self) -> dict[str, pd.DataFrame]:
        steps = {"Steps": self.steps} if self.selection else {}
        return {"Points": self.points, "Coefficients": self.coefficients, **steps}

    def parts(self, columns: Columns) -> list[Part]:
        return [
            Part(each.name, each.binning.case(own, columns.get(each.name)), value(best_points(each, own)))
            for each, own in zip(self.features, self.bin_points, strict=True)
        ]


def scaled_points(features: Sequence[Feature], beta: Sequence[float], scale: Scale) -> Points:
    """Whole points, with the intercept `beta[0]` spread evenly over the features.

    The rounding errors of many features can add up to a bias in `pd`. Where they come to over half a
    point on the average row, the share of the intercept is nudged until they cancel.
    """
    base = (scale.offset - scale.factor * beta[0]) / len(features)
    exact = [
        base - scale.factor * slope * np.array(f.woe) for f, slope in zip(features, beta[1:], strict=True)
    ]
    points, shares = np.concatenate(exact), np.concatenate([f.rows / f.rows.sum() for f in features])

    def bias(nudge: float) -> float:
        return round(abs(float(shares @ (whole_points(points + nudge) - points))), 6)

    nudge = min(sorted(np.arange(-500, 501) / 1000, key=abs), key=bias) if bias(0) > 0.5 else 0
    return tuple(tuple(whole_points(each + nudge)) for each in exact)


def total_node(features: Sequence[Feature], points: Points, columns: Columns) -> Node:
    cases = [
        commented(feature.binning.case(own, columns.get(feature.name)), feature.name)
        for feature, own in zip(features, points, strict=True)
    ]
    return call("SUM_OF", *cases)


def best_points(feature: Feature, points: Sequence[int]) -> int:
    """The most points that a development row had. A bin that nobody was in sets no standard."""
    return max((each for each, rows in zip(points, feature.rows, strict=True) if rows), default=max(points))
