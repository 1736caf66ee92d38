"""The verdict: each check of a model, with its result in plain words."""

from sqlscore.reporting.findings import data, performance, remarks
from sqlscore.reporting.findings.finding import RESULTS, Finding, Result
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective, plural

_CHECKS = (
    data.validation,
    performance.ranking,
    performance.inferred,
    performance.drop,
    data.size,
    performance.calibration,
    performance.order,
    data.stability,
    data.months,
    data.bins,
    remarks.notes,
)


def findings(study: Study) -> list[Finding]:
    """The gravest first."""
    found = (each for check in _CHECKS for each in check(study))
    return sorted(found, key=lambda each: RESULTS.index(each.result))


def verdict(study: Study, found: list[Finding]) -> tuple[Result, str]:
    serious, warnings = (sum(each.result == result for each in found) for result in RESULTS[:2])
    also = f", and {plural(warnings, 'warning')}" if warnings else ""
    if serious:
        return (
            "serious",
            f"{plural(serious, 'serious finding')} to resolve before the model is relied on{also}.",
        )
    if not any(each.goods and each.bads for each in study.others):
        lead = "Performance on these rows is not known yet" if study.others else "Not validated yet"
        return "warning", f"{lead}: {plural(warnings, 'warning')} to weigh."
    assert study.judged
    rows = f"the {adjective(study.judged.name)} rows"
    if warnings:
        return "warning", f"No serious finding on {rows}, with {plural(warnings, 'warning')} to weigh."
    return "passed", f"The model holds on {rows}, with no warning."
