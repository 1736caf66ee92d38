"""The PMML document of a scorecard, or of one for each segment, with its derived features and policy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np
import sqlglot
from sqlglot import exp

import sqlscore
from sqlscore.database import Column, Kind
from sqlscore.errors import SqlscoreError
from sqlscore.model.derived import read_formula
from sqlscore.model.scorer import Part, Scorer, free_prefix
from sqlscore.model.scoring import Outputs, summed
from sqlscore.scorecard.pmml.expressions import (
    apply,
    as_single,
    constant,
    element,
    field,
    first_of,
    holds,
    translate,
)
from sqlscore.scorecard.pmml.predicates import bin_predicates, simple
from sqlscore.scorecard.segments.partition import Partition
from sqlscore.sql import Value, column, get_dialect, value

if TYPE_CHECKING:
    from sqlscore.scorecard.card import Scorecard

_TYPES = {"text": "string", "boolean": "boolean"}
_METHODS = {"best": "max", "average": "mean", "cutoff": "other"}
# Evaluators rank equal shortfalls in different orders, and some give a reason for a shortfall of 0. So each
# baseline is lowered by this, times its feature's place on the card.
_TIE_BREAK = 1e-9


def pmml_text(model: Scorer, cards: Sequence[Scorecard], partition: Partition | None, reasons: int) -> str:
    """There is a card for each part of the `partition`, or else one."""
    document = _Document(model, reasons)
    body = document.segments(cards, partition) if partition else document.scorecard(cards[0])
    fields = [_data_field(name, kind) for name, kind in {**model.inputs, document.target: "double"}.items()]
    root = element(
        "PMML",
        element("Header", element("Application", name="sqlscore", version=sqlscore.__version__)),
        element("DataDictionary", *fields, numberOfFields=len(fields)),
        *([element("TransformationDictionary", *document.derived)] if document.derived else []),
        body,
        xmlns="http://www.dmg.org/PMML-4_4",
        version="4.4",
    )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


class _Document:
    def __init__(self, model: Scorer, reasons: int) -> None:
        self.model, self.places = model, {part.feature: n for n, part in enumerate(model.parts({}), 1)}
        taken = [name.casefold() for name in (*model.inputs, *(each.name for each in model.derived))]
        added = [*model.decided, *Outputs(reasons).reason_names]
        self.outputs, self.stem = Outputs(reasons, prefix=free_prefix(taken, added)), "sqlscore_"
        while any(name.startswith(self.stem) for name in taken):
            self.stem += "_"
        self.target = f"{self.stem}points"
        singles = [name for name, kind in model.inputs.items() if kind == "single"]
        self.columns = {name: Column(f"{self.stem}single_{n}", "single") for n, name in enumerate(singles, 1)}
        self.derived = [
            _typed("DerivedField", self.columns[name].name, "double", as_single(column(name)))
            for name in singles
        ]
        read = set(model.reads)
        for each in reversed(model.derived):
            if each.name in read:
                read |= each.inputs.keys()
                with _naming(f"the derived feature {each.name!r}"):
                    self.derived.insert(
                        len(singles),
                        _typed("DerivedField", each.name, each.kind, translate(each.node(self.columns))),
                    )
        self.hits = [column(f"{self.stem}rules_{n}") for n in range(1, len(model.rules) + 1)]
        """How many of the rules up to each one decline the row."""
        for n, rule in enumerate(model.rules):
            with _naming(f"the rule {rule.name!r}"):
                hit = first_of([(holds(rule.node(self.columns)), constant(1))], constant(0))
            total = apply("+", translate(self.hits[n - 1]), hit) if n else hit
            self.derived.append(_typed("DerivedField", self.hits[n].name, "double", total))

    def segments(self, cards: Sequence[Scorecard], partition: Partition) -> Element:
        """The first segment that a row is in scores it. The last takes the rest, and gives them no score."""
        with _naming(f"the segments of {partition.name!r}"):
            name = partition.column or self._segment_field(partition)
        values = [_spelt_as(each, partition) for each in partition.values]
        name = self.columns[name].name if name in self.columns else name
        tests = [
            simple(name, "isMissing") if each is None else simple(name, "equal", each) for each in values
        ]
        models = list(map(self.scorecard, [*cards, None]))
        tests.append(element("True"))
        parts = [element("Segment", *each, id=n) for n, each in enumerate(zip(tests, models, strict=True), 1)]
        segmentation = element("Segmentation", *parts, multipleModelMethod="selectFirst")
        return element("MiningModel", self._schema(), segmentation, functionName="regression")

    def scorecard(self, card: Scorecard | None) -> Element:
        no_points = element("Attribute", element("True"), partialScore=0)
        empty = element("Characteristic", no_points, reasonCode="none", baselineScore=-1)
        characteristics = (
            [self._characteristic(card, part) for part in card.parts(self.columns)] if card else [empty]
        )
        with _naming("the policy"):
            outputs = list(self._outputs(scored=bool(card)))
        return element(
            "Scorecard",
            self._schema(),
            element("Output", *outputs),
            element("Characteristics", *characteristics),
            functionName="regression",
            useReasonCodes=True,
            reasonCodeAlgorithm="pointsBelow",
            baselineMethod=_METHODS[self.model.policy.reasons_against if self.model.policy else "best"],
        )

    def _characteristic(self, card: Scorecard, part: Part) -> Element:
        name, bins = part.feature, {each.name: each.binning for each in card.features}
        baseline = round(round(part.baselines[0], 6) - self.places[name] * _TIE_BREAK, 10)
        with _naming(f"the feature {name!r}"):
            if name in bins:
                pairs = zip(
                    bin_predicates(bins[name], self.columns),
                    card.bin_points[list(bins).index(name)],
                    strict=True,
                )
                attributes = [element("Attribute", test, partialScore=points) for test, points in pairs]
            else:  # an offset
                points = element("ComplexPartialScore", translate(part.points))
                attributes = [element("Attribute", element("True"), points)]
            return element("Characteristic", *attributes, name=name, reasonCode=name, baselineScore=baseline)

    def _schema(self) -> Element:
        fields = [element("MiningField", name=name) for name in self.model.inputs]
        return element("MiningSchema", *fields, element("MiningField", name=self.target, usageType="target"))

    def _outputs(self, scored: bool) -> Iterator[Element]:
        model, prefix = self.model, self.outputs.prefix
        score = column(f"{prefix}score")
        if model.decimals:
            total = column(f"{self.stem}total")
            yield _typed("OutputField", total.name, "double", feature="predictedValue", isFinalResult=False)
            yield _output(
                score.name, "double", translate(summed([total], model.decimals) if scored else exp.Null())
            )
        elif scored:
            yield _typed("OutputField", score.name, "double", feature="predictedValue")
        else:
            yield _output(score.name, "double", translate(exp.Null()))
        yield _output(f"{prefix}pd", "double", translate(model.pd_node(score, {})))
        if model.policy:
            declined = [each > 0 for each in self.hits[-1:]]
            nodes = model.policy.nodes(score, declined, model.scale, model.decimals)
            for name, node in zip(model.policy.columns, nodes, strict=True):
                yield _output(prefix + name, "text", translate(node))
        yield from self._reasons()

    def _reasons(self) -> Iterator[Element]:
        """The rules that decline come first. Some evaluators fill the ranks left over with the last code."""
        model, count = self.model, self.outputs.reasons
        codes = [column(f"{self.stem}code_{n}") for n in range(1, count + 1)]
        texts = [column(f"{self.stem}text_{n}") for n in range(1, count + 1)]
        worded = model.policy.reason_texts if model.policy else {}
        for n, (code, text) in enumerate(zip(codes, texts, strict=True)):
            yield _typed(
                "OutputField", code.name, "text", feature="reasonCode", rank=n + 1, isFinalResult=False
            )
            wording = first_of(
                [(holds(code.eq(value(a))), constant(b)) for a, b in worded.items()], field(code.name)
            )
            fresh = first_of([(holds(code.neq(codes[n - 1])), wording)]) if n else wording
            yield _output(text.name, "text", fresh, isFinalResult=False)
        for n, name in enumerate(self.outputs.reason_names):
            rules = [
                (holds(hits > n), constant(rule.name))
                for hits, rule in zip(self.hits, model.rules, strict=True)
            ]
            after = [
                (holds(self.hits[-1].eq(k)), translate(texts[n - k]))
                for k in range(1, min(n, len(rules)) + 1)
            ]
            yield _output(name, "text", first_of([*rules, *after], translate(texts[n])))

    def _segment_field(self, partition: Partition) -> str:
        tree = sqlglot.parse_one(str(partition.sql), read=get_dialect(str(partition.dialect)).name)
        if partition.dialect != "duckdb" and tree.find(exp.Div, exp.Greatest, exp.Least, exp.Log):
            raise SqlscoreError("Their SQL has a division or a function whose meaning depends on the engine.")
        kinds = partition.inputs
        formula = read_formula(partition.name, tree.sql("duckdb"), kinds, kinds.__getitem__)
        name = f"{self.stem}segment"
        self.derived.append(_typed("DerivedField", name, formula.kind, translate(formula.node(self.columns))))
        return name


def _spelt_as(item: Value | None, partition: Partition) -> Value | None:
    """An expression gives a condition as 1 or 0."""
    if partition.holds == "single" and item is not None:
        return float(np.float32(item))
    return int(item) if partition.sql and isinstance(item, bool) else item


def _data_field(name: str, kind: Kind) -> Element:
    with _naming(f"the column {name!r}"):
        if kind in ("date", "other"):
            raise SqlscoreError("Only numbers, text and true/false can be read alike by every evaluator.")
        nan = [] if kind in ("text", "boolean") else [element("Value", value="NaN", property="missing")]
        return _typed("DataField", name, kind, *nan)


def _output(name: str, kind: Kind, expression: Element, **attributes: Value) -> Element:
    return _typed("OutputField", name, kind, expression, feature="transformedValue", **attributes)


def _typed(tag: str, name: str, kind: Kind, /, *children: Element, **attributes: Value) -> Element:
    optype = "categorical" if kind in ("text", "boolean") else "continuous"
    return element(
        tag, *children, name=name, optype=optype, dataType=_TYPES.get(kind, "double"), **attributes
    )


@contextmanager
def _naming(what: str) -> Iterator[None]:
    try:
        yield
    except SqlscoreError as error:
        raise SqlscoreError(f"PMML cannot express {what}. {error} Deploy the model's SQL instead.") from None
