"""The options that the analyses of a panel share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlscore.errors import SqlscoreError
from sqlscore.options import Options
from sqlscore.sql import Value

GIVE_ARREARS = (
    "Give either dpd= (--dpd), a column of days past due, or months_in_arrears= (--months-in-arrears), "
    "or state= (--state)."
)


@dataclass(frozen=True)
class PanelOptions(Options):
    """The columns of a panel, and how its states rank.

    Args:
        id: the column that identifies the account.
        period: the column of months: dates, 202401, '2024-01' or a counter.
        dpd: the column of days past due.
        state: a column of arrears states, in place of `dpd`.
        order: the states from best to worst. The first is up to date.
        days: gives each state its days past due, in place of `order`.
        owes_nothing: the states with no debt, such as paid off. They rank as up to date.
        months_in_arrears: a column of whole months past due, in place of `dpd`. Each counts as 30 days.
    """

    id: str
    period: str
    dpd: str | None = None
    state: str | None = None
    order: Sequence[Value] | None = None
    days: Mapping[Value, float] | None = None
    owes_nothing: Sequence[Value] | None = None
    months_in_arrears: str | None = None

    def check(self) -> None:
        if sum(each is not None for each in (self.dpd, self.state, self.months_in_arrears)) > 1:
            raise SqlscoreError(f"{GIVE_ARREARS[:-1]}, and only one.")
        if self.state is None and (self.order or self.days or self.owes_nothing):
            raise SqlscoreError("order=, days= and owes_nothing= describe states. Give state= (--state).")
        if self.order and self.days:
            raise SqlscoreError("Give order= or days=, not both: the days already order the states.")
