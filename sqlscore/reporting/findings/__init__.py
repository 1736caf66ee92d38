"""The verdict: each check of a model, with its result in plain words."""

from collections import Counter

from sqlscore.reporting.findings import data, performance, remarks
from sqlscore.reporting.findings.finding import RESULTS, Finding, Result
from sqlscore.reporting.study import Study
from sqlscore.wording import adjective, plural, shortened

# Among findings that are equally grave, the earlier check leads.
_CHECKS = (
    remarks.leaks,
    data.validation,
    performance.ranking,
    data.size,
    performance.inferred,
    performance.drop,
    data.stability,
    data.months,
    performance.calibration,
    performance.order,
    data.bins,
    data.design,
    data.groups,
    remarks.notes,
)
_LONGEST_LEAD = 420


def findings(study: Study) -> list[Finding]:
    """The gravest first."""
    found = (each for check in _CHECKS for each in check(study))
    return sorted(found, key=lambda each: RESULTS.index(each.result))


def verdict(study: Study, found: list[Finding]) -> tuple[Result, str]:
    """It gives comfort only where no check has a doubt, and else leads with the gravest of `found`."""
    doubts = [each for each in found if each.result in ("serious", "warning")]
    validated = any(each.goods and each.bads for each in study.others)
    if validated and not doubts:
        assert study.judged
        return "passed", f"The model holds on the {adjective(study.judged.name)} rows, with no warning."
    if doubts and doubts[0].result == "serious":
        opening = "Do not rely on the model yet."
    elif validated:
        opening = "Use the model with care."
    else:
        opening = "Performance on these rows is not known yet." if study.others else "Not validated yet."
    if not doubts:
        return "warning", opening
    rest = Counter(each.result for each in doubts[1:])
    names = {"serious": "serious finding", "warning": "warning"}
    others = " and ".join(plural(number, names[result]) for result, number in rest.items())
    below = f" See also {others} below." if others else ""
    return doubts[0].result, f"{opening} {shortened(doubts[0].text, _LONGEST_LEAD)}{below}"
