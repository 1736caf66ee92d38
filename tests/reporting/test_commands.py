"""`report`, and the folder that `fit` writes."""

import pytest

import sqlscore as ss
from sqlscore.reporting import study


@pytest.fixture
def fit(cli, loans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loans(2500, 0).to_csv("loans.csv", index=False)
    return lambda *more: cli(
        "fit", "loans.csv", "--target", "bad", "--exclude", "month", "--out", "card", *more
    )


def test_fit_writes_the_report_and_scores_each_sample_once(fit, tmp_path, monkeypatch):
    scored, measured = [], study.measured
    monkeypatch.setattr(study, "measured", lambda *given: scored.append(given[1]) or measured(*given))
    done = fit("--holdout", 0.3)
    assert done.code == 0 and "held out" in done.out
    assert scored == ["held out"]
    assert "<dt>holdout</dt><dd>0.3</dd>" in (tmp_path / "card/report.html").read_text()


def test_no_report_skips_it_and_names_an_old_one(fit, tmp_path):
    assert "development" in fit("--no-report").out
    assert sorted(each.name for each in (tmp_path / "card").iterdir()) == [
        "config.toml",
        "model.json",
        "scorecard.sql",
    ]
    (tmp_path / "card/report.html").write_text("old")
    assert "from an earlier run" in fit("--no-report").err


@pytest.mark.parametrize(("test", "report"), [("absent.csv", "--report"), ("lacking.csv", "--no-report")])
def test_a_bad_test_sample_does_not_lose_the_model(fit, loans, tmp_path, test, report):
    loans(100, 1).drop(columns="age").to_csv("lacking.csv", index=False)
    done = fit("--test", test, report)
    assert done.code == 2 and "The model is saved, but the held-out rows" in done.err
    assert "age" in ss.load("card").types
    if report == "--report":
        page = (tmp_path / "card/report.html").read_text()
        assert "could not be evaluated" in page and test not in page


def test_the_config_that_was_read_is_never_overwritten(fit, cli, tmp_path):
    fit("--no-report", "--pdo", 40)
    config, sql = tmp_path / "card/config.toml", (tmp_path / "card/scorecard.sql").read_text()
    config.write_text(edited := config.read_text() + "\n# mine\n")
    assert cli("fit", "loans.csv", "--config", config, "--out", "card", "--no-report").code == 0
    assert config.read_text() == edited
    assert (tmp_path / "card/config.fitted.toml").exists()
    assert (tmp_path / "card/scorecard.sql").read_text() == sql


def test_key_alone_is_refused(fit):
    assert "--holdout" in fit("--key", "age").err


def test_report_of_a_later_sample(cli, card, loans, payments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    card.save("model.json")
    loans(3000, 1).to_csv("later.csv", index=False)
    payments.to_csv("payments.csv", index=False)
    panel = ["--panel", "payments.csv", "--id", "id", "--period", "month", "--dpd", "dpd"]
    done = cli("report", "model.json", "later.csv", "--where", "age > 50", *panel, "--out", "later.html")
    assert done.code == 0 and "age (PSI" in " ".join(done.out.split())
    assert "Vintage curves" in (tmp_path / "later.html").read_text()
    assert cli("report", "model.json", "--out", "card.xlsx").code == 0
    assert cli("report", "model.json", "later.csv", "--out", "later.csv").code == 2
