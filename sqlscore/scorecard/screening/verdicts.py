"""`screen`: each column's figures, with keep or drop and why. Its rules are those of `fit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from sqlscore.binning.binned import Binned
from sqlscore.binning.doubts import SUSPICIOUS_IV
from sqlscore.binning.evidence import Feature
from sqlscore.binning.features import EXCLUDED, bin_features
from sqlscore.binning.rules import BinOptions, Cuts, Groups, Special, Trends
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, analysis, as_table
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, check_share, listing
from sqlscore.estimation.links import get_link
from sqlscore.model.derived import derive_features
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.scorecard.candidates import candidates
from sqlscore.scorecard.options import Choice, Limits
from sqlscore.scorecard.passes import Passes
from sqlscore.scorecard.screening import figures
from sqlscore.scorecard.selection import Selection
from sqlscore.scorecard.woe_design import binned_rows

if TYPE_CHECKING:
    import pandas as pd

_FIRST = ("feature", "missing_share", "mode_share", "iv", "gini", "ks", "keep", "reason")
_TESTS = ("ad", "blend", "chi2", "df", "p_value", "contingency")


@analysis
@takes(Choice, BinOptions, Limits)
def screen(
    table: Source,
    *,
    target: str,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    derive: Mapping[str, str] | None = None,
    features: Names | None = None,
    exclude: Names | None = None,
    categorical: Names | None = None,
    special: Special | None = None,
    cuts: Cuts | None = None,
    groups: Groups | None = None,
    trend: Trends = BinOptions.trend,
    min_share: float | None = None,
    max_bins: int = BinOptions.max_bins,
    find_codes: bool = BinOptions.find_codes,
    max_missing: float | None = None,
    max_mode: float | None = None,
    min_iv: float = Limits.min_iv,
    max_correlation: float = Limits.max_correlation,
    max_vif: float = Limits.max_vif,
    max_candidates: int = Limits.max_candidates,
    correlations: bool = False,
    exact: bool = False,
    max_cells: int = Limits.max_cells,
) -> Table:
    """Each column's strength and redundancy, with keep or drop and why. The strongest come first.

    IV and Gini are those of the best bins. A number's KS and Anderson–Darling distance (`ad`) are over its
    values, and `blend` is 0.4 · KS + 0.6 · AD. Correlations, VIF and the condition index are of the WoE.

    Args:
        derive: new features, each a SQL expression of the row, such as dti=debt / income.
        features: the columns to screen; all unless given.
        max_missing: drop a column with a higher share of missing values, such as 0.3.
        max_mode: drop a column with a higher share of the rows in one value, such as 0.9.
        correlations: give the matrix of correlations instead, for the columns that are strong enough.
        exact: above 250,000 rows too, take KS, AD and the mode's share over each distinct value. It is slow.

    Example:
        sqlscore screen loans.csv --target bad --exclude id --max-missing 0.3 --max-mode 0.9
    """
    options = BinOptions(
        categorical,
        special,
        cuts,
        groups,
        trend,
        min_share=min_share,
        max_bins=max_bins,
        find_codes=find_codes,
    )
    limits = Limits(min_iv, max_correlation, max_vif, max_candidates, max_cells)
    check_share("max_missing", max_missing, zero=True, one=True)
    check_share("max_mode", max_mode, zero=True, one=True)
    source, _ = derive_features(as_table(table), derive, target)
    sample = Sample.read(source, TargetOptions(target, bad, weight, sampling_weights, ignore))
    binned = bin_features(sample, options, features, exclude)
    if shortage := sample.totals.shortage:
        note(f"The figures are uncertain, since {shortage}.", "few_bads", "warning")
    binned.note_codes(binned.codes)
    reasons = {each.feature: each.reason for each in binned.left_out if each.code != EXCLUDED.code}
    columns = source.select([*(each.name for each in binned.features), *reasons])
    if not columns:
        raise SqlscoreError("There is no column to screen besides the target. Exclude fewer, or add some.")
    reasons |= _mostly_one_thing(sample, binned, max_missing, max_mode)
    rest = replace(binned, features=[each for each in binned.features if each.name not in reasons])
    strong, weak = candidates(rest, (), limits)
    reasons |= {each.feature: each.reason for each in weak}
    if correlations and not strong:
        raise SqlscoreError("No column is strong enough to correlate. Lower min_iv, or screen them first.")
    if correlations:
        return figures.correlation_table(sample, strong)
    redundant, beside = _beside_each_other(sample, binned, strong, limits)
    binnings = {each.name: each.binning for each in binned.features}
    rules, steps = [binned.rules[name] for name in binnings], {} if exact else _steps(sample, binned)
    query = figures.figures_query(sample, columns, binnings, rules, steps)
    return Table(source.db, query, finish=partial(_finished, reasons=reasons | redundant, beside=beside))


def _steps(sample: Sample, binned: Binned) -> dict[str, float]:
    """Sorting each distinct value of a large table would cost several fits."""
    profiles = binned.profiles if sample.outcome.rows > figures.EXACT_UP_TO else {}
    found = {name: figures.pooling_step(each.cells, sample.totals.rows) for name, each in profiles.items()}
    whole = {name for name, each in profiles.items() if each.rules.column.kind == "integer"}
    steps = {name: step for name, step in found.items() if step and (step > 1 or name not in whole)}
    if steps:
        note(
            f"The values of {listing(steps, 3)} are pooled in fine steps, so their ks, ad and mode_share are "
            f"good to about {figures.STEP_SHARE:g}. exact=True (--exact) sorts every value, and is slower.",
            "pooled_values",
        )
    return steps


def _mostly_one_thing(
    sample: Sample, binned: Binned, max_missing: float | None, max_mode: float | None
) -> dict[str, str]:
    found, rows = {}, sample.totals.rows
    # A value's rows are all in one bin, so only a column with so large a bin need be counted.
    crowded = {
        f.name: f.binning for f in binned.features if max_mode is not None and max(f.rows) > max_mode * rows
    }
    if crowded and max_mode is not None:
        query = figures.figures_query(sample, sample.table.select(list(crowded)), crowded, (), {})
        for name, _, share, *_ in sample.table.db.fetch(query):
            if round(share, 9) > max_mode:
                found[name] = f"{share:.1%} of its rows have one value, and max_mode is {max_mode:g}"
    for feature in binned.features:
        if max_missing is not None and round(share := feature.rows[0] / rows, 9) > max_missing:
            found[feature.name] = f"{share:.1%} of its values are missing, and max_missing is {max_missing:g}"
    return found


def _beside_each_other(
    sample: Sample, binned: Binned, strong: Sequence[Feature], limits: Limits
) -> tuple[dict[str, str], dict[str, Any]]:
    """The reasons of the redundant features, and the collinearity of each."""
    if not strong:
        return {}, {}
    with binned_rows(sample, strong, get_link("logit"), limits.max_cells) as rows:
        selection = Selection(Passes(rows.design), strong, binned, ())
    kept = selection.distinct(limits)
    beside = figures.collinearity([each.name for each in strong], selection.correlation, kept)
    if (index := beside[strong[kept[-1]].name][1]) > figures.WORRYING_CONDITION:
        note(
            f"The kept features have a condition index of {index:.1f}. Under 10 is fine; "
            "lower max_vif to drop those that repeat the others.",
            "collinear",
            "warning",
        )
    return {each.feature: each.reason for each in selection.left_out}, beside


def _finished(fetched: pd.DataFrame, reasons: Mapping[str, str], beside: Mapping[str, Any]) -> pd.DataFrame:
    import pandas as pd
    from scipy.special import chdtrc

    names = fetched["feature"]
    found = fetched.astype(dict.fromkeys(fetched.columns[1:], float))
    found["keep"] = [name not in reasons for name in names]
    found["reason"] = [
        reasons.get(name) or _strength(iv) for name, iv in zip(names, found["iv"], strict=True)
    ]
    found["p_value"] = chdtrc(found["df"].where(found["df"] > 0), found["chi2"])
    found["df"] = found["df"].astype("Int64")
    rows = [beside.get(name, (float("nan"),) * 3 + (None,)) for name in names]
    found = found.join(pd.DataFrame(rows, columns=list(figures.COLLINEARITY), index=found.index))
    order = (
        found.assign(iv=found["iv"].round(9)).sort_values(["iv", "feature"], ascending=[False, True]).index
    )
    return found.loc[order, [*_FIRST, *_TESTS, *figures.COLLINEARITY]].reset_index(drop=True)


def _strength(iv: float) -> str:
    if iv > SUSPICIOUS_IV:
        return "its IV is suspiciously high: check that it was known before the outcome"
    return (
        f"its IV is {'useless' if iv < 0.02 else 'weak' if iv < 0.1 else 'medium' if iv < 0.3 else 'strong'}"
    )
