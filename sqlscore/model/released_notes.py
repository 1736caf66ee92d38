"""Format 1 kept its notes as plain text. Each gets its code here, by a clause that only its kind has."""

import re

from sqlscore.notes import Note, Severity

_NAME = r"""(?P<column>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_KINDS: list[tuple[str, str, Severity]] = [
    (f"{_NAME} has an IV of .* Check that it was known before the outcome", "likely_leak", "serious"),
    (f"Check that {_NAME} was known before the outcome", "likely_leak", "serious"),
    (f"{_NAME} has a negative coefficient", "negative_coefficient", "warning"),
    (f"{_NAME} separates some goods or bads completely", "separation", "warning"),
    (f"{_NAME} is left out: .*the fit would not converge", "no_convergence", "warning"),
    ("so they are taken as codes", "special_codes", "info"),
    ("may be all noise", "all_noise", "warning"),
    ("the certainty is overstated", "overstated_certainty", "warning"),
    ("the model will overfit", "repeated_rows", "warning"),
    ("whose weights are not used", "unused_weights", "warning"),
    ("will stand for being rejected", "uneven_blanks", "warning"),
    ("Do not rely on this fit", "rho_at_limit", "warning"),
    ("standard error and interval are doubtful", "rho_near_limit", "warning"),
    ("There is no exclusion restriction", "no_instrument", "warning"),
    ("so rho is fragile", "weak_instruments", "warning"),
    ("leaves little to find rho by", "decided_acceptance", "warning"),
    ("count for less than they should in the fit", "extreme_rows", "warning"),
]


def coded(text: str) -> Note:
    """The note of a released model, with what a later one saves beside it."""
    from ast import literal_eval

    for pattern, code, severity in _KINDS:
        if found := re.search(pattern, text, re.DOTALL):
            name = found.groupdict().get("column")
            return Note(text, code, severity, name and literal_eval(name))
    return Note(text)
