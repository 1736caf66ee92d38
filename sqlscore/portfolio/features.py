"""Behaviour features from a panel, alone for scoring or beside their labels for modelling."""

from collections.abc import Mapping, Sequence
from typing import get_args

from sqlglot import exp

from sqlscore.database import Column, Names, Source, Table, as_list, as_tables, keeps_notes
from sqlscore.errors import SqlscoreError, check_count, check_number, one_of, suggestion
from sqlscore.notes import note
from sqlscore.options import checked, takes
from sqlscore.portfolio.arrears import Arrears, read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.measures import Measure, Statistic, features_of
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import (
    Months,
    Panel,
    observation_months,
    read_panel,
    refuse_clashes,
)
from sqlscore.sql import Node, Query, Value, template

# Up to this many observation months, a join and a GROUP BY are faster than sliding frames.
_FEW_MONTHS = 3


@checked
@keeps_notes
@takes(PanelOptions)
def behaviour(
    table: Source,
    *,
    id: str,
    period: str,
    measures: Names | None = None,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    months_in_arrears: str | None = None,
    windows: Sequence[int] = (3, 6, 12),
    statistics: Sequence[Statistic] = ("now", "max", "mean", "sum", "months_above", "months_since", "ratio"),
    above: Mapping[str, float | Sequence[float]] | None = None,
    at: Months | None = None,
    labels: Source | None = None,
    keep: Names | None = None,
) -> Table:
    """Features of each account from its last months, such as `dpd_max_6m`.

    A window is calendar months up to and including the observation month, and nothing later touches a
    feature. With `labels`, the result is a modelling table: the id, the period, `bad` and the features of
    the goods and bads. With neither `labels` nor `at` it holds the table's last month, whenever the query
    runs, ready to be scored.

    Args:
        measures: the columns of numbers to make features of.
        months_in_arrears: a column of months past due. It gives the measure dpd, at 30 days each.
        dpd: the column of days past due, as one more measure.
        state: a column of arrears states. It gives the measure dpd with `days`, or `arrears` (the place
            in the order, from 0) with `order`; and `owing` (1 or 0) with `owes_nothing`.
        windows: the lengths of the windows, in months.
        statistics: any of now, max, min, mean, sum, count, months_above, months_since, ratio and log.
        above: gives each measure its thresholds for months_above and months_since, as in dpd=0,29, or else 0.
        at: the observation months: a list, a range such as 2023-01..2023-12, `all` or `last`.
        labels: the result of `label`, or any table with the id, the period and `bad`.
        keep: columns to carry along as they are in the observation month, such as a segment.

    Example:
        sqlscore behaviour payments.csv --id id --period month --measures dpd,balance --labels labels.csv
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    lengths = sorted({check_count("Each window", each) for each in as_list(windows)})
    for statistic in as_list(statistics):
        one_of("A statistic", statistic, get_args(Statistic))
    if at is not None and labels is not None:
        raise SqlscoreError("Give at= or labels=, not both: the labels already name their months.")
    table, *labelled = as_tables(table, *([] if labels is None else [labels]))
    arrears = None if state is None and months_in_arrears is None else read_arrears(table, options)
    panel = read_history(table, options)
    inputs = _measures(panel, [*as_list(dpd), *as_list(measures)], arrears, above or {})
    wanted = [each for each in get_args(Statistic) if each in as_list(statistics) and lengths]
    features = [each for x in inputs for statistic in wanted for each in features_of(x, statistic, lengths)]
    if not features:
        raise SqlscoreError(
            "That makes no feature. Give a window and a statistic; a ratio needs two windows."
        )
    kept = _kept(panel, keep)
    names = [each.name for each in (panel.id, panel.period.column, *kept)]
    refuse_clashes(names, [*(each.name for each in features), *(["bad"] if labelled else [])])
    if labelled:
        outcomes, months, observed = _read_labels(panel, labelled[0])
    else:
        outcomes, (months, observed) = None, panel.observations("last" if at is None else at)
    if panel.step > 1 and {"sum", "count", "months_above"} & set(wanted):
        note(
            f"Sums and counts of months are over rows, of which there is one in {panel.step} months.",
            "counts_rows",
        )
    _note_short_history(panel, months, lengths[-1])
    totals = list(dict.fromkeys(total for feature in features for total in feature.totals))
    return table.derive(
        "portfolio/behaviour",
        panel=panel,
        measures=inputs,
        marks=list(
            dict.fromkeys((t.measure, t.threshold, t.input) for t in totals if t.threshold is not None)
        ),
        totals=totals,
        features=features,
        keep=kept,
        longest=lengths[-1],
        observation_months=observed,
        many_months=len(months) > _FEW_MONTHS,
        outcomes=outcomes,
    )


def _measures(
    panel: Panel,
    names: list[str],
    arrears: Arrears | None,
    above: Mapping[str, float | Sequence[float]],
) -> list[Measure]:
    found: list[tuple[str, Node, bool]] = []  # each one's name and value, and whether it is whole
    if arrears:
        name = "dpd" if arrears.in_days else "arrears"
        is_whole = (
            arrears.column.kind == "integer"
            if arrears.days
            else not any(x % 1 for x in arrears.severity.values())
        )
        found.append((name, exp.cast(arrears.row_severity, "DOUBLE"), is_whole))
        found += [("owing", exp.cast(arrears.owing, "DOUBLE"), True)] if arrears.owing else []
    for each in panel.table.select(names):
        found.append((each.name, panel.measure(each.name, "measure"), each.kind in ("integer", "boolean")))
    if not found:
        raise SqlscoreError("Name the columns to make features of, with measures= (--measures) or state=.")
    known = [name for name, _, _ in found]
    thresholds = {}
    for name, given in above.items():
        if str(name).casefold() not in map(str.casefold, known):
            raise SqlscoreError(f"above names {name!r}, which is no measure. {suggestion(str(name), known)}")
        limits = {float(check_number(f"Each threshold of {name!r}", each)) for each in as_list(given)}
        thresholds[str(name).casefold()] = tuple(sorted(limits))
    return [
        Measure(name, number, node, is_whole, thresholds.get(name.casefold(), (0.0,)))
        for number, (name, node, is_whole) in enumerate(found, 1)
    ]


def _kept(panel: Panel, keep: Names | None) -> list[Column]:
    kept = [each for each in panel.table.select(keep) if each not in (panel.id, panel.period.column)]
    for each in kept:
        if each.kind == "other":
            raise SqlscoreError(f"Cannot keep {each.name!r}. Cast it to text or a number in a query.")
    return kept


def _read_labels(panel: Panel, table: Table) -> tuple[Query, list[int], Query]:
    """The goods and bads, and their months. Each must have its row in the panel."""
    if table.db is not panel.table.db:
        raise SqlscoreError(
            "The labels and the panel must be in one database. Open both from one connection."
        )
    bad = table.column("bad")
    labels = read_panel(table, panel.id.name, panel.period.column.name, subject="The table of labels")
    if (labels.id.is_number, labels.period.is_counter) != (panel.id.is_number, panel.period.is_counter):
        raise SqlscoreError(
            f"The labels do not write their id and period as the panel does: {labels.id.kind} ids from "
            f"{labels.period.span}, against {panel.id.kind} ids from {panel.period.span}. Cast one side."
        )
    outcomes = template("portfolio/outcomes", source=table, labels=labels, bad=bad)
    rows = panel.table.fetch("portfolio/check_outcomes", panel=panel, outcomes=outcomes)
    if not rows:
        raise SqlscoreError("The labels hold no good and no bad. See which rules took the rows, in `label`.")
    if unmatched := [row for row in rows if row[2]]:
        raise SqlscoreError(
            f"{sum(row[2] for row in unmatched):,} labels have no row in the panel, such as {panel.id.name} "
            f"{unmatched[0][3]!r} in {labels.period.show(int(unmatched[0][0]))}. Label the same panel."
        )
    note(
        f"The table holds the {sum(row[1] for row in rows):,} goods and bads, and no other labels. "
        f"{panel.id.name!r} and {panel.period.column.name!r} are no features: exclude them from a fit.",
        "modelling_table",
    )
    months = observation_months(table.filter(exp.not_(bad.missing)), labels.period)
    return outcomes, [int(row[0]) for row in rows], months


def _note_short_history(panel: Panel, months: list[int], longest: int) -> None:
    period = panel.period
    if early := [month for month in months if month - longest + panel.step < period.first]:
        note(
            f"The {longest}-month window begins before the table does in {len(early):,} of the observation "
            f"months, up to {period.show(early[-1])}. Their features cover only the months from "
            f"{period.show(period.first)}.",
            "short_history",
        )
