"""The features, the model's own tables, and the card."""

from collections.abc import Sequence

from sqlscore.binning.evidence import Feature
from sqlscore.charts import features as charts
from sqlscore.charts.lines import Line, Tally
from sqlscore.charts.style import SAMPLE_COLOURS
from sqlscore.reporting.bin_plot import BinPlot
from sqlscore.reporting.blocks import (
    Block,
    Facts,
    Figure,
    Grid,
    Group,
    Key,
    Row,
    Section,
    Text,
    grid,
    plain_grid,
)
from sqlscore.reporting.study import Study
from sqlscore.scorecard import Scorecard
from sqlscore.wording import adjective, bin_label, count, figure, heading, percent, ratio, shortened

# These keep the file under 3 MB.
MOST_FEATURES, MOST_BINS, MOST_CARD_ROWS = 100, 1500, 4000
_BINS_OF_ONE = 30
_METHODS = {
    "joint": (
        "The points of all bins were fitted together, so each is a bin's effect with the other features "
        "held fixed, and may differ from its observed WoE. They are smoothed: neighbouring ranges are drawn "
        "toward each other and rare levels toward the mean, by an amount that is estimated from the rows. "
        "A number follows a shape that its own bad rate allows, and turns at most once unless the analyst "
        "said otherwise. The smoothing would make p-values false, so none is shown: judge the card on "
        "held-out rows."
    ),
    "imported": "The points were read from a table, and are used as they were written.",
}


def features(study: Study) -> Section | None:
    ranked = sorted(study.described.features, key=lambda each: -round(each.iv, 9))
    if not ranked:
        return None
    names = [each.sample for each in study.described.lines[ranked[0].name][0].tallies]
    said = (
        f"The counts are those of the {adjective(study.described.sample)} rows. Weight of evidence (WoE) is "
        "above 0 where a bin is riskier than the whole. An information value (IV) under 0.1 is weak, and "
        "over 0.3 strong. Bins with no rows in any sample are not shown."
    )
    if not isinstance(study.model, Scorecard):
        said += " The bins describe each input on its own: the model need not use them."
    blocks: list[Block] = [
        Text(said),
        Figure(charts.strength([f.name for f in ranked], [f.iv for f in ranked])),
    ]
    if len(names) > 1:
        blocks.append(Key(list(zip(names, SAMPLE_COLOURS, strict=False))))
    room = MOST_BINS
    for number, feature in enumerate(ranked, 1):
        if number > MOST_FEATURES or room <= 0:
            rest = len(ranked) - number + 1
            blocks.append(
                Text(f"The {rest:,} weakest features are not drawn. The workbook has their bins.", "small")
            )
            break
        lines = [each for each in study.described.lines[feature.name] if each.largest_share]
        blocks.append(_feature(number, feature, lines))
        room -= min(len(lines), _BINS_OF_ONE)
    return Section("Features", blocks)


def _feature(position: int, feature: Feature, lines: Sequence[Line]) -> Group:
    aside = f"IV {ratio(feature.iv)} · Gini {ratio(feature.gini)}"
    if len(lines) > _BINS_OF_ONE:
        aside = f"the {_BINS_OF_ONE} largest of {len(lines):,} bins · {aside}"
        kept = sorted(range(len(lines)), key=lambda n: -lines[n].largest_share)[:_BINS_OF_ONE]
        lines = [lines[n] for n in sorted(kept)]
    columns = _bin_columns(lines)
    rows = [Row(cells) for cells in zip(*columns.values(), strict=True)]
    numeric = [head != "Bin" for head in columns]
    table = Grid(list(columns), rows, numeric, plot=BinPlot.of(feature.name, lines))
    return Group([table], "panel", f"{position}. {shortened(feature.name, 300, middle=True)}", aside)


def _bin_columns(lines: Sequence[Line]) -> dict[str, list[str]]:
    def rates(tallies: Sequence[Tally]) -> list[str]:
        return ["" if each.bad_rate is None else percent(each.bad_rate) for each in tallies]

    own, *others = zip(*(line.tallies for line in lines), strict=True)
    columns = {
        "Bin": [bin_label(each.label) + f" · {shortened(each.flag, 60)}" * bool(each.flag) for each in lines],
        "Rows": [count(each.rows) for each in own],
        "Share": [percent(each.share) for each in own],
        "Bad rate": rates(own),
    }
    for tallies in others:
        name = adjective(tallies[0].sample).capitalize()
        if any(rates(tallies)):
            columns[f"{name} bad rate"] = rates(tallies)
        else:
            columns[f"{name} share"] = [percent(each.share) for each in tallies]
    columns["WoE"] = [f"{each.woe:z.2f}" for each in lines]
    if lines[0].points is not None:
        columns["Points"] = [str(each.points) for each in lines]
    return columns


def description(study: Study) -> Section | None:
    """What the kind of model says of itself. A scorecard's points and offset have a section of their own."""
    is_card = isinstance(study.model, Scorecard)
    blocks: list[Block] = []
    if is_card and (method := _METHODS.get(getattr(study.model, "method", ""))):
        blocks.append(Text(method))
    if (derived := study.model.decision_tables().get("Derived features")) is not None:
        blocks += [
            Text("Derived features", "heading"),
            grid(derived, {"feature": ("Feature", None), "sql": ("SQL", None)}),
        ]
    for title, table in study.model_tables.items():
        if len(table) and not (is_card and title in ("Points", "Offset")):
            blocks += [Text(title, "heading"), plain_grid(table)]
    statistics = getattr(study.model, "statistics", None)
    if statistics and "Statistics" not in study.model_tables:
        pairs = [
            (heading(name), figure(number))
            for name, number in statistics.items()
            if isinstance(number, int | float)
        ]
        blocks += [Text("Fit on the development rows", "heading"), Facts(pairs)]
    return Section("Model", blocks) if blocks else None


def card(study: Study) -> Section | None:
    model = study.model
    if not isinstance(model, Scorecard):
        return None
    low, high = model.reach
    rest = f"and lies between {low:g} and {high:g}"
    if offset := model.offset:
        rest = (
            f"plus {-offset.factor:.4f} times the log-odds in {offset.name!r}, rounded. That offset was not "
            f"fitted, and a row with no value gets its mean, {offset.neutral:.4f}"
        )
    said = (
        f"A row's score is the sum of one line's points from each feature, {rest}. A range [a, b) takes in "
        "a, and not b. The lines in grey had no development rows, and say how such a value is scored."
    )
    tables: list[Block] = []
    room = MOST_CARD_ROWS
    strength = {each.name: round(each.iv, 9) for each in study.described.features}
    pairs = zip(model.features, model.bin_points, strict=True)
    for feature, points in sorted(pairs, key=lambda pair: -strength.get(pair[0].name, 0)):
        used = feature.rows if feature.rows.any() else [1] * len(points)  # an imported card has no counts
        lines = zip(feature.binning.bins, points, used, strict=True)
        rows = [Row([bin_label(each.label), str(own)], "" if size else "quiet") for each, own, size in lines]
        heads = [shortened(feature.name, 300, middle=True)]
        tables.append(Grid(heads, rows[: max(room, 0)], [False, True], max(len(rows) - max(room, 0), 0)))
        room -= len(rows)
    return Section("Card", [Text(said), Group(tables, "columns")])
