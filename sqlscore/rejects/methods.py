"""The ways to give a reject an outcome. None draws at random."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from sqlglot import exp

from sqlscore.binning.sample import level_node
from sqlscore.database import Table
from sqlscore.model.interface import Model, free_prefix
from sqlscore.notes import note
from sqlscore.rejects.applicants import Applicants, Side
from sqlscore.sql import Node, column, expression, user_sql, value

Method: TypeAlias = Literal["drop", "all_good", "below_mean", "worst_share", "rule", "fuzzy", "parcelling"]

SCORED = ("below_mean", "worst_share", "fuzzy", "parcelling")
"""The methods that need a model of the known rows."""
BY_RISK = ("worst_share", "fuzzy", "parcelling")
"""The methods that `risk_factor` bears on."""

_MILLION = 1_000_000


@dataclass(frozen=True)
class Inference:
    applicants: Applicants
    model: Model | None
    rule: str | None
    bands: int
    risk_factor: float

    def rejects(self, method: Method) -> Side | None:
        """The rejects with their outcomes and weights, or None where they are dropped."""
        if method == "drop":
            return None
        if method == "all_good":
            return self.applicants.as_they_are(value(0))
        if method == "rule":
            return self._by_rule()
        if method == "below_mean":
            scores, _, bads = self._known_scores
            mean = round(float(np.average(scores, weights=bads)), 6)
            below = exp.LT(this=self._score, expression=value(mean))
            return self.applicants.as_they_are(_marked(below), self._scored)
        if method == "fuzzy":
            return self._derived("fuzzy", pd=column(f"{self._prefix}pd"), factor=self.risk_factor)
        return self._parcels(*(self._worst_share() if method == "worst_share" else self._known_bands()))

    def _by_rule(self) -> Side:
        rejects = self.applicants.rejects
        assert self.rule
        rejects.where(self.rule)  # a mistake in the rule shows now
        condition = user_sql(self.rule, rejects.db.dialect.name)
        decided = rejects.fetch("database/count_rows", conditions=[condition, exp.not_(condition)])[0]
        if unknown := self.applicants.reject_rows - sum(map(int, decided)):
            note(f"The rule is NULL for {unknown:,} rejects, which are taken as good.")
        return self.applicants.as_they_are(_marked(condition))

    def _worst_share(self) -> tuple[list[int], list[float]]:
        """All are bad below one score and none above it. At that score, as many as make up the share."""
        outcome = self.applicants.outcome
        scores, weights, _ = _score_counts(self._scored, self._score, value(0), self.applicants.reject_weight)
        wanted = self._riskier(outcome.bads / (outcome.goods + outcome.bads)) * weights.sum()
        at = int(np.searchsorted(weights.cumsum(), wanted * (1 - 1e-9)))
        part = (wanted - weights[:at].sum()) / (weights[at] or 1)
        return [int(scores[at]), int(scores[at]) + 1], [1.0, min(part, 1.0), 0.0]

    def _known_bands(self) -> tuple[list[int], list[float]]:
        """Bands of about equal weight among the known rows, with their bad rates. Ties stay together."""
        scores, goods, bads = self._known_scores
        weights = goods + bads
        band = np.floor(np.round((weights.cumsum() - weights) / weights.sum() * self.bands, 7))
        starts = np.unique(band, return_index=True)[1]
        rates = np.add.reduceat(bads, starts) / np.add.reduceat(weights, starts)
        return [int(each) for each in scores[starts[1:]]], [self._riskier(each) for each in rates]

    def _parcels(self, edges: Sequence[int], shares: Sequence[float]) -> Side:
        ordered = [each for each in self.applicants.reject_columns if each.kind != "other"]
        return self._derived(
            "parcels",
            keys=[each.node if each.kind == "date" else level_node(each) for each in ordered],
            score=self._score,
            edges=edges,
            shares=[int(each * _MILLION + 0.5 + 1e-6) for each in shares],
        )

    def _derived(self, name: str, **parameters: object) -> Side:
        columns = self.applicants.reject_columns
        rows = self._scored.derive(
            f"rejects/{name}",
            None,
            columns=columns,
            weight=self.applicants.reject_weight,
            **parameters,
        )
        return Side(
            rows, [column(f"c{n}") for n in range(1, len(columns) + 1)], column("bad"), column("weight")
        )

    def _riskier(self, rate: float) -> float:
        return self.risk_factor * rate / (self.risk_factor * rate + 1 - rate)

    @cached_property
    def _prefix(self) -> str:
        return free_prefix([*self.applicants.accepts.columns, *self.applicants.rejects.columns])

    @property
    def _score(self) -> Node:
        return column(f"{self._prefix}score")

    @cached_property
    def _scored(self) -> Table:
        assert self.model
        return self.model.score(self.applicants.rejects, prefix=self._prefix)

    @cached_property
    def _known_scores(self) -> np.ndarray:
        assert self.model
        outcome = self.applicants.outcome
        scored = self.model.score(self.applicants.known, prefix=self._prefix, check=False)
        return _score_counts(scored, self._score, outcome.is_bad, outcome.weight)


def _marked(condition: Node) -> Node:
    return expression("rejects/marked", condition=condition)


def _score_counts(table: Table, score: Node, bad: Node, weight: Node) -> np.ndarray:
    """The scores that occur, lowest first, and the goods and the bads at each."""
    rows = table.fetch("model/score_counts", score=score, bad=bad, weight=weight, weighted=True)
    return np.array([(total, goods, bads) for total, _, goods, bads in rows], float).T
