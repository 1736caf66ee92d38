"""A CASE over a category's levels, in the form that DuckDB runs fastest. Printed SQL keeps the CASE."""

from sqlglot import exp

from sqlscore.sql.nodes import Node, call

# A list is searched from its start, so a long one loses to the hash table behind IN.
_MOST_LEVELS = 100


def look_up_levels(tree: Node) -> None:
    """DuckDB runs a function once for each distinct text in a block, and a CASE once for each row."""
    for case in list(tree.find_all(exp.Case)):
        first, *branches = case.args["ifs"]
        tests = [each.this for each in branches]
        if case.this or not tests or not isinstance(first.this, exp.Is) or not case.args.get("default"):
            continue
        text = call("EXACT_TEXT", first.this.this.copy())
        if not all(isinstance(each, exp.EQ | exp.In) and each.this == text for each in tests):
            continue
        pairs = [
            (level, each.args["true"])
            for each in branches
            for level in each.this.expressions or [each.this.expression]
        ]
        if len(pairs) <= _MOST_LEVELS and all(one and one.is_string and its.is_int for one, its in pairs):
            levels, results = ([each[side].copy() for each in pairs] for side in (0, 1))
            place = call("LIST_POSITION", exp.Array(expressions=levels), text)
            rest = exp.Case(ifs=[first.copy()], default=case.args["default"].copy())
            found = call("LIST_ITEM", exp.Array(expressions=results), place)
            case.replace(exp.Coalesce(this=found, expressions=[rest]))
