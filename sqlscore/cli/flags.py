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
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

import typer

from sqlscore.database import Table
from sqlscore.errors import SqlscoreError
from sqlscore.options import COMMON, choices, hints_of, meanings


@dataclass(frozen=True)
class Flag:
    name: str
    annotation: Any
    default: Any
    help: str
    positional: bool = False

    @property
    def spelling(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def is_source(self) -> bool:
        return Table in choices(self.annotation)

    @property
    def is_model(self) -> bool:
        return _mentions_model(self.annotation)

    @property
    def takes_many(self) -> bool:
        return any(get_origin(each) in (abc.Sequence, abc.Mapping) for each in choices(self.annotation))

    def parameter(self) -> inspect.Parameter:
        """The parameter that typer reads."""
        allowed = choices(self.annotation)
        required = self.default in (inspect.Parameter.empty, ...)
        default = ... if required else self.default
        kind: Any = allowed[0] if allowed in ([bool], [int], [float]) else str
        if self.positional:
            metavar: str | None = "SOURCE" if self.name == "table" else self.name.upper()
            info = typer.Argument(default, metavar=metavar, help=self.help, show_default=False)
        else:
            spelling = self.spelling
            if kind is bool and self.default is not False:
                spelling += f"/--no-{spelling[2:]}"
            shown: bool | str = self.default is not None and self.default is not False and not required
            if self.takes_many:
                listed = self.default if isinstance(self.default, tuple) else ()
                kind, default = list[str], ... if required else None
                shown = ",".join(map(str, listed)) or False
            metavar = {int: "N", float: "NUMBER", str: "TEXT", bool: None}.get(kind, "LIST")
            info = typer.Option(default, spelling, help=self.help, show_default=shown, metavar=metavar)
        return inspect.Parameter(self.name, inspect.Parameter.KEYWORD_ONLY, default=info, annotation=kind)

    def read(self, given: Any) -> Any:
        """The function's argument, from what was typed."""
        if given is None or given == []:
            return self.default
        if not isinstance(given, str | list) or given is self.default:
            return given
        try:
            if self.positional and self.takes_many:
                return _convert(next(csv.reader([str(given)])), self.annotation)
            return _convert(given if isinstance(given, list) else [given], self.annotation)
        except (ValueError, csv.Error) as error:
            raise SqlscoreError(f"{self.spelling}: {error}. {self.help}") from error


def flags_of(function: Callable[..., Any], skip: Collection[str] = ()) -> list[Flag]:
    hints = hints_of(function)
    helps = meanings(function)
    helps |= {name: text for name, text in _ON_THE_COMMAND_LINE.items() if helps.get(name) == COMMON[name]}
    return [
        Flag(
            name,
            hints[name],
            each.default,
            _sentence(helps[name].replace("`", ""), hints[name]),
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

    def command(context: typer.Context, **given: Any) -> None:
        origins = {name: context.get_parameter_source(name) for name in by_name}
        typed = {name for name, origin in origins.items() if origin and origin.name != "DEFAULT"}
        command_name = (context.info_name or "").replace("-", "_")
        run(
            {name: flag.read(given[name]) for name, flag in by_name.items()}
            | {_TYPED: typed, COMMAND: command_name}
        )

    parameters = [inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)]
    parameters += [flag.parameter() for flag in by_name.values()]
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


def _mentions_model(annotation: Any) -> bool:
    lineage = getattr(annotation, "__mro__", ()) if get_origin(annotation) is None else ()
    return any(each.__name__ == "Model" for each in lineage) or any(
        map(_mentions_model, get_args(annotation))
    )


def _convert(texts: list[str], annotation: Any) -> Any:
    allowed = choices(annotation)
    by_origin = {get_origin(each): each for each in allowed}
    mapping, sequence = by_origin.get(abc.Mapping), by_origin.get(abc.Sequence)
    if mapping and texts[0].startswith("{"):
        return json.loads(texts[0])
    if mapping and (len(allowed) == 1 or any("=" in text for text in texts)):
        named: dict[str, list[str]] = {}
        for text in texts:
            if "=" not in text and len(allowed) == 1:
                raise ValueError("write it as name=value")
            name, _, item = (text if "=" in text else f"*={text}").partition("=")
            named.setdefault(name, []).append(item)
        return {name: _convert(items, get_args(mapping)[1]) for name, items in named.items()}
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
