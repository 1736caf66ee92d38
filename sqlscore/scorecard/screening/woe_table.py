"""The WoE table."""

from collections.abc import Mapping

from sqlscore.binning.features import EXCLUDED, bin_features
from sqlscore.binning.left_out import listed_reasons
from sqlscore.binning.rules import BinOptions, Cuts, Groups, Special, Trends
from sqlscore.binning.sample import Sample
from sqlscore.database import Names, Source, Table, analysis, as_list, as_table
from sqlscore.database.coding import Values
from sqlscore.database.grouping import read_grouping
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError
from sqlscore.model.derived import derive_features
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.sql import literal_rows, template

_COLUMNS = ("feature", "bin", "rows", "goods", "bads", "bad_rate", "woe", "iv", "feature_iv", "flag")


@analysis
@takes(BinOptions)
def woe(
    table: Source,
    *,
    target: str,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    by: Names | None = None,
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
) -> Table:
    """The best bins of each feature, with their weight of evidence and information value.

    WoE is ln(share of bads / share of goods), so higher is riskier.

    Args:
        by: columns to group by. The bins are found on all rows, and counted in each group.
        derive: new features, each a SQL expression of the row, such as dti=debt / income.
        features: the columns to bin; all that are usable unless given.
        exclude: columns to leave out.

    Example:
        sqlscore woe loans.csv --target bad --features age,income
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
    source, _ = derive_features(as_table(table), derive, target)
    grouping = read_grouping(source, by, _COLUMNS)
    sample = Sample.read(source, TargetOptions(target, bad, weight, sampling_weights, ignore))
    binned = bin_features(sample, options, features, [*as_list(exclude), *grouping.names])
    unasked = [each for each in binned.left_out if each.code != EXCLUDED.code]
    for each in unasked:
        note(f"{each.feature!r} is left out: {each.reason}.", "left_out", column=each.feature)
    if not binned.features:
        raise SqlscoreError(f"No column can be binned.{listed_reasons(unasked)}")
    for name, evidence in binned.leaks.items():
        note(f"Check {name!r}: {evidence}.", "likely_leak", "serious", name)
    if shortage := sample.totals.shortage:
        note(f"The bins are few and uncertain, since {shortage}.", "few_bads", "warning")
    binned.note_codes(binned.codes)
    binnings = [feature.binning for feature in binned.features]
    labels = [
        (f, b, binning.feature, each.label, int(each.role not in ("missing", "unseen")))
        for f, binning in enumerate(binnings, 1)
        for b, each in enumerate(binning.bins, 1)
    ]
    numbers = [binning.number(source.column(binning.feature)) for binning in binnings]
    query = template(
        "scorecard/screening/woe",
        stacked=sample.stacked(numbers, grouping.carried),
        bins=literal_rows(["feature_number", "bin_number", "feature", "bin", "even_if_empty"], labels),
        by=grouping,
        weighted=sample.weighted,
        half_row=sample.totals.row / 2,
    )
    return Table(source.db, query)
