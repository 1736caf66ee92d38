"""What all the engines but DuckDB share: results as rows, and writes made of a few statements."""

from __future__ import annotations

import secrets
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from sqlscore.database.backends.base import Backend
from sqlscore.database.backends.failures import QueryError, failure
from sqlscore.database.backends.kinds import kind_of_name
from sqlscore.database.backends.results import Result, arrays_of_rows
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Column, Relation, column, get_dialect, print_node, value
from sqlscore.sql.statements import STATEMENTS

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


class Server(Backend):
    def __init__(self, dialect: str) -> None:
        self.dialect = get_dialect(dialect).connected()
        self._statements = STATEMENTS[self.dialect.name]
        self._staged: list[Relation] = []

    @abstractmethod
    def result(self, sql: str) -> Result:
        """Run a query."""

    def execute(self, sql: str) -> None:
        """Run a statement that changes something."""
        self.result(sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.result(sql).rows

    def frame(self, sql: str) -> pd.DataFrame:
        return self.result(sql).frame()

    def arrays(self, sql: str) -> list[np.ndarray]:
        result = self.result(sql)
        return arrays_of_rows([result.rows] if result.rows else [], len(result.columns))

    def columns(self, sql: str) -> list[Column]:
        if self._statements.describes_in_rows:
            return [Column(name, kind_of_name(kind, self.dialect.name)) for name, kind in self._types(sql)]
        return list(self._described(sql).columns)

    def stage(self, sql: str) -> Relation | None:
        if not self._statements.stage:
            return None
        staged = Relation.exactly(_scratch_name())
        try:
            with self._atomically():
                for pattern in self._statements.stage:
                    self._run(pattern, staged, sql=sql)
        except QueryError:
            # Not allowed, or no room. If the query itself is at fault, its next use will say so.
            self._discard(staged)
            return None
        except BaseException:
            self._discard(staged)
            raise
        self._staged.append(staged)
        return staged

    def unstage(self, staged: Relation) -> None:
        self._staged.remove(staged)
        self._discard(staged)

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        exists, style = self.exists(to), self._statements.replace
        if exists and not replace:
            raise SqlscoreError(
                f"The table {self._name(to)} already exists. "
                "Choose another name, or pass replace=True (--replace)."
            )
        if style == "statement":
            create = self._statements.create
            self._run(create.replace("CREATE", "CREATE OR REPLACE") if exists else create, to, sql=sql)
            return
        # The rows go to a table of another name first: the query may fail half way, or read `to` itself.
        finished = _beside(to)
        try:
            with self._atomically() if style == "transaction" else nullcontext():
                self._create(finished, sql)
                (self._replace if exists else self._rename)(finished, to)
        except BaseException:
            self._discard(finished)
            raise

    def exists(self, table: Relation) -> bool:
        try:
            self._described(f"SELECT 1 AS one FROM {self._name(table)}")
        except QueryError:
            return False
        return True

    def close(self) -> None:
        for staged in list(self._staged):
            self.unstage(staged)

    def _atomically(self) -> AbstractContextManager[object]:
        """The statements of the block all take effect or none does, where the engine has transactions."""
        return nullcontext()

    def _described(self, sql: str) -> Result:
        with self._blaming(sql):
            result = self.result(self._statements.describe.format(sql=sql, text=self._text(sql)))
        if self._statements.describes_in_rows and result.rows and result.rows[0][1] is None:
            raise failure(self.dialect.name, result.rows[0][2], sql)  # T-SQL reports a mistake as a row
        return result

    @contextmanager
    def _blaming(self, sql: str) -> Iterator[None]:
        """An error shows the query as the user knows it, without the statement around it."""
        try:
            yield
        except QueryError as error:
            raise failure(self.dialect.name, error.reason, sql) from error.__cause__

    def _types(self, sql: str) -> list[tuple[str, str]]:
        return [(row[0], row[1]) for row in self._described(sql).rows]

    def _create(self, table: Relation, sql: str) -> None:
        pattern, typed = self._statements.create, []
        if "{columns}" in pattern:
            typed = [f"{print_node(column(name), self.dialect)} {kind}" for name, kind in self._types(sql)]
        self._run(pattern, table, sql=sql, text=self._text(sql), columns=", ".join(typed))

    def _replace(self, finished: Relation, to: Relation) -> None:
        if self._statements.replace == "transaction":
            self._run(self._statements.drop, to)
            self._rename(finished, to)
            return
        old = _beside(to)
        if self._statements.swap:
            self._run(self._statements.swap, finished, to=self._name(to), old=self._name(old))
        else:
            self._rename(to, old)
            try:
                self._rename(finished, to)
            except BaseException:
                self._rename(old, to)
                raise
        self._discard(old)

    def _rename(self, table: Relation, to: Relation) -> None:
        self._run(
            self._statements.rename,
            table,
            to=self._name(to),
            name=print_node(to.table.this, self.dialect),
            table_text=self._text(self._name(table)),
            name_text=self._text(to.table.name),
        )

    def _discard(self, table: Relation) -> None:
        """Drop a table of sqlscore's own. It may never have been made, or be gone with the connection."""
        with suppress(SqlscoreError):
            self._run(self._statements.drop, table)

    def _run(self, pattern: str, table: Relation, **parts: str) -> None:
        self.execute(pattern.format(table=self._name(table), **parts))

    def _name(self, table: Relation) -> str:
        return print_node(table.table, self.dialect)

    def _text(self, text: str) -> str:
        return print_node(value(text), self.dialect) if "{text}" in self._statements.describe else ""


def _scratch_name() -> str:
    return f"sqlscore_{secrets.token_hex(6)}"


def _beside(table: Relation) -> Relation:
    """An unused name in the same schema."""
    other = table.table.copy()
    other.set("this", exp.Identifier(this=_scratch_name(), quoted=True))
    return Relation(other)
