"""The analyses of `sqlscore.validation`, run on samples' counts per score.

The counts are weighted rows of a local DuckDB, which is exact since a row of weight 2 equals that row twice.
Sampling weights break that rule for intervals and tests, so those then run on the rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlscore.database import Table, connect
from sqlscore.model import Model
from sqlscore.notes import collect
from sqlscore.reporting.samples import Sample
from sqlscore.validation import evaluate

if TYPE_CHECKING:
    import pandas as pd

Analysis = Callable[..., Table]
_INTERVALS = ["auc_std_error", "auc_low", "auc_high", "gini_low", "gini_high"]


@dataclass(frozen=True, eq=False)
class Counts:
    model: Model
    samples: Sequence[Sample]

    def of_one(self, analysis: Analysis, sample: Sample, **options: Any) -> pd.DataFrame:
        own = self._table.filter(self._table.column("sample").node.eq(self.samples.index(sample)))
        return _run(analysis, own, **options)

    def of_each(self, analysis: Analysis, **options: Any) -> pd.DataFrame:
        """The first column names the sample."""
        found = _run(analysis, self._table, by="sample", **options)
        return found.assign(sample=[self.samples[number].name for number in found["sample"]])

    def tested(self, analysis: Analysis, sample: Sample, **options: Any) -> pd.DataFrame | None:
        """With true intervals and tests; or None, where those need rows that are not at hand."""
        if not self.model.development.sampling_weights:
            return self.of_one(analysis, sample, **options)
        if sample.rows is None:
            return None
        db = sample.rows.db
        with db.staged(sample.rows.query) as rows:
            return _run(analysis, Table(db, rows), sampling_weights=True, **options)

    def performance(self) -> pd.DataFrame:
        """The figures of `evaluate`, a row for each sample."""
        import pandas as pd

        if not self.samples:
            return pd.DataFrame(columns=["sample", "rows", "bads", "auc", "gini", "ks", *_INTERVALS])
        if not self.model.development.sampling_weights:
            return self.of_each(evaluate, score="score", pd="pd")
        found = []
        for sample in self.samples:
            figures = self.tested(evaluate, sample, score="score", pd="pd")
            if figures is None:
                figures = self.of_one(evaluate, sample, score="score", pd="pd")
                figures[_INTERVALS] = float("nan")
            figures.insert(0, "sample", sample.name)
            found.append(figures)
        return pd.concat(found, ignore_index=True)

    @cached_property
    def _table(self) -> Table:
        import pandas as pd

        parts = [each.labelled.assign(sample=number) for number, each in enumerate(self.samples)]
        kinds = {"score": "float64" if self.model.decimals else "int64", "is_bad": "int64"}
        return connect(threads=1).frame(pd.concat(parts).astype(kinds))


def _run(analysis: Analysis, table: Table, **options: Any) -> pd.DataFrame:
    # Its notes would speak of the counts' inner names. The report's own findings say the same.
    with collect(quiet=True):
        return analysis(table, target="is_bad", weight="w", **options).df()
