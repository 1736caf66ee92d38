"""How one dialect writes a name or a literal, where sqlglot's way is not enough."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path

from sqlglot import exp

from sqlscore.sql.dialects import Dialect
from sqlscore.sql.nodes import Node, value

# On an engine that ignores trailing spaces, compared text that ends in one gains this word joiner.
PAD_MARK = "\u2060"


def name_text(name: exp.Identifier, dialect: Dialect, plain: Callable[[Node], str]) -> str | None:
    """A name, quoted and in the case that finds it. None if `plain`, which is sqlglot's way, will do."""
    text, quoted = name.name, name.quoted
    if not name.meta_get("typed") and dialect.name != "duckdb":
        quoted = quoted or text.lower() in _reserved()
        if dialect.folds_up and text in dialect.columns:
            quoted = True
        elif dialect.folds_up and quoted:
            text = folded(text)
    if quoted and "quotes_are_text" in dialect.quirks:
        return "`" + text.replace("`", "``") + "`"
    if (text, quoted) == (name.name, name.quoted):
        return None
    return plain(exp.Identifier(**{**name.args, "this": text, "quoted": quoted}))


def folded(name: str) -> str:
    """The name under which an engine that `folds_up` would store it, were it typed with no quotes."""
    return name.upper() if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) else name


def string_text(literal: exp.Literal, dialect: Dialect, plain: Callable[[Node], str]) -> str | None:
    text = literal.name
    if re.fullmatch(r"[\w-]*", text, re.ASCII):
        return None
    if "pads_text" in dialect.quirks and text.endswith(" ") and _is_compared(literal):
        text += PAD_MARK
    if dialect.backslash:
        parts = ["'" + part.replace("'", "''") + "'" for part in text.split("\\")]
        opening, between = dialect.backslash
        return parts[0] if len(parts) == 1 else f"{opening}{between.join(parts)})"
    printed = plain(value(text))
    if "substitutes_variables" in dialect.quirks:
        return printed.replace("${", r"$\u007B")
    return f"N{printed}" if "national_text" in dialect.quirks and not text.isascii() else printed


def exact_ratio(literal: exp.Literal) -> str | None:
    """A compared number as arithmetic that is exact, if an engine might read its digits one step off.

    SQLite divides the digits by a power of ten in extended precision, and so rounds twice.
    """
    text, number = literal.name, float(literal.name)
    if re.fullmatch(r"-?\d+", text) or not number or not (_is_compared(literal) or _is_marked_exact(literal)):
        return None
    error = abs(Fraction(text) - Fraction(number)) / Fraction(math.ulp(number))
    digits = len(re.sub(r"e.*|\D", "", text.lower()).lstrip("0"))
    if (
        digits <= 15
        and 1e-7 < abs(number) < 1e15
        and error < 0.499
        and math.frexp(number)[0] not in (0.5, -0.5)
    ):
        return None
    fraction, power = math.frexp(number)
    whole, power = int(fraction * 2**53), power - 53
    while whole % 2 == 0:
        whole, power = whole // 2, power + 1
    if power <= 0 and digits <= 15 and error == 0:
        return None
    steps = [2**62] * (abs(power) // 62) + [2 ** (abs(power) % 62)]
    scaling = "".join(f" {'/' if power < 0 else '*'} {step}" for step in steps)
    return f"(/* {text} */ CAST({whole} AS REAL){scaling})"


def _is_compared(node: Node) -> bool:
    while isinstance(node.parent, exp.Paren | exp.Neg) or (
        node.parent and node.parent.name == "DOUBLE_LITERAL"
    ):
        node = node.parent
    return isinstance(node.parent, exp.Predicate) or (
        isinstance(node.parent, exp.If) and node.arg_key == "this"
    )


def _is_marked_exact(literal: Node) -> bool:
    return bool(literal.meta_get("exact") or (literal.parent and literal.parent.meta_get("exact")))


@cache
def _reserved() -> frozenset[str]:
    """Words that at least one engine refuses as a bare name."""
    return frozenset(Path(__file__).with_name("reserved_words.txt").read_text().split())
