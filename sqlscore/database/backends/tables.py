"""How a backend makes tables: temporary ones, and those that the user asks for."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from sqlglot import exp

from sqlscore.database.backends.base import Reader
from sqlscore.database.backends.failures import NotStaged, QueryError
from sqlscore.errors import SqlscoreError
from sqlscore.output import on_stop
from sqlscore.sql import Relation, column, print_node


class Backend(Reader):
    def __init__(self, dialect: str, connection: object) -> None:
        super().__init__(dialect, connection)
        self._staged: dict[Relation, Callable[[], object]] = {}

    def execute(self, sql: str) -> None:
        """Run a statement that changes something."""
        self.result(sql)

    def stage(self, sql: str) -> Relation:
        """Keep a result in a temporary table. NotStaged says that it cannot be done."""
        if not self._statements.stage:
            raise NotStaged
        name = exp.Identifier(this=self._statements.temporary_prefix + scratch_name(), quoted=False)
        staged = Relation(exp.Table(this=name))
        # A warehouse's session outlives a process that is told to end.
        self._staged[staged] = on_stop(lambda: self.unstage(staged)) if self._is_remote else lambda: None
        try:
            with self._lock, self._atomically():
                for pattern in self._statements.stage:
                    self._create(staged, sql, pattern)
        except BaseException as error:
            self.unstage(staged)
            if isinstance(error, QueryError) and self.dialect.name != "duckdb":
                # Not allowed, or no room. If the query itself is at fault, its next use will say so.
                raise NotStaged from error
            raise
        return staged

    def stage_unordered(self, sql: str) -> Relation:
        """As `stage`, where the order of the rows does not matter."""
        return self.stage(sql)

    def unstage(self, staged: Relation) -> None:
        if call_off := self._staged.pop(staged, None):
            with suppress(SqlscoreError):  # it may be gone with the connection
                self._run(self._statements.unstage, staged)
            call_off()

    def write(self, sql: str, to: Relation, replace: bool) -> None:
        """Keep a result as a table. A failure leaves an older table of that name whole."""
        with self._lock:
            exists, style, create = self.exists(to), self._statements.replace, self._statements.create
            if exists and not replace:
                raise SqlscoreError(
                    f"The table {self._name(to)} already exists. "
                    "Choose another name, or pass replace=True (--replace)."
                )
            if style == "statement":
                self._create(to, sql, create.replace("CREATE", "CREATE OR REPLACE") if exists else create)
                return
            # The rows go to another name first: the query may fail half way, or read `to` itself.
            finished = _beside(to)
            whole = self._atomically() if style == "transaction" else nullcontext()
            with _undone_by(lambda: self._discard(finished)), whole:
                self._create(finished, sql, create)
                (self._replace if exists else self._rename)(finished, to)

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

    @property
    def _is_remote(self) -> bool:
        return self.dialect.name not in ("duckdb", "sqlite")

    def _atomically(self) -> AbstractContextManager[object]:
        """The statements of the block all take effect or none does, where the engine has transactions."""
        return nullcontext()

    def _create(self, table: Relation, sql: str, pattern: str) -> None:
        typed = []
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
            with _undone_by(lambda: self._discard(old) if self.exists(to) else self._rename(old, to)):
                self._rename(to, old)
                self._rename(finished, to)
        self._discard(old)

    def _rename(self, table: Relation, to: Relation) -> None:
        local = table.table.copy()
        local.set("catalog", None)
        self._run(
            self._statements.rename,
            table,
            to=self._name(to),
            name=print_node(to.table.this, self.dialect),
            catalog=self._catalog(table.table),
            table_text=self._text(print_node(local, self.dialect)),
            name_text=self._text(to.table.name),
        )

    def _discard(self, table: Relation) -> None:
        """Drop a table of sqlscore's own. It may never have been made, or be gone with the connection."""
        with suppress(SqlscoreError):
            self._run(self._statements.drop, table)

    def _run(self, pattern: str, table: Relation, **parts: str) -> None:
        self.execute(pattern.format(table=self._name(table), **parts))


@contextmanager
def _undone_by(undo: Callable[[], None]) -> Iterator[None]:
    """Call `undo` if the block fails, or the process is told to end in it."""
    call_off = on_stop(undo)
    try:
        yield
    except BaseException:
        undo()
        raise
    finally:
        call_off()


def scratch_name() -> str:
    return f"sqlscore_{secrets.token_hex(6)}"


def _beside(table: Relation) -> Relation:
    """An unused name in the same schema."""
    other = table.table.copy()
    other.set("this", exp.Identifier(this=scratch_name(), quoted=True))
    return Relation(other)
