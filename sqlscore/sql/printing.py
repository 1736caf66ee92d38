"""A sqlglot tree as the text of one dialect, laid out for a person."""

import re
import secrets

import sqlglot
from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.sql import functions, spelling
from sqlscore.sql.dialects import Dialect, get_dialect
from sqlscore.sql.doubles import mark_doubles
from sqlscore.sql.layout import WIDTH, compact, with_comments
from sqlscore.sql.nodes import Node
from sqlscore.sql.parts import cut_into_parts
from sqlscore.sql.rewrites import rewrite

# Engines limit the depth of an expression, so a long sum is bracketed in groups.
TERMS_PER_GROUP = 50
_NOT_FOR_LAYOUT = re.compile(r"[\n\r]|__SQLGLOT__")


def print_node(node: Node, dialect: str | Dialect) -> str:
    """The text of an expression or a query. `node` is left as it is."""
    return Printer(get_dialect(dialect)).print(node.copy())


def needs_brackets(parent: Node | None) -> bool:
    """Whether an operator binds what stands directly under `parent`."""
    operators = exp.Binary | exp.Unary | exp.In | exp.Between
    return isinstance(parent, operators) and not isinstance(parent, exp.Paren)


class Printer:
    """Prints one tree, and uses it up."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._functions = {**functions.DUCKDB, **dialect.functions}
        engine = sqlglot.Dialect.get_or_raise(dialect.name)
        strict = sqlglot.ErrorLevel.RAISE
        self._flat = engine.generator(unsupported_level=strict, normalize_functions=False)
        self._pretty = engine.generator(
            unsupported_level=strict, normalize_functions=False, pretty=True, max_text_width=WIDTH
        )
        # Layout indents every line, so text that must not change is set aside and put back last.
        self._token = f"kept{secrets.token_hex(6)}_"
        self._kept: list[str] = []

    def print(self, tree: Node) -> str:
        queries = [tree, *(step.this for step in tree.ctes)] if isinstance(tree, exp.Query) else []
        comments = [each.meta_get("purpose") or "" for each in queries]
        try:
            tree = self._rewritten(tree)
            text = self._pretty.generate(self._laid_out(tree), copy=False)
        except sqlglot.errors.UnsupportedError as error:
            raise SqlscoreError(f"This query cannot be written for {self.dialect.name}: {error}") from error
        if queries:
            text = with_comments(compact(text), comments[0], comments[1:])
        return re.sub(rf"{self._token}(\d+)_", lambda match: self._kept[int(match[1])], text)

    def _rewritten(self, tree: Node) -> Node:
        root = exp.Paren(this=tree)
        if {"strict_branches", "no_double_partitions"} & set(self.dialect.quirks):
            mark_doubles(tree, doubtful="no_double_partitions" in self.dialect.quirks)
        pending = [tree]
        while pending:
            node = pending.pop()
            changed = rewrite(node, self.dialect)
            if changed is not node:
                if node.meta_get("comment"):
                    changed.meta["comment"] = node.meta["comment"]
                node.replace(changed)
            pending.extend(changed.iter_expressions())
        if "small_methods" in self.dialect.quirks:
            cut_into_parts(root)
        return root.this.pop()

    def _laid_out(self, tree: Node) -> Node:
        """Replace, from the leaves up, the nodes that sqlscore prints itself by their text."""
        for node in reversed(list(tree.dfs())):
            text = self._text(node)
            if text is None:
                continue
            done = exp.Var(this=text)
            if node.meta_get("comment"):
                done.meta["comment"] = node.meta["comment"]
            if node is tree:
                return done
            node.replace(done)
        return tree

    def _text(self, node: Node) -> str | None:
        if isinstance(node, exp.Case):
            return self._case(node)
        if isinstance(node, exp.Literal | exp.Identifier):
            return None if _is_user_sql(node.parent) else self._leaf(node)
        if isinstance(node, exp.In) and node.expressions:
            return self._long_list(node)
        if isinstance(node, exp.Tuple) and isinstance(node.parent, exp.Values):
            return self._flat.sql(node)
        if isinstance(node, exp.Paren | exp.Window) or (
            isinstance(node, exp.Star) and node.args.get("except_")
        ):
            return self._on_one_line(node)
        if not isinstance(node, exp.Anonymous):
            return None
        if _is_user_sql(node):
            return self._user_sql(*(argument.name for argument in node.expressions))
        if node.name == "FENCE":
            return f"\n{self.dialect.fence}"
        if node.name.upper() == "SUM_OF":
            text = self._sum([self._term(term) for term in node.expressions])
            return f"(\n{_indent(text)}\n)" if needs_brackets(node.parent) else text
        pattern = self._functions.get(node.name.upper())
        return None if pattern is None else self._function(pattern, node)

    def _on_one_line(self, node: Node) -> str | None:
        """sqlglot would give each bracket lines of its own."""
        if node.find(exp.Select):
            return None
        text = self._flat.sql(node)
        return text if len(text) <= WIDTH and "\n" not in text else None

    def _long_list(self, node: exp.In) -> str:
        """An IN list fills its lines."""
        lines = [f"{self._operand(node.this)} IN ("]
        for position, item in enumerate(map(self._inline, node.expressions)):
            if position and len(lines[-1]) + len(item) > WIDTH:
                lines[-1] += ","
                lines.append(f"  {item}")
            else:
                lines[-1] += f", {item}" if position else item
        text = "\n".join(lines) + ")"
        binds_tighter = needs_brackets(node.parent) and not isinstance(node.parent, exp.Connector)
        return f"({text})" if binds_tighter else text

    def _leaf(self, node: exp.Literal | exp.Identifier) -> str | None:
        if isinstance(node, exp.Identifier):
            text = spelling.name_text(node, self.dialect, self._flat.sql)
        elif node.is_string:
            text = spelling.string_text(node, self.dialect, self._flat.sql)
        else:
            return spelling.exact_ratio(node) if "inexact_literals" in self.dialect.quirks else None
        if _NOT_FOR_LAYOUT.search(node.name):
            return self._keep(text or self._flat.sql(node))
        return text

    def _function(self, pattern: str, node: exp.Anonymous) -> str:
        arguments = [self._operand(argument) for argument in node.expressions]
        text = pattern.format(*arguments, all=", ".join(arguments))
        if pattern == "{0}":
            return text
        outside_brackets = pattern
        while "(" in outside_brackets and ")" in outside_brackets:
            outside_brackets = re.sub(r"\([^()]*\)", "", outside_brackets)
        bound = needs_brackets(node.parent) or isinstance(node.parent, exp.Anonymous)
        if isinstance(node.parent, exp.Predicate) and not re.search(r" (OR|IS) ", outside_brackets):
            bound = False  # a comparison binds more loosely than arithmetic
        return f"({text})" if " " in outside_brackets and bound else text

    def _case(self, case: exp.Case) -> str:
        """One line if it is short, or else one line a branch."""
        head = "CASE" if case.this is None else f"CASE {self._inline(case.this)}"
        lines = [self._branch(f"WHEN {self._inline(b.this)} THEN", b.args["true"]) for b in case.args["ifs"]]
        if case.args.get("default") is not None:
            lines.append(self._branch("ELSE", case.args["default"]))
        line = " ".join([head, *lines, "END"])
        if len(line) <= WIDTH - 20 and "\n" not in line and not case.meta_get("comment"):
            return line
        return "\n".join([head, *map(_indent, lines), "END"])

    def _branch(self, head: str, result: Node) -> str:
        """A long result starts on its own line, under its branch."""
        text = self._inline(result)
        is_long = "\n" in text or (len(text) > WIDTH // 3 and len(head) + len(text) > WIDTH)
        return f"{head}\n{_indent(text)}" if is_long else f"{head} {text}"

    def _term(self, term: Node) -> tuple[str | None, str]:
        return term.meta_get("comment"), self._operand(term)

    def _sum(self, terms: list[tuple[str | None, str]]) -> str:
        if len(terms) > TERMS_PER_GROUP:
            groups = [terms[i : i + TERMS_PER_GROUP] for i in range(0, len(terms), TERMS_PER_GROUP)]
            return self._sum([(None, f"(\n{_indent(self._sum(group))}\n)") for group in groups])
        lines = []
        for position, (comment, text) in enumerate(terms):
            if comment:
                lines.append(f"/* {comment} */")
            lines.append(f"+ {text}" if position else text)
        return "\n".join(lines) or "0"

    def _user_sql(self, text: str, written_for: str) -> str:
        if written_for != self.dialect.name:
            note(
                f"Your own SQL was written for {written_for}, and is printed unchanged in this "
                f"{self.dialect.name} query. Check that it runs there.",
                "own_sql_unchanged",
                "warning",
            )
        may_end_in_comment = re.search(r"--|#|//", text.rsplit("\n", 1)[-1])
        return self._keep(text + "\n" if may_end_in_comment else text)

    def _operand(self, node: Node) -> str:
        text = self._inline(node)
        loose = isinstance(node, exp.Binary | exp.Predicate | exp.Not)
        return f"({text})" if loose and not isinstance(node, exp.Mul | exp.Func) else text

    def _inline(self, node: Node) -> str:
        return node.name if isinstance(node, exp.Var) else self._flat.sql(node)

    def _keep(self, text: str) -> str:
        self._kept.append(text)
        return f"{self._token}{len(self._kept) - 1}_"


def _is_user_sql(node: Node | None) -> bool:
    return isinstance(node, exp.Anonymous) and node.name == "USER_SQL"


def _indent(text: str) -> str:
    return "  " + text.replace("\n", "\n  ")
