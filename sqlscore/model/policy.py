"""What a lender decides from a score: cut-offs, grades, decline rules and the wording of reasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from sqlglot import exp

from sqlscore.errors import SqlscoreError, one_of
from sqlscore.model.derived import Formula
from sqlscore.model.scale import Scale
from sqlscore.sql import Node, exact, value

Baseline = Literal["best", "average", "cutoff"]
DECISIONS = ("approve", "review", "decline")


@dataclass(frozen=True)
class Policy:
    approve: int | float | None = None
    review: int | float | None = None
    grades: tuple[tuple[str, float], ...] = ()
    """Each grade with its highest pd, safest first."""
    rules: tuple[Formula, ...] = ()
    reason_texts: dict[str, str] = field(default_factory=dict)
    reasons_against: Baseline = "best"

    def __post_init__(self) -> None:
        one_of("reasons_against", self.reasons_against, ("best", "average", "cutoff"))
        if not all(abs(each) < 1e9 for each in self.cutoffs.values()):
            raise SqlscoreError("approve and review are scores, such as 560 and 540.")
        if self.approve is None and (self.review is not None or self.reasons_against == "cutoff"):
            raise SqlscoreError(
                "review and reasons_against='cutoff' need approve, the lowest score to approve."
            )
        if self.approve is not None and self.review is not None and self.review > self.approve:
            raise SqlscoreError(
                f"review ({self.review}) is above approve ({self.approve}). Each is the lowest score for its "
                "decision, and higher is safer."
            )
        limits = [limit for _, limit in self.grades]
        if limits and (limits[-1] != 1 or not all(low < high for low, high in pairwise([0, *limits]))):
            raise SqlscoreError(
                "grades gives each grade its highest pd, as in {'A': 0.01, 'B': 0.03, 'C': 1}. They must "
                f"differ, and the last must be 1 so that every row has a grade. They are {limits}."
            )
        names = [*dict(self.grades), *(each.name for each in self.rules), *self.reason_texts.values()]
        if not all(isinstance(each, str) and each.strip() for each in names):
            raise SqlscoreError(
                "A grade, a rule's name and a reason's text must each be text, and not blank."
            )
        for each in names:
            value(each)  # refuses what SQL cannot carry
        if any(each.kind != "boolean" for each in self.rules):
            raise ValueError("a rule must be a condition")

    @property
    def decides(self) -> bool:
        """Whether scoring adds `decision`."""
        return self.approve is not None or bool(self.rules)

    @property
    def cutoffs(self) -> dict[str, float]:
        """The lowest score of each decision that has one."""
        given = {"approve": self.approve, "review": self.review}
        return {name: edge for name, edge in given.items() if edge is not None}

    @property
    def columns(self) -> list[str]:
        return ["grade"] * bool(self.grades) + ["decision"] * self.decides

    def lowest_scores(self, scale: Scale, decimals: int = 0) -> dict[str, float]:
        """Where each grade but the last begins. Engines differ in a pd's last digit, not in a score."""
        return {grade: scale.lowest_score(limit, decimals) for grade, limit in self.grades[:-1]}

    def nodes(self, score: Node, hits: Sequence[Node], scale: Scale, decimals: int) -> list[Node]:
        """The value of each of `columns`. A row with no score has neither, unless a rule declines it."""

        def banded(first: Sequence[tuple[Node, str]], lowest: Mapping[str, float], last: str) -> Node:
            tests = [(score >= exact(edge), name) for name, edge in lowest.items()]
            branches = [*first, *tests, (exp.not_(score.is_(exp.Null())), last)]
            return exp.Case(ifs=[exp.If(this=test.copy(), true=value(name)) for test, name in branches])

        found = []
        if self.grades:
            found.append(banded([], self.lowest_scores(scale, decimals), self.grades[-1][0]))
        if self.decides:
            rest = "approve" if self.approve is None else "decline"
            found.append(banded([(hit, "decline") for hit in hits], self.cutoffs, rest))
        return found

    def rows(self) -> list[tuple[str, str, str]]:
        """The policy for a person to read: each part, its name and what it is."""
        return [
            *(("cut-off", name, f"score from {edge}") for name, edge in self.cutoffs.items()),
            *(("grade", name, f"pd up to {limit:g}") for name, limit in self.grades),
            *(("rule", each.name, each.sql) for each in self.rules),
            *(("reason", name, text) for name, text in self.reason_texts.items()),
            ("reasons", "against", self.reasons_against),
        ]
