"""A row's reasons: the rules that decline it, and then the features furthest below their baselines.

Each is one whole number, so that every engine ranks them alike with no sorting: the points lost, then a
tie-break, and in the last digits which rule or feature it is.
"""

import math
from collections.abc import Sequence

import numpy as np
from sqlglot import exp

from sqlscore.model.development import PointsByScore
from sqlscore.model.inputs import Columns
from sqlscore.model.scale import whole_node
from sqlscore.model.scorer import Part, Scorer
from sqlscore.sql import Node, cast, value

# The group just above a cut-off is widened until it holds this share of the applicants.
_LEAST_SHARE = 0.02


def mean_points(by_score: PointsByScore, cutoff: float | None, width: float) -> list[float]:
    """Each feature's mean points over all rows, or over those from the cut-off to `width` points above it."""
    scores, rows, means = (np.array(each) for each in zip(*by_score, strict=True))
    if cutoff is not None:
        # Where too few reach the cut-off, the highest scores are the nearest to it.
        least = _LEAST_SHARE * rows.sum()
        above = (scores >= cutoff) | (rows[::-1].cumsum()[::-1] - rows < least)
        rows = rows * above
        rows *= (scores < cutoff + width) | (rows.cumsum() - rows < least)
    return list(rows @ means / rows.sum())


class Reasons:
    def __init__(self, model: Scorer, parts: Sequence[Part]) -> None:
        texts = model.policy.reason_texts if model.policy else {}
        self._model, self._unit = model, 10**model.decimals
        self._texts = [
            *(each.name for each in model.rules),
            *(texts.get(p.feature, p.feature) for p in parts),
        ]
        self._baselines = [[round(each * self._unit, 6) for each in part.baselines] for part in parts]
        fractional = any(each % 1 for own in self._baselines for each in own)
        self._step = len(self._texts) ** (2 if fractional else 1)

    def shortfalls(self, hits: Sequence[Node], points: Sequence[Node], columns: Columns) -> list[Node]:
        model, count = self._model, len(self._texts)
        span = model.reach[1] - model.reach[0] if points else 0
        above_all = math.ceil(span * self._unit) + count + 1
        found: list[Node] = []
        for n, hit in enumerate(hits, 1):
            first = value((above_all - n) * self._step + count - n)
            found.append(
                exp.case()
                .when(hit, first if span < 1e4 and self._unit == 1 else cast(first, "BIGINT"))
                .else_(value(0))
            )
        # A baseline is rounded up. Of two features that then lose the same, the less rounded lost more.
        raised = [[round(-each % 1, 6) for each in own] for own in self._baselines]
        for n, own in enumerate(points):
            ranks = [sum(other[s] > by for other in raised) for s, by in enumerate(raised[n])]
            ties = model.by_segment([(rank + 1) * count - len(hits) - n - 1 for rank in ranks], columns)
            baseline = model.by_segment([math.ceil(each) for each in self._baselines[n]], columns)
            whole = whole_node(own * self._unit) if self._unit > 1 else own
            found.append(exp.Add(this=(baseline - whole) * self._step, expression=ties))
        return found

    def text(self, shortfall: Node) -> Node:
        count = len(self._texts)
        case = exp.Case().when(shortfall < self._step, exp.Null())
        for n, text in enumerate(self._texts, 1):
            case.when(exp.EQ(this=shortfall % count, expression=value(count - n)), value(text), copy=False)
        return case
