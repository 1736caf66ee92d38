"""The list of commands, in the order that `--help` shows them."""

from typing import NamedTuple


class Command(NamedTuple):
    name: str
    summary: str
    module: str | None = None
    """The module of `cli` whose `command(name)` builds it. With none, it prints the result of the public
    function of the same name."""


COMMANDS = [
    Command("demo", "Run the whole job on a synthetic loan book.", "demo"),
    Command("fit", "Build a scorecard.", "modelling"),
    Command("score", "Score a table with a saved model.", "scoring"),
    Command("sql", "Print a saved model's SQL.", "scoring"),
    Command("dbt", "Write a model into a dbt project.", "scoring"),
    Command("report", "Write a model's validation report.", "reporting"),
    Command("plot", "Draw a model's points or bins.", "plotting"),
    Command("import-card", "Make a model of a table of points.", "importing"),
    Command("with-policy", "Give a model cut-offs, grades and rules.", "versions"),
    Command("with-points", "Set a card's points by hand.", "versions"),
    Command("recalibrate", "Refit a model's pd on recent rows.", "versions"),
    Command("diff", "What differs between two models."),
    Command("proof", "Print a query that tests a model's SQL on an engine.", "scoring"),
    Command("pmml", "Print a card as PMML.", "scoring"),
    Command("roll-rates", "How accounts move between arrears states.", "portfolio"),
    Command("vintage", "Cumulative bad rates by cohort.", "portfolio"),
    Command("materiality", "Below what amount arrears are noise.", "portfolio"),
    Command("label", "Mark accounts good, bad or excluded.", "portfolio"),
    Command("behaviour", "Features from payment history.", "portfolio"),
    Command("join", "Put labels beside applications.", "joining"),
    Command("forecast", "Losses to come, from the roll rates.", "portfolio"),
    Command("migration", "How accounts move between grades.", "portfolio"),
    Command("woe", "Bins, weight of evidence and IV."),
    Command("screen", "Which features to keep, and why."),
    Command("regress", "A regression on raw columns.", "modelling"),
    Command("infer-rejects", "Give outcomes to declined applicants."),
    Command("heckman", "A probit with selection.", "modelling"),
    Command("challenge", "Train a machine-learning challenger.", "modelling"),
    Command("cross-validate", "Held-out figures, refitting in each fold."),
    Command("compare", "Models side by side."),
    Command("evaluate", "AUC, Gini and KS of a score."),
    Command("bands", "The performance table."),
    Command("cutoffs", "The strategy table and the best cut-off.", "monitoring"),
    Command("swap-set", "Who changes sides between two scores."),
    Command("calibration", "Predicted against observed bad rates."),
    Command("fairness", "Approval and error rates by group."),
    Command("psi", "How far one sample has drifted from another."),
    Command("monitor", "A model's drift and performance by period.", "monitoring"),
    Command("check", "Whether an engine gives the right results.", "checking"),
]
