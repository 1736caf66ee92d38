"""The rules of a selection: which move comes next, given each term's strength.

A term's strength is the root of its likelihood-ratio statistic, with the sign of its coefficient. Each
term is one coefficient, so a p-value, AIC and BIC all come to a bar that the strength must clear.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias, get_args

import numpy as np

from sqlscore.errors import SqlscoreError, one_of
from sqlscore.scorecard.selection import MAX_P

Method: TypeAlias = Literal["auto", "forward", "backward", "stepwise", "none"]
Criterion: TypeAlias = Literal["p", "aic", "bic"]

USUAL_P = 0.05


@dataclass(frozen=True)
class Plan:
    """The user's options."""

    selection: Method
    criterion: Criterion | None
    max_p: float | None
    entry_p: float | None
    max_features: int | None

    def __post_init__(self) -> None:
        one_of("selection", self.selection, get_args(Method))
        one_of("criterion", self.criterion or "p", get_args(Criterion))
        for name in ("max_p", "entry_p"):
            if getattr(self, name) is not None and not 0 < getattr(self, name) <= 1:
                raise SqlscoreError(f"{name} must be above 0, and 1 at most, not {getattr(self, name)}.")
        if self.max_features is not None and self.max_features < 1:
            raise SqlscoreError(f"max_features must be 1 or more, not {self.max_features}.")
        if self.selection == "none" and self.max_p:
            raise SqlscoreError("selection='none' keeps every feature, so max_p needs another selection.")
        if self.selection in ("auto", "none") and (self.criterion or self.entry_p):
            raise SqlscoreError(
                "criterion and entry_p are for a selection that is forward, backward or stepwise. Add one, "
                "as in selection='stepwise' (--selection stepwise)."
            )
        if self.criterion in ("aic", "bic") and (self.max_p or self.entry_p):
            raise SqlscoreError(
                f"max_p and entry_p are for criterion='p'. Leave them out for {self.criterion}."
            )
        if self.selection == "backward" and self.entry_p:
            raise SqlscoreError("No feature enters in a backward selection. Give max_p in place of entry_p.")
        if self.selection == "stepwise" and self.p_to_enter > self.p_to_stay:
            raise SqlscoreError(
                f"entry_p ({self.p_to_enter:g}) is above max_p ({self.p_to_stay:g}), so a feature could "
                "enter and leave without end. Lower entry_p, or raise max_p."
            )

    @property
    def p_to_stay(self) -> float:
        return self.max_p or (MAX_P if self.selection == "auto" else max(USUAL_P, self.entry_p or 0))

    @property
    def p_to_enter(self) -> float:
        return self.entry_p or self.p_to_stay

    def bar(self, p: float, rows: float) -> float:
        if self.criterion in ("aic", "bic"):
            return math.sqrt(2 if self.criterion == "aic" else max(math.log(rows), 0))
        return -NormalDist().inv_cdf(p / 2)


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
        stay = 0.0 if plan.selection == "forward" else plan.bar(plan.p_to_stay, rows)
        most = plan.max_features or count
        return cls(count, forced, plan.bar(plan.p_to_enter, rows), stay, most, plan.selection == "backward")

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
