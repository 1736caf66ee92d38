"""From a table's columns to binned features, with a reason for each column that is left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from sqlscore.binning import unusable
from sqlscore.binning.bins import Binning, holds, tidy
from sqlscore.binning.categories import bin_levels, pooled
from sqlscore.binning.codes import find_codes
from sqlscore.binning.cuts import CANDIDATE_CUTS, bin_ranges, iv_ceiling
from sqlscore.binning.evidence import Feature, chi2_p_value, searched_freedom
from sqlscore.binning.left_out import LeftOut, Reason
from sqlscore.binning.placing import weigh
from sqlscore.binning.profile import Counts, Profile, profile_numbers
from sqlscore.binning.rules import BinOptions, Rules
from sqlscore.binning.sample import Levels, Sample, level_node
from sqlscore.database import Column, Names
from sqlscore.database.splitting import COPY
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note, progress
from sqlscore.sql import Value

EXCLUDED = Reason("it was excluded", "excluded")
_HEAVY_WEIGHT = 20


@dataclass
class Binned:
    """What binning found. Lists are in the order of the columns."""

    features: list[Feature] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    codes: dict[str, list[int | float]] = field(default_factory=dict)
    """The undeclared codes that were found."""
    leaks: dict[str, str] = field(default_factory=dict)
    """Features that predict too well, with the evidence. They are binned all the same."""
    chance: dict[str, float] = field(default_factory=dict)
    """The probability that a column of noise, binned in the same way, reaches the feature's IV."""
    tried: int = 0
    """How many columns were profiled."""
    profiles: dict[str, Profile] = field(default_factory=dict)
    levels: dict[str, dict[Value | None, Counts]] = field(default_factory=dict)

    def note_codes(self, features: Collection[str]) -> None:
        found = [f"{name} ({', '.join(map(str, c))})" for name, c in self.codes.items() if name in features]
        if found:
            note(
                f"These values stand apart and break the trend, so they are taken as codes and given bins: "
                f"{'; '.join(found)}. If they are ordinary values, pass find_codes=False (--no-find-codes).",
                "special_codes",
            )


def bin_features(
    sample: Sample,
    options: BinOptions,
    features: Names | None = None,
    exclude: Names | None = None,
    *,
    trusted: Names | None = None,
    min_iv: float = 0.0,
) -> Binned:
    """Bin the `features`, or else every column but the target, the weight and those in `exclude`.

    Args:
        trusted: columns to bin in any case. Like those in `features`, they are never taken for identifiers.
        min_iv: a number column that cannot reach this IV is left out without a search for its bins.
    """
    table, outcome = sample.table, sample.outcome
    roles = {outcome.target: "the target", outcome.weight_column: "the weight"}
    named, sure, excluded = table.select(features), table.select(trusted), set(table.select(exclude))
    for column in (*named, *sure):
        if column in roles:
            raise SqlscoreError(f"{column.name!r} is {roles[column]}, so it cannot be a feature too.")
    if both := [column.name for column in sure if column in excluded]:
        raise SqlscoreError(f"{listing(both)} cannot be both forced in and excluded.")
    wanted = table.schema if features is None else dict.fromkeys([*named, *sure])
    columns = [column for column in wanted if column not in roles and column.name != COPY.name]
    if own := [name for name in table.columns if name.lower() == "sqlscore_bad"]:
        raise SqlscoreError(f"sqlscore needs the name {own[0]!r} for itself. Rename the column in a query.")
    _note_heavy_weights(sample)
    work = _Work(sample, set(named) | set(sure), set(sure), min_iv)
    marker, usable = unusable.inference_marker(sample), []
    for column in columns:
        reason = EXCLUDED if column in excluded else unusable.by_kind(column)
        if column == marker and column not in (*named, *sure):
            reason = reason or Reason("it marks the rows whose outcome was inferred", "inferred")
        if not work.leave(column, reason):
            usable.append(column)
    rules = options.rules(table, usable)
    progress(f"Profiling {len(rules):,} columns")
    work.numbers([each for each in rules if not each.as_levels and each.cuts is None])
    work.given_cuts([each for each in rules if each.cuts is not None])
    for kinds in (("text",), ("integer", "boolean"), ("decimal", "double", "single")):
        work.categories([each for each in rules if each.as_levels and each.column.kind in kinds])
    _check_codes(options, work.found)
    work.found.tried = len(rules)
    order = {column.name: n for n, column in enumerate(columns)}
    work.found.features.sort(key=lambda each: order[each.name])
    work.found.left_out.sort(key=lambda each: order[each.feature])
    return work.found


def _note_heavy_weights(sample: Sample) -> None:
    mean = sample.totals.rows / sample.outcome.rows
    if mean > _HEAVY_WEIGHT and not sample.sampling_weights:
        note(
            f"A row weighs {mean:,.0f} on average, and counts as that many borrowers. If the weights are "
            "amounts, pass sampling_weights=True (--sampling-weights), or the certainty is overstated.",
            "overstated_certainty",
            "warning",
            sample.outcome.weight_name,
        )


def _check_codes(options: BinOptions, found: Binned) -> None:
    """A code that is neither a number nor a level is a slip, such as '-1;999'."""
    levels = {str(level) for counts in found.levels.values() for level in counts}
    for code in options.shared_codes:
        if not unusable.reads_as_number(str(code)) and str(code) not in levels:
            raise SqlscoreError(
                f"The special code {code!r} is no number, and no feature's level. List each code apart."
            )


class _Work:
    def __init__(self, sample: Sample, named: set[Column], forced: set[Column], min_iv: float) -> None:
        self._sample, self._totals = sample, sample.totals
        self._named, self._forced, self._min_iv = named, forced, min_iv
        self.found = Binned()

    def leave(self, column: Column, reason: Reason | None) -> bool:
        if reason:
            self.found.left_out.append(LeftOut(column.name, *reason))
        return bool(reason)

    def numbers(self, rules: Sequence[Rules]) -> None:
        profiles = profile_numbers(self._sample, rules)
        identifiers = self._identifiers([each for each in profiles if each.rules.column not in self._named])
        progress("Finding the best bins")
        for profile in profiles:
            if not self.leave(profile.rules.column, identifiers.get(profile.rules.column)):
                self._ranges(profile)

    def given_cuts(self, rules: Sequence[Rules]) -> None:
        binnings = [Binning(r.column.name, holds(r.column), r.special, cuts=r.cuts) for r in rules]
        numbers = [binning.number(each.column) for binning, each in zip(binnings, rules, strict=True)]
        for each, binning, levels in zip(rules, binnings, self._sample.levels(numbers), strict=True):
            self._add(binning, [levels.counts.get(n + 1, (0, 0)) for n in range(len(binning.bins))], each)

    def categories(self, rules: Sequence[Rules]) -> None:
        found = self._sample.levels([level_node(each.column) for each in rules])
        for each, levels in zip(rules, found, strict=True):
            suspect = each.column not in self._named and each.groups is None and unusable.no_category(levels)
            if not self.leave(each.column, unusable.too_many(levels) or suspect or None):
                self._levels(each, levels)

    def _identifiers(self, profiles: Sequence[Profile]) -> dict[Column, Reason]:
        found = {p.rules.column: unusable.IDENTIFIER for p in profiles if unusable.named_like_an_id(p)}
        dense = [
            p.rules.column for p in profiles if p.rules.column not in found and unusable.may_be_serial(p)
        ]
        counted = zip(dense, self._sample.levels([column.double for column in dense], 0), strict=True)
        return found | {column: unusable.SERIAL for column, n in counted if n.distinct == n.filled}

    def _ranges(self, profile: Profile) -> None:
        rules, cells, totals = profile.rules, profile.cells, self._totals
        name = rules.column.name
        apart = np.array([profile.missing, *profile.special.values()])
        single_valued = len(set(np.r_[cells.low, cells.high])) < 2
        if self.leave(rules.column, unusable.constant([*apart, cells.counts], single_valued)):
            return
        self.found.profiles[name] = profile
        leak = unusable.leak(cells.goods, cells.bads, totals, ordered=True)
        leak = leak or unusable.leak(np.r_[cells.goods, apart[:, 0]], np.r_[cells.bads, apart[:, 1]], totals)
        if leak:
            self.found.leaks[name] = leak
        elif rules.column not in self._forced and iv_ceiling(profile, totals) < self._min_iv:
            self.leave(rules.column, Reason(f"it is weak: its IV is under {self._min_iv:g}", "weak"))
            return
        if rules.find_codes and (codes := find_codes(profile, totals)):
            self.found.codes[name] = sorted(codes)
            self.found.profiles[name] = profile = profile.with_special(codes)
        binning, counts = bin_ranges(profile, totals)
        searched, ranges = min(len(profile.cells) - 1, CANDIDATE_CUTS), counts[1 + len(binning.special) :]
        self._add(binning, counts, rules, searched_freedom(searched, ranges))

    def _levels(self, rules: Rules, levels: Levels) -> None:
        counts = {level_value(rules.column, level): each for level, each in levels.counts.items()}
        filled = {level: each for level, each in counts.items() if level is not None}
        if self.leave(rules.column, unusable.constant([counts.get(None, (0, 0)), *filled.values()], True)):
            return
        name = rules.column.name
        self.found.levels[name] = counts
        self._check_leak(name, list(counts.values()))
        if rules.groups is None and not rules.column.is_number and unusable.spelt_numbers(filled):
            text = f"{name!r} holds numbers as text, so each is a level. Cast it if they are amounts."
            note(text, "numbers_as_text", column=name)
        freedom = None if rules.groups else len(pooled(filled, self._totals)) - 1
        self._add(*bin_levels(rules, counts, self._totals), rules, freedom)

    def _add(
        self, binning: Binning, counts: Sequence[Counts], rules: Rules, freedom: float | None = None
    ) -> None:
        """`freedom` is what the search for the ordinary bins used up, if there was one."""
        feature = weigh(binning, counts, rules, self._totals)
        self.found.features.append(feature)
        filled = feature.rows > 0
        apart = int(filled[: 1 + len(binning.special)].sum())
        freedom = int(filled.sum()) - 1 if freedom is None else freedom + apart
        self.found.chance[feature.name] = chi2_p_value(feature.usable_iv * self._totals.information, freedom)
        self._check_leak(binning.feature, [each for each in counts if sum(each)])

    def _check_leak(self, name: str, counts: Sequence[Counts]) -> None:
        goods, bads = np.array(counts).T
        if leak := unusable.leak(goods, bads, self._totals):
            self.found.leaks.setdefault(name, leak)


def level_value(column: Column, fetched: object) -> Value | None:
    """What `level_node` fetched, as a bin holds it."""
    if fetched is None or column.kind == "text":
        return None if fetched is None else str(fetched)
    if column.kind in ("boolean", "integer"):
        return bool(fetched) if column.kind == "boolean" else int(str(fetched))
    number = float(str(np.float32(str(fetched))) if column.kind == "single" else str(fetched))
    if not np.isfinite(number):
        raise SqlscoreError(f"{column.name!r} holds infinity, which cannot be a level. Bin it as a number.")
    if column.kind == "decimal" and abs(number) >= 2**53:
        raise SqlscoreError(f"{column.name!r} has codes too long to be numbers. Cast it to text in a query.")
    return tidy(number)
