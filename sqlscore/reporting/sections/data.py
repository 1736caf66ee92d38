"""The samples, and the columns that were left out."""

import pandas as pd

from sqlscore.database import as_list
from sqlscore.regression.ratings import OrderedRegression
from sqlscore.reporting.blocks import Block, Group, Section, Text, grid
from sqlscore.reporting.samples import DEVELOPMENT
from sqlscore.reporting.study import Study
from sqlscore.wording import count, percent, plural, shortened

_PRINTED, _KEPT = 40, 2500


def sample_table(study: Study) -> pd.DataFrame:
    rows = []
    for each in study.samples:
        known = each.goods + each.bads
        unknown = study.model.development.unlabelled if each.name == DEVELOPMENT else each.size - known
        rate = each.bads / known if known else None
        means = each.mean("score"), each.mean("pd")
        rows.append((each.name, each.records, unknown, each.goods, each.bads, rate, *means))
    names = ["sample", "rows", "no_outcome", "goods", "bads", "bad_rate", "mean_score", "mean_pd"]
    return pd.DataFrame(rows, columns=names)


def samples(study: Study) -> Section:
    built = study.model.development
    worse = " or worse" if isinstance(study.model, OrderedRegression) else ""
    said = "The card was imported, and has no development rows. " * (not built.rows)
    if built.target:
        said += f"A row is bad where {shortened(built.target, 200)!r} is {_any_of(built.bad)}{worse}."
    if built.ignore:
        said += f" It has no outcome where that is {_any_of(built.ignore)}."
    if built.weight:
        meaning = "is a sampling weight" if built.sampling_weights else "counts as that many rows"
        said += f" Goods, bads and all later figures are weighted by {built.weight!r}, which {meaning}."
    columns = {
        "sample": ("Sample", None),
        "rows": ("Rows with an outcome", count),
        "no_outcome": ("Without", count),
        "goods": ("Goods", count),
        "bads": ("Bads", count),
        "bad_rate": ("Bad rate", percent),
        "mean_score": ("Mean score", "{:z.1f}".format),
        "mean_pd": ("Mean pd", percent),
    }
    return Section(
        "Data",
        [Text(said), *([grid(sample_table(study), columns)] if study.samples else []), *_left_out(study)],
    )


def _any_of(values: object) -> str:
    return " or ".join(map(repr, as_list(values)))


def _left_out(study: Study) -> list[Block]:
    table = study.model.left_out
    if table.empty:
        return []
    table["feature"] = [shortened(each, 120, middle=True) for each in table["feature"]]
    columns = {"feature": ("Column", None), "reason": ("Reason", None)}
    blocks: list[Block] = [
        Text(f"{plural(len(table), 'column')} left out", "heading"),
        grid(table[:_PRINTED], columns),
    ]
    if len(table) > _PRINTED:
        rest = table[_PRINTED:]
        title = f"{len(rest):,} more, which model.json lists too"
        blocks.append(Group([grid(rest, columns, most=_KEPT)], "folded", title))
    return blocks
