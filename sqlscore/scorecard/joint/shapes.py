"""The direction that a number's risk is held to at each cut."""

from itertools import pairwise

import numpy as np

from sqlscore.binning.optimal import TURN_CHI2
from sqlscore.binning.rules import Trend

# A shape is ruled out if the feature's own bad rate fits it worse than the best one by this χ².
CONTRADICTION = 6.0

Evidence = tuple[np.ndarray, np.ndarray]
"""For each range, its risk and the information behind that."""


def directions(trend: Trend, alone: Evidence, jointly: Evidence) -> np.ndarray:
    """For each cut, 1 where risk may only rise, −1 where it may only fall, and 0 where it is free.

    Unless the user has set it, the shape is monotone, or has one turn where that fits clearly better. Of
    the shapes that the feature's bad rate `alone` allows, it is the one that best fits both that and
    its risk beside the other features. The cut at a turn is free, which cannot make a second turn.
    """
    count = len(alone[0])
    if count < 2 or trend in ("ascending", "descending", "any"):
        return np.full(max(count - 1, 0), {"ascending": 1, "descending": -1}.get(trend, 0))
    signs = {"peak": [1], "valley": [-1]}.get(trend, [1, -1])
    turns = {"auto": range(count, 0, -1), "monotone": [count]}.get(trend, range(count - 1, 0, -1))
    shapes = [(turn, sign) for turn in turns for sign in signs]
    own, joint = (np.array([_misfit(*each, *shape) for shape in shapes]) for each in (alone, jointly))
    turn, sign = shapes[first_least(np.where(own <= own.min() + CONTRADICTION, own + joint, np.inf))]
    return sign * np.sign(turn - np.arange(1, count))


def directions_among(signs: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """The same shape for some of the ranges. A step that spans the turn is free."""
    return np.array([signs[low] * (signs[low] == signs[high - 1]) for low, high in pairwise(ranges)])


def first_least(figures: np.ndarray) -> int:
    """Where the least of some χ² is. Sums of floats differ in their last digits, so near ties are ties."""
    least = figures.min()
    return int(np.argmax(figures <= least + 1e-7 * (1 + abs(least))))


def _misfit(risks: np.ndarray, weights: np.ndarray, turn: int, sign: int) -> float:
    """The χ² that the best curve of this shape leaves, with the price of its turn."""
    from scipy.optimize import isotonic_regression

    parts = [(slice(turn), sign), (slice(turn, None), -sign)][: 1 + (turn < len(risks))]
    fitted = [isotonic_regression(risks[n], weights=weights[n], increasing=up > 0).x for n, up in parts]
    return float(weights @ (risks - np.concatenate(fitted)) ** 2) + TURN_CHI2 * (turn < len(risks))
