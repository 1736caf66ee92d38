"""Cut an expression that is too large for one Java method into parts that are compiled apart."""

from collections.abc import Callable, Sequence

from sqlglot import exp

from sqlscore.sql.nodes import Node, call

# Sizes count nodes, and a column as three. A part may also read no more than 254 columns.
_LARGEST = 1500
_PART = 600
_MOST_ITEMS = 200


def cut_into_parts(tree: Node) -> None:
    """Work from the leaves up, so that each node knows the size of what is left under it."""
    for node in reversed(list(tree.dfs())):
        _measure(node)
        is_long_list = isinstance(node, exp.Array) and len(node.expressions) > _MOST_ITEMS
        if (_size(node) > _LARGEST or is_long_list) and not node.meta_get("fixed") and node is not tree:
            _cut(node)


def _cut(node: Node) -> None:
    if isinstance(node, exp.Array):
        parts = _parts(node.expressions, lambda items: exp.Array(expressions=items))
        node = node.replace(call("CONCAT", *parts) if len(parts) > 1 else parts[0])
    elif isinstance(node, exp.Anonymous) and node.name.upper() == "SUM_OF":
        node.set("expressions", _parts(node.expressions, lambda terms: call("SUM_OF", *terms)))
    elif isinstance(node, exp.Case) and len(runs := _runs(node.args["ifs"])) > 1:
        rest = node.args.get("default")
        for branches in reversed(runs[1:]):
            rest = _apart(exp.Case(this=node.this and node.this.copy(), ifs=branches, default=rest))
        node.set("ifs", runs[0])
        node.set("default", rest)
    else:
        for each in list(node.iter_expressions()):
            may_part = each.name != "APART" and not isinstance(each, exp.If) and _width(each) <= _MOST_ITEMS
            if may_part and _size(each) > _PART // 4:
                holder = each.replace(exp.Null())
                holder.replace(_apart(each))
    _measure(node)


def _parts(items: Sequence[Node], whole: Callable[[list[Node]], Node]) -> list[Node]:
    return [_apart(whole(run)) for run in _runs(items)]


def _runs(items: Sequence[Node]) -> list[list[Node]]:
    """The items in order, in runs that each fill a part."""
    runs: list[list[Node]] = []
    room = 0
    for each in items:
        if _size(each) > room or len(runs[-1]) == _MOST_ITEMS:
            runs.append([])
            room = _PART
        runs[-1].append(each)
        room -= _size(each)
    return runs


def _apart(node: Node) -> Node:
    _measure(part := call("APART", node))
    return part


def _measure(node: Node) -> None:
    if node.name == "APART" and isinstance(node, exp.Anonymous):
        node.meta["size"] = 10 + 3 * _width(node)  # what is left in the outer method passes each column in
        return
    children = [node.this] if isinstance(node, exp.In) else list(node.iter_expressions())  # a list is hashed
    node.meta["size"] = 3 if isinstance(node, exp.Column) else 1 + sum(map(_size, children))
    # An aggregate cannot go in a lambda, and a clause is no expression.
    is_expression = isinstance(
        node, exp.Condition | exp.Identifier | exp.DataType | exp.DataTypeParam | exp.Var
    )
    if (
        isinstance(node, exp.AggFunc | exp.Window)
        or not is_expression
        or any(c.meta_get("fixed") for c in children)
    ):
        node.meta["fixed"] = True


def _width(node: Node) -> int:
    return len({each.name for each in node.find_all(exp.Column)})


def _size(node: Node) -> int:
    return node.meta_get("size") or 1
