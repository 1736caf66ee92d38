"""What differs between two versions of a model, and what that does to the rows."""

import math
from collections.abc import Sequence
from itertools import permutations

from sqlglot import exp

from sqlscore.database import Source, Table, analysis, as_table, connect
from sqlscore.errors import SqlscoreError, listing
from sqlscore.model import Model
from sqlscore.model.policy import DECISIONS
from sqlscore.notes import note
from sqlscore.options import checked
from sqlscore.review.arguments import check_model
from sqlscore.review.versions_bins import Card, changed_bins, places_of
from sqlscore.scorecard.card import Scorecard
from sqlscore.scorecard.segments import Segmented
from sqlscore.sql import Node, Query, cast, column, flag, literal_rows, template, value


@checked
def diff(old: Model, new: Model, table: Source | None = None, *, detail: bool = False) -> Table:
    """The bins whose points differ between two models, and with a table how many scores and decisions change.

    Where the cuts differ, a row is the overlap of an old bin and a new one. Notes give other differences.

    Args:
        old: the model in use.
        new: the model that is to replace it.
        table: rows to score by both.
        detail: give the rows whose score, grade or decision changes, with the old and the new of each.

    Example:
        sqlscore diff card/model.json live.json applications.csv
    """
    check_model(old, "diff")
    check_model(new, "diff")
    rows = None if table is None else as_table(table, {**old.inputs, **new.inputs})
    if not detail:
        return diff_summary(old, new, rows)
    if rows is None:
        raise SqlscoreError("detail needs a table, whose rows it lists.")
    both, pairs = _scored(old, new, rows)
    return both.filter(exp.or_(*(_differ(*pair) for pair in pairs.values())))


@analysis
def diff_summary(old: Model, new: Model, rows: Table | None) -> Table:
    _note_differences(old, new)
    cards = [_cards(old), _cards(new)]
    if not all(cards) or _partition(old) != _partition(new):
        note("Bins are compared only between two cards, or between cards of the same segments.", "no_bins")
        cards = [{}, {}]
    changed = [each for label in cards[0] for each in changed_bins(label, cards[0][label], cards[1][label])]
    lines = [(each.feature, each.label, each.old_points, each.new_points, each.segment) for each in changed]
    shown = {"segmented": isinstance(old, Segmented), "whole": not (old.decimals or new.decimals)}
    if rows is None:
        return Table(connect(), template("review/diff", changes=_listed(lines), stacked=None, **shown))

    both, pairs = _scored(old, new, rows)
    columns = [old.columns(rows), new.columns(rows)]
    places = []
    for name in dict.fromkeys(each.feature for each in changed):
        own = [
            places_of(changed, label, name, [each[label] for each in cards], columns) for label in cards[0]
        ]
        if isinstance(old, Segmented):
            places += [old.partition.case(each, columns[0]) for each in zip(*own, strict=True)]
        else:
            places += own[0]
    lines.append(("all", "all rows", math.nan, math.nan, ""))
    places.append(value(always := len(lines)))
    if "decision" in pairs:
        moves = exp.Case()
        for before, after in permutations(DECISIONS, 2):
            lines.append(("decision", f"{before} to {after}", math.nan, math.nan, ""))
            was, now = pairs["decision"]
            moves.when(exp.and_(was.eq(value(before)), now.eq(value(after))), value(len(lines)), copy=False)
        places.append(moves)
    carried: dict[str, Node] = {f"{name}_changed": flag(_differ(*pair)) for name, pair in pairs.items()}
    carried["rise"] = pairs["score"][1] - pairs["score"][0]
    items = [cast(each, "BIGINT") for each in places]
    stacked = template("sql/stack", source=both, stacked={"place": items}, carried=carried)
    return Table(
        rows.db,
        template("review/diff", changes=_listed(lines), stacked=stacked, always=always, pairs=pairs, **shown),
    )


def _listed(lines: Sequence[tuple]) -> Query:
    names = ["place", "feature", "bin", "old_points", "new_points", "segment"]
    blank = ("", "", math.nan, math.nan, "")  # it gives the columns their types where nothing differs
    return literal_rows(names, [(n, *line) for n, line in enumerate([blank, *lines])])


def _scored(old: Model, new: Model, rows: Table) -> tuple[Table, dict[str, tuple[Node, Node]]]:
    """The rows with both models' results, and the two columns of each result that both give."""
    added = ("score", "pd", "grade", "decision")
    ending = ""
    while any(rows.find(f"{side}_{ending}{name}") for side in ("old", "new") for name in added):
        ending += "model_"
    both = new.score(
        old.score(rows, prefix=f"old_{ending}", check=False), prefix=f"new_{ending}", check=False
    )
    shared = [
        name
        for name in added
        if name != "pd" and all(both.find(f"{s}_{ending}{name}") for s in ("old", "new"))
    ]
    pairs: dict[str, tuple[Node, Node]] = {
        n: (column(f"old_{ending}{n}"), column(f"new_{ending}{n}")) for n in shared
    }
    both.main_columns = [rows.columns[0], *(each.name for pair in pairs.values() for each in pair)]
    return both, pairs


def _differ(old: Node, new: Node) -> Node:
    same = exp.or_(old.eq(new), exp.and_(old.is_(exp.Null()), new.is_(exp.Null())))
    return flag(same).eq(0)


def _partition(model: Model) -> object:
    return model.partition if isinstance(model, Segmented) else None


def _cards(model: Model) -> dict[str, Card]:
    models = model.models if isinstance(model, Segmented) else {"": model}
    return {
        label: {
            each.name: (each.binning, own) for each, own in zip(card.features, card.bin_points, strict=True)
        }
        for label, card in models.items()
        if isinstance(card, Scorecard)
    }


def _note_differences(old: Model, new: Model) -> None:
    def settings(model: Model) -> dict[str, str]:
        scale, offset = model.scale, getattr(model, "offset", None)
        return {
            "the scale": f"odds of {scale.odds:.6g} at {scale.anchor:g}, pdo {scale.pdo:.6g}",
            **({"the offset": f"{offset.factor:.6g} points a unit of {offset.name}"} if offset else {}),
            **{f"the derived feature {each.name}": each.sql for each in model.derived},
            **{
                f"the {part} {name}": what
                for part, name, what in (model.policy.rows() if model.policy else ())
            },
        }

    before, after = settings(old), settings(new)
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            was, now = (listing([each[name]]) if name in each else "none" for each in (before, after))
            note(f"{name[0].upper()}{name[1:]} changes from {was} to {now}.", "version_differs")
