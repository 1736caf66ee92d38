"""`sqlscore demo`: the whole job, from monthly payments to SQL, on a synthetic loan book."""

import logging
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sqlscore as ss
from sqlscore.cli.flags import build, flags_of
from sqlscore.cli.modelling import show_model, write_folder
from sqlscore.cli.portfolio import show_roll_rates, show_vintage
from sqlscore.cli.terminal import print_rows
from sqlscore.database import Database, Table
from sqlscore.demo import LOANS, loan_book
from sqlscore.display import WIDTH
from sqlscore.errors import SqlscoreError
from sqlscore.notes import collect, logger
from sqlscore.output import write_text
from sqlscore.reporting.history import History
from sqlscore.reporting.samples import DEVELOPMENT, HELD_OUT
from sqlscore.reporting.study import Study

_PANEL: dict[str, Any] = {"id": "id", "period": "month", "dpd": "dpd"}
_OBSERVED = "2023-12"
_SYNTHETIC = f"This is a synthetic book of {LOANS:,} loans. No real borrower is in it."
_FILES = {
    "applications.csv": "the synthetic applications",
    "payments.csv": "their monthly payments",
    "loans.csv": f"the modelling table: each loan in {_OBSERVED}, and whether it went bad",
    "current.csv": "the same features in the last month, to score",
    "model.json": "the scorecard, for sqlscore score, sql, dbt and monitor",
    "scorecard.sql": "the scorecard as one SELECT",
    "from_payments.sql": "one query from the raw payments to the last month's scores",
    "config.toml": "the fit's settings and bins, to edit and refit",
    "report.html": "the validation report",
}


def command(_: str) -> Callable[..., None]:
    return build(lambda values: demo(out=values["out"], report=values["report"]), flags_of(demo), demo)


def demo(*, out: str = "sqlscore-demo", report: bool = True) -> None:
    """Run the whole job on a synthetic loan book: roll rates, vintages, labels, features, scorecard, SQL.

    Args:
        out: the folder for the data, the model and its SQL.
        report: write report.html.

    Example:
        sqlscore demo --out sqlscore-demo
    """
    folder = Path(out).expanduser()
    logger.setLevel(logging.WARNING)  # the numbered headings show the progress
    _claim(folder)
    print(_SYNTHETIC, flush=True)
    with ss.connect() as db:
        applications, payments = loan_book(db)
        applications = _saved(db, applications, folder / "applications.csv")
        payments = _saved(db, payments, folder / "payments.csv")
        labels, analyses = _define_bad(payments)

        fields = [name for name in applications.columns if name not in payments.columns]
        history = payments.join(applications, on="id", columns=fields, how="inner")
        features: dict[str, Any] = {
            **_PANEL,
            "measures": ["card_use"],
            "windows": [3, 6],
            "statistics": ["mean", "months_above"],
            "above": {"card_use": 0.6},
            "keep": ["opened", *fields],
        }
        with collect(quiet=True):
            modelling = ss.behaviour(history, **features, labels=labels)
        loans = _saved(db, modelling.derive("demo/by_id"), folder / "loans.csv")
        current = ss.behaviour(history, **features)
        current.derive("demo/by_id").write(folder / "current.csv", replace=True)

        _heading(4, "The scorecard, from application fields and the last six months' behaviour")
        development, held_out = loans.split(0.3, key="id")
        card = ss.fit(development, target="bad", exclude=["id", "month", "opened"])
        study = Study(card, {DEVELOPMENT: development, HELD_OUT: held_out}, "loans", history=analyses)
        show_model(study)
        write_folder(study, folder, report)
        write_text(folder / "from_payments.sql", card.sql(source=current) + "\n")
    _heading(5, f"The files, in {folder}")
    print_rows(["file", "holds"], [each for each in _FILES.items() if (folder / each[0]).exists()], widest=80)
    print(f"\nNext: sqlscore score {folder / 'model.json'} {folder / 'current.csv'} --reasons 2")


def _claim(folder: Path) -> None:
    """The demo's files have names that real ones might have, so it replaces only its own."""
    mark = folder / "SYNTHETIC.txt"
    taken = [name for name in _FILES if (folder / name).exists()]
    if taken and not mark.exists():
        raise SqlscoreError(f"The demo would replace {folder / taken[0]}. Give it another folder with --out.")
    write_text(mark, f"{_SYNTHETIC}\n`sqlscore demo` made it, and replaces its files here on each run.\n")


def _define_bad(payments: Table) -> tuple[Table, History]:
    """Show where bad begins and how long it takes to appear, and label the loans."""
    _heading(1, "Roll rates: where an account is a month later")
    rolls = ss.roll_rates(payments, **_PANEL).df()
    show_roll_rates(rolls)
    bad_from = int(rolls.suggested_bad_from[0])

    _heading(2, "Vintages: how soon loans go bad")
    vintages = ss.vintage(payments, **_PANEL, bad_from=bad_from, opened="opened", cohort="quarter").df()
    show_vintage(vintages)

    _heading(3, f"Labels: who reaches {bad_from} days in the 12 months after {_OBSERVED}")
    with collect(quiet=True):
        labels = ss.label(
            payments,
            **_PANEL,
            at=_OBSERVED,
            bad_from=bad_from,
            late_from=30,
            min_history=6,
            balance="balance",
            overdue="overdue",
            materiality=5,
            written_off="written_off",
        )
    print(*(textwrap.fill(each, WIDTH) for each in labels.notes), sep="\n")
    return labels, History(rolls, vintages)


def _saved(db: Database, rows: Table, path: Path) -> Table:
    """The rows as read back from their file, so that the SQL which the demo prints runs anywhere."""
    rows.write(path, replace=True)
    return db.file(path)


def _heading(step: int, title: str) -> None:
    print(f"\n{step}. {title}\n", flush=True)
