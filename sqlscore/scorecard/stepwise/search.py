"""The search itself. It chooses as a loop that refits everything would, and refits only close calls."""

from collections.abc import Sequence
from math import log

from sqlscore.binning.left_out import Reason, listed_reasons
from sqlscore.errors import SqlscoreError
from sqlscore.estimation.estimates import p_value
from sqlscore.estimation.newton import Solution
from sqlscore.notes import progress
from sqlscore.scorecard.options import Plan
from sqlscore.scorecard.passes import Point
from sqlscore.scorecard.selection import WRONG_SIGN, Selection, adds_little
from sqlscore.scorecard.stepwise.likelihoods import Likelihoods, Terms
from sqlscore.scorecard.stepwise.record import Step
from sqlscore.scorecard.stepwise.rules import Move, Rules, State

# Up to this many rows × candidates, refits are cheap, so every step of the record is made exact.
THOROUGH_UP_TO = 1_000_000


def search(selection: Selection, terms: Sequence[int], plan: Plan, rows: int) -> tuple[Solution, list[Step]]:
    """Choose among the terms, and fit those that are chosen. The others are left out with their reasons."""
    work = _Search(selection, terms, plan, thorough=rows * len(terms) <= THOROUGH_UP_TO)
    state, steps = work.run()
    work.explain_outsiders(state)
    chosen = [terms[n] for n in sorted(state.inside)]
    if not chosen:
        since = f", since {selection.totals.shortage}" if selection.totals.shortage else ""
        reasons = listed_reasons(selection.left_out[-20:])
        raise SqlscoreError(
            f"The selection keeps no feature{since}.{reasons}\nRaise max_p, use criterion='aic', or keep a "
            "column with force= (--force)."
        )
    near = work.likelihoods.fit(state.inside).solution
    if near.held:
        return selection.solve(chosen), steps
    return selection.passes.maximise(Point(chosen, near.beta), {}), steps


class _Search:
    def __init__(self, selection: Selection, terms: Sequence[int], plan: Plan, thorough: bool) -> None:
        self._selection, self._terms, self._plan, self._thorough = selection, terms, plan, thorough
        self._names = [selection.features[term].name for term in terms]
        self.likelihoods = Likelihoods(selection, terms)
        forced = frozenset(n for n, name in enumerate(self._names) if name in selection.forced)
        self._rules = Rules.of(plan, len(terms), forced, self.likelihoods.rows)
        self._endings: dict[State, Terms] = {}

    def run(self) -> tuple[State, list[Step]]:
        state = self._rules.start
        path: list[tuple[State, Move]] = []
        everything = frozenset(range(len(self._terms)))
        # On a large table most features are significant, so the search ends near the full model.
        for inside in dict.fromkeys([state.inside] if self._thorough else [everything, state.inside]):
            self.likelihoods.fit(inside)
            self.likelihoods.anchor(inside)
        while (move := self._settled(state)).term is not None:
            # Estimates could lead in a circle. Exact figures cannot, as each step improves the criterion.
            if any(move.to == before for before, _ in path) and not self._thorough:
                self._thorough = True
                continue
            if self._thorough:
                self.likelihoods.exact(state.inside, move.term)
            path.append((state, move))
            progress(f"Step {len(path)}: {len(move.to.inside)} features")
            state = move.to
        return state, [self._step(*each) for each in path]

    def _settled(self, state: State) -> Move:
        """The next move. Where estimates leave a doubt that matters, it is settled by refits."""
        likelihoods = self.likelihoods
        while True:
            strength, margin = likelihoods.strengths(state.inside)
            move = self._rules.move(state, strength)
            rivals = [e for e in self._rules.moves(state, strength - margin, strength + margin) if e != move]
            if not self._thorough:
                rivals = [each for each in rivals if self._ending(each) != self._ending(move)]
            # The favourite comes first, since its fit is likely to be needed for the next step too.
            doubted = [each.term for each in (move, *rivals) if each.term is not None and margin[each.term]]
            if not likelihoods.is_anchored(state.inside) and (rivals or self._thorough or move.term is None):
                likelihoods.anchor(state.inside)
            elif rivals and doubted:
                likelihoods.exact(state.inside, doubted[0])
            else:
                return move
            self._endings.clear()

    def _ending(self, move: Move) -> Terms:
        """The terms that the search would end with after a move, by the estimates."""
        passed: dict[State, None] = {}
        # Estimates from different fits can disagree, and so lead in a circle.
        while move.term is not None and move.to not in self._endings and move.to not in passed:
            passed[move.to] = None
            move = self._rules.move(move.to, self.likelihoods.strengths(move.to.inside)[0])
        ending = move.to.inside if move.term is None else self._endings.get(move.to, move.to.inside)
        self._endings.update(dict.fromkeys(passed, ending))
        return ending

    def _step(self, state: State, move: Move) -> Step:
        assert move.term is not None
        likelihoods, after = self.likelihoods, move.to.inside
        strength = float(likelihoods.strengths(state.inside)[0][move.term])
        aic = bic = None
        if after in likelihoods.fits:
            deviance = likelihoods.deviance(likelihoods.fits[after].likelihood)
            aic, bic = (round(deviance + each * (len(after) + 1), 4) for each in (2, log(likelihoods.rows)))
        if move.term in after:
            reason = "adds the most"
        elif move.term in move.to.barred:
            reason = "wrong sign"
        else:
            reason = "adds too little" if strength < self._rules.stay else "max_features"
        return Step(
            "add" if move.term in after else "drop",
            self._names[move.term],
            reason,
            len(after),
            round(strength**2, 4),
            float(f"{p_value(strength):.5g}"),
            likelihoods.is_exact(state.inside, move.term),
            aic,
            bic,
        )

    def explain_outsiders(self, state: State) -> None:
        strengths = self.likelihoods.strengths(state.inside)[0]
        bar = self._rules.stay if self._rules.backward else self._rules.enter
        for term in sorted(set(range(len(self._terms))) - state.inside):
            if term in state.barred or strengths[term] < 0:
                reason = WRONG_SIGN
            elif strengths[term] > bar and len(state.inside) >= self._rules.most:
                reason = Reason(f"others add more, and max_features is {self._rules.most}", "max_features")
            elif strengths[term] > bar:
                reason = Reason("it added too little at the step where it was dropped", "adds_little")
            elif self._plan.criterion in ("aic", "bic"):
                reason = adds_little(f"to lower the {self._plan.criterion.upper()}")
            else:
                reason = adds_little(f"(p = {p_value(strengths[term]):.2f})")
            self._selection.leave(self._terms[term], reason)
