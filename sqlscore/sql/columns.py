"""A column's name and kind, and how it is read the same way on every engine."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from sqlglot import exp

from sqlscore.sql.nodes import Node, call, cast, column, value

Kind: TypeAlias = Literal["integer", "decimal", "double", "single", "text", "boolean", "date", "other"]
"""`integer` fits 64 signed bits, `single` is a 32-bit float, and `date` takes in timestamps."""

Trait: TypeAlias = Literal["zoned", "padded", "collated"]
"""What an engine's type adds to a kind: a time zone, the blanks of a CHAR(n), or its own way to compare."""

NUMBERS = ("integer", "decimal", "double", "single")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    declared: Literal["levels", "index"] | None = field(default=None, compare=False)
    """What a DataFrame or a file says of it: that it is a categorical, or a saved index."""
    trait: Trait | None = field(default=None, compare=False)

    def __sql__(self) -> Node:
        return self.node

    @property
    def node(self) -> Node:
        return column(self.name)

    @property
    def is_number(self) -> bool:
        return self.kind in NUMBERS

    @property
    def missing(self) -> Node:
        """The condition that the value is NULL or NaN."""
        if self.kind in ("decimal", "double", "single"):
            return call("IS_MISSING", self.node)
        return exp.Is(this=self.node, expression=exp.Null())

    @property
    def comparable(self) -> Node:
        """The value to group, join or compare by: NaN is NULL, text is exact, and an instant is in UTC."""
        if self.trait == "zoned":
            return call("IN_UTC", self.node)
        if self.kind == "text":
            return call("EXACT_TEXT", self.node)
        if self.kind in ("decimal", "double", "single"):
            return exp.Case(ifs=[exp.If(this=self.missing, true=value(None))], default=self.node)
        return self.node

    @property
    def double(self) -> Node:
        """A number as a double, with NaN as NULL."""
        return cast(self.comparable, "DOUBLE")

    @property
    def one_or_zero(self) -> Node:
        """True and false as numbers, which not every engine can cast them to."""
        return exp.Case(ifs=[exp.If(this=self.node.eq(value(bool(n))), true=value(n)) for n in (0, 1)])
