"""What the values of text columns look like, counted over all the rows."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlscore.files import spellings
from sqlscore.files.letter_case import MOST_LEVELS
from sqlscore.files.workspace import Workspace
from sqlscore.sql import Query

NUMBER_FORMS = frozenset({*spellings.FIGURES, "long", "infinite"})
DATE_FORMS = frozenset(spellings.DATES)


@dataclass(frozen=True)
class Tally:
    """The values of one column that are written alike."""

    form: str
    detail: str
    """The spelling of a missing value, a number's currency or %, '0' for a bare 0, or ':' for a time."""
    rows: int
    example: str
    least_length: int
    dressed: bool
    """Whether some number is more than a sign and digits around one mark."""
    signed_after: bool
    """Whether some number has its minus after it, or is in brackets."""
    largest: float
    """Among whole numbers, whatever their signs."""
    bare_exponents: bool
    """Whether all are like 1E2, with no point and no sign, which no program writes for a number."""
    are_flags: bool
    """Whether all are 0 or 1, with or without decimals."""
    padded: bool
    disguised: bool
    """Whether some value has a no-break space, or an accent as a character of its own."""
    labelled: bool
    """Whether some value has a word such as Total."""
    levels: list[str]
    """The values, or one more than `MOST_LEVELS` of them."""


@dataclass(frozen=True)
class Profile:
    name: str
    tallies: Sequence[Tally]

    @property
    def forms(self) -> set[str]:
        """The forms of the values that are there."""
        return {each.form for each in self.tallies} - {"blank", "missing", "null_value"}

    @property
    def units(self) -> set[str]:
        return {each.detail for each in self.of(NUMBER_FORMS)} - {"", "0"}

    @property
    def levels(self) -> list[str]:
        """The values of a column of text, unless they are many."""
        found = [level for each in self.of({*self.forms, "missing"}) for level in each.levels]
        return found if len(found) <= MOST_LEVELS else []

    def of(self, forms: Collection[str]) -> list[Tally]:
        return [each for each in self.tallies if each.form in forms]

    def rows(self, forms: Collection[str]) -> int:
        return sum(each.rows for each in self.of(forms))

    def example(self, forms: Collection[str]) -> str:
        return max(self.of(forms), key=lambda each: each.rows).example


def profile(
    work: Workspace, source: Query, names: Sequence[str], null_values: Sequence[str]
) -> list[Profile]:
    if not names:
        return []
    tallies = defaultdict(list)
    for position, *rest in work.fetch(
        "forms", source=source, names=names, null_values=null_values, spellings=spellings, most=MOST_LEVELS
    ):
        tallies[position].append(Tally(*rest))
    return [Profile(name, tallies[position]) for position, name in enumerate(names)]
