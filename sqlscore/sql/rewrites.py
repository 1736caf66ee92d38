"""Changes to an expression, before it is printed, where sqlglot's own translation is not enough."""

import math
from collections.abc import Callable

from sqlglot import exp

from sqlscore.sql.dialects import Dialect
from sqlscore.sql.doubles import checks_for_nan, is_double
from sqlscore.sql.nodes import Node, call, cast, flag, value
from sqlscore.sql.selects import rewrite_select

# A longer PICK becomes a CASE of CASEs, so that a row tries about 2√n branches and not n.
_LONGEST_PICK = 24
_LONGEST_IN_LIST = 1000
_STANDARD_NAMES = {exp.IntDiv: "INT_DIV", exp.Pow: "POWER", exp.Length: "LENGTH", exp.Substring: "SUBSTRING"}


def rewrite(node: Node, dialect: Dialect) -> Node:
    """The node that stands for `node` in `dialect`. Its children are rewritten after it."""
    if "strict_branches" in dialect.quirks and node.meta_get("widened"):
        return _widened(node)
    rule = _RULES.get(type(node))
    if rule is None or node.meta_get("rewritten"):
        return node
    node.meta["rewritten"] = True  # a rule may wrap the node, which is then met again
    return rule(node, dialect) or node


def _widened(branch: Node) -> Node:
    del branch.meta["widened"]
    cast = call("toFloat64", branch.copy())
    keeps_name = isinstance(branch, exp.Column) and isinstance(branch.parent, exp.Select)
    return exp.Alias(this=cast, alias=branch.this.copy()) if keeps_name else cast


def _portable(node: exp.Anonymous, dialect: Dialect) -> Node | None:
    name, arguments = node.name.upper(), node.expressions
    if name == "PICK":
        return _pick(arguments[0], arguments[1:], dialect)
    if name == "EXACT_TEXT" and "typed_text" in dialect.quirks:
        return _typed_text(node, dialect)
    if name == "IS_EQUAL":
        return _is_equal(arguments[0], arguments[1], dialect)
    if name == "ROW_HASH" and "VALUE_HASH" in dialect.functions:
        hashes = [call("VALUE_HASH", each, value(seed)) for seed, each in enumerate(arguments, 1)]
        return call("HASH_OF_SUM", call("SUM_OF", *hashes))
    if name == "ROW_HASH" and len(arguments) > dialect.max_arguments:
        size = dialect.max_arguments
        parts = [call(name, *arguments[i : i + size]) for i in range(0, len(arguments), size)]
        return call(name, *(call("APART", each) if "APART" in dialect.functions else each for each in parts))
    return None


def _typed_text(exact: exp.Anonymous, dialect: Dialect) -> Node | None:
    """A live table says what its text needs. With none, a literal is compared in the column's own way."""
    (text,) = exact.expressions
    trait = dialect.columns.get(text.name, "unknown") if isinstance(text, exp.Column) else "unknown"
    if trait in ("padded", "collated"):
        return exp.cast(call("RTRIM", text) if trait == "padded" else text, "TEXT", copy=False)
    others = [each for each in exact.parent.iter_expressions() if each is not exact] if exact.parent else []
    is_compared = isinstance(exact.parent, exp.In | exp.EQ) and all(each.is_string for each in others)
    return text if trait == "plain" or is_compared else None


def _is_equal(left: Node, right: Node, dialect: Dialect) -> Node:
    """IS_EQUAL(a, b) is 1, 0 or NULL."""
    equal = exp.EQ(this=left, expression=right)
    if dialect.name == "duckdb":  # where it is faster than a CASE
        return cast(equal, "INT")
    unequal = exp.NEQ(this=left.copy(), expression=right.copy())
    return exp.Case(ifs=[exp.If(this=equal, true=value(1)), exp.If(this=unequal, true=value(0))])


def _pick(position: Node, choices: list[Node], dialect: Dialect) -> Node:
    """PICK(n, first, second, …) is the nth choice, counted from 1."""
    if dialect.picks_from_lists and not any(choice.find(exp.Column) for choice in choices):
        return call("LIST_ITEM", exp.Array(expressions=choices), position)
    branches = [exp.If(this=value(n), true=choice) for n, choice in enumerate(choices, 1)]
    if len(branches) <= _LONGEST_PICK or not isinstance(position, exp.Column):
        return exp.Case(this=position, ifs=branches)
    size = math.isqrt(len(branches))
    return exp.Case(
        ifs=[
            exp.If(
                this=exp.LTE(this=position.copy(), expression=value(start + size)),
                true=exp.Case(this=position.copy(), ifs=branches[start : start + size]),
            )
            for start in range(0, len(branches), size)
        ]
    )


def _respelled(name: str, dialect: Dialect, *arguments: Node) -> Node | None:
    return call(name, *arguments) if name in dialect.functions else None


def _standard(node: exp.IntDiv | exp.Pow | exp.Length | exp.Substring, dialect: Dialect) -> Node | None:
    return _respelled(_STANDARD_NAMES[type(node)], dialect, *node.iter_expressions())


def _extract(node: exp.Extract, dialect: Dialect) -> Node | None:
    return _respelled(node.name.upper(), dialect, node.expression)


def _round(node: exp.Round, dialect: Dialect) -> Node | None:
    return _respelled("ROUND", dialect, node.this, node.args.get("decimals") or value(0))


def _log(node: exp.Log, dialect: Dialect) -> Node | None:
    is_decimal = node.expression is None or node.this.name == "10"
    return call("LOG10", node.expression or node.this) if is_decimal else None


def _divide(node: exp.Div, dialect: Dialect) -> None:
    """`/` gives a double, where other engines would keep a few decimals or none."""
    if dialect.name != "duckdb":
        if not is_double(node.this) and not is_double(node.expression):
            node.set("this", exp.cast(node.this.unnest(), "DOUBLE", copy=False))
        node.set("typed", True)  # or sqlglot would add a cast of its own


def _literal(node: exp.Literal, dialect: Dialect) -> Node | None:
    """1e100 in a template is a double, as it is in DuckDB."""
    wrapped = isinstance(node.parent, exp.Anonymous) and node.parent.name == "DOUBLE_LITERAL"
    if node.is_string or wrapped or "e" not in node.name.lower():
        return None
    return call("DOUBLE_LITERAL", node.copy())


def _cast(node: exp.Cast, dialect: Dialect) -> None:
    spelling = dialect.types.get(node.to.this.name)
    if spelling:
        node.set("to", exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=spelling, nullable=False))


def _boolean(node: exp.Boolean, dialect: Dialect) -> Node | None:
    if "no_booleans" not in dialect.quirks:
        return None
    is_condition = isinstance(node.parent, exp.Where | exp.Connector | exp.Not | exp.Join) or (
        isinstance(node.parent, exp.If) and node.arg_key == "this"
    )
    number = value(int(node.this))
    return exp.EQ(this=value(1), expression=number) if is_condition else number


def _not(node: exp.Not, dialect: Dialect) -> Node | None:
    """`x IS NOT NULL`, where sqlglot would print `NOT x IS NULL`."""
    test = node.this.unnest()
    if not (isinstance(test, exp.Is) and isinstance(test.this, exp.Column) and not test.args.get("negate")):
        return None
    is_null = isinstance(test.expression, exp.Null) and not isinstance(node.parent, exp.Predicate)
    return exp.Is(this=test.this, expression=exp.var("NOT NULL")) if is_null else None


def _case(node: exp.Case, dialect: Dialect) -> None:
    if "two_zeros" in dialect.quirks and checks_for_nan(node):
        node.set("default", exp.Add(this=node.args["default"], expression=value(0)))  # −0 + 0 is 0


def _extreme(node: exp.Greatest | exp.Least, dialect: Dialect) -> None:
    """Templates give them no NULL, on which engines differ, so nothing needs to guard against one."""
    node.set("ignore_nulls", dialect.name == "duckdb")


def _in(node: exp.In, dialect: Dialect) -> Node | None:
    items, most = node.expressions, _LONGEST_IN_LIST
    if "short_in_lists" not in dialect.quirks or len(items) <= most:
        return None
    parts = [
        exp.In(this=node.this.copy(), expressions=items[i : i + most]) for i in range(0, len(items), most)
    ]
    return exp.Paren(this=exp.or_(*parts, copy=False))


def _aggregate(node: Node, dialect: Dialect) -> Node | None:
    if isinstance(node, exp.Avg) and "short_averages" in dialect.quirks and not is_double(node.this):
        node.set("this", exp.cast(node.this, "DOUBLE", copy=False))
    if isinstance(node, exp.Sum) and "narrow_sums" in dialect.quirks and not is_double(node.this):
        # Adding a 64-bit zero widens an integer, and leaves a float as it is.
        node.set("this", exp.Add(this=node.this, expression=exp.cast(value(0), "BIGINT")))
    if "zero_for_null" in dialect.quirks and _may_have_no_rows(node):
        return call(f"{node.key}OrNull", node.this)
    return None


def _may_have_no_rows(aggregate: Node) -> bool:
    if isinstance(aggregate.parent, exp.Window):
        frame = aggregate.parent.args.get("spec")
        return frame is not None and (
            frame.text("end_side") == "PRECEDING" or frame.text("start_side") == "FOLLOWING"
        )
    select = aggregate.parent_select
    return select is not None and not select.args.get("group")


def _count(node: exp.Count, dialect: Dialect) -> Node | None:
    if "unsigned_counts" in dialect.quirks and not isinstance(node.parent, exp.Window):
        return call("toInt64", node.copy())
    return None


def _window(node: exp.Window, dialect: Dialect) -> Node | None:
    function, order, frame = node.this, node.args.get("order"), node.args.get("spec")
    if "no_nulls_last" in dialect.quirks and order:
        keys = [key for each in order.expressions for key in _nulls_last(each)]
        # A RANGE frame takes one key, which templates keep free of NULL.
        order.set("expressions", keys[-1:] if frame and frame.text("kind").upper() == "RANGE" else keys)
    if "no_double_partitions" in dialect.quirks:
        node.set("partition_by", [_as_key(each) for each in node.args.get("partition_by") or []])
    if "zero_for_null" in dialect.quirks and isinstance(function, exp.Lag | exp.Lead):
        rest = [function.args[key] for key in ("offset", "default") if function.args.get(key)]
        node.set("this", call(f"{function.key}InFrame", call("toNullable", function.this), *rest))
        whole = {"start": "UNBOUNDED", "start_side": "PRECEDING", "end": "UNBOUNDED", "end_side": "FOLLOWING"}
        node.set("spec", exp.WindowSpec(kind="ROWS", **whole))
    counts = exp.Count | exp.RowNumber | exp.Rank | exp.DenseRank | exp.Ntile
    if "unsigned_counts" in dialect.quirks and isinstance(function, counts):
        return call("toInt64", node.copy())
    return None


def _as_key(key: Node) -> Node:
    """A number that may be a double, as its text. Adding 0 makes −0 and 0 the same."""
    if not is_double(key):
        return key
    return call("FORMAT", value("%T"), exp.Add(this=key, expression=value(0)))


def _nulls_last(key: exp.Ordered) -> list[Node]:
    if key.args.get("desc") or key.args.get("nulls_first"):
        return [key]
    key.set("nulls_first", True)  # the engine's own order, which needs no words
    is_null = flag(exp.Is(this=key.this.copy(), expression=exp.Null()))
    return [exp.Ordered(this=is_null, nulls_first=True), key]


_RULES: dict[type[Node], Callable[..., Node | None]] = {
    exp.Select: rewrite_select,
    exp.Anonymous: _portable,
    exp.Extract: _extract,
    exp.Round: _round,
    exp.Log: _log,
    exp.Div: _divide,
    exp.Literal: _literal,
    exp.Cast: _cast,
    exp.Boolean: _boolean,
    exp.In: _in,
    exp.Case: _case,
    exp.Not: _not,
    exp.Greatest: _extreme,
    exp.Least: _extreme,
    exp.Count: _count,
    exp.Window: _window,
    **dict.fromkeys([exp.Sum, exp.Min, exp.Max, exp.Avg], _aggregate),
    **dict.fromkeys(_STANDARD_NAMES, _standard),
}
