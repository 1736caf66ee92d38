"""Expressions that are part of a model: its derived features, and the rules of its policy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import sqlglot
from sqlglot import TokenType, exp

from sqlscore.binning.bins import holds
from sqlscore.database import Column, Kind, Table
from sqlscore.errors import SqlscoreError
from sqlscore.model.inputs import Columns, Computed, match_inputs
from sqlscore.model.portable import KINDS, Portable
from sqlscore.sql import Node, cast, template

_FORBIDDEN: list[tuple[tuple[type[Node], ...], str]] = [
    ((exp.Query, exp.Table), "a subquery"),
    ((exp.Window,), "a window function"),
    ((exp.AggFunc,), "an aggregate"),
    ((exp.Rand, exp.CurrentDate, exp.CurrentTimestamp), "a value that changes from run to run"),
]


@dataclass(frozen=True)
class Formula:
    name: str
    sql: str
    """As the user wrote it, in DuckDB's dialect. It is never printed as it is."""
    kind: Kind
    """`double` or `text` for a feature, and `boolean` for a rule."""
    inputs: dict[str, Kind]
    """The columns and derived features that it reads. One of kind `other` may hold anything."""

    def __post_init__(self) -> None:
        self.node({})

    def node(self, columns: Columns) -> Node:
        def find(name: str, _: Kind) -> Column:
            name = _among(name, self.inputs)
            if name not in self.inputs:
                raise SqlscoreError(f"{name!r} is not among its inputs.")
            expected = Column(name, self.inputs[name])
            found = columns.get(name, expected)
            if found.kind == "other" != expected.kind:  # it holds only NULL
                kind = "double" if expected.is_number else expected.kind
                return Computed(name, kind, expression=cast(exp.Null(), kind.upper()))
            return found

        return _translated(self.name, self.sql, self.kind == "boolean", find)[0]

    def levels(self, name: str) -> list[str]:
        """The texts that it compares a column with."""
        tests = _parsed(self.sql).find_all(exp.EQ, exp.NEQ, exp.In)
        own = [list(each.iter_expressions()) for each in tests]
        own = [
            each
            for each in own
            if any(isinstance(n, exp.Column) and _among(n.name, [name]) == name for n in each)
        ]
        return [node.name for each in own for node in each if node.is_string]


def derive_features(
    table: Table, derive: Mapping[str, str] | None, target: str | None
) -> tuple[Table, tuple[Formula, ...]]:
    """The table with a column for each expression, to fit on. `Model.with_derived` takes the formulas."""
    kinds: dict[str, Kind] = {each.name: _expected(each) for each in table.schema} if derive else {}
    formulas = []
    for name, sql in (derive or {}).items():
        if not isinstance(name, str) or not name.strip() or _among(name, kinds) in kinds:
            raise SqlscoreError(f"A derived feature needs a name that no column has, and not {name!r}.")

        def kind_of(read: str) -> Kind:
            if target is not None and read.casefold() == str(target).casefold():
                raise SqlscoreError(
                    f"It reads the target {target!r}, which is not known when a row is scored."
                )
            return kinds[read] if read in kinds else _expected(table.column(read))

        formulas.append(read_formula(name, sql, kinds, kind_of))
        kinds[name] = formulas[-1].kind
    return with_derived_columns(table, formulas), tuple(formulas)


def with_derived_columns(table: Table, formulas: Sequence[Formula]) -> Table:
    """Other rows than those that the formulas were read on, such as the rejects."""
    if not formulas:
        return table
    names = [each.name for each in formulas]
    columns = computed(formulas, match_inputs(raw_inputs(formulas, dict.fromkeys(names, "other")), table))
    if clashes := [name for name in names if table.find(name)]:
        raise SqlscoreError(f"The table already has {clashes[0]!r}. Give the derived feature another name.")
    added = [Column(each.name, each.kind) for each in formulas]

    def add(rows: Table) -> Table:
        query = template("model/derived", source=rows, derived=[columns[name] for name in names])
        return Table(rows.db, query, schema=[*rows.schema, *added])

    return table.row_by_row(add)


def read_formula(
    name: str, sql: str, known: Mapping[str, Kind], kind_of: Callable[[str], Kind] | None = None
) -> Formula:
    """A feature, whose columns `kind_of` checks; or else a rule, whose use of them shows their kinds."""
    inputs: dict[str, Kind] = {}

    def find(read: str, wanted: Kind) -> Column:
        read = _among(read, [*known, *inputs])
        kind = kind_of(read) if kind_of else inputs.get(read, known.get(read, "other"))
        inputs[read] = wanted if kind == "other" else kind
        return Column(read, inputs[read])

    kind = _translated(name, sql, kind_of is None, find)[1]
    return Formula(name, sql, kind, inputs)


def raw_inputs(formulas: Sequence[Formula], wanted: Mapping[str, Kind]) -> dict[str, Kind]:
    """The columns that a table needs for the `wanted` ones, of which some may be derived."""
    by_name, found = {each.name: each for each in formulas}, dict[str, Kind]()
    for name, kind in wanted.items():
        if name in by_name:
            add_kinds(found, raw_inputs(formulas[: formulas.index(by_name[name])], by_name[name].inputs))
        else:
            add_kinds(found, {name: kind})
    return found


def add_kinds(kinds: dict[str, Kind], more: Mapping[str, Kind]) -> None:
    kinds.update({name: kind for name, kind in more.items() if kinds.get(name, "other") == "other"})


def computed(formulas: Iterable[Formula], columns: Columns) -> Columns:
    """The columns, and each derived feature as an expression over them."""
    found = dict(columns)
    for each in formulas:
        found[each.name] = Computed(each.name, each.kind, expression=each.node(found))
    return found


def _expected(column: Column) -> Kind:
    return "double" if column.is_number and holds(column) == "number" else column.kind


def _among(name: str, known: Iterable[str]) -> str:
    """A name as it is known, in whatever letter case."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    return name if name in alike or not alike else alike[0]


def _translated(name: str, sql: str, is_rule: bool, find: Callable[[str, Kind], Column]) -> tuple[Node, Kind]:
    portable = Portable(find)
    try:
        tree = _parsed(sql)
        if is_rule:
            return portable.condition(tree), "boolean"
        if (sort := portable.sort(tree)) not in ("number", "text"):
            raise SqlscoreError("It must give a number, a condition or text. DATE_DIFF compares two dates.")
        return portable.value(tree, sort), KINDS[sort]
    except SqlscoreError as error:
        role = "rule" if is_rule else "derived feature"
        raise SqlscoreError(f"The {role} {name!r} is refused. {error}") from None


@cache
def _parsed(sql: str) -> Node:
    """A row's value must depend on that row alone, or a score would change with the rows beside it."""
    tree = None
    with suppress(sqlglot.errors.SqlglotError, ValueError, RecursionError):
        tokens = sqlglot.tokenize(sql, read="duckdb")
        ends = [each.start for each in tokens if each.token_type == TokenType.SEMICOLON]
        if ends and ends[0] < tokens[-1].start:
            raise SqlscoreError("It holds a second statement. Give one expression.")
        # In brackets, a column such as `use` or `comment` is not taken for the start of a statement.
        tree = sqlglot.parse_one(f"({sql[: ends[0]] if ends else sql}\n)", read="duckdb")
    if not isinstance(tree, exp.Paren | exp.Subquery) or isinstance(tree.this, exp.Alias):
        raise SqlscoreError(
            f"{sql[:200]!r} is not a SQL expression. Put text in single quotes, and odd names in double ones."
        )
    for kinds, what in _FORBIDDEN:
        if found := tree.find(*kinds):
            raise SqlscoreError(
                f"It holds {what}, {found.sql('duckdb')[:80]}, but may depend only on its own row. Compute "
                "that as a column in a query."
            )
    for each in tree.find_all(exp.Column):
        if each.table or each.is_star:
            raise SqlscoreError(
                f"Write {each.sql('duckdb')} as a plain name, in double quotes if it has a dot."
            )
    return tree
