"""A function's parameters as a command's arguments and flags, with its docstring as their help.

The docstring's `Args:` section describes the flags, and its last section, `Example:`, is a command line.
A list is comma-separated, and an item with a comma goes in double quotes. A mapping is `name=value`,
with the flag repeated for each name; where the option also takes a plain value, that has the name `*`.
"""

import csv
import inspect
import json
import re
from collections import abc
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, get_args, get_origin

import typer

from sqlscore.cli.spelling import as_flag, in_flags
from sqlscore.cli.terminal import showing_notes
from sqlscore.database import Table
from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.options import COMMON, choices, hints_of, meanings


@dataclass(frozen=True)
class Flag:
    name: str
    annotation: Any
    default: Any
    help: str
    positional: bool = False
    section: str | None = None
    """The heading that it stands under in the help, if commands share it."""

    @property
    def spelling(self) -> str:
        return as_flag(self.name)

    @property
    def is_source(self) -> bool:
        return Table in choices(self.annotation)

    @property
    def is_model(self) -> bool:
        return _mentions_model(self.annotation)

    def parameter(self, meaning: str) -> inspect.Parameter:
        """The parameter that typer reads."""
        allowed = choices(self.annotation)
        required = self.default in (inspect.Parameter.empty, ...)
        default = ... if required else self.default
        kind: Any = allowed[0] if allowed in ([bool], [int], [float]) else str
        if self.positional:
            metavar: str | None = "SOURCE" if self.name == "table" else self.name.upper()
            info = typer.Argument(default, metavar=metavar, help=meaning, show_default=False)
        else:
            spelling = self.spelling
            if kind is bool and self.default is not False:
                spelling += f"/--no-{spelling[2:]}"
            metavar = {int: "N", float: "NUMBER", str: "TEXT"}.get(kind)
            if _takes_many(self.annotation):
                kind, default = list[str], ... if required else None
                metavar = "NAME=VALUE ..." if list(map(get_origin, allowed)) == [abc.Mapping] else "LIST"
            if isinstance(self.default, tuple) and self.default:
                meaning += f"  [default: {','.join(map(str, self.default))}]"
            info = typer.Option(
                default, spelling, help=meaning, metavar=metavar, rich_help_panel=self.section
            )
        return inspect.Parameter(self.name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)

    def read(self, given: Any) -> Any:
        """The function's argument, from what was typed."""
        if given is None or given == []:
            return self.default
        if not isinstance(given, str | list) or given is self.default:
            return given
        try:
            if self.positional and _takes_many(self.annotation):
                return _convert(next(csv.reader([str(given)])), self.annotation)
            return _convert(given if isinstance(given, list) else [given], self.annotation)
        except (ValueError, csv.Error) as error:
            again = " Repeat the flag for each name." if re.search(r",\w+=", str(given)) else ""
            raise SqlscoreError(f"{self.spelling}: {error}.{again} {self.help.replace('`', '')}") from error


def under(section: str, flags: Iterable[Flag]) -> list[Flag]:
    return [replace(flag, section=section) for flag in flags]


def flags_of(function: Callable[..., Any], skip: Collection[str] = ()) -> list[Flag]:
    hints = hints_of(function)
    helps = meanings(function)
    helps |= {name: text for name, text in _ON_THE_COMMAND_LINE.items() if helps.get(name) == COMMON[name]}
    return [
        Flag(
            name,
            hints[name],
            each.default,
            _sentence(helps[name], hints[name]),
            positional=each.kind is not each.KEYWORD_ONLY,
        )
        for name, each in inspect.signature(function).parameters.items()
        if name not in skip and name != "self"
    ]


def build(run: Callable[[dict[str, Any]], None], flags: Iterable[Flag], about: Any) -> Callable[..., None]:
    """A function for typer, which hands `run` the value of each flag. Its help is that of `about`."""
    by_name: dict[str, Flag] = {}
    for flag in flags:
        by_name.setdefault(flag.name, flag)
    options = [name for name, flag in by_name.items() if not flag.positional]
    respelt = partial(in_flags, options=options)

    def command(context: typer.Context, **given: Any) -> None:
        origins = {name: context.get_parameter_source(name) for name in by_name}
        typed = {name for name, origin in origins.items() if origin and origin.name != "DEFAULT"}
        beside = {_TYPED: typed, COMMAND: (context.info_name or "").replace("-", "_")}
        try:
            with showing_notes(respelt):
                run({name: flag.read(given[name]) for name, flag in by_name.items()} | beside)
        except SqlscoreError as error:
            raise SqlscoreError(respelt(str(error))) from error

    def meaning(flag: Flag) -> str:
        return re.sub(r"`([^`]*)`", lambda m: as_flag(m[1]) if m[1] in options else m[1], flag.help)

    parameters = [inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)]
    parameters += [flag.parameter(meaning(flag)) for flag in by_name.values()]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    text, _, example = (inspect.getdoc(about) or "").partition("\nExample:\n")
    # \b tells typer to keep the lines of a paragraph as they are.
    command.__doc__ = text.split("\nArgs:")[0].replace("`", "") + f"\n\b\nExample:\n{example}"
    return command


def only_typed(arguments: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that the user gave, so that a default does not override a config file."""
    return {name: item for name, item in arguments.items() if name in values[_TYPED]}


# Entries that stand beside the flags' values. No parameter can have such a name.
COMMAND, _TYPED = "command name", "typed flags"
_ON_THE_COMMAND_LINE = {
    "table": "A file or a glob; with --db, a table or a SELECT.",
    "model": "A model.json, or the folder that holds it.",
}


def _sentence(text: str, annotation: Any) -> str:
    """With a capital, unless it opens with a value that is typed in small letters."""
    values = [str(v) for each in choices(annotation) if get_origin(each) is Literal for v in get_args(each)]
    return text if re.split(r"\W", text)[0] in values else text[:1].upper() + text[1:]


def _takes_many(annotation: Any) -> bool:
    return any(get_origin(each) in (abc.Sequence, abc.Mapping) for each in choices(annotation))


def _mentions_model(annotation: Any) -> bool:
    lineage = getattr(annotation, "__mro__", ()) if get_origin(annotation) is None else ()
    return any(each.__name__ == "Model" for each in lineage) or any(
        map(_mentions_model, get_args(annotation))
    )


def _convert(texts: list[str], annotation: Any) -> Any:
    allowed = choices(annotation)
    by_origin = {get_origin(each): each for each in allowed}
    mapping, sequence = by_origin.get(abc.Mapping), by_origin.get(abc.Sequence)
    if mapping and (len(allowed) == 1 or any("=" in text or text.startswith("{") for text in texts)):
        return _mapping(texts, get_args(mapping)[1], needs_names=len(allowed) == 1)
    if sequence:
        inner = get_args(sequence)[0]
        if get_origin(inner) is abc.Sequence:
            return [_convert([group], inner) for text in texts for group in text.split("|")]
        items = [item for text in texts for item in next(csv.reader([text], skipinitialspace=True))]
        converted = [_convert([item], inner) for item in items]
        return converted[0] if len(converted) == 1 and inner in allowed else converted
    if str in allowed or Literal in by_origin or not {int, float} & set(allowed):
        return texts[-1]
    try:
        return int(texts[-1]) if re.fullmatch(r"\s*[-+]?\d+\s*", texts[-1]) else float(texts[-1])
    except ValueError:
        raise ValueError(f"{texts[-1]!r} is not a number") from None


def _mapping(texts: list[str], inner: Any, needs_names: bool) -> dict[str, Any]:
    found: dict[str, Any] = {}
    named: dict[str, list[str]] = {}
    for text in texts:
        if text.startswith("{"):
            found |= json.loads(text)
        elif pair := re.fullmatch(r"(?s)([^=]*?)(?: = |=)(.*)", text):
            named.setdefault(pair[1], []).append(pair[2])
        elif needs_names:
            raise ValueError(f"write {text!r} as name=value")
        else:
            named.setdefault("*", []).append(text)
    for name, items in named.items():
        if len(set(items)) > 1 and not _takes_many(inner):
            note(
                f"{name!r} is given twice, and only the last counts: {items[-1]!r}.", "given_twice", "warning"
            )
    return found | {name: _convert(items, inner) for name, items in named.items()}
