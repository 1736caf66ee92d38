"""How people write numbers, dates and missing values, as patterns that DuckDB and Python both read."""

import re
from collections.abc import Collection
from functools import lru_cache

SPACES = " \t\u00a0\u202f"

# In a column of numbers, dates or true/false only. Spreadsheets' errors come in three languages.
# A dash is not among them: it is also how a spreadsheet's accounting format shows 0.
MISSING = (
    r"(?i)[.?]|n/?a|n\.a\.?|n/d|nan|nat|null|none|<na>|\(null\)|\\n"
    r"|#(?:n/a|n/d|n\.d\.|¡?(?:div/0|value|valor|ref|n[uú]m|null|nulo)!|¿?(?:name|nombre|nome)\?)"
)
# What a row of totals or averages is called. It is searched for, as in "North Total".
TOTAL = (
    r"(?i)\b(?:(?:sub-?)?tota(?:ls?|les?|is|al)|sum|suma|soma|summe|gesamt\w*|ergebnis"
    r"|average|avg|mean|promedio)\b|(?:^|[,;|\t\x22])All(?:$|[,;|\t\x22])"
)
BOOLEAN = r"(?i)true|false"
INFINITE = r"(?i)[-+]?inf(?:inity)?"

_CODES = "EUR|USD|GBP|CHF|BRL|MXN|ARS|CLP|COP|PEN|UYU|BOB|PYG|DOP|GTQ|CRC|CAD|AUD|INR|ZAR|JPY|CNY"
_SYMBOL = r"(?:R|RD|US|MX|AR|CL|COL)?\$|[€£¥₹₡₲₱₩₽₺]|S/\.?|Bs\.?"
UNIT = rf"%|{_SYMBOL}|{_CODES}"
FIGURE = r"[.,]?\d(?:[\d.,'’ \xa0" "\u202f" r"]*\d)?(?:[eE][-+]?\d{1,3})?"
NEGATIVE = r"\(|(?:^|[^eE])[-−–]"
_GAP = f"[{SPACES}]*"
_SIGN = "[-+−–]"
# A code needs a space after it: USD123 is more likely a reference than an amount.
_BEFORE = rf"(?:(?:{_SYMBOL}){_GAP}|(?:{_CODES})[{SPACES}]+)"
_AFTER = rf"(?:{_GAP}(?:{UNIT}))?"
AMOUNT = (
    rf"{_SIGN}?{_BEFORE}?{FIGURE}\.?{_AFTER}|{_BEFORE}{_SIGN}{_GAP}{FIGURE}|{_BEFORE}?{FIGURE}-{_AFTER}"
    rf"|{_BEFORE}?\({_BEFORE}?{FIGURE}{_AFTER}\){_AFTER}"
)

_SPACED = r"\d{1,3}(?:['’ \xa0" "\u202f" r"]\d{3}){1,5}"
_BY_COMMAS = r"[1-9]\d{0,2}(?:,\d{3}){1,5}|[1-9]\d?(?:,\d\d){1,6},\d{3}"
_BY_POINTS = r"[1-9]\d{0,2}(?:\.\d{3}){1,5}"
_EXPONENT = r"(?:[eE][-+]?\d+)?"

# The forms of an amount's figure. The first that fits is taken.
FIGURES = {
    "zeros": r"0\d+",
    "whole": rf"\d+|{_SPACED}",
    "point_or_thousands": r"[1-9]\d{0,2}\.\d{3}",
    "comma_or_thousands": r"[1-9]\d{0,2},\d{3}",
    "exponent": r"\d*\.?\d+[eE][-+]?\d+",
    "thousands_commas": _BY_COMMAS,
    "thousands_points": _BY_POINTS,
    "point": rf"(?:\d*|{_SPACED}|{_BY_COMMAS})\.\d+",
    "comma": rf"(?:\d*|{_SPACED}|{_BY_POINTS}),\d+{_EXPONENT}",
}

# Spanish and Portuguese months, where their first three letters are not the English ones.
MONTHS = {
    "ene": "jan",
    "fev": "feb",
    "abr": "apr",
    "mai": "may",
    "ago": "aug",
    "set": "sep",
    "out": "oct",
    "dic": "dec",
    "dez": "dec",
}
_MONTH = (
    r"(?:jan(?:uary|eiro)?|ene(?:ro)?|feb(?:ruary|rero)?|fev(?:ereiro)?|mar(?:ch|zo|ço)?|a[pb]r(?:il)?"
    r"|ma[yi]o?|jun(?:e|io|ho)?|jul(?:y|io|ho)?|aug(?:ust)?|ago(?:sto)?|se(?:pt?|t)|sept(?:ember|iembre)"
    r"|seti?embr[eo]|oct(?:ober|ubre)?|out(?:ubro)?|nov(?:ember|iembre|embro)?|dec(?:ember)?"
    r"|dic(?:iembre)?|dez(?:embro)?)\.?"
)
_TIME = r"(?:,?[ :]\d\d?:\d\d(?::\d\d(?:\.\d{1,6})?)?(?: ?[ap]\.? ?m\.?)?)?"
_THEN = r"(?: de |[-/ ])"

DATES = {
    "iso": r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?(?:Z|[-+]\d\d(?::?\d\d)?)?)?)?",
    "year_first": rf"(?i)\d{{4}}[-/.]\d\d?[-/.]\d\d?{_TIME}",
    "year_last": rf"(?i)(?:\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d\d?/\d\d?/\d\d|\d\d[-.]\d\d[-.]\d\d){_TIME}",
    "day_name": rf"(?i)\d\d?{_THEN}?{_MONTH}{_THEN}?\d\d(?:\d\d)?{_TIME}",
    "name_day": rf"(?i){_MONTH} \d\d?,? \d{{4}}{_TIME}",
    "name_year": rf"(?i){_MONTH}{_THEN}?\d\d(?:\d\d)?",
    "year_month": r"(?:19|20)\d\d-(?:0[1-9]|1[0-2])",
    "month_year": r"(?:0?[1-9]|1[0-2])[-/](?:19|20)\d\d",
}

# What DuckDB's own reader takes as it is meant. It would also take 007 and 1.5 as the integers 7 and 2.
PLAIN = {
    "BIGINT": r"-?(?:0|[1-9]\d*)",
    "DOUBLE": r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?",
    "DATE": r"\d{4}-\d\d-\d\d",
}


LAST_YEAR = 2068
"""A year of two digits is at first read as one from 1969 to this, as DuckDB reads it."""


def last_year(years: Collection[int], *, are_births: bool = False) -> int:
    """The years of a column that come after this one are a century earlier.

    00 to 29 stay as they are, and 30 to 68 go with the years nearest them: 62 among 85 and 99 is 1962, and 45
    among 24 and 35 is 2045. Today's date plays no part, so that the same data always gives the same model.
    """

    def span(last: int) -> int:
        placed = [year - 100 * (year > last) for year in years]
        return max(placed) - min(placed)

    return min(range(2029, 1999, -1) if are_births else range(LAST_YEAR, 2028, -1), key=span)


def tag(number: float) -> str:
    """A number as text that means the same whichever the decimal mark is."""
    if number != number:
        return ""
    text = repr(number)
    return text[:-2] if text.endswith(".0") else text if "e" in text or "inf" in text else f"{text}e0"


@lru_cache(maxsize=4096)  # a file's first cells are judged many times over
def is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date, and so is unlike a column's name."""
    text = cell.strip(SPACES)
    if re.fullmatch(PLAIN["DOUBLE"], text):
        return True
    if len(text) >= 60 or not any(map(str.isdigit, text)):
        return False
    return any(re.fullmatch(pattern, text) for pattern in (AMOUNT, *DATES.values()))


def is_word(cell: str) -> bool:
    text = cell.strip(SPACES)
    return bool(text) and not is_figure(text) and not re.fullmatch(MISSING, text)
