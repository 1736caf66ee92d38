"""A model as sqlscore's own code sees it: its data, and what each kind fills in."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.database import Kind, Table
from sqlscore.database.outcome import check_coding
from sqlscore.errors import SqlscoreError
from sqlscore.model import checks
from sqlscore.model.derived import Formula, add_kinds, computed, raw_inputs
from sqlscore.model.development import Change, Development
from sqlscore.model.inputs import Columns, Computed, match_inputs
from sqlscore.model.policy import Policy
from sqlscore.model.scale import Scale
from sqlscore.notes import Note, note
from sqlscore.sql import Node, value


@dataclass(frozen=True)
class Part:
    """A feature's points."""

    feature: str
    points: Node
    baselines: tuple[float, ...]
    """What a reason is measured from, in each segment."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Scorer(ABC):
    kind: ClassVar[str]

    scale: Scale
    """From a score to its pd."""
    development: Development
    features: tuple[Feature, ...]
    """The binned inputs, whose development shares `monitor` compares with."""
    derived: tuple[Formula, ...] = ()
    policy: Policy | None = None
    history: tuple[Change, ...] = ()
    fitted_scale: Scale | None = None
    """The scale that the model was fitted with, once `recalibrate` has replaced it."""

    @abstractmethod
    def score_node(self, columns: Columns) -> Node:
        """The whole score. `columns.get(name)` is the column being read for an input, where known."""

    def staged_score(
        self, columns: Columns, taken: Collection[str]
    ) -> tuple[list[tuple[str, Node]], Node] | None:
        """For a model with trees: helper columns under names that are not taken, and the score from them."""
        return None

    def parts(self, columns: Columns) -> list[Part]:
        """Each feature's points, if they add up to the score."""
        return []

    def by_segment(self, numbers: Sequence[int], columns: Columns) -> Node:
        """The one of the numbers that belongs to a row's segment."""
        return value(numbers[0])

    def woe_nodes(self, columns: Columns) -> dict[str, Node]:
        return {each.name: each.binning.case(each.woe, columns.get(each.name)) for each in self.features}

    def pd_node(self, score: Node, columns: Columns) -> Node:
        return self.scale.pd_node(score, self.reach)

    def with_risk(self, change: float) -> Self:
        """The model with `change` added to its predictor."""
        raise SqlscoreError(
            f"A {self.kind} model cannot be corrected for oversampling. Give weights instead."
        )

    def with_baselines(self, table: Table | None, columns: Columns) -> Self:
        """The model with the points that its policy measures reasons from."""
        if self.policy and self.policy.reasons_against != "best":
            raise SqlscoreError(
                f"A {self.kind} model has no points by feature, so leave out reasons_against."
            )
        return self

    def provable(self) -> Self:
        """The model without the user's own SQL, which no rows can be made for."""
        return self

    def tied_bins(self) -> list[Binning]:
        """The binnings where bins of equal points differ in WoE. No score shows which of them a row is in."""
        return []

    def cautions(self) -> list[Note]:
        """What a lender should know before deciding by the model."""
        return []

    def watches(self, columns: Columns) -> list[checks.Watch]:
        """What to count and say of the rows that the fit had none like."""
        return [checks.new_values(self.features, columns)]

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest score that any row can get."""
        return -math.inf, math.inf

    @property
    def decimals(self) -> int:
        """Of the score. Only an imported card has any."""
        return 0

    @property
    def types(self) -> dict[str, Kind]:
        """The features that the score reads, derived ones too, with their kinds."""
        return {each.name: each.binning.kind for each in self.features}

    def levels(self, name: str) -> list[str]:
        """The texts that the score knows in a column."""
        own = [each.binning for each in self.features if each.name == name and each.binning.holds == "text"]
        return [str(level) for each in own for level in each.listed]

    def with_outcome(self, table: Table) -> Table:
        """The table with the model's target, if it has that column, as the goods and bads of development."""
        built = self.development
        if built.good is not None and table.find(built.target):
            check_coding(table, built.target, built.bad, built.good, built.ignore)
        return table

    # No kind needs to change the rest.

    @property
    def points_scale(self) -> Scale:
        """From the predictor to the score."""
        return self.fitted_scale or self.scale

    @property
    def rules(self) -> tuple[Formula, ...]:
        return self.policy.rules if self.policy else ()

    @property
    def decided(self) -> list[str]:
        """The columns that the policy adds."""
        return self.policy.columns if self.policy else []

    @property
    def reads(self) -> dict[str, Kind]:
        """The columns and derived features that the score and the rules read, with their kinds."""
        found = dict(self.types)
        for each in self.rules:
            add_kinds(found, each.inputs)
        return found

    @property
    def inputs(self) -> dict[str, Kind]:
        """The columns that a table must have, with their kinds."""
        return raw_inputs(self.derived, self.reads)

    def columns(self, table: Table | None = None) -> Columns:
        """How to read each input and derived feature: from a table, which is checked, or by its name."""

        def levels(name: str) -> list[str]:
            compared = (text for each in (*self.derived, *self.rules) for text in each.levels(name))
            return [*self.levels(name), *compared]

        return computed(self.derived, {} if table is None else match_inputs(self.inputs, table, levels))

    def rule_conditions(self, columns: Columns) -> dict[str, Node]:
        """By each rule's name, the condition on which it declines."""
        return {each.name: each.node(columns) for each in self.rules}

    def check(self, table: Table, columns: Columns) -> None:
        """Say what the user should know about the values that are about to be scored."""
        for name in self.inputs:
            if isinstance(columns[name], Computed):
                text = (
                    f"{name!r} has another type or spelling than in development, and is read by value. SQL "
                    "that is printed without the table does not do that."
                )
                note(text, "converted_input", "info", name)
        deserted = [checks.deserted_bins(each, columns[each.name]) for each in self.as_population().features]
        undecided = checks.undecided_rules(self.rule_conditions(columns))
        checks.run_watches(table, [*self.watches(columns), *checks.screened(table, deserted), undecided])

    def free_prefix(self, names: Collection[str]) -> str:
        """A prefix under which no column that scoring adds has one of the names."""
        return free_prefix(names, self.decided)

    def with_derived(self, derived: Sequence[Formula]) -> Self:
        """The model that was fitted on derived columns, as one that computes them."""
        return replace(self, derived=tuple(derived))

    def with_notes(self, notes: Sequence[Note]) -> Self:
        said = tuple(dict.fromkeys((*self.development.notes, *notes)))
        return replace(self, development=replace(self.development, notes=said))

    def with_change(self, change: Change, notes: Sequence[Note], outdated: Collection[str]) -> Self:
        """With the change in its history, and without the notes of those codes, which it has made untrue."""
        kept = tuple(each for each in self.development.notes if each.code not in outdated)
        built = replace(self.development, notes=kept)
        return replace(self, development=built, history=(*self.history, change)).with_notes(notes)

    def as_population(self) -> Self:
        """After `population_rate=`, the model with its development counts weighted to the population."""
        if self.development.population_rate is None:
            return self
        good, bad = self.development.population_weights
        features = tuple(
            replace(each, goods=tuple(n * good for n in each.goods), bads=tuple(n * bad for n in each.bads))
            for each in self.features
        )
        return replace(self, features=features, development=self.development.as_population())


def free_prefix(names: Collection[str], more: Collection[str] = ()) -> str:
    """A prefix under which `score` and `pd` clash with none of the names: none, if that will do."""
    taken, prefix = {name.casefold() for name in names}, ""
    while {prefix + each for each in ("score", "pd", *more)} & taken:
        prefix += "new_"
    return prefix
