"""What the fit and the scoring had to say.

A saved model keeps its notes as plain text, so they are known by a phrase each. The phrases are whole
clauses, which no name of a column or level will hold, and a test sees that sqlscore still says each.
"""

from collections.abc import Iterator

from sqlscore.reporting.findings.finding import Finding
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective

DOUBTS = (
    "was known before the outcome",
    "has a negative coefficient",
    "may be all noise",
    "the certainty is overstated",
    "separates some goods or bads completely",
    "the fit would not converge",
    "the model will overfit",
    "whose weights are not used",
    "will stand for being rejected",
    "Do not rely on this fit",
    "standard error and interval are doubtful",
    "There is no exclusion restriction",
    "so rho is fragile",
    "leaves little to find rho by",
    "count for less than they should in the fit",
)
"""A note with one of these casts doubt on the model, and is a warning."""
CODES, ADVICE_ON_CODES = "so they are taken as codes", " If they are ordinary values"
LEAK = "so it is likely a leak"


def notes(study: Study) -> Iterator[Finding]:
    for text in study.model.notes:
        if CODES in text:
            yield Finding("Special codes", "note", text.partition(ADVICE_ON_CODES)[0])
        else:
            yield Finding("From the fit", "warning" if any(each in text for each in DOUBTS) else "note", text)
    for each in study.model.development.left_out:
        if LEAK in each.reason:
            yield Finding("Left out", "note", f"{each.feature!r} is left out: {each.reason}.")
    for sample in study.others:
        for text in sample.notes:
            yield Finding(f"{adjective(sample.name).capitalize()} rows", "note", text)
