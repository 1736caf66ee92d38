"""The query for each column's own figures."""

from collections.abc import Mapping, Sequence

from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.binning.rules import Rules
from sqlscore.binning.sample import Sample, level_node
from sqlscore.database import Column
from sqlscore.sql import Node, Query, call, literal_rows, template, value


def figures_query(
    sample: Sample, columns: Sequence[Column], binnings: Mapping[str, Binning], rules: Sequence[Rules]
) -> Query:
    """A column with no binning gets only its missing and mode shares."""
    has_text = any(each.kind == "text" for each in columns)
    items = {
        "bin": [binnings[c.name].number(c) if c.name in binnings else value(0) for c in columns],
        "x": [_number(each) for each in columns],
    }
    if has_text:
        no_text = call("EXACT_TEXT", exp.Nullif(this=value("-"), expression=value("-")))
        items["t"] = [each.comparable if each.kind == "text" else no_text for each in columns]
    carried = {"bad": sample.outcome.is_bad} | ({"w": sample.outcome.weight} if sample.weighted else {})
    coded = {
        1 + columns.index(each.column): [
            1 + binnings[each.column.name].position(code) for code in each.special
        ]
        for each in rules
        if each.special and not each.as_levels
    }
    labels = [(n, each.name, _binned_as(each, binnings.get(each.name))) for n, each in enumerate(columns, 1)]
    return template(
        "scorecard/screening/figures",
        stacked=template("sql/stack", source=sample.labelled, stacked=items, carried=carried),
        labels=literal_rows(["number", "name", "binned"], labels),
        has_text=has_text,
        weighted=sample.weighted,
        coded=coded,
        row=float(sample.totals.row),
        half_row=sample.totals.row / 2,
    )


def _number(column: Column) -> Node:
    if column.is_number:
        return column.double
    if column.kind == "boolean":
        return exp.cast(level_node(column), "DOUBLE")
    if column.kind == "text":
        return exp.cast(exp.Null(), "DOUBLE")
    return exp.Case(ifs=[exp.If(this=exp.not_(column.missing), true=value(0.0))])


def _binned_as(column: Column, binning: Binning | None) -> str:
    if binning is None:
        return "unread" if column.kind in ("date", "other") else "not"
    return "levels" if binning.cuts is None else "ranges"
