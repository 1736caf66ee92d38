"""Two analyses that do more than print a table: `monitor` can fail, and `cutoffs` can print its CASE."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import typer

import sqlscore
from sqlscore.cli.analyses import analysis_command, deliver
from sqlscore.cli.flags import Flag
from sqlscore.cli.terminal import say
from sqlscore.database import Table
from sqlscore.errors import SqlscoreError
from sqlscore.validation.strategy import Strategy

if TYPE_CHECKING:
    import pandas as pd

_BREACHES_NAMED = 20


def command(name: str) -> Callable[..., None]:
    extra = {
        "monitor": (Flag("fail_on_breach", bool, False, "Exit with 1 if any row is a breach."), _monitored),
        "cutoffs": (
            Flag("expression", str, None, "Print the CASE of --approve and --review for this dialect."),
            _decided,
        ),
    }[name]
    return analysis_command(getattr(sqlscore, name), extra=extra)


def _decided(result: Table, values: Mapping[str, Any]) -> None:
    if any(values[name] for name in ("sql", "out", "into", "dbt")):
        raise SqlscoreError("--expression prints only the CASE. Leave out --sql, --out, --into and --dbt.")
    assert isinstance(result, Strategy)
    print(result.expression(values["expression"]))


def _monitored(result: Table, values: Mapping[str, Any]) -> None:
    if values["sql"] or values["dbt"] or values["detail"]:
        raise SqlscoreError("--fail-on-breach judges the summary. Leave out --sql, --dbt and --detail.")
    deliver(result, values)
    frame = result.df()
    breaches = frame[frame["breach"].notna()]
    if breaches.empty:
        return
    for _, row in breaches.head(_BREACHES_NAMED).iterrows():
        say(_breach(row))
    if len(breaches) > _BREACHES_NAMED:
        say(f"There are {len(breaches) - _BREACHES_NAMED:,} more breaches.")
    raise typer.Exit(1)


def _breach(row: pd.Series) -> str:
    place = ", ".join(f"{name} {item}" for name, item in row.loc[:"period"].items())
    if row["breach"] == "psi":
        return f"Breach in {place}: {row['feature']!r} has shifted, with a PSI of {row['psi']:.3f}."
    if row["breach"] == "gini":
        return f"Breach in {place}: Gini is {row['gini']:.3f}."
    observed, expected = row["bad_rate"], row["expected_bad_rate"]
    return f"Breach in {place}: the bad rate is {observed:.2%}, where {expected:.2%} was expected."
