"""A fitted linear predictor as plain data, and as SQL."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlglot import exp

from sqlscore.binning.bins import Binning, Holds, holds
from sqlscore.database import Column, Kind
from sqlscore.model.checks import Watch, severity_of, where
from sqlscore.model.inputs import Columns
from sqlscore.notes import Note, note
from sqlscore.regression.inputs import usable
from sqlscore.regression.terms import Term, Terms
from sqlscore.sql import Node, call, commented, expression, value

# Sums differ in their last digits between engines and runs. The SQL should not.
_DIGITS = 10
# A number whose middle is this many spreads from 0 is measured from its middle, or rounding would show.
_FAR = 1000


@dataclass(frozen=True)
class Number:
    """Adds `slope` · (value − `origin`), or else `missing`."""

    name: str
    holds: Holds
    slope: float
    origin: float
    missing: float
    fitted_missing: bool
    """Whether `missing` was estimated from such rows. If not, it is what the mean adds."""
    low: float
    high: float

    def node(self, actual: Column | None) -> Node:
        if actual and actual.kind == "other":
            return value(self.missing)
        item = actual or Column(self.name, "double")
        return expression("regression/number_part", item=item, usable=usable(item), **vars(self))

    def doubts(self, actual: Column) -> dict[str, Node]:
        if actual.kind == "other":
            return {} if self.fitted_missing else {f"a missing {self.name!r}": actual.missing}
        infinite = exp.not_(exp.or_(actual.missing, usable(actual)))
        found: dict[str, Node] = {f"an infinite {self.name!r}": infinite}
        if not self.fitted_missing:
            found[f"a missing {self.name!r}"] = actual.missing
        return found

    def far_out(self, actual: Column) -> Node:
        """The value is further outside the fitted range than that range is wide."""
        width = self.high - self.low
        inside = actual.double.between(value(self.low - width), value(self.high + width))
        return exp.and_(usable(actual), exp.not_(inside))


@dataclass(frozen=True)
class Category:
    """Adds the effect of the row's bin: missing, each level, and unseen."""

    binning: Binning
    effects: tuple[float, ...]
    fitted_missing: bool

    def __post_init__(self) -> None:
        if self.binning.groups is None or len(self.effects) != len(self.binning.bins):
            raise ValueError(f"{self.name!r} needs levels, and an effect for each of its bins")

    @property
    def name(self) -> str:
        return self.binning.feature

    def node(self, actual: Column | None) -> Node:
        return self.binning.case(self.effects, actual)

    def doubts(self, actual: Column) -> dict[str, Node]:
        found = {} if self.fitted_missing else {f"a missing {self.name!r}": actual.missing}
        if actual.kind != "other":
            found[f"an unseen level of {self.name!r}"] = exp.not_(exp.or_(*self.binning.conditions(actual)))
        return found


@dataclass(frozen=True)
class Equation:
    intercept: float
    numbers: tuple[Number, ...]
    categories: tuple[Category, ...]

    def __post_init__(self) -> None:
        if not self.types or len(self.types) != len(self.numbers) + len(self.categories):
            raise ValueError("an equation needs inputs, each of them once")
        figures = [self.intercept, *(f for n in self.numbers for f in (n.slope, n.origin, n.missing))]
        if not all(map(math.isfinite, [*figures, *(e for each in self.categories for e in each.effects)])):
            raise ValueError("an equation needs finite coefficients")

    @classmethod
    def of(cls, terms: Terms, intercept: float, beta: np.ndarray) -> "Equation":
        """From the coefficients of the scaled terms."""
        by_input: dict[str, dict[Term, float]] = {}
        for term, each in zip(terms.terms, beta, strict=True):
            by_input.setdefault(term.input.name, {})[term] = float(each)
            if term.role == "number":
                intercept += each * (_origin(term) - term.centre) / term.spread
        numbers = [_number(terms, own) for own in by_input.values() if not next(iter(own)).input.binning]
        categories = [_category(terms, own) for own in by_input.values() if next(iter(own)).input.binning]
        return cls(_short(intercept), tuple(numbers), tuple(categories))

    @property
    def parts(self) -> tuple[Number | Category, ...]:
        return (*self.numbers, *self.categories)

    @property
    def types(self) -> dict[str, Kind]:
        numbers: dict[str, Kind] = {
            n.name: "single" if n.holds == "single" else "double" for n in self.numbers
        }
        return numbers | {each.name: each.binning.kind for each in self.categories}

    def node(self, columns: Columns) -> Node:
        """The predictor, which rises with risk and is never NULL."""
        parts = [commented(each.node(columns.get(each.name)), each.name) for each in self.parts]
        return call("SUM_OF", commented(value(self.intercept), "intercept"), *parts)

    def beyond(self, columns: Columns, least: float, most: float) -> Node:
        return exp.not_(exp.Paren(this=self.node(columns)).between(value(float(least)), value(float(most))))

    def watches(self, columns: Columns) -> list[Watch]:
        """The rows that the fit had none like."""
        doubts = {what: test for p in self.parts for what, test in p.doubts(columns[p.name]).items()}
        far = {n.name: n.far_out(columns[n.name]) for n in self.numbers if columns[n.name].kind != "other"}
        unfitted = (
            "{}. The fit has no term for these, so each is scored at that input's development average. An "
            "infinite value counts as missing."
        )
        outside = "Far outside the fitted range, so the score is an extrapolation: {}."
        return [
            counting(Note(unfitted, "unseen_values"), doubts, "{count} rows have {what}"),
            counting(Note(outside, "extrapolation"), far, "{what!r} in {count} rows"),
        ]


def counting(message: Note, conditions: Mapping[str, Node], each: str) -> Watch:
    """Lists the conditions that rows meet, in the `{}` of the message. It warns if they are not few."""

    def say(rows: int, counts: Sequence[int]) -> None:
        found = [
            each.format(what=what, count=f"{n:,}") for what, n in zip(conditions, counts, strict=True) if n
        ]
        if found:
            note(message.format("; ".join(found)), message.code, severity_of(max(counts), rows))

    return Watch(list(map(where, conditions.values())), say)


def _origin(term: Term) -> float:
    return term.centre if abs(term.centre) > _FAR * term.spread else 0.0


def _number(terms: Terms, own: dict[Term, float]) -> Number:
    source = next(iter(own)).input
    slope = origin = missing = 0.0
    for term, beta in own.items():
        if term.role == "number":
            slope, origin = beta / term.spread, _origin(term)
        missing += slope * (term.mean - origin) if term.role == "number" else beta
    filled, fitted = terms.tallies[source.name][1], any(term.role == "missing" for term in own)
    return Number(
        source.name,
        holds(source.column),
        _short(slope),
        origin,
        _short(missing),
        fitted,
        filled.low,
        filled.high,
    )


def _category(terms: Terms, own: dict[Term, float]) -> Category:
    source = next(iter(own)).input
    tallies = terms.tallies[source.name]
    levels = sorted(tallies.keys() - {0})
    effects = {term.level: beta for term, beta in own.items()}
    average = sum(term.mean * beta for term, beta in own.items())
    missing = effects.get(0, 0.0) if 0 in tallies else average
    return Category(
        Binning(source.name, holds(source.column), groups=tuple((source.level(n),) for n in levels)),
        tuple(map(_short, [missing, *(effects.get(n, 0.0) for n in levels), average])),
        0 in tallies,
    )


def _short(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")
