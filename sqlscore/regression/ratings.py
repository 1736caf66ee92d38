"""An ordered target: its ratings from best to worst, and the model that predicts them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from sqlscore.binning.bins import Binning, holds, tidy
from sqlscore.binning.rules import as_held
from sqlscore.database import Column, Source, Table, as_list
from sqlscore.database.coding import MOST_VALUES
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing
from sqlscore.options import checked
from sqlscore.regression.inputs import declared_like
from sqlscore.regression.model import Regression
from sqlscore.regression.options import PER_THOUSAND
from sqlscore.sql import Node, Value, column, value

if TYPE_CHECKING:
    import pandas as pd

MOST_RATINGS = 30


@dataclass(frozen=True)
class Ratings:
    """A bin for each rating, best first. Those from `first_bad` on count as bad."""

    binning: Binning
    first_bad: int

    def __post_init__(self) -> None:
        if not 0 < self.first_bad < len(self.values):
            raise ValueError("some ratings must be good, and some bad")

    @property
    def values(self) -> list[Value]:
        return [group[0] for group in self.binning.groups or ()]

    @property
    def names(self) -> list[str]:
        return [str(each) for each in self.values]

    def number(self, target: Column) -> Node:
        """From 0 for the best."""
        return self.binning.case([None, *range(len(self.values)), None], target)

    def two_valued(self, table: Table) -> Table:
        """The table with each good rating as the best one, and each bad rating as the first bad one."""
        target, values = table.column(self.binning.feature), self.values
        sides = [values[0 if n < self.first_bad else self.first_bad] for n in range(len(values))]
        # An unknown rating stays, so that it is refused by name and does not pass for no outcome.
        item = self.binning.case([None, *sides, target.node], target)
        replaced = table.row_by_row(
            lambda rows: rows.derive("regression/replaced", columns=rows.schema, replaced=target, item=item)
        )
        return declared_like(replaced, table.schema)


def read_ratings(table: Table, options: TargetOptions, order: Sequence[Value] | None) -> Ratings:
    source, weight = table.column(options.target), options.weight
    if not source.is_number and source.kind != "text":
        raise SqlscoreError(f"The rating {source.name!r} must hold numbers or text.")
    if weight is not None:
        table = table.filter(exp.GT(this=table.number(weight, "weight").node, expression=value(0)))
    rows = table.fetch("regression/outcomes", outcome=source.comparable, weight=1, most=MOST_VALUES)
    ignored, bads = ({_held(source, each) for each in as_list(own)} for own in (options.ignore, options.bad))
    seen = sorted({_held(source, row[0]) for row in rows} - ignored)
    holding = f"The rating {source.name!r} holds {listing(seen, 12) or 'only NULL'}."
    if not 2 <= len(seen) <= MOST_RATINGS:
        raise SqlscoreError(f"{holding} An ordered model needs from 2 to {MOST_RATINGS} ratings.")
    if order is None and source.kind == "text":
        raise SqlscoreError(f"{holding} List them from best to worst, with order= (--order).")
    ranked = seen if order is None else [_held(source, each) for each in order]
    if len(ranked) != len(seen) or set(ranked) != set(seen):
        raise SqlscoreError(f"{holding} order must list each of them once and no others, from best to worst.")
    first_bad = min((n for n, each in enumerate(ranked) if each in bads), default=len(ranked) - 1)
    if not first_bad or (bads and bads not in ({ranked[first_bad]}, set(ranked[first_bad:]))):
        raise SqlscoreError(
            f"bad is the best rating that counts as bad. Choose from {listing(ranked[1:], 30)}."
        )
    return Ratings(Binning(source.name, holds(source), groups=tuple((each,) for each in ranked)), first_bad)


@dataclass(frozen=True, kw_only=True, repr=False)
class OrderedRegression(Regression):
    """P(worse than a threshold) = F(predictor − threshold). `pd` is that of the ratings that are bad."""

    kind = "ordered regression"

    ratings: Ratings

    def __post_init__(self) -> None:
        super().__post_init__()
        cuts = self._thresholds
        if self.link not in ("logit", "probit") or len(self.terms) <= len(cuts) or cuts != sorted(cuts):
            raise ValueError("an ordered model needs a logit or probit link, and thresholds that rise")

    @checked
    def probabilities(self, table: Source, *, prefix: str = "") -> Table:
        """Score rows, and add the probability of each rating as `p_<rating>`. Like `pd`, they follow from
        the whole score.

        Args:
            prefix: put this before the name of each added column.
        """
        if self.scale == PER_THOUSAND:
            raise SqlscoreError("The ratings' probabilities need a score on the odds scale. Fit with that.")
        if self.fitted_scale:
            raise SqlscoreError(
                "Recalibrating refits only the pd. Take the ratings from the model as it was."
            )
        scored = self.score(table, prefix=prefix)
        names = [f"{prefix}p_{name}" for name in self.ratings.names]
        taken = [name.casefold() for name in (*scored.columns, *names)]
        if clashes := [name for name in names if taken.count(name.casefold()) > 1]:
            raise SqlscoreError(f"The columns {listing(clashes)} would clash with others. Give a prefix.")
        own, score = self._thresholds[self.ratings.first_bad - 1], column(f"{prefix}score")
        moved = [score + value(self.scale.factor * (cut - own)) for cut in self._thresholds]
        worse = [self.scale.pd_node(exp.Paren(this=each)) for each in moved]
        return scored.row_by_row(lambda rows: rows.derive("regression/ratings", names=names, worse=worse))

    # The rest is for sqlscore's own analyses.

    def with_outcome(self, table: Table) -> Table:
        present = table.find(self.development.target)
        return super().with_outcome(self.ratings.two_valued(table)) if present else table

    @property
    def _thresholds(self) -> list[float]:
        return [each.value for each in self.terms[1 - len(self.ratings.values) :]]

    def _slopes(self) -> pd.DataFrame:
        return self.coefficients.head(-len(self._thresholds))


def _held(source: Column, item: Any) -> Value:
    """A rating as the column holds it, from the database or from the command line."""
    rating = as_held(source, item)
    if rating is None:
        raise SqlscoreError(f"{item!r} cannot be a rating of {source.name!r}, which holds numbers.")
    return tidy(float(f"{rating:.7g}")) if source.kind == "single" and isinstance(rating, float) else rating
