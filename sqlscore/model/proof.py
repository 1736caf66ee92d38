"""A SELECT that proves, in any warehouse, that the model's SQL gives there what it gives in DuckDB."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlglot import exp

from sqlscore.database import Column, Kind, connect
from sqlscore.model.derived import add_kinds
from sqlscore.model.probes import Probes
from sqlscore.model.scorer import Scorer, free_prefix
from sqlscore.model.scoring import Outputs, scoring_query
from sqlscore.notes import note
from sqlscore.sql import Node, Query, cast, column, flag, literal_rows, template, value


def proof_query(model: Scorer) -> Query:
    """No raw values need give a derived feature exactly a cut. So the rows hold such a feature as a column,
    which the score reads, and its expression is checked beside that."""
    model = model.provable()
    kinds = model.reads
    for each in reversed(model.derived):
        if each.name in kinds:
            add_kinds(kinds, each.inputs)
    derived = {each.name: each.node({}) for each in model.derived if each.name in kinds}
    hits = list(map(flag, model.rule_conditions({}).values()))
    bins = [each.binning.number() for each in model.features if each.name in kinds]
    probes = Probes(kinds, [*bins, *hits, *derived.values(), model.score_node({})], list(derived.values()))
    if not probes.is_whole:
        note(
            "This model has too many branches for one proof, so only its first ones are tried.",
            "partial_proof",
        )

    computed = {f"derived_{n}": node for n, node in enumerate(derived.values(), 1)}
    computed |= {f"bin_{n}": each.number() for n, each in enumerate(model.tied_bins(), 1)}
    rules = [f"rule_{n}" for n in range(1, len(hits) + 1)]
    results = ["score", "pd", *model.decided, *rules, *computed]
    prefix = free_prefix(kinds, ["probe", *results, *(f"expected_{name}" for name in results)])
    names, rows = [f"{prefix}probe", *kinds], probes.rows
    cells = [_cells([row[name] for row in rows], kind) for name, kind in kinds.items()]

    def query(expected: Sequence[Sequence[Node]], checks: Sequence[Any]) -> Query:
        given = [f"{prefix}expected_{name}" for name in results[: len(expected)]]
        cases = literal_rows([*names, *given], zip(range(1, len(rows) + 1), *cells, *expected, strict=True))
        return template(
            "model/proof",
            scores=scoring_query(
                replace(model, derived=()),
                cases,
                {},
                None,
                Outputs(prefix=prefix),
                [prefix + each for each in rules],
            ),
            computed=[(column(prefix + name), node) for name, node in computed.items()],
            inputs=list(map(column, names)),
            results=[column(prefix + name) for name in results],
            checks=checks,
        )

    with connect(threads=1) as db:
        found = list(zip(*sorted(db.fetch(query([], [])), key=lambda row: row[0]), strict=True))[len(names) :]
        schema: list[Column] = db.describe(query([], []))[len(names) :]
    checks = [
        (each.node, column(f"{prefix}expected_{name}"), each.kind == "double")
        for each, name in zip(schema, results, strict=True)
    ]
    return query([_cells(items, each.kind) for items, each in zip(found, schema, strict=True)], checks)


def _cells(items: Sequence[Any], kind: Kind) -> list[Node]:
    """A column of constants that all have one type, NULL too."""
    if kind == "other":
        kind = "text" if any(isinstance(each, str) for each in items) else "double"
    name = {"integer": "BIGINT", "single": "DOUBLE"}.get(kind, kind.upper())
    found: list[Node] = []
    for item in items:
        if item is None:
            found.append(cast(exp.Null(), name))
            continue
        node = value(
            datetime.date.fromisoformat(item) if kind == "date" else str(item) if kind == "text" else item
        )
        for literal in node.find_all(exp.Literal):
            literal.meta["exact"] = True
        found.append(node)
    return found
