"""From a table's columns to binned features, with a reason for each column that is left out."""

from collections.abc import Collection

from sqlscore.binning import manual, unusable
from sqlscore.binning.binned import Binned
from sqlscore.binning.bins import Binning, holds
from sqlscore.binning.left_out import Reason
from sqlscore.binning.profile import is_coarse, profile_numbers, refine
from sqlscore.binning.rules import BinOptions
from sqlscore.binning.sample import Probe, Sample
from sqlscore.database import Column, Names
from sqlscore.database.splitting import COPY
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import note, progress

EXCLUDED = Reason("it was excluded", "excluded")
_HEAVY_WEIGHT = 20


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
    binned, chosen = Binned(sample.totals), {*named, *sure}
    marker, usable = unusable.inference_marker(sample), []
    for column in columns:
        reason = EXCLUDED if column in excluded else unusable.by_kind(column)
        if not binned.leave(
            column.name, reason or (None if column in chosen else unusable.by_role(column, marker))
        ):
            usable.append(column)
    binned.rules = {each.column.name: each for each in options.rules(table, usable)}
    _bin_columns(sample, binned, chosen, sure, min_iv)
    order = {column.name: n for n, column in enumerate(columns)}
    binned.features.sort(key=lambda each: order[each.name])
    binned.left_out.sort(key=lambda each: order[each.feature])
    _check_codes(options, binned)
    manual.note_idle_rules(table, options, binned.rules)
    for feature in binned.features:
        manual.note_rules(feature, binned.rules[feature.name], binned.levels.get(feature.name, {}))
    return binned


def _bin_columns(
    sample: Sample, binned: Binned, chosen: Collection[Column], forced: Collection[Column], min_iv: float
) -> None:
    """Two scans as a rule: the numbers' grid, and then all else that has to be counted."""
    rules = binned.rules.values()
    progress(f"Profiling {len(rules):,} columns")
    profiles = profile_numbers(sample, [each for each in rules if not each.as_levels and each.cuts is None])
    given = {
        each.column: Binning(each.column.name, holds(each.column), each.special, cuts=each.cuts)
        for each in rules
        if each.cuts is not None
    }
    probes = {each.column: Probe.of(each.column) for each in rules if each.as_levels}
    probes |= {column: Probe(binning.number(column), "BIGINT") for column, binning in given.items()}
    for profile in profiles:
        column = profile.rules.column
        if column not in chosen and unusable.may_be_serial(profile, is_coarse(profile, sample)):
            probes[column] = Probe(column.double, "DOUBLE", most=0)
    counted = dict(zip(probes, refine(sample, profiles, list(probes.values())), strict=True))
    progress("Finding the best bins")
    for profile in profiles:
        column = profile.rules.column
        binned.profiles[column.name] = profile
        reason = None if column in chosen else unusable.no_measure(profile, counted.get(column))
        if not binned.leave(column.name, reason):
            binned.add_number(profile, 0 if column in forced else min_iv)
    for column, binning in given.items():
        binned.add(binning, [counted[column].counts.get(n + 1, (0, 0)) for n in range(len(binning.bins))])
    for each in (each for each in rules if each.as_levels):
        levels, trusted = counted[each.column], each.column in chosen or each.groups is not None
        reason = unusable.too_many(levels) or (None if trusted else unusable.no_category(levels))
        if not binned.leave(each.column.name, reason):
            binned.add_category(each, levels.of(each.column))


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


def _check_codes(options: BinOptions, binned: Binned) -> None:
    """A code that is neither a number nor a level is a slip, such as '-1;999'."""
    levels = {str(level) for counts in binned.levels.values() for level in counts}
    for code in options.shared_codes:
        if not unusable.reads_as_number(str(code)) and str(code) not in levels:
            raise SqlscoreError(
                f"The special code {code!r} is no number, and no feature's level. List each code apart."
            )
    found = {code for p in binned.profiles.values() for code, counts in p.special.items() if sum(counts)}
    found |= {c for f in binned.features for c in f.binning.special if f.rows[f.binning.position(c)]}
    spelt = levels | set(map(str, found))
    if absent := [code for code in options.shared_codes if code not in found and str(code) not in spelt]:
        note(f"No row of any feature has the special code {listing(absent)}.", "unmatched_rule")
