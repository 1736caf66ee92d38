"""From binned features to the bins and points of a joint card."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.left_out import Reason, listed_reasons
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import INTERCEPT, Coefficient, fit_statistics, null_deviance
from sqlscore.model.overrides import Points
from sqlscore.model.scale import Scale, Scores
from sqlscore.notes import note, progress
from sqlscore.scorecard.constraints import Held, fit_around, flagged, has_points, held_bins, held_points
from sqlscore.scorecard.joint.candidates import candidates
from sqlscore.scorecard.joint.merging import Merged, merge
from sqlscore.scorecard.joint.search import Search
from sqlscore.scorecard.joint.sums import fine_rows
from sqlscore.scorecard.task import Fitted, Task
from sqlscore.scorecard.woe_design import count_scores


def fit_joint(task: Task) -> Fitted:
    sample, options, totals = task.sample, task.options, task.sample.totals
    if len(task.forced) > (most := options.plan.max_features or len(task.forced)):
        raise SqlscoreError(
            f"{len(task.forced)} features must be kept, but max_features is {most}. Force or list fewer."
        )
    fines, left_out = candidates(task)
    progress(f"Reading the bins of {len(fines)} features")
    with fine_rows(sample, [each.binning for each in fines], task.offset, options.limits.max_cells) as rows:
        search = Search(rows, fines, totals, [n for n, each in enumerate(fines) if each.name in task.forced])
        search.choose(options.plan.max_features)
        _check_left(task, search)
        search.settle()
        merged = _merged(search)
        _check_left(task, search)
        merged, points = _points(search, merged, options.scale)
        features = [each.feature(totals) for each in merged.values()]
        held = held_bins(task, features)
        if any(held):
            points = _held(task, search, merged, features, held)
        placed, points = task.placed(list(map(flagged, features, held)), points)
        by_fine_bin = {n: merged[n].spread(own) for n, own in zip(merged, points, strict=True)}
        counted = count_scores(sample, rows.rows, by_fine_bin, task.offset)
    _note_flat(task, placed, points, held)
    return Fitted(
        tuple(_with_observed_woe(each, totals) for each in placed),
        points,
        (Coefficient(INTERCEPT, search.point.intercept, None),),
        _statistics(counted.scores, options.scale, 1 + float(search.freedom)),
        counted,
        left_out + search.left_out,
        held=tuple(each.name for each, own in zip(placed, held, strict=True) if has_points(own)),
    )


def _check_left(task: Task, search: Search) -> None:
    if len(search.reasons) == len(search.fines):
        reasons = listed_reasons(search.left_out)
        beside = f" beside the offset {task.offset.name!r}" if task.offset else ""
        raise SqlscoreError(
            f"No column is usable as a feature{beside}.{reasons}\nAdd columns or rows, or keep a column "
            "with force= (--force)."
        )


def _merged(search: Search) -> dict[int, Merged]:
    """The card's bins. A feature that the limits on bins leave with one effect for all rows is dropped."""
    found = {}
    for n, effects in search.point.effects.items():
        fine, information = search.fines[n], search.near.information[n]
        merged = merge(fine, effects, information, search.totals)
        if n in search.forced or np.ptp(merged.flattened(effects, information)[fine.rows > 0]) > 1e-6:
            found[n] = merged
        else:
            search.reasons[n] = Reason("it is weak: min_share leaves it one bin", "weak")
    return found


def _points(search: Search, merged: dict[int, Merged], scale: Scale) -> tuple[dict[int, Merged], Points]:
    """The points before any are held, with no two neighbours alike."""
    features, free = [each.feature(search.totals) for each in merged.values()], [Held() for _ in merged]
    points = held_points(features, *_effects(search, merged), scale, free, 0)
    shorter = [each.without_repeats(own) for each, own in zip(merged.values(), points, strict=True)]
    return dict(zip(merged, (each for each, _ in shorter), strict=True)), tuple(own for _, own in shorter)


def _held(
    task: Task, search: Search, merged: dict[int, Merged], features: Sequence[Feature], held: Sequence[Held]
) -> Points:
    """The same bins, with all the others' points fitted again around the held ones."""

    def refit(effects: list[dict[int, float]]) -> float:
        fixed = {
            n: {fine: effect for place, effect in own.items() for fine in merged[n].bins[place]}
            for n, own in zip(merged, effects, strict=True)
            if own
        }
        search.hold(fixed)
        return search.point.intercept

    neutral = fit_around(task, held, search.point.intercept, refit)
    return held_points(features, *_effects(search, merged), task.options.scale, held, neutral)


def _effects(search: Search, merged: dict[int, Merged]) -> tuple[list[np.ndarray], float]:
    """The effects of the card's bins, and their intercept, which the search is left with too."""
    own = {n: (search.point.effects[n], search.near.information[n]) for n in merged}
    search.flatten({n: each.flattened(*own[n]) for n, each in merged.items()})
    return [each.means(*own[n]) for n, each in merged.items()], search.point.intercept


def _with_observed_woe(feature: Feature, totals: Totals) -> Feature:
    """The points do not come from the WoE, so it is shown as the rows gave it."""
    return replace(feature, woe=tuple((totals.woe(feature.goods, feature.bads) + 0.0).tolist()))


def _note_flat(task: Task, features: Sequence[Feature], points: Points, held: Sequence[Held]) -> None:
    for feature, own, is_held in zip(features, points, held, strict=True):
        if feature.name in task.forced and not is_held and len(set(own)) == 1:
            text = (
                f"{feature.name!r} is forced in, but adds nothing in its trend: its bins have equal points."
            )
            note(text, "forced", "info", feature.name)


def _statistics(scores: Scores, scale: Scale, parameters: float) -> dict[str, float]:
    """Of the card as it scores. A smoothed effect counts as less than one parameter."""
    score, goods, bads = np.array(scores, float).T
    chance = scale.pd(score)
    likelihood = float(bads @ np.log(chance) + goods @ np.log1p(-chance))
    counts = np.array([goods.sum(), bads.sum()])
    found = fit_statistics(likelihood, null_deviance(counts), parameters, float(counts.sum()))
    return found | {"effective_parameters": parameters}
