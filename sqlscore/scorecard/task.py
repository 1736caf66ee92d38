"""What a method of fitting is given, and what it hands back to become a card."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlscore.binning.binned import Binned
from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut, listed_reasons
from sqlscore.binning.placing import take_extremes
from sqlscore.binning.sample import Sample
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import Coefficient
from sqlscore.model.development import Counted
from sqlscore.model.overrides import Points
from sqlscore.scorecard.offset import Offset
from sqlscore.scorecard.options import FitOptions
from sqlscore.scorecard.stepwise.record import Step


@dataclass(frozen=True)
class Task:
    sample: Sample
    binned: Binned
    options: FitOptions
    listed: Sequence[str]
    """The features to keep in this order, under `selection="none"`."""
    forced: frozenset[str]
    """Those, and the others that must be on the card."""
    offset: Offset | None = None
    lift: int = 0
    """The points that `population_rate` will add to every score after the fit."""

    def check_usable(self, tried: Sequence[object], weak: Sequence[LeftOut]) -> None:
        """Refuse to go on without a forced feature, or with none at all."""
        left_out = [*self.binned.left_out, *weak]
        for each in left_out:
            if each.feature in self.forced:
                raise SqlscoreError(f"{each.feature!r} is forced in, but {each.reason}.")
        if tried:
            return
        if shortage := self.sample.totals.shortage:
            raise SqlscoreError(
                f"No column is usable as a feature, since {shortage}. A card needs about 100 or more: add "
                f"rows, or check the target and bad= (--bad).{listed_reasons(left_out)}"
            )
        limits = "" if self.options.plan.method == "joint" else "lower min_iv or min_share, "
        raise SqlscoreError(
            f"No column is usable as a feature.{listed_reasons(left_out)}\nAdd columns or rows, {limits}or "
            "keep a column with force= (--force)."
        )

    def placed(self, features: Sequence[Feature], points: Points) -> tuple[tuple[Feature, ...], Points]:
        """With missing and unseen values in the worst or best bin, where asked. Scores are counted after."""
        pairs = [
            take_extremes(f, own, self.binned.rules[f.name]) for f, own in zip(features, points, strict=True)
        ]
        return tuple(feature for feature, _ in pairs), tuple(own for _, own in pairs)


@dataclass(frozen=True)
class Fitted:
    features: tuple[Feature, ...]
    points: Points
    terms: tuple[Coefficient, ...]
    statistics: dict[str, float]
    counted: Counted
    left_out: Sequence[LeftOut]
    """Those that binning kept and the method did not."""
    steps: tuple[Step, ...] = ()
    held: tuple[str, ...] = ()
    """The features with a bin that is held at given points."""
