"""Rows of totals and subtotals. A label alone proves little, since a borrower may be named Total: the
proof is that the row's figures are the sums of the rows above it."""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sqlscore.files.asides import Asides, cells_of
from sqlscore.files.layout import Row
from sqlscore.files.spellings import AMOUNT, FIGURE, NEGATIVE, TOTAL, is_word

Lines = Iterable[tuple[int, Row]]

_LABEL = re.compile(TOTAL)
_STEMS = re.compile("tota|s[uo]m|gesamt|ergeb|av[eg]|mean|promed")
_CERTAIN = re.compile(r"(?i)\W*(sub.?totals?|grand? totals?|total (general|geral))\W*")
_BARE = re.compile(r"(?i)\W*(totals?|totales|totais|sum|suma|soma)\W*")
_STATISTIC = re.compile(r"(?i)(count|n|min(imum)?|max(imum)?|median|std|st\.? ?dev|share|%)\W*")
_MOST_GROUPS = 200
_NO, _LIKELY, _SURE = range(3)


@dataclass
class _Sums:
    """Each column's sum, and how many of its cells are figures, and are not 0."""

    sums: dict[int, complex] = field(default_factory=lambda: defaultdict(complex))
    counts: Counter[int] = field(default_factory=Counter)
    terms: Counter[int] = field(default_factory=Counter)

    def add(self, figures: dict[int, complex]) -> None:
        for position, figure in figures.items():
            self.sums[position] += figure
            self.counts[position] += 1
            self.terms[position] += figure != 0

    def is_matched(self, figures: dict[int, complex]) -> bool:
        """A quick look at the largest figure alone, since this is asked of every row of numbers."""
        at = max(figures, key=lambda at: abs(figures[at]))
        return _is_near(figures[at], self.sums[at], 1e-3)

    def copy(self) -> "_Sums":
        return _Sums(defaultdict(complex, self.sums), self.counts.copy(), self.terms.copy())

    def proof(self, since: "_Sums", figures: dict[int, complex]) -> "_Proof":
        """How well the figures sum up the rows `since` then."""
        fitting = terms = 0
        is_telling = False
        for at, figure in figures.items():
            total, count = self.sums[at] - since.sums[at], self.counts[at] - since.counts[at]
            own = self.terms[at] - since.terms[at]
            # A sheet that is saved as text has its figures rounded as it showed them.
            if _is_near(figure, total, 1e-3):
                terms = max(terms, own)
                is_telling = is_telling or (own > 2 and abs(figure.real) >= 100)
            elif count > 2 and figure.real % 1 and _is_near(figure, total / count, 1e-9):
                terms = max(terms, own)
            elif not (count and (figure.real == count or _is_near(figure, total / count, 1e-2))):
                continue
            fitting += 1
        return _Proof(fitting / len(figures), terms, is_telling)


class _Proof(NamedTuple):
    share: float
    """Of the figures, those that are the sum, the mean or the count of the rows above."""
    terms: int
    """The most rows, other than zeros, that one of them adds up."""
    is_telling: bool
    """Whether one is too large to do so by chance, as the id 3 does under 1 and 2."""

    def verdict(self, signs: int) -> int:
        """`signs` counts the row's own: a total's label, and a blank where rows say whose they are."""
        if self.is_telling and self.share >= (0.5 if signs else 1):
            return _SURE
        if signs == 2 and self.share >= 0.5 and self.terms > 1:
            return _LIKELY
        return _LIKELY if signs and self.share == 1 and self.terms + signs > 2 else _NO


class Totals:
    """Adding up a whole file in Python is slow, so it waits for a line that looks like a total."""

    def __init__(self, asides: Asides, lines: Callable[[], Lines], summed: Collection[int] = ()) -> None:
        self._asides, self._lines, self._summed = asides, lines, summed
        self.found: set[int] = set()
        self._is_added = False
        self._first_sums: dict[int, complex] = {}
        named = [at for at, name in enumerate(asides.layout.names[:50]) if name not in asides.layout.unnamed]
        full = [at for at in named or range(min(50, asides.width)) if asides.usual(at).is_filled]
        self.keys = {*full[:1], *[at for at in full if not asides.usual(at).has_figures][:1]}
        """The columns that tell whose row it is."""

    @cached_property
    def in_sample(self) -> bool:
        sample = self._asides.layout.sample
        doubtful = any(self._lacks_key(row) or _LABEL.search("\t".join(row)) for row in sample if any(row))
        is_whole = len(sample) < 199 and self._asides.width < 200
        return (doubtful or is_whole) and bool(self._find(enumerate(sample), ()))

    def suspects(self, row: Row, is_last: bool = False) -> bool:
        if self._asides.width == 1 or not (is_last or self._lacks_key(row) or self._has_rare_label(row)):
            return False
        label, words = _words(row)
        if label:
            return words <= 2 and not self._is_level(label)
        return words <= self._lacks_key(row) and self._is_large(row)

    def include(self, number: int, row: Row, is_last: bool = False) -> bool:
        if not self._is_added and (self.in_sample or number in self._summed or self.suspects(row, is_last)):
            self.found, self._is_added = self._find(self._lines(), self._summed), True
        if number in self.found:
            return True
        # Totals that add up to nothing here, as of rows that were filtered out, still leave cells blank.
        return is_last and self.is_named_total(row) and not self._is_complete(row)

    def is_named_total(self, row: Row) -> bool:
        label, words = _words(row)
        is_first = bool(label) and cells_of(row)[0][1] == label and self._asides.width > 1
        return is_first and not words and bool(_BARE.fullmatch(label)) and not self._is_level(label)

    def _find(self, lines: Lines, summed: Collection[int]) -> set[int]:
        found: set[int] = set()
        likely: dict[str, list[int]] = defaultdict(list)
        failed: Counter[str] = Counter()
        whole, starts = _Sums(), deque[_Sums](maxlen=_MOST_GROUPS)
        top: tuple[int, dict[int, complex]] | None = None
        follows_total = False
        for number, row in lines:
            figures = _figures(row)
            label, words = _words(row, figures, follows_total)
            if not figures:
                starts.append(whole.copy())
                continue
            signs = bool(label) + self._lacks_key(row)
            if label and not words and not whole.counts and top is None:
                top = (number, figures)
                continue
            verdict = _NO
            if (
                signs
                and not words
                and (number in summed or self._is_plainly_total(row, label, follows_total))
            ):
                verdict = _SURE
            elif signs and words <= 1 + bool(label):
                verdict = max(whole.proof(start, figures).verdict(signs) for start in (_Sums(), *starts))
                failed[label] += verdict == _NO
            elif not words and len(figures) > 1 and whole.is_matched(figures):
                verdict = whole.proof(_Sums(), figures).verdict(signs)
            follows_total = verdict == _SURE
            if verdict == _NO:
                whole.add(figures)
                continue
            (found.add if verdict == _SURE else likely[label].append)(number)
            starts.append(whole.copy())
        if top and whole.proof(_Sums(), top[1]).verdict(signs=1):
            found.add(top[0])
        # Among many ordinary rows with one label, a few add up by chance.
        return found.union(*(numbers for label, numbers in likely.items() if len(numbers) >= failed[label]))

    def _is_plainly_total(self, row: Row, label: str, follows_total: bool) -> bool:
        if not label:
            return False
        position = next(at for at, text in cells_of(row) if text == label)
        usual = self._asides.usual(position)
        names_a_group = self._lacks_key(row) and _LABEL.sub("", label).strip(" :-()") in usual.values
        is_statistic = follows_total and not self._is_level(label)
        return bool(_CERTAIN.fullmatch(label)) or usual.has_figures or names_a_group or is_statistic

    def _has_rare_label(self, row: Row) -> bool:
        """This is asked of every row, so a plain search for the labels' stems comes first."""
        if not ("All" in row or _STEMS.search("".join(row).lower())):
            return False
        return any(not self._is_level(cell) and _LABEL.search(cell) for cell in row if not cell.isdigit())

    def _lacks_key(self, row: Row) -> bool:
        for at in self.keys:  # noqa: SIM110 (a generator doubles the time of each row)
            if at >= len(row) or not row[at].strip():
                return True
        return False

    def _is_complete(self, row: Row) -> bool:
        cells, usual = dict(cells_of(row)), self._asides.usual
        is_filled = all(at in cells for at in range(self._asides.width) if usual(at).is_filled)
        return is_filled and not usual(min(cells)).has_figures

    def _is_level(self, label: str) -> bool:
        """Whether the label comes again and again among the first rows, as a kind of cover would."""
        return self._labels[label] > 1

    @cached_property
    def _labels(self) -> Counter[str]:
        return Counter(cell.strip() for row in self._asides.layout.sample for cell in row)

    def _is_large(self, row: Row) -> bool:
        """Whether most of its figures are as large as half of all the first rows together."""
        small, figures = 0, _figures(row)
        for at, figure in figures.items():
            if at not in self._first_sums:
                cells = (each[at] for each in self._asides.rows if at < len(each))
                self._first_sums[at] = sum(_figure(cell) or 0 for cell in cells)
            small += abs(figure) < abs(self._first_sums[at]) / 2
            if 4 * small > len(figures):
                return False
        return bool(figures)


def _words(row: Row, figures: Collection[int] = (), follows_total: bool = False) -> tuple[str, int]:
    """The row's label, if it has that of a total, and how many other words it has."""
    words = [text for at, text in cells_of(row) if at not in figures and text != "-" and is_word(text)]
    labels = [
        w for w in words if len(w) < 80 and (_LABEL.search(w) or (follows_total and _STATISTIC.fullmatch(w)))
    ]
    return labels[0] if labels else "", len(words) - len(labels)


def _figures(row: Row) -> dict[int, complex]:
    return {at: figure for at, cell in enumerate(row) if (figure := _figure(cell)) is not None}


def _figure(cell: str) -> complex | None:
    """A cell's number. The decimal mark is not known yet, so the imaginary part reads it with a comma."""
    text = cell.strip()
    if len(text) > 40:
        return None
    if re.fullmatch(r"-?\d+(?:(?:\.\d+)?e[-+]?\d{1,2})?", text):
        return complex(float(text), float(text))
    if re.fullmatch(r"-?\d+\.\d+", text):  # the quick way, for most cells
        return complex(float(text), float(text.replace(".", "")))
    if not re.fullmatch(AMOUNT, text) or not (found := re.search(FIGURE, text)):
        return None
    point, comma = (re.sub(rf"[^\d{mark}]", "", found[0]).replace(",", ".") for mark in ".,")
    sign = -1 if re.search(NEGATIVE, text) else 1
    return sign * complex(
        *(float(each if each.count(".") < 2 else each.replace(".", "")) for each in (point, comma))
    )


def _is_near(figure: complex, other: complex, tolerance: float) -> bool:
    return math.isclose(figure.real, other.real, rel_tol=tolerance) or math.isclose(
        figure.imag, other.imag, rel_tol=tolerance
    )
