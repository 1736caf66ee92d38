"""Who is good or bad, by what happens in the performance window."""

import math
from collections.abc import Mapping, Sequence

from sqlscore.database import Names, Source, Table, as_list, as_table, keeps_notes
from sqlscore.errors import SqlscoreError, check_count, check_number, listing
from sqlscore.notes import note, progress
from sqlscore.options import checked, takes
from sqlscore.portfolio.arrears import Arrears, read_arrears
from sqlscore.portfolio.history import read_history
from sqlscore.portfolio.options import PanelOptions
from sqlscore.portfolio.panel import Months, as_word, refuse_clashes
from sqlscore.portfolio.performance import performance_window, read_amounts
from sqlscore.sql import Node, Value, column

_OUTCOMES = ("bad", "gone", "no_performance", "good", "indeterminate")
LABELS = ("bad_at_observation", "no_history", *_OUTCOMES)
OPENING_LABELS = ("already_open", "too_young", *_OUTCOMES)
_MOST_INDETERMINATE = 0.15


@checked
@keeps_notes
@takes(PanelOptions)
def label(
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
    at: Months = "all",
    opened: str | None = None,
    bad_from: Value = 60,
    late_from: Value | None = None,
    window: int = 12,
    min_history: int = 12,
    min_owing: int | None = None,
    balance: str | None = None,
    overdue: str | None = None,
    materiality: float = 0,
    written_off: Names | None = None,
) -> Table:
    """Mark each account good, bad, indeterminate or excluded, in each observation month or from its opening.

    The result has the id, the period, `label`, and `bad`: 1, 0, or NULL for the rest. The first rule that
    holds wins: bad_at_observation, no_history, bad, gone, no_performance, good, indeterminate. A note
    gives the count that each took. Pass the result to `behaviour` as `labels` for a modelling table.

    With `at="opening"` it is an application target, with one row an account. The first two rules then give
    way to no_opening_date, already_open and too_young, and the period is that of the account's first row.

    Args:
        at: the observation months: a list, a range such as 2023-01..2023-12, or `all` or the `last` of
            those that have a whole window after them; or `opening`, for each account's own first month.
        opened: with `opening`, the column of opening dates. Without it, an account opens in its first row.
        bad_from: the days past due at which bad begins; with `order`, the state.
        late_from: the days, or the state, from which an account is too late to be good. Unless given, any.
        window: the months of performance after the observation month.
        min_history: the months from an account's first row to the observation month, counting both.
        min_owing: the months of the window in which a good must owe something. Unless given, half.
        balance: the column of total debt, which says when an account owes something.
        overdue: the column of the amount overdue.
        materiality: the mean amount overdue in the window up to which arrears do not count.
        written_off: columns that are true, or not 0, when the account is written off or in court.

    Example:
        sqlscore label payments.csv --id id --period month --dpd dpd --at 2023-01..2023-12 --out labels.csv
    """
    options = PanelOptions(id, period, dpd, state, order, days, owes_nothing, months_in_arrears)
    window = check_count("window", window)
    if check_number("materiality", materiality) < 0 or (materiality and overdue is None):
        raise SqlscoreError(
            "materiality is an amount of 0 or more, and needs the column overdue= (--overdue)."
        )
    opening = as_word(at) == "opening"
    if opened is not None and not opening:
        raise SqlscoreError(
            "opened= dates an application target, so it goes with at='opening' (--at opening)."
        )
    table = as_table(table)
    arrears = read_arrears(table, options)
    bad, late = _thresholds(arrears, bad_from, late_from)
    panel = read_history(table, options)
    refuse_clashes([panel.id.name, panel.period.column.name], ["label", "bad"])
    amounts = read_amounts(panel, overdue=overdue, balance=balance)
    if balance is None and arrears.owing:
        amounts["balance"] = arrears.owing
    flags = [panel.measure(name, "write-off flag") for name in as_list(written_off)]
    result = table.derive(
        "portfolio/label",
        performance=performance_window(
            panel, arrears, None if opening else at, window, amounts, flags, opened
        ),
        opening=opening,
        dated=opened is not None,
        panel=panel,
        bad_from=bad,
        late_from=late,
        window=window,
        min_history=check_count("min_history", min_history, least=0),
        min_owing=_min_owing(min_owing, window, "balance" in amounts),
        materiality=float(materiality),
        amounts=amounts,
        written_off=bool(flags),
    )
    _note_skipped(amounts, flags)
    undated = () if opened is None else ("no_opening_date",)
    _note_counts(result, undated + OPENING_LABELS if opening else LABELS)
    return result


def _thresholds(arrears: Arrears, bad_from: Value, late_from: Value | None) -> tuple[float, float]:
    bad = arrears.bad_from(bad_from)
    late = min(1, bad) if late_from is None else arrears.threshold(late_from, "late_from")
    if late > bad:
        raise SqlscoreError(f"late_from ({late_from}) cannot come after bad_from ({bad_from}).")
    if not arrears.days:
        on_time = [state for state in arrears.listed if arrears.severity[state] < late]
        note(f"These states count as up to date: {listing(on_time, 20)}.", "up_to_date_states")
    return bad, late


def _min_owing(given: int | None, window: int, known: bool) -> int:
    if given is None:
        return math.ceil(window / 2)
    if check_count("min_owing", given, least=0) > window:
        raise SqlscoreError(f"min_owing ({given}) cannot be more than the window's {window} months.")
    if given and not known:
        raise SqlscoreError("min_owing needs to know who owes: give balance=, or owes_nothing= with states.")
    return int(given)


def _note_skipped(amounts: Mapping[str, Node], flags: Sequence[Node]) -> None:
    rules = {
        "no_performance (balance= or owes_nothing=)": "balance" in amounts,
        "materiality (overdue=)": "overdue" in amounts,
        "write-offs and court cases (written_off=)": bool(flags),
    }
    if skipped := [rule for rule, used in rules.items() if not used]:
        note(
            f"These rules are skipped, as their columns were not given: {'; '.join(skipped)}.",
            "skipped_rules",
        )


def _note_counts(labels: Table, names: Sequence[str]) -> None:
    progress("Counting the labels")
    counts = labels.commonest(column("label"), len(names))
    rows = sum(counts.values())
    taken = [f"{name} {counts.get(name, 0):,} ({counts.get(name, 0) / rows:.1%})" for name in names]
    note(f"Labels of {rows:,} rows: {', '.join(taken)}.", "label_counts")
    if counts.get("already_open") == rows:
        text = (
            "Every account was open when the table begins. Use a longer history, or give opened= (--opened)."
        )
        note(text, "none_labelled", "warning")
    if (share := counts.get("indeterminate", 0) / rows) > _MOST_INDETERMINATE:
        note(
            f"{share:.1%} of the rows are indeterminate, which is above {_MOST_INDETERMINATE:.0%}: a model "
            "would see only the clearest cases. Raise late_from or materiality, or lower bad_from.",
            "many_indeterminate",
            "warning",
        )
