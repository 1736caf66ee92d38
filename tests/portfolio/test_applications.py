from collections import Counter

import pandas as pd
import pytest

import sqlscore as ss
from tests.portfolio.panels import FIRST, KEYS, LAST, frame, histories, known, random_panel, records


def verdict(months, dated, window):
    first = min(months)
    opened = months[first]["opened"] if dated else first
    if opened is None:
        return "no_opening_date"
    if opened < FIRST - 1 or (not dated and first == FIRST):
        return "already_open"
    if opened + window > LAST:
        return "too_young"
    rows = [row for month, row in months.items() if month <= opened + window]
    days = known(rows, "dpd")
    if any(day >= 60 for day in days) or any(row["written_off"] for row in rows):
        return "bad"
    if max(months) < opened + window:
        return "gone"
    if sum(row["month"] > opened and row["balance"] > 0 for row in rows) < window / 2:
        return "no_performance"
    return "good" if days and max(days) < 1 else "indeterminate"


def check_against_loop(load, rows, dated):
    options = {"opened": "opened" if dated else None, "balance": "balance", "written_off": "written_off"}
    result = ss.label(load(frame(rows)), **KEYS, dpd="dpd", at="opening", window=10, **options)
    expected = [
        (account, min(months), verdict(months, dated, 10)) for account, months in histories(rows).items()
    ]
    found = records(result)
    assert sorted((r["id"], r["month"], r["label"]) for r in found) == sorted(expected)
    assert all(r["bad"] == {"bad": 1, "good": 0}.get(r["label"]) for r in found)
    counts = Counter(name for _, _, name in expected)
    assert all(f" {name} {count} (" in " ".join(result.notes) for name, count in counts.items())
    return counts


def test_an_application_target_equals_a_plain_loop(db):
    assert len(check_against_loop(db.frame, random_panel(1, accounts=200), dated=False)) == 7


def test_a_dated_application_target_on_every_engine(engine):
    rows = [row | {"opened": None} if row["id"] == 5 else row for row in random_panel(2, accounts=40)]
    assert "no_opening_date" in check_against_loop(engine.load, rows, dated=True)


def test_an_account_whose_early_months_are_absent_is_not_good(db):
    rows = [(1, month, 0) for month in range(15)] + [(2, 11, 0), (2, 12, 0), (3, 14, 90)]
    panel = db.frame(pd.DataFrame(rows, columns=["id", "month", "dpd"]).assign(opened=0))
    found = ss.label(panel, **KEYS, dpd="dpd", at="opening", opened="opened").df().sort_values("id")
    assert list(found.label) == ["good", "no_performance", "no_performance"]


def test_a_book_that_was_all_open_at_the_start_is_a_warning(db):
    panel = db.frame(pd.DataFrame({"id": 1, "month": [1, 2, 3], "dpd": [0, 30, 60]}))
    assert ss.label(panel, **KEYS, dpd="dpd", at="opening", window=2).notes[-1].code == "none_labelled"
    with pytest.raises(ss.SqlscoreError, match="goes with at='opening'"):
        ss.label(panel, **KEYS, dpd="dpd", opened="month")


def test_the_fannie_mae_files_as_they_are(db, data):
    performance, acquisitions = (
        data / f"fannie_{name}_2007q3.txt" for name in ("performance", "acquisition")
    )
    history, loans = db.file(performance), db.file(acquisitions)
    loan, month, balance, late = (history.columns[n] for n in (0, 1, 4, 10))
    panel = {"id": loan, "period": month, "months_in_arrears": late}
    raw = pd.read_csv(performance, sep="|", header=None, usecols=[0, 1, 4, 10], parse_dates=[1])
    raw = raw.set_axis(["loan", "month", "balance", "late"], axis=1).sort_values(["loan", "month"])

    # Fannie Mae withholds a loan's balance in its first months.
    rates = ss.roll_rates(history.where(f'"{balance}" IS NOT NULL'), **panel, weight=balance).df()
    owing = raw.dropna().assign(later=lambda rows: rows.groupby("loan").late.shift(-1))
    one_late = owing[(owing.late == 1) & (owing.month < raw.month.max())]
    share = one_late.balance[one_late.later == 2].sum() / one_late.balance.sum()
    assert rates.set_index(["from_state", "to_state"]).share["30-59", "60-89"] == pytest.approx(share)

    labels = ss.label(history, **panel, at="opening", window=48, bad_from=90)
    table = loans.join(labels, on={loans.columns[0]: loan}, columns=["label", "bad"], how="inner").df()
    four_years = raw.groupby("loan").head(49).groupby("loan").agg({"month": "min", "late": "max"})
    bads = four_years.query("late >= 3 and month > @raw.month.min()").index
    assert len(table) == 177 and len(bads) > 5
    assert set(table[loans.columns[0]][table.bad == 1].astype(int)) == set(bads)


def test_two_commands_make_an_application_table(cli, tmp_path):
    payments, loans, labels = (tmp_path / f"{name}.csv" for name in ("payments", "loans", "labels"))
    frame(random_panel(1)).to_csv(payments, index=False)
    pd.DataFrame({"loan": range(70), "income": 1000}).to_csv(loans, index=False)
    cli(
        "label",
        payments,
        "--id",
        "id",
        "--period",
        "month",
        "--dpd",
        "dpd",
        "--at",
        "opening",
        "--out",
        labels,
    )
    joined = cli("join", loans, labels, "--on", "loan=id", "--columns", "bad", "--format", "csv")
    assert joined.out.splitlines()[0] == "loan,income,bad" and len(joined.out.splitlines()) == 71
    assert "of 70 rows have no match" in joined.err
