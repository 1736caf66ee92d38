"""Columns that should be no feature, whatever their IV: identifiers, dates, free text and leaks."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from sqlscore.binning.evidence import Totals, by_risk, gini
from sqlscore.binning.left_out import Reason
from sqlscore.binning.profile import Profile
from sqlscore.binning.sample import MAX_LEVELS, Counts, Levels, Sample
from sqlscore.database import Column
from sqlscore.notes import note

LEAK_GINI = 0.98
# Fewer values than this may be a branch or a product, even under a name like branch_id.
_MANY_VALUES = 50
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(\d{{4}}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{4}})([ T]\d\d?:\d\d.*)?"
    rf"|(19|20)\d\d[-/](0[1-9]|1[0-2])|(\d\d?[- ]?)?{_MONTH}[- /]?(19|20)\d\d"
    r"|(19|20)\d\d[- ]?(q[1-4]|[mw]\d\d)|q[1-4][- /]?(19|20)\d\d|(0[1-9]|1[0-2])[-/](19|20)\d\d",
    re.IGNORECASE,
)
# These endings may also name a count or an amount, so they need large values too.
_ID_ENDING = re.compile(r"no|nr|num|number|key|ref|.*(?<![aloir])id|.*(er|nt)id")
# What pandas calls an index that it saves.
_SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|__index_level_\d+__")
_ROW_NUMBER = re.compile(r"index|idx|level_0|row(_?(names?|num(ber)?))?", re.IGNORECASE)

_IDENTIFIER = "it looks like an identifier"
_DATES = Reason("it holds dates; derive an age or a duration from it in a query", "date")


def by_kind(column: Column) -> Reason | None:
    if column.kind == "date":
        return Reason("it is a date; derive an age or a duration from it in a query", "date")
    if column.kind == "other":
        return Reason("it holds neither numbers, text nor true/false", "unreadable")
    return None


def by_role(column: Column, marker: Column | None) -> Reason | None:
    """Columns that were added to keep the books, and say nothing of a borrower."""
    if column.declared == "index" or _SAVED_INDEX.fullmatch(column.name):
        return Reason("it is a saved index of the rows", "identifier")
    return Reason("it marks the rows whose outcome was inferred", "inferred") if column == marker else None


def inference_marker(sample: Sample) -> Column | None:
    """The column `inferred`, if the table is one that `infer_rejects` made."""
    if sample.outcome.target.name != "bad" or not {"weight", "inferred"} <= set(sample.table.columns):
        return None
    if not sample.weighted:
        text = "The table has inferred outcomes, whose weights are not used. Pass weight='weight' (--weight)."
        note(text, "unused_weights", "warning", "weight")
    return sample.table.column("inferred")


def too_many(levels: Levels) -> Reason | None:
    if levels.distinct <= MAX_LEVELS:
        return None
    return Reason(
        f"it has {levels.distinct:,} levels, like an identifier or free text, and the limit is "
        f"{MAX_LEVELS:,}; group them in a query",
        "many_levels",
    )


def no_category(levels: Levels) -> Reason | None:
    values = [level for level in levels.counts if isinstance(level, str)]
    if values and all(_DATE.fullmatch(level) for level in values):
        return _DATES
    if levels.distinct <= max(20, levels.filled / 2):
        return None
    if spelt_numbers(values):
        text = "it holds numbers as text, and most of them once; if they are amounts, cast them in a query"
        return Reason(text, "numbers_as_text")
    counted = f"{levels.distinct:,} values in {levels.filled:,} rows"
    return Reason(f"{_IDENTIFIER} or free text: {counted}", "identifier")


def spelt_numbers(levels: Collection[object]) -> bool:
    """Many levels that all read as numbers, and not as codes with leading zeros."""
    texts = [str(each) for each in levels]
    return len(texts) > 12 and all(reads_as_number(each) and not re.match(r"0\d", each) for each in texts)


def reads_as_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def no_measure(profile: Profile, counted: Levels | None) -> Reason | None:
    """`counted` has the number of distinct values, where `may_be_serial` asked for it."""
    if _named_like_an_id(profile):
        return Reason(_IDENTIFIER, "identifier")
    if counted and counted.distinct == counted.filled and may_be_serial(profile):
        return Reason(f"{_IDENTIFIER}: no value occurs twice", "identifier")
    edges = np.unique(np.r_[profile.cells.low, profile.cells.high])
    if len(edges) > 1 and _is_whole(profile) and edges[0] > 195000 and edges[-1] < 210000:
        months = edges % 100
        if ((months >= 1) & (months <= 12)).all() and (len(edges) > 2 or np.ptp(edges) < 100):
            return Reason("it holds months, such as 202401; derive an age or a duration from it", "date")
    return None


def may_be_serial(profile: Profile, coarse: bool = False) -> bool:
    """Whether whole numbers lie so densely that a measurement would repeat, though no cell shows a repeat.

    A profile that is still `coarse` cannot show how densely.
    """
    if not _is_whole(profile) or _named_like_an_id(profile):
        return False
    n, widths = profile.cells.n, _widths(profile)
    return bool((n <= widths).all() and (coarse or (n * (n - 1) / (2 * widths)).sum() > 15))


def _named_like_an_id(profile: Profile) -> bool:
    name, cells = profile.rules.column.name, profile.cells
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", name)]
    named = bool(words) and (
        "id" in (words[0], words[-1])
        or bool(_ROW_NUMBER.fullmatch(name) and (cells.n <= _widths(profile)).all())
        or bool(_ID_ENDING.fullmatch(words[-1]) and (cells.high[-1:] >= 1000).all())
    )
    return named and _is_whole(profile) and np.minimum(cells.n, _widths(profile)).sum() > _MANY_VALUES


def constant(counts: Sequence[Counts], single_valued: bool) -> Reason | None:
    """`counts` are of the missing values and then of each other value or cell."""
    filled = [sum(each) > 0 for each in counts]
    if not any(filled[1:]):
        return Reason("it is always missing", "constant")
    return Reason("it has one value", "constant") if sum(filled) == 1 and single_valued else None


def leak(goods: np.ndarray, bads: np.ndarray, totals: Totals, ordered: bool = False) -> str | None:
    """Whether these counts alone tell the outcome. Unless `ordered`, they are ranked by their bad rates."""
    if ordered:
        if goods.sum() < 0.9 * totals.goods or bads.sum() < 0.9 * totals.bads:
            return None
        power = abs(gini(goods, bads))
    else:
        # Ranking thin groups by their own outcomes would make any column look perfect.
        if len(goods) > max(3, min(totals.goods, totals.bads) / totals.row / 10):
            return None
        power = gini(*by_risk(goods, bads))
    if power < LEAK_GINI:
        return None
    return f"it predicts the target almost perfectly (Gini {power:.3f}), so it is likely a leak"


def _is_whole(profile: Profile) -> bool:
    edges = np.r_[profile.cells.low, profile.cells.high]
    return len(edges) > 0 and bool(np.isfinite(edges).all() and (edges == np.floor(edges)).all())


def _widths(profile: Profile) -> np.ndarray:
    return (profile.cells.high - profile.cells.low).astype(float) + 1
