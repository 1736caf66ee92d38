"""Making a model's pd right for other rows: a line through recent outcomes, and the prior correction."""

import math
from bisect import bisect_left

import numpy as np

from sqlscore.errors import SqlscoreError
from sqlscore.estimation.design import CellDesign
from sqlscore.estimation.links import LinkName, get_link
from sqlscore.estimation.newton import maximise
from sqlscore.model.development import Development
from sqlscore.model.scale import Scale, Scores
from sqlscore.notes import note

# A business cycle seldom moves the odds of bad so far. Oversampling does.
_LIKE_OVERSAMPLING = 2.5


def fit_line(scores: Scores, link_name: LinkName) -> tuple[float, float, float]:
    """The outcomes regressed on the score: its mean, the predictor there, and that one's rise per point."""
    score, goods, bads = np.array(scores, float).T
    centre = float(np.average(score, weights=goods + bads))
    spread = float(np.sqrt(np.average((score - centre) ** 2, weights=goods + bads)))
    link, counts = get_link(link_name), np.r_[goods, bads]
    null = link.predictor(bads.sum() / counts.sum())
    if len(score) == 1:
        return centre, null, 0.0
    x = np.tile((score - centre) / spread, 2)[None, :]
    design = CellDesign(x, np.repeat([0.0, 1.0], len(score)), counts, counts, link)
    level, rise = maximise(design, [0], np.array([null, 0.0])).beta
    return centre, float(level), float(rise / spread)


def refitted_scale(scale: Scale, scores: Scores) -> Scale:
    """The scale of a logit of the outcomes on the score, to few enough digits that every engine gives it."""
    try:
        centre, level, rise = fit_line(scores, "logit")
    except SqlscoreError:
        raise SqlscoreError(
            "The score separates these goods from these bads completely. Give more rows."
        ) from None
    if rise > -math.log(2) / 10_000:
        raise SqlscoreError(
            "Risk does not fall as the score rises in these rows. Check target and bad, or fit anew."
        )
    log_odds = -level - rise * (scale.anchor - centre)
    anchor = scale.anchor if abs(log_odds) < 13 else round(centre)
    odds, pdo = math.exp(-level - rise * (anchor - centre)), -math.log(2) / rise
    return Scale(anchor, float(f"{odds:.7g}"), float(f"{pdo:.7g}"))


def prior_correction(built: Development, scale: Scale, link_name: LinkName) -> float:
    """What to add to the predictor of a model whose sample had another bad rate than its population."""
    good, bad = built.population_weights
    if link_name == "logit":
        return math.log(bad / good)
    note(
        f"Only a logit is corrected for oversampling exactly. This {link_name} model gets the right mean pd, "
        "but is less right at the extremes. Sampling weights, with weight=, would correct all of it.",
        "inexact_correction",
        "warning",
    )
    link, (score, goods, bads) = get_link(link_name), np.array(built.as_population().scores, float).T
    predictors = np.array([link.predictor(each) for each in np.clip(scale.pd(score), 1e-12, 1 - 1e-12)])
    if link_name == scale.link:
        predictors = (scale.offset - score) / scale.factor

    def reaches(step: int) -> bool:
        return bool(link.probability(predictors + step / 1e6) @ (goods + bads) >= bads.sum())

    steps = range(-(10**8), 10**8)
    return steps[bisect_left(steps, True, key=reaches)] / 1e6


def hint_at_oversampling(built: Development, bad_rate: float) -> None:
    """A shift toward a far lower rate is more often a wish to undo oversampling, which it overdoes."""
    ratio = built.bads / built.goods * (1 - bad_rate) / bad_rate if built.goods else 1
    if built.population_rate is None and ratio >= _LIKE_OVERSAMPLING:
        note(
            f"The development rows have {built.bads / (built.goods + built.bads):.1%} bads, far above "
            f"{bad_rate:.2%}. If the bads were oversampled, this shift makes the pd too low: fit with "
            f"population_rate={bad_rate:.4g} instead.",
            "shift_like_oversampling",
            "warning",
        )
