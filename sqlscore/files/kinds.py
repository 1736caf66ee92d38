"""Which text columns are numbers, dates or true/false, decided from all their values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.files import numbers, spellings
from sqlscore.files.checks import Undecided, quoted
from sqlscore.files.dates import Dates, in_its_century, orders_shown, try_dates
from sqlscore.files.decisions import Decisions
from sqlscore.files.options import Reading, option
from sqlscore.files.profiling import DATE_FORMS, NUMBER_FORMS, Profile, profile
from sqlscore.files.workspace import Workspace
from sqlscore.sql import Node, Query, column, expression
from sqlscore.wording import plural

_FORMS = {"number": NUMBER_FORMS, "date": DATE_FORMS, "boolean": frozenset({"boolean"})}
_MOST_GRADES = 25
_PLURALS = {"number": "numbers", "date": "dates", "boolean": "true or false"}


def _are_graded_codes(column: Profile) -> bool:
    """A rating scale has few steps, and an amount with a trailing minus has decimals or more digits."""
    tallies = column.of(column.forms)
    if not column.forms <= {"whole", "zeros", "exponent"} or column.units:
        return False
    if "exponent" in column.forms:
        return all(each.bare_exponents for each in column.of(["exponent"]))
    return (
        any(each.signed_after for each in tallies) and max(each.largest for each in tallies) <= _MOST_GRADES
    )


@dataclass
class Converter:
    """Decides how to read the text columns of `source`. `wanted` has the kinds that some must have."""

    work: Workspace
    source: Query
    wanted: Mapping[str, str]
    reading: Reading
    marks: Collection[str] = ()
    """The decimal marks that the file's other columns have shown."""
    usual_mark: str | None = "."
    """The decimal mark that files of its kind have."""
    padded: bool = False
    tagged: bool = False
    """Whether its true numbers were written with `tag`, to tell them from numbers that were typed as text."""
    nodes: dict[str, Node] = field(default_factory=dict)
    """The SQL that reads each column that is not kept as it is."""
    decimal_commas: set[str] = field(default_factory=set)
    empty: set[str] = field(default_factory=set)
    said: Decisions = field(default_factory=Decisions)

    def run(self, names: Sequence[str]) -> dict[str, Node]:
        return self.decide(profile(self.work, self.source, names, self.reading.nulls))

    def decide(self, profiles: Sequence[Profile]) -> dict[str, Node]:
        kinds = {each.name: self._kind(each) for each in profiles}
        marks = {*self.marks, *numbers.marks_shown(p for p in profiles if kinds[p.name] == "number")}
        dates = {
            each.name: try_dates(self.work, self.source, self._cell(each), each, self.reading.date_order)
            for each in profiles
            if kinds[each.name] == "date"
        }
        orders = orders_shown(dates.values())
        for each in profiles:
            node = None
            if kinds[each.name] == "number":
                node = self._number(each, marks)
            elif kinds[each.name] == "date":
                node = self._date(dates[each.name], orders)
            elif kinds[each.name] == "boolean":
                node = self._boolean(each)
            self._keep(each, node)
        self.said.say()
        return self.nodes

    def _kind(self, each: Profile) -> str:
        if wanted := self.wanted.get(each.name):
            return self._checked(each, wanted)
        # 2024-01 stays as it is: analyses read it as a month, and 2010-11 may be two years.
        if each.forms in (set(), {"infinite"}, {"year_month"}):
            return "text"
        codes = each.rows(["zeros", "long"])
        if codes > each.rows(["word"]) and each.forms <= {"zeros", "long", "whole", "word"}:
            self.said.decided("codes", each.name)
            return "text"
        if _are_graded_codes(each):
            self.said.decided("graded_codes", each.name)
            return "text"
        for kind, forms in _FORMS.items():
            if each.forms <= forms:
                return kind
            if each.rows(forms) >= max(2, each.rows(each.forms - forms)):
                self.said.trouble(each.name, self._strays(each, "holds mostly", kind, each.forms - forms))
                break
        return "text"

    def _checked(self, each: Profile, wanted: str) -> str:
        """True and false are the same values as 1 and 0."""
        others = {tally.form for tally in each.of(each.forms) if not tally.are_flags} - {"boolean"}
        if not others and (wanted == "boolean" or (wanted == "number" and "boolean" in each.forms)):
            return "boolean"
        strays = others if wanted == "boolean" else each.forms - _FORMS.get(wanted, each.forms) - {"whole"}
        if strays:
            raise SqlscoreError(self._strays(each, "must hold", wanted, strays))
        return wanted

    def _strays(self, each: Profile, verb: str, kind: str, forms: Collection[str]) -> str:
        return (
            f"The column {each.name!r} {verb} {_PLURALS[kind]}, but has other text in "
            f"{plural(each.rows(forms), 'row')}, such as {quoted(each.example(forms))}. Correct the file, "
            f"or list what means missing in {option('null_values')}."
        )

    def _number(self, each: Profile, marks: set[str]) -> Node | None:
        try:
            numbers.check_units(each)
            mark = numbers.decimal_mark(each, self.reading.decimal, marks, self.usual_mark)
        except SqlscoreError as error:
            return self._refuse(each, error)
        if each.units:
            self.said.decided("percentages" if "%" in each.units else "currency", each.name)
        if each.name not in self.wanted and any(tally.signed_after for tally in each.of(NUMBER_FORMS)):
            self.said.decided("trailing_minus", each.name)
        if mark == ",":
            self.decimal_commas.add(each.name)
        if not self.reading.decimal:
            # A point goes without saying only where the kind of file and its other columns both show one.
            evident = numbers.marks_shown([each]) or (self.usual_mark and marks)
            if mark == ",":
                self.said.decided("comma_mark", each.name)
            elif each.forms & {"comma_or_thousands", "thousands_commas"}:
                self.said.decided("thousands", each.name)
            elif "point_or_thousands" in each.forms and not evident:
                self.said.decided("point_mark", each.name)
        return numbers.read_number(self._cell(each), each, mark)

    def _date(self, dates: Dates, orders: set[str]) -> Node | None:
        try:
            order = dates.order(orders)
        except SqlscoreError as error:
            return self._refuse(dates.column, error)
        if order and not self.reading.date_order:
            self.said.decided(f"dates_{order}", dates.column.name)
        if any(each.least_length == 5 for each in dates.column.of(["whole"])):
            self.said.decided("serial_days", dates.column.name)
        if dates.column.forms & {"name_year", "month_year"}:
            self.said.decided("month_as_day", dates.column.name)
        cell = self._cell(dates.column)
        return in_its_century(self.work, self.source, cell, dates.column, dates.readings[order])

    def _boolean(self, each: Profile) -> Node:
        as_number = self.wanted.get(each.name) == "number"
        if as_number or each.forms - {"boolean", "whole"}:
            return expression("files/boolean", cell=self._cell(each), as_number=as_number)
        return exp.cast(self._cell(each), "BOOLEAN")

    def _refuse(self, each: Profile, error: SqlscoreError) -> Node | None:
        """A question must be answered, unless a model is reading the file and does not use the column."""
        if each.name in self.wanted or (isinstance(error, Undecided) and not self.reading.expected):
            raise error
        self.said.trouble(each.name, str(error))
        return None

    def _keep(self, each: Profile, node: Node | None) -> None:
        if not each.forms and not each.of(["missing"]):
            self.empty.add(each.name)
        if node is None:
            node = self._cell(each, is_text=True)
            if not self.reading.expected:  # a model counts the levels that it has not seen
                self.said.levels[each.name] = each.levels
            if not self.padded and any(tally.padded for tally in each.of(each.forms)):
                self.said.decided("padded_levels", each.name)
            if any(tally.disguised for tally in each.of(each.forms)):
                self.said.decided("lookalike_levels", each.name)
        else:
            for tally in each.of(["missing"]):
                self.said.missing[tally.example.strip(spellings.SPACES)] += tally.rows
        if node != column(each.name):
            self.nodes[each.name] = node

    def _cell(self, each: Profile, is_text: bool = False) -> Node:
        """The column's text, or NULL where it spells a missing value."""
        absent = ["blank", "null_value"] if is_text else ["blank", "null_value", "missing"]
        parameters = {
            "nulls": sorted({tally.detail for tally in each.of(absent)}),
            "trim": any(tally.padded for tally in each.tallies) and (self.padded or not is_text),
            "untag": is_text and self.tagged and "exponent" in each.forms,
        }
        if not any(parameters.values()):
            return column(each.name)
        return expression("files/cell", cell=column(each.name), spellings=spellings, **parameters)
