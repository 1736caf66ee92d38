"""Losses to come, from the roll rates."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sqlscore.database import Names, Source, Table, analysis, as_table, read_weight
from sqlscore.database.grouping import Grouping, read_grouping
from sqlscore.database.periods import Month
from sqlscore.errors import SqlscoreError, check_count, listing
from sqlscore.notes import note
from sqlscore.options import takes
from sqlscore.portfolio.arrears import BUCKETS, Arrears, read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.moves import count_moves
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Months, Panel, as_word
from sqlscore.portfolio.states import GONE, MISSING, look_up
from sqlscore.sql import Query, Value, column, literal_rows, template

_RESULTS = ("month", "state", "amount", "actual", "period", "is_loss", "start_amount", "chance_of_loss")
_MOST_MONTHS = 120  # each is a step of the query
_USUAL_DEFAULT = 90
_FEW_GAPS = 0.01


@analysis
@takes(PanelOptions)
def forecast(
    table: Source,
    *,
    id: str,
    period: str,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    months_in_arrears: str | None = None,
    months: int = 12,
    at: Month = "last",
    estimate_from: Months = "all",
    loss_from: Value | None = None,
    buckets: Sequence[int] = BUCKETS,
    weight: str | None = None,
    by: Names | None = None,
) -> Table:
    """The latest amounts by state, rolled forward month by month, with the chance of loss from each state.

    The worst state is the loss, and it and `gone` are never left. Each row has the `amount` in a `state`
    that many months ahead, and the `chance_of_loss` by then for what is in that state at the start.

    Args:
        months: how many months ahead to forecast.
        at: the month to start from. An earlier one is a back-test: no later row touches the forecast, and
            the column `actual` shows what happened.
        estimate_from: the months whose moves to the next month give the roll rates: a list, a range such
            as 2023-01..2023-12, `all` or `last`.
        loss_from: the days past due at which loss begins; with `order`, the state. Unless given, the worst.
        buckets: the first day of each bucket of `dpd`, after the one that starts at 0.
        weight: the balance, to forecast in place of accounts. A move carries the later month's balance, so
            repayment counts.
        by: columns to group by, each group with its own roll rates.

    Example:
        sqlscore forecast payments.csv --id id --period month --dpd dpd --weight balance --at 2023-12
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    months, table = check_count("months", months, most=_MOST_MONTHS), as_table(table)
    arrears, losses = _losses(read_arrears(table, options, buckets), loss_from)
    panel = read_history(table, options)
    groups = read_grouping(table, by, _RESULTS)
    if panel.period.column in groups:
        raise SqlscoreError("by= cannot name the period, since a forecast runs across months.")
    if not (ahead := list(range(panel.step, months + 1, panel.step))):
        raise SqlscoreError(f"The rows are {panel.step} months apart, so months must be that many or more.")
    starts, starting_month = panel.observations(at)
    if len(starts) > 1:
        raise SqlscoreError(
            f"A forecast starts from one month, and at={at!r} names {len(starts)}. Choose one."
        )
    weights, weighted = read_weight(table, weight), weight is not None
    chosen = _estimation_months(panel, estimate_from, starts[0])
    moves = count_moves(
        panel, arrears.name, panel.step, groups, weights if weighted else None, chosen, weighted
    )
    rows = {"source": table, "state": arrears.name, "weight": weights, "by": groups}
    timing = {"period": panel.period, "starting_month": starting_month}
    inputs = template("portfolio/forecast_inputs", moves=moves, weighted=weighted, **rows, **timing)
    _check_moves(table.db.fetch(inputs), arrears, losses, groups, len(ahead), weight)
    if panel.gaps > _FEW_GAPS:
        text = (
            f"Accounts have no row in {panel.gaps:.1%} of the months between their first and last. Each "
            "gap counts as gone, so the loss is too low. Fill the gaps in a query."
        )
        note(text, "gaps_as_gone", "warning", panel.period.column.name)

    months_ahead, loss_flags = literal_rows(["ahead"], zip(ahead)), dict.fromkeys(losses, 1)
    actuals, known = None, _months_known(panel, starts[0], ahead)
    if known:
        is_loss = look_up(column("state_now"), loss_flags, 0)
        back_test = {"start": starts[0], "last": known, "months_ahead": months_ahead, "is_loss": is_loss}
        actuals = template("portfolio/actuals", panel=panel, **rows, **back_test)
    states = [(s, int(s in losses), int(s in (*losses, GONE))) for s in (*arrears.listed, MISSING, GONE)]
    query = template(
        "portfolio/forecast",
        inputs=inputs,
        states=literal_rows(["state_name", "is_loss", "absorbs"], states),
        months=ahead,
        months_ahead=months_ahead,
        actuals=actuals,
        known=known,
        target_month=column("observed") + column("ahead"),
        is_loss=look_up(column("state_then"), loss_flags, 0),
        position=arrears.position_of("state_then"),
        by=groups,
        **timing,
    )
    return Table(table.db, query)


def _losses(arrears: Arrears, loss_from: Value | None) -> tuple[Arrears, list[str]]:
    """The states that are a loss. Buckets of days from there up become one."""
    arrears.check_ranked()
    if reserved := {GONE, MISSING} & set(arrears.listed):
        raise SqlscoreError(f"A forecast adds the state {min(reserved)!r} itself. Do not list it.")
    name, levels = arrears.column.name, list(arrears.severity.values())
    if loss_from is not None:
        first = arrears.threshold(loss_from, "loss_from")
    elif arrears.days:  # many sources stop counting before the last bucket
        first = max(level for level in levels if level <= max(arrears.worst, 0))
    else:
        first = max(levels)
    if not first:
        raise SqlscoreError(f"{name!r} never leaves its first bucket, so there is no loss to forecast.")
    if arrears.days:
        arrears = arrears.in_buckets([*(level for level in levels if level < first), first])
    losses = [state for state, level in arrears.severity.items() if level >= first]
    if loss_from is None:
        is_early = arrears.days and first < min(_USUAL_DEFAULT, max(levels))
        text = (
            f"Loss is {listing(losses)}, the worst in {name!r}. For another, run forecast with loss_from= "
            "(--loss-from)."
        )
        note(text, "loss_state", "warning" if is_early else "info", name)
    return arrears, losses


def _estimation_months(panel: Panel, given: Months, start: int) -> Query | None:
    """The months whose moves count, all of which end by `start`. None is all that the table ever has."""
    period, which = panel.period, as_word(given)
    ends = {month for month in panel.months if month <= start}
    usable = [month for month in panel.months if month + panel.step in ends]
    named = {"all": usable, "last": usable[-1:]}.get(which)
    named = panel.observations(given)[0] if named is None else named
    if not (months := [month for month in named if month in usable]):
        raise SqlscoreError(
            f"No move starts in estimate_from={given!r} and ends by {period.show(start)}, so there are no "
            f"roll rates. {period.column.name!r} runs from {period.span}: name other months, or a later at=."
        )
    first, last = period.show(months[0]), period.show(months[-1] + panel.step)
    unknown = " Later ones were not known at the start." if named[-1] > start else ""
    note(f"The roll rates are from the moves between {first} and {last}.{unknown}", "estimation_months")
    if start == period.last and which in ("all", "last"):
        return None if which == "all" else panel.observations("last", ahead=panel.step)[1]
    return literal_rows(["observed"], zip(months))


def _months_known(panel: Panel, start: int, ahead: Sequence[int]) -> int:
    """How far the table runs on from `start` without a month missing."""
    return next((month - panel.step for month in ahead if start + month not in panel.months), ahead[-1])


def _check_moves(
    cells: Sequence[Sequence[Any]],
    arrears: Arrears,
    losses: list[str],
    by: Grouping,
    steps: int,
    weight: str | None,
) -> None:
    """Refuse a forecast that would reach a state with no rates, and say where the loss is sure to be low."""
    name, absorbing = arrears.column.name, {*losses, GONE}
    reached: defaultdict[tuple[Any, ...], set[str]] = defaultdict(set)
    leads_to: defaultdict[tuple[Any, ...], dict[str, set[str]]] = defaultdict(dict)
    into_loss: Counter[str] = Counter()
    for *group, now, later, moved, arrived, at_start in cells:
        if at_start:
            reached[tuple(group)].add(now)
        elif moved and now not in absorbing:
            leads_to[tuple(group)].setdefault(now, set()).update([later] if arrived else [])
            if later in losses:
                into_loss.update(moved=moved, arrived=arrived)
    for key, states in reached.items():
        for _ in range(steps):
            if stuck := sorted(states - absorbing - set(leads_to[key])):
                where = "".join(
                    f" where {each!r} is {item!r}" for each, item in zip(by.names, key, strict=True)
                )
                raise SqlscoreError(
                    f"The state {stuck[0]!r} of {name!r} has no rows to estimate its roll rates from{where}. "
                    "Estimate from more months, or merge it with another (buckets=, loss_from= or a query)."
                )
            states = states.union(*(leads_to[key][state] for state in states - absorbing))
    if not into_loss:
        text = f"No account moved into {listing(losses)} in those months, so no new loss is forecast."
        note(
            f"{text} Estimate from more months, or run forecast with a lower loss_from= (--loss-from).",
            "no_losses",
            "warning",
            name,
        )
    elif into_loss["arrived"] < into_loss["moved"] / 2:
        text = (
            f"{weight!r} falls by {1 - into_loss['arrived'] / into_loss['moved']:.0%} as accounts move into "
            "loss, and only the rest is counted. If a write-off clears it, give the balance before that."
        )
        note(text, "loss_written_down", "warning", weight)
