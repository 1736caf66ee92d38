"""What a scorecard shares with a model that has one for each segment: points that can be changed."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from sqlscore.database import Source, Table, as_table
from sqlscore.errors import SqlscoreError
from sqlscore.model.calibration import hint_at_oversampling
from sqlscore.model.development import Change
from sqlscore.model.interface import Model
from sqlscore.model.overrides import ByFeature
from sqlscore.model.scale import whole_points
from sqlscore.notes import collect, note, repeat
from sqlscore.options import checked
from sqlscore.sql import Value

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class PointsModel(Model):
    @checked
    def shift(self, bad_rate: float) -> Self:
        """The model moved by whole points, so that the mean `pd` of its development rows is `bad_rate`.

        Rows keep their order, and the scale keeps its meaning. To undo oversampling, fit with
        `population_rate` instead.

        Args:
            bad_rate: the long-run bad rate of rows like those of development, such as 0.04.
        """
        built = self.development
        if not built.scores:
            raise SqlscoreError("This card has no development rows to shift by. Use recalibrate.")
        scores = built.as_population().scores
        move = self.scale.move_to(scores, bad_rate)
        with collect() as notes:
            note(
                f"Scores are moved by {move:+d} points toward a long-run bad rate of {bad_rate:.2%}; the "
                f"mean pd of the development rows is now {self.scale.mean_pd(scores, move):.2%}.",
                "shifted",
            )
            hint_at_oversampling(built, bad_rate)
            if move and self.policy and self.policy.approve is not None:
                note("The cut-offs stay where they were, so decisions change.", "cutoffs_kept", "warning")
        model, settings = self.moved(move).with_notes(notes), {**built.settings, "bad_rate": float(bad_rate)}
        return replace(model, development=replace(model.development, settings=settings))

    @checked
    def with_points(
        self,
        points: Mapping[str, Mapping[Any, float]] | pd.DataFrame,
        *,
        segment: Value | None = None,
        why: str = "",
        table: Source | None = None,
    ) -> Self:
        """A new model with some bins' points set by hand. Its history says which.

        Args:
            points: by feature, the new points of a bin, which is named by its label or by a value in it.
                Or an edited copy of the model's `points`.
            segment: the segment whose card is changed.
            why: the reason, for the history.
            table: the development rows, to count their new scores for `monitor`. Else those are estimated.
        """
        # The development rows need not have the columns that only rules read.
        model, changes, given = replace(self, policy=None), [], _by_segment(points, segment)
        rows = None if table is None else as_table(table, model.inputs)
        for name, own in given.items():
            model, said = model.overridden(own, name, rows)
            changes += said
        if not changes:
            note("These are the points that the model has, so nothing is changed.", "unchanged")
            return self
        with collect() as notes:
            if rows is None and self.development.scores:
                text = "The development scores are estimated for the new points. To count them, give table=."
                note(text, "estimated_scores")
            # A mean over all applicants follows the points, if the bins have counts.
            against = self.policy.reasons_against if self.policy else "best"
            if against == "cutoff" or (against == "average" and not all(f.rows.any() for f in self.features)):
                text = "Reasons are still measured from the applicants' old points. Set the policy again."
                note(text, "old_baselines", "warning")
            for each in model.cautions():
                repeat(each)
        text = f"Points were set by hand: {'; '.join(changes)}." + f" Why: {why}" * bool(why)
        # Another segment's scores may still be estimates.
        outdated = ["age_rule", *["estimated_scores"] * (None in given)]
        return replace(model, policy=self.policy).with_change(Change("with_points", text), notes, outdated)

    # The rest is for the kinds to fill in, and for sqlscore's own analyses.

    @abstractmethod
    def moved(self, points: int) -> Self:
        """The model with `points` more for every row."""

    @abstractmethod
    def overridden(
        self, points: ByFeature, segment: Value | None, table: Table | None
    ) -> tuple[Self, list[str]]:
        """The model with new points on one card, and each change in words."""

    def with_risk(self, change: float) -> Self:
        return self.moved(whole_points(-change * self.scale.factor))


def _by_segment(points: Any, segment: Value | None) -> dict[Value | None, ByFeature]:
    if isinstance(points, Mapping):
        return {segment: points}
    if not {"feature", "bin", "points"} <= set(getattr(points, "columns", ())):
        raise SqlscoreError(
            "Give points as in {'age': {'missing': 40}}, or as a table with the columns feature, bin "
            "and points."
        )
    if segment is not None and "segment" in points.columns and points["segment"].nunique() > 1:
        raise SqlscoreError("This table has the points of several segments, so leave out segment.")
    found: dict[Any, Any] = {}
    for row in points.to_dict("records"):
        bins = found.setdefault(row.get("segment") if segment is None else segment, {}).setdefault(
            row["feature"], {}
        )
        # The label of the missing values is that of no level, however a level is spelt.
        label = None if row["bin"] == "missing" else row["bin"]
        if bins.setdefault(label, row["points"]) != row["points"] and row["points"] == row["points"]:
            raise SqlscoreError(f"The bin {row['bin']} of {row['feature']!r} is given two different points.")
    return found
