"""A table of points scores as its author meant, or is refused with its row."""

import json

import numpy as np
import pandas as pd
import pytest

import sqlscore as ss
from sqlscore.notes import collect
from tests.files.forms import save, save_xlsx, text

SCALE = {"anchor": 600, "odds": 50, "pdo": 20}


def imported(points, **options):
    with collect(quiet=True):
        return ss.import_card(points, **SCALE, **options)


def sheet(bins, feature="age"):
    """Each bin's points are its place, from 1."""
    return pd.DataFrame({"feature": feature, "bin": bins, "points": range(1, len(bins) + 1)})


def scores(card, **columns):
    return card.score(pd.DataFrame(columns), check=False).df()["score"].tolist()


def looked_up(card, values):
    """Without a query, for the many spellings of a bin."""
    (feature,), (points,) = card.features, card.bin_points
    return [points[0 if each is None else feature.binning.position(each)] for each in values]


def codes(card, severity="warning"):
    return {each.code for each in card.notes if each.severity == severity}


@pytest.mark.parametrize(
    ("bins", "values", "points"),
    [
        ("< 25|25-34|35+", [24.9, 25, 34, 34.5, 35], [1, 2, 2, 2, 3]),
        ("<=25|26 to 35|> 35", [25, 26, 35, 35.1], [1, 2, 2, 3]),
        ("(-inf, 25]|(25, 35]|(35, inf)", [25, 25.01, 35, 36], [1, 2, 2, 3]),
        ("≥ 35|25 ≤ age < 35|Age<25", [24, 25, 35], [3, 2, 1]),
        ("under 25|25–<35 years|35 or more", [24, 25, 35], [1, 2, 3]),
        ("25 or less|>25 and <=35|over 35", [25, 35, 36], [1, 2, 3]),
        ("up to $999.99|$1,000 - $2,499.99|2.5k+", [999.99, 1000, 2500], [1, 2, 3]),
        ("< 0,5|[0,5; 1,5)|>= 1,5", [0.4, 0.5, 1.5], [1, 2, 3]),
        ("[-inf,100)|[100,200)|[200,inf)", [99, 100, 200], [1, 2, 3]),
        ("< -5|-5 to -1|0 to 4|5+", [-6, -5, -1, 0, 5], [1, 2, 2, 3, 4]),
        ("<10%|10-<20%|>=20%", [0.09, 0.1, 0.2], [1, 2, 3]),
        ("0|1|2-3|4+", [0, 1, 2, 3, 4], [1, 2, 3, 3, 4]),
        ("0|> 0", [0, 0.5], [1, 2]),
        ("< 0|0|> 0", [-1, 0, 0.5], [1, 2, 3]),
        ("0|1, 2|3+", [0, 1, 2, 3], [1, 2, 2, 3]),
        ("-9|-8 (no record)|0-11|12+|999", [-9, -8, 0, 12, 999, 1000], [1, 2, 3, 4, 5, 4]),
        ("special 30|<25 or missing|25+", [30, None, 24, 31], [1, 2, 2, 3]),
        ("N/A|<25|25+", [None, 24], [1, 2]),
        ("18-25|40-50|else", [17, 18, 25, 26, 40, 51, None], [3, 1, 1, 3, 2, 3, 3]),
        ("0-10|10-20|20-30", [-1, 10, 20, 31], [1, 2, 3, 3]),
        ("Own, Mortgage|Rent|Missing|Other", ["Mortgage", "Rent", None, "Other", "Tent"], [1, 2, 3, 4, 4]),
        (
            '"a, b"; c|O\'Neil|car or van|Unknown',
            ["a, b", "c", "O'Neil", "van", "Unknown", None],
            [1, 1, 2, 3, 4, 4],
        ),
        ("1, 3|2", [1, 2, 3], [1, 2, 1]),
        ("01|1", ["01", "1"], [1, 2]),
        ("TRUE|FALSE", [False, True], [2, 1]),
    ],
)
def test_bins_as_an_analyst_types_them(bins, values, points):
    assert looked_up(imported(sheet(bins.split("|"))), values) == points


@pytest.mark.parametrize(
    ("bins", "message"),
    [
        ("<25|30-40|>40", "row 3, the bin '30-40' of 'age' leaves a gap after '<25' in row 2"),
        ("<25|26+", "row 3.*gap"),
        ("<25|>25", "row 3.*gap"),
        ("18-30|25-40|41+", "row 3.*overlaps '18-30' in row 2"),
        ("<=25|>=25", "row 3.*overlaps"),
        ("18-25|26-35|35-45", "row 4.*overlaps"),
        ("<25|<35|35+", "row 3.*overlaps"),
        ("18-25|20|26+", "row 3.*overlaps"),
        ("<25|25+|25+", "row 4.*overlaps"),
        ("own, rent|rent", "row 3.*overlaps.*'rent'"),
        ("<25|25+|missing|null", "row 5.*overlaps"),
        ("<25|25-3O|31+", "row 3.*is no range"),
        ("<25|35-25", "row 3.*holds no value"),
        ("<25||25+", "row 3.*blank"),
        ("0|2024-01-05|6+", "row 3.*is a date"),
    ],
)
def test_a_gap_an_overlap_or_a_slip_is_refused_with_its_row(bins, message):
    with pytest.raises(ss.SqlscoreError, match=message):
        imported(sheet(bins.split("|")))


def test_what_a_sheet_leaves_open_is_said():
    assert codes(imported(sheet(["<25", "25-34", "35+", "missing"]))) == set()
    assert codes(imported(sheet(["18-25", "25-35"]))) == {"imported_shared", "imported_open"}
    assert codes(imported(sheet(["<25", "25+", "Special"]))) == {"imported_special"}
    with collect(quiet=True):
        assert codes(ss.import_card(sheet(["<25", "25+"]))) == {"imported_scale"}


def test_labels_that_read_as_ranges_may_be_levels():
    card = imported(sheet(["< 1 year", "1-3 years", "10+ years"]), categorical="age")
    assert looked_up(card, ["1-3 years", "10+ years"]) == [2, 3]


TYPED = [
    ["Application scorecard, version 3"],
    [],
    ["Characteristic", "Attribute", "Points", "Remark"],
    ["Base points", None, 501],
    ["Age", "<= 25", -10, "young"],
    [None, "> 25", 5],
    [None, "Missing", 0],
    [],
    ["Home"],
    [None, "Own", 20.5],
    [None, "Rent, Other", -4],
]


@pytest.mark.parametrize("ending", ["xlsx", "csv"])
def test_a_sheet_with_a_title_base_points_and_features_named_once(tmp_path, ending):
    path = tmp_path / f"card.{ending}"
    if ending == "xlsx":
        save_xlsx(path, {"Cover": [["Not", "this"]], "Card": TYPED})
    else:
        save(path, text(TYPED, ";").replace("20.5", "20,5").encode("cp1252"))
    imported(path).save(tmp_path / "model.json")
    card = ss.load(tmp_path / "model.json")
    assert scores(card, age=[25, 25.5, None], home=["Own", "Rent", "Boat"]) == [511.5, 502, 497]


def test_an_inclusive_cut_and_fractional_points_on_every_engine(engine):
    card = imported(pd.DataFrame({"feature": "x", "bin": ["<=0.7", ">0.7"], "points": [10.25, 20.5]}))
    rows = engine.load(pd.DataFrame({"x": [0.7, 0.71, None]}))
    assert sorted(card.score(rows, check=False).df()["score"]) == [10.25, 10.25, 20.5]


OPTBINNING = [
    ("Variable", "Bin", "Points"),
    ("debt", "(-inf, 0.13)", 10),
    ("debt", "[0.13, inf)", 20),
    ("debt", "Special", 30),
    ("debt", "Missing", 40),
    ("home", "<ArrowStringArray>\n[  'O'Neil',\n 'a, b']\nLength: 2, dtype: str", 100),
    ("home", "['c' \"d'e\"\n 'f']", 200),
    ("home", "[np.str_('g'), 'h']", 300),
    ("home", "Special", 400),
    ("home", "Missing", 500),
    ("shop", "[1. 3.]", 1000),
    ("shop", "[2 4]", 2000),
    ("shop", "Special", 3000),
    ("shop", "Missing", 4000),
]


def test_optbinning(tmp_path):
    path = save(tmp_path / "a.csv", text(OPTBINNING))
    card = imported(path, special=[-9])
    rows = {"debt": [0.1, 0.13, -9, None], "home": ["O'Neil", "d'e", "g", "new"], "shop": [3, 4, -9, None]}
    assert scores(card, **rows) == [1110, 2220, 3330, 4540]
    assert codes(card) == {"imported_rounded_cuts"}
    assert "imported_special" in codes(imported(path))
    with pytest.raises(ss.SqlscoreError, match="row 7.*cut short"):
        imported(save(path, text(OPTBINNING).replace("'f'", "... 'f'")))


def test_scorecardpy(tmp_path):
    rows = [
        ("variable", "bin", "points"),
        ("basepoints", "", 501),
        ("debt", "-9.0", 1),
        ("debt", "[-inf,800.0)%,%missing", 2),
        ("debt", "[800.0,inf)", 3),
        ("home", "a, b%,%c", 10),
        ("home", "NA", 20),
    ]
    card = imported(save(tmp_path / "a.csv", text(rows)))
    assert scores(card, debt=[-9, None, 800], home=["a, b", "NA", None]) == [512, 523, 504]


def test_toad(tmp_path):
    bins = {
        "debt": {"[-inf ~ -5)": 1.25, "[-5 ~ 8.5)": 2.25, "[8.5 ~ inf)": 3.25},
        "age": {"[-inf ~ 30)": 10, "[30 ~ inf)": 20, "nan": 30},
        "home": {"a, b,c": 300.01, "nan,d": 200, "e": 100},
    }
    for source in (bins, save(tmp_path / "a.json", json.dumps(bins))):
        rows = {"debt": [-6, None, 8.5], "age": [None, 30, 1], "home": ["a, b", None, "new"]}
        assert scores(imported(source), **rows) == [331.26, 222.25, 113.25]


@pytest.mark.parametrize(
    ("name", "peer", "tolerance"),
    [
        ("optbinning_german.csv", "optbinning", 0),
        ("scorecardpy_german.csv", "scorecardpy", 0),
        ("toad_german.json", "toad", 0.03),
    ],
)
def test_the_peers_own_scores(data, name, peer, tolerance):
    cards = data.parent / "cards"
    found = imported(cards / name).score(data / "germancredit.csv").df()["score"]
    assert (found - pd.read_csv(cards / "scores_german.csv")[peer]).abs().max() <= tolerance


@pytest.fixture(scope="module")
def loans():
    rng = np.random.default_rng(4)
    frame = pd.DataFrame(
        {
            "age": rng.choice([-1, np.nan, *range(20, 40)], 1500),
            "home": rng.choice(np.array(["missing", 'a "b", c', "1-5", None], object), 1500),
            "shop": rng.integers(1, 4, 1500),
            "owner": rng.random(1500) < 0.5,
            "month": rng.choice([202401, 202402], 1500),
        }
    )
    risk = 0.1 + 0.2 * (frame["age"] < 28) + 0.2 * frame["owner"] + 0.2 * (frame["home"] == "1-5")
    return frame.assign(bad=(rng.random(1500) < risk + 0.2 * (frame["shop"] == 2)).astype(int))


def test_a_fitted_cards_own_table_gives_the_card_again(loans, tmp_path):
    with collect(quiet=True):
        fitted = ss.fit(loans, target="bad", exclude="month", special={"age": [-1]}, categorical="shop")
    fitted.points.to_csv(tmp_path / "points.csv", index=False)
    card = imported(tmp_path / "points.csv")
    assert len(card.features) == 4
    assert card.expression() == fitted.expression()
    assert card.points["rows"].tolist() == fitted.points["rows"].tolist()


def test_an_imported_card_is_validated_reported_and_monitored(loans, tmp_path):
    points = pd.concat([sheet(["< 28", "28+"]), sheet(["true", "false"], "owner")]).assign(
        points=[270, 290] * 2
    )
    bare, counted = imported(points), imported(points, table=loans, target="bad")
    assert counted.points["rows"].sum() == 2 * len(loans)
    with collect(quiet=True):
        gini = ss.evaluate(bare.score(loans), target="bad", score="score").df()["gini"][0]
        assert gini == pytest.approx(counted.development.gini)
        assert ss.monitor(counted, loans).df()["psi"].max() == pytest.approx(0)
        assert len(ss.monitor(bare, loans, period="month", target="bad").df())
        assert ss.report(bare, loans, target="bad").verdict
    assert "imported_reversed" in codes(imported(points, table=loans, target="bad", bad=0), "serious")


def test_the_command(cli, loans, tmp_path):
    path = save(tmp_path / "points.csv", "feature,bin,points\nage,<28,500\nage,28+,540\nage,Special,510\n")
    loans.to_csv(rows := tmp_path / "loans.csv", index=False)
    done = cli(
        "import-card", path, "--special=-1", "--table", rows, "--target", "bad", "--out", tmp_path / "card"
    )
    assert done.code == 0, done.err
    card = ss.load(tmp_path / "card")
    assert (scores(card, age=[-1, 27, 28]), card.development.rows) == ([510, 500, 540], len(loans))
    assert (tmp_path / "card" / "scorecard.sql").read_text().strip() == card.sql()
