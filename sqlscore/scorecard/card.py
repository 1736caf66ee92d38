"""A scorecard: whole points for each bin of each feature. A row's score is their sum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from sqlglot import exp

from sqlscore.binning.evidence import Feature
from sqlscore.binning.sample import Probe, Sample
from sqlscore.database import Kind, Table
from sqlscore.database.outcome import weight_node
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import Coefficient, coefficient_table
from sqlscore.model.age import age_note
from sqlscore.model.checks import Watch, where
from sqlscore.model.development import Counted, Development, count_points
from sqlscore.model.inputs import Columns
from sqlscore.model.overrides import Points, estimated_scores, overridden
from sqlscore.model.points_model import PointsModel
from sqlscore.model.reasons import mean_points
from sqlscore.model.scale import Scale, whole_points
from sqlscore.model.scorer import Part
from sqlscore.model.scoring import summed
from sqlscore.notes import Note, note
from sqlscore.options import checked
from sqlscore.scorecard.config import config_text
from sqlscore.scorecard.offset import LIMIT, Offset
from sqlscore.scorecard.stepwise.record import Step, step_table
from sqlscore.sql import Node, commented, value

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
        free = [each.name for each in self.features if each.name not in self.held] or [
            f.name for f in self.features
        ]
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

    def overridden(self, points: Mapping[Any, Any], table: Table | None) -> tuple[Scorecard, list[str]]:
        if points.keys() != {...}:
            raise SqlscoreError("This card has no segments, so leave out segment.")
        new, built = overridden(self.features, self.bin_points, points[...], self.decimals), self.development
        changes = [
            f"{feature.name!r} in {each.label} from {before} to {after}"
            for feature, old, own in zip(self.features, self.bin_points, new, strict=True)
            for each, before, after in zip(feature.binning.bins, old, own, strict=True)
            if before != after
        ]
        card = replace(self, bin_points=new)
        if not changes:
            return self, []
        if table is not None:
            counted = card.count(table, card.columns(table))
        else:
            counted = Counted(
                built.scores and estimated_scores(built.scores, self.features, self.bin_points, new)
            )
        # The baselines move as the development rows' means do.
        rises = np.nan_to_num(np.subtract(card.mean_points, self.mean_points))
        return replace(
            card,
            baselines=tuple(
                round(float(each + by), 6) for each, by in zip(self.baselines, rises, strict=False)
            ),
            development=replace(built, **counted._asdict()),
        ), changes

    def count(self, table: Table, columns: Columns) -> Counted:
        """The scores of the development rows, which `table` must hold."""
        built, outcome = self.development, self.development.options.read(table)
        if not np.allclose([outcome.goods, outcome.bads], [built.goods, built.bads]):
            raise SqlscoreError(
                f"table must hold the development rows, with {built.goods:,.0f} goods and {built.bads:,.0f} "
                f"bads, but has {outcome.goods:,.0f} and {outcome.bads:,.0f}. Give those rows, or leave it "
                "out."
            )
        return count_sample(Sample(table, outcome), [each.points for each in self.parts(columns)])

    def counted(self, sample: Sample) -> Scorecard:
        """The card with the sample as its development rows, which an imported card needs for monitoring."""
        columns, totals, features = self.columns(sample.table), sample.totals, []
        numbers = sample.levels([Probe(f.binning.number(columns[f.name]), "BIGINT") for f in self.features])
        for feature, levels in zip(self.features, numbers, strict=True):
            counts = [levels.counts.get(n, (0.0, 0.0)) for n in range(1, len(feature.woe) + 1)]
            goods, bads = zip(*counts, strict=True)
            features.append(
                replace(feature, goods=goods, bads=bads, woe=tuple(totals.woe(goods, bads).tolist()))
            )
        scores = count_sample(sample, [each.points for each in self.parts(columns)])
        built = Development.of(sample, scores, notes=self.notes, settings=self.development.settings)
        return replace(self, features=tuple(features), development=built)

    def with_baselines(self, table: Table | None, columns: Columns) -> Scorecard:
        if self.policy is None or self.policy.reasons_against == "best":
            return replace(self, baselines=())
        cutoff = self.policy.approve if self.policy.reasons_against == "cutoff" else None
        bands = self.development.points_by_score
        if table is not None:
            weight = table.find(self.development.weight)
            points = [each.points for each in self.parts(columns)]
            bands = count_points(table, points, value(0), weight_node(weight)).points_by_score or bands
        if table is None and cutoff is None and not np.isnan(self.mean_points).any():
            means = self.mean_points
        elif bands:
            means = mean_points(bands, cutoff, self.scale.pdo / 2)
        else:
            raise SqlscoreError(
                "This card has no record of its applicants' points, which "
                f"reasons_against={self.policy.reasons_against!r} needs. Give the applicants, with table= "
                "(--table)."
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
        if self.offset is None:
            return super().watches(columns)
        name, actual = self.offset.name, columns[self.offset.name]
        beyond = [where(exp.Abs(this=actual.double) > LIMIT)] if actual.is_number else []

        def say(rows: int, counts: Sequence[int]) -> None:
            if counts[0]:
                text = (
                    f"{counts[0]:,} rows have no value in the offset {name!r}, and get its development mean."
                )
                note(text, "offset_missing", "warning" if counts[0] > rows / 2 else "info", name)
            if sum(counts[1:]):
                text = (
                    f"The offset {name!r} is beyond ±{LIMIT:g} in {counts[1]:,} rows. It must hold log-odds."
                )
                note(text, "offset_beyond", "warning", name)

        return [*super().watches(columns), Watch([where(actual.missing), *beyond], say)]

    def cautions(self) -> list[Note]:
        found = (
            age_note(each.binning, own) for each, own in zip(self.features, self.bin_points, strict=True)
        )
        return list(filter(None, found))

    def parts(self, columns: Columns) -> list[Part]:
        points = [list(map(float, own)) for own in self.bin_points] if self.decimals else self.bin_points
        nodes = points_nodes(self.features, points, columns)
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
        coefficients = {"Coefficients": self.coefficients} if self.method == "woe" else {}
        return {"Points": self.points, **coefficients, **({"Steps": self.steps} if self.selection else {})}


def scaled_points(
    features: Sequence[Feature], beta: Sequence[float], scale: Scale
) -> tuple[tuple[int, ...], ...]:
    """Whole points, with the intercept `beta[0]` spread evenly over the features.

    The rounding errors of many features can add up to a bias in `pd`. Where they come to over half a
    point on the average row, the share of the intercept is nudged until they cancel.
    """
    base = (scale.offset - scale.factor * beta[0]) / len(features)
    exact = [
        base - scale.factor * slope * np.array(f.woe) for f, slope in zip(features, beta[1:], strict=True)
    ]
    points, shares = np.concatenate(exact), np.concatenate([f.rows / f.rows.sum() for f in features])

    def bias(nudge: float) -> float:
        return round(abs(float(shares @ (whole_points(points + nudge) - points))), 6)

    nudge = min(sorted(np.arange(-500, 501) / 1000, key=abs), key=bias) if bias(0) > 0.5 else 0
    return tuple(tuple(whole_points(each + nudge)) for each in exact)


def points_nodes(
    features: Sequence[Feature], points: Sequence[Sequence[float]], columns: Columns
) -> list[Node]:
    return [
        each.binning.case(own, columns.get(each.name)) for each, own in zip(features, points, strict=True)
    ]


def count_sample(sample: Sample, points: Sequence[Node]) -> Counted:
    """What a card's development records of its scores, from each feature's points, in one scan."""
    weight = sample.outcome.weight if sample.weighted else None
    return count_points(sample.labelled, points, sample.outcome.is_bad, weight)
