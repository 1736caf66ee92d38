"""A scorecard: whole points for each bin of each feature. A row's score is their sum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.binning.sample import Sample
from sqlscore.database import Kind, Table
from sqlscore.database.outcome import weight_node
from sqlscore.errors import SqlscoreError, listing
from sqlscore.estimation.estimates import Coefficient, coefficient_table
from sqlscore.model.age import age_note
from sqlscore.model.checks import Watch
from sqlscore.model.development import Counted, count_points, count_sample
from sqlscore.model.estimated_scores import estimated_scores
from sqlscore.model.inputs import Columns
from sqlscore.model.overrides import ByFeature, Points, overridden
from sqlscore.model.points_model import PointsModel
from sqlscore.model.reasons import mean_points
from sqlscore.model.scorer import Part
from sqlscore.model.scoring import summed
from sqlscore.notes import Note, note
from sqlscore.options import checked
from sqlscore.scorecard.config import config_text
from sqlscore.scorecard.offset import Offset
from sqlscore.scorecard.stepwise.record import Step, step_table
from sqlscore.sql import Node, Value, commented, value

if TYPE_CHECKING:
    import pandas as pd

MOST_DECIMALS = 6


@dataclass(frozen=True, kw_only=True, repr=False)
class Scorecard(PointsModel):
    kind = "scorecard"

    bin_points: Points
    terms: tuple[Coefficient, ...]
    """The intercept, and after the classic fit one for each feature. An imported card has none."""
    statistics: dict[str, float]
    """Deviance, AIC and the like, as a fit on the rows would give them."""
    selection: tuple[Step, ...] = ()
    method: Literal["woe", "joint", "imported"] = "woe"
    held: tuple[str, ...] = ()
    """The features with a bin that is held at given points."""
    offset: Offset | None = None
    """Log-odds that the card was fitted on top of. Their points come after those of the features."""
    baselines: tuple[float, ...] = ()
    """The points that each feature's reason is measured from, unless those are its best."""

    def __post_init__(self) -> None:
        if not self.features or list(map(len, self.bin_points)) != [len(each.woe) for each in self.features]:
            raise ValueError("a scorecard needs features, and points for each of their bins")
        terms = {"woe": len(self.features) + 1, "joint": 1, "imported": 0}[self.method]
        if len(self.terms) != terms or len(self.types) != len(self.features) + bool(self.offset):
            raise ValueError("a scorecard needs each feature once, and the coefficients of its method")
        if len(self.baselines) not in (0, len(self.types)) or self.decimals > MOST_DECIMALS:
            raise ValueError(
                f"a scorecard needs a baseline for each feature, and at most {MOST_DECIMALS} decimals"
            )

    @property
    def points(self) -> pd.DataFrame:
        """The card: a row for each bin."""
        import pandas as pd

        bins = [
            (each.name, own.label, *figures)
            for each, points in zip(self.features, self.bin_points, strict=True)
            for own, *figures in zip(
                each.binning.bins, each.rows, each.goods, each.bads, each.woe, points, each.flags, strict=True
            )
        ]
        card = pd.DataFrame(
            bins, columns=["feature", "bin", "rows", "goods", "bads", "woe", "points", "flag"]
        )
        card.insert(5, "bad_rate", card["bads"] / card["rows"])
        if not self.development.weight:
            card[["rows", "goods", "bads"]] = card[["rows", "goods", "bads"]].map(round)
        return card

    @property
    def coefficients(self) -> pd.DataFrame:
        """The intercept, and each feature's coefficient on its WoE."""
        return coefficient_table(self.terms)

    @property
    def steps(self) -> pd.DataFrame:
        """Each step of a forward, backward or stepwise selection."""
        return step_table(self.selection)

    @property
    def config(self) -> str:
        """TOML that gives this card again, to edit and pass to `fit`."""
        return config_text(self)

    # The rest is for sqlscore's own analyses.

    @checked
    def pmml(self, *, reasons: int = 4) -> str:
        from sqlscore.scorecard.pmml.document import pmml_text

        return pmml_text(self, [self], None, reasons)

    def moved(self, points: int) -> Scorecard:
        """The points are spread over the features, and spare those with a held bin if they can."""
        names = [each.name for each in self.features]
        free = [name for name in names if name not in self.held] or names
        share, rest = divmod(points, len(free))
        shares = [share + (free.index(name) < rest) if name in free else 0 for name in self.types]
        change = points / self.points_scale.factor
        return replace(
            self,
            bin_points=tuple(
                tuple(round(each + by, self.decimals) for each in own)
                for own, by in zip(self.bin_points, shares, strict=False)
            ),
            terms=(*(replace(each, value=each.value - change) for each in self.terms[:1]), *self.terms[1:]),
            baselines=tuple(each + by for each, by in zip(self.baselines, shares, strict=False)),
            development=self.development.moved(points, shares),
        )

    def overridden(
        self, points: ByFeature, segment: Value | None, table: Table | None
    ) -> tuple[Scorecard, list[str]]:
        if segment is not None:
            raise SqlscoreError("This card has no segments, so leave out segment.")
        new, built = overridden(self.features, self.bin_points, points, self.decimals), self.development
        changes = [
            f"{feature.name!r} in {each.label} from {before} to {after}"
            for feature, old, own in zip(self.features, self.bin_points, new, strict=True)
            for each, before, after in zip(feature.binning.bins, old, own, strict=True)
            if before != after
        ]
        if not changes:
            return self, []
        card, counted = replace(self, bin_points=new), Counted(())
        if table is not None:
            counted = card.count(built.sample_in(table))
        elif built.scores:
            scores = estimated_scores(built.scores, self.features, self.bin_points, new, bool(self.offset))
            counted = Counted(scores)
        # The baselines move as the development rows' means do.
        rises = np.nan_to_num(np.subtract(card.mean_points, self.mean_points))
        baselines = tuple(round(float(each + by), 6) for each, by in zip(self.baselines, rises, strict=False))
        return replace(card, baselines=baselines, development=replace(built, **counted._asdict())), changes

    def count(self, sample: Sample) -> Counted:
        """What a card's development records of its scores, in one scan."""
        return count_sample(sample, [each.points for each in self.parts(self.columns(sample.table))])

    def with_baselines(self, table: Table | None, columns: Columns) -> Scorecard:
        if self.policy is None or self.policy.reasons_against == "best":
            return replace(self, baselines=())
        cutoff = self.policy.approve if self.policy.reasons_against == "cutoff" else None
        by_score = self.development.points_by_score
        if table is not None:
            weight = weight_node(table.find(self.development.weight))
            points = [each.points for each in self.parts(columns)]
            counted = count_points(table, points, value(0), weight).points_by_score
            if not counted:
                text = "table has no rows for this card, so reasons are measured from its development rows."
                note(text, "no_applicants", "warning")
                return self.with_baselines(None, columns)
            means = mean_points(counted, cutoff, self.scale.pdo / 2)
        elif cutoff is None and not np.isnan(self.mean_points).any():
            means = self.mean_points
        elif by_score:
            means = mean_points(by_score, cutoff, self.scale.pdo / 2)
        else:
            raise SqlscoreError(
                "This card has no record of its applicants' points, which "
                f"reasons_against={self.policy.reasons_against!r} needs. Give the applicants, with table=."
            )
        return replace(self, baselines=tuple(round(float(each), 6) for each in means))

    @property
    def mean_points(self) -> list[float]:
        """Of each feature, over the development rows. NaN for a card that has none."""
        means = [
            float(each.rows @ own / each.rows.sum()) if each.rows.any() else np.nan
            for each, own in zip(self.as_population().features, self.bin_points, strict=True)
        ]
        return means + ([self.offset.points(self.offset.neutral)] if self.offset else [])

    @property
    def reason_baselines(self) -> tuple[float, ...]:
        """The best are the most that a development row had: a bin that nobody was in sets no standard."""
        best = [
            max((each for each, rows in zip(own, feature.rows, strict=True) if rows), default=max(own))
            for feature, own in zip(self.features, self.bin_points, strict=True)
        ]
        return self.baselines or (*best, *([self.offset.points(self.offset.lowest)] if self.offset else []))

    @property
    def types(self) -> dict[str, Kind]:
        return super().types | ({self.offset.name: "double"} if self.offset else {})

    def watches(self, columns: Columns) -> list[Watch]:
        offset = [self.offset.watch(columns[self.offset.name])] if self.offset else []
        return [*super().watches(columns), *offset]

    def woe_nodes(self, columns: Columns) -> dict[str, Node]:
        if uncounted := [each.name for each in self.features if not each.rows.any()]:
            raise SqlscoreError(
                f"The imported table had no goods and bads for {listing(uncounted)}, so there is no WoE. "
                "Import it with table= (--table) and its target, or leave out woe."
            )
        return super().woe_nodes(columns)

    def tied_bins(self) -> list[Binning]:
        pairs = zip(self.features, self.bin_points, strict=True)
        return [
            each.binning for each, own in pairs if len(set(own)) < len(set(zip(own, each.woe, strict=True)))
        ]

    def cautions(self) -> list[Note]:
        found = (
            age_note(each.binning, own) for each, own in zip(self.features, self.bin_points, strict=True)
        )
        return list(filter(None, found))

    def parts(self, columns: Columns) -> list[Part]:
        points = [list(map(float, own)) for own in self.bin_points] if self.decimals else self.bin_points
        nodes = [
            each.binning.case(own, columns.get(each.name))
            for each, own in zip(self.features, points, strict=True)
        ]
        nodes += [self.offset.points_node(columns.get(self.offset.name))] if self.offset else []
        return [Part(*each) for each in zip(self.types, nodes, zip(self.reason_baselines), strict=True)]

    def score_node(self, columns: Columns) -> Node:
        return summed([commented(each.points, each.feature) for each in self.parts(columns)], self.decimals)

    @cached_property
    def decimals(self) -> int:
        points = {each for own in self.bin_points for each in own}
        return next((n for n in range(20) if all(round(each, n) == each for each in points)), 20)

    @property
    def reach(self) -> tuple[float, float]:
        points = (*self.bin_points, self.offset.reach if self.offset else (0,))
        least, most = (round(sum(map(end, points)), self.decimals) for end in (min, max))
        return least, most

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"Points": self.points}
        if self.offset:
            found["Offset"] = self.offset.table()
        if self.method == "woe":
            found["Coefficients"] = self.coefficients
        if self.selection:
            found["Steps"] = self.steps
        return found
