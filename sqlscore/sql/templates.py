"""A Jinja file in `sql_templates/` as a sqlglot tree.

Whatever a template prints with `{{ }}` leaves a slot in the text, and takes that slot's place after
parsing. So Python text is always a literal, and never SQL. Only whole numbers from 0 up are printed
as they are, so that `x{{ loop.index }}` makes a name. A list prints as its items, with commas between.

The `--` lines that open a template, or that open or precede one of its steps, are printed. They hold no slot.
"""

import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import jinja2
import sqlglot
from sqlglot import exp
from sqlglot.dialects.duckdb import DuckDB

from sqlscore.sql.nodes import Node, column, exact, value
from sqlscore.sql.printing import needs_brackets

_SLOT = re.compile(r"__slot(\d+)__")
_COMMENT = r"(?m:(?:^[ \t]*--.*\n(?:[ \t]*\n)*)+)"
_LONGEST_KEPT = 50_000


def expression(name: str, /, **parameters: Any) -> Node:
    """The expression in the template `name`, such as `database/bucket`."""
    tree, slots = parse(name, parameters)
    return fill(exp.Paren(this=tree), slots).this.pop()


def parse(name: str, parameters: Mapping[str, Any]) -> tuple[Node, list[Any]]:
    """The template's tree with its slots still open, and what belongs in each."""
    slots: list[Any] = []
    text = _environment().get_template(f"{name}.sql").render(**parameters, _slots=slots)
    return (_parsed(text).copy() if len(text) < _LONGEST_KEPT else _parsed.__wrapped__(text)), slots


@lru_cache(maxsize=256)
def _parsed(text: str) -> Node:
    """Values stand in slots, so each pass of a fit has the same text. A copy costs a fraction of a parse."""
    tree = sqlglot.parse_one(re.sub(_COMMENT, "", text), read=DuckDB)
    opening = re.match(rf"\s*{_COMMENT}", text)
    tree.meta["purpose"] = _words(opening[0] if opening else "")
    rest = text[opening.end() :] if opening else text
    for step in tree.ctes if isinstance(tree, exp.Query) and "--" in rest else []:
        head = rf"(?:\)\s*,|WITH)?\s*\b{step.alias} AS \("
        found = re.search(rf"({_COMMENT})\s*{head}|{head}\s*({_COMMENT})", rest)
        step.this.meta["purpose"] = _words(found[1] or found[2] if found else "")
    return tree


def _words(comment: str) -> str:
    if _SLOT.search(comment):
        raise TypeError(f"A template prints a value in a comment: {comment}")
    return "\n".join(line.strip()[2:].strip() for line in comment.splitlines() if line.strip())


def fill(tree: Node, slots: list[Any], on_table: Callable[[exp.Table, Any], None] | None = None) -> Node:
    """Fill the slots of `tree`. `on_table` gets each table, with its slot's content if it is one."""
    for name in list(tree.find_all(exp.Identifier, bfs=False)):
        match = _SLOT.fullmatch(name.name)
        item = slots[int(match[1])] if match else None
        if isinstance(name.parent, exp.Table) and name.arg_key == "this" and on_table:
            on_table(name.parent, item)
        elif isinstance(item, list | tuple):
            assert name.parent and name.parent.index is not None, "A list needs a place between commas."
            name.parent.replace([_node(each) for each in item])
        elif match:
            _place(name, _node(item))
    return tree


def _node(item: Any) -> Node:
    item = item.__sql__() if hasattr(item, "__sql__") else item
    return item.copy() if isinstance(item, Node) else value(item)


def _place(slot: exp.Identifier, node: Node) -> None:
    holder = slot.parent
    if isinstance(node, exp.Column) and not node.table:
        slot.replace(node.this)
    elif isinstance(holder, exp.Column) and not holder.table:
        compound = isinstance(node, exp.Binary | exp.Predicate | exp.Not | exp.Neg)
        negative = isinstance(node, exp.Literal) and node.name.startswith("-") and not node.is_string
        if (compound and needs_brackets(holder.parent)) or (negative and isinstance(holder.parent, exp.Neg)):
            node = exp.Paren(this=node)
        holder.replace(node)
    else:
        raise TypeError(f"A template needs a column or an alias where it was given {node!r}")


@jinja2.pass_context
def _leave_slot(context: jinja2.runtime.Context, item: Any) -> Any:
    if isinstance(item, jinja2.Undefined) or (type(item) is int and item >= 0):
        return item
    slots = context["_slots"]
    slots.append(item.__sql__() if hasattr(item, "__sql__") else item)
    return f"__slot{len(slots) - 1}__"


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling templates is a sixth of a short analysis, so they are kept as Python keeps its modules."""

    def get_source_checksum(self, source: str) -> str:
        # The compiled form also depends on Jinja, and on the settings in this file.
        return super().get_source_checksum(
            f"{jinja2.__version__} {Path(__file__).stat().st_mtime_ns} {source}"
        )

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError, EOFError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        if not sys.dont_write_bytecode:
            with suppress(OSError):
                super().dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    # The folder is inside the package in a wheel, and beside it in a checkout.
    package = Path(__file__).parent.parent
    packaged = package / "sql_templates"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(packaged if packaged.is_dir() else package.parent / "sql_templates"),
        undefined=jinja2.StrictUndefined,
        finalize=_leave_slot,
        lstrip_blocks=True,
        bytecode_cache=_Compiled(str(Path(__file__).with_name("__pycache__"))),
    )
    environment.filters.update(column=column, exact=exact)
    return environment
