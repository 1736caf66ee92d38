"""A feature's ranges as cuts. They must meet end to end, with no gap and no overlap."""

from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from sqlscore.scorecard.importing.labels import INFINITY, Range
from sqlscore.scorecard.importing.sheet import Entry

Span = tuple[Range, Entry]


@dataclass
class Chain:
    entries: list[Entry] = field(default_factory=list)
    """The entry of each range, from the lowest."""
    cuts: list[Decimal] = field(default_factory=list)
    inclusive: list[Decimal] = field(default_factory=list)
    special: list[tuple[Decimal, Entry]] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    """What the ranges leave unsaid, by the code of its note, with an example."""


def chain(
    spans: list[Span], values: list[tuple[Decimal, Entry]], rest: Entry | None, are_codes: bool
) -> Chain:
    """`values` are the bins of one number. `rest` takes what no range holds, if the card has such a bin."""
    for span, entry in spans:
        if span.low > span.high or (span.low == span.high and False in (span.has_low, span.has_high)):
            raise entry.refusal(
                "holds no value. Put its lower end first, with enough digits to tell them apart."
            )
    result = Chain()
    spans = sorted([*spans, *_steps(spans, values, are_codes, result)], key=lambda each: _order(each[0]))
    if rest:
        spans = _filled(spans, rest)
    is_stepped = any(_is_next(a, b) and None in (a.has_high, b.has_low) for (a, _), (b, _) in pairwise(spans))
    for (lower, before), (upper, entry) in pairwise(spans):
        ends = (lower.has_high, upper.has_low)
        is_shared = lower.high == upper.low and False not in ends
        if lower.high > upper.low or (
            is_shared and (ends == (True, True) or (is_stepped and ends == (None, None)))
        ):
            raise entry.refusal(f"overlaps {before.label!r} in {before.place}. Give each value one bin.")
        if _is_next(lower, upper):
            result.doubts.setdefault("stepped", f"between {lower.high:f} and {upper.low:f}")
        elif lower.high < upper.low or ends == (False, False):
            raise entry.refusal(
                f"leaves a gap after {before.label!r} in {before.place}. Give each value a bin."
            )
        elif lower.has_high or upper.has_low is False:
            result.inclusive.append(upper.low)
        if is_shared:
            side = before if upper.low in result.inclusive else entry
            result.doubts.setdefault("shared", f"{upper.low:f} is in {side.label!r}")
        if result.cuts and result.cuts[-1] == upper.low:
            # A bin of one value just under an open end: the CASE tests it first, as it does a code.
            result.special.append((upper.low, before))
            continue
        result.cuts.append(upper.low)
        result.entries.append(before)
    result.entries.append(spans[-1][1])
    low, high = spans[0][0].low, spans[-1][0].high
    if ends_at := [f"below {low:f}"] * (low not in (0, -INFINITY)) + [f"above {high:f}"] * (high != INFINITY):
        result.doubts["open"] = " or ".join(ends_at)
    return result


def _steps(
    spans: list[Span], values: list[tuple[Decimal, Entry]], are_codes: bool, result: Chain
) -> list[Span]:
    """The single values that are steps of the scale, as in 0, 1, 2-3 and 4+. The others are special codes."""
    low, high = min(span.low for span, _ in spans), max(span.high for span, _ in spans)
    steps = []
    for value, entry in sorted(values, key=lambda each: max(low - each[0], each[0] - high)):
        own = Range(value, value, True, True)
        holder = next((each for each in spans if _holds(each[0], value)), None)
        if holder and not are_codes and _is_plain_overlap(holder[0], value):
            raise entry.refusal(
                f"overlaps {holder[1].label!r} in {holder[1].place}. If it is a code, write special {value}."
            )
        is_beside = (value == low - 1 and not value < 0 <= low) or value == high + 1
        if are_codes or holder or not (low <= value <= high or is_beside):
            result.special.append((value, entry))
        else:
            steps.append((own, entry))
            low, high = min(low, value), max(high, value)
    return steps


def _is_plain_overlap(span: Range, value: Decimal) -> bool:
    """A code lies far out, in a range with no end; or it is the 0 at which the amounts begin."""
    if value == span.low == 0:
        return False
    return value in (span.low, span.high) or (span.low.is_finite() and span.high.is_finite())


def _holds(span: Range, value: Decimal) -> bool:
    is_above = span.low < value or (span.low == value and span.has_low is not False)
    return is_above and (value < span.high or (span.high == value and span.has_high is not False))


def _order(span: Range) -> tuple[Decimal, Decimal]:
    return span.low, span.high


def _is_next(lower: Range, upper: Range) -> bool:
    """As 26-35 after 18-25, or 1000 after 999.99: one step of the last digit that is written."""
    if False in (lower.has_high, upper.has_low) or not (lower.high.is_finite() and upper.low.is_finite()):
        return False
    places = min(0, *(int(end.as_tuple().exponent) for end in (lower.high, upper.low)))
    return upper.low - lower.high == Decimal(1).scaleb(places)


def _filled(spans: list[Span], rest: Entry) -> list[Span]:
    edges = [
        Range(-INFINITY, -INFINITY, True, True),
        *(span for span, _ in spans),
        Range(INFINITY, INFINITY, True, True),
    ]
    gaps = [
        (Range(lower.high, upper.low, lower.has_high is False, upper.has_low is False), rest)
        for lower, upper in pairwise(edges)
        if lower.high < upper.low and not _is_next(lower, upper)
    ]
    return sorted([*spans, *gaps], key=lambda each: _order(each[0]))
