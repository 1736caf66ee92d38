"""A model for each segment, as one model with one SQL expression."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sqlscore.database import Kind, Source, Table, as_table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.estimates import p_value
from sqlscore.model.checks import Watch, run_watches, where
from sqlscore.model.derived import Formula
from sqlscore.model.inputs import Columns, Computed
from sqlscore.model.interface import Model
from sqlscore.model.points_model import PointsModel
from sqlscore.model.scorer import Part, free_prefix
from sqlscore.notes import Note, collect, note, repeat
from sqlscore.options import checked
from sqlscore.scorecard.card import Scorecard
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
        models = (
            each.model.with_derived(self.derived) if self.derived else each.model for each in self.segments
        )
        return dict(zip(self.partition.labels, models, strict=True))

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
        whole, single = replace(self, policy=None), self.single.with_derived(self.derived)
        rows, built = as_table(table, {**single.inputs, **whole.inputs}), self.development
        own = free_prefix(rows.columns)
        scored = whole.score(rows, prefix=own)
        other = free_prefix(scored.columns)
        figures = evaluate(
            single.score(scored, prefix=other, check=False),
            target=built.target,
            bad=built.bad,
            ignore=built.ignore,
            weight=built.weight,
            score=f"{own}score",
            against=f"{other}score",
            sampling_weights=bool(built.settings.get("sampling_weights")),
        )
        found = Table(rows.db, figures.query, finish=_gain_columns)
        found.notes, found.is_summary = figures.notes, True
        return found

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
                with collect(quiet=True) as said:
                    if count:
                        run_watches(table.filter(condition), model.watches(columns))
                for each in said:
                    repeat(_in_segment(label, each))

        run_watches(table, [Watch(list(map(where, conditions)), say)])

    def cautions(self) -> list[Note]:
        return [_in_segment(label, each) for label, model in self.models.items() for each in model.cautions()]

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
        name, holds = "sqlscore_segment", self.partition.holds
        kinds: dict[str, Kind] = {name: "double" if holds == "number" else holds}
        return replace(self, partition=Partition(name, None, None, kinds, holds, self.partition.values))

    def with_baselines(self, table: Table | None, columns: Columns) -> Segmented:
        if not self.parts(columns):
            return super().with_baselines(table, columns)
        cards, (good, bad) = [], self.development.population_weights
        for each, condition in zip(self.segments, self.partition.conditions(columns), strict=True):
            built = each.model.development
            rate = self.development.population_rate and built.bads * bad / (
                built.bads * bad + built.goods * good
            )
            card = replace(each.model, policy=self.policy, development=replace(built, population_rate=rate))
            card = card.with_baselines(table and table.filter(condition), columns)
            cards.append(replace(card, policy=None, development=built))
        return self._with_cards(cards)

    def overridden(self, points: Mapping[Any, Any], table: Table | None) -> tuple[Segmented, list[str]]:
        if ... in points:
            raise SqlscoreError(
                f"Say whose points these are, with segment=: one of {listing(self.partition.labels)}."
            )
        cards, changes = list(self._cards("points").values()), []
        for segment, own in points.items():
            n = self.partition.position(segment)
            rows = table and table.filter(self.partition.conditions(self.columns(table))[n])
            cards[n], said = cards[n].overridden({...: own}, rows)
            changes += [f"{each} in segment {self.partition.labels[n]}" for each in said]
        goods, bads = Counter[int](), Counter[int]()
        for score, own_goods, own_bads in (row for card in cards for row in card.development.scores):
            goods.update({score: own_goods})
            bads.update({score: own_bads})
        built = replace(
            self.development, scores=tuple((n, float(goods[n]), float(bads[n])) for n in sorted(goods))
        )
        return replace(
            self._with_cards([replace(each, derived=()) for each in cards]), development=built
        ), changes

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


def _in_segment(label: str, said: Note) -> Note:
    return said.reworded(f"In segment {label}: {said}")


def _gain_columns(figures: pd.DataFrame) -> pd.DataFrame:
    names = {"against_gini": "single_gini", "gini_difference": "gain"}
    names |= {"difference_low": "gain_low", "difference_high": "gain_high"}
    found = figures[["rows", "bads", "gini", *names]].rename(columns=names)
    return found.assign(p_value=figures["z"].astype(float).map(p_value))
