"""What the text of a bin says: a range, levels, special codes, the missing values, or all the rest."""

import ast
import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

Tool = Literal["optbinning", "scorecardpy", "toad", "sheet"]
"""`sheet` is what an analyst types, and takes in sqlscore's own table."""

INFINITY = Decimal("Infinity")

_FIGURE = (
    r"(?:\d{1,3}(?:(?:,\d{3})+|(?:[ '\xa0]\d{3})+)(?:\.\d+)?|\d{1,3}(?:\.\d{3})+,\d+|\d{1,3}(?:\.\d{3}){2,}"
    r"|\d+,\d+|\d+\.?\d*|\.\d+)"
)
_UNIT = r"(?: ?(?:[$€£]|years?(?: old)?|yrs?|months?|days?|años|anos|meses|d[ií]as))?"
_N = rf"[-+]?(?:[$€£] ?)?(?:{_FIGURE}(?:e[-+]?\d\d?)?(?: ?[k%])?|inf(?:inity)?|∞){_UNIT}"
_LOW, _HIGH, _TO = rf"(?P<low>{_N})", rf"(?P<high>{_N})", r" ?(?:-|to|a|\.\.\.?|~) ?"
_MORE, _LESS = "more|over|above|older|higher|greater|up|más", "less|under|below|younger|lower|fewer|menos"
# Each form, with whether its low and its high end belong to it. None: it does not say.
_RANGES: list[tuple[str, bool | None, bool | None]] = [
    (rf"(?:from |between |de )?{_LOW}(?:{_TO}| and ){_HIGH}", None, None),
    (rf"{_LOW}(?:{_TO})? ?(?:<|under |less than ) ?{_HIGH}", True, False),
    (rf"{_LOW}(?:{_TO}) ?<= ?{_HIGH}", None, True),
    (rf"(?:x ?)?(?:<|under |below |less than |menos de ) ?{_HIGH}", False, False),
    (rf"(?:x ?)?(?:<=|up to |at most |hasta ) ?{_HIGH}|low{_TO}(?P<high2>{_N})", False, True),
    (rf"{_HIGH} (?:or|and|o) (?:{_LESS})", False, True),
    (
        rf"(?:x ?)?(?:>|over |above |more than |greater than |más de ) ?{_LOW}|(?P<low2>{_N}) ?< ?x",
        False,
        False,
    ),
    (rf"(?:x ?)?(?:>=|at least |from |desde ) ?{_LOW}|(?P<low2>{_N}) ?<= ?x", True, False),
    (rf"{_LOW}(?: ?\+{_UNIT}| (?:or|and|o|&) (?:{_MORE})|{_TO}high)", True, False),
]
_BOTH_ENDS = [
    rf"{_LOW} ?(?P<left><=?) ?(?:x|\.\.\.) ?(?P<right><=?) ?{_HIGH}",
    rf"(?:x ?)?(?P<left>>=?) ?{_LOW} ?(?:and|&|,|to|-)? ?(?:x ?)?(?P<right><=?) ?{_HIGH}",
    rf"(?P<left>>=?) ?{_LOW}{_TO}{_HIGH}(?P<right>)",
]
_MISSING = re.compile(r"(?i)\W*(missing(?: values?| data)?|null|blank|empty|nan|is null)\W*")
# These are the missing values, and may be a level too.
_PERHAPS_MISSING = re.compile(r"(?i)n/?a|none|unknown|no (data|info\w*)|not (available|given)|sin datos?")
_REST = re.compile(r"(?i)unseen|else|otherwise|(all|any|every)\w* (others?|else)( \w+)?")
_PERHAPS_REST = re.compile(r"(?i)others?|rest|otros?|resto")
_SEPARATE = re.compile(r'\s*(?:"((?:[^"]|"")*)"|\'((?:[^\']|\'\')*)\'|([^,;|]+?))\s*(?:[,;|]|$)')


@dataclass(frozen=True)
class Range:
    low: Decimal
    high: Decimal
    has_low: bool | None
    has_high: bool | None


@dataclass
class Meaning:
    range: Range | None = None
    levels: list[str] = field(default_factory=list)
    """As they are written. Among ranges, they must be numbers."""
    is_text: bool = False
    """Whether the levels are in quotes, and so are no numbers."""
    guessed: list[str] = field(default_factory=list)
    """Levels that the text may also mean, unless another bin has them."""
    special: list[str] | None = None
    """Its special codes. It is empty where the bin has a name, and no codes."""
    missing: Literal["yes", "perhaps"] | None = None
    rest: Literal["yes", "perhaps"] | None = None


def read_label(text: str, feature: str, tool: Tool, as_levels: bool) -> Meaning:
    """Raises ValueError, with the end of a sentence, for a text that cannot be a bin."""
    if tool == "optbinning":
        return _optbinning(text.strip())
    if tool == "sheet":
        return _typed(" ".join(text.split()) if '"' not in text else text.strip(), feature, as_levels)
    meaning = Meaning()
    # toad joins levels with a bare comma, so one before a space is inside a level.
    separator = "%,%" if tool == "scorecardpy" else "," if text[:1] == " " else ",(?! )"
    for part in re.split(separator, text):
        if part in (("missing",) if tool == "scorecardpy" else ("nan", "")):
            meaning.missing = "yes"
        elif tool == "toad" and part == "else":
            meaning.rest = "yes"
        elif not as_levels and part[:1] == "[" and (found := _interval(part)):
            meaning.range = found
        elif not part:
            raise ValueError("is blank. Give its range or its levels.")
        else:
            meaning.levels.append(part)
            meaning.missing = meaning.missing or ("perhaps" if tool == "toad" and part == "None" else None)
    return meaning


def to_number(text: str, is_points: bool = False) -> Decimal | None:
    """With its places as they are written. 1,500 is fifteen hundred, except as points."""
    text = _plain(text)
    if not re.fullmatch(_N, text):
        return None
    sign = -1 if text[0] == "-" else 1
    found = re.search(rf"({_FIGURE})(e[-+]?\d+)?( ?[k%])?", text)
    if found is None:
        return sign * INFINITY
    figure = re.sub(r"[ '\xa0]", "", found[1])
    has_thousands = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", figure) and not (
        is_points and "." not in figure
    )
    if has_thousands:
        figure = figure.replace(",", "")
    elif "," in figure or figure.count(".") > 1:
        figure = figure.replace(".", "").replace(",", ".")
    if figure.count(".") > 1:
        return None
    number = Decimal(("-" if sign < 0 else "") + figure + (found[2] or ""))
    return number.scaleb({"k": 3, "%": -2}.get((found[3] or "").strip(), 0))


def _plain(text: str) -> str:
    signs = str.maketrans({"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "…": "..."})
    return " ".join(text.casefold().translate(signs).replace("=<", "<=").replace("=>", ">=").split())


def _interval(text: str) -> Range | None:
    """As in [25, 35). A comma with no space after it parts the ends only where nothing else does."""
    if not (found := re.fullmatch(r"([\[(\]])(.*)([\])\[])", _plain(text))):
        return None
    for separator in (";", "~", ", ", " - ", " to ", ",", r"(?<=\d)-"):
        ends = [to_number(end) for end in re.split(separator, found[2])]
        if len(ends) == 2 and ends[0] is not None and ends[1] is not None:
            return Range(ends[0], ends[1], found[1] == "[", found[3] == "]")
    return None


def _range(text: str, feature: str) -> Range | None:
    if found := _interval(text):
        return found
    text = re.sub(rf"(?<![\w.]){re.escape(_plain(feature))}(?![\w.])|\bvalue\b", "x", _plain(text))
    for pattern, has_low, has_high in [*((each, None, None) for each in _BOTH_ENDS), *_RANGES]:
        if not (match := re.fullmatch(pattern, text)):
            continue
        parts = {name.rstrip("2"): part for name, part in match.groupdict().items() if part}
        # In 10-20% and 1-5k, the unit is that of both ends.
        if (unit := parts.get("high", " ")[-1]) == "%" and parts.get("low", "%")[-1].isdigit():
            parts["low"] += unit
        low, high = to_number(parts.get("low", "-inf")), to_number(parts.get("high", "inf"))
        if low is None or high is None:
            return None
        if unit == "k" and parts.get("low", "k")[-1].isdigit() and low * 1000 < high:
            low = low.scaleb(3)
        closed = [
            ("=" in parts[end]) if end in parts else given
            for end, given in (("left", has_low), ("right", has_high))
        ]
        return Range(low, high, *closed)
    return None


def _typed(text: str, feature: str, as_levels: bool) -> Meaning:
    if not text:
        raise ValueError("is blank. Give its range or its levels, or write missing.")
    if found := re.fullmatch(r"(?i)special(?: codes?| values?)?(?:[ :=]+\(?(.*?)\)?)?", text):
        codes = _items(found[1] or "")
        if all(
            is_quoted or to_number(code) is not None or code in ("true", "false") for code, is_quoted in codes
        ):
            return Meaning(
                special=[code for code, _ in codes], is_text=any(is_quoted for _, is_quoted in codes)
            )
    if not as_levels:
        if (found := re.fullmatch(r"(-?[\d.]+) ?\([^\d()][^()]*\)", text)) and to_number(
            found[1]
        ) is not None:
            return Meaning(levels=[found[1]])  # -9 (no record)
        if span := _range(text, feature):
            return Meaning(span)
        if to_number(text) is not None and not re.fullmatch(r"\d+,\d\d?", text):
            return Meaning(levels=[text])
    joined = r"(?: or | and | ?[,;/+&] ?)"
    if found := re.fullmatch(
        rf"(?i)(.+?){joined}(?:missing|null|blank)|(?:missing|null|blank){joined}(.+)", text
    ):
        meaning = _typed(found[1] or found[2], feature, as_levels)
        meaning.missing = "yes"
        return meaning
    meaning = Meaning()
    for item, is_quoted in _items(text):
        meaning.is_text = meaning.is_text or is_quoted
        if not is_quoted and _MISSING.fullmatch(item):
            meaning.missing = "yes"
        elif not is_quoted and _REST.fullmatch(item):
            meaning.rest = "yes"
        elif not is_quoted and _PERHAPS_MISSING.fullmatch(item):
            meaning.missing = meaning.missing or "perhaps"
            meaning.guessed.append(item)
        elif not is_quoted and _PERHAPS_REST.fullmatch(item):
            meaning.rest = meaning.rest or "perhaps"
            meaning.guessed.append(item)
        elif not is_quoted and re.fullmatch(r"-?\d+( or -?\d+)+", item):
            meaning.levels += item.split(" or ")
        else:
            meaning.levels.append(item)
            if not is_quoted and len(parts := re.split(" or | / ", item)) > 1:
                meaning.guessed += parts
    return meaning


def _items(text: str) -> list[tuple[str, bool]]:
    """The members of a list, each with whether it is in quotes."""
    if found := re.fullmatch(r"(?is)(?:in ?)?[\[{]([^\[\]{}]*)[\]}]|in ?\((.*)\)", text):
        text = found[1] or found[2] or ""
    items = []
    for found in _SEPARATE.finditer(text):
        if found[3] is None:
            mark = '"' if found[1] is not None else "'"
            items.append(((found[1] or found[2] or "").replace(mark * 2, mark), True))
        elif found[3].strip():
            items.append((found[3], False))
    return items


def _optbinning(text: str) -> Meaning:
    """Levels are whatever numpy or pandas prints for an array of them."""
    if text == "Missing":
        return Meaning(missing="yes")
    if text.endswith(")") and (span := _interval(text)):
        return Meaning(span)
    found = re.fullmatch(r"(?s)(?:<\w+>\s*)?\[(.*?)\](\s*(?:Length: (\d+)|Categories).*)?", text)
    if found is None:
        return Meaning(special=[])
    body = found[1].strip()
    if found[2] and body[:1] == "'":  # pandas escapes no quote
        levels, rest = re.findall(r"(?s)'(.*?)'(?=,\s+(?:'|\.\.\.)|$)", body), ""
        is_cut = bool(re.search(r"',\s+\.\.\.", body))
    else:
        body = re.sub(r"np\.\w+\(((?:'(?:[^'\\]|\\.)*'|\"(?:[^\"\\]|\\.)*\"|[^()])*)\)", r"\1", body)
        quoted = r"'(?:[^'\\]|\\.)*'|\"(?:[^\"\\]|\\.)*\""
        levels, rest = (
            [ast.literal_eval(each) for each in re.findall(quoted, body)],
            re.sub(quoted, " ", body),
        )
        is_cut = "..." in rest
    bare = rest.replace(",", " ").split()
    if is_cut or (found[3] and int(found[3]) != len(levels) + len(bare)):
        raise ValueError("was cut short when it was printed. Give the table as a DataFrame, not as a file.")
    return Meaning(levels=[*levels, *bare], is_text=bool(levels))
