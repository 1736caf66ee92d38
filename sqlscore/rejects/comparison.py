"""A card by each method of inference, and how each does on the rows whose outcome is known."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, get_args

from sqlscore.database import Names, Source, Table, as_list, as_tables
from sqlscore.errors import SqlscoreError
from sqlscore.model.interface import Model
from sqlscore.notes import collect, note, progress
from sqlscore.regression.inputs import declared_like
from sqlscore.rejects.applicants import Applicants
from sqlscore.rejects.methods import Inference, Method
from sqlscore.scorecard import options
from sqlscore.scorecard.fitting import fit
from sqlscore.validation import evaluate

if TYPE_CHECKING:
    import pandas as pd

ADDED = ("bad", "weight", "inferred")

_COLUMNS = ["method", "reject_bad_rate", "features", "gini_inferred", "gini", "gini_low", "gini_high", "ks"]


@dataclass(frozen=True)
class Cards:
    """Builds cards that read only columns which accepts and rejects share."""

    applicants: Applicants
    features: list[str] | None
    exclude: list[str]
    method: options.Method
    derive: dict[str, str] | None

    @classmethod
    def of(
        cls, applicants: Applicants, features: Names | None, exclude: Names | None, like: Model | None
    ) -> Cards:
        """With the model's method, and those of its derived features whose inputs the rejects have."""
        accepts, derive = applicants.accepts, {}
        usable = {each.name.casefold() for each in applicants.shared}
        for formula in like.derived if like else ():
            if all(name.casefold() in usable for name in formula.inputs):
                usable.add(formula.name.casefold())
                derive[formula.name] = formula.sql

        def among_usable(given: Names | None) -> list[str]:
            names = [name if name in derive else accepts.column(name).name for name in as_list(given)]
            return [name for name in names if name.casefold() in usable]

        if features and not among_usable(features):
            raise SqlscoreError("None of the features describes the rejects too. Name others.")
        method: Any = like.development.settings.get("method", "woe") if like else "woe"
        return cls(applicants, among_usable(features) or None, among_usable(exclude), method, derive or None)

    def known_card(self) -> Model:
        progress("Fitting a card on the known rows")
        card = self.card(self.applicants.with_rejects(None, ADDED), quiet=False)
        note(
            f"The rejects are scored by a card of the known rows, which reads {', '.join(card.types)}.",
            "known_card",
        )
        return card

    def card(self, rows: Table, quiet: bool = True) -> Model:
        with collect(quiet):
            return fit(
                rows,
                target="bad",
                weight="weight",
                sampling_weights=self.applicants.outcome.sampling_weights,
                features=self.features,
                exclude=[*self.exclude, "inferred"],
                derive=self.derive,
                method=self.method,
            )


def compare_methods(inference: Inference, cards: Cards, test: Source | None) -> Table:
    """The query gives the figures on the known rows. What each card says of itself is added to them."""
    applicants, models, facts = inference.applicants, {}, []
    for method in get_args(Method):
        if method == "rule" and inference.options.rule is None:
            continue
        progress(f"Building a card by the method {method}")
        rejects = inference.rejects(method)
        rows = applicants.with_rejects(rejects, ADDED)
        with rows.db.staged(rows.query) as staged:
            models[method] = card = cards.card(declared_like(Table(rows.db, staged), rows.schema))
        rate = rejects.bad_rate() if rejects else float("nan")
        facts.append((method, rate, len(card.types), card.development.gini))
    figures = _on_known_rows(applicants, models, test)
    if inference.options.model:
        said = (
            f"The model only scores the rejects. Each compared card is fitted with method={cards.method!r} "
            "and the default options, among the columns that features= and exclude= allow."
        )
        note(said, "compared_cards")
    if test is None:
        said = "The cards were built on these rows, which favours drop. Give held-out ones as test= (--test)."
        note(said, "no_holdout", "warning")

    def finish(known: pd.DataFrame) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(facts, columns=_COLUMNS[:4]).merge(known, on="method")[_COLUMNS]

    return Table(figures.db, figures.query, finish=finish)


def _on_known_rows(applicants: Applicants, models: dict[str, Model], test: Source | None) -> Table:
    table, outcome = applicants.accepts, applicants.outcome
    if test is not None:
        types = {name: kind for card in models.values() for name, kind in card.inputs.items()}
        _, table = as_tables(table, test, types=types)
        outcome = outcome.options.read(table)
    scores = {method: card.score_node(card.columns(table)) for method, card in models.items()}
    scored = table.filter(outcome.known).derive(
        "rejects/scored_by_method", scores=scores, bad=outcome.is_bad, weight=outcome.weight
    )
    with collect(quiet=True):
        return evaluate(
            scored,
            target="bad",
            score="score",
            weight="weight",
            by="method",
            sampling_weights=outcome.sampling_weights,
        )
