"""The options of a fit, as values. The config, the flags and the reference page come from their fields."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, TypeAlias, get_args

from sqlscore.binning.rules import BinOptions
from sqlscore.database import Names
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, check_share, one_of, suggestion
from sqlscore.estimation.design import MAX_CELLS
from sqlscore.estimation.links import get_link
from sqlscore.model.scale import Scale
from sqlscore.options import Options, conform, hints_of
from sqlscore.scorecard.overlay import Keywords, overlay
from sqlscore.sql import Value

Method: TypeAlias = Literal["woe", "joint"]
Selecting: TypeAlias = Literal["auto", "forward", "backward", "stepwise", "none"]
Criterion: TypeAlias = Literal["p", "aic", "bic"]
BySegment: TypeAlias = Mapping[Value | None, Mapping[str, Any]]
Hold: TypeAlias = Mapping[str, Mapping[Value, int | str]]

AUTO_P, USUAL_P = 0.2, 0.05


@dataclass(frozen=True)
class Deriving(Options):
    """Columns that are computed before the fit, and again whenever a row is scored."""

    derive: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Choice(Options):
    """Which columns may enter.

    Args:
        features: the columns to choose among; all that are usable unless given.
        exclude: columns to leave out.
        force: features to keep, whatever their strength or sign.
    """

    features: Names | None = None
    exclude: Names | None = None
    force: Names | None = None


@dataclass(frozen=True)
class Limits(Options):
    """Which features are tried together, and how many cells may be fetched.

    Args:
        min_iv: leave out a feature whose information value is lower.
        max_correlation: leave out a feature whose WoE is more correlated with a stronger one's.
        max_vif: leave out a feature whose variance inflation factor, against stronger ones, is higher.
        max_candidates: the most features, by IV, that are tried together.
        max_cells: the most cells of bin numbers to fetch. With more, or with 0, the sums are taken in SQL.
    """

    min_iv: float = 0.02
    max_correlation: float = 0.9
    max_vif: float = 10.0
    max_candidates: int = 100  # the work of a pass grows with their square
    max_cells: int = MAX_CELLS

    def check(self) -> None:
        for name, holds, rule in [
            ("min_iv", self.min_iv >= 0, "0 or more"),
            ("max_correlation", 0 < self.max_correlation <= 1, "above 0, and 1 at most"),
            ("max_vif", self.max_vif >= 1, "1 or more"),
            ("max_candidates", 1 <= self.max_candidates <= 300, "from 1 to 300"),
            ("max_cells", self.max_cells >= 0, "0 or more"),
        ]:
            if not holds:
                raise SqlscoreError(f"{name} must be {rule}, not {getattr(self, name)}.")


@dataclass(frozen=True)
class Plan(Options):
    """How the card is fitted, and how its features are selected among the candidates.

    Args:
        method: woe bins each feature alone, and gives it one coefficient. joint smooths all bins and fits
            them together, which ranks better.
        selection: auto drops features from the full model by their Wald tests. forward, backward and
            stepwise compare refits, and record each step. none keeps all of features, in their order.
        criterion: what forward, backward and stepwise go by: p (unless given), aic or bic.
        max_p: leave out a feature with a higher p-value; unless given, 0.2 for auto and else 0.05.
        entry_p: the p-value that a feature must be under to enter; max_p unless given.
        max_features: the most features on the card.
    """

    method: Method = "woe"
    selection: Selecting = "auto"
    criterion: Criterion | None = None
    max_p: float | None = None
    entry_p: float | None = None
    max_features: int | None = None

    def check(self) -> None:
        one_of("method", self.method, get_args(Method))
        one_of("selection", self.selection, get_args(Selecting))
        one_of("criterion", self.criterion or "p", get_args(Criterion))
        for name in ("max_p", "entry_p"):
            if getattr(self, name) is not None and not 0 < getattr(self, name) <= 1:
                raise SqlscoreError(f"{name} must be above 0, and 1 at most, not {getattr(self, name)}.")
        if self.max_features is not None and self.max_features < 1:
            raise SqlscoreError(f"max_features must be 1 or more, not {self.max_features}.")
        if self.method == "joint":
            return  # `FitOptions` refuses the rest by name
        if self.selection == "none" and self.max_p:
            raise SqlscoreError("selection='none' keeps every feature, so max_p needs another selection.")
        if self.selection in ("auto", "none") and (self.criterion or self.entry_p):
            raise SqlscoreError(
                "criterion and entry_p are for a selection that is forward, backward or stepwise. Add one, "
                "as in selection='stepwise' (--selection stepwise)."
            )
        if self.criterion in ("aic", "bic") and (self.max_p or self.entry_p):
            raise SqlscoreError(
                f"max_p and entry_p are for criterion='p'. Leave them out for {self.criterion}."
            )
        if self.selection == "backward" and self.entry_p:
            raise SqlscoreError("No feature enters in a backward selection. Give max_p in place of entry_p.")
        if self.selection == "stepwise" and self.p_to_enter > self.p_to_stay:
            raise SqlscoreError(
                f"entry_p ({self.p_to_enter:g}) is above max_p ({self.p_to_stay:g}), so a feature could "
                "enter and leave without end. Lower entry_p, or raise max_p."
            )

    @property
    def p_to_stay(self) -> float:
        return self.max_p or (AUTO_P if self.selection == "auto" else max(USUAL_P, self.entry_p or 0))

    @property
    def p_to_enter(self) -> float:
        return self.entry_p or self.p_to_stay


@dataclass(frozen=True)
class Constraints(Options):
    """What the analyst fixes, and the fit must work around.

    Args:
        hold: bins to hold at neutral or at given points, by feature (age=missing=neutral, age=70=45). A bin
            is named by its label, or by a value in it.
        offset: a column of log-odds of bad to fit on top of. It stays as it is, and is part of the score.
    """

    hold: Hold | None = None
    offset: str | None = None

    def check(self) -> None:
        for feature, bins in (self.hold or {}).items():
            for name, points in bins.items():
                if not re.fullmatch(r"neutral|-?\d{1,6}", str(points)):
                    raise SqlscoreError(
                        f"hold has {points!r} for the bin {name!r} of {feature!r}. Give whole points, or "
                        "'neutral'."
                    )

    @property
    def features(self) -> list[str]:
        return [name for name, bins in (self.hold or {}).items() if bins]


@dataclass(frozen=True)
class Segmenting(Options):
    """How the rows are parted.

    Args:
        segment: a column or a SQL expression. Each of its values gets a card, and all are on one scale.
        segments: options for single segments, by value, as JSON on the command line.
    """

    segment: str | None = None
    segments: BySegment | None = None

    def check(self) -> None:
        if self.segments and self.segment is None:
            raise SqlscoreError(
                "There are options for segments, but no segment= (--segment) to part the rows by."
            )


@dataclass(frozen=True)
class Rates(Options):
    """The bad rate that the finished model is moved to.

    Args:
        bad_rate: a long-run bad rate to shift the card to.
    """

    population_rate: float | None = None
    bad_rate: float | None = None

    def check(self) -> None:
        for name, rate in vars(self).items():
            check_share(name, rate)


@dataclass(frozen=True)
class FitOptions:
    """Every keyword of `fit`, in its group."""

    outcome: TargetOptions
    deriving: Deriving
    choice: Choice
    bins: BinOptions
    limits: Limits
    plan: Plan
    constraints: Constraints
    segmenting: Segmenting
    scale: Scale
    rates: Rates

    def __post_init__(self) -> None:
        if self.plan.method != "joint":
            return
        usual = {
            **{name: [getattr(Limits, name)] for name in ("min_iv", "max_correlation", "max_vif")},
            **{name: [None] for name in ("criterion", "max_p", "entry_p")},
            "selection": ["auto", "none"],
            "link": ["logit"],
        }
        if given := [
            f"{name}={item!r}" for name, item in self.keywords.items() if item not in usual.get(name, [item])
        ]:
            raise SqlscoreError(
                f"{', '.join(given)} cannot apply to method='joint', which is a logit that weighs all its "
                "features together. Leave that out, and use max_features, force or exclude."
            )

    @property
    def is_own_best_fit(self) -> bool:
        """Whether no smoothing, constraint or policy keeps the points from what the card's own rows say."""
        by_policy = any(place in ("worst", "best") for place in (self.bins.missing or {}).values())
        constrained = self.constraints.features or self.constraints.offset
        return self.plan.method == "woe" and not constrained and not by_policy

    @property
    def keywords(self) -> dict[str, Any]:
        """The flat form, which a model records and a config holds."""
        return {
            each.name: getattr(group, each.name) for group in vars(self).values() for each in fields(group)
        }

    def lift(self, goods: float, bads: float) -> int:
        """The points that `population_rate` adds to the scores of such a sample. Exact for a logit."""
        if (rate := self.rates.population_rate) is None:
            return 0
        link = get_link(self.scale.link)
        return round(self.scale.factor * (link.predictor(bads / (goods + bads)) - link.predictor(rate)))

    def for_segment(self, own: Keywords, where: str) -> "FitOptions":
        """With a segment's own keywords laid over these."""
        for name in own:
            if name in SHARED_BY_SEGMENTS:
                raise SqlscoreError(f"{where} cannot have its own {name}: all segments share it.")
            if name not in KEYWORDS:
                raise SqlscoreError(f"{where} has an unknown option, {name!r}. {suggestion(name, KEYWORDS)}")
        laid = overlay(self.keywords, {name: conform(name, own[name], KEYWORDS[name]) for name in own})
        groups = vars(self).values()
        return FitOptions(*(replace(g, **{each.name: laid[each.name] for each in fields(g)}) for g in groups))


GROUPS = tuple(hints_of(FitOptions).values())
KEYWORDS = {each.name: hints_of(group)[each.name] for group in GROUPS for each in fields(group)}
"""Each keyword's annotation."""
SHARED_BY_SEGMENTS = (
    "config",
    "offset",
    *(each.name for group in (TargetOptions, Deriving, Segmenting, Scale, Rates) for each in fields(group)),
)
