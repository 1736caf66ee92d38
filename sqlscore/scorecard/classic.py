"""The classic fit: each feature binned alone, and one coefficient on its WoE."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut
from sqlscore.database import Column
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import RowDesign
from sqlscore.estimation.estimates import estimate
from sqlscore.estimation.links import get_link
from sqlscore.estimation.newton import MANY_TERMS, Solution
from sqlscore.model.development import Counted
from sqlscore.model.overrides import Points
from sqlscore.model.scale import scaled_points
from sqlscore.notes import collect, note, progress
from sqlscore.scorecard.candidates import candidates
from sqlscore.scorecard.offset_fit import constrained
from sqlscore.scorecard.passes import Passes, Point, Steered
from sqlscore.scorecard.selection import Selection
from sqlscore.scorecard.stepwise.record import Step
from sqlscore.scorecard.stepwise.search import search
from sqlscore.scorecard.task import Fitted, Task
from sqlscore.scorecard.woe_design import BinnedRows, PointsByTerm, binned_rows

MOST_ROUNDS = 6


@dataclass(frozen=True)
class _Chosen:
    solution: Solution
    steps: Sequence[Step]
    left_out: Sequence[LeftOut]


def fit_classic(task: Task) -> Fitted:
    sample, options, listed = task.sample, task.options, task.listed
    tried, weak = candidates(task.binned, task.forced, options.limits)
    task.check_usable(tried, weak)
    tried.sort(key=lambda each: listed.index(each.name) if each.name in listed else len(listed))
    link, counts = get_link(options.scale.link), np.array([sample.outcome.goods, sample.outcome.bads], float)
    held: tuple[str, ...] = ()
    bin_points: Points
    if task.offset or options.constraints.features:
        with constrained(task, tried) as around:
            chosen, held = _choose(task, around.features, Passes(around.design)), around.with_points
            estimates, features, bin_points, scores = around.card(chosen.solution)
    else:
        with binned_rows(sample, tried, link, options.limits.max_cells, _varied(task, tried)) as rows:
            chosen, counted = _steered(task, rows) or (_choose(task, tried, Passes(rows.design)), None)
            terms = chosen.solution.terms
            estimates = estimate(rows.design, chosen.solution, counts, sample.sampling_weights)
            features, points = _card(task, tried, Point(terms, estimates.beta))
            scores = counted[1] if counted and counted[0] == points else rows.count(points)
            bin_points = tuple(map(tuple, points.values()))
    coefficients = estimates.coefficients([each.name for each in features])
    for term in (each for each in coefficients[1:] if each.value < 0):
        text = f"{term.term!r} has a negative coefficient, so its riskier bins get more points."
        note(text, "negative_coefficient", "warning", term.term)
    left_out, steps = [*weak, *chosen.left_out], tuple(chosen.steps)
    return Fitted(features, bin_points, coefficients, estimates.statistics, scores, left_out, steps, held)


def _choose(task: Task, tried: Sequence[Feature], passes: Passes) -> _Chosen:
    plan, selection = task.options.plan, Selection(passes, tried, task.binned, task.forced)
    terms = selection.distinct(task.options.limits)
    steps: Sequence[Step] = ()
    if plan.selection == "none":
        if len(terms) > (plan.max_features or len(terms)):
            raise SqlscoreError(
                f"selection='none' keeps all {len(terms)} features, but max_features is {plan.max_features}. "
                "List fewer, or give another selection."
            )
        solution = selection.solve(terms)
    elif plan.selection == "auto":
        with collect(quiet=True):
            solution = selection.solve(terms, plan.p_to_stay, plan.max_features)
        if selection.held:  # a feature may have separated only beside others that are now gone
            selection.held.clear()
            solution = selection.solve(solution.terms)
    else:
        solution, steps = search(selection, terms, plan, task.sample.outcome.rows)
    return _Chosen(solution, steps, selection.left_out)


def _steered(task: Task, rows: BinnedRows) -> tuple[_Chosen, tuple[PointsByTerm, Counted] | None] | None:
    """The choice in few passes, with any scores that the last one counted. None if a sample is no guide."""
    design = rows.design
    # A search refits little where passes are cheap, and its record is then the same on every engine.
    searches = task.options.plan.selection not in ("auto", "none")
    if not isinstance(design, RowDesign) or (design.staged and searches) or not (cells := rows.drawn()):
        return None
    steered, counted = Steered(cells), None
    for number in range(MOST_ROUNDS + 1):
        chosen = None
        with suppress(SqlscoreError, np.linalg.LinAlgError):  # if it is true of all rows, it is raised again
            chosen = _choose(task, rows.features, steered)
        if chosen is None:
            break
        final = Point(chosen.solution.terms, chosen.solution.beta)
        if not (wanted := steered.wanted(final)):
            return chosen, counted
        if number == MOST_ROUNDS:
            break
        progress(f"Fitting {len(final.terms)} terms on all rows, pass {number + 1}")
        if design.staged:
            light = number < 2 and len(rows.features) >= MANY_TERMS and design.link.canonical
            steered.correct(
                [(p, design.slope(*p) if light and p.beta[1:].any() else design.sums(*p)) for p in wanted]
            )
        else:
            points = _card(task, rows.features, final)[1]
            read, scores = rows.read_together(wanted, points if number else {})
            steered.correct(read)
            counted = (points, scores) if scores else None
    return None


def _card(task: Task, tried: Sequence[Feature], fit: Point) -> tuple[tuple[Feature, ...], PointsByTerm]:
    features = [tried[term] for term in fit.terms]
    placed, points = task.placed(features, scaled_points(features, fit.beta.tolist(), task.options.scale))
    return placed, dict(zip(fit.terms, points, strict=True))


def _varied(task: Task, tried: Sequence[Feature]) -> list[Column]:
    """Columns whose hash tells rows apart: the numbers with the most values, and the strongest features."""
    profiles = task.binned.profiles
    names = [*sorted(profiles, key=lambda name: -len(profiles[name].cells))[:2], *(f.name for f in tried[:8])]
    return task.sample.table.select(names)
