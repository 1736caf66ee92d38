"""The commands for payment history. Those whose results have two axes print as matrices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING

from sqlscore import portfolio
from sqlscore.cli.analyses import analysis_command
from sqlscore.cli.terminal import print_rows, say

if TYPE_CHECKING:
    import pandas as pd

_MOST_AGES = 13


def command(name: str) -> Callable[..., None]:
    shows = {
        "roll_rates": show_roll_rates,
        "migration": show_migration,
        "forecast": show_forecast,
        "vintage": show_vintage,
        "materiality": show_materiality,
    }
    return analysis_command(getattr(portfolio, name), shows.get(name))


def show_roll_rates(frame: pd.DataFrame) -> None:
    for cells in _groups(frame, "from_state"):
        header, rows = _matrix(cells)
        if "zone" not in cells:
            print_rows(header, rows)
            continue
        firsts = cells.drop_duplicates("from_state")
        for row, rate, zone in zip(rows, firsts.advance_rate, firsts.zone, strict=True):
            row += [_percent(rate), zone if isinstance(zone, str) else ""]
        print_rows([*header, "advance", "zone"], rows)
        found = cells.suggested_bad_from.dropna().tolist()
        if not found:
            print("No state is in the red zone. Try a longer --horizon.")
        elif isinstance(found[0], str):
            print(f"Bad begins at the first red state: {found[0]!r}.")
        else:
            print(f"Bad begins at the first red state: {found[0]:g} days past due.")


def show_migration(frame: pd.DataFrame) -> None:
    for cells in _groups(frame, "from_grade"):
        print_rows(*_matrix(cells, "from_grade", "to_grade"))
        widths = [cells[side].iloc[0] for side in ("upper_bandwidth", "lower_bandwidth")]
        upper, lower = ("none" if width is None or math.isnan(width) else f"{width:.4f}" for width in widths)
        print(f"Bandwidth: {upper} above the diagonal (to a worse grade), and {lower} below it.")


def show_forecast(frame: pd.DataFrame) -> None:
    for cells in _groups(frame, "month"):
        months, back_test = [row for _, row in cells.groupby("month")], "actual" in cells
        states = _merged([list(row.state) for row in months])
        first, last = (row.set_index("state").reindex(states) for row in (months[0], months[-1]))
        rows = [["start", *map(_amount, first.start_amount), *[""] * back_test]]
        for row in months:
            actual = [_amount(row.actual[row.is_loss == 1].sum(min_count=1))] if back_test else []
            amounts = row.set_index("state").amount.reindex(states)
            rows.append([str(row.period.iloc[0]), *map(_amount, amounts), *actual])
        rows.append(["% to be lost", *map(_percent, last.chance_of_loss), *[""] * back_test])
        print_rows(["month", *states, *["actual loss"] * back_test], rows)


def show_vintage(frame: pd.DataFrame) -> None:
    oldest = int(frame.months_on_book.max()) if len(frame) else 0
    step = next((each for each in (1, 2, 3, 6, 12) if oldest // each < _MOST_AGES), 24)
    for cells in _groups(frame, "cohort"):
        ages = range(0, int(cells.months_on_book.max()) + 1, step)
        rows = []
        for cohort, row in cells.groupby("cohort", sort=False):
            rates = dict(zip(row.months_on_book, row.bad_rate, strict=True))
            rows.append([str(cohort), int(row.accounts.iloc[0]), *(_percent(rates.get(age)) for age in ages)])
        pooled = dict(zip(cells.months_on_book, cells.pooled_bad_rate, strict=True))
        accounts = int(cells.accounts[cells.months_on_book == 0].sum())
        rows.append(["pooled", accounts, *(_percent(pooled[age]) for age in ages)])
        print_rows(["ever bad by month, %", "accounts", *map(str, ages)], rows)
        if found := cells.suggested_window.dropna().tolist():
            print(f"The pooled curve flattens at month {found[0]:g}, which suggests the performance window.")
        else:
            print("The pooled curve has not flattened, so it suggests no performance window.")
    if step > 1:
        say(f"One month in {step} is shown. For all of them use --format csv or --out.")


def show_materiality(frame: pd.DataFrame) -> None:
    bands = [cells for _, cells in frame.groupby("band")]
    states = _merged([list(cells.state) for cells in bands])
    rows = []
    for cells in bands:
        shares, first = dict(zip(cells.state, cells.overdue_share, strict=True)), cells.iloc[0]
        band = [first.overdue_from, first.overdue_to, int(cells.accounts.sum())]
        rows.append([*band, *map(_percent, [first.band_overdue_share, *map(shares.get, states)])])
    print("Overdue as a % of the debt, by mean amount overdue and worst state in the window:")
    print_rows(["overdue from", "to", "accounts", "all", *states], rows)


def _matrix(
    cells: pd.DataFrame, start: str = "from_state", end: str = "to_state"
) -> tuple[list[str], list[list[object]]]:
    """The header and the rows of a matrix of shares."""
    starts = {str(name): row for name, row in cells.groupby(start, sort=False)}
    ends = _merged([list(starts), *(list(row[end]) for row in starts.values())])
    rows: list[list[object]] = []
    for name, row in starts.items():
        shares = dict(zip(row[end], row.share, strict=True))
        rows.append([name, int(row.accounts.sum()), *(_percent(shares.get(each)) for each in ends)])
    return ["from \\ to, %", "accounts", *ends], rows


def _groups(frame: pd.DataFrame, first_result: str) -> Iterator[pd.DataFrame]:
    """The rows of each `by` group, under its heading."""
    by = list(frame.columns[: list(frame.columns).index(first_result)])
    if not by:
        yield from [frame] if len(frame) else []
        return
    for number, (values, cells) in enumerate(frame.groupby(by, sort=False, dropna=False)):
        heading = ", ".join(f"{name} = {str(value)!r}" for name, value in zip(by, values, strict=True))
        print("\n" * bool(number) + heading)
        yield cells


def _merged(rows: list[list[str]]) -> list[str]:
    """All the states, in an order that agrees with each row's."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for row in rows:
        for position, state in enumerate(row):
            sorter.add(state, *row[:position])
    return sorted(sorter.static_order(), key=lambda state: state == "gone")


def _percent(share: float | None) -> str:
    return "" if share is None or math.isnan(share) else f"{100 * share:5.1f}"


def _amount(amount: float) -> str:
    return "" if math.isnan(amount) else f"{amount:,.1f}"
