"""One feature's entries as bins with their points."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sqlscore.binning.bins import Binning, Holds, tidy
from sqlscore.binning.evidence import Feature, Totals
from sqlscore.scorecard.importing.labels import Meaning, read_label, to_number
from sqlscore.scorecard.importing.ranges import chain
from sqlscore.scorecard.importing.sheet import Entry, Sheet
from sqlscore.sql import Value

ASSUMED = "not in the imported table"
_EITHER_MARK = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")

Read = list[tuple[Meaning, Entry]]


@dataclass
class Importer:
    sheet: Sheet
    codes: Mapping[str, Sequence[Value]]
    """The user's special codes: by the name of a bin or a feature, or under `*` for all."""
    doubts: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    """For each kind of thing that the table leaves unsaid: the features, each with an example."""
    nameless: list[Entry] = field(default_factory=list)
    """The bins of special codes whose codes nobody gave."""

    def feature(self, name: str, as_levels: bool) -> tuple[Feature, list[float]]:
        read = [(self._meaning(entry, as_levels), entry) for entry in self.sheet.features[name]]
        missing, rest = _only(read, "missing"), _only(read, "rest")
        special = [(code, entry) for meaning, entry in read for code in self._codes(meaning, entry)]
        if any(meaning.range for meaning, _ in read):
            binning, entries = self._ranges(name, read, special, rest)
        else:
            binning, entries = self._levels(name, read, special)
            entries.append(rest)
        entries.insert(0, missing)
        points = [
            entry.points if entry else self._assumed(name, own.role, read, missing, rest)
            for entry, own in zip(entries, binning.bins, strict=True)
        ]
        # An entry's counts serve only where it is one bin. A bin that the table lacks had no rows.
        is_counted = all(entry.counts and entries.count(entry) == 1 for entry in entries if entry)
        goods, bads = zip(
            *((e.counts if e and e.counts and is_counted else (0.0, 0.0)) for e in entries), strict=True
        )
        woe = Totals(sum(goods), sum(bads)).woe(goods, bads).tolist() if any(goods) and any(bads) else goods
        flags = tuple("" if entry else ASSUMED for entry in entries)
        return Feature(binning, goods, bads, tuple(woe), flags), points

    def _meaning(self, entry: Entry, as_levels: bool) -> Meaning:
        try:
            meaning = read_label(entry.label, entry.feature, self.sheet.tool, as_levels)
        except SyntaxError:
            raise entry.refusal("is no list of levels as numpy prints one. Save the table again.") from None
        except ValueError as error:
            raise entry.refusal(str(error)) from None
        if self.sheet.tool != "sheet" or as_levels:
            return meaning
        if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}", entry.label):
            raise entry.refusal(
                "is a date, as a spreadsheet makes of a range such as 1-5. Type it as 1 to 5."
            )
        if meaning.range and self.sheet.has_decimal_commas and _EITHER_MARK.search(entry.label):
            raise entry.refusal("has a mark that may separate decimals or thousands. Write 1500, or 1,5.")
        if meaning.range and "%" in entry.label:
            self.doubts["percent"].setdefault(entry.feature, "")
        return meaning

    def _codes(self, meaning: Meaning, entry: Entry) -> Sequence[Value]:
        if meaning.special is None or meaning.special:
            return meaning.special or ()
        by_name = {name.casefold(): codes for name, codes in self.codes.items()}
        names = [entry.label.strip().casefold()]
        if names[0].startswith("special"):
            names = [entry.feature.casefold(), *names, "*"]
        found = next((by_name[name] for name in names if name in by_name), None)
        if found is None:
            self.nameless.append(entry)
        return found or ()

    def _ranges(
        self, name: str, read: Read, special: list[tuple[Value, Entry]], rest: Entry | None
    ) -> tuple[Binning, list[Entry | None]]:
        values = []
        for meaning, entry in read:
            for level in meaning.levels:
                number = to_number(level)
                if number is None or not number.is_finite() or meaning.is_text:
                    raise entry.refusal(
                        "is no range or number, as the feature's other bins are. Write it like 25-35 or "
                        "[25, 35); or, if the column holds such texts, name it in categorical=."
                    )
                values.append((number, entry))
        spans = [(meaning.range, entry) for meaning, entry in read if meaning.range]
        found = chain(spans, values, rest, are_codes=self.sheet.tool != "sheet")
        for kind, example in found.doubts.items():
            self.doubts[kind][name] = example
        if self.sheet.tool == "sheet" and found.special and not rest:
            self.doubts["codes"][name] = ", ".join(f"{code:f}" for code, _ in found.special)
        given = [(number, entry) for code, entry in special if (number := to_number(str(code))) is not None]
        codes = _distinct([(_plain(code), entry) for code, entry in [*given, *found.special]])
        cuts, inclusive = (tuple(map(_plain, each)) for each in (found.cuts, found.inclusive))
        binning = Binning(name, "number", tuple(codes), cuts, inclusive=inclusive)
        return binning, [*codes.values(), *found.entries]

    def _levels(
        self, name: str, read: Read, special: list[tuple[Value, Entry]]
    ) -> tuple[Binning, list[Entry | None]]:
        written = [level for meaning, _ in read for level in meaning.levels]
        holds = "text" if any(meaning.is_text for meaning, _ in read) else _holds(written)
        lists = [entry for meaning, entry in read if len(meaning.levels) > 1 and not meaning.is_text]
        if self.sheet.tool == "sheet" and holds == "text" and lists:
            self.doubts["lists"][name] = lists[0].label
        # optbinning looks for its codes in every column, and finds no number among texts.
        fitting = [(code, entry) for code, entry in special if holds != "text" or isinstance(code, str)]
        listed = [(level, entry) for meaning, entry in read for level in meaning.levels]
        codes, levels = (
            [(level, entry) for text, entry in each if (level := _typed(str(text), holds)) is not None]
            for each in (fitting, listed)
        )
        owners = _distinct([*codes, *levels])
        for meaning, entry in read if holds == "text" else []:
            owners |= {level: entry for level in meaning.guessed if level not in owners}
        groups: dict[Entry, list[Value]] = defaultdict(list)
        for level, entry in list(owners.items())[len(dict(codes)) :]:
            groups[entry].append(level)
        if not owners and not any(meaning.missing for meaning, _ in read):
            raise read[0][1].refusal(
                "names no value, and nor does any other. Give the feature's ranges or levels."
            )
        binning = Binning(name, holds, tuple(dict(codes)), groups=tuple(map(tuple, groups.values())))
        return binning, [*dict(codes).values(), *groups]

    def _assumed(self, name: str, role: str, read: Read, missing: Entry | None, rest: Entry | None) -> float:
        """The points of a missing value or an unseen level, where the table has no bin for it."""
        self.doubts[role][name] = ""
        tool, ranges = self.sheet.tool, [(meaning.range, entry) for meaning, entry in read if meaning.range]
        if tool == "optbinning" and missing:
            return missing.points
        if tool == "toad" and ranges:
            return next((entry for span, entry in ranges if span.low <= -1 < span.high), ranges[0][1]).points
        if rest or tool == "scorecardpy":
            return rest.points if rest else 0
        return min(entry.points for _, entry in read)


def _only(read: Read, role: str) -> Entry | None:
    """The one bin of the missing values, or of all the rest."""
    sure, likely = (
        [e for meaning, e in read if getattr(meaning, role) == word] for word in ("yes", "perhaps")
    )
    if len(sure) > 1 or (len(likely) > 1 and not sure and any(meaning.range for meaning, _ in read)):
        first, second, *_ = sure or likely
        raise second.refusal(f"overlaps {first.label!r} in {first.place}. Give each value one bin.")
    if sure and likely and any(meaning.range for meaning, _ in read):
        raise likely[0].refusal(
            f"overlaps {sure[0].label!r} in {sure[0].place}. If it is a code, give its number."
        )
    return next(iter(sure or likely), None)


def _distinct(values: Sequence[tuple[Value, Entry]]) -> dict[Value, Entry]:
    owners: dict[Value, Entry] = {}
    for value, entry in values:
        if (first := owners.setdefault(value, entry)) is not entry:
            raise entry.refusal(
                f"overlaps {first.label!r} in {first.place}: both hold {value!r}. Give it one bin."
            )
    return owners


def _holds(levels: Sequence[str]) -> Holds:
    """01 is a code, and no number."""
    if levels and all(level.casefold() in ("true", "false") for level in levels):
        return "boolean"
    is_number = re.compile(r"-?(0|[1-9]\d{0,17})(\.\d*)?(e[-+]?\d\d?)?").fullmatch
    numbers = {Decimal(level) for level in levels if is_number(level)}
    return "number" if levels and len(numbers) == len(set(levels)) else "text"


def _typed(text: str, holds: Holds) -> Value | None:
    if holds == "text":
        return text
    if holds == "boolean":
        return {"true": True, "false": False}.get(text.casefold())
    number = to_number(text)
    return None if number is None or not number.is_finite() else _plain(number)


def _plain(number: Decimal) -> int | float:
    return (
        int(number) if number == number.to_integral_value() and abs(number) < 2**63 else tidy(float(number))
    )
