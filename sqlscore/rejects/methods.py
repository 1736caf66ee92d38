"""The ways to give a reject an outcome. None draws at random."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np
from sqlglot import exp

from sqlscore.binning.sample import level_node
from sqlscore.database import Table
from sqlscore.errors import SqlscoreError, check_count, listing, one_of
from sqlscore.model.interface import Model
from sqlscore.model.scorer import free_prefix
from sqlscore.notes import note
from sqlscore.options import Options
from sqlscore.rejects.applicants import Applicants, Side
from sqlscore.sql import Node, column, flag, template, user_sql, value

Method: TypeAlias = Literal["drop", "all_good", "below_mean", "worst_share", "rule", "fuzzy", "parcelling"]

SCORED = ("below_mean", "worst_share", "fuzzy", "parcelling")
"""The methods that need a model of the known rows."""
BY_RISK = ("worst_share", "fuzzy", "parcelling")
"""The methods that `risk_factor` bears on."""

_MILLION = 1_000_000
# A model's odds that are out by this factor come from another sampling or scale, and not from drift.
_OTHER_ODDS = 2


@dataclass(frozen=True)
class MethodOptions(Options):
    """How the rejects get their outcomes.

    Args:
        method: drop, all_good, below_mean (bad below the known bads' mean score), worst_share (the known bad
            rate, from the worst score up), rule, fuzzy (a weighted good and a weighted bad) or parcelling.
        model: scores the rejects. Unless given, a card is fitted on the known rows.
        rule: for the method rule, the SQL condition under which a reject is bad.
        bands: for parcelling, the number of score bands.
        risk_factor: for fuzzy, parcelling and worst_share, the factor on the rejects' odds of bad.
        compare: build a card by each method and give their figures on the known rows, instead of the rows.
    """

    method: Method = "fuzzy"
    model: Model | None = None
    rule: str | None = None
    bands: int = 10
    risk_factor: float = 1.0
    compare: bool = False

    def check(self) -> None:
        one_of("method", self.method, get_args(Method))
        check_count("bands", self.bands, most=100)
        if self.method == "rule" and not self.rule:
            raise SqlscoreError("The method rule needs rule= (--rule): SQL that holds where a reject is bad.")
        if not 0 < self.risk_factor < math.inf:
            raise SqlscoreError(f"risk_factor must be above 0, such as 2, not {self.risk_factor}.")
        for name, users in {"rule": ("rule",), "risk_factor": BY_RISK, "model": SCORED}.items():
            if getattr(self, name) not in (None, 1) and not self.compare and self.method not in users:
                raise SqlscoreError(
                    f"The method {self.method} has no use for {name}. Choose from {listing(users)}."
                )


@dataclass(frozen=True)
class Inference:
    applicants: Applicants
    model: Model | None
    options: MethodOptions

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
            return self.applicants.as_they_are(flag(below), self._scored)
        if method == "fuzzy":
            if self.options.model:
                self._note_other_rate(self.options.model)
            factor = float(self.options.risk_factor)
            return self._inferred("fuzzy", pd=column(f"{self._prefix}pd"), factor=factor)
        return self._parcels(*(self._worst_share() if method == "worst_share" else self._known_bands()))

    def count(self, method: Method) -> int:
        """How many rejects get an outcome."""
        return self.applicants.reject_rows - (self._unscored if method in SCORED else 0)

    def _note_other_rate(self, model: Model) -> None:
        """The other methods take only the ranking from the model, but fuzzy takes its pd too."""
        scores, goods, bads = self._known_scores
        expected = float(np.average(model.scale.pd(scores), weights=goods + bads))
        actual = bads.sum() / (goods + bads).sum()
        low, high = sorted([expected * (1 - actual), actual * (1 - expected)])
        if high > _OTHER_ODDS * low:
            note(
                f"The model gives the known rows a mean pd of {expected:.1%}, but {actual:.1%} of them are "
                "bad, so the rejects get outcomes on another footing. If the bads were oversampled, give "
                "weight=. Otherwise recalibrate the model, or use method='parcelling'.",
                "pd_off_known_rate",
                "warning",
            )

    def _by_rule(self) -> Side:
        rejects, rule = self.applicants.rejects, self.options.rule or ""
        rejects.where(rule)  # a mistake in the rule shows now
        condition = user_sql(rule, rejects.db.dialect.name)
        decided = rejects.count_where(condition, exp.not_(condition))
        if unknown := self.applicants.reject_rows - sum(decided):
            note(f"The rule is NULL for {unknown:,} rejects, which are taken as good.", "rule_null")
        return self.applicants.as_they_are(flag(condition))

    def _worst_share(self) -> tuple[list[float], list[float]]:
        """All are bad below one score and none above it. At that score, as many as make up the share."""
        outcome = self.applicants.outcome
        scores, weights, _ = self._score_counts(self._scored, value(0), self.applicants.reject_weight)
        wanted = self._riskier(outcome.bads / (outcome.goods + outcome.bads)) * weights.sum()
        at = int(np.searchsorted(weights.cumsum(), wanted * (1 - 1e-9)))
        part = (wanted - weights[:at].sum()) / (weights[at] or 1)
        return [self._beside(scores[at], side) for side in (-1, 1)], [1.0, min(part, 1.0), 0.0]

    def _known_bands(self) -> tuple[list[float], list[float]]:
        """Bands of about equal weight among the known rows, with their bad rates. Ties stay together."""
        scores, goods, bads = self._known_scores
        weights = goods + bads
        band = np.floor(np.round((weights.cumsum() - weights) / weights.sum() * self.options.bands, 7))
        starts = np.unique(band, return_index=True)[1]
        rates = np.add.reduceat(bads, starts) / np.add.reduceat(weights, starts)
        return [self._beside(each, -1) for each in scores[starts[1:]]], list(map(self._riskier, rates))

    def _beside(self, score: float, side: int) -> float:
        """An edge half a step below or above a score. An imported card's steps may be less than a point."""
        assert self.model
        return round(float(score) + side * 0.5 / 10 ** min(self.model.decimals, 6), 7)

    def _parcels(self, edges: Sequence[float], shares: Sequence[float]) -> Side:
        ordered = [each for each in self.applicants.reject_columns if each.kind != "other"]
        return self._inferred(
            "parcels",
            keys=[each.node if each.kind == "date" else level_node(each) for each in ordered],
            score=self._score,
            edges=edges,
            shares=[int(each * _MILLION + 0.5 + 1e-6) for each in shares],
        )

    def _inferred(self, name: str, **parameters: object) -> Side:
        columns, weight = self.applicants.reject_columns, self.applicants.reject_weight
        query = template(f"rejects/{name}", source=self._scored, columns=columns, weight=weight, **parameters)
        items = [column(f"c{n}") for n in range(1, len(columns) + 1)]
        return Side(Table(self._scored.db, query), items, column("bad"), column("weight"))

    def _riskier(self, rate: float) -> float:
        return (bads := self.options.risk_factor * rate) / (bads + 1 - rate)

    @cached_property
    def _prefix(self) -> str:
        return free_prefix([*self.applicants.accepts.columns, *self.applicants.rejects.columns])

    @property
    def _score(self) -> Node:
        return column(f"{self._prefix}score")

    @cached_property
    def _all_scored(self) -> Table:
        assert self.model
        return self.model.score(self.applicants.rejects, prefix=self._prefix)

    @cached_property
    def _unscored(self) -> int:
        """The rejects of a segment that the model has no card for, as when all of it was turned down."""
        (count,) = self._all_scored.count_where(self._score.is_(exp.Null()))
        if count == self.applicants.reject_rows:
            raise SqlscoreError("The model scores none of the rejects. Leave out model= to have one fitted.")
        if count:
            note(f"{count:,} rejects get no score, and are left out.", "unscored_rejects", "warning")
        return count

    @property
    def _scored(self) -> Table:
        rows = self._all_scored
        return rows.filter(exp.not_(self._score.is_(exp.Null()))) if self._unscored else rows

    @cached_property
    def _known_scores(self) -> np.ndarray:
        assert self.model
        outcome = self.applicants.outcome
        scored = self.model.score(self.applicants.known, prefix=self._prefix, check=False)
        return self._score_counts(scored, outcome.is_bad, outcome.weight)

    def _score_counts(self, scored: Table, bad: Node, weight: Node) -> np.ndarray:
        """The scores that occur, lowest first and with their decimals, and the goods and bads at each."""
        rows = scored.fetch("model/score_counts", score=self._score, bad=bad, weight=weight, weighted=True)
        counts = [(score, goods, bads) for score, _, goods, bads in rows if score is not None]
        return np.array(counts, float).T
