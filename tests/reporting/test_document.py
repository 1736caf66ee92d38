"""The page, the notebook's charts and the workbook."""

import hashlib
import re
from dataclasses import replace

import altair
import numpy as np
import openpyxl
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.binning.bins import Binning
from sqlscore.binning.evidence import Feature
from sqlscore.binning.left_out import LeftOut
from sqlscore.reporting.bin_plot import BinPlot
from sqlscore.wording import bin_label, shortened


def headings(html):
    return re.findall(r"<h2><span>\d+</span>(.*?)</h2>", html)


def test_the_page_has_each_section_and_nothing_to_run_or_fetch(written, card):
    html = written.html
    assert headings(html) == [
        *("Data", "Features", "Model", "Card", "Discrimination"),
        *("Bands", "Cut-offs", "Calibration", "Stability", "Reproduction"),
    ]
    assert not re.search(r"<script|<img|<iframe|url\(|@import|https?:| src=", html)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="([^"]*)"', html))
    assert hashlib.sha256(f"{card.sql()}\n".encode()).hexdigest() in html


def test_no_row_path_or_password_is_in_it(card, loans, payments, tmp_path):
    loans(1000, 1).assign(name="customer-7").to_csv(path := tmp_path / "secret_folder.csv", index=False)
    settings = {
        **card.development.settings,
        "config": "fit.toml",
        "other": "postgresql://me:secret@localhost/db",
    }
    model = replace(card, development=replace(card.development, settings=settings))
    found = ss.report(model, path, panel=payments, id="id", period="month", dpd="dpd")
    assert "Payment history" in headings(found.html)
    assert "count as opened" in found.html  # on the terminal this note names an account
    assert not re.search("customer-|secret|fit.toml", found.html)
    rolls = ss.roll_rates(payments, id="id", period="month", dpd="dpd").df()
    pd.testing.assert_frame_equal(found.tables["Roll rates"], rolls)


def test_a_notebook_gets_the_page_and_each_chart(written):
    assert written._repr_html_().startswith("<iframe") and "<h1>" not in written._repr_html_()
    assert {"roc", "cap", "ks", "bands", "calibration", "drift", "feature: home"} <= set(written.charts)
    for chart in written.charts.values():  # Altair checks each against the Vega-Lite schema
        assert isinstance(chart, altair.TopLevelMixin)
    with pytest.raises(KeyError, match="Did you mean 'roc'"):
        written.charts["rocc"]


def test_marks_stand_at_their_figures(written):
    plot = BinPlot.of("home", written._study.described.lines["home"][1:-1])
    for axis in (plot.shares, plot.rates):
        assert all(x == axis.at(float(label[:-1]) / 100) for x, label in axis.ticks)
    for line in plot.lines:
        x = plot.rates.at(line.tallies[0].bad_rate)
        assert plot.rates.left < x <= plot.rates.left + plot.rates.width
        assert f'<circle cx="{x}"' in written.html


def test_the_workbook_keeps_text_as_text(loans, tmp_path):
    rows = loans(2000, 0).rename(columns={"home": "=A1"}).assign(**{"=1+1": 0})
    card = ss.fit(rows, target="bad", exclude="month")
    ss.report(card, out=tmp_path / "card.xlsx")
    book = openpyxl.load_workbook(tmp_path / "card.xlsx")
    assert book.sheetnames[0] == "Points" and {"Coefficients", "Findings", "Bands"} < set(book.sheetnames)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=A1", "=1+1")} == {"s"}
    assert (
        pd.read_excel(tmp_path / "card.xlsx", engine="calamine").points.tolist()
        == card.points.points.tolist()
    )


def test_a_huge_model_stays_under_3_mb(card, tmp_path):
    def feature(number):
        levels = 2500 if number == 0 else 2
        groups = tuple(tuple(f"level {g} {n}" for n in range(levels)) for g in range(12))
        counts = tuple(np.arange(1.0, 15))
        binning = Binning(f"{number} " + "a very long name " * 8, "text", groups=groups)
        return Feature(binning, counts, counts[::-1], (0.1,) * 14, ("",) * 14)

    left_out = tuple(
        LeftOut(f"column_{n}_" + "x" * 60, "it is weak: its IV is under 0.02") for n in range(1800)
    )
    model = replace(
        card,
        features=tuple(map(feature, range(100))),
        bin_points=(tuple(range(14)),) * 100,
        terms=(card.terms[0],) * 101,
        development=replace(card.development, left_out=left_out),
    )
    found = ss.report(model, out=tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 3_000_000
    assert found.html.count('class="panel"') == 100
    assert "column_1799" in found.html and "too long to print" in found.html
    found.save(tmp_path / "card.xlsx")


@pytest.mark.parametrize(
    "build",
    [
        lambda rows: ss.regress(rows, target="bad", numeric=["income", "age"], categorical="home"),
        lambda rows: ss.fit(rows, target="bad", exclude="month", segment="home"),
        lambda rows: ss.challenge(rows, target="bad", exclude="month", trees=10),
    ],
    ids=["regression", "segments", "boosting"],
)
def test_other_kinds_of_model(build, loans):
    model, test = build(loans(2000, 0)), loans(1000, 1)
    found = ss.report(model, test=test)
    expected = ss.evaluate(model.score(test), target="bad", score="score").df()
    assert found.tables["Performance"].gini[1] == pytest.approx(expected.gini[0])
    assert {"Model", "Calibration", "Stability"} < set(headings(found.html))
    assert model.tables().keys() < found.tables.keys()


def test_the_bads_of_an_ordered_model_are_a_rating_and_those_below_it(loans):
    def rated(rows):
        return rows.assign(rating=np.array(list("ABCD"))[2 * rows.bad + rows.age % 2])

    ratings = {"target": "rating", "link": "ordered_logit", "order": list("ABCD"), "bad": "C"}
    model, test = ss.regress(rated(loans(1000, 0)), numeric="income", **ratings), rated(loans(500, 1))
    found = ss.report(model, test=test)
    expected = ss.evaluate(model.score(test), target="bad", score="score").df()
    assert found.tables["Performance"].gini[1] == pytest.approx(expected.gini[0])
    assert "is 'C' or worse" in found._sections[0].blocks[0].text


def test_a_panel_of_states_is_read_as_roll_rates_reads_it(card, payments):
    panel = payments.assign(s=np.where(payments.index % 7, payments.dpd.clip(upper=60).astype(str), "paid"))
    states = {"id": "id", "period": "month", "state": "s", "days": {0: 0, 30: 30, 60: 60}}
    found = ss.report(card, panel=panel, owes_nothing="paid", **states).tables["Roll rates"]
    pd.testing.assert_frame_equal(found, ss.roll_rates(panel, owes_nothing="paid", **states).df())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "report.pdf"}, "ends in .html"),
        ({"period": "mnth"}, "Did you mean 'month'"),
        ({"dpd": "dpd"}, "with panel="),
        ({"panel": pd.DataFrame({"a": [1]})}, "give id="),
        ({"cost_ratio": 0}, "above 0"),
        ({"test": pd.DataFrame({"age": [1]})}, "The model needs"),
    ],
)
def test_mistakes_are_refused(card, loans, options, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        ss.report(card, loans(50, 1), **options)


def test_long_text_is_cut_openly():
    assert shortened("months_since_last_arrears_24m", 18, middle=True) == "months_sinc…rs_24m"
    label = bin_label(", ".join(f'"a, ""{n}"' for n in range(5000)), 60)
    assert label == '"a, ""0", "a, ""1", "a, ""2", "a, ""3" and 4,996 more'


def test_a_panel_gives_an_application_target_a_forecast_and_migration(card, payments):
    panel = payments.assign(
        owed=1000.0, rating=np.where(payments.dpd > 30, "C", np.where(payments.dpd, "B", "A"))
    )
    keys, grades = {"id": "id", "period": "month"}, {"grade": "rating", "grade_order": ["A", "B", "C"]}
    found = ss.report(card, panel=panel, **keys, dpd="dpd", balance="owed", **grades)
    assert {"Loss forecast", "Migration"} < set(headings(found.html)) and "customer-" not in found.html
    assert {"labels", "forecast", "back_test", "migration"} < set(found.charts)
    pd.testing.assert_frame_equal(
        found.tables["Forecast"], ss.forecast(panel, **keys, dpd="dpd", weight="owed").df()
    )
    labels = ss.label(panel, **keys, dpd="dpd", at="opening").df().label.value_counts().to_dict()
    assert dict(found.tables["Application target"].to_numpy()) == labels
    moves = ss.migration(panel, **keys, grade="rating", order=list("ABC"), horizon=8).df()
    pd.testing.assert_frame_equal(ss.report(card, panel=panel, **keys, **grades).tables["Migration"], moves)


def test_profit_is_that_of_cutoffs_whether_amounts_are_numbers_or_columns(card, loans):
    rows = loans(3000, 1)
    for amounts in ({"gain": 100, "loss": 400}, {"gain": "0.1 * income", "loss": "income / 2"}):
        found = ss.report(card, rows, **amounts)
        right = ss.cutoffs(card.score(rows), target="bad", score="score", **amounts).df()
        assert found.tables["Cut-offs"].profit.max() == pytest.approx(right.profit.max())
        assert "profit" in found.charts
    with pytest.raises(ss.SqlscoreError, match="read in the rows"):
        ss.report(card, gain="income", loss=1)


def test_a_policy_its_changes_and_fairness_are_shown_as_text(card, loans):
    rows, rule, grade = loans(3000, 1), "<i>young</i>", "<b>A"
    live = card.recalibrate(rows).with_policy(
        approve=530, review=520, grades={grade: 0.1, "B": 1}, rules={rule: "age < 21"}
    )
    found = ss.report(live, rows, group="age < 40")
    assert {"Policy", "Changes", "Fairness"} < set(headings(found.html))
    assert "&lt;i&gt;young" in found.html and rule not in found.html and grade not in found.html
    decided, shown = live.score(rows).df(), found.tables["Decisions"].set_index("outcome")
    assert shown["later share"]["approve"] == pytest.approx((decided.decision == "approve").mean())
    assert shown["later rows"][f"rule: {rule}"] == pytest.approx((rows.age < 21).sum())
    assert (
        dict(found.tables["Calibration"][["grade", "rows"]].to_numpy())
        == decided.grade.value_counts().to_dict()
    )
    rates = (decided.decision == "approve").groupby(rows.age < 40).mean()
    assert found.tables["Fairness"].air.tolist() == pytest.approx([1, rates[True] / rates[False]])
    assert {"air", "gaps", "decisions"} < set(found.charts) and "Changed" in set(found.findings.check)


def test_the_outcome_may_be_another_column(card, loans):
    rows = loans(3000, 1)
    named = rows.assign(status=np.where(rows.bad, "Default", "Paid")).drop(columns="bad")
    found = ss.report(card, named, target="status", bad="Default").tables["Performance"]
    pd.testing.assert_frame_equal(found, ss.report(card, rows).tables["Performance"])


def test_an_imported_card_is_validated_on_the_rows_that_are_given(card, loans, tmp_path):
    card.points[["feature", "bin"]].assign(points=card.points.points / 4).to_csv(
        file := tmp_path / "card.csv", index=False
    )
    imported, rows = ss.import_card(file), loans(3000, 1)
    found = ss.report(imported, rows, target="bad", period="month")
    assert found.tables["Performance"].gini.tolist() == pytest.approx(
        ss.report(card, rows).tables["Performance"].gini[1:].tolist()
    )
    assert {"Features", "Card", "Discrimination", "Bands"} < set(
        headings(found.html)
    ) and "nan" not in found.html
    assert ss.report(imported).verdict.startswith("Not validated yet") and "Card" in headings(
        ss.report(imported).html
    )
    assert ss.report(imported, rows).verdict.startswith("Performance on these rows is not known")
    assert imported.chart(None).name == "points"


def test_a_joint_card_with_a_derived_feature_is_explained_without_p_values(loans):
    card = ss.fit(
        loans(4000, 0),
        target="bad",
        method="joint",
        derive={"per_year": "income / age"},
        features=["per_year", "home"],
    )
    found = ss.report(card, loans(3000, 1))
    (model,) = (each for each in found._sections if each.title == "Model")
    assert "fitted together" in model.blocks[0].text and "income / age" in found.html
    assert not any("p-value" in getattr(block, "heads", ()) for block in model.blocks)


def test_an_offset_and_held_bins_are_said_and_raise_no_warning(loans):
    def with_bureau(rows):
        return rows.assign(bureau=-(rows.income - 3000) / 900)

    options = {"features": ["age", "home"], "offset": "bureau", "hold": {"home": {"rent": "neutral"}}}
    found = ss.report(
        ss.fit(with_bureau(loans(4000, 0)), target="bad", **options), with_bureau(loans(3000, 1))
    )
    assert "times the log-odds in &#39;bureau&#39;" in found.html
    assert found.findings.query("check == 'Bins'").result.tolist() == ["note"]
