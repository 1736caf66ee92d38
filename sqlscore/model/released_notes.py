"""Format 1 kept its notes as plain text. Each gets its code here, by a clause that only its kind has."""

import re
from ast import literal_eval

from sqlscore.notes import Note, Severity

_NAME = r"""(?P<column>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_KINDS: dict[Severity, dict[str, str]] = {
    "serious": {"likely_leak": f"{_NAME}(?: has an IV of .*)? was known before the outcome"},
    "warning": {
        "leak_left_out": f"{_NAME} is left out: .*so it is likely a leak",
        "negative_coefficient": f"{_NAME} has a negative coefficient",
        "separation": f"{_NAME} (?:separates some goods or bads|is left out: .*would not converge)",
        "few_bads": "The card rests on only",
        "all_noise": "may be all noise",
        "fractional_weights": f"The weights in {_NAME} are not whole",
        "overstated_certainty": "the certainty is overstated",
        "repeated_rows": "the model will overfit",
        "unused_weights": "whose weights are not used",
        "outliers": "a few rows may decide the coefficient",
        "certain_rows": "have a fitted probability of 0 or 1",
        "codes_as_numbers": "but enter as ordinary numbers",
        "ranking_only": "Use its ranking only",
        "uneven_blanks": "will stand for being rejected",
        "rho_at_limit": "Do not rely on this fit",
        "rho_near_limit": "standard error and interval are doubtful",
        "no_instrument": "There is no exclusion restriction",
        "weak_instruments": "so rho is fragile",
        "decided_acceptance": "leaves little to find rho by",
        "extreme_rows": "count for less than they should in the fit",
    },
    "info": {
        "special_codes": "so they are taken as codes",
        "numbers_as_text": f"{_NAME} holds numbers as text",
        "forced": f"{_NAME} is forced in, although",
        "no_outcome": f"have no value in the target {_NAME}",
        "zero_weights": "have weight 0, and count for nothing",
        "shifted": "toward a long-run bad rate",
        "segment_gain": "and one model for all has",
        "rows_fetched": r"all [\d,]+ rows\.$|a hash sample of",
        "fewer_knots": "to keep the SQL short",
        "missing_kept": "with a dummy for being missing",
        "missing_dropped": "They are left out of the fit",
        "left_out": f"(?:{_NAME} is|These (?:terms|columns) .*?are) left out",
    },
}


def coded(text: str) -> Note:
    """The note of a released model, with what a later one saves beside it."""
    for severity, patterns in _KINDS.items():
        for code, pattern in patterns.items():
            if found := re.search(pattern, text, re.DOTALL):
                name = found.groupdict().get("column")
                return Note(text, code, severity, name and literal_eval(name))
    return Note(text)


def reason_code(reason: str) -> str:
    """Of the reasons for leaving a column out, only a leak is acted on."""
    return "leak" if "so it is likely a leak" in reason else "other"
