"""The dialects that no test can run, checked by something other than sqlglot.

ZetaSQL, which is BigQuery's own front end, resolves every name, type and function. sqlfluff only parses.

    SQLSCORE_RECORD=/tmp/queries pytest
    SQLSCORE_RECORDED=/tmp/queries pytest tests/engines/test_printed.py

checks every template that the suite ran. By itself, this file checks the queries of a short session.
"""

import importlib.util
import os
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

import sqlscore as ss
from sqlscore.sql import Relation
from tests.conftest import lacking
from tests.engines import evaluator
from tests.engines.recording import PRINTED, all_templates, recorded, recording

WHOLE_RUN = os.environ.get("SQLSCORE_RECORDED")
pytestmark = pytest.mark.skipif("SQLSCORE_RECORD" in os.environ, reason="checked once the run is recorded")


def short_session(db):
    draw = np.random.default_rng(0)
    frame = pd.DataFrame({"id": range(900), "age": draw.normal(40, 9, 900), "owner": draw.random(900) < 0.5})
    frame["order"] = draw.choice(["O'Neil", "C:\\x", "ñ", "a "], 900)
    frame["bad"] = (
        draw.random(900) < 0.3 - 0.01 * (frame.age - 40) + 0.2 * frame.owner + 0.2 * (frame.order < "a")
    ).astype(int)
    table = db.frame(frame)
    card = ss.fit(
        table.split(0.2, key=["id", "order"])[0],
        target="bad",
        exclude="id",
        force=["owner", "order"],
        max_cells=0,
    )
    db.fetch(card.query(Relation.exactly("applications", copy=table.relation.copy), reasons=1))
    ss.evaluate(card.score(table.split(0.5)[1]), target="bad", score="score").df()


@pytest.fixture(scope="module")
def queries(tmp_path_factory):
    folder = WHOLE_RUN or tmp_path_factory.mktemp("recorded")
    if not WHOLE_RUN:
        with recording(folder), ss.connect() as db:
            short_session(db)
    found = recorded(folder)
    assert found
    return found


def need(package):
    if not importlib.util.find_spec(package):
        lacking(f"the Python package {package} is not installed")


def assert_none(faults):
    assert not faults, "\n".join(sorted(set(faults)))


@pytest.mark.skipif(not WHOLE_RUN, reason="needs the recording of a whole run")
def test_templates_that_were_missed_are_named(queries):
    missed = all_templates() - {name for each in queries for name in each["used"]}
    if missed:
        warnings.warn(f"No test ran these on DuckDB, so they are not checked: {sorted(missed)}", stacklevel=1)
    assert len(missed) < len(all_templates()) / 10


def test_bigquery_is_analysed(queries):
    need("zetasql")
    from google.protobuf.message import DecodeError

    kinds = {
        "integer": "BIGINT",
        "decimal": "DECIMAL",
        "text": "VARCHAR",
        "boolean": "BOOLEAN",
        "date": "DATE",
    }
    bigquery, faults = evaluator.Connection(), []
    for number, each in enumerate(queries):
        for name, columns in each["tables"].items():
            types = {column: kinds.get(kind, "DOUBLE") for column, kind in columns.items()}
            bigquery.tables[f"{name}_{number}"] = types, []
    for number, each in enumerate(queries):
        try:
            bigquery.analyse(re.sub(r"\bstored_\d+", rf"\g<0>_{number}", each["sql"]["bigquery"]))
        except DecodeError:
            pass  # the query was analysed, and only its answer is too deep for protobuf to read
        except Exception as error:
            faults.append(f"{each['name']}: {error}")
    assert_none(faults)


def without_suffixes(sql):
    """Neither parser knows the d that ends a BINARY_DOUBLE literal in Oracle's grammar."""
    return re.sub(r"(\de[-+]?\d+)d\b", r"\1", sql)


def for_sqlfluff(sql, dialect):
    """Valid SQL that sqlfluff misreads: a word after a nested END in Oracle."""
    return re.sub(r"\bEND(?=\s+(WHEN|ELSE|END)\b)", "END + 0", sql) if dialect == "oracle" else sql


def new_steps(sql, seen):
    """The query without the steps that were already parsed, or that differ from one only in their numbers."""
    pieces = re.fullmatch(r"(?s)(?:--[^\n]*\n)*WITH (.*?)\n\)\n(SELECT.*)", sql)
    if not pieces:
        return sql
    steps = []
    for step in re.split(r"\n\), (?=\S+ AS \(\n)", pieces[1]):
        shape = frozenset(re.sub(r"[\d.]+(e[-+]?\d+)?", "0", step).splitlines())
        if not shape <= seen:
            seen |= shape
            steps.append(f"{step}\n)")
    return f"WITH {', '.join(steps)}\n{pieces[2]}" if steps else pieces[2]


@pytest.mark.parametrize("dialect", [each for each in PRINTED if each != "bigquery"])
def test_the_others_are_parsed(queries, dialect):
    need("sqlfluff")
    from sqlfluff.core import FluffConfig, Linter

    settings = {"dialect": dialect, "templater": "raw", "large_file_skip_byte_limit": 0}
    linter, faults, seen = Linter(config=FluffConfig(overrides=settings)), [], set()
    for each in queries:
        sql = for_sqlfluff(without_suffixes(each["sql"][dialect]), dialect)
        parsed = linter.parse_string(new_steps(sql, seen) + "\n")
        faults += [f"{each['name']}: {fault.desc()}" for fault in parsed.violations[:3]]
    assert_none(faults)


def case_depth(node):
    return sum(isinstance(each, exp.Case) for each in ancestors(node))


def ancestors(node):
    while node:
        yield node
        node = node.parent


def is_constant(node):
    return not node.find(exp.Column, exp.Star, exp.Select)


def is_value(condition):
    """Whether a condition stands where T-SQL and Oracle want a value."""
    while isinstance(condition.parent, exp.Paren):
        condition = condition.parent
    in_branch = isinstance(condition.parent, exp.If) and condition.arg_key == "this"
    return not in_branch and not isinstance(
        condition.parent, exp.Where | exp.Having | exp.Join | exp.Connector | exp.Not
    )


# What these engines refuse, although a parser does not.
REFUSED = {
    "a CASE nested over 10 deep": lambda n: isinstance(n, exp.Case) and case_depth(n) > 10,
    "a condition as a value": lambda n: isinstance(n, exp.Predicate) and is_value(n),
    "TRUE or FALSE": lambda n: isinstance(n, exp.Boolean),
    "a constant to group or order by": lambda n: (
        isinstance(n, exp.Group | exp.Order) and any(map(is_constant, n.expressions))
    ),
    "a window with an order and no frame": lambda n: (
        isinstance(n, exp.Window)
        and isinstance(n.this, exp.Sum | exp.Min | exp.Max | exp.Count | exp.Avg)
        and n.args.get("order")
        and not n.args.get("spec")
    ),
    "a rank with no order": lambda n: (
        isinstance(n, exp.Window) and isinstance(n.this, exp.RowNumber | exp.Rank) and not n.args.get("order")
    ),
    "DISTINCT in a window": lambda n: isinstance(n, exp.Window) and n.this.find(exp.Distinct),
    "JOIN … USING": lambda n: isinstance(n, exp.Join) and n.args.get("using"),
    "empty text, which Oracle takes for NULL": lambda n: (
        isinstance(n, exp.NEQ) and n.expression.is_string and not n.expression.name
    ),
}


def test_nothing_that_sql_server_oracle_or_redshift_refuses(queries):
    assert_none(
        [
            f"{each['name']}: {what}: {node.sql()[:120]}"
            for each in queries
            for node in sqlglot.parse_one(without_suffixes(each["sql"]["oracle"]), read="oracle").walk()
            for what, applies in REFUSED.items()
            if applies(node)
        ]
    )
