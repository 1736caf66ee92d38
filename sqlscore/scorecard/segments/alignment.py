"""Mapping a segment's scores to the common scale, so that equal scores mean equal observed risk.

The observed risk, through the scale's link, is regressed on the segment's own score. That line gives
aligned score = shift + slope · score.
"""

from dataclasses import dataclass, replace

import numpy as np
from sqlglot import exp

from sqlscore.binning.sample import Sample
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.newton import SeparationError
from sqlscore.model.calibration import fit_line
from sqlscore.model.inputs import Columns
from sqlscore.model.interface import Model
from sqlscore.model.scale import Scale, Scores, whole_node, whole_points
from sqlscore.model.scoring import sample_scores
from sqlscore.scorecard.card import Scorecard
from sqlscore.sql import Node, value


@dataclass(frozen=True)
class Segment:
    model: Model
    slope: float = 1.0
    shift: float = 0.0
    """The map that aligned it. A scorecard has it in its points already; other models apply it in SQL."""

    @property
    def is_mapped(self) -> bool:
        return not isinstance(self.model, Scorecard) and (self.slope, self.shift) != (1, 0)

    @property
    def reach(self) -> tuple[float, float]:
        low, high = self.model.reach
        if not self.is_mapped:
            return low, high
        return self.shift + self.slope * low - 1, self.shift + self.slope * high + 1

    def score_node(self, columns: Columns) -> Node:
        score = self.model.score_node(columns)
        if not self.is_mapped:
            return score
        return whole_node(exp.Add(this=value(self.shift), expression=value(self.slope) * score))

    def moved(self, points: int) -> "Segment":
        model = self.model.moved(points) if isinstance(self.model, Scorecard) else self.model
        return replace(self, model=model, shift=self.shift + points)


def aligned(model: Model, scale: Scale, own: Sample) -> Segment:
    """`own` has the rows that the model was built on."""
    scores = model.development.scores or sample_scores(model, own)
    slope, shift = _line(scores, scale)
    if not isinstance(model, Scorecard):
        return Segment(model, slope, shift)
    card, offset = _rescaled(model, slope, scale)
    if card.bin_points == model.bin_points:
        slope, offset = 1.0, 0.0
    else:
        scores, by_score = card.count(own)
        card = replace(card, development=replace(card.development, scores=scores, points_by_score=by_score))
    _, goods, bads = np.array(scores).sum(axis=0)
    card = replace(card, terms=_terms(model, slope, offset, scale))
    return Segment(card, slope, round(offset, 6)).moved(scale.move_to(scores, bads / (goods + bads)))


def _line(scores: Scores, scale: Scale) -> tuple[float, float]:
    """The slope and the shift, to few enough digits that every engine's sums give the same."""
    try:
        centre, level, rise = fit_line(scores, scale.link)
    except SeparationError:
        raise SqlscoreError(
            "Its score separates goods from bads completely, so it cannot be aligned. Check it for a leak."
        ) from None
    if rise >= 0 and len(scores) > 1:
        raise SqlscoreError("Its risk does not fall as its score rises. Merge it with another segment.")
    slope = float(f"{-scale.factor * rise:.6g}") or 1.0
    return slope, round(scale.offset - scale.factor * level - slope * centre, 4)


def _rescaled(card: Scorecard, slope: float, scale: Scale) -> tuple[Scorecard, float]:
    """Whole points that are `slope` times as far from each feature's mean, and the shift that this implies.

    Scaling about the mean leaves the points as they are when the slope is near 1.
    """
    means = [
        float(np.average(p, weights=f.rows)) for f, p in zip(card.features, card.bin_points, strict=True)
    ]
    points = tuple(
        tuple(whole_points(mean + slope * (each - mean)) for each in own)
        for mean, own in zip(means, card.bin_points, strict=True)
    )
    return replace(card, bin_points=points, scale=scale), (1 - slope) * sum(means)


def _terms(card: Scorecard, slope: float, shift: float, scale: Scale) -> tuple:
    """The coefficients that give the mapped score on the new scale."""
    times = slope * card.scale.factor / scale.factor
    first, *rest = (
        replace(each, value=each.value * times, std_error=each.std_error and each.std_error * times)
        for each in card.terms
    )
    moved = (scale.offset - shift - slope * card.scale.offset) / scale.factor
    return (replace(first, value=first.value + moved), *rest)
