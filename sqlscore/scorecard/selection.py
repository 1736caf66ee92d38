"""Which features enter a scorecard. Each one that does not gets its reason."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from sqlscore.binning import chance
from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.features import Binned, LeftOut
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Design
from sqlscore.estimation.estimates import p_value
from sqlscore.estimation.newton import SeparationError, Solution, approach, maximise
from sqlscore.notes import note

MIN_IV = 0.02
MAX_CORRELATION = 0.9
MAX_VIF = 10.0
MAX_P = 0.2
# The work of a pass grows with the square of the number of features.
MAX_CANDIDATES = 100
SUSPICIOUS_IV = 3.0


def candidates(
    binned: Binned, forced: Collection[str], min_iv: float, most: int
) -> tuple[list[Feature], list[LeftOut]]:
    """The features that are strong enough and no leak: forced ones first, then by falling IV."""
    kept: list[Feature] = []
    left_out = []
    bar = chance.threshold(binned.chance, max(binned.tried, 1)) if min_iv else 1.0
    reasons = {each.name: _alone(each, binned, min_iv, bar) for each in binned.features}
    if not forced and all(reasons.values()):
        reasons = {each.name: _alone(each, binned, min_iv, 1.0) for each in binned.features}
        if not all(reasons.values()):
            note("No feature is stronger than chance could explain. A card made of them may be all noise.")
    for feature in sorted(
        binned.features, key=lambda f: (f.name not in forced, -round(f.usable_iv, 9), f.name)
    ):
        reason = reasons[feature.name]
        if feature.name in forced and _is_flat(feature):
            raise SqlscoreError(
                f"{feature.name!r} is forced in, but its bins do not differ in risk. Give it cuts or groups, "
                "or a lower min_share."
            )
        if feature.name in forced:
            if reason:
                note(f"{feature.name!r} is forced in, although {reason}.")
        elif reason or len(kept) >= most:
            left_out.append(LeftOut(feature.name, reason or f"it is not among the {most} of highest IV"))
            if feature.name in binned.leaks:
                note(f"{feature.name!r} is left out: {reason}.")
            continue
        kept.append(feature)
    return kept, left_out


def _alone(feature: Feature, binned: Binned, min_iv: float, bar: float) -> str | None:
    iv = round(feature.usable_iv, 9)
    if feature.name in binned.leaks:
        return binned.leaks[feature.name]
    if _is_flat(feature):
        return "it is weak: no part of it that is large enough for a bin differs in risk (see min_share)"
    if iv < min_iv:
        return f"it is weak: its IV is {iv:.4f}"
    levels = len(binned.levels.get(feature.name, ()))
    p = round(binned.chance.get(feature.name, 0), 12)
    if min_iv and levels > 2 * len(feature.woe) and p > 0.01:
        return f"it is weak: {levels:,} levels could reach its IV of {iv:.3f} by chance"
    if p > bar + 1e-12:
        return f"it is weak: among {binned.tried:,} columns, one could reach its IV of {iv:.3f} by chance"
    return None


def _is_flat(feature: Feature) -> bool:
    return bool(np.ptp(np.array(feature.woe)[feature.rows > 0]) < 1e-6)


@dataclass
class Selection:
    """Works on the terms of a design, where term n is `features[n]`."""

    design: Design
    features: Sequence[Feature]
    totals: Totals
    forced: Collection[str]
    left_out: list[LeftOut] = field(default_factory=list)
    held: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        rate, link = self.totals.bads / self.totals.rows, self.design.link
        self._null = link.predictor(rate)
        # The coefficient that a feature would have alone: 1 for logit, and in proportion for other links.
        self._unit = float(rate * (1 - rate) / link.slope(self._null))
        everything = range(len(self.features))
        moments = self.design.sums(everything, np.r_[self._null, np.zeros(len(everything))]).information
        means = moments[0, 1:] / moments[0, 0]
        self.covariance = moments[1:, 1:] / moments[0, 0] - np.outer(means, means)

    @property
    def correlation(self) -> np.ndarray:
        spread = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(spread, spread)

    def leave(self, term: int, reason: str) -> None:
        self.left_out.append(LeftOut(self.features[term].name, reason))

    def distinct(self, max_correlation: float, max_vif: float) -> list[int]:
        """The terms that say something which no stronger ones have said."""
        correlation = self.correlation
        kept: list[int] = []
        for term, feature in enumerate(self.features):
            with_kept = correlation[term][kept]
            unexplained = 1 - with_kept @ np.linalg.solve(correlation[np.ix_(kept, kept)], with_kept)
            if not kept:
                kept.append(term)
                continue
            nearest = int(np.round(np.abs(with_kept), 9).argmax())
            twin, closeness = self.features[kept[nearest]].name, round(abs(with_kept[nearest]), 9)
            if feature.name in self.forced:
                if unexplained < 1e-8:
                    raise SqlscoreError(
                        f"{feature.name!r} repeats other forced features, above all {twin!r}. Drop one."
                    )
                kept.append(term)
            elif closeness > max_correlation:
                self.leave(term, f"it is redundant: its WoE has correlation {closeness:.2f} with {twin!r}")
            elif round(unexplained, 9) < max(1 / max_vif, 1e-8):
                self.leave(term, f"it is redundant: its VIF is over {max_vif:g}, mostly through {twin!r}")
            else:
                kept.append(term)
        return kept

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
                note(
                    f"{self.features[error.term].name!r} separates some goods or bads completely, so its "
                    "coefficient cannot be estimated. Its WoE counts as it is. Check it for a leak."
                )

    def _solved(self, terms: list[int], max_p: float | None, max_features: int | None) -> Solution:
        """Terms are judged only at a maximum, so the way there has no say in which are kept."""
        beta, guess = self.start(terms), self._likely_information(terms)
        while True:
            start = beta if self.held else approach(self.design, terms, beta, guess)
            solution = maximise(self.design, terms, start, held=self.held)
            pruned = solution if max_p is None else self._pruned(solution, max_p, max_features)
            if pruned.terms == terms:
                return solution
            terms, beta, guess = pruned.terms, pruned.beta, pruned.sums.information

    def _likely_information(self, terms: Sequence[int]) -> np.ndarray:
        """The information at the fit, roughly: each feature as it is alone, with the plain correlations."""
        means, spreads, total = [1.0], [], self.totals.rows * float(self.design.link.curvature(self._null))
        for term in terms:
            woe = np.array(self.features[term].woe)
            weights = self.features[term].rows * self.design.link.curvature(self._null + self._unit * woe)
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
                self.leave(worst, "its coefficient has the wrong sign beside the other features")
            elif p_value(z[worst]) > max_p:
                self.leave(worst, f"it adds too little to the other features (p = {p_value(z[worst]):.2f})")
            elif max_features is not None and len(solution.terms) > max_features:
                self.leave(worst, f"it adds the least, and max_features is {max_features}")
            else:
                break
            solution = solution.without(worst)
        return solution

    def _dispersion(self, solution: Solution) -> float:
        linear = self.design.link.name == "linear"
        return self.totals.row * (-2 * solution.sums.likelihood / self.totals.rows if linear else 1)
