"""Queries that take other queries as input, and print as one flat list of named steps."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sqlglot
from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.sql.columns import Column
from sqlscore.sql.dialects import Dialect, get_dialect
from sqlscore.sql.nodes import Node, user_sql
from sqlscore.sql.printing import Printer
from sqlscore.sql.spelling import folded
from sqlscore.sql.templates import fill, parse
from sqlscore.sql.tuning import tune_for_duckdb


class Query:
    """Rows that SQL describes. In a template, `FROM {{ query }}` reads them."""

    def sql(self, dialect: str | Dialect, *, to_run: bool = False, as_view: bool = False) -> str:
        """The query's text.

        Args:
            to_run: read a file's loaded copy, which only this connection has, instead of the file.
            as_view: leave out the last ORDER BY, where a view may have none.
        """
        assembly = _Assembly(get_dialect(dialect), to_run)
        tree = assembly.tree(self)
        if as_view and "no_order_in_steps" in assembly.dialect.quirks and not tree.args.get("limit"):
            tree.set("order", None)
        if to_run and assembly.dialect.name == "duckdb":
            tune_for_duckdb(tree)
        return Printer(assembly.dialect).print(tree)

    def unfolded(self, dialect: Dialect) -> dict[str, str]:
        """Each name as the query has it, by the capitals in which an engine that `folds_up` returns it."""
        assembly = _Assembly(dialect, to_run=True)
        tree = assembly.tree(self)
        steps = tree.ctes if isinstance(tree, exp.Query) else []
        parts = [*steps, *(each for each in tree.iter_expressions() if not isinstance(each, exp.With))]
        given = [alias.alias for part in parts for alias in part.find_all(exp.Alias, bfs=False)]
        given += [each.name for each in tree.expressions if isinstance(each, exp.Column)]
        return {folded(name): name for name in given} | {name: name for name in assembly.dialect.columns}

    def sources(self) -> list["Query"]:
        """The tables, files and users' queries that it reads in the end, each once."""
        return [self]

    def reading(self, swap: Mapping["Query", "Query"]) -> "Query":
        """The same query over other sources, as a dbt model reads `ref()`."""
        return swap.get(self, self)


@dataclass(frozen=True)
class Live:
    """What a connection knows of a source. It counts when a query is printed for the same engine."""

    dialect: Dialect
    columns: Sequence[Column]


@dataclass(frozen=True, eq=False)
class Relation(Query):
    """A table or view by name."""

    table: exp.Table
    reader: Query | None = None
    """For a file: the DuckDB query that reads it. Other dialects get `table`."""
    copy: Query | None = None
    """For a file or a DataFrame: the temporary table that it was loaded into."""
    live: Live | None = field(default=None, kw_only=True)

    @classmethod
    def exactly(cls, *parts: str, reader: Query | None = None, copy: Query | None = None) -> "Relation":
        """From the parts of a name as they are stored, such as `("risk", "Loans")`."""
        names = [exp.Identifier(this=part, quoted=True) for part in reversed(parts)]
        return cls(exp.Table(**dict(zip(("this", "db", "catalog"), names, strict=False))), reader, copy)

    @classmethod
    def parse(cls, name: str, dialect: str | Dialect) -> "Relation":
        """From a name as it is typed in SQL, such as `risk.loans` or `"Risk"."my loans"`."""
        refusal = SqlscoreError(
            f'{name!r} is not a table\'s name. Write it as in SQL, like risk.loans or "my table".'
        )
        for reading in (get_dialect(dialect).name, "duckdb"):
            try:
                (table,) = sqlglot.Dialect.get_or_raise(reading).parse_into(exp.Table, name)
            except (sqlglot.errors.SqlglotError, ValueError):
                continue
            if not isinstance(table, exp.Table):
                continue
            plain = all(isinstance(part, exp.Identifier) and not part.comments for part in table.parts)
            extras = any(item for key, item in table.args.items() if key not in ("this", "db", "catalog"))
            if table.name and plain and not extras and not table.comments:
                for part in table.parts:
                    part.meta["typed"] = True  # printed with the user's own quotes and case
                return cls(table)
        raise refusal


@dataclass(frozen=True, eq=False)
class UserQuery(Query):
    """The user's own SELECT, in their engine's dialect."""

    text: str
    dialect: str
    live: Live | None = None


@dataclass(frozen=True, eq=False)
class _Template(Query):
    name: str
    parameters: Mapping[str, Any]

    def sources(self) -> list[Query]:
        return list(dict.fromkeys(each for _, query in _inputs(self.parameters) for each in query.sources()))

    def reading(self, swap: Mapping[Query, Query]) -> Query:
        changed = {name: query.reading(swap) for name, query in _inputs(self.parameters)}
        return _Template(self.name, {**self.parameters, **changed})


def template(name: str, /, **parameters: Any) -> Query:
    """The query in `sql_templates/<name>.sql`. The template also sees the `dialect`'s facts.

    Each query that it reads is a parameter of its own.
    """
    return _Template(name, parameters)


def literal_rows(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Query:
    """A small table of constants, such as bin labels or development shares."""
    return template("sql/literal_rows", columns=list(columns), rows=[list(row) for row in rows])


@dataclass
class _Step:
    name: str
    tree: Node
    readers: list[exp.Table] = field(default_factory=list)


class _Assembly:
    """Flattens nested queries, since several engines allow no WITH inside a WITH."""

    def __init__(self, dialect: Dialect, to_run: bool) -> None:
        self.dialect, self._to_run = dialect, to_run
        self._steps: list[_Step] = []
        self._taken: set[str] = set()

    def tree(self, query: Query) -> Node:
        body = self._body(self._resolved(query))
        if self._steps:
            self._reserve(body, *(step.tree for step in self._steps))
            body.set("with_", exp.With(expressions=[self._named(step) for step in self._steps]))
        return body

    def _resolved(self, query: Query) -> Query:
        if isinstance(query, Relation | UserQuery) and query.live:
            self._learn(query.live)
        if isinstance(query, Relation):
            if self._to_run and query.copy:
                return query.copy
            if query.reader and self.dialect.name == "duckdb":
                return query.reader
        return query

    def _learn(self, live: Live) -> None:
        if live.dialect.name == self.dialect.name:
            known = dict(self.dialect.columns)
            for each in live.columns:
                trait = each.trait or "plain"
                known[each.name] = trait if known.get(each.name, trait) == trait else "unknown"
            self.dialect = replace(live.dialect, columns=known)

    def _body(self, query: Query) -> Node:
        if isinstance(query, Relation):
            return exp.select("*").from_(query.table.copy(), copy=False)
        if isinstance(query, UserQuery):
            return user_sql(query.text, query.dialect).this.pop()
        assert isinstance(query, _Template)
        tree, slots = parse(query.name, {**query.parameters, "dialect": self.dialect})
        names = {id(item): name for name, item in _inputs(query.parameters)}
        steps: dict[object, _Step] = {}

        def on_table(table: exp.Table, item: Query | None) -> None:
            if item is None:
                if table.name in steps:
                    steps[table.name].readers.append(table)
                return
            if id(item) not in names:  # `sources` and `reading` would miss it, and so would a dbt model
                raise TypeError(f"{query.name} reads a query that is not a parameter of its own")
            source = self._resolved(item)
            if isinstance(source, Relation):
                for part in ("this", "db", "catalog"):
                    name = source.table.args.get(part)
                    table.set(part, name and name.copy())
                table.meta["stored"] = True
                self._taken.add(source.table.name.lower())
                return
            if item not in steps:
                steps[item] = self._add(names[id(item)], self._body(source))
            steps[item].readers.append(table)

        own_steps = tree.args.get("with_")
        tree.set("with_", None)
        for step in own_steps.expressions if own_steps else []:
            steps[step.alias] = self._add(step.alias, fill(step.this, slots, on_table))
        return fill(tree, slots, on_table)

    def _add(self, name: str, tree: Node) -> _Step:
        self._steps.append(_Step(name, tree))
        return self._steps[-1]

    def _reserve(self, *trees: Node) -> None:
        """No step may hide a table that the user's own SQL reads."""
        for tree in trees:
            for function in tree.find_all(exp.Anonymous):
                if function.name == "USER_SQL":
                    self._taken.update(re.findall(r"\w+", function.expressions[0].name.lower()))

    def _named(self, step: _Step) -> exp.CTE:
        name, number = step.name, 1
        while name.lower() in self._taken:
            number += 1
            name = f"{step.name}_{number}"
        self._taken.add(name.lower())
        for table in step.readers:
            if table.name == step.name != name and not table.alias and _is_qualifier(table):
                table.set("alias", exp.TableAlias(this=exp.to_identifier(step.name)))
            table.set("this", exp.to_identifier(name))
        return exp.CTE(this=step.tree, alias=exp.TableAlias(this=exp.to_identifier(name)))


def _inputs(parameters: Mapping[str, Any]) -> Iterable[tuple[str, Query]]:
    """The parameters that are queries. Each becomes a step of its parameter's name."""
    for name, item in parameters.items():
        item = item.__sql__() if hasattr(item, "__sql__") else item
        if isinstance(item, Query):
            yield name, item


def _is_qualifier(table: exp.Table) -> bool:
    select = table.parent_select
    return select is not None and any(each.table == table.name for each in select.find_all(exp.Column))
