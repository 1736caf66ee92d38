"""The columns of a design: numbers, dummies against the first level, and dummies for missing values."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from sqlglot import exp

from sqlscore.binning.left_out import LeftOut, listed_reasons
from sqlscore.database import Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.estimates import Estimates
from sqlscore.estimation.optimiser import unit_diagonal
from sqlscore.notes import Severity, note
from sqlscore.regression.ascent import RunawayError, moments, times_terms
from sqlscore.regression.inputs import Input
from sqlscore.sql import Node, Query, Value, column, expression, template

MOST_TERMS = 200
# A term is redundant if the ones before it leave less than this share of its sum of squares.
_REDUNDANT = 1e-11


class Tally(NamedTuple):
    """The rows of one level, as `regression/survey` gives them."""

    rows: float
    weight: float
    total: float
    low: float
    high: float
    beyond_flag: float
    least_outcome: float
    greatest_outcome: float


@dataclass(frozen=True)
class Term:
    input: Input
    place: int
    """The input is the column `v<place>` of the staged rows."""
    role: Literal["number", "level", "missing"]
    mean: float
    level: int = 0
    centre: float = 0.0
    spread: float = 1.0
    reach: float = 1.0
    """The greatest size of the scaled term."""
    is_dummy: bool = True

    @property
    def name(self) -> str:
        if self.role == "level":
            return level_name(self.input, self.level)
        return self.input.name if self.role == "number" else f"{self.input.name} is missing"

    @cached_property
    def node(self) -> Node:
        return expression("regression/term", item=column(f"v{self.place}"), **vars(self))


@dataclass(frozen=True)
class Response:
    """What a design explains: the staged column `name`, which runs from 0 to `top`."""

    name: str
    top: int = 1
    ends: tuple[str, str] = ("good", "bad")
    can_separate: bool = True
    equation: str = ""
    """Words that follow "left out", where a model has two designs."""


@dataclass
class Terms:
    """The terms that can be estimated on the `rows`. The rest is said, and whole inputs are in `left_out`."""

    rows: Table
    response: Response
    terms: list[Term] = field(default_factory=list)
    tallies: dict[str, dict[int, Tally]] = field(default_factory=dict)
    """For each input, by level. Level 0 is missing, and a number's values are level 1."""
    left_out: list[LeftOut] = field(default_factory=list)
    weight: float = 0.0

    @classmethod
    def of(cls, rows: Table, inputs: Sequence[Input], response: Response) -> "Terms":
        """`inputs` are the first of the staged ones."""
        found = cls(rows, response, tallies=_survey(rows, inputs, response))
        found.weight = sum(each.weight for each in found.tallies[inputs[0].name].values())
        for place, each in enumerate(inputs, 1):
            found.terms += found._levels(each, place) if each.binning else found._number(each, place)
        if len(found.terms) > MOST_TERMS:
            widest = max(inputs, key=lambda each: len(found.tallies[each.name]))
            raise SqlscoreError(
                f"The inputs make {len(found.terms):,} terms, and the limit is {MOST_TERMS}. Name fewer "
                f"columns, or group the levels of those like {widest.name!r} in a query."
            )
        found._drop_redundant()
        if not found.terms:
            reasons = listed_reasons(found.left_out)
            raise SqlscoreError(f"No input is left to fit.{reasons}\nName others, or use more rows.")
        return found

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.terms]

    @property
    def nodes(self) -> list[Node]:
        return [each.node for each in self.terms]

    @property
    def reach(self) -> list[float]:
        return [each.reach for each in self.terms]

    def fitted(self, fit: Callable[[], Estimates]) -> Estimates:
        """Two dummies for missing values may differ in a few rows that share one outcome. The user did not
        name those terms, so the later one goes, and the fit starts again."""
        while True:
            try:
                return fit()
            except RunawayError as error:
                blamed = [
                    each for each in self.terms if each.role == "missing" and each.name in error.running
                ]
                if not blamed or len(self.terms) == 1:
                    raise
                reason = {blamed[-1]: "with other terms, it separates the outcomes"}
                self._drop(reason, "the fit would not converge", "no_convergence", "warning")

    def predicted(self, beta: np.ndarray, intercept: float = 0.0) -> Query:
        """The rows as their outcome `part`, `w`, the terms `x1`, `x2`, … and the predictor `eta`."""
        own = {"outcome": column(self.response.name), "terms": self.nodes}
        return template(
            "regression/predicted", source=self.rows, intercept=intercept, beta=beta.tolist(), **own
        )

    def moments(self, rows: Query, figures: Sequence[str], squared: str) -> np.ndarray:
        """By outcome: the sums of `figures` and of `squared` times each term, alone and times each term."""
        count = len(self.terms)
        wanted = [*map(column, figures), *times_terms(squared, range(1, count + 1))]
        return moments(self.rows.db, rows, wanted, count, parts=self.response.top + 1)

    def to_raw(self, intercepts: int = 1) -> np.ndarray:
        """The matrix that takes the intercepts and then the scaled terms' coefficients to the raw scale."""
        matrix = np.diag([1.0] * intercepts + [1 / each.spread for each in self.terms])
        matrix[:intercepts, intercepts:] = [-each.centre / each.spread for each in self.terms]
        return matrix

    def _number(self, source: Input, place: int) -> list[Term]:
        filled = self.tallies[source.name].get(1)
        if filled is None:
            return self._leave(source, "it is always missing in the rows that are fitted")
        mean = min(max(filled.total / filled.weight, filled.low), filled.high)
        is_flag = not filled.beyond_flag and 0 not in self.tallies[source.name]
        centre, spread = (0.0, 1.0) if is_flag else (source.centre, source.spread)
        reach = max(abs(filled.low - centre), abs(filled.high - centre)) / spread
        number = Term(source, place, "number", mean, 0, centre, spread, reach, is_flag)
        return [number, *self._missing(source, place)]

    def _levels(self, source: Input, place: int) -> list[Term]:
        tallies = {level: each for level, each in sorted(self.tallies[source.name].items()) if level}
        for level, tally in tallies.items():
            if end := self._one_sided(tally):
                found = f"all {tally.rows:,.0f} rows with {level_name(source, level)} are {end}"
                if not source.named:
                    return self._leave(source, f"{found}; group its rare levels in a query")
                raise SqlscoreError(
                    f"{source.name!r} separates the outcome: {found}, so no finite coefficient fits them. "
                    "Join that level to another in a query, or leave out its rows or the column."
                )
        dummies = [Term(source, place, "level", t.weight / self.weight, n) for n, t in tallies.items()][1:]
        return dummies + self._missing(source, place) or self._leave(
            source, "it has one value in the rows that are fitted"
        )

    def _missing(self, source: Input, place: int) -> list[Term]:
        tally = self.tallies[source.name].get(0)
        if tally is None:
            return []
        if end := self._one_sided(tally):
            stand_in = "its first level" if source.binning else "its mean"
            note(
                f"The dummy '{source.name} is missing' is left out{self.response.equation}, since its "
                f"{tally.rows:,.0f} rows are all {end}. They are fitted at {stand_in}.",
                "dummy_left_out",
                column=source.name,
            )
            return []
        return [Term(source, place, "missing", tally.weight / self.weight)]

    def _one_sided(self, tally: Tally) -> str | None:
        if not self.response.can_separate:
            return None
        if tally.greatest_outcome == 0:
            return self.response.ends[0]
        return self.response.ends[1] if tally.least_outcome == self.response.top else None

    def _leave(self, source: Input, reason: str) -> list[Term]:
        note(
            f"{source.name!r} is left out{self.response.equation}: {reason}.", "left_out", column=source.name
        )
        self.left_out.append(LeftOut(source.name, reason, "not_estimable"))
        return []

    def _drop_redundant(self) -> None:
        """Of terms that are linear in each other, keep the first."""
        products = self.moments(self.predicted(np.zeros(len(self.terms))), ["w"], "w").sum(axis=0)
        products = unit_diagonal(products)[0]
        kept, dropped = [0], {}
        for n, term in enumerate(self.terms, 1):
            mix = np.linalg.solve(products[np.ix_(kept, kept)], products[kept, n])
            if products[n, n] - mix @ products[kept, n] > _REDUNDANT:
                kept.append(n)
                continue
            others = [self.terms[k - 1].name for k, m in zip(kept[1:], mix[1:], strict=True) if abs(m) > 1e-5]
            dropped[term] = f"it follows from {listing(others, 5)}" if others else "it has one value"
        if dropped:
            self._drop(dropped, "the design would be singular", "redundant", "info")

    def _drop(self, reasons: Mapping[Term, str], otherwise: str, code: str, severity: Severity) -> None:
        self.terms = [each for each in self.terms if each not in reasons]
        named = "; ".join(f"{term.name!r} ({reason})" for term, reason in reasons.items())
        note(f"These terms are left out{self.response.equation}, or {otherwise}: {named}.", code, severity)
        kept = {each.input for each in self.terms}
        gone = {term.input.name: reason for term, reason in reasons.items() if term.input not in kept}
        self.left_out += [LeftOut(*each, code) for each in gone.items()]


def level_value(source: Input, level: int) -> Value:
    assert source.binning and source.binning.groups
    return source.binning.groups[level - 1][0]


def level_name(source: Input, level: int) -> str:
    item = level_value(source, level)
    return f"{source.name}={str(item).lower() if isinstance(item, bool) else item}"


def _survey(rows: Table, inputs: Sequence[Input], response: Response) -> dict[str, dict[int, Tally]]:
    stacked = template(
        "sql/stack",
        source=rows,
        stacked={"x": [exp.cast(column(f"v{n}"), "DOUBLE") for n in range(1, len(inputs) + 1)]},
        carried={"y": column(response.name), "w": column("w")},
    )
    categories = [n for n, each in enumerate(inputs, 1) if each.binning]
    found: dict[str, dict[int, Tally]] = {each.name: {} for each in inputs}
    for place, level, *figures in rows.db.fetch(
        template("regression/survey", stacked=stacked, categories=categories)
    ):
        found[inputs[int(place) - 1].name][int(level)] = Tally(*map(float, figures))
    return found


def outcome_weights(rows: Table, name: str, values: Sequence[str]) -> tuple[np.ndarray, int]:
    """The weight of each value of a staged outcome, and the number of rows. `values` names them."""
    weights, count = np.zeros(len(values)), 0
    for number, n, weight in rows.fetch(
        "regression/outcomes", outcome=column(name), weight=column("w"), most=len(values)
    ):
        weights[int(number)], count = float(weight), count + int(n)
    if absent := [each for each, weight in zip(values, weights, strict=True) if not weight]:
        raise SqlscoreError(
            f"None of the rows with all their inputs is {' or '.join(absent)}. Use fewer inputs, or pass "
            "missing='indicator' (--missing indicator)."
        )
    return weights, count
