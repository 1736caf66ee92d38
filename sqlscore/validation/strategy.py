"""What each cut-off would do, which is best, and the decision as SQL."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from sqlscore.database import Database, Names, Source, Table, TargetOptions, analysis, as_table
from sqlscore.database.coding import Values
from sqlscore.errors import SqlscoreError, check_count, check_number, check_share, listing, one_of
from sqlscore.notes import note
from sqlscore.options import Options, checked, takes
from sqlscore.sql import Node, Query, expression, print_node
from sqlscore.validation.discrimination import note_direction
from sqlscore.validation.options import rising_numbers
from sqlscore.validation.profit import Profit
from sqlscore.validation.scores import Scored, inner, read_scored

RESULTS = (
    *("cutoff", "approval_rate", "bad_rate", "good_error", "bad_error", "cost"),
    *("error", "f_score", "ks", "approved", "approved_bads", "best"),
)
RULES = ("ks", "f_score", "cost", "approval_rate", "bad_rate", "profit")
DECISIONS = ("decision", "cutoff", "rows", "goods", "bads", "share", "bad_rate")


@dataclass(frozen=True)
class CutoffRules(Options):
    """What makes a cut-off best.

    Args:
        cost_ratio: what an approved bad costs, against 1 for a declined good.
        prior: the population's bad rate, for the cost; the sample's unless given.
        cost_by: `outcome` weighs the shares of bads approved and of goods declined; `decision` the shares
            of the approved that are bad and of the declined that are good.
        approval_rate: also find the strictest cut-off that approves this share.
        bad_rate: also find the most lenient cut-off that keeps the approved to this bad rate.
    """

    cost_ratio: float = 5.0
    prior: float | None = None
    cost_by: Literal["outcome", "decision"] = "outcome"
    approval_rate: float | None = None
    bad_rate: float | None = None

    def check(self) -> None:
        one_of("cost_by", self.cost_by, ("outcome", "decision"))
        if check_number("cost_ratio", self.cost_ratio) <= 0:
            raise SqlscoreError(f"cost_ratio must be above 0. It is {self.cost_ratio}.")
        check_share("prior", self.prior)
        check_share("approval_rate", self.approval_rate, one=True)
        check_share("bad_rate", self.bad_rate, zero=True)

    @property
    def targets(self) -> dict[str, float | None]:
        return {"approval_rate": self.approval_rate, "bad_rate": self.bad_rate}


class Strategy(Table):
    """The result of `cutoffs`."""

    def __init__(self, db: Database, query: Query, decision: Node | None = None) -> None:
        super().__init__(db, query)
        self._decision = decision

    @checked
    def expression(self, dialect: str | None = None) -> str:
        """The CASE that gives a row 'approve', 'review', 'decline' or 'unscored', to paste into any query."""
        if self._decision is None:
            raise SqlscoreError(
                "Say where to cut with approve= (--approve): a score, or a rule such as cost."
            )
        return print_node(self._decision, dialect or self.db.dialect)


@analysis
@takes(CutoffRules, Profit)
def cutoffs(
    table: Source,
    *,
    target: str,
    score: str | None = None,
    pd: str | None = None,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    by: Names | None = None,
    cost_ratio: float = CutoffRules.cost_ratio,
    prior: float | None = None,
    cost_by: Literal["outcome", "decision"] = CutoffRules.cost_by,
    approval_rate: float | None = None,
    bad_rate: float | None = None,
    gain: float | str | None = None,
    loss: float | str | None = None,
    at: Sequence[float] | None = None,
    steps: int = 1000,
    best: bool = False,
    approve: float | str | None = None,
    review: float | str | None = None,
) -> Table:
    """The strategy table: what each cut-off approves, and which is best by each rule.

    A cut-off approves scores at or above it, or pds at or below it. The column `best` names the rules that
    choose a row: ks, f_score and cost; approval_rate or bad_rate where that target is given; and profit,
    with gain and loss.

    Args:
        at: list only these cut-offs, and choose among them.
        steps: with more distinct scores than this, list only so many steps of approval rate, and the best.
        best: list only the best cut-off by each rule.
        approve: the cut-off to approve from, or the rule that chooses it. The result is then a row for each
            decision, and its expression is the SQL CASE that decides.
        review: a more lenient cut-off or rule, down to which rows go to review.

    Example:
        sqlscore cutoffs scored.csv --target bad --score score --cost-ratio 8 --bad-rate 0.05 --best
    """
    rules = CutoffRules(cost_ratio, prior, cost_by, approval_rate, bad_rate)
    profit = Profit(gain, loss)
    if review is not None and approve is None:
        raise SqlscoreError("review= (--review) needs approve= (--approve), the cut-off where review ends.")
    steps = check_count("steps", steps, 1, 100_000)
    given = None if at is None else rising_numbers("at", at)
    results = [*(RESULTS if approve is None else DECISIONS), *["profit"] * (gain is not None)]
    outcome = TargetOptions(target, bad, weight, ignore=ignore)
    scored = replace(read_scored(as_table(table), outcome, score, pd, by, results), pd=None)
    scored.survey("no cut-off is best for them by KS, F-score or cost" if approve is None else "")
    note_direction(scored)
    scored = profit.added_to(scored)
    rates = scored.query("validation/cutoff_rates", running_counts=_candidates(scored, given), rules=rules)
    winners = [(rule, inner(f"by_{rule}")) for rule in _usable(scored, rules)]
    strategy = partial(scored.query, "validation/cutoffs", cutoff_rates=rates, rules=rules, winners=winners)
    _note_doubts(scored, rates, rules)
    if approve is None:
        return Strategy(scored.table.db, strategy(steps=len(given) if given else steps, best=best))
    asked = {"approve": approve} if review is None else {"approve": approve, "review": review}
    winning = strategy(steps=1, best=True)
    return _decisions(
        scored, {name: _cutoff(scored, winning, rules, name, item) for name, item in asked.items()}
    )


def _usable(scored: Scored, rules: CutoffRules) -> list[str]:
    """The rules that have what they need to choose."""
    given = {**rules.targets, "profit": scored.carried.get("gain")}
    return [name for name in RULES if given.get(name, True) is not None]


def _candidates(scored: Scored, given: list[float] | None) -> Query:
    if given is None:
        return scored.running
    pairs = [(number, scored.score.threshold(number)) for number in given]
    return scored.query("validation/given_cutoffs", score_counts=scored.counts, cutoffs=pairs)


def _note_doubts(scored: Scored, rates: Query, rules: CutoffRules) -> None:
    if len(_usable(scored, rules)) == len(RULES[:3]):
        return
    ((losing, *missed),) = scored.table.db.fetch(
        scored.query("validation/cutoff_doubts", cutoff_rates=rates, rules=rules)
    )
    where = " in some groups" if scored.by else ""
    if losing:
        note(f"Every cut-off loses money{where}, so declining everyone does better.", "no_profit", "warning")
    for (name, share), count in zip(rules.targets.items(), missed, strict=True):
        if share is not None and count:
            text = f"No cut-off meets the {name.replace('_', ' ')} of {share}{where}."
            note(text, "target_missed", "warning")


def _cutoff(scored: Scored, winning: Query, rules: CutoffRules, option: str, given: float | str) -> float:
    """A number as it is, or the cut-off that a rule chooses on these rows."""
    if not isinstance(given, str):
        return check_number(option, given)
    if given not in RULES:
        try:
            return check_number(option, float(given))
        except ValueError:
            raise SqlscoreError(
                f"{option} must be a number or one of {listing(RULES)}. It is {given!r}."
            ) from None
    if given not in _usable(scored, rules):
        needed = "gain= and loss=" if given == "profit" else f"{given}= (--{given.replace('_', '-')})"
        raise SqlscoreError(
            f"The rule {given} needs its {'amounts' if given == 'profit' else 'target'}: give {needed}."
        )
    if scored.by:
        raise SqlscoreError(
            f"Each group has its own best cut-off by {given}. With by=, give {option} a number."
        )
    chosen = {row[RESULTS.index("best")]: row[0] for row in scored.table.db.fetch(winning)}
    if given not in chosen:
        raise SqlscoreError(f"No cut-off meets the rule {given} on these rows. Give {option} a number.")
    return chosen[given] if isinstance(chosen[given], int) else float(chosen[given])


def _decisions(scored: Scored, chosen: dict[str, float]) -> Strategy:
    score, approve, review = scored.score, chosen["approve"], chosen.get("review")
    if review is not None and (review <= approve if score.is_risk else review >= approve):
        side = "above" if score.is_risk else "below"
        raise SqlscoreError(
            f"The cut-off for review ({review}) must be {side} that for approval ({approve})."
        )
    limits = [(name, number, score.threshold(number)) for name, number in chosen.items()]
    decision = expression("validation/decision", score=score, cutoffs=limits)
    rows = replace(scored, carried={**scored.carried, "verdict": decision}).rows
    query = scored.query("validation/decisions", scored_rows=rows, cutoffs=limits)
    return Strategy(scored.table.db, query, decision)
