"""What every kind of challenger is given, and what its training gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from sqlscore.challengers.kinds import Trial
from sqlscore.challengers.predictor import Predictor
from sqlscore.database import Names, as_list
from sqlscore.errors import SqlscoreError, check_count, one_of
from sqlscore.options import Options

KindName: TypeAlias = Literal["forest", "boosting", "bayes", "elastic_net", "stack", "distance"]
MemberName: TypeAlias = Literal["forest", "boosting", "bayes", "elastic_net"]

MAX_ROWS = 100_000
MAX_DISTANCE_ROWS = 5_000

# The kinds that each keyword is for.
_USERS = {
    "trees": ("forest", "boosting"),
    "depth": ("forest", "boosting"),
    "min_leaf": ("forest", "boosting"),
    "learning_rate": ("boosting",),
    "early_stopping": ("boosting",),
    "l1_ratio": ("elastic_net",),
    "members": ("stack",),
    "variability": ("distance",),
    "coordinates": ("distance",),
    "max_knots": ("distance",),
}
_RANGES = {
    "max_rows": (100, 10_000_000),
    "max_features": (1, 300),
    "trees": (1, 5_000),
    "depth": (1, 16),
    "min_leaf": (1, 10_000_000),
    "learning_rate": (0.001, 1),
    "l1_ratio": (0, 1),
    "variability": (0.01, 1),
    "coordinates": (1, 1_000),
    "max_knots": (10, 10_000),
}


@dataclass(frozen=True)
class Training(Options):
    """What to train. None leaves the choice to the kind.

    Args:
        kind: forest, boosting, bayes, elastic_net, stack or distance.
        features: the columns to use; all that are usable unless given.
        exclude: columns to leave out.
        key: the column to hash for the sample, and for --holdout. Rows with one key stay in one fold.
        max_rows: the most rows to fetch: 100,000 unless given, and 5,000 for distance.
        max_features: the most features, by IV, to train on.
        trees: the trees of a forest (100), or the most for boosting (500).
        depth: the most splits on the way to a leaf: 8 in a forest; in boosting 4, 8 or 12, whichever does
            best on held-out rows. 64 leaves is the most.
        min_leaf: the fewest rows in a leaf: 5 in a forest, 20 in boosting.
        learning_rate: boosting's step: 0.04, or up to 0.1 where the search chooses deeper trees.
        early_stopping: keep as many boosted trees as do best in cross-validation.
        l1_ratio: the lasso's share of the elastic net's penalty (0.5).
        members: the kinds that a stack may use: forest, boosting, bayes and elastic_net unless given.
        variability: the share of the geometric variability that distance keeps; cross-validated unless given.
        coordinates: the number of principal coordinates that distance keeps, instead of a share.
        max_knots: the most knots in all the curves of distance (2,000).
    """

    kind: KindName = "boosting"
    features: Names | None = None
    exclude: Names | None = None
    key: Names | None = None
    max_rows: int | None = None
    max_features: int = 100
    trees: int | None = None
    depth: int | None = None
    min_leaf: int | None = None
    learning_rate: float | None = None
    early_stopping: bool = True
    l1_ratio: float | None = None
    members: Sequence[MemberName] | None = None
    variability: float | None = None
    coordinates: int | None = None
    max_knots: int | None = None

    def check(self) -> None:
        one_of("kind", self.kind, get_args(KindName))
        for name in as_list(self.members):
            one_of("members", name, get_args(MemberName))
        for each in fields(self):
            given = getattr(self, each.name)
            if given is each.default:
                continue
            if each.name in _USERS and not {self.kind, *self.trained} & set(_USERS[each.name]):
                raise SqlscoreError(f"{each.name} is for {' and '.join(_USERS[each.name])}. Leave it out.")
            low, high = _RANGES.get(each.name, (None, 0))
            if low is not None and each.type in (int, int | None):
                check_count(each.name, given, int(low), int(high))
            elif low is not None and not low <= given <= high:
                raise SqlscoreError(f"{each.name} must be from {low:,} to {high:,}, not {given!r}.")
        if self.variability and self.coordinates:
            raise SqlscoreError("Give only one of variability and coordinates.")
        if self.kind == "distance" and self.cap > MAX_DISTANCE_ROWS:
            raise SqlscoreError(f"max_rows is {MAX_DISTANCE_ROWS:,} at most for a distance-based logit.")

    @property
    def trained(self) -> list[str]:
        """The kind, or the members of a stack."""
        if self.kind != "stack":
            return [self.kind]
        return [each for each in get_args(MemberName) if not self.members or each in as_list(self.members)]

    @property
    def cap(self) -> int:
        return self.max_rows or (MAX_DISTANCE_ROWS if self.kind == "distance" else MAX_ROWS)


@dataclass(frozen=True)
class Trained:
    predictor: Predictor
    importance: Mapping[str, float]
    """By feature, on any scale."""
    statistics: Mapping[str, float] = field(default_factory=dict)
    out_of_fold: np.ndarray | None = None
    """Each row's log-odds from a model that was trained without it."""
    trials: tuple[Trial, ...] = ()

    @property
    def shares(self) -> dict[str, float]:
        total = sum(self.importance.values()) or 1
        return {name: each / total for name, each in self.importance.items()}


def spread(values: Any, weights: Any) -> float:
    """The standard deviation of a term, which is its importance in an additive model."""
    gaps = np.asarray(values) - np.average(values, weights=weights)
    return float(np.average(gaps**2, weights=weights) ** 0.5)
