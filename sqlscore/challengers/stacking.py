"""A logit on the out-of-fold log-odds of the other kinds."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from sqlscore.challengers.additive import train_bayes, train_elastic_net
from sqlscore.challengers.growing import train_boosting, train_forest
from sqlscore.challengers.inputs import Input
from sqlscore.challengers.kinds import Trial
from sqlscore.challengers.logit import penalised_logit
from sqlscore.challengers.predictor import blend
from sqlscore.challengers.rows import Rows
from sqlscore.challengers.training import Trained, Training, spread
from sqlscore.notes import progress

MEMBERS = {
    "forest": train_forest,
    "boosting": train_boosting,
    "bayes": train_bayes,
    "elastic_net": train_elastic_net,
}
# A set of members whose Gini is this near the best is as good.
AS_GOOD = 0.001
# Members are so alike that free weights would mostly fit noise. The ridge weighs as much as this many
# rows, which evens out the weights of a small sample and does little to those of a large one.
_RIDGE_ROWS = 10


def train_stack(inputs: Sequence[Input], rows: Rows, options: Training) -> Trained:
    members = {name: MEMBERS[name](inputs, rows, options) for name in options.trained}
    progress("Trying each set of members")
    sets = [names for size in range(len(members)) for names in combinations(members, size + 1)]
    x = {names: np.array([members[name].out_of_fold for name in names]).T for names in sets}
    betas = {names: _weights(x[names], rows, slice(None)) for names in sets}
    held_out = {names: _out_of_fold(x[names], rows) for names in sets}
    ginis = {names: rows.gini(held_out[names]) for names in sets}
    kept = min(
        (names for names in sets if ginis[names] >= max(ginis.values()) - AS_GOOD),
        key=lambda names: (len(names), -ginis[names]),
    )
    weighted = [(w, members[name]) for w, name in zip(betas[kept][1:], kept, strict=True) if w > 0]
    importance: Counter[str] = Counter()
    for weight, member in weighted:
        sway = weight * spread(member.out_of_fold, rows.weight)
        importance.update({name: sway * share for name, share in member.shares.items()})
    return Trained(
        blend(betas[kept][0], [(weight, member.predictor) for weight, member in weighted]),
        importance,
        {f"{name}_{figure}": n for name in kept for figure, n in members[name].statistics.items()},
        held_out[kept],
        tuple(Trial(names, tuple(betas[names][1:].tolist()), ginis[names], names == kept) for names in sets),
    )


def _weights(x: np.ndarray, rows: Rows, among: np.ndarray | slice) -> np.ndarray:
    """The intercept, and a weight for each member. None is negative, so the members' trends hold."""
    x, bad, weight = x[among], rows.bad[among], rows.weight[among]
    scales = np.array([spread(each, weight) or 1 for each in x.T])
    slopes = penalised_logit(x / scales, bad, weight, ridge=_RIDGE_ROWS / len(x), positive=True)[1:] / scales
    # The ridge settles the proportions only: their total is fitted freely, so that `pd` is not flattened.
    base, slope = penalised_logit(x @ slopes, bad, weight, ridge=1e-6, positive=True)
    return np.array([base, *(slope * slopes)]).round(6)


def _out_of_fold(x: np.ndarray, rows: Rows) -> np.ndarray:
    log_odds = np.empty(len(rows))
    for among, held in rows.folds():
        beta = _weights(x, rows, among)
        log_odds[held] = beta[0] + x[held] @ beta[1:]
    return log_odds
