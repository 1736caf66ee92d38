"""A user's SQL expression, rebuilt from parts that give the same value on every engine.

Numbers are doubles, so 7 / 2 is 3.5 everywhere. A condition is the number 1 or 0. What has no value, such
as a division by zero or the log of a negative number, is NULL, where engines would fail or differ.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NoReturn

from sqlglot import exp

from sqlscore.database import Column, Kind
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Node, call, cast, exact, expression, flag, value

Sort = Literal["number", "text", "date"]

KINDS: dict[Sort | None, Kind] = {"number": "double", "text": "text", "date": "date", None: "other"}
_SORTS: dict[Kind, Sort | None] = {"text": "text", "date": "date", "other": None}
_COMPARISONS = exp.EQ | exp.NEQ | exp.LT | exp.LTE | exp.GT | exp.GTE
_CONDITIONS = exp.Predicate | exp.And | exp.Or | exp.Not
_CHOICES = exp.Case | exp.If | exp.Coalesce | exp.Nullif
_TEXTS = exp.Upper | exp.Lower | exp.Trim | exp.Substring | exp.Left | exp.Replace | exp.DPipe
_DATE_PARTS = ("year", "month", "day")
_ARITHMETIC: dict[type, str] = {exp.IntDiv: "quotient", exp.Mod: "remainder", exp.Pow: "power"}
_ARITHMETIC |= {exp.Sqrt: "sqrt", exp.Ln: "ln", exp.Exp: "exp", exp.Sign: "sign"}
_FUNCTIONS = (
    "CASE, COALESCE, NULLIF, GREATEST, LEAST, ABS, SIGN, ROUND, FLOOR, CEIL, SQRT, POWER, EXP, LN, LOG10, "
    "CAST, UPPER, LOWER, TRIM, LEFT, SUBSTRING, REPLACE, LENGTH, LIKE 'start%', YEAR, MONTH, DAY and "
    "DATE_DIFF"
)


@dataclass(frozen=True)
class Portable:
    find: Callable[[str, Kind], Column]
    """The column of a name, given the kind that its place calls for. `other` may hold anything."""

    def sort(self, *nodes: Node) -> Sort | None:
        """What the first of them holds that shows it."""
        return next(filter(None, (self._sort(each.unnest()) for each in nodes)), None)

    def value(self, node: Node, wanted: Sort | None) -> Node:
        node, found = node.unnest(), self.sort(node)
        if found and wanted and found != wanted:
            raise SqlscoreError(f"{_shown(node)} is {_a(found)}, where {_a(wanted)} is needed.")
        wanted = wanted or found
        if isinstance(node, exp.Null):
            return cast(exp.Null(), wanted.upper().replace("NUMBER", "DOUBLE")) if wanted else exp.Null()
        if isinstance(node, exp.Column):
            return _read(self.find(node.name, KINDS[wanted]))
        if isinstance(node, exp.Literal | exp.Boolean):
            return _literal(node, wanted)
        if isinstance(node, _CONDITIONS):
            holds = self.condition(node)
            return exp.case().when(holds, value(1.0)).when(exp.not_(holds), value(0.0))
        if isinstance(node, _CHOICES):
            return self._choice(node, wanted)
        if wanted == "date" and isinstance(node, exp.Cast):
            return cast(self.value(node.this, "date"), "DATE")
        return self._text(node) if wanted == "text" else self._number(node)

    def condition(self, node: Node) -> Node:
        node = node.unnest()
        if isinstance(node, exp.And | exp.Or):
            joined = exp.and_ if isinstance(node, exp.And) else exp.or_
            return joined(self.condition(node.this), self.condition(node.expression))
        if isinstance(node, exp.Not):
            return exp.not_(exp.paren(self.condition(node.this)))
        if node.args.get("negate"):
            return self.condition(exp.Not(this=type(node)(**{**node.copy().args, "negate": False})))
        if isinstance(node, _COMPARISONS):
            left, right = self._compared([node.this, node.expression])
            return type(node)(this=left, expression=right)
        if isinstance(node, exp.In) and node.expressions:
            left, *items = self._compared([node.this, *node.expressions])
            return exp.In(this=left, expressions=items)
        if isinstance(node, exp.Between) and not node.args.get("symmetric"):
            item, low, high = self._compared([node.this, node.args["low"], node.args["high"]])
            return exp.and_(item >= low, item <= high)
        if isinstance(node, exp.Is) and isinstance(node.expression, exp.Null):
            return self._compared([node.this])[0].is_(exp.Null())
        if isinstance(node, exp.Is):
            holds = self.condition(exp.EQ(this=node.this.copy(), expression=node.expression.copy()))
            return flag(holds).eq(1)
        if isinstance(node, exp.Like) and (start := re.fullmatch(r"([^%_]+)%", node.expression.name)):
            begins = exp.Left(this=node.this.copy(), expression=value(len(start[1])))
            return self.condition(begins.eq(value(start[1])))
        if isinstance(node, exp.Predicate):
            _refuse(node)
        if isinstance(node, exp.Column):
            self.find(node.name, "boolean")
        return exp.paren(self.value(node, "number")).neq(0)

    def _sort(self, node: Node) -> Sort | None:
        if isinstance(node, exp.Column):
            return _SORTS.get(self.find(node.name, "other").kind, "number")
        if isinstance(node, exp.Null) or (node.is_string and _day(node.name)):
            return None
        if isinstance(node, exp.Case):
            return self.sort(*(each.args["true"] for each in node.args["ifs"]), *_given(node, "default"))
        if isinstance(node, _CHOICES):
            return self.sort(*list(node.iter_expressions())[isinstance(node, exp.If) :])
        if isinstance(node, exp.Cast):
            return (
                "date" if node.to.is_type("DATE") else "text" if node.is_type("TEXT", "VARCHAR") else "number"
            )
        return "text" if node.is_string or isinstance(node, _TEXTS) else "number"

    def _compared(self, nodes: Sequence[Node]) -> list[Node]:
        """A column meets constants in its own type, as it does on a card: a 32-bit 0.1 is then 0.1."""
        first, *rest = nodes = [each.unnest() for each in nodes]
        if isinstance(first, exp.Column) and any(isinstance(each, exp.Boolean) for each in rest):
            self.find(first.name, "boolean")
        sort = self.sort(*nodes)
        found = [self.value(each, sort) for each in nodes]
        columns = [self.find(each.name, "other") for each in nodes if isinstance(each, exp.Column)]
        if sort == "number" and len(columns) == 1 == sum(not each.is_number for each in nodes):
            if columns[0].is_number:
                found = [exact(_figure(each)) if each.is_number else columns[0].comparable for each in nodes]
            if columns[0].kind == "single":
                found = [call("AS_SINGLE", each) for each in found]
        if sort == "text":
            own = [
                self.find(n.name, "text").node if isinstance(n, exp.Column) else each
                for n, each in zip(nodes, found, strict=True)
            ]
            found = [each if each.is_string else call("EXACT_TEXT", each) for each in own]
        return [exp.paren(each) if isinstance(each, exp.Binary) else each for each in found]

    def _choice(self, node: Node, sort: Sort | None) -> Node:
        if isinstance(node, exp.Coalesce):
            return _coalesce([self.value(each, sort) for each in node.iter_expressions()])
        if isinstance(node, exp.Nullif) and sort == "number":
            return exp.Nullif(this=self.value(node.this, sort), expression=self.value(node.expression, sort))
        if isinstance(node, exp.Nullif):
            same = self.condition(node.this.eq(node.expression))
            return exp.case().when(same, self.value(exp.Null(), sort)).else_(self.value(node.this, sort))
        case = exp.Case()
        for branch in node.args.get("ifs") or [node]:
            test = node.this.eq(branch.this) if isinstance(node, exp.Case) and node.this else branch.this
            case.when(self.condition(test), self.value(branch.args["true"], sort), copy=False)
        otherwise = _given(node, "default", "false")
        return case.else_(self.value(otherwise[0], sort), copy=False) if otherwise else case

    def _text(self, node: Node) -> Node:
        if isinstance(node, exp.Cast):
            return self.value(node.this, "text")
        if isinstance(node, exp.Left | exp.Substring):
            places = (
                [value(1), node.expression] if isinstance(node, exp.Left) else _given(node, "start", "length")
            )
            if not all(each.is_int and each.to_py() > 0 for each in places):
                raise SqlscoreError(f"{_shown(node)} needs places that are whole numbers above 0.")
            start, length = [*places, value(4000)][:2]
            return exp.Substring(this=self.value(node.this, "text"), start=start.copy(), length=length.copy())
        if isinstance(node, exp.Trim) and _given(node, "expression", "position", "collation"):
            _refuse(node)
        parts = {key: self.value(each, "text") for key, each in node.args.items() if isinstance(each, Node)}
        return type(node)(**parts)

    def _number(self, node: Node) -> Node:
        if isinstance(node, exp.Sub) and self.sort(node.this, node.expression) == "date":
            return self._time_between(node.expression, node.this, "day")
        if isinstance(node, exp.DateDiff) and node.text("unit").lower() in _DATE_PARTS:
            return self._time_between(node.expression, node.this, node.text("unit").lower())
        if isinstance(node, exp.Extract) and node.name.lower() in _DATE_PARTS:
            return _date_part(node.name, self.value(node.expression, "date"))
        if node.key in _DATE_PARTS:
            return _date_part(node.key, self.value(node.this, "date"))
        if isinstance(node, exp.Length):
            return cast(exp.Length(this=self.value(node.this, "text")), "DOUBLE")
        if isinstance(node, exp.Cast):
            return self._cast(node)
        if isinstance(node, exp.Round) and all(each.is_int for each in _given(node, "decimals")):
            return _rounded(self.value(node.this, "number"), *(n.to_py() for n in _given(node, "decimals")))
        if isinstance(node, exp.Log) and (node.expression is None or node.this == value(10)):
            return _arithmetic("log10", self.value(node.expression or node.this, "number"))
        plain = exp.Add | exp.Sub | exp.Mul | exp.Neg | exp.Abs | exp.Floor | exp.Ceil
        if not isinstance(node, plain | exp.Div | exp.Greatest | exp.Least) and type(node) not in _ARITHMETIC:
            _refuse(node)
        parts = [self.value(each, "number") for each in node.iter_expressions()]
        parts = [exp.paren(each) if isinstance(each, exp.Binary | exp.Neg) else each for each in parts]
        if isinstance(node, exp.Greatest | exp.Least):
            # A NULL is passed over, as DuckDB and PostgreSQL do.
            filled = [_coalesce([*parts[n:], *parts[:n]]) for n in range(len(parts))]
            return (
                type(node)(this=filled[0], expressions=filled[1:], ignore_nulls=False)
                if parts[1:]
                else parts[0]
            )
        if isinstance(node, exp.Div):
            guarded = isinstance(parts[1], exp.Nullif) and parts[1].expression == value(0.0)
            safe = guarded or (node.expression.is_number and _figure(node.expression))
            return exp.Div(
                this=parts[0],
                expression=parts[1] if safe else exp.Nullif(this=parts[1], expression=value(0.0)),
            )
        if isinstance(node, plain) and len(parts) == 1 + isinstance(node, exp.Binary):
            return type(node)(**dict(zip(("this", "expression"), parts, strict=False)))
        return _arithmetic(_ARITHMETIC.get(type(node)) or _refuse(node), *parts)

    def _cast(self, node: exp.Cast) -> Node:
        whole = node.to.is_type(*exp.DataType.INTEGER_TYPES)
        if not (whole or node.to.is_type(*exp.DataType.REAL_TYPES)):
            _refuse(node)
        if self.sort(node.this) == "text" and not isinstance(node, exp.TryCast):
            number = expression("model/text_as_number", text=self.value(node.this, "text"))
        else:
            number = self.value(node.this, "number")
        places = [int(each.name) for each in node.to.expressions[1:]]
        return _rounded(number, *places) if whole or places else number

    def _time_between(self, start: Node, end: Node, unit: str) -> Node:
        first, last = (_arithmetic(f"{unit}s", self.value(each, "date")) for each in (start, end))
        return cast(last - first, "DOUBLE")


def _read(found: Column) -> Node:
    if found.kind == "text":
        return cast(call("RTRIM", found.node) if found.trait == "padded" else found.node, "TEXT")
    if found.kind == "boolean":
        return cast(found.one_or_zero, "DOUBLE")
    return found.double if found.is_number else found.comparable


def _arithmetic(function: str, x: Node, y: Node | float | None = None) -> Node:
    return expression("model/arithmetic", function=function, x=x, y=y)


def _date_part(part: str, date: Node) -> Node:
    return cast(exp.Extract(this=exp.var(part.upper()), expression=date), "DOUBLE")


def _rounded(number: Node, decimals: int = 0) -> Node:
    return _arithmetic("round", number, 10.0 ** max(-15, min(decimals, 15)))


def _coalesce(items: Sequence[Node]) -> Node:
    first, *rest = (each.copy() for each in items)
    return exp.Coalesce(this=first, expressions=rest) if rest else first


def _literal(node: Node, sort: Sort | None) -> Node:
    if not node.is_string:
        return value(float(node.this if isinstance(node, exp.Boolean) else _figure(node)))
    if sort == "number":
        raise SqlscoreError(f"{_shown(node)} is text, where a number is needed.")
    return value(_day(node.name) if sort == "date" else node.name)


def _figure(number: Node) -> int | float:
    return int(number.to_py()) if number.is_int else float(number.to_py())


def _day(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None
    except ValueError:
        return None


def _given(node: Node, *parts: str) -> list[Node]:
    return [node.args[part] for part in parts if node.args.get(part)]


def _a(sort: Sort) -> str:
    return sort if sort == "text" else f"a {sort}"


def _shown(node: Node) -> str:
    return node.sql("duckdb")[:200]


def _refuse(node: Node) -> NoReturn:
    raise SqlscoreError(
        f"{_shown(node)} cannot be made to give the same value on every engine. Compute it as a column in a "
        f"query, or use arithmetic, comparisons, {_FUNCTIONS}."
    )
