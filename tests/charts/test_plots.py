"""Each analysis and each card draws itself, from its own figures."""

import altair
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.charts.drawing import picture
from tests.reporting.conftest import make_loans, make_payments

OUTCOME = {"target": "bad", "score": "score"}
PANEL = {"id": "id", "period": "month", "dpd": "dpd"}


@pytest.fixture(scope="module")
def card():
    return ss.fit(make_loans(4000, 0), target="bad", exclude="month", max_bins=5)


@pytest.fixture(scope="module")
def scored(card):
    return ss.connect().frame(card.score(make_loans(3000, 1)).df())


def drawn(spec):
    """All the rows of data in a chart."""
    if isinstance(spec, list):
        return [row for each in spec for row in drawn(each)]
    if not isinstance(spec, dict):
        return []
    return [*spec.get("data", {}).get("values", []), *drawn([v for k, v in spec.items() if k != "data"])]


def owed():
    return make_payments().assign(balance=1000, overdue=lambda rows: rows.dpd * (1 + rows.index % 5))


CASES = {
    "woe": (lambda card, rows: ss.woe(rows, target="bad", features=["age", "home"]), "woe"),
    "screen": (lambda card, rows: ss.screen(rows, target="bad", features=["age", "home"]), "iv"),
    "bands": (lambda card, rows: ss.bands(rows, **OUTCOME, by="home"), "bad_rate"),
    "cutoffs": (lambda card, rows: ss.cutoffs(rows, **OUTCOME), "approval_rate"),
    "decisions": (lambda card, rows: ss.cutoffs(rows, **OUTCOME, approve=540, review=520), "share"),
    "calibration": (lambda card, rows: ss.calibration(rows, target="bad", pd="pd"), "pd"),
    "swap_set": (
        lambda card, rows: ss.swap_set(rows, score="score", old_score="age", approval_rate=0.5),
        "share",
    ),
    "fairness": (lambda card, rows: ss.fairness(rows, score="score", group="home", cutoff=530), "air_low"),
    "psi": (lambda card, rows: ss.psi(rows, rows.where("age > 30"), columns=["age", "home"]), "psi"),
    "psi bins": (
        lambda card, rows: ss.psi(rows, rows.where("age > 30"), columns="age", detail=True),
        "actual_share",
    ),
    "monitor": (lambda card, rows: ss.monitor(card, make_loans(3000, 1), period="month"), "psi"),
    "monitor bins": (lambda card, rows: ss.monitor(card, make_loans(3000, 1), detail=True), "share"),
    "compare": (
        lambda card, rows: ss.compare({"a": card, "b": card.shift(0.3)}, make_loans(3000, 1)),
        "gini_low",
    ),
    "diff": (lambda card, rows: ss.diff(card, card.shift(0.1)), "new_points"),
    "cross_validate": (
        lambda card, rows: ss.cross_validate(rows, target="bad", features="age", folds=2),
        "gini",
    ),
    "roll_rates": (lambda card, rows: ss.roll_rates(make_payments(), **PANEL), "share"),
    "vintage": (lambda card, rows: ss.vintage(make_payments(), **PANEL, cohort="quarter"), "bad_rate"),
    "migration": (
        lambda card, rows: ss.migration(make_payments(), id="id", period="month", grade="dpd", horizon=3),
        "share",
    ),
    "materiality": (
        lambda card, rows: ss.materiality(owed(), **PANEL, overdue="overdue", balance="balance", window=6),
        "band_overdue_share",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_analysis_draws_its_own_figures(name, card, scored):
    make, figure = CASES[name]
    result = make(card, scored)
    chart = result.chart(None)
    shown = {
        round(item, 6) for row in drawn(chart.spec) for item in row.values() if isinstance(item, float | int)
    }
    assert set(result.df()[figure].dropna().round(6)) <= shown
    assert isinstance(chart.altair, altair.TopLevelMixin)  # Altair checks it against the Vega-Lite schema
    assert b"NaN" not in picture(chart, ".svg")


def test_evaluate_draws_the_curves_behind_its_figures(scored):
    result = ss.evaluate(scored, **OUTCOME)
    curve = pd.DataFrame(row for row in drawn(result.chart("roc").spec) if "sample" in row)
    area = (curve.x.diff() * (curve.y + curve.y.shift()) / 2).sum()
    assert area == pytest.approx(result.df().auc[0], abs=0.002)
    assert [result.plot(name).to_dict()["title"] for name in (None, "CAP", "ks")] == [
        "ROC curve",
        "CAP curve",
        "KS curve",
    ]
    with pytest.raises(ss.SqlscoreError, match="Did you mean 'roc'"):
        result.plot("rock")
    with pytest.raises(ss.SqlscoreError, match="Plot an analysis"):
        scored.plot()


def test_a_card_draws_its_points_and_each_features_bins(card):
    assert sorted(row["points"] for row in drawn(card.chart(None).spec)) == sorted(card.points.points)
    age = card.points.query("feature == 'age' and rows > 0")
    woe = {row["bin"]: row["woe"] for row in drawn(card.chart("age").spec) if "woe" in row}
    assert woe == pytest.approx(dict(zip(age.bin, age.woe, strict=True)))
    assert all(isinstance(card.plot(name), altair.TopLevelMixin) for name in (None, "bins", "strength"))


def test_the_commands_save_a_chart_and_keep_text_as_text(cli, tmp_path):
    rows = make_loans(2000, 0).assign(home=lambda f: "<script>" + f.home)
    rows.to_csv(file := tmp_path / "loans.csv", index=False)
    ss.fit(rows, target="bad", exclude="month").save(tmp_path / "model.json")
    assert cli("plot", tmp_path, "--out", tmp_path / "card.png").code == 0
    assert (tmp_path / "card.png").read_bytes().startswith(b"\x89PNG")
    for name in ("home.svg", "home.html"):
        assert cli("woe", file, "--target", "bad", "--chart", "home", "--out", tmp_path / name).code == 0
        page = (tmp_path / name).read_text(encoding="utf-8")
        assert "&lt;script&gt;rent" in page and "<script" not in page
    assert "ends in .png" in cli("plot", tmp_path, "--out", tmp_path / "card.pdf").err


def test_a_back_test_draws_the_forecast_beside_the_actual_loss():
    result = ss.forecast(make_payments(), **PANEL, loss_from=90, at=202312, months=4)
    lost = result.df().query("is_loss == 1 and month == 4")[["amount", "actual"]].sum()
    last = {row["kind"]: row["loss"] for row in drawn(result.chart(None).spec) if row["month"] == 4}
    assert last == pytest.approx({"forecast": lost.amount, "actual": lost.actual})


def test_a_segmented_card_draws_each_segments_own_bins():
    model = ss.fit(make_loans(3000, 0), target="bad", features=["age"], segment="home", max_bins=3)
    points = {(row["bin"], row["points"]) for row in drawn(model.chart("age").spec) if "points" in row}
    card = model.points.query("rows > 0")
    assert points == set(zip(card.bin, card.points, strict=True))


def test_psi_names_the_values_that_are_bins_alone():
    before, after = (pd.DataFrame({"children": list(range(most)) * 50}) for most in (2, 4))
    labels = {row["bin"] for row in drawn(ss.psi(before, after, detail=True).chart(None).spec)}
    assert labels == {"0", "1", "(1, inf)"}


def test_a_result_with_nothing_to_draw_says_so(card):
    with pytest.raises(ss.SqlscoreError, match="No bin and no decision changes"):
        ss.diff(card, card, make_loans(100, 1)).plot()
    imported = ss.import_card(card.points[["feature", "bin", "points"]])
    with pytest.raises(ss.SqlscoreError, match="baseline="):
        ss.monitor(imported, make_loans(100, 1)).plot()
