"""The expressions of a model's SQL as PMML's.

In SQL a comparison with NULL is neither true nor false, and a CASE goes on to its next branch. In PMML it
would make the whole expression missing. So each condition is written as a test that is never missing.
"""

import operator
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from xml.etree.ElementTree import Element

import numpy as np
from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.sql import Column, Node, Value

_FUNCTIONS: dict[type, str] = {
    **{exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.Pow: "pow", exp.Sqrt: "sqrt"},
    **{exp.Abs: "abs", exp.Floor: "floor", exp.Ceil: "ceil", exp.Ln: "ln", exp.Exp: "exp"},
    **{exp.Greatest: "max", exp.Least: "min", exp.Upper: "uppercase", exp.Lower: "lowercase"},
    **{exp.Log: "log10", exp.Substring: "substring"},
}
# Each comparison, and its opposite.
_COMPARISONS: dict[type, tuple[str, str]] = {
    exp.EQ: ("equal", "notEqual"),
    exp.NEQ: ("notEqual", "equal"),
    exp.LT: ("lessThan", "greaterOrEqual"),
    exp.LTE: ("lessOrEqual", "greaterThan"),
    exp.GT: ("greaterThan", "lessOrEqual"),
    exp.GTE: ("greaterOrEqual", "lessThan"),
}
_PLAIN = re.compile(r"[^\s&<>]+( [^\s&<>]+)*")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def element(tag: str, /, *children: Element, **attributes: Value) -> Element:
    made = Element(tag, {name: _spelt(item) for name, item in attributes.items()})
    made.extend(children)
    return made


def apply(function: str, *arguments: Element) -> Element:
    return element("Apply", *arguments, function=function)


def field(name: str) -> Element:
    return element("FieldRef", field=name)


def constant(item: Value, number: str = "double") -> Element:
    kind = "boolean" if isinstance(item, bool) else "string" if isinstance(item, str) else number
    if isinstance(item, str) and not _PLAIN.fullmatch(item):
        # Some evaluators trim an element's text, or cut it at an escape. An attribute reaches them whole.
        return element("Apply", constant(False), constant("none"), function="if", defaultValue=item)
    made = element("Constant", dataType=kind)
    made.text = _spelt(item)
    return made


def first_of(branches: list[tuple[Element, Element]], otherwise: Element | None = None) -> Element:
    """The result of the first test that holds. With none, and no `otherwise`, it is missing."""
    for test, result in reversed(branches):
        otherwise = apply("if", test, result, *([] if otherwise is None else [otherwise]))
    assert otherwise is not None
    return otherwise


def translate(node: Node) -> Element:
    """A value, which is missing where the SQL is NULL."""
    node = _bare(node)
    if isinstance(node, exp.Column):
        return field(node.name)
    if isinstance(node, exp.Literal | exp.Boolean):
        return constant(float(node.name) if node.is_number else node.this)
    if isinstance(node, exp.Null):
        return first_of([(constant(False), constant(0))])
    if isinstance(node, exp.Case) and not node.this:
        branches = [(holds(each.this), translate(each.args["true"])) for each in node.args["ifs"]]
        return first_of(branches, translate(node.args["default"]) if node.args.get("default") else None)
    parts = list(node.iter_expressions())
    if _called(node) == "SUM_OF":
        return translate(reduce(operator.add, parts))
    if isinstance(node, exp.Coalesce):
        return first_of([(_present(each), translate(each)) for each in parts[:-1]], translate(parts[-1]))
    if isinstance(node, exp.Nullif):
        return first_of([(apply("not", holds(node.this.eq(node.expression))), translate(node.this))])
    if isinstance(node, exp.Neg):
        return apply("*", constant(-1), translate(node.this))
    if isinstance(node, exp.Sign):
        signs = [(holds(node.this > 0), constant(1)), (holds(node.this < 0), constant(-1))]
        return first_of(signs, translate(node.this))
    if _called(node) == "AS_SINGLE":
        inner = _bare(node.expressions[0])
        return constant(float(np.float32(inner.to_py()))) if inner.is_number else translate(inner)
    if type(node) not in _FUNCTIONS:
        raise SqlscoreError(f"It has no function for {node.sql('duckdb')[:80]}.")
    arguments = list(map(translate, parts))
    if isinstance(node, exp.Substring):
        arguments[1:] = [constant(each.to_py(), "integer") for each in parts[1:]]
    found = apply(_FUNCTIONS[type(node)], *(arguments[-1:] if isinstance(node, exp.Log) else arguments))
    # Arithmetic on a missing value is missing, but some evaluators refuse one to any other function.
    return (
        found
        if isinstance(node, exp.Add | exp.Sub | exp.Mul | exp.Div)
        else first_of([(_present(node), found)])
    )


def as_single(node: Node) -> Element:
    """A double rounded to a 32-bit float, by Veltkamp's split, since some evaluators have only doubles."""
    scaled = node * float(2**29 + 1)
    return translate(exp.case().when(exp.Abs(this=node.copy()) < 1e38, scaled - (scaled - node)).else_(node))


def holds(node: Node, truth: bool = True) -> Element:
    """Whether a condition is true; or, without `truth`, whether it is false."""
    node = _bare(node)
    if isinstance(node, exp.Not):
        return holds(node.this, not truth)
    if isinstance(node, exp.And | exp.Or):
        joint = "and" if isinstance(node, exp.And) == truth else "or"
        return apply(joint, *(holds(each, truth) for each in node.flatten()))
    if isinstance(node, exp.In):
        return holds(exp.or_(*(node.this.eq(each) for each in node.expressions)), truth)
    if isinstance(node, exp.Is) and isinstance(node.expression, exp.Null):
        return apply("isMissing", translate(node.this)) if truth else _present(node.this)
    if _called(node) == "IS_MISSING":
        return holds(node.expressions[0].is_(exp.Null()), truth)
    if type(node) not in _COMPARISONS:
        raise SqlscoreError(f"It has no test for {node.sql('duckdb')[:80]}.")
    test = apply(_COMPARISONS[type(node)][not truth], translate(node.this), translate(node.expression))
    return first_of([(_present(node.this, node.expression), test)], constant(False))


def _present(*nodes: Node) -> Element:
    """Whether all have a value. A function has one where its arguments do, so only those are tested."""
    tests = [apply("isNotMissing", translate(each)) for each in dict.fromkeys(_sources(nodes))]
    return apply("and", *tests) if tests[1:] else tests[0] if tests else constant(True)


def _sources(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in map(_bare, nodes):
        if type(node) in _FUNCTIONS or isinstance(node, exp.Neg):
            yield from _sources(node.iter_expressions())
        elif not isinstance(node, exp.Literal | exp.Boolean):
            yield node


def _bare(node: Node) -> Node:
    """Without what only SQL needs. A PMML field has its type, reads NaN as missing and compares exactly."""
    if isinstance(node, exp.Paren) or (isinstance(node, exp.Cast) and node.is_type("DOUBLE", "TEXT")):
        return _bare(node.this)
    if isinstance(node, exp.Cast) and isinstance(node.this, exp.Floor):
        return node.this
    if _called(node) in ("DOUBLE_LITERAL", "EXACT_TEXT"):
        return _bare(node.expressions[0])
    if isinstance(node, exp.Case) and isinstance(inner := node.args.get("default"), exp.Column):
        return inner if node == Column(inner.name, "double").comparable else node
    return node


def _called(node: Node) -> str | None:
    return node.name.upper() if isinstance(node, exp.Anonymous) else None


def _spelt(item: Value) -> str:
    if isinstance(item, str):
        if _NOT_XML.search(item):
            raise SqlscoreError(f"XML cannot carry the control character in {item!r}.")
        return item
    if item != float(item):
        raise SqlscoreError(f"Its numbers are doubles, which cannot hold {item}.")
    return str(item).lower() if isinstance(item, bool) else repr(float(item)).removesuffix(".0")
