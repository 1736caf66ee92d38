"""A feature's bins as PMML's predicates."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from sqlscore.binning.bins import Binning
from sqlscore.database import Column
from sqlscore.model.inputs import Columns
from sqlscore.scorecard.pmml.expressions import element
from sqlscore.sql import Value


def bin_predicates(binning: Binning, columns: Columns) -> Iterator[Element]:
    """The test of each bin. As in the SQL, a row takes the first that holds."""
    name = columns.get(binning.feature, Column(binning.feature, binning.kind)).name

    def test(operator: str, item: Value) -> Element:
        return simple(name, operator, float(np.float32(item)) if binning.holds == "single" else item)

    yield simple(name, "isMissing")
    for group in (*((code,) for code in binning.special), *(binning.groups or ())):
        yield _joined("or", [test("equal", level) for level in group])
    above: list[Element] = []
    for cut in binning.cuts or ():
        below, beyond = (
            ("lessOrEqual", "greaterThan") if cut in binning.inclusive else ("lessThan", "greaterOrEqual")
        )
        yield _joined("and", [*above, test(below, cut)])
        above = [test(beyond, cut)]
    yield above[0] if above else simple(name, "isNotMissing")


def simple(name: str, operator: str, item: Value | None = None) -> Element:
    compared = {} if item is None else {"value": item}
    return element("SimplePredicate", field=name, operator=operator, **compared)


def _joined(operator: str, tests: Sequence[Element]) -> Element:
    return element("CompoundPredicate", *tests, booleanOperator=operator) if tests[1:] else tests[0]
