"""Numbers and users' text, as a report or a chart writes them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_HIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_HEADINGS = {
    **{name: name.upper() for name in ("iv", "auc", "ks", "aic", "bic", "vif", "psi")},
    "p_value": "p-value",
    "std_error": "Std. error",
    "woe": "WoE",
    "z": "z",
    "df_resid": "Residual degrees of freedom",
    "pseudo_r2": "Pseudo R²",
    "log_likelihood": "Log-likelihood",
}


def visible(text: object) -> str:
    """Control characters are spelt out, so that they neither vanish nor turn the text around them."""
    return _HIDDEN.sub(lambda found: ascii(found[0])[1:-1], str(text))


def shortened(text: object, most: int, middle: bool = False) -> str:
    """About `most` narrow letters wide. Long names often differ at their ends, which `middle` keeps."""
    text = visible(text)
    if any(unicodedata.east_asian_width(each) in "WF" for each in text[:most]):
        most //= 2
    if len(text) <= most:
        return text
    tail = most // 3 if middle else 0
    return text[: most - 1 - tail].rstrip() + "…" + text[len(text) - tail :]


def bin_label(label: str, most: int = 240) -> str:
    """A long list of levels ends with the number of those left unsaid."""
    levels = re.findall(r'"(?:[^"]|"")*"|[^", ]+', label) if len(label) > most else []
    if len(levels) < 2:
        return shortened(label, most)
    shown = [shortened(levels[0], most // 2)]
    room = most - 20 - len(shown[0])
    for level in map(visible, levels[1:-1]):
        if (room := room - len(level) - 2) < 0:
            break
        shown.append(level)
    return f"{', '.join(shown)} and {len(levels) - len(shown):,} more"


def heading(name: str) -> str:
    """The name of a model's column or statistic, for a reader."""
    return _HEADINGS.get(name) or shortened(name[:1].upper() + name[1:].replace("_", " "), 60)


def interval(low: float, high: float) -> str:
    return "" if math.isnan(low) else f"{ratio(low)} to {ratio(high)}"


def count(number: float) -> str:
    """Weights may add up to less than a row."""
    return f"{number:,.0f}" if number == 0 or abs(number) >= 10 else f"{number:.2f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{share:.2%}" if 0 < abs(share) < 0.00995 else f"{share:z.1%}"


def ratio(number: float) -> str:
    return f"{number:z.3f}"


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def figure(number: float) -> str:
    """Any number, with the digits that matter."""
    size = abs(number)
    if not math.isfinite(number) or size >= 1e12 or 0 < size < 0.001:
        return f"{number:.3g}"
    return f"{number:z,.0f}" if number == int(number) else f"{number:z,.{1 if size >= 1000 else 4}f}"


def plural(number: float, noun: str) -> str:
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """`a, b and c`, or `a, b and 3 more`."""
    words = [shortened(each, 90, middle=True) for each in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def adjective(sample: str) -> str:
    """`held out` as in `the held-out rows`."""
    return sample.replace(" ", "-")
