"""Write docs/reference.md from the docstrings: python docs/reference.py"""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import sqlscore as ss
from sqlscore.cli.commands import COMMANDS
from sqlscore.model.storage import KINDS
from sqlscore.notes import Note
from sqlscore.options import meanings
from sqlscore.reporting.document import Report

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Reference

Every public function, method and keyword. `python docs/reference.py` writes this page from the docstrings.
A function with a command takes the same keywords as flags: `bad_from=60` is `--bad-from 60`.
"""
INNER = "# The rest is for"
"""In a class, what follows this comment is no part of the public interface."""
HIDDEN = ss.Scorecard.__mro__[1 : ss.Scorecard.__mro__.index(ss.Model)]
"""Bases whose methods are listed under the classes that have them."""


def classes():
    """The exported classes, and those that the exported functions return."""
    for name in ss.__all__:
        getattr(ss, name)  # its kinds of model enter themselves in KINDS
    kinds = [
        base for _, kind in sorted(KINDS.items()) for base in kind.__mro__[::-1] if issubclass(base, ss.Model)
    ]
    own = [each for each in kinds if each.__module__.startswith("sqlscore.") and each not in HIDDEN]
    return list(
        dict.fromkeys([ss.Database, ss.Table, ss.Model, ss.Scorecard, *own, Report, Note, ss.SqlscoreError])
    )


def members(owner):
    """The public methods and properties that a class adds to those of its bases."""
    for home in (owner, *(base for base in owner.__bases__ if base in HIDDEN)):
        source = inspect.getsource(home).partition(INNER)[0]
        for name in re.findall(r"^    def ([a-z]\w*)\(", source, re.MULTILINE):
            member = vars(home)[name]
            inherited = any(hasattr(base, name) for base in home.__mro__[1:])
            if not inherited and not isinstance(member, classmethod | staticmethod):
                yield name, member


def entries():
    """Each public function and method, by its name."""
    for name in ss.__all__:
        if inspect.isfunction(function := getattr(ss, name)):
            yield name, function
    for owner in classes():
        for name, member in members(owner):
            yield f"{owner.__name__}.{name}", member


def is_property(member):
    return isinstance(member, property | cached_property)


def summary(item):
    own = item.__doc__ if inspect.isclass(item) else inspect.getdoc(item)
    return " ".join(inspect.cleandoc(own or "").split("\n\n")[0].split())


def described(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    shown = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    lines = [f"### {name}", "", f"`{name}({', '.join(shown + ['…'] * (len(shown) < len(parameters)))})`"]
    if (command := name.replace("_", "-")) in {each.name for each in COMMANDS}:
        lines[-1] += f", or `sqlscore {command}`"
    lines[-1] += f". {summary(function)}"
    if parameters:
        lines += ["", "| Keyword | Default | Meaning |", "|---|---|---|"]
    said = meanings(function)
    for each in parameters:
        default = "required" if each.default is each.empty else f"`{each.default!r}`"
        lines.append(f"| `{each.name}` | {default} | {cell(said[each.name])} |")
    return "\n".join(lines)


def cell(text):
    parts = text.replace("|", "\\|").split("`")
    parts[::2] = [each.replace("<", "&lt;") for each in parts[::2]]
    return "`".join(parts)


def attributes(owner):
    """The properties, and a plain class's attributes that have a docstring."""
    found = {name: summary(member) for name, member in members(owner) if is_property(member)}
    if not dataclasses.is_dataclass(owner):
        source = inspect.getsource(owner).partition(INNER)[0]
        found |= re.findall(r'^(?:    |        self\.)([a-z]\w*): .*\n +"""(.*)"""', source, re.MULTILINE)
    return found


def page():
    parts = [OPENING, "## Functions\n"]
    parts += [f"{described(name, function)}\n" for name, function in entries() if "." not in name]
    for owner in classes():
        methods = [(name, member) for name, member in members(owner) if not is_property(member)]
        rows = [f"| `{name}` | {cell(said)} |" for name, said in attributes(owner).items()]
        if methods or rows or owner.__name__ in ss.__all__:
            parts.append(f"## {owner.__name__}\n\n{summary(owner)}\n")
        if rows:
            parts.append("\n".join(["| Attribute | Meaning |", "|---|---|", *rows, ""]))
        parts += [f"{described(f'{owner.__name__}.{name}', member)}\n" for name, member in methods]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
