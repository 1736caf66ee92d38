"""What should make a user doubt a fitted model of any kind: few bads, and signs of a leak."""

from collections.abc import Sequence

import numpy as np

from sqlscore.binning.evidence import Feature, Totals, gini
from sqlscore.binning.left_out import LeftOut
from sqlscore.errors import listing
from sqlscore.notes import note

FEW_BADS = 100
SUSPICIOUS_IV = 3.0
# What is known at a decision does not rank as well as this, nor find half of the bads among so few goods.
SUSPICIOUS_GINI = 0.9
SUSPICIOUS_GOODS = 0.005


def leave_leak(name: str, evidence: str) -> LeftOut:
    note(f"{name!r} is left out: {evidence}.", "leak_left_out", "warning", name)
    return LeftOut(name, evidence, "leak")


def note_doubts(
    features: Sequence[Feature],
    totals: Totals,
    scores: Sequence[tuple[int, float, float]] = (),
    model: str = "card",
) -> None:
    """`scores` has the goods and bads at each rising score, unless the model flatters its own rows."""
    count, rarer = totals.rarer
    if count < FEW_BADS:
        text = f"The {model} rests on only {count:,.0f} {rarer}. Expect it to do worse on new rows."
        note(text, "few_bads", "warning")
    suspects = [feature for feature in features if feature.iv > SUSPICIOUS_IV]
    for feature in suspects:
        text = f"{feature.name!r} has an IV of {feature.iv:.1f}. Check that it was known before the outcome."
        note(text, "likely_leak", "serious", feature.name)
    # With few bads for each feature, overfitting alone can look as good.
    if scores and not suspects and count >= 10 * len(features) and (sign := _too_good(scores)):
        strongest = sorted(features, key=lambda each: -round(each.iv, 9))[:3]
        text = (
            f"The features together {sign}, so one or more is likely a leak. Check that each was known "
            f"before the outcome, above all {listing(each.name for each in strongest)}."
        )
        note(text, "likely_leak", "serious")


def _too_good(scores: Sequence[tuple[int, float, float]]) -> str | None:
    _, goods, bads = np.array(scores, float).T
    if (power := gini(goods[::-1], bads[::-1])) >= SUSPICIOUS_GINI:
        return f"have a Gini of {power:.3f}"
    found = bads.cumsum()[goods.cumsum() <= SUSPICIOUS_GOODS * goods.sum()].max(initial=0) / bads.sum()
    return f"find {found:.0%} of the bads among {SUSPICIOUS_GOODS:.1%} of the goods" if found >= 0.5 else None
