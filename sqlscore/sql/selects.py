"""Changes to a whole SELECT, before it is printed."""

from sqlglot import exp

from sqlscore.sql.dialects import Dialect
from sqlscore.sql.nodes import Node, call, column, value


def rewrite_select(select: exp.Select, dialect: Dialect) -> None:
    offset = select.args.get("offset")
    if offset and offset.expression.name == "0" and not select.args.get("limit"):
        _fence(select, dialect.fence)
    if "tables_shadow" in dialect.quirks:
        _qualify_named_as_tables(select)
    if "aliases_shadow" in dialect.quirks:
        _qualify_shadowed(select)
    if "zero_for_null" in dialect.quirks:
        _null_for_unmatched(select)
    if "no_order_in_steps" in dialect.quirks and select.parent_select and not select.args.get("limit"):
        select.set("order", None)
    if "needs_table" in dialect.quirks:
        _name_the_table(select)
    lists = [each for each in select.expressions if isinstance(each.unalias(), exp.Explode)]
    if lists and dialect.stack == "inline":
        _inline(select, lists)
    if lists and dialect.stack in ("array_join", "unnest_join"):
        _join_lists(select, lists, dialect)


def _fence(select: exp.Select, fence: str | None) -> None:
    select.set("offset", call("FENCE") if fence not in (None, "TOP", "NO_MERGE") else None)
    if fence == "TOP":
        select.set("limit", exp.Limit(expression=value(2**63 - 1)))
    if fence == "NO_MERGE":
        select.set("hint", exp.Hint(expressions=[exp.var(fence)]))


def _qualify_named_as_tables(select: exp.Select) -> None:
    """In `SELECT source FROM source`, BigQuery takes the first for the whole row."""
    sources = _sources(select)
    tables = {each.alias_or_name.lower() for each in sources}
    aliases = {each.alias for each in select.expressions}
    for each in _own_columns(select):
        is_alias = (
            each.name in aliases
            and isinstance(each.parent, exp.Ordered)
            and not each.find_ancestor(exp.Window)
        )
        if each.name.lower() in tables and not is_alias:
            each.set("table", _source_name(_owner(each.name, sources)))


def _own_columns(select: exp.Select) -> list[exp.Column]:
    """The columns in its clauses that name no table."""
    parts = [part for part in select.iter_expressions() if not isinstance(part, exp.With | exp.From)]
    found = [each for part in parts for each in part.find_all(exp.Column)]
    return [
        each
        for each in found
        if not each.table and each.parent_select is select and not isinstance(each.parent, exp.Star)
    ]


def _inline(select: exp.Select, lists: list[Node]) -> None:
    """Spark takes one generator in a SELECT, so the lists become one list of structs."""
    rows = zip(*(each.this.this.expressions for each in lists), strict=True)
    names = [each.args["alias"] for each in lists]
    structs = [
        call("NAMED_STRUCT", *(part for n, item in enumerate(row) for part in (value(f"f{n}"), item)))
        for row in rows
    ]
    generator = exp.Aliases(this=call("INLINE", call("ARRAY", *structs)), expressions=names)
    select.set("expressions", [generator, *select.expressions[len(lists) :]])


def _join_lists(select: exp.Select, lists: list[Node], dialect: Dialect) -> None:
    """ClickHouse and Trino walk lists side by side only in a join."""
    names = [f"sqlscore_item_{number}" for number in range(1, len(lists) + 1)]
    arrays = [each.this.this for each in lists]
    for each, name in zip(lists, names, strict=True):
        each.set("this", exp.column(name))
    if dialect.stack == "array_join":
        first, *rest = (
            exp.alias_(array, name, copy=False) for array, name in zip(arrays, names, strict=True)
        )
        select.append("joins", exp.Join(this=first, expressions=rest, kind="ARRAY"))
    else:
        alias = exp.TableAlias(this=exp.to_identifier("items"), columns=list(map(exp.to_identifier, names)))
        select.append("joins", exp.Join(this=exp.Unnest(expressions=arrays, alias=alias), kind="CROSS"))


def _qualify_shadowed(select: exp.Select) -> None:
    """In `SUM(n) AS n, SUM(n * x)`, only a table's name makes the second `n` the column."""
    aliases = {each.alias for each in select.expressions if isinstance(each, exp.Alias)}
    sources = _sources(select)
    for part in select.iter_expressions():
        if isinstance(part, exp.With | exp.From) or not sources:
            continue
        for each in list(part.find_all(exp.Column)):
            if each.table or each.name not in aliases or each.parent_select is not select:
                continue
            if isinstance(part, exp.Order) and not each.find_ancestor(exp.AggFunc):
                continue  # in standard SQL too, ORDER BY sees the alias first
            if each.parent is part and part.alias == each.name:
                continue
            each.set("table", _source_name(_owner(each.name, sources)))


def _owner(name: str, sources: list[Node]) -> Node:
    """The source that has the column: one known to, or else one whose columns are not known."""
    if len(sources) == 1:
        return sources[0]
    outputs = [_outputs(each) for each in sources]
    for wanted in (name, "*"):
        for source, names in zip(sources, outputs, strict=True):
            if wanted in names:
                return source
    return sources[0]


def _null_for_unmatched(select: exp.Select) -> None:
    """A LEFT JOIN fills with NULL only the columns whose type allows it."""
    for join in select.args.get("joins") or []:
        if join.side != "LEFT":
            continue
        source, names = join.this, _outputs(join.this)
        if "*" in names or join.args.get("using"):
            select.set("settings", [exp.EQ(this=exp.var("join_use_nulls"), expression=value(1))])
            continue
        alias = exp.TableAlias(this=_source_name(source))
        nullable = [exp.Alias(this=call("toNullable", column(n)), alias=column(n).this) for n in names]
        inner = exp.Select(expressions=nullable).from_(source.copy(), copy=False)
        join.set("this", exp.Subquery(this=inner, alias=alias))


def _name_the_table(select: exp.Select) -> None:
    sources = _sources(select)
    if not sources:
        select.set("from_", exp.From(this=exp.Table(this=exp.var("DUAL"))))
    if len(select.expressions) > 1 and any(isinstance(each, exp.Star) for each in select.expressions):
        stars = [exp.Column(this=exp.Star(), table=_source_name(each)) for each in sources]
        items = [stars if isinstance(each, exp.Star) else [each] for each in select.expressions]
        select.set("expressions", [each for group in items for each in group])


def _sources(select: exp.Select) -> list[Node]:
    first = select.args.get("from_")
    return [first.this, *(join.this for join in select.args.get("joins") or [])] if first else []


def _source_name(source: Node) -> Node:
    """The name that qualifies the source's columns. One with a schema, or none, is given an alias."""
    if not source.alias and (not isinstance(source, exp.Table) or source.db or source.meta_get("stored")):
        place = (
            source.parent.index + 2
            if isinstance(source.parent, exp.Join) and source.parent.index is not None
            else 1
        )
        source.set("alias", exp.TableAlias(this=exp.to_identifier(f"t{place}")))
    return (source.args["alias"].this if source.alias else source.this).copy()


def _outputs(source: Node) -> list[str]:
    """The names of a step's or a subquery's columns, with `*` for those that only the engine knows."""
    query = source.this if isinstance(source, exp.Subquery) else _step(source)
    while isinstance(query, exp.SetOperation | exp.Subquery):
        query = query.this
    if not isinstance(query, exp.Select):
        return ["*"]
    names = []
    for each in query.expressions:
        if not each.is_star:
            names.append(each.alias_or_name)
            continue
        inner = [s for s in _sources(query) if each.text("table") in ("", s.alias_or_name)]
        left_out = {name.name for star in each.find_all(exp.Star) for name in star.args.get("except_") or []}
        names += [name for s in inner for name in _outputs(s) if name not in left_out]
    return names


def _step(table: Node) -> Node | None:
    if table.meta_get("stored"):
        return None
    outermost = table
    while outer := outermost.find_ancestor(exp.Select, exp.SetOperation):
        outermost = outer
    steps = outermost.args.get("with_")
    return (
        next((each.this for each in steps.expressions if each.alias == table.name), None) if steps else None
    )
