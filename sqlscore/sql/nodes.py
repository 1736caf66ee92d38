"""Names and values as sqlglot nodes: the only way that users' text enters a query."""

import datetime
import math
import numbers
import re
from decimal import Decimal
from typing import TypeAlias

from sqlglot import exp

from sqlscore.errors import SqlscoreError

Node: TypeAlias = exp.Expr
Value: TypeAlias = str | bool | int | float


def column(name: str) -> exp.Column:
    """A column by its exact name. In a template it also serves as an alias, or after `t.`."""
    return exp.Column(this=exp.Identifier(this=_checked(name), quoted=True))


def call(function: str, *arguments: Node) -> Node:
    """A call of one of the portable functions that `sql/functions.py` lists."""
    return exp.Anonymous(this=function, expressions=list(arguments))


def cast(node: Node, type_name: str) -> Node:
    """To a type with no size, such as DOUBLE. Unlike sqlglot's own, it copies nothing and parses nothing."""
    return exp.Cast(this=node, to=exp.DataType(this=exp.DataType.Type[type_name]))


def flag(condition: Node) -> Node:
    """1 where the condition holds, and else 0."""
    return exp.Case(ifs=[exp.If(this=condition, true=value(1))], default=value(0))


def value(item: object) -> Node:
    """A literal. A float is a double on every engine, so arithmetic on it is never decimal."""
    if item is None:
        return exp.Null()
    if isinstance(item, bool):
        return exp.Boolean(this=item)
    if isinstance(item, str):
        return exp.Literal(this=_checked(item), is_string=True)
    if isinstance(item, numbers.Integral):
        return _digits(str(int(item)))
    if isinstance(item, numbers.Real | Decimal):
        return _double(float(item))
    if isinstance(item, datetime.datetime):
        return exp.cast(value(item.isoformat(" ")), "TIMESTAMP")
    if isinstance(item, datetime.date):
        return exp.cast(value(item.isoformat()), "DATE")
    raise SqlscoreError(f"{item!r} cannot be written in SQL. Give text, a number, a date or true/false.")


def exact(number: float) -> Node:
    """A number to compare a column with, as a person would write it: 3000 or 0.25.

    Engines read such a literal as a decimal, and convert up to 15 digits to a double without error.
    Anything longer is written as a double.
    """
    if isinstance(number, numbers.Integral) or (abs(number) < 1e15 and number == int(number)):
        return _digits(str(int(number)))
    text = repr(float(number))
    return _digits(text) if re.fullmatch(r"-?[\d.]{1,16}", text) else _double(number)


def user_sql(text: str, dialect: str) -> Node:
    """The user's own SQL expression, written for `dialect`. It is printed untouched, in brackets."""
    return exp.Paren(this=call("USER_SQL", value(text), value(dialect)))


def commented(node: Node, text: str) -> Node:
    """Put a comment above a term of `SUM_OF`. Only characters that can end no comment are kept."""
    node.meta["comment"] = re.sub(r"[^\w .,()<>=+-]", "_", text)
    return node


def _digits(text: str) -> Node:
    return exp.Literal(this=text, is_string=False)


def _double(number: float) -> Node:
    if math.isnan(number):
        return exp.cast(exp.Null(), "DOUBLE")
    if math.isinf(number):
        return call("INFINITY") if number > 0 else exp.Paren(this=exp.Neg(this=call("INFINITY")))
    text = repr(float(number))
    return call("DOUBLE_LITERAL", _digits(text if "e" in text else f"{text.removesuffix('.0')}e0"))


def _checked(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise SqlscoreError(f"{text!r} holds a character that SQL text cannot carry. Clean it in the source.")
    return text
