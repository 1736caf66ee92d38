"""When each account opened, and the accounts for which that is in doubt."""

from collections.abc import Mapping

from sqlscore.database.periods import Period, read_period
from sqlscore.errors import SqlscoreError
from sqlscore.notes import Note, repeat
from sqlscore.portfolio.panel import Panel


def read_openings(panel: Panel, name: str | None, *, with_notes: bool) -> Period | None:
    """The checked column of opening dates. The notes are for a result that does not label the doubts."""
    opened = None if name is None else read_period(panel.table, name, role="opening date", allow_missing=True)
    if opened and opened.is_counter != panel.period.is_counter:
        raise SqlscoreError(
            f"{name!r} runs from {opened.span}, and {panel.period.column.name!r} from {panel.period.span}. "
            "Both must be calendar months, or both count months from the same start."
        )
    if not (opened or with_notes):
        return None
    found = {
        doubt: (f"{int(count):,} accounts", f", such as {panel.id.name} {example!r},")
        for doubt, count, example in panel.table.fetch("portfolio/check_openings", panel=panel, opened=opened)
    }
    refusals = {
        "several": f"have more than one month in {name!r}. Give each one.",
        "seen_before": f"have rows before their month in {name!r}. Correct the opening dates, or leave "
        "those rows out with a condition.",
    }
    for doubt, text in refusals.items():
        if doubt in found:
            raise SqlscoreError(f"{''.join(found[doubt])} {text}")
    if with_notes:
        _note_doubts(found, name, panel.period.show(panel.period.first))
    return opened


def _note_doubts(found: Mapping[str, tuple[str, str]], name: str | None, start: str | int) -> None:
    """`found` has the words for how many accounts have each doubt, and for an example."""
    if name is not None and "none" not in found:
        raise SqlscoreError(
            f"Every account opened before the table begins in {start}, so none has its early months. "
            "Use a longer history."
        )
    remarks = {
        "no_opening_date": f"have no value in {name!r}, and are left out.",
        "already_open": f"are left out: they opened before {start}, so their early months are unknown.",
        "there_at_start": f"are there in the table's first month, {start}, and count as opened then. If they "
        "are older, give the opening date with opened= (--opened).",
    }
    for doubt, text in remarks.items():
        if doubt in found:
            accounts, example = found[doubt]
            repeat(Note(f"{accounts} {text}", doubt, column=name).with_example(f"{accounts}{example} {text}"))
