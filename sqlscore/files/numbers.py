"""Numbers that are written as text: which mark is the decimal one, and the SQL that reads them."""

from collections.abc import Iterable

from sqlscore.errors import SqlscoreError
from sqlscore.files import spellings
from sqlscore.files.checks import Undecided, quoted
from sqlscore.files.options import option
from sqlscore.files.profiling import NUMBER_FORMS, Profile
from sqlscore.sql import Node, expression

# The forms that can be read with only one decimal mark, and those that each mark reads differently.
_PROOF = {".": {"point", "thousands_commas"}, ",": {"comma", "thousands_points"}}
_DOUBTFUL = {".": "point_or_thousands", ",": "comma_or_thousands"}


def marks_shown(profiles: Iterable[Profile]) -> set[str]:
    """The decimal marks that columns of numbers prove."""
    columns = [each.forms for each in profiles if each.forms <= NUMBER_FORMS]
    return {mark for forms in columns for mark, proof in _PROOF.items() if forms & proof}


def decimal_mark(column: Profile, given: str | None, in_file: set[str], usual: str | None) -> str:
    """From the option, or else the column, or else the file's other columns, or else its kind of file."""
    own = marks_shown([column])
    if len(own) == 2:
        point, comma = (quoted(column.example(_PROOF[mark])) for mark in ".,")
        fewer = min(column.rows(proof) for proof in _PROOF.values())
        raise SqlscoreError(
            f"The column {column.name!r} mixes decimal points and commas, as in {point} and {comma} "
            f"({fewer:,} of its rows differ from the rest). Write them one way."
        )
    if given and own - {given}:
        (mark,) = own
        raise SqlscoreError(
            f"The column {column.name!r} holds {quoted(column.example(_PROOF[mark]))}, which is no number "
            f"with {given!r} as the decimal mark. Leave out {option('decimal')}, or correct the file."
        )
    if given or own:
        return given or own.pop()
    if not column.forms & set(_DOUBTFUL.values()):
        return "."
    if in_file == {","} and _DOUBTFUL["."] not in column.forms:
        return ","
    marks = in_file | ({usual} if usual else set())
    if len(marks) == 1:
        return marks.pop()
    example = column.example(_DOUBTFUL.values())
    raise Undecided(
        f"The column {column.name!r} holds numbers like {quoted(example)}, whose mark may separate decimals "
        f"or thousands, and the rest of the file does not tell. Give {option('decimal')} as '.' or ','."
    )


def check_units(column: Profile) -> None:
    """12% beside 12, or dollars beside euros, are not on one scale. A bare 0 is on every scale."""
    units = {each.detail.rstrip("."): each for each in column.of(NUMBER_FORMS) if each.detail != "0"}
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        first, second, *_ = sorted(units.values(), key=lambda each: each.rows)
        raise SqlscoreError(
            f"The column {column.name!r} mixes units, as in {quoted(first.example)} ({first.rows:,} of its "
            f"rows) and {quoted(second.example)}. Write them all in one."
        )


def read_number(cell: Node, column: Profile, mark: str) -> Node:
    numbers = column.of(NUMBER_FORMS)
    thousands = "," if mark == "." else "."
    whole_forms = {"whole", "zeros", "thousands_commas", "thousands_points", _DOUBTFUL[thousands]}
    percent = "%" in column.units
    return expression(
        "files/number",
        cell=cell,
        spellings=spellings,
        dressed=any(each.dressed for each in numbers) or _DOUBTFUL[thousands] in column.forms,
        comma=mark == ",",
        percent=percent,
        whole=bool(numbers) and column.forms <= whole_forms and not percent,
        scientific=bool(column.forms & {"exponent", "infinite"}),
    )
