"""The columns of a design: numbers, dummies against the first level, and dummies for missing values."""

from collections.abc import Mapping, Sequence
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
from sqlscore.regression.inputs import Input
from sqlscore.sql import Node, Query, column, expression, template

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
            return self.input.level_name(self.level)
        return self.input.name if self.role == "number" else f"{self.input.name} is missing"

    @cached_property
    def node(self) -> Node:
        return expression("regression/term", item=column(f"v{self.place}"), **vars(self))


@dataclass(frozen=True)
class Response:
    """What a design explains: the staged column `name`, which runs from 0 to `top`."""

    name: str
    values: Sequence[str] = ("good", "bad")
    can_separate: bool = True
    equation: str = ""
    """Words that follow "left out", where a model has two designs."""

    @property
    def top(self) -> int:
        return len(self.values) - 1


@dataclass
class Terms:
    """The terms that can be estimated on the `rows`. The rest is said, and whole inputs are in `left_out`."""

    rows: Table
    response: Response
    terms: list[Term] = field(default_factory=list)
    tallies: dict[str, dict[int, Tally]] = field(default_factory=dict)
    """For each input, by level. Level 0 is missing, and a number's values are level 1."""
    left_out: list[LeftOut] = field(default_factory=list)
    weights: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """Of each value of the response."""
    count: int = 0

    @classmethod
    def of(cls, rows: Table, inputs: Sequence[Input], response: Response) -> "Terms":
        """`inputs` are the first of the staged ones."""
        found = cls(rows, response, weights=np.zeros(len(response.values)))
        outcomes = {"outcome": column(response.name), "weight": column("w"), "most": len(response.values)}
        for number, count, weight in rows.fetch("regression/outcomes", **outcomes):
            found.weights[int(number)], found.count = float(weight), found.count + int(count)
        if absent := [each for n, each in enumerate(response.values) if not found.weights[n]]:
            raise SqlscoreError(
                f"None of the rows with all their inputs is {' or '.join(absent)}. Use fewer inputs, or pass "
                "missing='indicator' (--missing indicator)."
            )
        found.tallies = _survey(rows, inputs, response)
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

    def predicted(self, beta: np.ndarray, intercept: float = 0.0, factors: Sequence[float] = (1, 1)) -> Query:
        """The rows as their outcome `part`, `w`, the terms `x1`, `x2`, … and the predictor `eta`.

        `factors` multiply the weights of the goods and of the bads.
        """
        own = {"outcome": column(self.response.name), "terms": self.nodes, "factors": factors}
        return template(
            "regression/predicted", source=self.rows, intercept=intercept, beta=beta.tolist(), **own
        )

    def moments(self, rows: Query, figures: Sequence[str], by_term: Mapping[str, range] | str) -> np.ndarray:
        """By outcome `part` and by figure: the figure's sum, and that of its product with `x1`, `x2`, …

        After the `figures` come the products of each column of `by_term` with its terms, or with all.
        """
        xs = [column(f"x{n + 1}") for n in range(len(self.terms))]
        pairs = {by_term: range(1, len(xs) + 1)} if isinstance(by_term, str) else by_term
        items = [*map(column, figures), *(column(name) * xs[n - 1] for name in pairs for n in pairs[name])]
        carried = {each.name: each for each in (column("part"), *xs)}
        stacked = template("sql/stack", source=rows, stacked={"v": items}, carried=carried)
        found = np.zeros((self.response.top + 1, len(items), len(xs) + 1))
        for item, part, *sums in self.rows.db.fetch(template("regression/moments", stacked=stacked, xs=xs)):
            found[int(part), int(item) - 1] = sums
        return found

    def raw(self, found: Estimates) -> Estimates:
        """From the scaled terms to their raw columns."""
        top = self.response.top
        matrix = np.diag([1.0] * top + [1 / each.spread for each in self.terms])
        matrix[:top, top:] = [-each.centre / each.spread for each in self.terms]
        return Estimates(matrix @ found.beta, matrix @ found.covariance @ matrix.T, found.statistics)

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
                found = f"all {tally.rows:,.0f} rows with {source.level_name(level)} are {end}"
                if not source.named:
                    return self._leave(source, f"{found}; group its rare levels in a query")
                raise SqlscoreError(
                    f"{source.name!r} separates the outcome: {found}, so no finite coefficient fits them. "
                    "Join that level to another in a query, or leave out its rows or the column."
                )
        weight = self.weights.sum()
        dummies = [Term(source, place, "level", tally.weight / weight, n) for n, tally in tallies.items()]
        terms = dummies[1:] + self._missing(source, place)
        return terms or self._leave(source, "it has one value in the rows that are fitted")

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
        return [Term(source, place, "missing", tally.weight / self.weights.sum())]

    def _one_sided(self, tally: Tally) -> str | None:
        if not self.response.can_separate:
            return None
        if tally.greatest_outcome == 0:
            return self.response.values[0]
        return self.response.values[-1] if tally.least_outcome == self.response.top else None

    def _leave(self, source: Input, reason: str) -> list[Term]:
        note(
            f"{source.name!r} is left out{self.response.equation}: {reason}.", "left_out", column=source.name
        )
        self.left_out.append(LeftOut(source.name, reason, "not_estimable"))
        return []

    def _drop_redundant(self) -> None:
        """Of terms that are linear in each other, keep the first."""
        rows = self.predicted(np.zeros(len(self.terms)))
        products = unit_diagonal(self.moments(rows, ["w"], "w").sum(axis=0))[0]
        kept, dropped = [0], {}
        for n, term in enumerate(self.terms, 1):
            mix = np.linalg.solve(products[np.ix_(kept, kept)], products[kept, n])
            if products[n, n] - mix @ products[kept, n] > _REDUNDANT:
                kept.append(n)
                continue
            others = [self.terms[k - 1].name for k, m in zip(kept[1:], mix[1:], strict=True) if abs(m) > 1e-5]
            dropped[term] = f"it follows from {listing(others, 5)}" if others else "it has one value"
        if dropped:
            self.drop(dropped, "the design would be singular", "redundant", "info")

    def drop(self, reasons: Mapping[Term, str], otherwise: str, code: str, severity: Severity) -> None:
        self.terms = [each for each in self.terms if each not in reasons]
        named = "; ".join(f"{term.name!r} ({reason})" for term, reason in reasons.items())
        note(f"These terms are left out{self.response.equation}, or {otherwise}: {named}.", code, severity)
        kept = {each.input for each in self.terms}
        gone = {term.input.name: reason for term, reason in reasons.items() if term.input not in kept}
        self.left_out += [LeftOut(*each, code) for each in gone.items()]


def _survey(rows: Table, inputs: Sequence[Input], response: Response) -> dict[str, dict[int, Tally]]:
    stacked = template(
        "sql/stack",
        source=rows,
        stacked={"x": [exp.cast(column(f"v{n}"), "DOUBLE") for n in range(1, len(inputs) + 1)]},
        carried={"y": column(response.name), "w": column("w")},
    )
    categories = [n for n, each in enumerate(inputs, 1) if each.binning]
    found: dict[str, dict[int, Tally]] = {each.name: {} for each in inputs}
    query = template("regression/survey", stacked=stacked, categories=categories)
    for place, level, *figures in rows.db.fetch(query):
        found[inputs[int(place) - 1].name][int(level)] = Tally(*map(float, figures))
    return found
