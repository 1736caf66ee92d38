"""A report's tables with all their digits: for a notebook, and as the sheets of a workbook."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import pandas as pd

from sqlscore.files.sheets import write_sheets
from sqlscore.reporting.findings import Finding
from sqlscore.reporting.sections import data, reproduction
from sqlscore.reporting.study import Study
from sqlscore.wording import bin_label

# A little under what a cell holds, which a bin of thousands of levels can pass.
_LONGEST_CELL = 32_000


def tables(study: Study, found: Sequence[Finding]) -> dict[str, pd.DataFrame]:
    """By title, with the model's own first. Those with no rows are left out."""
    judged, history = study.judged, study.history
    bins = [
        {"feature": feature, "bin": line.label, **asdict(tally)}
        for feature, lines in study.described.lines.items()
        for line in lines
        for tally in line.tallies
    ]
    settings = [*reproduction.origin(study), *reproduction.settings(study), *reproduction.versions(study)]
    own = {
        "Findings": pd.DataFrame(map(asdict, found)),
        "Samples": data.sample_table(study),
        "Performance": study.performance,
        "Gain": study.gain,
        "Bins": pd.DataFrame(bins),
        "Left out": study.model.left_out,
        "Bands": study.bands if judged else None,
        "Cut-offs": judged and _by_sample({judged.name: study.cutoffs}),
        "Calibration": judged and _by_sample({judged.name: study.calibration}),
        "Stability": _by_sample({each.sample: each.summary.drop(columns="period") for each in study.drift}),
        "By month": study.months and _by_sample(dict([study.months])),
        "Decisions": study.decisions,
        "Fairness": study.fairness and study.fairness.groups,
        "Roll rates": history and history.roll_rates,
        "Vintage": history and history.vintage,
        "Application target": history and history.labels,
        "Forecast": history and history.forecast,
        "Back-test": history and history.back_test,
        "Migration": history and history.migration,
        "Settings": pd.DataFrame(settings, columns=["setting", "value"]),
    }
    every = study.model_tables | study.model.decision_tables()
    for title, table in own.items():
        if isinstance(table, pd.DataFrame) and len(table):
            every[f"{title} (report)" if title in every else title] = table
    return every


def write_workbook(path: str | os.PathLike[str], sheets: Mapping[str, pd.DataFrame]) -> None:
    write_sheets(path, {title: table.map(_fitted) for title, table in sheets.items()})


def _fitted(cell: object) -> object:
    return bin_label(cell, _LONGEST_CELL) if isinstance(cell, str) and len(cell) > _LONGEST_CELL else cell


def _by_sample(parts: Mapping[str, pd.DataFrame | None]) -> pd.DataFrame | None:
    """One table, whose first column names the sample."""
    found = {name: table for name, table in parts.items() if table is not None}
    return pd.concat(found, names=["sample"]).reset_index(level=0).reset_index(drop=True) if found else None
