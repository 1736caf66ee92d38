"""Columns that should be no feature, whatever their IV: identifiers, dates, free text and leaks."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from sqlscore.binning.evidence import Totals, by_risk, gini
from sqlscore.binning.left_out import Reason
from sqlscore.binning.profile import Counts, Profile
from sqlscore.binning.sample import MAX_LEVELS, Levels, Sample
from sqlscore.database import Column
from sqlscore.notes import note

LEAK_GINI = 0.98
# Fewer values than this may be a branch or a product, even under a name like branch_id.
_MANY_VALUES = 50
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(\d{{4}}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{4}})([ T]\d\d?:\d\d.*)?"
    rf"|(19|20)\d\d[-/](0[1-9]|1[0-2])|(\d\d?[- ]?)?{_MONTH}[- /]?(19|20)\d\d",
    re.IGNORECASE,
)
# These endings may also name a count or an amount, so they need large values too.
_ID_ENDING = re.compile(r"no|nr|num|number|key|ref|.*(?<![aloir])id|.*(er|nt)id")

IDENTIFIER = Reason("it looks like an identifier", "identifier")
SERIAL = Reason(f"{IDENTIFIER.text}: no value occurs twice", "identifier")


def by_kind(column: Column) -> Reason | None:
    if column.kind == "date":
        return Reason("it is a date; derive an age or a duration from it in a query", "date")
    if column.kind == "other":
        return Reason("it holds neither numbers, text nor true/false", "unreadable")
    return None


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
        return Reason("it holds dates; derive an age or a duration from it in a query", "date")
    if levels.distinct <= max(20, levels.filled / 2):
        return None
    if spelt_numbers(values):
        text = "it holds numbers as text, and most of them once; if they are amounts, cast them in a query"
        return Reason(text, "numbers_as_text")
    counted = f"{levels.distinct:,} values in {levels.filled:,} rows"
    return Reason(f"{IDENTIFIER.text} or free text: {counted}", "identifier")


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


def named_like_an_id(profile: Profile) -> bool:
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", profile.rules.column.name)
    cells = profile.cells
    named = bool(words) and (
        "id" in (words[0].lower(), words[-1].lower())
        or (bool(_ID_ENDING.fullmatch(words[-1].lower())) and bool((cells.high[-1:] >= 1000).all()))
    )
    return named and _is_whole(profile) and np.minimum(cells.n, _widths(profile)).sum() > _MANY_VALUES


def may_be_serial(profile: Profile) -> bool:
    """Whether whole numbers lie so densely that a measurement would repeat, though no cell shows a repeat."""
    if not _is_whole(profile):
        return False
    n, widths = profile.cells.n, _widths(profile)
    return bool((n <= widths).all() and (n * (n - 1) / (2 * widths)).sum() > 15)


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
