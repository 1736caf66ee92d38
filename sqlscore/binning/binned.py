"""What binning finds in each column's counts: a feature, or the reason why there is none."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sqlscore.binning import manual, unusable
from sqlscore.binning.bins import Binning
from sqlscore.binning.categories import bin_levels, pooled
from sqlscore.binning.codes import find_codes
from sqlscore.binning.cuts import CANDIDATE_CUTS, bin_ranges, iv_ceiling
from sqlscore.binning.evidence import Feature, Totals, chi2_p_value, searched_freedom
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.binning.placing import weigh
from sqlscore.binning.profile import Profile
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Counts
from sqlscore.errors import listing
from sqlscore.notes import note
from sqlscore.sql import Value


@dataclass
class Binned:
    """Lists are in the order of the columns."""

    totals: Totals
    rules: dict[str, Rules] = field(default_factory=dict)
    """Those of each column that was profiled."""
    features: list[Feature] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    codes: dict[str, list[int | float]] = field(default_factory=dict)
    """The undeclared codes that were found."""
    leaks: dict[str, str] = field(default_factory=dict)
    """Features that predict too well, with the evidence. They are binned all the same."""
    hindered: dict[str, manual.Hindrance] = field(default_factory=dict)
    """Features that one of the user's own rules makes weaker."""
    chance: dict[str, float] = field(default_factory=dict)
    """The probability that a column of noise, binned in the same way, reaches the feature's IV."""
    profiles: dict[str, Profile] = field(default_factory=dict)
    """Of each number that was profiled, a feature or not."""
    levels: dict[str, dict[Value | None, Counts]] = field(default_factory=dict)

    @property
    def tried(self) -> int:
        return len(self.rules)

    def note_codes(self, features: Collection[str]) -> None:
        """Say which of these features' values were set apart: codes, and spellings of one level."""
        found = [f"{name} ({', '.join(map(str, c))})" for name, c in self.codes.items() if name in features]
        if found:
            note(
                f"These values stand apart and break the trend, so they are taken as codes and given bins: "
                f"{'; '.join(found)}. If they are ordinary values, pass find_codes=False (--no-find-codes).",
                "special_codes",
            )
        for feature in (each for each in self.features if each.name in features):
            if twins := _parted_spellings(feature.binning):
                text = (
                    f"{feature.name!r} has levels that differ only in letter case or spaces, such as "
                    f"{listing(twins, 4)}, and they are in different bins. If they mean the same, clean them "
                    "in a query or join them with groups= (--groups)."
                )
                note(text, "levels_differ_in_case", column=feature.name)

    def leave(self, name: str, reason: Reason | None) -> bool:
        if reason:
            self.left_out.append(LeftOut(name, *reason))
        return bool(reason)

    def add_number(self, profile: Profile, min_iv: float) -> None:
        """One that cannot reach `min_iv` is left out without a search for its bins."""
        rules, cells, totals = profile.rules, profile.cells, self.totals
        name = rules.column.name
        apart = np.array([profile.missing, *profile.special.values()])
        single_valued = len(set(np.r_[cells.low, cells.high])) < 2
        if self.leave(name, unusable.constant([*apart, cells.counts], single_valued)):
            return
        leak = unusable.leak(cells.goods, cells.bads, totals, ordered=True)
        leak = leak or unusable.leak(np.r_[cells.goods, apart[:, 0]], np.r_[cells.bads, apart[:, 1]], totals)
        if leak:
            self.leaks[name] = leak
        elif iv_ceiling(profile, totals) < min_iv:
            self.leave(name, Reason(f"it is weak: its IV is under {min_iv:g}", "weak"))
            return
        if rules.find_codes and (codes := find_codes(profile, totals)):
            self.codes[name] = sorted(codes)
            self.profiles[name] = profile = profile.with_special(codes)
        binning, counts = bin_ranges(profile, totals)
        searched, ranges = min(len(profile.cells) - 1, CANDIDATE_CUTS), counts[1 + len(binning.special) :]
        self.add(binning, counts, searched_freedom(searched, ranges))
        self._try_other_rules(lambda other: bin_ranges(replace(profile, rules=other), totals))

    def add_category(self, rules: Rules, counts: dict[Value | None, Counts]) -> None:
        name, filled = rules.column.name, {level: each for level, each in counts.items() if level is not None}
        if self.leave(name, unusable.constant([counts.get(None, (0, 0)), *filled.values()], True)):
            return
        self.levels[name] = counts
        self._check_leak(name, list(counts.values()))
        if rules.groups is None and not rules.column.is_number and unusable.spelt_numbers(filled):
            text = f"{name!r} holds numbers as text, so each is a level. Cast it if they are amounts."
            note(text, "numbers_as_text", column=name)
        freedom = None if rules.groups else len(pooled(filled, self.totals)) - 1
        self.add(*bin_levels(rules, counts, self.totals), freedom)
        self._try_other_rules(lambda other: bin_levels(other, counts, self.totals))

    def add(self, binning: Binning, counts: Sequence[Counts], freedom: float | None = None) -> None:
        """`freedom` is what the search for the ordinary bins used up, if there was one."""
        feature = weigh(binning, counts, self.rules[binning.feature], self.totals)
        self.features.append(feature)
        filled = feature.rows > 0
        apart = int(filled[: 1 + len(binning.special)].sum())
        freedom = int(filled.sum()) - 1 if freedom is None else freedom + apart
        self.chance[feature.name] = chi2_p_value(feature.usable_iv * self.totals.information, freedom)
        self._check_leak(feature.name, [each for each in counts if sum(each)])

    def _try_other_rules(self, rebin: Callable[[Rules], tuple[Binning, list[Counts]]]) -> None:
        feature = self.features[-1]
        if found := manual.hindrance(feature, self.rules[feature.name], rebin, self.totals):
            self.hindered[feature.name] = found

    def _check_leak(self, name: str, counts: Sequence[Counts]) -> None:
        goods, bads = np.array(counts).T
        if leak := unusable.leak(goods, bads, self.totals):
            self.leaks.setdefault(name, leak)


def _parted_spellings(binning: Binning) -> list[str]:
    """The first levels that are one word in several spellings, and that got different bins."""
    spellings: dict[str, dict[int, str]] = {}
    for position, group in enumerate(binning.groups or ()):
        for level in (each for each in group if isinstance(each, str)):
            spellings.setdefault(" ".join(level.casefold().split()), {}).setdefault(position, level)
    return next((list(own.values()) for own in spellings.values() if len(own) > 1), [])
