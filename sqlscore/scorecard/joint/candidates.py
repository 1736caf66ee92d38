"""Which features are fitted together, and whether the table has any signal at all."""

import math
from collections.abc import Collection

import numpy as np

from sqlscore.binning.doubts import leave_leak
from sqlscore.binning.evidence import Totals
from sqlscore.binning.left_out import LeftOut
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.scorecard.joint.fine import Fine, fine_bins
from sqlscore.scorecard.joint.priors import USUAL_VARIANCES, Prior, prior_of
from sqlscore.scorecard.task import Task

# The features' mean Bayes factor is 1 for noise, however many they are and however they are correlated.
LEAST_EVIDENCE, CLEAR_EVIDENCE = 5.0, 20.0
# Only a large table can show that an IV is this low, and there each candidate costs the most.
NEGLIGIBLE_IV = 0.001
# Memory grows with the square of all the fine bins, so many large categories count for more than one.
_BINS_PER_CANDIDATE, _BINS_ALWAYS_ALLOWED = 28, 2000


def candidates(task: Task) -> tuple[list[Fine], list[LeftOut]]:
    """Forced features first, and then by falling evidence. A weak one is tried too, since it is shrunk."""
    binned, forced, totals = task.binned, task.forced, task.sample.totals
    fines, evidence, left_out = [], {}, []
    for feature in binned.features:
        name, leak = feature.name, binned.leaks.get(feature.name)
        if leak and name not in forced:
            left_out.append(leave_leak(name, leak))
            continue
        if leak:
            note(f"{name!r} is forced in, although {leak}.", "likely_leak", "serious", name)
        fine = fine_bins(feature, binned, totals)
        prior = prior_of(fine, totals, {})
        if np.abs(prior.basis).max(initial=0) < 1e-9:
            left_out.append(LeftOut(name, "it is weak: it has too few rows outside one bin", "weak"))
        elif name not in forced and _iv_ceiling(fine, totals) < NEGLIGIBLE_IV:
            left_out.append(LeftOut(name, f"it is weak: its IV is under {NEGLIGIBLE_IV:g}", "weak"))
        else:
            fines.append(fine)
            evidence[name] = _evidence(fine, prior, totals)
    task.check_usable(fines, left_out)
    if not forced:
        _check_signal(float(np.logaddexp.reduce(list(evidence.values()))) - math.log(len(evidence)))
    places = {name: n for n, name in enumerate(task.listed)}
    fines.sort(key=lambda each: (each.name not in forced, -round(evidence[each.name], 4), each.name))
    fines.sort(key=lambda each: places.get(each.name, len(places)))
    kept, surplus = _within_room(fines, forced, task.options.limits.max_candidates)
    return kept, left_out + surplus


def _within_room(fines: list[Fine], forced: Collection[str], most: int) -> tuple[list[Fine], list[LeftOut]]:
    kept: list[Fine] = []
    left_out, room = [], max(_BINS_PER_CANDIDATE * most, _BINS_ALWAYS_ALLOWED)
    for fine in fines:
        room -= len(fine.rows)
        if fine.name in forced or (len(kept) < most and room >= 0):
            kept.append(fine)
        else:
            reason = f"it is not among the {len(kept)} strongest"
            left_out.append(LeftOut(fine.name, reason, "max_candidates"))
    return kept, left_out


def _iv_ceiling(fine: Fine, totals: Totals) -> float:
    """The IV of the fine bins, and what a χ² of 10 could hide."""
    return round(float(totals.iv(fine.goods, fine.bads).sum()) + 10 / totals.information, 9)


def _evidence(fine: Fine, prior: Prior, totals: Totals) -> float:
    """The log of the Bayes factor for the feature alone, with the usual smoothing, against no effect."""
    rate, basis = totals.bads / totals.rows, prior.basis
    gradient = basis.T @ (fine.bads - rate * fine.rows) / totals.row
    information = (basis.T * (totals.information * fine.rows / totals.rows)) @ basis
    precision = prior.precision(USUAL_VARIANCES)
    after, before = (np.diag(np.linalg.cholesky(each)) for each in (information + precision, precision))
    price = 2 * prior.members @ np.log(after / before)
    return float(gradient @ np.linalg.solve(information + precision, gradient) - price) / 2


def _check_signal(evidence: float) -> None:
    if evidence < math.log(LEAST_EVIDENCE):
        raise SqlscoreError(
            "No column is usable as a feature: none is stronger than chance could explain. Add columns or "
            "rows, or keep a column with force= (--force)."
        )
    if evidence < math.log(CLEAR_EVIDENCE):
        note(
            "No feature is clearly stronger than chance could explain. A card made of them may be all noise.",
            "all_noise",
            "warning",
        )
