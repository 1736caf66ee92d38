"""What a panel shows: roll rates, vintages, an application target, a forecast and migration."""

import pandas as pd

from sqlscore.charts import history as charts
from sqlscore.charts.features import bars
from sqlscore.charts.style import Chart
from sqlscore.reporting.blocks import Block, Figure, Group, Section, Text, grid
from sqlscore.reporting.history import YEAR
from sqlscore.reporting.study import Study
from sqlscore.wording import count, percent, plural, ratio


def history(study: Study) -> Section | None:
    if study.history is None:
        return None
    rolls, curves = study.history.roll_rates, study.history.vintage
    blocks: list[Block] = []
    if rolls is not None and len(rolls):
        blocks += [Text(_about_rolls(rolls)), Figure(charts.roll_rates(rolls))]
    if rolls is not None and "zone" in rolls:
        ranked = rolls[rolls["zone"].notna()]
        states = ranked.groupby("from_state", sort=False).agg(
            accounts=("accounts", "sum"), advance_rate=("advance_rate", "first"), zone=("zone", "first")
        )
        columns = {
            "from_state": ("State", None),
            "zone": ("Zone", None),
            "accounts": ("Account-months", count),
            "advance_rate": ("Advance rate", percent),
        }
        blocks.append(grid(states.reset_index(), columns))
    if curves is not None and len(curves):
        blocks.append(Group([Text(_about_vintage(curves)), Figure(charts.vintage(curves))], "together"))
    if study.history.labels is not None:
        blocks.append(_labels(study.history.labels))
    blocks += [Text(each.anonymous, "small") for each in study.history.notes]
    return Section("Payment history", blocks) if blocks else None


def forecast(study: Study) -> Section | None:
    history = study.history
    if history is None or history.forecast is None:
        return None
    unit = f"the balance in {history.balance!r}" if history.balance else "accounts"
    last = history.forecast[history.forecast["month"] == history.forecast["month"].max()]
    said = (
        f"The latest month's amounts by state, counting {unit}, are rolled forward by the one-month roll "
        "rates. The worst state is the loss, and is never left."
    )
    figures = [Figure(charts.forecast(history.forecast))]
    if history.back_test is not None:
        ahead, actual = charts.losses(history.back_test).iloc[-1][["amount", "actual"]]
        said += (
            f" Made {plural(history.horizon, 'month')} ago, from the rows known then, the forecast gave a "
            f"loss of {count(ahead)} by now, and the actual one is {count(actual)}."
        )
        figures.append(Figure(charts.forecast(history.back_test)))
    columns = {
        "state": ("State", None),
        "start_amount": ("Now", count),
        "amount": (f"In {YEAR} months", count),
        "chance_of_loss": ("Chance of loss by then", percent),
    }
    return Section("Loss forecast", [Text(said), Group(figures), grid(last, columns)])


def migration(study: Study) -> Section | None:
    if study.history is None or (moves := study.history.migration) is None:
        return None
    upper, lower = (moves[f"{side}_bandwidth"].iloc[0] for side in ("upper", "lower"))
    said = (
        f"Each row shows where the accounts of one grade are {plural(study.history.horizon, 'month')} later. "
        "A bandwidth is the grades that accounts moved, over the most that they could have."
    )
    for width, way in ((upper, "worse"), (lower, "better")):
        said += (
            f" No account moved to a {way} grade."
            if pd.isna(width)
            else f" To {way} grades it is {ratio(width)}."
        )
    return Section("Migration", [Text(said), Figure(charts.migration(moves))])


def _labels(table: pd.DataFrame) -> Group:
    accounts = dict(zip(table["label"], table["accounts"], strict=True))
    bads, known = accounts.get("bad", 0), accounts.get("bad", 0) + accounts.get("good", 0)
    said = f"An application target judges each account on its first {YEAR} months. "
    said += (
        f"Of the {count(known)} that are good or bad, {percent(bads / known)} are bad."
        if known
        else "None has a label yet."
    )
    spec = bars(list(accounts), list(accounts.values()), "Accounts", ",d")
    return Group([Text(said), Figure(Chart("labels", "The application target", spec))], "together")


def _about_rolls(rolls: pd.DataFrame) -> str:
    said = "Each row shows where the accounts in one state are a month later."
    if "suggested_bad_from" not in rolls:
        return said
    said += " A state's advance rate is the share that gets worse, or stays in the worst state."
    start = rolls["suggested_bad_from"].iloc[0]
    if pd.isna(start):
        return f"{said} No late state is in the red zone."
    return f"{said} The first late state in the red zone suggests that bad begins at {start}."


def _about_vintage(curves: pd.DataFrame) -> str:
    said = "Each curve is the share of a cohort that has ever been bad."
    window = curves["suggested_window"].iloc[0]
    if pd.isna(window):
        return f"{said} Together they have not flattened yet."
    months = plural(window, "month")
    return f"{said} Together they flatten at {months} on book, which suggests the performance window."
