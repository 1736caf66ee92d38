"""Who changes sides when one score replaces another."""

from sqlscore.database import (
    Names,
    Source,
    Table,
    TargetOptions,
    analysis,
    as_table,
    read_grouping,
    read_weight,
)
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, check_number, check_share
from sqlscore.validation.discrimination import note_direction
from sqlscore.validation.scores import Scored, read_known, read_score

RESULTS = ("swap", "rows", "share", "goods", "bads", "no_outcome", "bad_rate", "old_cutoff", "cutoff")


@analysis
def swap_set(
    table: Source,
    *,
    score: str | None = None,
    pd: str | None = None,
    old_score: str | None = None,
    old_pd: str | None = None,
    cutoff: float | None = None,
    old_cutoff: float | None = None,
    approval_rate: float | None = None,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """Who a new score approves that the old one declined (swap in), and the reverse (swap out).

    Rows with no outcome are counted in their set, and left out of its bad rate.

    Args:
        score: the new score, where higher is safer.
        pd: the new score, where higher is riskier.
        old_score: the old score, where higher is safer.
        old_pd: the old score, where higher is riskier.
        cutoff: the new score's cut-off. Unless given, it approves as many as the old one.
        old_cutoff: the old score's cut-off.
        approval_rate: a score with no cut-off takes the strictest that approves this share.
        target: the column that says who went bad, for each set's bad rate.

    Example:
        sqlscore swap-set scored.csv --score score --old-score bureau --old-cutoff 620 --target bad
    """
    table = as_table(table)
    new = read_score(table, score, pd)
    if (old_score is None) == (old_pd is None):
        raise SqlscoreError("Name the old score with one of old_score= (--old-score) and old_pd= (--old-pd).")
    old = read_score(table, old_score, old_pd)
    if old_cutoff is None and approval_rate is None:
        raise SqlscoreError("Give old_cutoff= (--old-cutoff), or approval_rate= (--approval-rate) for both.")
    if None not in (cutoff, old_cutoff, approval_rate):
        raise SqlscoreError("Both scores have a cut-off, so approval_rate has no use. Leave one of them out.")
    cutoff = None if cutoff is None else check_number("cutoff", cutoff)
    old_cutoff = None if old_cutoff is None else check_number("old_cutoff", old_cutoff)
    check_share("approval_rate", approval_rate, one=True)
    groups = read_grouping(table, by, RESULTS)
    rest = "The bad rates are of the rest."
    outcome = None if target is None else read_known(table, TargetOptions(target, bad, ignore=ignore), rest)
    weights = None if weight is None else read_weight(table, weight)
    scored = Scored(table, new, groups, outcome, weights, other=old, known_only=False)
    scored.survey()
    note_direction(scored)
    limits = {"new_cutoff": cutoff, "old_cutoff": old_cutoff, "approval_rate": approval_rate}
    return Table(table.db, scored.query("validation/swap_set", scored_rows=scored.rows, **limits))
