"""A panel as a history: how far apart its rows are, and whether its arrears are in the unit that was said."""

import math
from dataclasses import replace

from sqlscore.database import Table
from sqlscore.errors import listing
from sqlscore.notes import note
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Panel, read_panel
from sqlscore.portfolio.states import look_up
from sqlscore.sql import Node, column

_SPACINGS = (12, 6, 3)
_FEWEST_RISES, _MOSTLY = 3, 0.8


def read_history(table: Table, options: PanelOptions) -> Panel:
    """A panel that should have rows in every month, or in every quarter or the like."""
    panel = read_panel(table, options.id, options.period)
    period, name = panel.period, panel.period.column.name
    shared = math.gcd(*(month - period.first for month in panel.months)) or 1
    skipped = sorted(set(range(period.first, period.last, shared)) - set(panel.months))
    # A month that the whole table lacks is no gap in an account's rows.
    place: Node = column("month_no")
    if skipped:
        place = look_up(place, {month - period.first: n * shared for n, month in enumerate(panel.months)})
    found = table.fetch("portfolio/check_spacing", panel=panel, spacings=_SPACINGS, place=place)
    steps, covered, *off = map(int, found[0])
    step = max([shared, *(months for months, n in zip(_SPACINGS, off, strict=True) if steps and not n)])
    if step > 1:
        staggered = "" if step == shared else ", in months that differ between accounts, so no month has all"
        text = (
            f"An account's rows are {step} months apart{staggered}. Horizons and windows are still in "
            "months, and arrears between two rows are not seen."
        )
        note(text, "spaced_rows", "warning" if staggered else "info", name)
    if step == shared and skipped:
        text = (
            f"No account has a row in {len(skipped):,} of the months from {period.span}: "
            f"{listing(map(period.show, skipped), 4)}. They count as gaps, and not as accounts gone."
        )
        note(text, "skipped_months", "warning", name)
    panel = replace(panel, step=step, gaps=1 - steps * step / covered if covered else 0)
    if (late := options.dpd or options.months_in_arrears) is not None:
        _note_unit(panel, late, in_days=options.dpd is not None)
    return panel


def _note_unit(panel: Panel, name: str, in_days: bool) -> None:
    late = panel.table.column(name)
    if not late.is_number:
        return
    rises, as_months, as_days, worst = panel.table.fetch("portfolio/check_unit", panel=panel, late=late)[0]
    enough = max(_FEWEST_RISES, _MOSTLY * rises)
    way_out = "give it as months_in_arrears= (--months-in-arrears)"
    if in_days and as_months >= enough:
        text = (
            f"{late.name!r} rises by 1 a month, so it looks like months in arrears, and not days: {way_out}."
        )
        note(text, "arrears_unit", "serious", late.name)
    elif in_days and worst and worst <= 12 and rises < _FEWEST_RISES:
        text = f"{late.name!r} is at most {worst:g}. If it counts months in arrears, and not days, {way_out}."
        note(text, "arrears_unit", "warning", late.name)
    elif not in_days and as_days >= enough:
        text = f"{late.name!r} rises by 30 a month, so it looks like days: give it as dpd= (--dpd)."
        note(text, "arrears_unit", "serious", late.name)
