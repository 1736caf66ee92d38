"""The lines of a feature's table: a bin, with its share and bad rate in each sample."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tally:
    sample: str
    rows: float = 0
    share: float = 0
    bad_rate: float | None = None


@dataclass(frozen=True)
class Line:
    label: str
    flag: str
    woe: float
    points: float | None
    tallies: tuple[Tally, ...]
    """Development first."""

    @property
    def largest_share(self) -> float:
        return max(each.share for each in self.tallies)
