"""A SparkSession, classic or Connect."""

from __future__ import annotations

import importlib.util
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.failures import NotStaged
from sqlscore.database.backends.interrupts import cancellable
from sqlscore.database.backends.kinds import column_of_name
from sqlscore.database.backends.results import Result, joined
from sqlscore.database.backends.tables import Backend
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Column, Relation
from sqlscore.sql.statements import STATEMENTS, Statements

if TYPE_CHECKING:
    import numpy as np

_ROW_BY_ROW = r"\w*(Scan|Project|Range|ColumnarToRow|InMemoryRelation|ResultStage|AdaptiveSparkPlan)"
_LONG_QUERY = 2000
_FOR_LONG_QUERIES = {
    # Past 100 columns Spark gives up generating one loop, and a pass of a fit has hundreds of sums.
    "spark.sql.codegen.maxFields": "1000",
    # Java never compiles a longer method, and Spark would make one of a row's CASEs.
    "spark.sql.codegen.hugeMethodLimit": "8000",
}
# Spark numbers the steps of WITH afresh in each query, and then does not find a cached plan that has any.
_WITHOUT_STEPS = {
    "spark.sql.legacy.inlineCTEInCommands": "true",
    "spark.sql.legacy.storeAnalyzedPlanForView": "true",
}


class Spark(Backend):
    def __init__(self, session: Any, dialect: str = "spark") -> None:
        super().__init__(dialect, session)
        self.session = session
        self._statements = replace(
            self._statements, stage=STATEMENTS["spark"].stage, unstage=Statements.unstage
        )
        if self._default_format() != "parquet":  # Databricks' Unity Catalog keeps only Delta and Iceberg
            self._statements = replace(self._statements, create=Statements.create)

    def result(self, sql: str) -> Result:
        with self._running(sql) as frame:
            return Result(self._columns(frame), [tuple(row) for row in frame.collect()])

    def arrays(self, sql: str) -> list[np.ndarray]:
        if not importlib.util.find_spec("pyarrow"):
            return super().arrays(sql)
        with self._running(sql) as frame:
            if not hasattr(frame, "toArrow"):  # before Spark 4
                return super().arrays(sql)
            table = frame.toArrow()
        batches = ([each.to_numpy(zero_copy_only=False) for each in b.columns] for b in table.to_batches())
        return joined(batches, table.num_columns)

    def columns(self, sql: str) -> list[Column]:
        # As a subquery, since Spark runs anything but a SELECT as soon as it is given it.
        with self._errors(sql), self._running(f"SELECT * FROM (\n{sql}\n)") as frame:
            return self._columns(frame)

    def streams(self, sql: str) -> bool:
        """A view of a DataFrame has no SQL, so the plan is read."""
        ((plan,),) = self.rows(f"EXPLAIN FORMATTED SELECT * FROM (\n{sql}\n)")
        steps = re.findall(r"^\(\d+\) (\w+)", plan, re.MULTILINE)
        return bool(steps) and all(re.fullmatch(_ROW_BY_ROW, step) for step in steps)

    def exists(self, table: Relation) -> bool:
        with self._errors(""):
            return self.session.catalog.tableExists(self._name(table))

    def stage(self, sql: str) -> Relation:
        with self._settings(_WITHOUT_STEPS):
            staged = super().stage(sql)
        if not self._is_cached(staged):  # a view beneath has steps, or settings are not allowed
            self.unstage(staged)
            raise NotStaged
        return staged

    def _is_cached(self, table: Relation) -> bool:
        """Whether a query with steps would read the cache, and not the source again."""
        with suppress(SqlscoreError):
            plan = self.rows(f"EXPLAIN WITH step AS (SELECT * FROM {self._name(table)}) SELECT * FROM step")
            return bool(re.search(rf"In-memory table `?{table.table.name}", plan[0][0]))
        return False

    def _columns(self, frame: Any) -> list[Column]:
        # A CHAR(n) is a string, with its own type kept aside.
        types = [
            f.metadata.get("__CHAR_VARCHAR_TYPE_STRING") or f.dataType.simpleString() for f in frame.schema
        ]
        return [column_of_name(name, kind, "spark") for name, kind in zip(frame.columns, types, strict=True)]

    def _default_format(self) -> str | None:
        with suppress(Exception):  # serverless compute shows no settings
            return self.session.conf.get("spark.sql.sources.default")
        return None

    @contextmanager
    def _running(self, sql: str) -> Iterator[Any]:
        with self._errors(sql), self._settings(_tuning(sql)), self._tagged() as cancel, cancellable(cancel):
            yield self.session.sql(sql)

    def _set(self, name: str, setting: object) -> object:
        conf = self.session.conf
        earlier = conf.get(name, None)
        conf.unset(name) if setting is None else conf.set(name, setting)
        return earlier

    @contextmanager
    def _tagged(self) -> Iterator[Any]:
        """Marks the block's jobs, and gives what cancels them and none of the user's."""
        tag, session = f"sqlscore-{secrets.token_hex(6)}", self.session
        if ".connect." in type(session).__module__:
            add, remove, cancel = session.addTag, session.removeTag, session.interruptTag
        else:
            context = session.sparkContext
            add, remove, cancel = context.addJobTag, context.removeJobTag, context.cancelJobsWithTag
        add(tag)
        try:
            yield lambda: cancel(tag)
        finally:
            with suppress(Exception):
                remove(tag)

    def _reason(self, error: Exception) -> str:
        """Java's stack and the plan follow the message."""
        return re.split(r"\n\s*at |;\n|\nJVM stacktrace|\n== SQL", str(error))[0]


def _tuning(sql: str) -> Mapping[str, str]:
    wanted = _FOR_LONG_QUERIES if len(sql) > _LONG_QUERY else {}
    if re.search(r"`[^`\n]*\$\{", sql):  # a name has no escape for ${x}
        return {**wanted, "spark.sql.variable.substitute": "false"}
    return wanted
