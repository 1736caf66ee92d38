"""Checks of the numbers that users give to the validation analyses."""

from collections.abc import Sequence
from statistics import NormalDist

from sqlscore.database import as_list
from sqlscore.errors import SqlscoreError, check_number

MOST_NUMBERS = 400


def normal_quantile(confidence: float, sides: int) -> float:
    """The z of a one-sided or two-sided test."""
    if not 0.5 <= confidence < 1:
        raise SqlscoreError(f"confidence must be from 0.5 to under 1, such as 0.95. It is {confidence}.")
    return NormalDist().inv_cdf(1 - (1 - confidence) / sides)


def rising_numbers(option: str, given: Sequence[float] | float) -> list[float]:
    """Each number once, in rising order."""
    found = sorted({check_number(f"Each of {option}", each) for each in as_list(given)})
    if not 1 <= len(found) <= MOST_NUMBERS:
        raise SqlscoreError(f"{option} takes from 1 to {MOST_NUMBERS} numbers. It has {len(found):,}.")
    return found
