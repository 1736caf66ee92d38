"""Known and inferred outcomes as one table, ready to build a card on."""

from dataclasses import replace

from sqlscore.database import Names, Source, Table, as_list
from sqlscore.database.analyses import keeps_notes
from sqlscore.database.coding import Values
from sqlscore.database.outcome import TargetOptions
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model.interface import Model
from sqlscore.notes import note
from sqlscore.options import checked, takes
from sqlscore.rejects.applicants import Applicants, RejectOptions, read_applicants
from sqlscore.rejects.comparison import ADDED, Cards, compare_methods
from sqlscore.rejects.methods import SCORED, Inference, Method, MethodOptions


@checked
@keeps_notes
@takes(RejectOptions, MethodOptions)
def infer_rejects(
    accepts: Source,
    rejects: Source | None = None,
    *,
    target: str,
    method: Method = MethodOptions.method,
    bad: Values | None = None,
    ignore: Values | None = None,
    weight: str | None = None,
    sampling_weights: bool = False,
    reject_weight: float = RejectOptions.reject_weight,
    model: Model | None = None,
    features: Names | None = None,
    exclude: Names | None = None,
    keep: Names | None = None,
    rule: str | None = None,
    bands: int = MethodOptions.bands,
    risk_factor: float = MethodOptions.risk_factor,
    compare: bool = False,
    test: Source | None = None,
) -> Table:
    """Give the rejects outcomes: the known and the inferred rows, with `bad`, `weight` and `inferred`.

    Build a card on the result with target `bad` and weight `weight`. A column that would tell rejects from
    accepts, such as one that is blank for nearly all rejects, is named and left out.

    Args:
        accepts: the applicants whose outcome is known.
        features: the columns that such a card may choose among.
        exclude: columns that it may not use. They stay in the result.
        test: with compare, held-out accepts to take those figures on.

    Example:
        sqlscore infer-rejects accepts.csv rejects.csv --target bad --method fuzzy --out applicants.csv
    """
    coding = TargetOptions(target, bad, weight, sampling_weights, ignore)
    joining = RejectOptions(reject_weight, keep)
    options = MethodOptions(method, model, rule, bands, risk_factor, compare)
    if test is not None and not compare:
        raise SqlscoreError("test is for comparing the methods. Add compare=True (--compare).")
    applicants = _without_clashes(read_applicants(accepts, rejects, coding, joining), exclude)
    cards = Cards.of(applicants, features, exclude, model)
    if compare or method in SCORED:
        model = _checked(replace(model, policy=None), applicants) if model else cards.known_card()
    inference = Inference(applicants, model, options)
    result = compare_methods(inference, cards, test) if compare else _inferred(inference, method)
    result.is_summary = compare
    return result


def _without_clashes(applicants: Applicants, exclude: Names | None) -> Applicants:
    """A column with the name of an added one must go, and goes only on the user's word."""
    excluded = {name.casefold() for name in as_list(exclude)}
    clashes = [each for each in applicants.shared if each.name.casefold() in ADDED]
    if kept := [each.name for each in clashes if each.name.casefold() not in excluded]:
        raise SqlscoreError(
            f"The accepts have {listing(kept)}, which the result would add. Give it as the target or the "
            "weight, rename it in a query, or name it in exclude= (--exclude) to have it replaced."
        )
    if any(each.feature.casefold() == "weight" for each in applicants.left_out):
        said = "The accepts' own 'weight' is not used. If it weighs them, pass weight='weight' (--weight)."
        note(said, "unused_weights", "warning", "weight")
    return replace(applicants, shared=tuple(each for each in applicants.shared if each not in clashes))


def _checked(model: Model, applicants: Applicants) -> Model:
    read = {name.casefold() for name in model.inputs}
    for each in applicants.left_out:
        if each.feature.casefold() in read:
            raise SqlscoreError(
                f"The model reads {each.feature!r}, but {each.reason}, so it cannot score the rejects. "
                "Fit it without that column, or leave out model= to have one fitted."
            )
    return model


def _inferred(inference: Inference, method: Method) -> Table:
    applicants, rejects = inference.applicants, inference.rejects(method)
    if rejects is None:
        note(f"The {applicants.reject_rows:,} rejects are left out.", "rejects_dropped")
    else:
        known = applicants.outcome.bads / (applicants.outcome.goods + applicants.outcome.bads)
        note(
            f"{inference.count(method):,} rejects get a bad rate of {rejects.bad_rate():.1%}, against "
            f"{known:.1%} in the known rows. Fit with target 'bad' and weight 'weight'. Inferred outcomes "
            "flatter any card, so judge it on the rows where 'inferred' is 0.",
            "rejects_inferred",
        )
    return applicants.with_rejects(rejects, ADDED)
