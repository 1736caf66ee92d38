"""SQL as the text of a dbt file, in which Jinja reads only what sqlscore put there."""

import re
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.notes import collect, note
from sqlscore.sql import Dialect, Node, Query, Relation, print_node
from sqlscore.sql.dialects import ALIASES, DIALECTS

# Above this, a copy for each engine would make a file that nobody can review.
_LARGE_SQL = 100_000


def as_text(text: str) -> str:
    """Text that Jinja prints as it is. It would read braces, and turn a carriage return into a newline."""
    return re.sub(r"[{\r]", lambda match: f"{{{{ {match[0]!r} }}}}", text)


@dataclass(frozen=True)
class Writer:
    """Prints for each of the `dialects`. With several, dbt chooses by its target."""

    dialects: Sequence[Dialect]

    def query(self, build: Callable[[Sequence[Relation]], Query], calls: Sequence[str]) -> str:
        """The query that `build` makes of the relations that the `calls`, such as `ref('loans')`, name."""
        marks = [_mark() for _ in calls]
        query = build([Relation.exactly(mark) for mark in marks])

        def written(dialect: Dialect) -> str:
            text = as_text(query.sql(dialect, as_view=True))
            for mark, call in zip(marks, calls, strict=True):
                text = _filled(text, mark, "", call)
            return text

        return self._for_each(written)

    def expression(self, node: Node, qualifier: str) -> str:
        """An expression, with the Jinja variable `qualifier` before each of its columns."""
        mark, node = _mark(), node.copy()
        for column in node.find_all(exp.Column):
            column.set("table", exp.to_identifier(mark))
        return self._for_each(lambda each: _filled(as_text(print_node(node, each)), mark, ".", qualifier))

    def _for_each(self, written: Callable[[Dialect], str]) -> str:
        adapters: dict[str, list[str]] = {}
        for dialect in self.dialects:
            with collect(quiet=len(self.dialects) > 1) as said:
                text = written(dialect)
            if len(self.dialects) == 1:
                return text
            if len(text) > _LARGE_SQL and len(self.dialects) == len(DIALECTS):
                raise SqlscoreError(
                    "This SQL is too long to write for every engine. Name yours with --dialect."
                )
            if any(each.code == "own_sql_unchanged" for each in said):
                note(
                    "Your own SQL is in the dbt files unchanged. Check that it runs on the project's engine.",
                    "own_sql_unchanged",
                    "warning",
                )
            names = [dialect.name, *(alias for alias, name in ALIASES.items() if name == dialect.name)]
            adapters.setdefault(text, []).extend(names)
        branches = [f"if target.type in {names} -%}}\n{text}\n" for text, names in adapters.items()]
        refusal = 'exceptions.raise_compiler_error("sqlscore wrote no SQL for " ~ target.type)'
        return "{% " + "{%- el".join(branches) + f"{{%- else -%}}\n{{{{ {refusal} }}}}\n{{%- endif %}}"


def _mark() -> str:
    return f"mark_{secrets.token_hex(8)}"


def _filled(text: str, mark: str, ending: str, jinja: str) -> str:
    """A dialect may have quoted the mark, or put it in capitals."""
    pattern = rf"[\"`\[]?{mark}[\"`\]]?{re.escape(ending)}"
    return re.sub(pattern, lambda _: f"{{{{ {jinja} }}}}", text, flags=re.IGNORECASE)
