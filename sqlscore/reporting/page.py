"""A report as one HTML file, with no script and nothing to fetch."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources

import jinja2
import pandas as pd
from markupsafe import Markup

import sqlscore
from sqlscore.charts.drawing import draw
from sqlscore.charts.style import SAMPLE_COLOURS
from sqlscore.reporting.blocks import Section, points
from sqlscore.reporting.findings import Finding, verdict
from sqlscore.reporting.samples import Sample
from sqlscore.reporting.study import Study
from sqlscore.wording import count, interval, percent, plural, ratio, shortened, visible

_MOST_FINDINGS = 60


@dataclass(frozen=True)
class Headline:
    sample: str
    colour: str
    size: str
    figures: Sequence[tuple[str, str, str]]
    """Each figure's name, value and gloss."""


def render(study: Study, sections: Sequence[Section], found: list[Finding], title: str | None) -> str:
    folder = resources.files("sqlscore.reporting")
    pages = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    pages.filters |= {"draw": lambda chart: Markup(draw(chart)), "visible": visible, "shortened": shortened}
    model = study.model
    kind = model.kind.replace("_", " ") + ("" if model.kind.endswith(("card", "regression")) else " model")
    result, sentence = verdict(study, found)
    return pages.from_string((folder / "page.html").read_text("utf-8")).render(
        style=Markup((folder / "page.css").read_text("utf-8")),
        title=title or f"{kind.capitalize()} validation report",
        about=_about(study),
        day=datetime.date.today().isoformat(),
        version=sqlscore.__version__,
        result=result,
        verdict=sentence,
        headlines=[_headline(study, *each) for each in zip(study.samples, SAMPLE_COLOURS, strict=False)],
        findings=found[:_MOST_FINDINGS],
        more_findings=len(found[_MOST_FINDINGS:]),
        sections=sections,
    )


def _about(study: Study) -> str:
    target, inputs = shortened(study.model.development.target, 80), plural(len(study.model.inputs), "input")
    said, scale = (
        f"It predicts {repr(target) if target else 'bad'} from {inputs}. A higher score is safer",
        study.model.scale,
    )
    if scale.link == "linear":
        return f"{said}."
    doubled = (
        f"{scale.pdo:g} more points double" if scale.link != "logit" else f"every {scale.pdo:g} points double"
    )
    return (
        f"{said}: at {scale.anchor:g} there are {scale.odds:g} goods to each bad, and {doubled} those odds."
    )


def _headline(study: Study, sample: Sample, colour: str) -> Headline:
    if sample not in study.labelled:
        known = sample.goods + sample.bads
        figures = [
            ("Mean score", f"{sample.mean('score'):z.0f}", ""),
            (
                "Predicted bad rate",
                percent(sample.mean("pd")),
                f"{percent(sample.bads / known)} observed" if known else "no outcomes yet",
            ),
        ]
        return Headline(sample.name, colour, plural(sample.size, "row"), figures)
    row = study.figures(sample)
    figures = [
        (
            "Gini",
            ratio(row["gini"]),
            "" if pd.isna(row["gini_low"]) else f"95%: {interval(row['gini_low'], row['gini_high'])}",
        ),
        ("KS", ratio(row["ks"]), f"at score {points(row['ks_cutoff'])}"),
        (
            "Bad rate",
            percent(row["bad_rate"]),
            "" if pd.isna(row["mean_pd"]) else f"{percent(row['mean_pd'])} predicted",
        ),
    ]
    weighted = "" if math.isclose(row["rows"], sample.records) else ", weighted"
    return Headline(
        sample.name, colour, f"{count(row['rows'])} rows, {plural(row['bads'], 'bad')}{weighted}", figures
    )
