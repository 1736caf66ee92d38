"""Regulation B lets a card use age only if those of 62 and over get as many points as anyone younger."""

import math
import re
from collections.abc import Sequence

from sqlscore.binning.bins import Binning
from sqlscore.notes import Note

ELDERLY = 62
_AGE = {"age", "alter", "edad", "idade", "leeftijd", "âge", "età", "wiek"}
_OF_A_THING = re.compile(
    r"acc(oun)?t|trade|line|card|credit|loan|file|bureau|oldest|newest|car$|vehicle|veh|auto|propert|hous|home|"
    r"build|business|compan|firm|email|phone|device|address|employ|job|month|mth|day|child"
)


def age_note(binning: Binning, points: Sequence[float]) -> Note | None:
    """A bin with people on both sides of 62 counts on both."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", binning.feature).lower())
    if not _AGE & set(words) or any(map(_OF_A_THING.match, words)):
        return None
    spans, first = _spans(binning), 1 + len(binning.special)
    if not all(math.isinf(end) or 0 <= end <= 125 for span in spans.values() for end in span):
        return None
    older = [first + n for n, (_, high) in spans.items() if high > ELDERLY]
    younger = [first + n for n, (low, _) in spans.items() if low < ELDERLY]
    if not older or not younger:
        return None
    worst, best = min(older, key=points.__getitem__), max(younger, key=points.__getitem__)
    if points[worst] >= points[best]:
        return None
    return Note(
        f"{binning.feature!r} looks like age, and gives {points[worst]} points to some of {ELDERLY} and "
        f"over, in {binning.bins[worst].label}, but {points[best]} to the younger in "
        f"{binning.bins[best].label}. In the United States, Regulation B forbids that. Give them as many "
        "with with_points, or leave it out.",
        "age_rule",
        "warning",
        binning.feature,
    )


def _spans(binning: Binning) -> dict[int, tuple[float, float]]:
    """The ages in each range or group, from the first to under the second. A level may be 55-64."""
    if binning.cuts is not None:
        return dict(enumerate(zip((-math.inf, *binning.cuts), (*binning.cuts, math.inf), strict=True)))
    found = {}
    for n, group in enumerate(binning.groups or ()):
        text = " ".join(map(str, group))
        if ages := [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text)]:
            low = -math.inf if re.search("<|under", text, re.IGNORECASE) else min(ages)
            found[n] = low, math.inf if re.search(r">|\+|over", text, re.IGNORECASE) else max(ages) + 1
    return found
