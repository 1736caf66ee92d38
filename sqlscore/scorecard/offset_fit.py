"""The classic fit on top of an offset, or around held bins, whose effects are an offset too."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.estimation.design import RowDesign
from sqlscore.estimation.estimates import Estimates, estimate
from sqlscore.estimation.links import get_link
from sqlscore.estimation.newton import Solution, maximise
from sqlscore.model.development import Counted
from sqlscore.model.overrides import Points
from sqlscore.scorecard.constraints import Held, fit_around, flagged, has_points, held_bins, held_points
from sqlscore.scorecard.task import Task
from sqlscore.scorecard.woe_design import bin_numbers, count_scores, picked
from sqlscore.sql import call, column, value


@dataclass(frozen=True)
class Constrained:
    """Term n of the design is the WoE of feature n. Its offset is centred, so a fit starts as any other."""

    task: Task
    features: Sequence[Feature]
    held: Sequence[Held]
    design: RowDesign

    def card(self, solution: Solution) -> tuple[Estimates, tuple[Feature, ...], Points, Counted]:
        """The final fit of the chosen terms, their features and points, and the development scores."""
        task, terms, scale = self.task, solution.terms, self.task.options.scale
        sample, centre, design = task.sample, task.offset.neutral if task.offset else 0.0, self.design
        held = [self.held[term] for term in terms]
        features = [flagged(_without(self.features[n], own), own) for n, own in zip(terms, held, strict=True)]
        added = [np.zeros(len(each.woe)) for each in features]
        fixed = solution.held | {n: 0.0 for n, each in zip(terms, features, strict=True) if each.is_flat}

        def refit(effects: list[dict[int, float]]) -> float:
            nonlocal design, solution
            nodes, parts = list(design.terms), [self.design.offset or value(0)]
            for term, feature, figures, own in zip(terms, features, added, effects, strict=True):
                figures[list(own)] = list(own.values())
                nodes[term] = picked(term, feature.woe)
                parts += [picked(term, figures.tolist())] * bool(own)
            design = replace(design, terms=nodes, offset=call("SUM_OF", *parts))
            solution = maximise(design, terms, solution.beta, held=fixed)
            return float(solution.beta[0]) - centre

        neutral = fit_around(task, held, float(solution.beta[0]) - centre, refit) if any(held) else 0.0
        counts = np.array([sample.outcome.goods, sample.outcome.bads], float)
        found = estimate(design, solution, counts, sample.sampling_weights)
        intercept, *slopes = found.beta.tolist()
        effects = [
            slope * np.array(f.woe) + own for slope, f, own in zip(slopes, features, added, strict=True)
        ]
        placed, points = task.placed(
            features, held_points(features, effects, intercept - centre, scale, held, neutral)
        )
        counted = count_scores(sample, design.rows, dict(zip(terms, points, strict=True)), task.offset)
        return replace(found, beta=np.r_[intercept - centre, slopes]), placed, points, counted

    @property
    def with_points(self) -> tuple[str, ...]:
        """The features that have a bin held at given points."""
        return tuple(each.name for each, own in zip(self.features, self.held, strict=True) if has_points(own))


@contextmanager
def constrained(task: Task, tried: Sequence[Feature]) -> Iterator[Constrained]:
    """Features are chosen with neutral bins already at 0, and held points come in the final fit.

    The sums are always taken in SQL, since an offset makes each row a cell of its own.
    """
    sample, offset, held = task.sample, task.offset, held_bins(task, tried)
    features = []
    for feature, own in zip(tried, held, strict=True):
        neutral = _without(feature, [n for n, points in own.items() if points is None])
        features.append(feature if neutral.is_flat else neutral)
    log_odds = offset.node(sample.table.column(offset.name)) if offset else None
    db, numbered = sample.table.db, bin_numbers(sample, [each.binning for each in features], log_odds)
    with db.staged(numbered) as rows:
        design = RowDesign(
            db,
            rows,
            [picked(n, each.woe) for n, each in enumerate(features)],
            sample.weighted,
            get_link(task.options.scale.link),
            staged=rows is not numbered,
            offset=call("SUM_OF", column("log_odds"), value(-offset.neutral)) if offset else None,
        )
        yield Constrained(task, features, held, design)


def _without(feature: Feature, bins: Collection[int]) -> Feature:
    """With a WoE of 0 in these bins, so that the coefficient has no say in them."""
    return replace(feature, woe=tuple(0.0 if n in bins else woe for n, woe in enumerate(feature.woe)))
