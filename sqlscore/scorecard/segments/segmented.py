"""A model for each segment, as one model with one SQL expression."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sqlscore.binning.bins import Binning
from sqlscore.database import Kind, Source, Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.checks import Watch, run_watches, where
from sqlscore.model.derived import Formula
from sqlscore.model.inputs import Columns, Computed
from sqlscore.model.interface import Model
from sqlscore.model.overrides import ByFeature
from sqlscore.model.points_model import PointsModel
from sqlscore.model.scale import added_scores
from sqlscore.model.scorer import Part
from sqlscore.notes import Note, collect, note, repeat
from sqlscore.options import checked
from sqlscore.scorecard.card import Scorecard
from sqlscore.scorecard.config.writing import config_text, has_config
from sqlscore.scorecard.segments.alignment import Segment
from sqlscore.scorecard.segments.gain import gain_over
from sqlscore.scorecard.segments.partition import Partition
from sqlscore.sql import Node, Value, value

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
        found = {}
        for label, each in zip(self.partition.labels, self.segments, strict=True):
            found[label] = model = each.model.with_derived(self.derived) if self.derived else each.model
            if self.fitted_scale and not each.is_mapped:  # its score is the whole model's, and so is its pd
                found[label] = replace(model, scale=self.scale, fitted_scale=model.points_scale)
        return found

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
        return gain_over(self, self.single.with_derived(self.derived), table)

    # The rest is for sqlscore's own analyses.

    @checked
    def pmml(self, *, reasons: int = 4) -> str:
        from sqlscore.scorecard.pmml.document import pmml_text

        return pmml_text(self, list(self._cards("PMML").values()), self.partition, reasons)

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

    def levels(self, name: str) -> list[str]:
        parted = self.partition.values if name == self.partition.column else ()
        own = (level for each in self.segments for level in each.model.levels(name))
        return [*(each for each in parted if isinstance(each, str)), *own]

    def columns(self, table: Table | None = None) -> Columns:
        found = super().columns(table)
        for name in self.partition.inputs if self.partition.sql else ():
            if name in {each.name for each in self.derived}:
                raise SqlscoreError(
                    f"The segments' SQL cannot read the derived feature {name!r}. Derive the segment, and "
                    "name that."
                )
            if isinstance(found.get(name), Computed):
                raise SqlscoreError(
                    f"The segments' SQL needs {name!r} as it was in development. Cast it in a query."
                )
        return found

    def with_derived(self, derived: Sequence[Formula]) -> Segmented:
        model = super().with_derived(derived)
        model.columns()  # a mistake shows now, and not when rows are scored
        return model

    def watches(self, columns: Columns) -> list[Watch]:
        return []

    def check(self, table: Table, columns: Columns) -> None:
        super().check(table, columns)
        conditions = self.partition.conditions(columns)

        def say(rows: int, counts: Sequence[int]) -> None:
            if outside := rows - sum(counts):
                text = (
                    f"{outside:,} rows are in no segment, since the development rows had no such value of "
                    f"{self.partition.name}. Their score and pd are NULL."
                )
                note(text, "no_segment", "warning", self.partition.column)
            for (label, model), condition, count in zip(self.models.items(), conditions, counts, strict=True):
                if count:
                    with _in_segment(label):
                        run_watches(table.filter(condition), model.watches(columns))

        run_watches(table, [Watch(list(map(where, conditions)), say)])

    def cautions(self) -> list[Note]:
        return [_of_segment(label, each) for label, model in self.models.items() for each in model.cautions()]

    def parts(self, columns: Columns) -> list[Part]:
        """A feature gives no points in a segment whose card lacks it."""
        by_card = [{part.feature: part for part in each.model.parts(columns)} for each in self.segments]
        found = []
        for name in dict.fromkeys(name for parts in by_card for name in parts) if all(by_card) else ():
            own = [parts.get(name) or Part(name, value(0), (0,)) for parts in by_card]
            points = self.partition.case([each.points for each in own], columns)
            found.append(Part(name, points, tuple(each.baselines[0] for each in own)))
        return found

    def by_segment(self, numbers: Sequence[int], columns: Columns) -> Node:
        return value(numbers[0]) if len(set(numbers)) == 1 else self.partition.case(numbers, columns)

    def woe_nodes(self, columns: Columns) -> dict[str, Node]:
        """A row has the WoE of its own segment's bins, and 0 for a feature that its segment does not use."""
        own = [each.model.woe_nodes(columns) for each in self.segments]
        names = dict.fromkeys(name for nodes in own for name in nodes)
        return {
            name: self.partition.case([nodes.get(name, value(0.0)) for nodes in own], columns)
            for name in names
        }

    def provable(self) -> Segmented:
        if self.partition.sql is None:
            return self
        note(
            "The proof gives each row its segment, so it does not try the segments' own SQL.", "partial_proof"
        )
        return replace(self, partition=self.partition.as_column())

    def tied_bins(self) -> list[Binning]:
        return [binning for each in self.segments for binning in each.model.tied_bins()]

    def with_baselines(self, table: Table | None, columns: Columns) -> Segmented:
        if not self.parts(columns):
            return super().with_baselines(table, columns)
        cards, (good, bad) = [], self.development.population_weights
        conditions = self.partition.conditions(columns)
        for label, each, condition in zip(self.partition.labels, self.segments, conditions, strict=True):
            built = each.model.development
            goods, bads = built.goods * good, built.bads * bad
            rate = self.development.population_rate and bads / (goods + bads)
            card = replace(each.model, policy=self.policy, development=replace(built, population_rate=rate))
            with _in_segment(label):
                card = card.with_baselines(table and table.filter(condition), columns)
            cards.append(replace(card, policy=None, development=built))
        return self._with_cards(cards)

    def overridden(
        self, points: ByFeature, segment: Value | None, table: Table | None
    ) -> tuple[Segmented, list[str]]:
        if segment is None:
            raise SqlscoreError(
                f"Say whose points these are, with segment=: one of {listing(self.partition.labels)}."
            )
        n = self.partition.position(segment)
        label, cards = self.partition.labels[n], [each.model for each in self.segments]
        rows = table and table.filter(self.partition.conditions(self.columns(table))[n])
        card, changes = self._cards("points")[label].overridden(points, None, rows)
        cards[n] = replace(card, derived=(), scale=cards[n].scale, fitted_scale=cards[n].fitted_scale)
        built = replace(self.development, scores=added_scores(each.development.scores for each in cards))
        return replace(self._with_cards(cards), development=built), [
            f"{c} in segment {label}" for c in changes
        ]

    def _with_cards(self, cards: Sequence[Model]) -> Segmented:
        pairs = zip(self.segments, cards, strict=True)
        return replace(self, segments=tuple(replace(each, model=card) for each, card in pairs))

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


@contextmanager
def _in_segment(label: str) -> Iterator[None]:
    with collect(quiet=True) as said:
        yield
    for each in said:
        repeat(_of_segment(label, each))


def _of_segment(label: str, said: Note) -> Note:
    return said.reworded(f"In segment {label}: {said}")
