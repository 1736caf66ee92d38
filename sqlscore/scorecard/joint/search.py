"""The passes of the joint fit, of which there is a fixed greatest number: a warehouse bills each one."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sqlscore.binning.evidence import Totals
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.notes import note, progress
from sqlscore.scorecard.joint.fine import Fine
from sqlscore.scorecard.joint.priors import USUAL_VARIANCES, prior_of
from sqlscore.scorecard.joint.quadratic import Quadratic, Variances
from sqlscore.scorecard.joint.shapes import directions, directions_among
from sqlscore.scorecard.joint.sums import LOGIT, ByFeature, FineRows, Point

SMOOTHING_STEPS = (2, 2, 3)
"""The steps of empirical Bayes on each of the first passes. The last of them also chooses the features."""
MOST_PASSES = 6
"""The most passes that follow, with the shapes held."""
# The last step moves the rows' log-odds by less than this, which is a third of a point, and is taken.
TOLERANCE = 0.012
# A feature must move the log-odds by this χ², and by this variance, which is about half a point.
LEAST_CHI2, LEAST_VARIANCE = 0.5, 0.0003
TWIN_CORRELATION = 0.999
_LONGEST_STEP = 2.5
# Losing this variance of the log-odds can raise the mean pd by a hundredth of itself.
_NOTICEABLE_LOSS = 0.02


class Search:
    """Works on the features by their positions in `fines`."""

    point: Point
    near: Quadratic
    """The quadratic of the latest pass."""

    def __init__(
        self, rows: FineRows, fines: Sequence[Fine], totals: Totals, forced: Collection[int]
    ) -> None:
        self.rows, self.fines, self.totals, self.forced = rows, fines, totals, forced
        self.reasons: dict[int, Reason] = {}
        """Why each feature was dropped."""
        self.freedom = 0.0
        """The effective number of parameters of the features that are kept."""
        self._priors = {n: prior_of(fine, totals, {}) for n, fine in enumerate(fines)}
        self._last_move: ByFeature = {}
        self._directions: ByFeature = {}
        self._start()
        self._variances: Variances = {
            n: {kind: USUAL_VARIANCES[kind] for kind in self._priors[n].parts} for n in self.point.effects
        }

    @property
    def left_out(self) -> list[LeftOut]:
        return [LeftOut(self.fines[n].name, *reason) for n, reason in self.reasons.items()]

    def choose(self, max_features: int | None) -> None:
        """Find how much to smooth each feature and its shape, and drop those that add too little."""
        for number, steps in enumerate(SMOOTHING_STEPS, 1):
            progress(f"Smoothing {len(self._variances)} features, pass {number}")
            if number == 2:
                self._overlaps = self.rows.overlaps(self.point)
            self._pass()
            self._smooth(steps)
            if number < len(SMOOTHING_STEPS):
                self._step(self.near.peak(self._variances))
        self._find_shapes()
        costs = self.near.pruned(self._variances, self.forced, self._least, max_features)
        kept = len(self._variances) - len(costs)
        least = self._least(kept) if kept == max_features else np.inf
        for n, cost in costs.items():
            if cost >= least:
                reason = Reason(f"it adds the least, and max_features is {max_features}", "max_features")
            elif cost:
                reason = Reason("it adds too little to the other features", "adds_little")
            else:
                reason = Reason("beside the other features its risk runs against its trend", "wrong_sign")
            self.reasons[n] = reason
            del self._variances[n]
        if self._variances:
            if max(costs.values(), default=0) >= least:
                self._smooth(2)  # those that stay must also speak for those that had to go
            self.freedom = sum(self.near.freedom[n] for n in self._variances)
            self._go(self.near.peak(self._variances))

    def settle(self) -> None:
        """Fit the chosen features, with their shapes held."""
        self._overlaps, self._last_move = self.rows.overlaps(self.point), {}
        for number in range(1, MOST_PASSES + 1):
            progress(f"Fitting {len(self._variances)} features, pass {number}")
            self._pass()
            self.near.hold_shapes(self._directions)
            aim = self.near.peak(self._variances)
            move = self.near.moves(self.point.effects, aim.effects)
            left = np.sqrt(self.near.product(move, move) + self.near.mean_move**2)
            if number == MOST_PASSES or (left < TOLERANCE and _longest(move) < 10 * TOLERANCE):
                break
            self._step(aim)
        self._go(aim)
        if left > 5 * TOLERANCE:
            text = (
                "The joint fit had not settled after its last pass, so its points are rough. Look for "
                "features that together tell the outcome, which is likely a leak."
            )
            note(text, "not_converged", "warning")

    def hold(self, held: Mapping[int, Mapping[int, float]]) -> None:
        """Fix the effects of some fine bins, by feature, and fit the rest around them."""
        self._variances = {n: self._variances[n] for n in self.point.effects}
        effects = {n: each.copy() for n, each in self.point.effects.items()}
        for n, own in held.items():
            before, self._priors[n] = self._priors[n], prior_of(self.fines[n], self.totals, own)
            free = np.flatnonzero(np.isin(before.ranges, self._priors[n].ranges))
            self._directions[n] = directions_among(self._directions[n], free)
            effects[n][list(own)] = list(own.values())
        self._go(Point(self.point.intercept, effects))
        self.settle()

    def flatten(self, effects: ByFeature) -> None:
        """Take the effects of the merged bins. If much detail is lost, a pass corrects the intercept."""
        near = self.near
        lost = near.moves(self.point.effects, effects)
        shift = sum(near.information[n] @ each for n, each in lost.items()) / near.total
        self._go(Point(self.point.intercept - float(shift), effects))
        if near.product(lost, lost) > _NOTICEABLE_LOSS:
            self._pass()
            self.point = Point(self.point.intercept + self.near.mean_move, effects)

    def _start(self) -> None:
        """Start from the features' own WoE, with the slopes that their correlations suggest. Drop twins."""
        from scipy.sparse import block_diag

        null, totals = LOGIT.predictor(self.totals.bads / self.totals.rows), self.totals
        woe = {n: _shrunk_woe(fine, totals) for n, fine in enumerate(self.fines)}
        null -= self.rows.offset.neutral if self.rows.offset else 0
        self.point = Point(null, {n: 0 * each for n, each in woe.items()})
        self._overlaps = self.rows.overlaps(self.point)
        shares = [fine.rows / totals.rows for fine in self.fines]
        scaled = block_diag([(np.sqrt(s) * (woe[n] - s @ woe[n]))[:, None] for n, s in enumerate(shares)])
        covariance = scaled.T @ (scaled.T @ self._overlaps).T + 1e-12 * np.eye(len(woe))
        variances = np.diag(covariance)
        correlation, kept = covariance / np.sqrt(np.outer(variances, variances)), [0]
        for n in range(1, len(woe)):
            twins = [each for each in kept if correlation[n, each] > TWIN_CORRELATION]
            if twins and n not in self.forced:
                self.reasons[n] = Reason(
                    f"it is redundant: it repeats {self.fines[twins[0]].name!r}", "redundant"
                )
            else:
                kept.append(n)
        ridged = covariance[np.ix_(kept, kept)] + np.diag(0.1 * variances[kept])
        slopes = np.linalg.solve(ridged, variances[kept]) * (0.5 if self.rows.offset else 1)
        self._go(Point(null, {n: slope * woe[n] for n, slope in zip(kept, slopes, strict=True)}))

    def _find_shapes(self) -> None:
        risks, totals = self.near.risks(self.near.peak(self._variances)), self.totals
        for n, own in risks.items():
            fine, ranges = self.fines[n], self._priors[n].ranges
            rows, rate = fine.rows[ranges] + 1e-9 * totals.row, totals.bads / totals.rows
            alone = (fine.bads[ranges] / rows, rows / totals.row / (rate * (1 - rate)))
            jointly = (own[ranges], self.near.information[n][ranges] + 1e-9)
            self._directions[n] = directions(fine.rules.trend, alone, jointly)
        self.near.hold_shapes(self._directions)

    def _least(self, kept: int) -> float:
        """The χ² that a feature must add. The fewer are kept of those tried, the likelier one is noise."""
        return max(LEAST_CHI2, np.log(len(self.fines) / kept), LEAST_VARIANCE * self.near.total)

    def _smooth(self, steps: int) -> None:
        for _ in range(steps):
            self._variances = self.near.smoothing(self._variances)

    def _pass(self) -> None:
        gradient, information = self.rows.by_bin(self.point)
        self.near = Quadratic(self.point, self._priors, gradient, information, self._overlaps)

    def _step(self, aim: Point) -> None:
        """Go toward the aim, but not all the way if that is far, or if it undoes much of the last step."""
        near, point, last = self.near, self.point, self._last_move
        move = near.moves(point.effects, aim.effects)
        share = _LONGEST_STEP / max(_longest(move), abs(near.mean_move), _LONGEST_STEP)
        if last and (undone := -near.product(move, last) / (near.product(last, last) + 1e-12)) > 0.3:
            share = min(share, 1 / (1 + undone))
        self._last_move = {n: share * each for n, each in move.items()}
        self.point = Point(
            point.intercept + share * (aim.intercept - point.intercept),
            {n: each + self._last_move[n] for n, each in point.effects.items()},
        )

    def _go(self, point: Point) -> None:
        """The point may have fewer features."""
        kept = np.concatenate(
            [np.full(len(each), n in point.effects) for n, each in self.point.effects.items()]
        )
        self.point, self._overlaps = point, self._overlaps[np.ix_(kept, kept)]


def _shrunk_woe(fine: Fine, totals: Totals) -> np.ndarray:
    information = totals.information * fine.rows / totals.rows
    return totals.woe(fine.goods, fine.bads) * information / (information + 10 * fine.members)


def _longest(move: ByFeature) -> float:
    return max(float(np.abs(each).max()) for each in move.values())
