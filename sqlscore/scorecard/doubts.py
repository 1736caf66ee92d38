"""What should make a user doubt a fitted card, whichever method made it."""

import numpy as np

from sqlscore.binning.evidence import Totals, gini
from sqlscore.errors import listing
from sqlscore.notes import note
from sqlscore.scorecard.task import Fitted

FEW_BADS = 100
SUSPICIOUS_IV = 3.0
# What is known at a decision does not rank as well as this, nor find half of the bads among so few goods.
SUSPICIOUS_GINI = 0.9
SUSPICIOUS_GOODS = 0.005


def note_doubts(card: Fitted, totals: Totals) -> None:
    count, rarer = totals.rarer
    if count < FEW_BADS:
        text = f"The card rests on only {count:,.0f} {rarer}. Expect it to do worse on new rows."
        note(text, "few_bads", "warning")
    slopes = {term.term: term.value for term in card.terms[1:]}
    for feature in card.features:
        name = feature.name
        if feature.iv > SUSPICIOUS_IV:
            text = f"{name!r} has an IV of {feature.iv:.1f}. Check that it was known before the outcome."
            note(text, "likely_leak", "serious", name)
        if slopes.get(name, 0) < 0:
            text = f"{name!r} has a negative coefficient, so its riskier bins get more points."
            note(text, "negative_coefficient", "warning", name)
    if all(feature.iv <= SUSPICIOUS_IV for feature in card.features) and (sign := _too_good(card, count)):
        strongest = sorted(card.features, key=lambda each: -round(each.iv, 9))[:3]
        text = (
            f"The features together {sign}, so one or more is likely a leak. Check that each was known "
            f"before the outcome, above all {listing(each.name for each in strongest)}."
        )
        note(text, "likely_leak", "serious")


def _too_good(card: Fitted, rarer: float) -> str | None:
    """With few bads for each feature, overfitting alone can do as much."""
    if rarer < 10 * len(card.features):
        return None
    _, goods, bads = np.array(card.scores, float).T
    if (power := gini(goods[::-1], bads[::-1])) >= SUSPICIOUS_GINI:
        return f"have a Gini of {power:.3f}"
    found = bads.cumsum()[goods.cumsum() <= SUSPICIOUS_GOODS * goods.sum()].max(initial=0) / bads.sum()
    return f"find {found:.0%} of the bads among {SUSPICIOUS_GOODS:.1%} of the goods" if found >= 0.5 else None
