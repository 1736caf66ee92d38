"""What the fit and the scoring had to say, each note at its own severity."""

from collections.abc import Iterator

from sqlscore.reporting.findings.finding import Finding
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective


def notes(study: Study) -> Iterator[Finding]:
    for said in study.model.notes:
        check = "Special codes" if said.code == "special_codes" else "From the fit"
        yield Finding(check, "note" if said.severity == "info" else said.severity, said)
    for each in study.model.development.left_out:
        if each.code == "leak":
            yield Finding("Left out", "note", f"{each.feature!r} is left out: {each.reason}.")
    for sample in study.others:
        for said in sample.notes:
            yield Finding(f"{adjective(sample.name).capitalize()} rows", "note", said)
