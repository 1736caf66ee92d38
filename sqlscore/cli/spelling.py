"""Messages name options as Python does. The command line shows them as its flags."""

import re
from collections.abc import Collection

_PARTS = re.compile(
    r"""
    # Users' text and Python's calls are matched only to be passed over.
    (?<!\w) (?: '(?:[^'\\\n]|\\.)*' | "[^"\n]*" | \w+\([^()\n]*\) ) (?!\w)
    # A word, which may have a value, and then its flag in brackets.
    | (?<![^\s(]) (?P<name>[a-z][a-z0-9_]*)
      (?: (?P<equals>=) (?P<value>'[^'\n]*' | True | False | -?\d+(?:\.\d+)?)?
          (?: \ \( (?:--[\w-]+,\ )* (?P<flag>--[^()]*) \) )? )?
      # It is no part of a path, nor a column's name before its reason.
      (?= [,.;)]* (?:\s|$) | (?<=[=)]): )
    """,
    re.VERBOSE,
)
_OPENS_A_REFUSAL = re.compile(r"\w+ (must|cannot|needs|has|takes|is for) ")


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def in_flags(message: str, options: Collection[str]) -> str:
    """`max_bins`, `find_codes=False` and `key= (--key)` as flags, where the command has those `options`."""

    def respelt(part: re.Match[str]) -> str:
        name, given = part["name"], part["value"]
        if part["flag"] and (not given or " " in part["flag"]):
            return part["flag"]
        # A bare word, such as `target`, is as a rule only English.
        is_subject = part.start() == 0 and _OPENS_A_REFUSAL.match(message)
        if not (part["flag"] or (name in options and (part["equals"] or "_" in name or is_subject))):
            return part[0]
        if given in (None, "True", "False"):
            return as_flag(f"no_{name}" if given == "False" else name)
        needs_quotes = " " in given or message.startswith(" or '", part.end())
        return " ".join([as_flag(name), given if needs_quotes else given.strip("'")])

    return message if "\nThe query was:" in message else _PARTS.sub(respelt, message)
