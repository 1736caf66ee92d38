"""What goes into a dbt project: models, a macro, descriptions and data tests."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from sqlscore.database import Column, Names, Table, as_list
from sqlscore.database.periods import Period
from sqlscore.deploy.jinja_sql import Writer, as_text
from sqlscore.deploy.project import Project
from sqlscore.deploy.reading import Sources
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model import Model
from sqlscore.model.proof import proof_query
from sqlscore.model.scoring import Outputs
from sqlscore.notes import note
from sqlscore.options import checked, takes
from sqlscore.review.monitoring_query import Limits, Reading, drift_query
from sqlscore.sql import DIALECTS, column, get_dialect
from sqlscore.validation.stability import SHIFTED


@takes(Outputs)
@checked
def dbt(
    model: Model | Table,
    *,
    out: str | os.PathLike[str],
    ref: Names | None = None,
    source: Names | None = None,
    name: str = "scorecard",
    dialect: Names | None = None,
    reasons: int = Outputs.reasons,
    prefix: str = Outputs.prefix,
    woe: bool = Outputs.woe,
    period: str | None = None,
    monthly: bool = False,
    limit: float = SHIFTED,
) -> list[Path]:
    """Write a model into a dbt project: scores, a macro, drift, and their descriptions and data tests.

    In Python, the result of an analysis may take the model's place, and becomes one dbt model.

    Args:
        out: the project's folder.
        ref: the dbt model whose rows are scored.
        source: or a dbt source, as source_name.table_name.
        name: what the files, the models and the macro are named after.
        dialect: the project's engine. Unless given, the files hold SQL for each engine, and dbt chooses.
        period: a column to measure drift by. With none, all rows are one period.
        monthly: the period column holds dates, to be grouped by month.
        limit: the PSI at which the drift test fails.

    Example:
        sqlscore dbt card/model.json --ref applications --dialect postgres --out analytics
    """
    _check_names("name", name)
    calls = _calls(as_list(ref), as_list(source))
    for new in [name] if isinstance(model, Table) else [f"{name}_scores", f"{name}_drift"]:
        if new in as_list(ref):
            raise SqlscoreError(
                f"A new model cannot be called {new!r}, like the one it reads. Choose a name."
            )
    writer = Writer([get_dialect(each) for each in as_list(dialect) or DIALECTS])
    project = Project.at(out)
    if isinstance(model, Table):
        if reasons or prefix or woe or period or monthly or limit != SHIFTED:
            raise SqlscoreError(
                "reasons, prefix, woe, period, monthly and limit are for a model. An analysis is written "
                "as it is."
            )
        sources = Sources(model, as_list(ref) or as_list(source))
        files = {project.models / "sqlscore" / f"{name}.sql": writer.query(sources.query, calls)}
    else:
        if len(calls) != 1:
            raise SqlscoreError(f"A model reads 1 source: name one, and not {len(calls)}.")
        _note_computed(model, calls[0])
        proof = _proof(model, name, writer)
        _check_names("prefix", f"{prefix}score")
        reading, limits = Reading(_period(period, monthly)), Limits(limit)
        folder = project.models / name
        files = {
            folder / f"{name}_scores.sql": writer.query(
                lambda rows: model.query(rows[0], reasons=reasons, prefix=prefix, woe=woe), calls
            ),
            folder / f"{name}_drift.sql": writer.query(
                lambda rows: drift_query(model, rows[0], reading, limits), calls
            ),
            folder / "schema.yml": _schema(
                model, name, Outputs(reasons, False, prefix, woe), limit, bool(proof)
            ),
            project.macros / f"{name}_score.sql": _macros(model, name, writer) + proof,
        }
    if dialect is None:
        note(
            "The files hold SQL for every engine. For shorter ones, name yours with dialect=.",
            "every_dialect",
        )
    return project.write(files)


def _note_computed(model: Model, call: str) -> None:
    origin = model.development.origin
    computed = {name.casefold() for name in origin.computed_columns} if origin else set()
    if names := [name for name in model.inputs if name.casefold() in computed]:
        note(
            f"The model was fitted on a query that computed {listing(names)}, and the query is not part of "
            f"it. {call} must compute the same. To make that part of the model, fit with derive=.",
            "fitted_on_query",
            "warning",
            names[0],
        )


def _proof(model: Model, name: str, writer: Writer) -> str:
    query = proof_query(model)
    try:
        text = writer.query(lambda _: query, [])
    except SqlscoreError as error:
        note(f"The files have no proof. {error}", "no_proof")
        return ""
    return f"\n\n{{% test {name}_proof(model) %}}\n{text}\n{{% endtest %}}"


def _macros(model: Model, name: str, writer: Writer) -> str:
    least, most = model.reach
    beyond = [
        f"{{{{ column_name }}}} {sign} {rounded(edge)}"
        for sign, edge, rounded in (("<", least, math.floor), (">", most, math.ceil))
        if math.isfinite(edge)
    ]
    return f"""
{{# The score, inside any model: select {{{{ {name}_score() }}}}. In a join, pass the table's alias. #}}
{{% macro {name}_score(alias=none) -%}}
{{%- set of = alias ~ "." if alias else "" -%}}
(
{writer.expression(model.score_node(model.columns()), "of")}
)
{{%- endmacro %}}
{_test(f"{name}_score_in_range", " or ".join(beyond) or "{{ column_name }} <> floor({{ column_name }})")}
{_test(f"{name}_pd_in_range", "{{ column_name }} < 0 or {{ column_name }} > 1")}
{_test(f"{name}_psi_under_limit", "breach is not null")}"""


def _test(name: str, failure: str) -> str:
    return f"""
{{% test {name}(model, column_name) %}}
select * from {{{{ model }}}} where {failure}
{{% endtest %}}"""


def _schema(model: Model, name: str, outputs: Outputs, limit: float, proved: bool) -> str:
    built, scale, prefix, policy = model.development, model.scale, outputs.prefix, model.policy
    scores = [
        _described(
            f"{prefix}score",
            f"Higher is safer. {scale.anchor:g} means odds of {scale.odds:g} goods to 1 bad, and "
            f"{scale.anchor + scale.pdo:g} twice those odds.",
            data_tests=["not_null", f"{name}_score_in_range"],
        ),
        _described(f"{prefix}pd", "The probability of bad.", data_tests=["not_null", f"{name}_pd_in_range"]),
    ]
    said = [f"{part} {own}: {what}" for part, own, what in policy.rows()] if policy else []
    for each in model.decided:
        text = f"The {each} by the model's policy. {'; '.join(said)}."
        scores.append(_described(prefix + each, text, data_tests=["not_null"]))
    against = {"best": "its best bin", "average": "its average", "cutoff": "its average near the cut-off"}
    baseline = against[policy.reasons_against if policy else "best"]
    first = ", after any rule that declines" * bool(model.rules)
    for n, each in enumerate(outputs.reason_names, 1):
        scores.append(_described(each, f"The feature in place {n} by points lost against {baseline}{first}."))
    features = model.woe_nodes({}) if outputs.woe else []
    for feature, each in zip(features, outputs.by_feature(features, "woe"), strict=True):
        scores.append(_described(each, f"The weight of evidence of {feature}. Higher is riskier."))
    psi = (
        f"The population stability index against development. The test fails from {limit:g}, unless the "
        "period has so few rows that chance explains it."
    )
    drift = [
        _described("period", "The period of the rows, or 'all'."),
        _described("feature", "The score, or a feature of the model."),
        _described("psi", psi, data_tests=[f"{name}_psi_under_limit"]),
        _described("verdict", "stable, watch, shifted, or too few rows."),
        _described("points_shift", "The points that the shift adds to the mean score."),
        _described("unseen_rows", "Rows in bins that had no development rows."),
    ]
    about = (
        f"Each row with its score from a {model.kind} model of {built.target}, built on {built.goods:,.0f} "
        f"goods and {built.bads:,.0f} bads. It reads {', '.join(model.inputs)}."
    )
    models = [
        _described(f"{name}_scores", about, data_tests=[f"{name}_proof"] * proved, columns=scores),
        _described(
            f"{name}_drift", "How far the score and each feature are from development.", columns=drift
        ),
    ]
    return yaml.safe_dump({"version": 2, "models": models}, sort_keys=False, allow_unicode=True, width=100)


def _described(name: str, description: str, **more: Any) -> dict[str, Any]:
    return {"name": as_text(name), "description": as_text(description), **more}


def _period(name: str | None, monthly: bool) -> Any:
    if name is None and monthly:
        raise SqlscoreError("monthly needs period, the column of dates.")
    return name and (Period(Column(name, "date"), "date", 0, 0) if monthly else column(name))


def _calls(refs: Sequence[str], sources: Sequence[str]) -> list[str]:
    if bool(refs) == bool(sources):
        raise SqlscoreError("Say which rows to read, with either ref= (--ref) or source= (--source).")
    for each in refs:
        _check_names("ref", each)
    for each in sources:
        if not re.fullmatch(r"[\w-]+\.[\w$-]+", each):
            raise SqlscoreError(f"source is written as source_name.table_name, not {each!r}.")
    return [f"ref({each!r})" for each in refs] + [f"source{tuple(each.split('.'))!r}" for each in sources]


def _check_names(option: str, name: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise SqlscoreError(f"{option} may hold only letters, digits and _, as dbt's names do, not {name!r}.")
