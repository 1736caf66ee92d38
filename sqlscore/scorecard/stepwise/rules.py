"""The rules of a selection: which move comes next, given each term's strength.

A term's strength is the root of its likelihood-ratio statistic, with the sign of its coefficient. Each
term is one coefficient, so a p-value, AIC and BIC all come to a bar that the strength must clear.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sqlscore.scorecard.options import Plan


@dataclass(frozen=True)
class State:
    inside: frozenset[int]
    barred: frozenset[int] = frozenset()
    """Terms that left with the wrong sign. They never return, so the search must end."""


@dataclass(frozen=True)
class Move:
    term: int | None
    """The term that enters or leaves, or None to stop."""
    to: State


@dataclass(frozen=True)
class Rules:
    """Terms are numbered from 0 to below `count`, and the lower number wins a tie."""

    count: int
    forced: frozenset[int]
    enter: float
    stay: float
    most: int
    backward: bool

    @classmethod
    def of(cls, plan: Plan, count: int, forced: frozenset[int], rows: float) -> "Rules":
        stay = 0.0 if plan.selection == "forward" else _bar(plan, plan.p_to_stay, rows)
        most = plan.max_features or count
        return cls(count, forced, _bar(plan, plan.p_to_enter, rows), stay, most, plan.selection == "backward")

    @property
    def start(self) -> State:
        return State(frozenset(range(self.count)) if self.backward else self.forced)

    def move(self, state: State, strength: np.ndarray) -> Move:
        """Drop the weakest term if it is under the bar; or else add the strongest if it is over."""
        return self.moves(state, strength, strength)[0]

    def moves(self, state: State, low: np.ndarray, high: np.ndarray) -> list[Move]:
        """Every move that could come next, if each strength is only known to lie within bounds."""
        found: list[Move] = []
        if loose := sorted(state.inside - self.forced, reverse=True):
            bar, weakest = math.inf if len(state.inside) > self.most else self.stay, high[loose].min()
            for term in (each for each in loose if low[each] < bar and low[each] <= weakest):
                rest = state.inside - {term}
                found += [Move(term, State(rest, state.barred | {term}))] * bool(low[term] < 0)
                found += [Move(term, State(rest, state.barred))] * bool(high[term] >= 0 and bar > 0)
            if weakest < bar:
                return found
        waiting = sorted(set(range(self.count)) - state.inside - state.barred)
        if waiting and not self.backward and len(state.inside) < self.most:
            strongest = low[waiting].max()
            able = [term for term in waiting if high[term] > self.enter and high[term] >= strongest]
            found += [Move(term, State(state.inside | {term}, state.barred)) for term in able]
            if strongest > self.enter:
                return found
        return [*found, Move(None, state)]


def _bar(plan: Plan, p: float, rows: float) -> float:
    if plan.criterion in ("aic", "bic"):
        return math.sqrt(2 if plan.criterion == "aic" else max(math.log(rows), 0))
    return -NormalDist().inv_cdf(p / 2)
