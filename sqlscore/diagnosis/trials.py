"""The work that `check` does on an engine, and again on DuckDB."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from sqlglot import exp

from sqlscore.database import Database, Table
from sqlscore.portfolio import behaviour, label, roll_rates, vintage
from sqlscore.review.monitoring import monitor
from sqlscore.scorecard import Scorecard, fit
from sqlscore.scorecard.screening import woe
from sqlscore.sql import literal_rows, template, value
from sqlscore.validation import bands, calibration, cutoffs, evaluate, psi

if TYPE_CHECKING:
    import pandas as pd

_CUTS = [-1.5, 0.002877, 0.1, 1 / 3, 1234567.8901234567]
_EDGES = [math.nextafter(cut, side) for cut in _CUTS for side in (-math.inf, cut, math.inf)]
_TEXTS = {
    "home": ["own", "Own", "OWN"],
    "spaced": ["own", "own ", " own"],
    "awkward": ["O'Neil", "C:\\x", "50%%", "ñ", "n", "${x}", "a\nb"],
}
_FEATURES = ["age", "debt", "home"]


class Rows:
    """The made-up rows on one engine. Both engines score with DuckDB's card, so a fit's fault shows once."""

    def __init__(self, db: Database, reference: Rows | None = None) -> None:
        twenty = literal_rows(["n"], [[n] for n in range(20)])
        # A template cannot say CHAR(8), since DuckDB's dialect reads that as TEXT.
        purpose = exp.case().when(exp.column("b") < 50, value("car")).else_(value("house"))
        purposes = {"purpose": exp.cast(purpose, "TEXT"), "padded": exp.cast(purpose, "CHAR(8)")}
        self.loans = Table(
            db, template("diagnosis/loans", twenty=twenty, edges=_EDGES, texts=_TEXTS, **purposes)
        )
        self.payments = Table(db, template("diagnosis/payments", twenty=twenty))
        self._reference = reference

    @cached_property
    def card(self) -> Scorecard:
        return self._reference.card if self._reference else self.fitted()

    @cached_property
    def scored(self) -> Table:
        return self.card.score(self.loans, check=False)

    def fitted(self, max_cells: int = 1000) -> Scorecard:
        card = fit(self.loans, target="bad", features=_FEATURES, force=_FEATURES, max_cells=max_cells)
        assert isinstance(card, Scorecard)
        return card

    def levels(self, name: str, *beside: str) -> pd.DataFrame:
        """Each level in a bin of its own, and all the levels as a query finds them."""
        import pandas as pd

        groups = {name: [[level] for level in _TEXTS.get(name, ["car", "house"])]}
        bins = woe(self.loans, target="bad", features=[name, *beside], groups=groups).df()
        found = evaluate(self.loans, target="bad", score="debt", by=name).df()
        return pd.concat([bins, _in_order(found, name)], ignore_index=True)

    def held_out(self, key: str) -> pd.DataFrame:
        return _in_order(self.loans.split(0.3, key=key)[1].df("id"), "id")


def _in_order(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return frame.sort_values(list(columns), ignore_index=True)


def _cuts(rows: Rows) -> pd.DataFrame:
    cuts: dict[str, list[float]] = {"edge": _CUTS, "rate": [0.1, 0.3], "debt": [0, 40]}
    return woe(rows.loans, target="bad", features=list(cuts), cuts=cuts).df()


def _scores(rows: Rows) -> pd.DataFrame:
    scored = rows.card.score(rows.loans, reasons=2, check=False)
    return _in_order(scored.df(["id", "score", "pd", "reason_1", "reason_2"]), "id")


def _proof(rows: Rows) -> pd.DataFrame:
    db = rows.loans.db
    return db.backend.frame(rows.card.proof(db.dialect.name)).iloc[:, :1].set_axis(["failed probe"], axis=1)


def _panel(analysis: Callable[..., Table], *order: str, **options: object) -> Callable[[Rows], pd.DataFrame]:
    def run(rows: Rows) -> pd.DataFrame:
        frame = analysis(rows.payments, id="id", period="period", dpd="dpd", **options).df()
        return _in_order(frame, *order) if order else frame

    return run


TEXT_KEY = "split on a text key"
TRIALS: dict[str, Callable[[Rows], pd.DataFrame]] = {
    "rows": lambda rows: _in_order(rows.loans.df(["id", "opened", "age", "debt", "rate", "bad"]), "id"),
    "integer division": lambda rows: rows.loans.derive("diagnosis/arithmetic").df(),
    "cuts": _cuts,
    "NaN": lambda rows: woe(rows.loans, target="bad", features="ratio").df(),
    "letter case": lambda rows: rows.levels("home"),
    "trailing spaces": lambda rows: rows.levels("spaced"),
    "padding": lambda rows: rows.levels("purpose", "home"),
    "quotes and accents": lambda rows: rows.levels("awkward"),
    "split on a number key": lambda rows: rows.held_out("id"),
    TEXT_KEY: lambda rows: rows.held_out("code"),
    "fit": lambda rows: rows.fitted().points,
    "fit from sums": lambda rows: rows.fitted(max_cells=0).points,
    "scores and reasons": _scores,
    "proof": _proof,
    "evaluate": lambda rows: evaluate(rows.scored, target="bad", score="score").df(),
    "bands": lambda rows: bands(rows.scored, target="bad", score="score").df(),
    "cutoffs": lambda rows: cutoffs(rows.scored, target="bad", score="score").df(),
    "calibration": lambda rows: calibration(rows.scored, target="bad", pd="pd").df(),
    "psi": lambda rows: psi(*rows.loans.split(0.5, key="id"), columns=["ratio", "home"]).df(),
    "monitor": lambda rows: monitor(rows.card, rows.loans, period="opened").df(),
    "roll rates": _panel(roll_rates),
    "vintage": _panel(vintage, bad_from=90),
    "label": _panel(label, "id", at=202306, window=6, bad_from=90),
    "behaviour": _panel(behaviour, "id", measures="balance", windows=[3]),
}
