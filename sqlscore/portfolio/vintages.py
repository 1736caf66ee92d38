"""Vintage curves, and the performance window that they suggest."""

from collections.abc import Mapping, Sequence
from typing import Literal

from sqlscore.database import Names, Source, Table, analysis, as_table, read_weight
from sqlscore.database.grouping import read_grouping
from sqlscore.database.periods import Period, read_period
from sqlscore.errors import SqlscoreError, one_of
from sqlscore.notes import Note, repeat
from sqlscore.options import takes
from sqlscore.portfolio.arrears import read_arrears
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Panel, read_history
from sqlscore.sql import Query, Value, literal_rows, template

_COHORT_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_OLDEST = 999  # the template counts months on book with three digits
_RESULTS = ("cohort", "months_on_book", "accounts", "bads", "bad_rate", "weight")
_POOLED = ("pooled_bad_rate", "suggested_window")


@analysis
@takes(PanelOptions)
def vintage(
    table: Source,
    *,
    id: str,
    period: str,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    bad_from: Value = 60,
    opened: str | None = None,
    cohort: Literal["month", "quarter", "year"] = "month",
    flat: float = 0.25,
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """The share of each cohort that has ever been bad, by months on book.

    The opening month is month 0. Accounts that close stay in their cohort, and a month that the whole
    cohort has not yet lived through is absent. `pooled_bad_rate` is the curve of all cohorts together,
    and `suggested_window` the month where it flattens, if it does.

    Args:
        bad_from: the days past due at which bad begins; with `order`, the state.
        opened: the column of opening dates. Without it, an account opens in the first month seen.
        cohort: month, quarter or year.
        flat: the curve has flattened when three months add under this share of what its steepest three did.
        weight: a column such as the amount lent, to take rates by. It is read in the account's first row.
        by: columns to group by, read in the account's first row.

    Example:
        sqlscore vintage payments.csv --id id --period month --dpd dpd --opened opened --cohort quarter
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing)
    one_of("cohort", cohort, _COHORT_MONTHS)
    if not 0 < flat < 1:
        raise SqlscoreError(f"flat must be between 0 and 1, such as 0.25, not {flat}.")
    table = as_table(table)
    arrears = read_arrears(table, options)
    panel = read_history(table, options)
    if panel.period.last - panel.period.first >= _OLDEST:
        raise SqlscoreError(
            f"{period!r} runs from {panel.period.span}, over {_OLDEST} months. Check its values."
        )
    groups = read_grouping(table, by, _RESULTS + _POOLED, panel.period)
    openings = template(
        "portfolio/openings",
        source=table,
        panel=panel,
        severity=arrears.row_severity,
        bad_from=arrears.threshold(bad_from, "bad_from"),
        opened=None if opened is None else _read_opened(panel, opened),
        weight=read_weight(table, weight),
        by=groups,
    )
    _check_openings(panel, openings, opened)
    return table.derive(
        "portfolio/vintage",
        openings=openings,
        digits=literal_rows(["digit"], [[digit] for digit in range(10)]),
        period=panel.period,
        months=_COHORT_MONTHS[cohort],
        flat=float(flat),
        weighted=weight is not None,
        by=groups,
    )


def _read_opened(panel: Panel, name: str) -> Period:
    opened = read_period(panel.table, name, role="opening date", allow_missing=True)
    if opened.is_counter != panel.period.is_counter:
        raise SqlscoreError(
            f"{name!r} runs from {opened.span}, and {panel.period.column.name!r} from {panel.period.span}. "
            "Both must be calendar months, or both count months from the same start."
        )
    return opened


def _check_openings(panel: Panel, openings: Query, opened: str | None) -> None:
    check = template(
        "portfolio/check_openings", openings=openings, dated=bool(opened), first=panel.period.first
    )
    found = {
        doubt: (f"{int(count):,} accounts", f", such as {panel.id.name} {example!r},")
        for doubt, count, example in panel.table.db.fetch(check)
    }
    start = panel.period.show(panel.period.first)
    refusals = {
        "several": f"have more than one month in {opened!r}. Give each one.",
        "seen_before": f"have rows before their month in {opened!r}. Correct the opening dates, or leave "
        "those rows out with a condition.",
    }
    for doubt in sorted(refusals.keys() & found, reverse=True):
        raise SqlscoreError(f"{''.join(found[doubt])} {refusals[doubt]}")
    if opened and "none" not in found:
        raise SqlscoreError(
            f"Every account opened before the table begins in {start}, so none has its early months. "
            "Use a longer history."
        )
    remarks = {
        "no_opening_date": f"have no value in {opened!r}, and are left out.",
        "already_open": f"are left out: they opened before {start}, so their early months are unknown.",
        "there_at_start": f"are there in the table's first month, {start}, and count as opened then. If they "
        "are older, give the opening date with opened= (--opened).",
    }
    for doubt in filter(found.__contains__, remarks):
        (accounts, example), text = found[doubt], remarks[doubt]
        repeat(Note(f"{accounts} {text}", doubt, column=opened).with_example(f"{accounts}{example} {text}"))
