"""The migration of accounts between grades, and how far they move."""

from collections.abc import Sequence

from sqlscore.database import Names, Source, Table, analysis, as_table, read_weight
from sqlscore.database.grouping import read_grouping
from sqlscore.errors import SqlscoreError, check_count
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.moves import count_moves, read_horizon
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Months, as_word
from sqlscore.portfolio.states import look_up, position, read_states
from sqlscore.sql import Value, column

_RESULTS = ("from_grade", "to_grade", "accounts", "share", "upper_bandwidth", "lower_bandwidth", "weight")


@analysis
@takes(PanelOptions)
def migration(
    table: Source,
    *,
    id: str,
    period: str,
    grade: str,
    order: Sequence[Value] | None = None,
    horizon: int = 12,
    at: Months = "all",
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """How accounts move between grades, with the matrix's bandwidths.

    Each account's grade is set against its grade `horizon` calendar months later, or `gone` if it has no
    row then. A bandwidth is the grades that accounts moved, over the most that they could have:
    `upper_bandwidth` for moves to a worse grade, and `lower_bandwidth` for moves to a better one.

    Args:
        grade: the column of grades.
        order: all the grades of the scale, from best to worst. Numbers rise, unless it is given.
        horizon: how many months later to look.
        at: the months to start from: a list, a range such as 2023-01..2023-12, `all` or `last`.
        weight: a column such as the exposure, to take shares by. It is read in the earlier month.
        by: columns to group by, read in the earlier month. The period gives one matrix a month.

    Example:
        sqlscore migration ratings.csv --id id --period month --grade grade --order A,B,C,D
    """
    table = as_table(table)
    grades = read_states(table, grade, "grade", "If it is a score, band it into grades first.")
    name, scale = grades.column.name, grades.named(order or (), "order")
    if scale:
        grades.check_listed(scale, "order", "Add each grade there, or leave its rows out with a condition.")
    elif grades.column.is_number and grades.rows:
        scale = list(grades.rows)
        text = f"The scale is taken to be the {len(scale)} grades in {name!r}, from {scale[0]}, the best, up."
        note(f"{text} For another, give order= (--order).", "grade_order", column=name)
    else:
        grades.check_listed((), "order", "Give the grades from best to worst, with order= (--order).")
        raise SqlscoreError(f"The grade {name!r} has no value in any row. Name another column.")
    if grades.missing:
        text = f"{name!r} is NULL in {grades.missing:,} rows. They show as missing, in no bandwidth."
        note(text, "missing_grades", column=name)
    panel = read_history(table, PanelOptions(id, period))
    horizon = read_horizon(panel, check_count("horizon", horizon))
    groups = read_grouping(table, by, _RESULTS, panel.period)
    months, observed = panel.observations(at, ahead=horizon)
    chosen = None if as_word(at) == "all" else observed
    if not {month + horizon for month in months} & set(panel.months):
        raise SqlscoreError(
            f"The table has no rows {horizon} months after at={at!r}. Start from another month."
        )
    weights = None if weight is None else read_weight(table, weight)
    ranks = {each: rank for rank, each in enumerate(scale)}
    return table.derive(
        "portfolio/migration",
        moves=count_moves(panel, grades.name, horizon, groups, weights, chosen),
        rank_now=look_up(column("state_now"), ranks),
        rank_later=look_up(column("state_later"), ranks),
        reach=look_up(column("state_now"), {each: max(n, len(scale) - 1 - n) for each, n in ranks.items()}),
        position_now=position("state_now", scale),
        position_later=position("state_later", scale),
        weighted=weight is not None,
        by=groups,
    )
