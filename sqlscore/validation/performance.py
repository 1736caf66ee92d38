"""The performance table: goods and bads by band of a score."""

from collections.abc import Sequence

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table
from sqlscore.database.coding import Values
from sqlscore.errors import check_count, listing
from sqlscore.notes import note
from sqlscore.sql import Query
from sqlscore.validation.discrimination import note_direction
from sqlscore.validation.options import rising_numbers
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Scored, read_scored

MOST_BANDS = 1000
RESULTS = (
    *("band", "rows", "goods", "bads", "bad_rate", "ks", "min_score", "max_score", "mean_score", "mean_pd"),
    *("share", "good_share", "bad_share", "in_order"),
    *(
        f"{end}_{each}"
        for end in ("best", "worst")
        for each in ("share", "good_share", "bad_share", "bad_rate")
    ),
)


@analysis
def bands(
    table: Source,
    *,
    target: str,
    score: str | None = None,
    pd: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    by: Names | None = None,
    quantiles: int = 10,
    edges: Sequence[float] | None = None,
) -> Table:
    """The performance table: rows, bad rates and cumulative shares by band of a score, best band first.

    The `best_` columns add up from the best band down to this one, and the `worst_` ones from the worst up.

    Args:
        pd: a column where higher is riskier. It adds each band's mean pd, and ranks if there is no score.
        quantiles: how many bands of equal size to make. Tied scores stay together, so there may be fewer.
        edges: cut at these scores instead. A score on an edge is in the range above it.

    Example:
        sqlscore bands scored.csv --target bad --score score --edges 500,550,600
    """
    table, quantiles = as_table(table), check_count("quantiles", quantiles, 1, MOST_BANDS)
    given = [] if edges is None else rising_numbers("edges", edges)
    scored = read_scored(table, TargetOptions(target, bad, weight, ignore=ignore), score, pd, by, RESULTS)
    scored.survey("their KS is empty", "their bands have no mean pd")
    note_direction(scored)
    query = scored.query("validation/bands", band_counts=band_counts(scored, quantiles, given))
    found = table.db.fetch_frame(query)
    if reversals := sorted({int(band) for band in found["band"][found["in_order"] == 0]}):
        which = f"band {reversals[0]} has" if len(reversals) == 1 else f"bands {listing(reversals)} have"
        where = " in some groups" if scored.by else ""
        text = f"Risk is out of order{where}: {which} a lower bad rate than the better band before."
        note(text, "bands_out_of_order", column=scored.score.column.name)
    return Fetched(table.db, query, found)


def band_counts(scored: Scored, quantiles: int, edges: Sequence[float] = ()) -> Query:
    best_first = [scored.score.threshold(edge) for edge in sorted(edges, reverse=not scored.score.is_risk)]
    counts = scored.counts if edges else scored.running
    return scored.query(
        "validation/band_counts", running_counts=counts, edges=best_first, quantiles=quantiles
    )
