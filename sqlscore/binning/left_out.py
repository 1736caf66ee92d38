"""A column that a model does without, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

MOST_LISTED = 20


class Reason(NamedTuple):
    text: str
    code: str


@dataclass(frozen=True)
class LeftOut:
    feature: str
    reason: str
    code: str = "other"
    """The kind of reason, such as `weak` or `leak`. It stays the same when the wording changes."""


def listed_reasons(left_out: Sequence[LeftOut]) -> str:
    """The first few, a line each, to end an error with."""
    more = f"\n  and {len(left_out) - MOST_LISTED:,} more" if len(left_out) > MOST_LISTED else ""
    return "".join(f"\n  {each.feature}: {each.reason}" for each in left_out[:MOST_LISTED]) + more
