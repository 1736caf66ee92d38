"""Faults that users of scorecard tools meet, each with the right result."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sqlscore as ss
from tests.loans import by_hand, from_counts, loans, outcomes

LEVELS = [
    "O'Neil",
    "a,b",
    "C:\\x",
    "{{ x }}",
    "50%",
    "ñ",
    "",
    "''",
    "Missing",
    "missing",
    "a",
    "A",
    "a ",
    'q"\n*/',
]


def rising(values, seed=0):
    """Rows whose risk rises with the rank of x."""
    frame = pd.DataFrame({"x": values})
    return frame.assign(
        bad=outcomes(-2.5 + 3 * frame.x.rank(pct=True).fillna(0.5), np.random.default_rng(seed))
    )


def assert_scoring_gives_back_the_counts(card, table):
    scored = card.score(table, points=True).df()
    for feature, bins in card.points.groupby("feature"):
        expected = bins[bins.rows > 0].groupby("points").rows.sum()
        assert scored[f"{feature}_points"].value_counts().to_dict() == expected.to_dict()


def test_values_on_a_cut_and_one_float_step_either_side(engine):
    cuts = [0.1, 1 / 3, 2981.0700000001, 1e22]
    values = [np.nextafter(cut, side) for cut in cuts for side in (-np.inf, cut, np.inf)]
    table = engine.load(from_counts({x: (60 - 4 * n, 10 + 4 * n) for n, x in enumerate(values)}))
    card = ss.fit(table, target="bad", cuts={"x": cuts})
    assert card.points.rows.tolist() == [0, 70, 210, 210, 210, 140]
    assert card.points["bin"][3] == "[0.3333333333333333, 2981.0700000001)"
    scored = card.score(table).df()
    assert scored.score.tolist() == by_hand(card, scored).x.tolist()


def test_neighbouring_floats_are_parted_by_an_automatic_cut(db):
    table = db.frame(from_counts({0.3: (200, 20), 0.1 + 0.2: (100, 90)}))
    card = ss.fit(table, target="bad")
    assert card.points.rows.tolist() == [0, 220, 190]
    assert_scoring_gives_back_the_counts(card, table)


@pytest.mark.parametrize("kind", ["FLOAT", "DECIMAL(9, 4)"])
def test_short_decimals_fall_alike_in_floats_decimals_and_doubles(engine, db, kind):
    frame = from_counts({0.05: (90, 10), 0.1: (70, 30), 0.69: (50, 50), 0.7: (20, 80)})
    table = engine.load(frame, {"x": kind})
    card, in_doubles = ss.fit(table, target="bad"), ss.fit(db.frame(frame), target="bad")
    assert card.points["bin"].tolist() == ["missing", "(-inf, 0.1)", "[0.1, 0.5)", "[0.5, 0.7)", "[0.7, inf)"]
    assert card.bin_points == in_doubles.bin_points
    assert_scoring_gives_back_the_counts(card, table)
    assert_scoring_gives_back_the_counts(in_doubles, table)
    assert_scoring_gives_back_the_counts(card, db.frame(frame))


def test_a_column_of_mostly_zero_keeps_zero_apart_and_splits_the_rest():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(30_000) < 0.9, 0, np.round(rng.uniform(1, 5000, 30_000), 2))
    found = ss.woe(pd.DataFrame({"x": x, "bad": outcomes(-2.5 + x / 1500, rng)}), target="bad").df()
    assert found.rows[0] == (x == 0).sum() and len(found) >= 3


@pytest.mark.parametrize(
    "values",
    [
        pd.date_range("2024-01-01", "2024-12-31").strftime("%Y%m%d").astype(int).to_numpy(),
        1e9 + np.arange(400) / 1000,
        np.arange(1, 400) * 1e-300,
        np.arange(1, 400) * -4e305,
        2**63 - 1 - np.arange(400),
        -(2**63) + np.arange(400),
        np.r_[[-np.inf] * 40, 5e-324, 1e-300, np.arange(300), 1.7e308, [np.inf] * 40],
        np.r_[np.arange(380), [2**63 - 1] * 20],
    ],
    ids=["dates", "narrow", "tiny", "huge", "top", "bottom", "infinite", "sentinel"],
)
def test_extreme_values_are_binned_as_well_as_their_ranks(db, values):
    frame = rising(np.repeat(values, 12))
    table = db.frame(frame)
    card = ss.fit(table, target="bad")
    ranks = ss.fit(frame.assign(x=frame.x.rank(method="dense")), target="bad")
    assert card.features[0].iv > 0.96 * ranks.features[0].iv
    assert_scoring_gives_back_the_counts(card, table)
    assert card.score(table).df().score.tolist() == by_hand(card, frame).x.tolist()


def test_manual_cuts_at_the_minimum_or_around_nothing_are_kept():
    frame = from_counts({1: (90, 10), 5: (60, 40)})
    for result in (
        ss.woe(frame, target="bad", cuts={"x": [1, 2, 3]}).df(),
        ss.fit(frame, target="bad", cuts={"x": [1, 2, 3]}).points[1:],
    ):
        assert result["bin"].tolist() == ["(-inf, 1)", "[1, 2)", "[2, 3)", "[3, inf)"]
        assert result.rows.tolist() == [0, 100, 0, 100] and np.isfinite(result.woe).all()


def test_special_codes_nulls_and_ordinary_values_each_have_their_bins(engine):
    counts = {None: (50, 50), -9: (90, 10), 999: (40, 60), 990: (80, 20), 998: (80, 21), 1500: (55, 45)}
    table = engine.load(from_counts(counts))
    card = ss.fit(table, target="bad", special=[-9, "999", -8])
    assert card.points["bin"].tolist()[:4] == ["missing", "special -9", "special -8", "special 999"]
    assert card.points.rows.tolist() == [100, 100, 0, 100, 201, 100]
    assert_scoring_gives_back_the_counts(card, table)


def test_a_column_of_only_special_codes():
    card = ss.fit(from_counts({-9: (90, 10), -8: (50, 50)}), target="bad", special={"x": [-9, -8]})
    scores = card.score(pd.DataFrame({"x": [-9, -8, 3]})).df().score
    assert card.points.rows.tolist() == [0, 100, 100, 0] and scores[0] > scores[2] > scores[1]


def test_nan_and_null_are_both_missing(db):
    rows = "SELECT range % 3 AS k, (range % 7 <= range % 3)::INT AS bad FROM range(900)"
    table = db.query(f"SELECT *, CASE WHEN k = 0 THEN 1 WHEN k = 1 THEN 'nan'::DOUBLE END AS x FROM ({rows})")
    card = ss.fit(table, target="bad", features="x")
    assert card.points.rows.tolist() == [600, 300]
    assert_scoring_gives_back_the_counts(card, table)
    on_integers = ss.fit(from_counts({1: (90, 10), 5: (60, 40)}), target="bad")
    assert (
        on_integers.score(db.query("SELECT 'nan'::DOUBLE AS x")).df().score[0] == on_integers.points.points[0]
    )


def test_new_nulls_and_levels_get_named_neutral_bins_and_a_note(engine):
    card = ss.fit(loans(), target="bad")
    fallbacks = card.points.set_index(["feature", "bin"]).loc[[("age", "missing"), ("home", "unseen")]]
    assert fallbacks.woe.tolist() == [0, 0]
    new = loans(10, seed=5).astype({"age": float})
    new.loc[:2, "age"], new.loc[5:8, "home"] = np.nan, "boat"
    scored = card.score(engine.load(new))
    assert "3 rows have a missing 'age'" in scored.notes[0]
    assert "4 rows have an unseen level of 'home'" in scored.notes[0]
    assert scored.df().sort_values("id").score.tolist() == by_hand(card, new).sum(axis=1).tolist()


def test_awkward_levels_are_each_their_own_and_stay_text(engine, tmp_path):
    frame = from_counts({level: (100 - 5 * n, 10 + 5 * n) for n, level in enumerate([*LEVELS, None])})
    table = engine.load(frame)
    ss.fit(table, target="bad", groups={"x": [[level] for level in LEVELS]}).save(tmp_path / "model.json")
    card = ss.load(tmp_path / "model.json")
    assert card.points.rows.tolist() == [110] * (len(LEVELS) + 1) + [0]
    assert card.points["bin"].is_unique
    scored = card.score(table).df()
    assert scored.score.tolist() == by_hand(card, scored).x.tolist()


@pytest.mark.parametrize(
    "names",
    [
        ["order", "a b", 'a"b', "a.b", "select"],
        ["rows", "x", "feature", "w", "b1"],
        ["*/ 1 --", "{{ x }}", "src", "scored", "__slot0__"],
    ],
)
@pytest.mark.parametrize("max_cells", [0, 250_000])
def test_awkward_column_names_work(names, max_cells):
    frame = loans(1500)
    plain = ss.fit(frame, target="bad")
    renamed = frame.rename(columns=dict(zip(["age", "income", "ratio", "home", "bad"], names, strict=True)))
    card = ss.fit(renamed, target=names[-1], max_cells=max_cells)
    assert card.score(renamed, reasons=2).df().score.tolist() == plain.score(frame).df().score.tolist()


def test_a_column_called_score_is_never_shadowed(db):
    frame = loans().rename(columns={"age": "Score"})
    card = ss.fit(frame, target="bad")
    for attempt in (lambda: card.score(frame), card.sql):
        with pytest.raises(ss.SqlscoreError, match="already has 'score'.*prefix"):
            attempt()
    scored = card.score(frame, prefix="new_").df()
    assert (
        scored.Score.equals(frame.Score)
        and scored.new_score.tolist() == by_hand(card, frame).sum(axis=1).tolist()
    )


def test_printed_sql_takes_pd_from_its_own_score_beside_an_older_one(db):
    card = ss.fit(loans(), target="bad")
    db.frame(loans(50).assign(score=1)).write("applications")
    pasted = db.backend.rows(card.sql())
    assert [row[-1] for row in pasted] == card.score(loans(50)).df().pd.tolist()


def test_codes_with_leading_zeros_stay_text_and_distinct(tmp_path):
    from_counts({"00123": (90, 10), "123": (50, 50)}).to_csv(tmp_path / "old.csv", index=False)
    (tmp_path / "new.csv").write_text("x\n123\n123\n")
    card = ss.fit(tmp_path / "old.csv", target="bad")
    assert card.points["bin"].tolist() == ["missing", '"00123"', '"123"', "unseen"]
    assert card.score(tmp_path / "new.csv").df().score.tolist() == [card.points.points[2]] * 2


@pytest.mark.parametrize("others", [{"b": (200, 60), "c": (200, 120)}, {"b": (400, 180)}])
def test_a_bin_with_no_bads_is_finite_safe_and_flagged(others):
    frame = from_counts({"a": (80, 0), **others})
    for bins in (ss.woe(frame, target="bad").df(), ss.fit(frame, target="bad").points):
        row = bins.set_index("bin").loc['"a"']
        assert -6 < row.woe < 0 and row.flag == "no bads" and row.woe == bins.woe.min()


def test_a_tiny_bin_gets_no_wild_points():
    card = ss.fit(from_counts({None: (0, 3), 1: (900, 30), 2: (700, 130)}), target="bad")
    missing, *others = card.points.itertuples()
    assert 0 < missing.woe < others[1].woe and "small" in missing.flag


def test_null_targets_are_left_out_and_counted():
    frame = loans().astype({"bad": float})
    frame.loc[:99, "bad"] = np.nan
    card = ss.fit(frame, target="bad")
    assert card.bin_points == ss.fit(frame[100:], target="bad").bin_points
    assert "100 rows have no value in the target" in card.notes[0]


def test_identifiers_dates_free_text_and_leaks_are_left_out_with_the_reason():
    frame = loans()
    rng = np.random.default_rng(0)
    frame = frame.assign(
        account=frame.id * 3 + 10**6,
        opened=pd.Timestamp("2024-01-01") + pd.to_timedelta(frame.age, "D"),
        day=[f"2024-01-{n % 28 + 1:02}" for n in frame.age],
        remark=[f"note {n}" for n in frame.id],
        copy=frame.bad,
        status=frame.bad.map({0: "open", 1: "charged off"}),
        loss=frame.bad * rng.uniform(1, 900, len(frame)),
        recovered=np.where(frame.bad, rng.uniform(size=len(frame)), np.nan),
        same=1,
        blank=np.nan,
    )
    card = ss.fit(frame, target="bad")
    reasons = dict(card.left_out.to_numpy())
    assert set(card.types) == {"age", "income", "ratio", "home"}
    assert set(reasons) | set(card.types) == set(frame.columns) - {"bad"}
    for names, word in [
        ("id account remark", "identifier"),
        ("opened day", "date"),
        ("copy status loss recovered", "leak"),
        ("same", "one value"),
        ("blank", "always missing"),
        ("noise", "weak"),
    ]:
        assert all(word in reasons[name] for name in names.split())
    assert any("'copy'" in each and "leak" in each for each in card.notes)


def test_a_copy_of_a_rare_target_is_still_named_as_a_leak():
    frame = loans(6000)
    frame["bad"] *= frame.id % 20 == 0
    assert "leak" in dict(ss.fit(frame.assign(copy=frame.bad), target="bad").left_out.to_numpy())["copy"]


def test_a_category_of_pure_noise_does_not_pass_for_a_feature():
    frame = loans().assign(branch=[f"b{n}" for n in np.random.default_rng(3).integers(0, 60, 3000)])
    assert "by chance" in dict(ss.fit(frame, target="bad").left_out.to_numpy())["branch"]


@pytest.mark.parametrize("max_cells", [0, 250_000])
def test_of_two_identical_features_one_is_dropped(max_cells):
    frame = loans()
    card = ss.fit(frame.assign(years=frame.age), target="bad", max_cells=max_cells, max_correlation=1)
    assert card.bin_points == ss.fit(frame, target="bad").bin_points
    assert "redundant" in dict(card.left_out.to_numpy())["years"]


def test_nan_in_a_parquet_file_is_missing_although_its_statistics_omit_it(tmp_path):
    frame = from_counts({np.nan: (40, 60), 1.0: (90, 10), 2.0: (70, 30)})
    file = tmp_path / "loans.parquet"
    pq.write_table(pa.table({"x": pa.array(frame.x.to_numpy(), from_pandas=False), "bad": frame.bad}), file)
    db = ss.connect()
    for table in (db.file(file), db.query(f"SELECT * FROM '{file}'")):
        card = ss.fit(table, target="bad")
        assert card.points.rows.tolist() == [100, 100, 100]
        assert_scoring_gives_back_the_counts(card, table)


def test_a_cut_between_large_32_bit_floats_keeps_its_counts(db):
    for seed in range(4):
        table = db.frame(rising(np.repeat(np.arange(20240100, 20240700).astype("float32"), 8), seed))
        assert_scoring_gives_back_the_counts(ss.fit(table, target="bad", features="x"), table)


def test_a_wide_table_of_noise_does_not_fill_the_card():
    strays = []
    for seed in range(1, 6):
        noise = pd.DataFrame(np.random.default_rng(seed).normal(size=(1500, 150))).add_prefix("n")
        card = ss.fit(pd.concat([loans(1500), noise], axis=1), target="bad")
        assert {"age", "income", "ratio"} <= set(card.types)
        strays.append(len(set(card.types) & set(noise)))
    assert np.mean(strays) <= 2


def test_a_later_sample_whose_target_is_coded_otherwise_is_refused():
    card, later = ss.fit(loans(), target="bad"), loans(500, seed=1)
    later["bad"] += 1
    for analysis in (ss.monitor, ss.report, lambda model, table: ss.compare([model], table)):
        with pytest.raises(ss.SqlscoreError, match="is 2 in .* 1 for bad and 0 for good"):
            analysis(card, later)


def test_more_identifiers_months_and_numbers_as_text_are_named():
    frame = loans()
    card = ss.fit(
        frame.assign(
            loan_no=10**9 + frame.age * 10**6 + frame.id * 17,
            customerid=frame.age * 10**4 + frame.id // 2,
            amountpaid=frame.income.round() + 1000,
            cohort=[f"20{n // 12 + 10}-{n % 12 + 1:02}" for n in frame.age],
            years=frame.age.astype(str),
        ),
        target="bad",
    )
    reasons = dict(card.left_out.to_numpy())
    assert all("identifier" in reasons[name] for name in ("loan_no", "customerid"))
    assert "date" in reasons["cohort"] and "identifier" not in reasons.get("amountpaid", "")
    assert any("'years' holds numbers as text" in each for each in card.notes)


def test_a_collation_merges_no_levels(db):
    db.frame(from_counts({"a": (90, 10), "A": (50, 50)})).write("plain")
    db.backend.execute("CREATE TABLE loose (x VARCHAR COLLATE NOCASE, bad INT); INSERT INTO loose FROM plain")
    for loose in (db.table("loose"), db.query("SELECT * FROM loose")):
        assert ss.woe(loose, target="bad").df()["bin"].tolist() == ['"a"', '"A"']


def test_a_card_of_nothing_but_noise_says_so():
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(600, 10))).add_prefix("n")
    assert any(
        "may be all noise" in each for each in ss.fit(noise.assign(bad=loans(600).bad), target="bad").notes
    )
