"""The one exception that users see, the wording that its messages share, and the checks of options."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real


class SqlscoreError(Exception):
    """Something cannot be done. The message gives the cause and the way out."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """`'a', 'b' and 3 more`."""
    shown = [repr(item) for item in items]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence with the known names nearest to `name`, or with the first few if none is near."""
    by_lower = {each.lower(): each for each in known}
    near = get_close_matches(name.lower(), by_lower, n=3)
    if near:
        return f"Did you mean {' or '.join(repr(by_lower[each]) for each in near)}?"
    return f"Choose from {listing(by_lower.values(), 15)}." if by_lower else ""


def check_number(option: str, given: object) -> float:
    """A finite number, as a plain int if it is whole and a plain float if not."""
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise SqlscoreError(f"{option} must be a finite number, not {given!r}.")
    if isinstance(given, int):
        return given
    plain = float(given)
    return int(plain) if plain.is_integer() and abs(plain) < 2**63 else plain


def check_count(option: str, given: object, least: int = 1, most: int | None = None) -> int:
    """A whole number within its limits, as a plain int."""
    number = check_number(option, given)
    if not (isinstance(number, int) and least <= number <= (most or number)):
        limits = f", {least} or more" if most is None else f" from {least} to {most:,}"
        raise SqlscoreError(f"{option} must be a whole number{limits}, not {given}.")
    return number


def check_share(option: str, share: float | None, *, zero: bool = False, one: bool = False) -> None:
    """A share between 0 and 1, if it is given. `zero` and `one` allow the ends."""
    if share is not None and not (0 < share < 1 or (zero and share == 0) or (one and share == 1)):
        raise SqlscoreError(f"{option} must be between 0 and 1, such as 0.2 for 20%, not {share}.")


def one_of(option: str, given: str, allowed: Iterable[str]) -> None:
    """Refuse an option's value that is not among the allowed ones."""
    allowed = list(allowed)
    if given not in allowed:
        raise SqlscoreError(f"{option} cannot be {given!r}. Choose from {listing(allowed, 20)}.")
