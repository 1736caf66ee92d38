"""A model for each segment, as one model with one SQL expression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sqlscore.database import Kind, Source, Table, as_table
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import p_value
from sqlscore.model.inputs import Columns
from sqlscore.model.interface import Model, free_prefix
from sqlscore.model.scoring import Part
from sqlscore.notes import collect, note, repeat
from sqlscore.options import checked
from sqlscore.scorecard.card import PointsModel, Scorecard
from sqlscore.scorecard.config.writing import config_text, has_config
from sqlscore.scorecard.segments.alignment import Segment
from sqlscore.scorecard.segments.partition import Partition
from sqlscore.sql import Node, value
from sqlscore.validation import evaluate

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Segmented(PointsModel):
    """A row whose segment had no development rows gets no score: `score` and `pd` are NULL.

    `features` describes the whole population, for monitoring. Each segment's own are in its model.
    """

    kind = "segmented"

    partition: Partition
    segments: tuple[Segment, ...]
    single: Model | None
    """One model for all rows, which scores nothing and is kept to measure the gain."""

    def __post_init__(self) -> None:
        if len(self.segments) != len(self.partition.values):
            raise ValueError("each segment needs one model")

    @property
    def models(self) -> dict[str, Model]:
        """Each segment's model, by the segment's label."""
        return dict(zip(self.partition.labels, (each.model for each in self.segments), strict=True))

    @property
    def points(self) -> pd.DataFrame:
        """The aligned cards: a row for each bin, with its segment."""
        return self._stacked({label: card.points for label, card in self._cards("points").items()})

    @property
    def coefficients(self) -> pd.DataFrame:
        """Each card's coefficients, after alignment."""
        return self._stacked({label: c.coefficients for label, c in self._cards("coefficients").items()})

    @property
    def steps(self) -> pd.DataFrame:
        """The steps of each card's selection."""
        return self._stacked({label: card.steps for label, card in self._cards("steps").items()})

    @property
    def config(self) -> str | None:
        """The TOML config of what `fit` did, or None if another function built the segments."""
        return config_text(self) if has_config(self) else None

    @checked
    def gain(self, table: Source) -> Table:
        """The Gini of the segments against one model for all, with DeLong's test. Give held-out rows."""
        if self.single is None:
            raise SqlscoreError(
                "No single model could be built from these rows, so there is no gain to show."
            )
        rows, built = as_table(table, {**self.single.types, **self.types}), self.development
        own = free_prefix(rows.columns)
        scored = self.score(rows, prefix=own)
        other = free_prefix(scored.columns)
        figures = evaluate(
            self.single.score(scored, prefix=other, check=False),
            target=built.target,
            bad=built.bad,
            weight=built.weight,
            score=f"{own}score",
            against=f"{other}score",
            sampling_weights=bool(built.settings.get("sampling_weights")),
        )
        found = Table(rows.db, figures.query, finish=_gain_columns)
        found.notes, found.is_summary = figures.notes, True
        return found

    def moved(self, points: int) -> Segmented:
        segments = tuple(each.moved(points) for each in self.segments)
        return replace(self, segments=segments, development=self.development.moved(points))

    def score_node(self, columns: Columns) -> Node:
        return self.partition.case([each.score_node(columns) for each in self.segments], columns)

    @property
    def reach(self) -> tuple[float, float]:
        return min(each.reach[0] for each in self.segments), max(each.reach[1] for each in self.segments)

    @property
    def types(self) -> dict[str, Kind]:
        own = {name: kind for each in self.segments for name, kind in each.model.types.items()}
        return {**self.partition.inputs, **own}

    def tables(self) -> dict[str, pd.DataFrame]:
        own = {label: model.tables() for label, model in self.models.items()}
        titles = dict.fromkeys(title for tables in own.values() for title in tables)
        stacked = {t: self._stacked({label: e[t] for label, e in own.items() if t in e}) for t in titles}
        return {"Segments": self._summary(), **stacked}

    def check(self, table: Table, columns: Columns) -> None:
        conditions = self.partition.conditions(columns)
        rows, *counts = table.fetch("database/count_rows", conditions=[value(1).eq(value(1)), *conditions])[0]
        if outside := int(rows or 0) - sum(int(each or 0) for each in counts):
            note(
                f"{outside:,} rows are in no segment, since the development rows had no such value of "
                f"{self.partition.name}. Their score and pd are NULL.",
                "no_segment",
                "warning",
                self.partition.column,
            )
        for (label, model), condition, count in zip(self.models.items(), conditions, counts, strict=True):
            with collect(quiet=True) as said:
                if count:
                    model.check(table.filter(condition), columns)
            for each in said:
                repeat(each.reworded(f"In segment {label}: {each}"))

    def parts(self, columns: Columns) -> list[Part]:
        """A feature gives no points in a segment whose card lacks it."""
        cards = self._cards("points by feature, and no reasons").values()
        by_card = [{part.feature: part for part in card.parts(columns)} for card in cards]
        found = []
        for name in dict.fromkeys(name for parts in by_card for name in parts):
            own = [parts.get(name) or Part(name, value(0), value(0)) for parts in by_card]
            points, baselines = [each.points for each in own], [each.baseline for each in own]
            baseline = baselines[0] if len(set(baselines)) == 1 else self.partition.case(baselines, columns)
            found.append(Part(name, self.partition.case(points, columns), baseline))
        return found

    def _cards(self, wanted: str) -> dict[str, Scorecard]:
        cards = {label: each for label, each in self.models.items() if isinstance(each, Scorecard)}
        if len(cards) < len(self.segments):
            raise SqlscoreError(f"These segments are not scorecards, so they have no {wanted}. See tables().")
        return cards

    def _summary(self) -> pd.DataFrame:
        import pandas as pd

        rows = []
        for label, each in zip(self.partition.labels, self.segments, strict=True):
            built = each.model.development
            total = built.goods + built.bads
            figures = (total, built.bads, built.bads / total, len(each.model.types), built.gini)
            rows.append((label, *figures, each.slope, each.shift))
        names = ["segment", "rows", "bads", "bad_rate", "features", "gini", "slope", "shift"]
        table = pd.DataFrame(rows, columns=names)
        return table if self.development.weight else table.astype({"rows": "int64", "bads": "int64"})

    @staticmethod
    def _stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        return pd.concat(frames, names=["segment"]).reset_index(level=0).reset_index(drop=True)


def _gain_columns(figures: pd.DataFrame) -> pd.DataFrame:
    names = {"against_gini": "single_gini", "gini_difference": "gain"}
    names |= {"difference_low": "gain_low", "difference_high": "gain_high"}
    found = figures[["rows", "bads", "gini", *names]].rename(columns=names)
    return found.assign(p_value=figures["z"].astype(float).map(p_value))
