"""The one interface of every kind of model. Its SQL is the only code that scores a row."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sqlscore.binning.sample import Sample
from sqlscore.database import Source, Table, as_table
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model import deciding, showing, storage
from sqlscore.model.outcomes import own_outcome
from sqlscore.model.policy import Baseline, Policy
from sqlscore.model.proof import proof_query
from sqlscore.model.scorer import Scorer
from sqlscore.model.scoring import Outputs, scored_table, scoring_query
from sqlscore.notes import Note, collect, note
from sqlscore.options import checked, takes
from sqlscore.sql import Query, Relation, get_dialect, print_node

if TYPE_CHECKING:
    import altair
    import pandas as pd

    from sqlscore.charts.style import Chart


@dataclass(frozen=True, kw_only=True, repr=False)
class Model(Scorer):
    """A fitted model. A kind is a frozen dataclass of plain data, and its fields are its `model.json`."""

    smaller: ClassVar[str] = "max_features or trees"
    """The settings that make its SQL shorter."""

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            storage.KINDS[cls.kind] = cls

    @checked
    def expression(self, dialect: str = "duckdb") -> str:
        """The score as one SQL expression, to paste into any query."""
        return self._within_limit(print_node(self.score_node(self.columns()), dialect), dialect)

    @takes(Outputs)
    @checked
    def sql(
        self,
        dialect: str = "duckdb",
        source: str | Table = "applications",
        *,
        reasons: int = Outputs.reasons,
        points: bool = Outputs.points,
        prefix: str = Outputs.prefix,
        woe: bool = Outputs.woe,
    ) -> str:
        """One SELECT: the source's columns, and those that `score` adds.

        Args:
            source: a table's name as it is typed in SQL, or a Table.
        """
        rows = source if isinstance(source, Table) else Relation.parse(source, dialect)
        query = self.query(rows, reasons=reasons, points=points, prefix=prefix, woe=woe)
        return self._within_limit(query.sql(dialect), dialect)

    @takes(Outputs)
    @checked
    def score(
        self,
        table: Source,
        *,
        reasons: int = Outputs.reasons,
        points: bool = Outputs.points,
        prefix: str = Outputs.prefix,
        woe: bool = Outputs.woe,
        check: bool = True,
    ) -> Table:
        """Score rows: their columns, `score` (higher is safer), `pd`, and a policy's `grade` and `decision`.

        Args:
            check: say which rows have values that the model has not seen, and which inputs have left
                their bins. It costs one scan.

        Example:
            sqlscore score card/model.json current.csv --reasons 3 --out scored.csv
        """
        source = as_table(table, self.inputs)
        columns = self.columns(source)
        scored = scored_table(self, source, columns, Outputs(reasons, points, prefix, woe))
        with collect() as notes:  # those of reading the rows are the source's
            if reasons and not self.parts(columns):
                text = f"A {self.kind} model has no points by feature, so only rules are reasons."
                note(text, "rules_only")
            if check:
                self.check(source, columns)
        scored.notes = tuple(notes)
        return scored

    @checked
    def with_policy(
        self,
        *,
        approve: float | None = Policy.approve,
        review: float | None = Policy.review,
        grades: Mapping[str, float] | None = None,
        rules: Mapping[str, str] | None = None,
        reason_texts: Mapping[str, str] | None = None,
        reasons_against: Baseline = Policy.reasons_against,
        table: Source | None = None,
    ) -> Self:
        """A new model that also decides: scoring adds `grade` and `decision`. It replaces an earlier policy.

        Args:
            approve: the lowest score to approve.
            review: the lowest score to review. Lower ones are declined.
            grades: each grade's highest pd, such as A=0.01. The last is 1.
            rules: by name, SQL conditions that decline a row whatever its score.
            reason_texts: what to call a feature when it is a reason.
            reasons_against: best, average or cutoff: the points that a reason is measured from.
            table: the applicants behind average and cutoff; the development rows unless given.

        Example:
            sqlscore with-policy card --approve 560 --review 540 --rules "Under 18=age < 18" --out live.json
        """
        ranked = sorted(
            ((str(name), float(pd)) for name, pd in (grades or {}).items()), key=lambda each: each[1]
        )
        own = deciding.read_rules(self, rules or {})
        policy = Policy(approve, review, tuple(ranked), own, dict(reason_texts or {}), reasons_against)
        return deciding.with_policy(self, policy, table)

    @checked
    def recalibrate(
        self,
        table: Source,
        *,
        target: str | None = None,
        bad: Values | None = None,
        ignore: Values | None = None,
        weight: str | None = None,
    ) -> Self:
        """A new model whose `pd` is a logit of recent outcomes on the score. Every score stays as it is.

        Args:
            target: the column that says who went bad; the model's own unless given.

        Example:
            sqlscore recalibrate card recent.csv --out recalibrated.json
        """
        plain = replace(self, policy=None)
        rows, outcome = own_outcome(plain, as_table(table, plain.inputs), target, bad, ignore)
        sampled = (weight is not None and self.development.sampling_weights) or None
        outcome = replace(outcome, weight=weight, sampling_weights=sampled)
        return deciding.recalibrated(self, Sample.read(rows, outcome))

    @checked
    def proof(self, dialect: str = "duckdb") -> str:
        """One SELECT that reads no table, and gives no row if the engine scores as expected.

        It tries the model's SQL at and beside every cut, and on each level, special code, NULL and new level.

        Example:
            sqlscore proof card --dialect snowflake
        """
        return self._within_limit(proof_query(self).sql(dialect), dialect)

    @checked
    def pmml(self, *, reasons: int = 4) -> str:
        """The card as PMML 4.4, for decision engines that take no SQL.

        Args:
            reasons: how many reason codes the document returns.

        Example:
            sqlscore pmml card/model.json > card.pmml
        """
        raise SqlscoreError(
            f"PMML is written for scorecards, and this is a {self.kind} model. Deploy its SQL."
        )

    @checked
    def plot(self, chart: str | None = None) -> altair.TopLevelMixin:
        """A card's points, or the bins of any model, as an Altair chart.

        Args:
            chart: `points`, `bins`, `strength` or a feature's name; the first unless given.
        """
        return self.chart(chart).altair

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `sqlscore.load`.

        Args:
            path: the file to write.
        """
        storage.save(self, path)

    @property
    def left_out(self) -> pd.DataFrame:
        """The columns that are not in the model, each with the reason."""
        import pandas as pd

        rows = [(each.feature, each.reason) for each in self.development.left_out]
        return pd.DataFrame(rows, columns=["feature", "reason"])

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was said while the model was built."""
        return self.development.notes

    def __repr__(self) -> str:
        return f"<sqlscore model, {self.kind}: {listing(self.types, 20)}>"

    def _repr_html_(self) -> str:
        return showing.model_html(self, {**self.tables(), **self.decision_tables()})

    # The rest is for kinds of model to fill in, and for sqlscore's own analyses. See `Scorer` too.

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that describe the model, by title: for a notebook, the terminal and the report."""
        return {}

    def decision_tables(self) -> dict[str, pd.DataFrame]:
        """Those that any kind may have: its derived features, its policy and its history."""
        return showing.decision_tables(self)

    def chart(self, name: str | None) -> Chart:
        return showing.model_chart(self.features, self.tables().get("Points"), name)

    def for_population(self, rate: float | None, sample: Sample | None = None) -> Self:
        """The prior correction, for a population of this bad rate. Any kind but a card needs `sample`."""
        return self if rate is None else deciding.for_population(self, rate, sample)

    def query(
        self,
        source: Query | Table,
        *,
        reasons: int = 0,
        points: bool = False,
        prefix: str = "",
        woe: bool = False,
    ) -> Query:
        """The scoring query over a Table, whose columns are checked, or over any other rows."""
        outputs = Outputs(reasons, points, prefix, woe)
        if not isinstance(source, Table):
            return scoring_query(self, source, self.columns(), None, outputs)
        return scoring_query(self, source.relation, self.columns(source), source.columns, outputs)

    def _within_limit(self, sql: str, dialect: str) -> str:
        facts, size = get_dialect(dialect), len(sql.encode())
        limit = facts.max_query_bytes
        if limit is None or size <= limit:
            return sql
        excess = f"This model's SQL is {size:,} bytes, and {facts.name} takes {limit:,}"
        if not facts.large_query_advice:
            raise SqlscoreError(
                f"{excess}. Train it with lower {self.smaller}, to at most {limit / size:.0%} of its size."
            )
        advice = f"To run it yourself, first {facts.large_query_advice} above its size."
        note(f"{excess} by default. {advice}", "long_sql")
        return sql

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return storage.schema_of_any_kind() if cls is Model else handler(source)
