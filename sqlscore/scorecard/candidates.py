"""Which features are worth trying, each judged alone. One that is not gets its reason."""

from collections.abc import Collection

from sqlscore.binning.binned import Binned
from sqlscore.binning.doubts import leave_leak
from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.scorecard.options import Limits

# The share of the features that pass which may be expected to be noise (Benjamini and Hochberg).
FALSE_DISCOVERIES = 0.1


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
            left_out.append(
                leave_leak(name, reason.text) if reason.code == "leak" else LeftOut(name, *reason)
            )
            continue
        if name in forced and feature.is_flat:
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
    if feature.name in binned.leaks:
        return Reason(binned.leaks[feature.name], "leak")
    weak, rule = _weakness(feature, binned, min_iv, bar), binned.hindered.get(feature.name)
    if weak and rule and rule.iv >= min_iv:
        text = f"{rule.rule} leaves it an IV of {feature.usable_iv:.3f}, where it would have {rule.iv:.3f}"
        return Reason(text, "own_rule")
    if weak and binned.rules[feature.name].cuts is not None:
        return Reason(f"with the cuts given, its IV is only {feature.usable_iv:.4f}", "own_rule")
    if weak and (shortage := binned.totals.shortage):
        return Reason(f"{shortage}, too few to show that it matters", "few_bads")
    return weak


def _weakness(feature: Feature, binned: Binned, min_iv: float, bar: float) -> Reason | None:
    iv = round(feature.usable_iv, 9)
    if feature.is_flat:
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
