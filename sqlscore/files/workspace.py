"""The DuckDB connection that a read or a write works in, and the temporary tables that it makes there."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol, Self

from sqlglot import exp

from sqlscore.sql import Column, Node, Query, Relation, template, value

Declared = Literal["levels", "index"]


class Duck(Protocol):
    def execute(self, sql: str) -> None: ...
    def rows(self, sql: str) -> list[tuple[Any, ...]]: ...
    def columns(self, sql: str) -> list[Column]: ...
    def stage(self, sql: str) -> Relation: ...
    def unstage(self, staged: Relation) -> None: ...
    def registered(self, frame: Any) -> AbstractContextManager[Relation]: ...


class Workspace:
    """A block after which each table that was staged in it is dropped, except `result`."""

    def __init__(self, duck: Duck) -> None:
        self.duck = duck
        self.result: Relation | None = None
        self._staged: list[Relation] = []
        self._columns: dict[Query, list[Column]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.drop(*(staged for staged in self._staged if staged is not self.result))

    def fetch(self, name: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
        """Run the template `files/<name>`."""
        return self.duck.rows(template(f"files/{name}", **parameters).sql("duckdb", to_run=True))

    def count(self, query: Query, **filled: Column) -> int:
        """Its rows, or those where the column `filled` has a value."""
        return self.fetch("row_count", source=query, **filled)[0][0]

    def columns(self, query: Query) -> list[Column]:
        if query not in self._columns:
            self._columns[query] = self.duck.columns(query.sql("duckdb", to_run=True))
        return self._columns[query]

    def stage(self, query: Query) -> Relation:
        with self.in_order():
            self._staged.append(self.duck.stage(query.sql("duckdb", to_run=True)))
        return self._staged[-1]

    @contextmanager
    def in_order(self) -> Iterator[None]:
        """The user's own connection may be set to let rows change places, and scores must keep theirs."""
        ((is_kept,),) = self.duck.rows("SELECT current_setting('preserve_insertion_order')")
        if is_kept:
            yield
            return
        self.duck.execute("SET preserve_insertion_order = true")
        try:
            yield
        finally:
            self.duck.execute("SET preserve_insertion_order = false")

    def drop(self, *tables: Query) -> None:
        for staged in [each for each in self._staged if each in tables]:
            self.duck.unstage(staged)
            self._staged.remove(staged)


@dataclass(frozen=True)
class Loaded:
    """A file's rows: the SQL that reads them from the file, a temporary table of them, or both."""

    reader: Query | None = None
    copy: Relation | None = None
    as_written: Callable[[Workspace, list[str]], Relation] | None = None
    """Loads some columns again, with each cell as the text that the file has."""
    respelt: frozenset[str] = frozenset()
    """The columns that may print otherwise than they were written, less those with decimal commas."""
    schema: Sequence[Column] = ()
    """The columns, once the file is read."""
    declared: Mapping[str, Declared] = field(default_factory=dict)
    """The columns that are categoricals, or a saved index."""

    @property
    def rows(self) -> Query:
        rows = self.copy or self.reader
        assert rows
        return rows

    def converted(self, work: Workspace, nodes: Mapping[str, Node], dropped: Collection[str] = ()) -> Self:
        if not nodes and not dropped:
            return self
        copy = self.copy and work.stage(converted(self.copy, nodes, dropped))
        work.drop(self.rows)
        reader = self.reader and converted(self.reader, nodes, dropped)
        return replace(self, reader=reader, copy=copy)


def struct(types: Mapping[str, str]) -> Node:
    """The columns' types, as DuckDB's readers take them."""
    pairs = [exp.PropertyEQ(this=value(name), expression=value(kind)) for name, kind in types.items()]
    return exp.Struct(expressions=pairs)


def converted(source: Query, nodes: Mapping[str, Node], dropped: Collection[str] = ()) -> Query:
    """The source with some columns read by other SQL, and without some others."""
    nodes = {name: node for name, node in nodes.items() if name not in dropped}
    return (
        template("files/converted", cells=source, nodes=nodes, dropped=dropped)
        if nodes or dropped
        else source
    )
