"""Marginal effects, averaged over the rows and at the mean, with standard errors by the delta method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sqlglot import exp

from sqlscore.estimation.links import Link
from sqlscore.notes import progress
from sqlscore.regression.terms import Terms
from sqlscore.sql import Node, call, column, literal_rows, template, value


@dataclass(frozen=True)
class Effect:
    """How a term changes the probability of bad, or of a `rating`. A pair is a figure and its error."""

    term: str
    rating: str | None
    average: tuple[float, float]
    at_mean: tuple[float, float]
    against_first: tuple[float, float] | None
    """For a level: the average change if every row moved to it from the first level."""


@dataclass(frozen=True)
class _Scenario:
    """The terms in `without` are 0 in every row, but for `one`. The default leaves the rows as they are."""

    without: tuple[int, ...] = ()
    one: int | None = None

    @property
    def of_slope(self) -> bool:
        return not self.without


@dataclass(frozen=True)
class Margins:
    """`covariance` is that of the `intercepts` and then `beta`. An ordered model has several."""

    terms: Terms
    link: Link
    intercepts: np.ndarray
    beta: np.ndarray
    covariance: np.ndarray
    factors: tuple[float, float] = (1, 1)
    """What a good and a bad of the rows stand for in the population."""

    def effects(self, ratings: Sequence[str] | None = None) -> tuple[Effect, ...]:
        terms = self.terms.terms
        alone = [(n,) if term.is_dummy else () for n, term in enumerate(terms)]
        family = [
            tuple(n for n, other in enumerate(terms) if other.place == term.place)
            if term.input.binning
            else ()
            for term in terms
        ]
        wanted = [_Scenario()]
        for n in range(len(terms)):
            wanted += [_Scenario(own, one) for own in (alone[n], family[n]) if own for one in (None, n)]
        scenarios = list(dict.fromkeys(wanted))
        at_mean = self._at_mean(scenarios)
        average = at_mean if self.link.name == "linear" else self._average(scenarios)
        found = []
        for n, term in enumerate(terms):
            figures = [
                self._figures(means, n, own, ratings is not None)
                for means, own in ((average, alone[n]), (at_mean, alone[n]), (average, family[n]))
            ]
            names: Sequence[str | None] = ratings or [None]
            for rating, mean, middle, contrast in zip(names, *figures, strict=True):
                found.append(Effect(term.name, rating, mean, middle, contrast if family[n] else None))
        return tuple(found)

    def _figures(
        self, means: dict[_Scenario, np.ndarray], term: int, without: tuple[int, ...], by_rating: bool
    ) -> list[tuple[float, float]]:
        if without:
            change = self._with_gradient(means, _Scenario(without, term))
            change = change - self._with_gradient(means, _Scenario(without))
        else:
            slope = self._with_gradient(means, _Scenario())
            change = slope * self.beta[term]
            change[:, 1 + len(self.intercepts) + term] += slope[:, 0]
            change /= self.terms.terms[term].spread
        if by_rating:  # a rating's probability is that of passing the threshold before it, and not the next
            change = -np.diff(np.pad(change, ((1, 1), (0, 0))), axis=0)
        return [
            (float(row[0]), float(np.sqrt(max(row[1:] @ self.covariance @ row[1:], 0)))) for row in change
        ]

    def _with_gradient(self, means: dict[_Scenario, np.ndarray], scenario: _Scenario) -> np.ndarray:
        """A row for each intercept: the scenario's figure, and its derivative by each parameter."""
        figure, gradient = means[scenario][:, :2].T
        by_term = means[scenario][:, 2:].copy()
        for n in scenario.without:
            by_term[:, n] = gradient if n == scenario.one else 0
        return np.column_stack([figure, np.diag(gradient), by_term])

    def _at_mean(self, scenarios: Sequence[_Scenario]) -> dict[_Scenario, np.ndarray]:
        """What `regression/margins` would give for one row that holds each term's mean."""
        x = self._totals[1:] / self._totals[0]
        found = {}
        for each in scenarios:
            gone = list(each.without)
            eta = self.intercepts + x @ self.beta - x[gone] @ self.beta[gone] + self._added(each)
            p = eta if self.link.name == "linear" else self.link.probability(eta)
            slope = self.link.slope(eta)
            bend = {"logit": 1 - 2 * p, "probit": -eta, "cloglog": 1 - np.exp(np.minimum(eta, 10))}
            figure, gradient = (slope, slope * bend.get(self.link.name, 0)) if each.of_slope else (p, slope)
            found[each] = np.column_stack([figure, gradient, np.outer(gradient, x)])
        return found

    def _average(self, scenarios: Sequence[_Scenario]) -> dict[_Scenario, np.ndarray]:
        progress("Averaging the marginal effects")
        count, removed = len(self.beta), list(dict.fromkeys(each.without for each in scenarios))
        predicted = self.terms.predicted(self.beta, factors=self.factors)
        carried = {name: column(name) for name in ["w", *(f"x{n}" for n in range(1, count + 1))]}
        rests = [self._rest(each) for each in removed]
        query = template(
            "regression/margins",
            stacked=template("sql/stack", source=predicted, stacked={"rest": rests}, carried=carried),
            scenarios=literal_rows(
                ["scenario", "without", "added", "of_slope"],
                [
                    (n, removed.index(s.without) + 1, self._added(s), int(s.of_slope))
                    for n, s in enumerate(scenarios)
                ],
            ),
            intercepts=literal_rows(["threshold", "intercept"], enumerate(self.intercepts.tolist())),
            link=self.link,
            eta=exp.column("eta"),
            count=count,
        )
        found = np.zeros((len(scenarios), len(self.intercepts), count + 2))
        for scenario, threshold, *sums in self.terms.rows.db.fetch(query):
            found[int(scenario), int(threshold)] = sums
        return dict(zip(scenarios, found / self._totals[0], strict=True))

    @cached_property
    def _totals(self) -> np.ndarray:
        """The rows' weight, and the weighted sum of each scaled term."""
        if self.factors == (1, 1):
            means = [(term.mean - term.centre) / term.spread for term in self.terms.terms]
            return self.terms.weights.sum() * np.array([1, *means])
        rows = self.terms.predicted(self.beta, factors=self.factors)
        return self.terms.moments(rows, ["w"], {}).sum(axis=0)[0]

    def _added(self, scenario: _Scenario) -> float:
        return 0.0 if scenario.one is None else float(self.beta[scenario.one])

    def _rest(self, without: tuple[int, ...]) -> Node:
        taken = [exp.Mul(this=value(-self.beta[n]), expression=column(f"x{n + 1}")) for n in without]
        return call("SUM_OF", column("eta"), *taken) if taken else column("eta")
