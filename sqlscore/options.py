"""Options as values, and the one place where a value of the wrong type is refused.

A public function keeps flat keywords, and at once builds a few `Options` from them. Each field has its
default in the class and its line of meaning in the class's docstring, under `Args:`. The config, the flags
and the reference page read both from there.
"""

import inspect
import re
import sys
import types
from collections import abc
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cache, wraps
from numbers import Integral, Real
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from sqlscore.errors import SqlscoreError

P = ParamSpec("P")
T = TypeVar("T")

COMMON = {
    "table": "a Table, a DataFrame or a file's path.",
    "model": "a fitted or loaded model.",
    "target": "the column that says who went bad.",
    "bad": "the target's value that means bad, or a list of them; 1 or true unless given.",
    "ignore": "values of the target to leave out, such as Current. The rest are good.",
    "weight": "a column of weights: a row of weight 2 counts twice.",
    "sampling_weights": "the weights are sampling weights, not frequencies: certainty comes from the rows.",
    "derive": "new features, each a SQL expression of the row, such as dti=debt / income. Scoring then needs "
    "only the columns that they read.",
    "population_rate": "the true bad rate, where the bads were oversampled. The pd is corrected to it.",
    "by": "columns to group by: one result for each group.",
    "score": "a column where higher is safer.",
    "pd": "a column where higher is riskier.",
    "dialect": "the engine to write SQL for, such as snowflake.",
}
"""The keywords that mean the same everywhere, unless a docstring says more."""


@dataclass(frozen=True)
class Options:
    """A few options that travel together. Each field is held to its annotation, and then to `check`."""

    def __post_init__(self) -> None:
        group: Any = type(self)
        for name in (each.name for each in fields(self)):
            object.__setattr__(self, name, _held(group, name, getattr(self, name)))
        self.check()

    def check(self) -> None:
        """Refuse values that have the right type, but are out of range or contradict each other."""


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Hold each argument of a public function to its annotation."""
    names = list(inspect.signature(function).parameters)

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> T:
        first = [_held(function, name, item) for name, item in zip(names, arguments, strict=False)]
        named = {name: _held(function, name, item) for name, item in keywords.items()}
        call: Callable[..., T] = function
        return call(*first, *arguments[len(names) :], **named)

    return run


def _held(owner: Any, name: str, given: Any) -> Any:
    try:
        return conform(name, given, hints_of(owner).get(name))
    except SqlscoreError as error:
        meaning = meanings(owner).get(name)
        raise SqlscoreError(f"{error} ({name}: {meaning})" if meaning else str(error)) from None


def takes(*groups: type) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Mark a function whose keywords include the fields of these `Options`, and so have their meanings."""

    def mark(function: Callable[P, T]) -> Callable[P, T]:
        function.option_groups = groups  # type: ignore[attr-defined]
        return function

    return mark


def meanings(function: Any) -> dict[str, str]:
    """One line for each parameter: from the function's `Args:`, its options' classes or `COMMON`."""
    found = dict(COMMON)
    classes = [each for group in getattr(function, "option_groups", ()) for each in reversed(group.__mro__)]
    for owner in (*classes, function):
        section = (inspect.getdoc(owner) or "").partition("\nArgs:\n")[2]
        entries = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", section, flags=re.MULTILINE)
        found |= {name: " ".join(text.split()) for name, text in entries}
    return {name: found.get(name, "") for name in inspect.signature(function).parameters if name != "self"}


@cache
def hints_of(owner: Any) -> dict[str, Any]:
    """The annotations of a function or a class."""
    absent: dict[str, Any] = {"pd": _Unchecked()}
    while True:
        try:
            return get_type_hints(inspect.unwrap(owner), localns=absent)
        except NameError as error:
            absent[str(error.name)] = _Unchecked() if str(error.name).islower() else _Unchecked


class _Unchecked:
    """Stands in for a class or a module that only type checks import, such as pandas."""

    def __getattr__(self, name: str) -> type:
        return _Unchecked


def choices(annotation: Any) -> list[Any]:
    """The members of a union, None aside."""
    if get_origin(annotation) in (Union, types.UnionType):
        return [each for each in get_args(annotation) if each is not type(None)]
    return [annotation]


def conform(option: str, given: Any, annotation: Any, number_words: str = "a number") -> Any:
    """`given` in its annotation's plain form: numpy's numbers as Python's, and any iterable as a list."""
    allowed = choices(annotation)
    kinds = {_kind(each): each for each in allowed}
    if None in kinds or (given is None and (allowed != [annotation] or not {int, float, str} & set(kinds))):
        return given
    if (numpy := sys.modules.get("numpy")) and isinstance(given, numpy.number | numpy.bool_ | numpy.str_):
        given = given.item()
    if Mapping in kinds and (isinstance(given, Mapping) if list in kinds else hasattr(given, "items")):
        inner = (*get_args(kinds[Mapping]), Any, Any)[1]
        return {name: conform(f"{option}[{name!r}]", item, inner) for name, item in given.items()}
    if list in kinds:
        inner = (*get_args(kinds[list]), Any)[0]
        if isinstance(given, Iterable) and not isinstance(given, str | bytes):
            items = [conform(f"Each of {option}", item, inner, "a finite number") for item in given]
            return tuple(items) if isinstance(given, tuple) or get_origin(kinds[list]) is tuple else items
        if set(kinds) <= {list, Mapping}:
            return [conform(option, given, inner)]
    if bool in kinds and isinstance(given, Integral) and (isinstance(given, bool) or annotation is bool):
        return bool(given)
    if isinstance(given, Real | Decimal):
        number = given if isinstance(given, int | float) else float(given)
        if float in kinds or (str in kinds and int not in kinds):  # a column or a level may be a number
            return number
        if int in kinds and float(number).is_integer():
            return number if isinstance(number, int) else int(number)
    if str in kinds and (isinstance(given, str) or hasattr(given, "__fspath__")):
        return given
    wanted = [words for kind, words in _WORDS.items() if kind in kinds]
    if {int, float} & set(kinds):
        wanted.insert(0, "a whole number" if isinstance(given, Real) else number_words)
    shown = repr(given) if len(repr(given)) <= 60 and "\n" not in repr(given) else f"a {type(given).__name__}"
    raise SqlscoreError(f"{option} must be {' or '.join(wanted)}, not {shown}.")


_WORDS = {
    str: "text",
    bool: "True or False",
    list: "a list",
    Mapping: "a mapping, such as {'name': value}",
}


def _kind(annotation: Any) -> Any:
    """int, float or a key of `_WORDS`; or None for a type that its user checks, such as a Table."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return type(arguments[0])
    if origin in (abc.Sequence, abc.Iterable, abc.Collection, list) or (origin is tuple and ... in arguments):
        return list
    if origin in (abc.Mapping, dict):
        return Mapping
    return annotation if annotation in (str, int, float, bool) else None
