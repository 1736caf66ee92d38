"""Which candidates enter a scorecard, judged beside each other. One that does not gets its reason."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from sqlscore.binning.binned import Binned
from sqlscore.binning.categories import level_noise
from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import p_value
from sqlscore.estimation.newton import SeparationError, Solution
from sqlscore.notes import note
from sqlscore.scorecard.options import Limits
from sqlscore.scorecard.passes import Passes, Point

MANY_LEVELS = 50
WRONG_SIGN = Reason("its coefficient has the wrong sign beside the other features", "wrong_sign")


def adds_little(measure: str) -> Reason:
    return Reason(f"it adds too little to the other features {measure}", "adds_little")


@dataclass
class Selection:
    """Works on the terms of a design, where term n is `features[n]`."""

    passes: Passes
    features: Sequence[Feature]
    binned: Binned
    forced: Collection[str]
    left_out: list[LeftOut] = field(default_factory=list)
    held: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.totals, self.link = self.binned.totals, self.passes.design.link
        rate, link = self.totals.bads / self.totals.rows, self.link
        self._null = link.predictor(rate)
        # The coefficient that a feature would have alone: 1 for logit, and in proportion for other links.
        self._unit = float(rate * (1 - rate) / link.slope(self._null))
        self._no_model = Point([], np.array([self._null])).among(range(len(self.features)))
        moments = self.passes.rough_information(self._no_model)
        means = moments[0, 1:] / moments[0, 0]
        self.covariance = moments[1:, 1:] / moments[0, 0] - np.outer(means, means)

    @property
    def correlation(self) -> np.ndarray:
        spread = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(spread, spread)

    def leave(self, term: int, reason: Reason) -> None:
        self.left_out.append(LeftOut(self.features[term].name, *reason))

    def distinct(self, limits: Limits) -> list[int]:
        """The terms that say something which no stronger ones have said."""
        correlation, noise = self.correlation, self._level_noise(limits)
        # Rough correlations will do where the other features explain little of any one.
        limit = max(1 - limits.max_correlation**2, 1 / limits.max_vif)
        vifs = np.diag(np.linalg.inv(correlation + 1e-9 * np.eye(len(correlation))))
        if noise or vifs.max() > 1 / (limit + 0.15):
            self.passes.rely_on(self._no_model)
        kept: list[int] = []
        for term, feature in enumerate(self.features):
            if not kept:
                kept.append(term)
                continue
            with_kept = correlation[term][kept]
            unexplained = 1 - with_kept @ np.linalg.solve(correlation[np.ix_(kept, kept)], with_kept)
            nearest = int(np.round(np.abs(with_kept), 9).argmax())
            twin, closeness = self.features[kept[nearest]].name, round(abs(with_kept[nearest]), 9)
            if feature.name in self.forced:
                if unexplained < 1e-8:
                    raise SqlscoreError(
                        f"{feature.name!r} repeats other forced features, above all {twin!r}. Drop one."
                    )
                kept.append(term)
            elif closeness > limits.max_correlation:
                text = f"it is redundant: its WoE has correlation {closeness:.2f} with {twin!r}"
                self.leave(term, Reason(text, "redundant"))
            elif round(unexplained, 9) < max(1 / limits.max_vif, 1e-8):
                text = f"it is redundant: its VIF is over {limits.max_vif:g}, mostly through {twin!r}"
                self.leave(term, Reason(text, "redundant"))
            else:
                kept.append(term)
        for term in reversed(noise):
            if term in kept and self._adds_more_noise(term, kept, noise[term]):
                kept.remove(term)
        return kept

    def _level_noise(self, limits: Limits) -> dict[int, float]:
        """The χ² that chance gives each category of many levels, unless the user has chosen its bins."""
        binned = self.binned
        return {
            term: level_noise(binned.levels[name], self.totals)
            for term, name in enumerate(each.name for each in self.features)
            if limits.min_iv and len(binned.levels.get(name, ())) > MANY_LEVELS
            if name not in self.forced and not binned.rules[name].groups
        }

    def _adds_more_noise(self, term: int, kept: list[int], noise: float) -> bool:
        """Whether the card would rank new rows worse with the term, whose coefficient cannot tell its noise.

        With χ² S from the others, and signal s and noise n from the term, the squared Gini on new rows goes
        as (S + s)² / (S + s + n), against S without it.
        """
        ivs = np.array([self.features[each].usable_iv for each in kept])
        inverse, at = np.linalg.inv(self.covariance[np.ix_(kept, kept)]), kept.index(term)
        added = self.totals.information * (inverse[at] @ ivs) ** 2 / inverse[at, at]
        others, signal = self.totals.information * (ivs @ inverse @ ivs) - added, max(added - noise, 0)
        if len(kept) == 1 or round(signal * (others + signal) - noise * others, 6) >= 0:
            return False
        count = len(self.binned.levels[self.features[term].name])
        text = (
            f"its {count:,} levels bring more chance than signal, so the card would rank new rows worse; "
            "group them, or use method='joint', which shrinks them"
        )
        self.leave(term, Reason(text, "chance"))
        return True

    def start(self, terms: Sequence[int]) -> np.ndarray:
        """Coefficients that would be right if the features' WoE were linear in one another."""
        covariance = self.covariance[np.ix_(terms, terms)]
        slopes = np.clip(np.linalg.solve(covariance, np.diag(covariance)), -2, 2) * self._unit
        return np.r_[self._null, slopes]

    def solve(
        self, terms: Sequence[int], max_p: float | None = None, max_features: int | None = None
    ) -> Solution:
        """Fit the terms. With `max_p`, drop those of the wrong sign or that add too little, worst first."""
        already = len(self.left_out)
        while True:
            try:
                return self._solved(list(terms), max_p, max_features)
            except SeparationError as error:
                if error.term in self.held:
                    raise SqlscoreError(
                        "The fit does not converge. Use fewer features, or more rows."
                    ) from error
                del self.left_out[already:]
                self.held[error.term] = self._unit
                name = self.features[error.term].name
                text = (
                    f"{name!r} separates some goods or bads completely, so its coefficient cannot be "
                    "estimated. Its WoE counts as it is. Check it for a leak."
                )
                note(text, "separation", "warning", name)

    def _solved(self, terms: list[int], max_p: float | None, max_features: int | None) -> Solution:
        """Terms are judged only at a maximum, so the way there has no say in which are kept."""
        beta, guess = self.start(terms), self._likely_information(terms)
        while True:
            solution = self.passes.maximise(Point(terms, beta), self.held, guess)
            pruned = solution if max_p is None else self._pruned(solution, max_p, max_features)
            if pruned.terms == terms:
                return solution
            terms, beta, guess = pruned.terms, pruned.beta, pruned.sums.information

    def _likely_information(self, terms: Sequence[int]) -> np.ndarray:
        """The information at the fit, roughly: each feature as it is alone, with the plain correlations."""
        means, spreads, total = [1.0], [], self.totals.rows * float(self.link.curvature(self._null))
        for term in terms:
            woe = np.array(self.features[term].woe)
            weights = self.features[term].rows * self.link.curvature(self._null + self._unit * woe)
            means.append(np.average(woe, weights=weights))
            spreads.append(math.sqrt(np.average((woe - means[-1]) ** 2, weights=weights)))
            total = min(total, weights.sum())
        moments = np.outer(means, means)
        moments[1:, 1:] += self.correlation[np.ix_(terms, terms)] * np.outer(spreads, spreads)
        return total * moments

    def _pruned(self, solution: Solution, max_p: float, max_features: int | None) -> Solution:
        while len(solution.terms) > 1:
            variances = np.diag(solution.inverse) * self._dispersion(solution)
            z = {
                solution.terms[n - 1]: round(solution.beta[n] / math.sqrt(variances[n]), 7)
                for n in solution.free[1:]
                if self.features[solution.terms[n - 1]].name not in self.forced
            }
            if not z:
                break
            worst = min(reversed(z), key=z.__getitem__)
            if z[worst] <= 0:
                self.leave(worst, WRONG_SIGN)
            elif p_value(z[worst]) > max_p:
                self.leave(worst, adds_little(f"(p = {p_value(z[worst]):.2f})"))
            elif max_features is not None and len(solution.terms) > max_features:
                self.leave(
                    worst, Reason(f"it adds the least, and max_features is {max_features}", "max_features")
                )
            else:
                break
            solution = solution.without(worst)
        return solution

    def _dispersion(self, solution: Solution) -> float:
        linear = self.link.name == "linear"
        return self.totals.row * (-2 * solution.sums.likelihood / self.totals.rows if linear else 1)
