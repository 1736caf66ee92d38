"""Which features enter a scorecard. Each one that does not gets its reason."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from sqlscore.binning.evidence import Feature, Totals
from sqlscore.binning.features import Binned
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import Design
from sqlscore.estimation.estimates import p_value
from sqlscore.estimation.newton import SeparationError, Solution, approach, maximise
from sqlscore.notes import note
from sqlscore.scorecard.options import Limits

# The share of the features that pass which may be expected to be noise (Benjamini and Hochberg).
FALSE_DISCOVERIES = 0.1
SUSPICIOUS_IV = 3.0
WRONG_SIGN = Reason("its coefficient has the wrong sign beside the other features", "wrong_sign")


def adds_little(measure: str) -> Reason:
    return Reason(f"it adds too little to the other features {measure}", "adds_little")


def candidates(
    binned: Binned, forced: Collection[str], limits: Limits
) -> tuple[list[Feature], list[LeftOut]]:
    """The features that are strong enough and no leak: forced ones first, then by falling IV."""
    kept: list[Feature] = []
    left_out, min_iv, most = [], limits.min_iv, limits.max_candidates
    ranked = enumerate(sorted(binned.chance.values()), 1)
    passing = [p for rank, p in ranked if p <= FALSE_DISCOVERIES * rank / binned.tried]
    bar = max(passing, default=0.0) if min_iv else 1.0
    reasons = {each.name: _alone(each, binned, min_iv, bar) for each in binned.features}
    if not forced and all(reasons.values()):
        reasons = {each.name: _alone(each, binned, min_iv, 1.0) for each in binned.features}
        if not all(reasons.values()):
            text = "No feature is stronger than chance could explain. A card made of them may be all noise."
            note(text, "all_noise", "warning")
    for feature in sorted(
        binned.features, key=lambda f: (f.name not in forced, -round(f.usable_iv, 9), f.name)
    ):
        name, reason = feature.name, reasons[feature.name]
        if name not in forced and (reason or len(kept) >= most):
            reason = reason or Reason(f"it is not among the {most} of highest IV", "max_candidates")
            left_out.append(LeftOut(name, *reason))
            if reason.code == "leak":
                note(f"{name!r} is left out: {reason.text}.", "leak_left_out", "warning", name)
            continue
        if name in forced and _is_flat(feature):
            raise SqlscoreError(
                f"{name!r} is forced in, but its bins do not differ in risk. Give it cuts or groups, "
                "or a lower min_share."
            )
        if reason:
            text, leaks = f"{name!r} is forced in, although {reason.text}.", reason.code == "leak"
            note(text, "likely_leak" if leaks else "forced", "serious" if leaks else "info", name)
        kept.append(feature)
    return kept, left_out


def _alone(feature: Feature, binned: Binned, min_iv: float, bar: float) -> Reason | None:
    iv = round(feature.usable_iv, 9)
    if feature.name in binned.leaks:
        return Reason(binned.leaks[feature.name], "leak")
    if _is_flat(feature):
        flat = "no part of it that is large enough for a bin differs in risk (see min_share)"
        return Reason(f"it is weak: {flat}", "weak")
    if iv < min_iv:
        return Reason(f"it is weak: its IV is {iv:.4f}", "weak")
    levels = len(binned.levels.get(feature.name, ()))
    p, luck = round(binned.chance.get(feature.name, 0), 12), f"could reach its IV of {iv:.3f} by chance"
    if min_iv and levels > 2 * len(feature.woe) and p > 0.01:
        return Reason(f"it is weak: {levels:,} levels {luck}", "chance")
    if p > bar + 1e-12:
        return Reason(f"it is weak: among {binned.tried:,} columns, one {luck}", "chance")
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

    def leave(self, term: int, reason: Reason) -> None:
        self.left_out.append(LeftOut(self.features[term].name, *reason))

    def distinct(self, limits: Limits) -> list[int]:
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
            elif closeness > limits.max_correlation:
                text = f"it is redundant: its WoE has correlation {closeness:.2f} with {twin!r}"
                self.leave(term, Reason(text, "redundant"))
            elif round(unexplained, 9) < max(1 / limits.max_vif, 1e-8):
                text = f"it is redundant: its VIF is over {limits.max_vif:g}, mostly through {twin!r}"
                self.leave(term, Reason(text, "redundant"))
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
        linear = self.design.link.name == "linear"
        return self.totals.row * (-2 * solution.sums.likelihood / self.totals.rows if linear else 1)
