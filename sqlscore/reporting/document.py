"""`report`, and the object that it returns."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from sqlscore.database import Source, Table, as_table, as_tables
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, listing, suggestion
from sqlscore.model import Model
from sqlscore.model.outcomes import own_outcome
from sqlscore.notes import collect
from sqlscore.options import checked, takes
from sqlscore.output import write_text
from sqlscore.portfolio.options import PanelOptions
from sqlscore.reporting.findings import Finding, findings, verdict
from sqlscore.reporting.history import HistoryOptions, read_panel
from sqlscore.reporting.lending import LendingOptions
from sqlscore.reporting.samples import HELD_OUT, LATER
from sqlscore.reporting.study import Study
from sqlscore.review.arguments import check_model
from sqlscore.sql import Value

if TYPE_CHECKING:
    import altair
    import pandas as pd

    from sqlscore.charts.style import Chart
    from sqlscore.reporting.blocks import Section

_ENDINGS = (".html", ".htm", ".xlsx")


@checked
@takes(LendingOptions, PanelOptions, HistoryOptions)
def report(
    model: Model,
    table: Source | None = None,
    *,
    test: Source | None = None,
    out: str | os.PathLike[str] | None = None,
    title: str | None = None,
    period: str | None = None,
    target: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    cost_ratio: float = LendingOptions.cost_ratio,
    gain: float | str | None = None,
    loss: float | str | None = None,
    group: str | None = None,
    reference: Value | None = None,
    cutoff: float | None = None,
    panel: Source | None = None,
    id: str | None = None,
    dpd: str | None = None,
    state: str | None = None,
    order: Sequence[Value] | None = None,
    days: Mapping[Value, float] | None = None,
    owes_nothing: Sequence[Value] | None = None,
    months_in_arrears: str | None = None,
    bad_from: Value = HistoryOptions.bad_from,
    opened: str | None = None,
    balance: str | None = None,
    grade: str | None = None,
    grade_order: Sequence[Value] | None = None,
) -> Report:
    """A model's validation report: one HTML file that opens on a verdict, or a workbook of its tables.

    The development figures come from the model itself, so a later sample is all that is needed. It may
    have no outcomes yet.

    Args:
        table: a later sample, or the development rows, which are known by their scores. A file or a
            glob; with --db, a table or a SELECT.
        test: the held-out rows.
        out: the file to write: .html for the report, or .xlsx for the card and the tables.
        title: the report's title.
        period: the column of months, in the sample for stability by month, and in the panel.
        target: the column that says who went bad; the model's own unless given.
        panel: monthly payment history, for roll rates, vintages, an application target and a forecast.

    Example:
        sqlscore report card/model.json recent.csv --period month --out recent.html
    """
    check_model(model, "report")
    if out is not None:
        check_ending(out)
    lending = LendingOptions(cost_ratio, gain, loss, group, reference, cutoff)
    given = {name: rows for name, rows in ((LATER, table), (HELD_OUT, test)) if rows is not None}
    tables = dict(zip(given, as_tables(*given.values(), types=model.inputs), strict=True))
    model = _judged_by(model, tables, target, bad, ignore)
    history, reading = None, HistoryOptions(bad_from, opened, balance, grade, grade_order)
    arrears = (dpd, state, order, days, owes_nothing, months_in_arrears)
    if panel is None:
        names = [each.name for each in fields(PanelOptions)]
        columns = dict(zip(names, (id, None, *arrears), strict=True))
        _check_without_panel(tables, period, columns | vars(reading) | {"bad_from": None})
    elif id is None or period is None:
        raise SqlscoreError("A panel needs its accounts and months: give id= (--id) and period= (--period).")
    else:
        history = read_panel(as_table(panel), PanelOptions(id, period, *arrears), reading)
    # The verdict rests on the last sample, and a later one is the harder test.
    in_order = dict(reversed(tables.items()))
    study = Study(model, in_order, period=period, history=history, lending=lending, strict=True)
    written = Report(study, title)
    if out is not None:
        written.save(out)
    return written


class Report:
    """It shows itself in a notebook. Its figures are all computed, so it needs no database."""

    def __init__(self, study: Study, title: str | None = None) -> None:
        from sqlscore.reporting.sections import sections

        self._study, self._title = study, title
        self._findings: list[Finding] = findings(study)
        self._sections: list[Section] = sections(study)

    @property
    def verdict(self) -> str:
        """What the report opens on: whether to rely on the model, and its gravest finding."""
        return verdict(self._study, self._findings)[1]

    @property
    def findings(self) -> pd.DataFrame:
        """Each check, its result (serious, warning, note or passed), and the reason in plain words."""
        return self.tables["Findings"]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by title, with all their digits. They are the sheets of the workbook."""
        from sqlscore.reporting.workbook import tables

        return tables(self._study, self._findings)

    @cached_property
    def charts(self) -> Mapping[str, altair.TopLevelMixin]:
        """The charts by name, as Altair charts: `roc`, `bands`, `feature: age` and so on."""
        from sqlscore.reporting.blocks import charts_in

        return _Charts({chart.name: chart for each in self._sections for chart in charts_in(each.blocks)})

    @cached_property
    def html(self) -> str:
        """The whole page."""
        from sqlscore.reporting.page import render

        return render(self._study, self._sections, self._findings, self._title)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, or its tables.

        Args:
            path: a .html file for the page, or a .xlsx file for the tables.
        """
        from sqlscore.reporting.workbook import write_workbook

        if check_ending(path) == ".xlsx":
            write_workbook(path, self.tables)
        else:
            write_text(path, self.html)

    def __repr__(self) -> str:
        doubts = [
            f"{each.result}: {each.text}" for each in self._findings if each.result in ("serious", "warning")
        ]
        return "\n".join([self.verdict, *doubts])

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width: 100%; height: 800px; border: 1px solid #e4e8ed"
        page = escape(self.html).replace("href=&quot;#", "href=&quot;about:srcdoc#")
        return f'<iframe title="Validation report" sandbox style="{style}" srcdoc="{page}"></iframe>'


class _Charts(Mapping[str, "altair.TopLevelMixin"]):
    """Each becomes an Altair chart only when it is asked for."""

    def __init__(self, charts: Mapping[str, Chart]) -> None:
        self._charts = charts

    def __getitem__(self, name: str) -> altair.TopLevelMixin:
        if name not in self._charts:
            raise KeyError(f"There is no chart {name!r}. {suggestion(str(name), self._charts)}")
        return self._charts[name].altair

    def __contains__(self, name: object) -> bool:
        return name in self._charts

    def __iter__(self) -> Iterator[str]:
        return iter(self._charts)

    def __len__(self) -> int:
        return len(self._charts)

    def __repr__(self) -> str:
        return f"<charts: {listing(self._charts, 200)}>"


def check_ending(path: str | os.PathLike[str]) -> str:
    ending = Path(path).suffix.lower()
    if ending not in _ENDINGS:
        raise SqlscoreError(
            f"Cannot write a report to {os.fspath(path)!r}. Give a file that ends in .html, or in .xlsx for "
            "the tables. For a PDF, print the page from a browser."
        )
    return ending


def _judged_by(
    model: Model, tables: Mapping[str, Table], target: str | None, bad: Values | None, ignore: Values | None
) -> Model:
    """The model with the outcome that the tables have, where that is not its own."""
    if target is None and bad is None and ignore is None:
        return model
    if not tables:
        raise SqlscoreError("target=, bad= and ignore= describe a sample. Give the report a table.")
    table = next((each for each in tables.values() if each.find(target)), next(iter(tables.values())))
    table, options = own_outcome(model, table, target, bad, ignore)
    with collect(quiet=True):
        found = options.read(table, need_both=False)
    built = replace(
        model.development, target=found.target.name, bad=found.bad, good=found.good, ignore=found.ignore
    )
    return replace(model, development=built)


def _check_without_panel(
    tables: Mapping[str, Table], period: str | None, columns: Mapping[str, object]
) -> None:
    if stray := [name for name, given in columns.items() if given is not None]:
        flag = stray[0].replace("_", "-")
        raise SqlscoreError(
            f"{stray[0]}= (--{flag}) describes payment history. Give it with panel= (--panel)."
        )
    if period is None or any(each.find(period) for each in tables.values()):
        return
    if not tables:
        raise SqlscoreError("period= (--period) is a column of a sample or a panel. Give one of them.")
    next(iter(tables.values())).column(period)
