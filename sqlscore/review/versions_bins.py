"""The bins of two cards laid over each other, and the values whose points differ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from sqlscore.binning.bins import Binning
from sqlscore.model.inputs import Columns
from sqlscore.sql import Node, value

Card = dict[str, tuple[Binning, Sequence[float]]]
"""By feature, its bins and their points."""


@dataclass(frozen=True)
class Changed:
    """Values that get other points. `old` and `new` are their bins' places, in a card that has them."""

    segment: str
    feature: str
    label: str
    old: int | None
    new: int | None
    old_points: float
    new_points: float


def changed_bins(segment: str, old: Card, new: Card) -> Iterator[Changed]:
    for name in {**old, **new}:
        sides = [each.get(name) for each in (old, new)]
        for label, *places in _overlaps(*(each and each[0] for each in sides)):
            points = [
                math.nan if n is None or not own else float(own[1][n])
                for own, n in zip(sides, places, strict=True)
            ]
            if points[0] != points[1]:
                yield Changed(segment, name, label, places[0], places[1], points[0], points[1])


def _comparable(old: Binning | None, new: Binning | None) -> bool:
    return bool(
        old and new and (old.cuts is None, old.holds == "text") == (new.cuts is None, new.holds == "text")
    )


def _overlaps(old: Binning | None, new: Binning | None) -> Iterator[tuple[str, int | None, int | None]]:
    """The values that share an old bin and a new one: their label, and the places of the two."""
    if not (old and new and _comparable(old, new)):
        yield from ((each.label, n, None) for n, each in enumerate(old.bins if old else ()))
        yield from ((each.label, None, n) for n, each in enumerate(new.bins if new else ()))
        return
    yield "missing", 0, 0
    listed: dict[tuple[int, int], list] = {}
    named = (item for each in (old, new) for item in each.listed)
    for item in dict.fromkeys(named):
        listed.setdefault((old.position(item), new.position(item)), []).append(item)
    for (before, after), items in listed.items():
        holds = old.holds if items[0] in old.listed else new.holds
        label = Binning(old.feature, holds, groups=(tuple(items),)).bins[1].label
        is_code = items[0] in (*old.special, *new.special)
        yield "special " * is_code + label, before, after
    if old.cuts is None or new.cuts is None:
        yield "unseen", len(old.bins) - 1, len(new.bins) - 1
        return
    # Each cut is a piece of its own, since one card may put it in the bin above and the other below.
    cuts = sorted({*old.cuts, *new.cuts})
    pieces = [("(-inf", f"{cuts[0] if cuts else 'inf'})", -math.inf)]
    for cut, above in zip(cuts, [*cuts[1:], math.inf], strict=False):
        pieces += [(f"[{cut}", f"{cut}]", cut), (f"({cut}", f"{above})", cut / 2 + above / 2)]

    def places(piece: tuple[str, str, float]) -> list[int]:
        return [len(each.special) + replace(each, special=()).position(piece[2]) for each in (old, new)]

    for (before, after), run in groupby(pieces, places):
        together = list(run)
        yield f"{together[0][0]}, {together[-1][1]}", before, after


def places_of(
    changed: Sequence[Changed], segment: str, name: str, cards: Sequence[Card], columns: Sequence[Columns]
) -> list[Node]:
    """Which of the changes a row is in, from 1, or 0. A row is in two where the bins cannot be compared."""
    found = {(c.old, c.new): n for n, c in enumerate(changed, 1) if (c.segment, c.feature) == (segment, name)}
    old, new = (each[name][0] if name in each else None for each in cards)
    before, after = (range(len(each.bins)) if each else () for each in (old, new))
    reads = [each.get(name) for each in columns]
    if old and old == new:
        return [old.case([found.get((n, n), 0) for n in before], reads[0]), value(0)]
    if old and new and _comparable(old, new):
        inner = [new.case([found.get((n, m), 0) for m in after], reads[1]) for n in before]
        return [old.case(inner, reads[0]), value(0)]
    return [
        old.case([found[n, None] for n in before], reads[0]) if old else value(0),
        new.case([found[None, n] for n in after], reads[1]) if new else value(0),
    ]
