"""`import_card`, and what it says of all that a table of points cannot tell."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sqlscore
from sqlscore.binning.rules import ALL, Special
from sqlscore.binning.sample import Probe, Sample
from sqlscore.database import Names, Source, as_list, as_table
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale
from sqlscore.notes import Severity, collect, note
from sqlscore.options import checked, takes
from sqlscore.scorecard.card import MOST_DECIMALS, Scorecard
from sqlscore.scorecard.importing.features import ASSUMED, Importer
from sqlscore.scorecard.importing.sheet import Sheet, read_sheet
from sqlscore.sql import Value
from sqlscore.wording import listed

_FALL_BACKS = {
    "optbinning": "the points of Missing, as in optbinning",
    "scorecardpy": "no points, as in scorecardpy",
    "toad": "the points that toad gives them: those of -1, or the lowest of the levels'",
    "sheet": "the points of the bin for all the rest, or else the feature's lowest",
}
_DOUBTS: dict[str, tuple[Severity, str]] = {
    "stepped": ("info", "A value that lies between two bins goes to the lower one, in {}."),
    "shared": ("warning", "Two bins name the same end in {}. If that is wrong, write them as (25, 35]."),
    "open": ("warning", "No bin holds the lowest or highest values of {}, so they go to the nearest."),
    "percent": ("warning", "30% is read as 0.3 in {}. If the column holds 30, leave out the % signs."),
    "codes": ("info", "Single values are read as special codes in {}."),
    "lists": ("info", "Commas part the levels in {}. A level that holds a comma needs double quotes."),
}
_USUAL_SCALES = {"scorecardpy": "anchor=600, odds=19, pdo=50", "toad": "anchor=750, odds=35, pdo=60"}


@takes(Scale)
@checked
def import_card(
    points: Any,
    *,
    anchor: float | None = None,
    odds: float | None = None,
    pdo: float | None = None,
    base_points: float = 0,
    special: Special | None = None,
    categorical: Names | None = None,
    table: Source | None = None,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
) -> Scorecard:
    """A scorecard from a table of points: optbinning's, scorecardpy's, toad's, sqlscore's or your own sheet.

    Args:
        points: a CSV, a workbook, toad's JSON or a DataFrame, with a feature, a bin and points in each row.
        base_points: points that every row gets beyond those of the table, such as optbinning's intercept_.
        special: the codes of a bin that only says Special: for all features (-9,-8), or by feature or by
            the bin's name (age=-1).
        categorical: features whose bins are levels although they read as ranges, such as "1-3 years".
        table: rows with their outcome, to stand as the development sample that monitoring compares with.
        target: the column that says who went bad, in `table` and in later samples.

    Example:
        sqlscore import-card points.csv --anchor 600 --odds 50 --pdo 20 --out card
    """
    if table is not None and target is None:
        raise SqlscoreError("table needs a target. Name the column that says who went bad.")
    given: dict[str, Any] = {"anchor": anchor, "odds": odds, "pdo": pdo}
    scale = Scale(**{name: figure for name, figure in given.items() if figure is not None})
    outcome = TargetOptions(target or "", bad, weight, sampling_weights, ignore)
    with collect() as notes:
        sheet = read_sheet(points)
        card = _card(sheet, scale, base_points, special, as_list(categorical), outcome)
        if None in given.values():
            _note_scale(sheet, scale)
        if table is not None:
            card = _counted(card, Sample.read(as_table(table, card.inputs), outcome))
            _note_sample(card)
    return replace(card, development=replace(card.development, notes=tuple(notes)))


def _card(
    sheet: Sheet,
    scale: Scale,
    base: float,
    special: Special | None,
    as_levels: list[str],
    outcome: TargetOptions,
) -> Scorecard:
    given = special if isinstance(special, Mapping) else {} if special is None else {ALL: special}
    importer = Importer(sheet, {str(name): as_list(codes) for name, codes in given.items()})
    labels = [entry.label.strip() for entries in sheet.features.values() for entry in entries]
    _check_names("categorical", as_levels, list(sheet.features))
    _check_names("special", [name for name in importer.codes if name != ALL], [*sheet.features, *labels])
    levels = {str(name).casefold() for name in as_levels}
    features, own = zip(
        *(importer.feature(name, name.casefold() in levels) for name in sheet.features), strict=True
    )
    if given and not any(each.binning.special for each in features):
        raise SqlscoreError(f"{sheet.name} has no bin for the special codes. Add a row such as 'special -9'.")
    _note_doubts(importer)
    _note_optbinning(importer, base)
    if base := base + sheet.base:
        note(f"The {base:g} base points are spread over the features. Scores are the same.", "base_points")
    share, rest = divmod(base, len(features))
    shares = [share + min(1, max(0, rest - n)) for n in range(len(features))]
    exact = [[round(each + by, MOST_DECIMALS) for each in bins] for bins, by in zip(own, shares, strict=True)]
    kind = int if all(each % 1 == 0 for bins in exact for each in bins) else float
    bad = 1 if outcome.bad is None else outcome.bad if isinstance(outcome.bad, Value) else tuple(outcome.bad)
    ignore = None if outcome.ignore is None else tuple(as_list(outcome.ignore))
    built = Development(outcome.target, bad, outcome.weight, 0, 0, 0.0, 0.0, ignore=ignore)
    settings = {"imported_from": sheet.tool, "sampling_weights": bool(outcome.sampling_weights)}
    return Scorecard(
        scale=scale,
        development=replace(built, settings=settings, versions={"sqlscore": sqlscore.__version__}),
        features=features,
        bin_points=tuple(tuple(map(kind, bins)) for bins in exact),
        terms=(),
        statistics={},
        method="imported",
    )


def _counted(card: Scorecard, sample: Sample) -> Scorecard:
    """The card with the sample as its development rows, which monitoring compares with."""
    columns, features = card.columns(sample.table), []
    numbers = sample.levels([Probe(f.binning.number(columns[f.name]), "BIGINT") for f in card.features])
    for feature, levels in zip(card.features, numbers, strict=True):
        counts = [levels.counts.get(n, (0.0, 0.0)) for n in range(1, len(feature.woe) + 1)]
        goods, bads = zip(*counts, strict=True)
        woe = tuple(sample.totals.woe(goods, bads).tolist())
        features.append(replace(feature, goods=goods, bads=bads, woe=woe))
    built = Development.of(sample, card.count(sample), settings=card.development.settings)
    return replace(card, features=tuple(features), development=built)


def _check_names(option: str, names: Sequence[str], known: list[str]) -> None:
    for name in map(str, names):
        if name.casefold() not in {each.casefold() for each in known}:
            raise SqlscoreError(f"{option} names {name!r}, which the card lacks. {suggestion(name, known)}")


def _note_doubts(importer: Importer) -> None:
    doubts = importer.doubts
    for kind, (severity, text) in _DOUBTS.items():
        if found := doubts.get(kind):
            names = [f"{name!r} ({example})" if example else repr(name) for name, example in found.items()]
            note(text.format(listed(names)), f"imported_{kind}", severity, None if names[1:] else min(found))
    roles = {"missing": "missing values", "unseen": "unseen levels"}
    if lacking := [
        f"{words} of {listing(doubts[role], 5)}" for role, words in roles.items() if doubts.get(role)
    ]:
        points = _FALL_BACKS[importer.sheet.tool]
        note(
            f"The table has no bin for {', nor for '.join(lacking)}. They get {points}.",
            "imported_fall_backs",
        )
    if nameless := importer.nameless:
        # optbinning writes a Special bin for every feature, and one that no row was in has neutral points.
        is_usual = importer.sheet.tool == "optbinning" and {each.label for each in nameless} == {"Special"}
        if all(each.counts for each in nameless):
            nameless = [each for each in nameless if each.counts and sum(each.counts)]
        elif is_usual and (neutral := Counter(each.points for each in nameless).most_common(1)[0])[1] > 1:
            nameless = [each for each in nameless if each.points != neutral[0]]
        features = listing(dict.fromkeys(each.feature for each in nameless))
        if nameless or not importer.nameless[0].counts:
            note(
                f"The table does not say which codes its special bins hold{features and f', in {features}'}. "
                "If the data has any, they score as ordinary values until you name them in special=.",
                "imported_special",
                "warning" if nameless else "info",
            )


def _note_optbinning(importer: Importer, base: float) -> None:
    sheet = importer.sheet
    if sheet.tool != "optbinning":
        return
    labels = [each.label for entries in sheet.features.values() for each in entries if each.label[-1] == ")"]
    decimals = [digits for label in labels for digits in re.findall(r"\.(\d+)", label)]
    # Cuts between whole numbers end in .50, and lose nothing.
    if any(digits.rstrip("0") not in ("", "5") for digits in decimals):
        places = max(map(len, decimals))
        note(
            f"optbinning printed its cuts rounded to {places} decimals, so a value that close to a cut may "
            "change bins." + " Fit with show_digits=8 for closer ones." * (places < 8),
            "imported_rounded_cuts",
            "warning" if places < 6 else "info",
        )
    if not base and all(min(each.points for each in entries) == 0 for entries in sheet.features.values()):
        note(
            "Each feature's lowest points are 0, as with intercept_based=True, and the table lacks the "
            "intercept. Give the scorecard's intercept_ as base_points=, or every score is "
            "that much too low.",
            "imported_intercept",
            "warning",
        )


def _note_scale(sheet: Sheet, scale: Scale) -> None:
    usual = f" {sheet.tool}'s default is {_USUAL_SCALES[sheet.tool]}." if sheet.tool in _USUAL_SCALES else ""
    note(
        f"A table of points does not tell the scale behind pd. It is taken as odds of {scale.odds:g} to 1 at "
        f"{scale.anchor:g} points, doubling every {scale.pdo:g}, with higher scores safer. Give anchor, odds "
        f"and pdo, or recalibrate the card on recent rows.{usual}",
        "imported_scale",
        "warning",
    )


def _note_sample(card: Scorecard) -> None:
    for feature in card.features:
        for own, rows, flag in zip(feature.binning.bins, feature.rows, feature.flags, strict=True):
            if flag == ASSUMED and rows > 0.01 * feature.rows.sum():
                note(
                    f"{rows / feature.rows.sum():.0%} of the rows have a value of {feature.name!r} that is "
                    f"{own.role}, and the table has no bin for it. Check its levels, or add one.",
                    "imported_uncovered",
                    "warning",
                    feature.name,
                )
    if card.development.gini < 0:
        note(
            "On these rows a higher score is riskier. Check bad=; a card that counts risk points needs "
            "their signs turned.",
            "imported_reversed",
            "serious",
        )
