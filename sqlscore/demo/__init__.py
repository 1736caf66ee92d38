"""A synthetic loan book, made in DuckDB. No real borrower is in it."""

from functools import partial
from typing import Any

from sqlscore.database import Database, Table
from sqlscore.database.splitting import BUCKETS, scatter
from sqlscore.sql import Node, column, expression, template

LOANS = 20_000
MONTHS = 36
"""From January 2022 to December 2024."""


def loan_book(db: Database, loans: int = LOANS, seed: int = 0) -> tuple[Table, Table]:
    """The applications, and the monthly payments. A seed gives the same rows on any number of threads."""

    def draw(name: str, monthly: bool = False, bell: bool = False) -> Node:
        key = column("id") * 100 + column("age") if monthly else column("id")
        return expression("demo/draw", bucket=scatter([key], f"{name} {seed}"), buckets=BUCKETS, bell=bell)

    shared: dict[str, Any] = {"uniform": draw, "bell": partial(draw, bell=True), "months": MONTHS}
    borrowers = Table(db, template("demo/borrowers", loans=loans, **shared))
    return borrowers.derive("demo/applications"), borrowers.derive("demo/payments", **shared)
