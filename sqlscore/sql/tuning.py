"""Forms that DuckDB runs faster, with the same result. Only a query that is run gets them."""

from sqlglot import exp

from sqlscore.sql.nodes import Node, call, value

# A list is searched from its start, so a long one loses to the hash table behind IN.
_MOST_LEVELS = 100
# Each part reads the file's footer again, so a very wide table gets wider parts, and no more of them.
_COLUMNS_IN_A_PART, _MOST_PARTS = 8, 6
# Steps that are cheap enough to repeat have no more nodes than this, and none of these kinds.
_MOST_NODES = 200
_COSTLY = (
    exp.Join | exp.Group | exp.Window | exp.AggFunc | exp.Distinct | exp.Order | exp.Limit | exp.Subquery
)
_CHEAP_CALLS = ("IS_EQUAL", "IS_MISSING", "EXACT_TEXT", "DOUBLE_LITERAL")


def tune_for_duckdb(tree: Node) -> None:
    _look_up_levels(tree)
    _look_up_counted(tree)
    steps = {each.alias: each for each in tree.ctes} if isinstance(tree, exp.Query) else {}
    for step in steps.values():
        _stack_in_parts(step.this, steps)


def _look_up_levels(tree: Node) -> None:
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


def _look_up_counted(tree: Node) -> None:
    """The same for `COUNT(CASE WHEN x IN ('a', 'b') THEN 1 END)`."""
    for count in list(tree.find_all(exp.Count)):
        case = count.this
        if not isinstance(case, exp.Case) or case.this or case.args.get("default"):
            continue
        branch, *others = case.args["ifs"]
        test = branch.this
        if others or not (isinstance(test, exp.In) and branch.args["true"].is_number):
            continue
        if test.expressions and all(each.is_string for each in test.expressions):
            text = test.this if test.this.name == "EXACT_TEXT" else exp.cast(test.this, "TEXT")  # or a UUID
            count.set("this", call("LIST_POSITION", exp.Array(expressions=test.expressions), text))


def _stack_in_parts(stack: Node, steps: dict[str, exp.CTE]) -> None:
    """Turn `sql/stack` of a Parquet file into a UNION ALL of a few columns at a time.

    Each column is still read once. A part's buffers and groups then stay in the processor's cache, and the
    parts of a file with one row group run side by side.
    """
    picks = [
        each.this for each in stack.expressions if isinstance(each, exp.Alias) and each.this.name == "PICK"
    ]
    if not picks or stack.expressions[0].this.name != "sqlscore_feature":
        return
    lists = [each.expressions[1:] for each in picks]
    count = len(lists[0])
    size = max(_COLUMNS_IN_A_PART, -(-count // _MOST_PARTS))
    if count <= size or len(stack.expressions) - len(picks) > _COLUMNS_IN_A_PART:
        return
    if not (repeated := _steps_from_parquet(stack, steps)):
        return
    for step in repeated:
        step.set("materialized", False)
    for pick in picks:
        pick.set("expressions", pick.expressions[:1])
    whole: Node | None = None
    for start in range(0, count, size):
        part = stack.copy()
        number = part.expressions[0]
        number.set("this", exp.Add(this=number.this, expression=value(start)))
        for pick, items in zip(part.expressions[1:], lists, strict=False):
            pick.this.set("expressions", [*pick.this.expressions, *items[start : start + size]])
        last = value(min(size, count - start))
        part.set("where", exp.Where(this=exp.LTE(this=exp.column("sqlscore_feature"), expression=last)))
        whole = exp.Union(this=whole, expression=part, distinct=False) if whole else part
    stack.replace(whole)


def _steps_from_parquet(select: Node, steps: dict[str, exp.CTE]) -> list[exp.CTE]:
    """The steps between a Parquet file and the SELECT, if they are cheap and give the same rows each time."""
    found: list[exp.CTE] = []
    while isinstance(select, exp.Select) and (source := select.args.get("from_")):
        if isinstance(source.this.this, exp.ReadParquet):
            nodes = [node for step in found for node in step.this.walk()]
            is_costly = any(
                isinstance(each, _COSTLY)
                or (isinstance(each, exp.Anonymous) and each.name not in _CHEAP_CALLS)
                for each in nodes
            )
            return [] if is_costly or len(nodes) > _MOST_NODES else found
        if source.this.meta_get("stored") or source.this.name not in steps:
            break
        found.append(steps[source.this.name])
        select = found[-1].this
    return []
