"""The performance table: goods and bads by band of a score."""

from collections.abc import Sequence

from sqlscore.database import Names, Source, Table, TargetOptions, analysis, as_table, read_grouping
from sqlscore.errors import check_count, listing
from sqlscore.notes import note
from sqlscore.sql import Value
from sqlscore.validation.options import rising_numbers
from sqlscore.validation.results import Fetched
from sqlscore.validation.scores import Scored, read_score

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
    bad: Value | None = None,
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
    table = as_table(table)
    ranking = read_score(table, score, pd)
    quantiles = check_count("quantiles", quantiles, 1, 1000)
    best_first = [] if edges is None else sorted(rising_numbers("edges", edges), reverse=not ranking.is_risk)
    groups = read_grouping(table, by, RESULTS)
    probability = None if pd is None else table.number(pd, "pd")
    outcome = TargetOptions(target, bad, weight).read_target(table)
    scored = Scored(table, outcome, ranking, groups, probability)

    survey = scored.survey()
    scored.note_one_sided(survey, "their KS is empty")
    scored.note_improbable(survey, "their bands have no mean pd")
    query = scored.query(
        "validation/bands",
        running_counts=scored.counts if best_first else scored.running,
        edges=[ranking.threshold(edge) for edge in best_first],
        quantiles=quantiles,
    )
    found = table.db.fetch_frame(query)
    if reversals := sorted({int(band) for band in found["band"][found["in_order"] == 0]}):
        which = f"band {reversals[0]} has" if len(reversals) == 1 else f"bands {listing(reversals)} have"
        where = " in some groups" if groups else ""
        text = f"Risk is out of order{where}: {which} a lower bad rate than the better band before."
        note(text, "bands_out_of_order", column=ranking.column.name)
    return Fetched(table.db, query, found)
