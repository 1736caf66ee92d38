"""sqlglot gives every name a line of its own. This joins the lines that a person would write as one.

Lines are only ever joined by a space, before comments are added and while text that holds a line break is
set aside. So the layout cannot change what a query means.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

WIDTH = 100
_CLAUSE = re.compile(r"SELECT( DISTINCT)?|WHERE|HAVING|(GROUP|ORDER) BY|.*\bJOIN .*")


def compact(text: str) -> str:
    lines = text.split("\n")[::-1]
    done: list[str] = []
    while lines:
        line = lines.pop()
        if _CLAUSE.fullmatch(line.strip()):
            items = _under(line, reversed(lines))
            whole = " ".join([line, *map(str.strip, items)])
            if len(whole) <= WIDTH and len({_depth(each) for each in items}) == 1 and _is_short(items):
                line = whole
                del lines[-len(items) :]
        last = done[-1] if done else ""
        if _belong_together(last, line):
            done[-1] = f"{last} {line.strip()}"
        else:
            done.append(line)
    return "\n".join(done)


def with_comments(text: str, opening: str, of_steps: Sequence[str]) -> str:
    """The query under its `opening` comment, with each step's comment as the step's first line."""
    waiting = iter(of_steps)
    step = re.compile(r"^(WITH|\),) .* AS (NOT MATERIALIZED )?\(\n", re.MULTILINE)
    return _lines(opening, "") + step.sub(lambda head: head[0] + _lines(next(waiting, ""), "  "), text)


def _lines(comment: str, indent: str) -> str:
    return "".join(f"{indent}-- {line}\n" for line in comment.splitlines())


def _under(head: str, lines: Iterable[str]) -> list[str]:
    return list(takewhile(lambda each: _depth(each) > _depth(head), lines))


def _is_short(items: Sequence[str]) -> bool:
    """Whether it is not a sum, whose terms keep their lines."""
    return not any(each.lstrip().startswith(("+ ", "/*")) for each in items)


def _belong_together(first: str, second: str) -> bool:
    """Plain names fill a line, and a row of constants follows its UNION ALL."""
    if _depth(first) != _depth(second) or len(first) + len(second.strip()) >= WIDTH:
        return False
    if first.strip() == "UNION ALL":
        return second.lstrip().startswith("SELECT ")
    name = r'(?!END )[\w."`*]+( AS [\w"`]+)?'
    return bool(re.fullmatch(rf"( +{name},)+", first) and re.fullmatch(rf" +{name},?", second))


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip(" "))
