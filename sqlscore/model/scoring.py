"""The one query that scores rows, for every kind of model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

from sqlglot import exp

from sqlscore.binning.sample import Sample
from sqlscore.database import Column, Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.development import count_sample
from sqlscore.model.inputs import Columns, Computed
from sqlscore.model.reasons import Reasons
from sqlscore.model.scale import Scores, whole_node
from sqlscore.model.scorer import Scorer, free_prefix
from sqlscore.options import Options
from sqlscore.sql import Node, Query, call, column, flag, template, value

Named = Sequence[tuple[Node, Node]]
"""Columns to add: each name with its expression."""

# Some engines cut a name at 63 bytes.
_LONGEST_NAME = 63


@dataclass(frozen=True)
class Outputs(Options):
    """The columns that scoring adds beside `score` and `pd`.

    Args:
        reasons: add this many columns, `reason_1` and on, naming the rules that decline a row, and
            then the features that cost it most points.
        points: add each feature's points, as `<feature>_points`.
        prefix: put this before the name of each added column.
        woe: add each feature's weight of evidence, as `<feature>_woe`.
    """

    reasons: int = 0
    points: bool = False
    prefix: str = ""
    woe: bool = False

    def check(self) -> None:
        if not 0 <= self.reasons <= 20:
            raise SqlscoreError(f"reasons must be from 0 to 20, not {self.reasons}.")

    @property
    def reason_names(self) -> list[str]:
        return [f"{self.prefix}reason_{n}" for n in range(1, self.reasons + 1)]

    def by_feature(self, features: Collection[str], ending: str) -> list[str]:
        names = []
        for number, feature in enumerate(features, 1):
            name, short = f"{self.prefix}{feature}_{ending}", f"_{number}_{ending}"
            if len(name.encode()) > _LONGEST_NAME:
                name = name.encode()[: _LONGEST_NAME - len(short)].decode(errors="ignore") + short
            names.append(name)
        return names


@dataclass(frozen=True)
class Plan:
    """What `model/score.sql` computes, step by step."""

    inputs: Named
    """The derived features, and the columns that are converted."""
    terms: Named
    """Each feature's points, or the bin numbers that trees read."""
    has_trees: bool
    scores: Named
    """The score, and whether each rule declines."""
    fenced: bool
    """Whether a row store must be kept from computing the score again at each use."""
    shortfalls: Sequence[Node]
    losses: Sequence[Node]
    """The name of each reason's shortfall."""
    hidden: Sequence[Node]
    """The columns that the last step leaves out."""
    results: Named


def scoring_query(
    model: Scorer,
    source: Query,
    columns: Columns,
    known: Sequence[str] | None,
    outputs: Outputs,
    hits: Sequence[str] = (),
) -> Query:
    """`known` are all of the source's columns, if known. `hits` names a column for each rule's 1 or 0."""
    scoring = _Scoring(model, columns, known, outputs, list(map(column, hits)))
    names = None if known is None else list(map(column, known))
    return template("model/score", source=source, columns=names, planned=cache(scoring.plan))


def scored_table(model: Scorer, source: Table, columns: Columns, outputs: Outputs) -> Table:
    prefix = outputs.prefix
    added = [
        Column(f"{prefix}score", "double" if model.decimals else "integer"),
        Column(f"{prefix}pd", "double"),
    ]
    added += [
        Column(name, "text") for name in (*(prefix + each for each in model.decided), *outputs.reason_names)
    ]

    def score(rows: Table) -> Table:
        query = scoring_query(model, rows.relation, columns, rows.columns, outputs)
        return Table(rows.db, query, schema=None if outputs.points or outputs.woe else [*rows.schema, *added])

    scored = source.row_by_row(score)
    main = [source.columns[0], *(each.name for each in added)]
    if outputs.points:
        main += outputs.by_feature([each.feature for each in model.parts({})], "points")
    if outputs.woe:
        main += outputs.by_feature(model.woe_nodes({}), "woe")
    scored.main_columns = main
    return scored


def sample_scores(model: Scorer, sample: Sample, unit: int = 1) -> Scores:
    """The goods and bads at each score, by the scoring query. Scores are whole, in steps of 1 / `unit`."""
    plain, prefix = replace(model, policy=None), free_prefix(sample.table.columns)
    scored = scored_table(plain, sample.table, plain.columns(sample.table), Outputs(prefix=prefix))
    score = column(f"{prefix}score")
    whole = whole_node(score * unit) if model.decimals else score
    return count_sample(replace(sample, table=scored), [], whole).scores


def summed(points: Sequence[Node], decimals: int) -> Node:
    """A sum of fractions is rounded to their decimals, or engines would differ at a cut-off."""
    total, unit = call("SUM_OF", *points), value(10.0**decimals)
    return exp.Floor(this=exp.Add(this=total * unit, expression=value(0.5))).div(unit) if decimals else total


class _Scoring:
    def __init__(
        self,
        model: Scorer,
        columns: Columns,
        known: Sequence[str] | None,
        outputs: Outputs,
        hits: Sequence[Node],
    ) -> None:
        self.model, self.columns, self.known, self.outputs, self.hits = model, columns, known, outputs, hits
        parts = model.parts(columns) if outputs.reasons or outputs.points else []
        if not parts and (outputs.points or (outputs.reasons and not model.rules)):
            raise SqlscoreError(f"A {model.kind} model has no points by feature, so it can give no reasons.")
        self.score, *self.added = (column(outputs.prefix + name) for name in ("score", "pd", *model.decided))
        self.reasons = list(map(column, outputs.reason_names))
        self.points = list(map(column, outputs.by_feature([each.feature for each in parts], "points")))
        self.woes = (
            list(map(column, outputs.by_feature(model.woe_nodes(columns), "woe"))) if outputs.woe else []
        )
        self.taken = {name.casefold() for name in known or model.inputs}
        added = [self.score, *self.added, *self.points, *self.reasons, *self.woes]
        if clashes := [each.name for each in added if each.name.casefold() in self.taken]:
            raise SqlscoreError(
                f"The table already has {listing(clashes)}, which scoring would add. Give the new columns a "
                "prefix, such as prefix='new_' (--prefix new_)."
            )

    def plan(self, can_hide: bool) -> Plan:
        """Helper columns can be left out of the result only where the others are known, or `*` can."""
        model = self.model
        inputs, columns = self._inputs() if can_hide else ([], self.columns)
        parts = model.parts(columns) if self.points else []
        staged = None if parts else model.staged_score(columns, self.taken)
        # An unknown source may have columns of these names, and some engines would quietly take those.
        unknown = can_hide and self.known is None
        points = [self._helper(each.name) for each in self.points] if unknown else self.points
        terms: Named = list(zip(points, (each.points for each in parts), strict=True))
        if staged and can_hide:
            terms, total = [(column(name), number) for name, number in staged[0]], staged[1]
        elif parts:
            total = summed([each.copy() for each in points], model.decimals)
        else:
            total = model.score_node(columns)

        hits, flags = list(model.rule_conditions(columns).values()), []
        if self.reasons or self.hits:
            flags = [(self._helper(f"rule_{n}"), flag(hit)) for n, hit in enumerate(hits, 1)]
            hits = [name.eq(1) for name, _ in flags]
        losses = [self._helper(f"loss_{n}") for n in range(1, len(self.reasons) + 1)]
        helpers = [*(name for name, _ in (*inputs, *terms, *flags)), *losses]
        hides = unknown or (can_hide and bool(helpers))
        score = self._helper("total") if hides or helpers else self.score

        reasons = Reasons(model, parts)
        decided = model.policy.nodes(score, hits, model.scale, model.decimals) if model.policy else []
        results = [
            *[(self.score, score)] * (score != self.score),
            *zip(self.added, [model.pd_node(score, columns), *decided], strict=True),
            *zip(self.reasons, map(reasons.text, losses), strict=True),
            *zip(self.hits, (name for name, _ in flags), strict=False),
            *(zip(self.points, points, strict=True) if hides and self.outputs.points else ()),
            *zip(self.woes, model.woe_nodes(columns).values() if self.woes else [], strict=True),
        ]
        return Plan(
            inputs,
            terms,
            bool(staged),
            [(score, total), *flags],
            bool(staged or (decided and not parts)),
            reasons.shortfalls(hits, points, columns) if losses else [],
            losses,
            [score, *helpers] if hides else [],
            results,
        )

    def _inputs(self) -> tuple[Named, Columns]:
        """What is computed from the source's columns gets a name, so that it is written once."""
        read, inputs, columns = self.model.reads, list[tuple[Node, Node]](), dict(self.columns)
        for name, each in self.columns.items():
            if isinstance(each, Computed) and name in read:
                plain = name.isascii() and name.isidentifier() and len(name) < 40
                helper = self._helper(f"input_{len(inputs) + 1}" + f"_{name.lower()}" * plain)
                inputs.append((helper, each.expression))
                columns[name] = Column(helper.name, each.kind)
        return inputs, columns

    def _helper(self, role: str) -> Node:
        name = f"sqlscore_{role}"
        while name.casefold() in self.taken:
            name += "_"
        return column(name)
