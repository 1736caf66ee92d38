"""How a backend makes tables: temporary ones, and those that the user asks for."""

import secrets
from contextlib import AbstractContextManager, nullcontext, suppress

from sqlglot import exp

from sqlscore.database.backends.base import Reader
from sqlscore.database.backends.failures import NotStaged, QueryError
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Relation, column, print_node


class Backend(Reader):
    def __init__(self, dialect: str) -> None:
        super().__init__(dialect)
        self._staged: list[Relation] = []

    def execute(self, sql: str) -> None:
        """Run a statement that changes something."""
        self.result(sql)

    def stage(self, sql: str) -> Relation:
        """Keep a result in a temporary table. NotStaged says that it cannot be done."""
        if not self._statements.stage:
            raise NotStaged
        staged = Relation.exactly(scratch_name())
        try:
            self._run(self._statements.stage, staged, sql=sql)
        except BaseException as error:
            self._discard(staged)
            if isinstance(error, QueryError) and self.dialect.name != "duckdb":
                # Not allowed, or no room. If the query itself is at fault, its next use will say so.
                raise NotStaged from error
            raise
        self._staged.append(staged)
        return staged

    def unstage(self, staged: Relation) -> None:
        if staged in self._staged:
            self._staged.remove(staged)
            self._discard(staged)

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        """Keep a result as a table. A failure leaves an older table of that name whole."""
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
        """Remove the temporary tables, and close the connection if sqlscore opened it."""
        for staged in list(self._staged):
            self.unstage(staged)

    def _atomically(self) -> AbstractContextManager[object]:
        """The statements of the block all take effect or none does, where the engine has transactions."""
        return nullcontext()

    def _create(self, table: Relation, sql: str) -> None:
        pattern, typed = self._statements.create, []
        if "{columns}" in pattern:
            typed = [f"{print_node(column(r[0]), self.dialect)} {r[1]}" for r in self._described(sql).rows]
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


def scratch_name() -> str:
    return f"sqlscore_{secrets.token_hex(6)}"


def _beside(table: Relation) -> Relation:
    """An unused name in the same schema."""
    other = table.table.copy()
    other.set("this", exp.Identifier(this=scratch_name(), quoted=True))
    return Relation(other)
