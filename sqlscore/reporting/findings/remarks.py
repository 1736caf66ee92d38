"""What the fit and the scoring had to say, each note at its own severity."""

from collections.abc import Iterator

from sqlscore.notes import Note
from sqlscore.reporting.findings.finding import Finding
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective

_LEAK = "likely_leak"
_CHECKS = {"special_codes": "Special codes", "leak_left_out": "Left out"}
_CHECKED_ELSEWHERE = (_LEAK, "few_bads")


def leaks(study: Study) -> Iterator[Finding]:
    """Held-out rows cannot show a leak, since they have it too. So it stands before every other finding."""
    for said in study.model.notes:
        if said.code == _LEAK:
            yield _finding("Leak", said.reworded(f"An input may leak the outcome. {said}"))


def notes(study: Study) -> Iterator[Finding]:
    for said in dict.fromkeys([*study.model.notes, *study.model.cautions()]):
        if said.code not in _CHECKED_ELSEWHERE:
            yield _finding(_CHECKS.get(said.code, "From the fit"), said)
    named = {said.column for said in study.model.notes if said.code == "leak_left_out"}
    for each in study.model.development.left_out:
        if each.code == "leak" and each.feature not in named:
            yield Finding("Left out", "note", f"{each.feature!r} is left out: {each.reason}.")
    for sample in study.others:
        for said in sample.notes:
            yield _finding(f"{adjective(sample.name).capitalize()} rows", said)


def _finding(check: str, said: Note) -> Finding:
    return Finding(check, "note" if said.severity == "info" else said.severity, str(said.anonymous))
