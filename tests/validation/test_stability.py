import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import sqlscore as ss
from sqlscore.validation import psi_counts
from tests.validation.samples import assert_same, book, groups_of, quick_engines, repeated


def by_formula(expected, actual, floor=0.0001):
    """From each row's bin."""
    shares = pd.concat([pd.Series(each).value_counts(normalize=True) for each in (expected, actual)], axis=1)
    before, after = shares.fillna(floor).to_numpy().T
    return ((after - before) * np.log(after / before)).sum()


def of(expected, actual, **options):
    return ss.psi(pd.DataFrame({"x": expected}), pd.DataFrame({"x": actual}), **options).df()


@pytest.mark.parametrize(
    ("shift", "verdict"), [(0, "stable"), (0.4, "watch"), (0.7, "shifted"), (9, "shifted")]
)
def test_deciles_of_the_expected_sample(shift, verdict):
    random = np.random.default_rng(0)
    expected, actual = random.normal(size=2000), random.normal(shift, size=3000)
    edges = np.sort(expected)[200::200]
    result = of(expected, actual)
    assert list(result)[:3] == ["feature", "psi", "verdict"]
    assert result.psi[0] == approx(by_formula(np.digitize(expected, edges), np.digitize(actual, edges)))
    assert result.verdict[0] == verdict
    assert result.noise[0] == approx(stats.chi2.ppf(0.99, 9) * (1 / 2000 + 1 / 3000), rel=0.005)


@pytest.mark.parametrize("rows", [20, 60, 300])
def test_chance_seldom_exceeds_the_noise(rows):
    random = np.random.default_rng(0)
    actual = pd.DataFrame({"x": random.random(500 * rows), "draw": np.arange(500 * rows) // rows})
    result = ss.psi(pd.DataFrame({"x": random.random(5000)}), actual, by="draw").df()
    assert (result.psi > result.noise).mean() < 0.03


@pytest.mark.parametrize("seed", range(6))
def test_the_detail_describes_the_bins_that_were_counted(seed):
    random = np.random.default_rng(seed)
    heavy = random.integers(0, 40, seed % 4)
    expected = np.concatenate([random.integers(0, 40, 100 + 50 * seed), np.repeat(heavy, 120)]).astype(float)
    actual = random.integers(-6, 90, 500) / 2
    detail = of(expected, actual, detail=True)
    values = detail.low[detail.kind == "value"].tolist()
    assert set(heavy) <= set(values)
    for sample, name in [(expected, "expected_rows"), (actual, "actual_rows")]:
        ranged = sample[~np.isin(sample, values)]
        for row in detail.fillna({"low": -np.inf, "high": np.inf}).itertuples():
            inside = sample == row.low if row.kind == "value" else (ranged >= row.low) & (ranged < row.high)
            assert getattr(row, name) == inside.sum()
        assert detail[name].sum() == len(sample)
    assert detail.psi.sum() == approx(of(expected, actual).psi[0])


def test_a_value_that_holds_most_rows_is_a_bin_and_the_rest_is_still_split():
    detail = of([0] * 900 + list(range(1, 101)), [0] * 900 + [500] * 100, detail=True)
    assert detail[["expected_rows", "actual_rows"]].to_numpy().tolist() == [[900, 900], [50, 0], [50, 100]]


@pytest.mark.parametrize("moved", [-1, 5])
def test_a_constant_that_moves_has_shifted(moved):
    assert of([0] * 50, [moved] * 50, floor=0.001).psi[0] == approx(by_formula([0], [1], 0.001))


def test_a_rise_in_missing_values_alone_shows(db):
    expected = db.query("SELECT (range % 100)::DOUBLE AS x FROM range(1000)")
    actual = db.query(
        "SELECT CASE range // 100 WHEN 0 THEN NULL WHEN 1 THEN 'nan'::DOUBLE "
        "ELSE range % 100 END AS x FROM range(1000)"
    )
    assert ss.psi(expected, actual).df().psi[0] == approx(by_formula([1], [0, 1, 1, 1, 1]))


@pytest.mark.parametrize(("values", "blank"), [([1, 2], None), (["a", "b"], np.nan)])
def test_a_column_that_is_all_missing_has_shifted_whatever_its_kind(values, blank):
    full, empty = values * 25, [blank] * 50
    assert of(full, empty).psi[0] == approx(by_formula([1, 2], [0]))
    assert of(empty, full).verdict[0] == "shifted"


def test_levels_stay_apart_and_new_ones_are_one_bin():
    levels = ["a", "A", "a ", "", "missing", "O'Neil", "{{ x }}", None]
    detail = of(levels * 10, [*levels, "a", "new", "newer"], detail=True)
    assert detail.kind.tolist() == ["level"] * 7 + ["new levels", "missing"]
    assert sorted(detail.level.dropna()) == sorted(levels[:-1])
    assert detail.psi.sum() == approx(by_formula(range(8), [*range(8), 0, 8, 8]))


def test_free_text_is_pooled_so_that_little_is_fetched():
    query = "SELECT CASE WHEN range % 10 < {} THEN 'common' ELSE 'id' || range END AS x FROM range(20000)"
    with ss.connect() as first, ss.connect() as second:
        result = ss.psi(first.query(query.format(1)), second.query(query.format(5)))
        assert result.df().psi[0] == approx(by_formula([0] + [1] * 9, [0, 1]))
        assert max(run.rows for run in first.queries + second.queries) == 2
    assert "over 100 levels in 'x'" in result.notes[0]


def test_a_categorical_of_numbers_is_levels_and_a_saved_index_is_left_out(tmp_path):
    before, after = np.arange(400) % 40, np.r_[np.arange(400) % 40, np.arange(400) % 20 * 2]
    assert of(pd.Categorical(before), after.astype(float)).psi[0] == approx(by_formula(before, after))
    book().sample(300, random_state=0)[["score"]].to_parquet(tmp_path / "a.parquet")
    assert ss.psi(tmp_path / "a.parquet", tmp_path / "a.parquet").df().feature.tolist() == ["score"]


def test_single_and_double_floats_are_the_same_values():
    values = [0.1, 0.7] * 50
    assert of(np.array(values, "float32"), values).psi[0] == 0


def test_the_extremes_of_a_number_are_binned():
    values = [-np.inf, 1e-300, 0, 2.0**63, np.inf] * 20
    assert of(values, values)[["psi", "bins"]].to_numpy().tolist() == [[0, 5]]


def test_a_weight_of_two_is_the_row_twice():
    expected, actual, columns = book(), book(seed=1), ["score", "pd", "order"]
    weighted = ss.psi(expected, actual, columns=columns, weight="times")
    assert_same(weighted.df(), ss.psi(repeated(expected), repeated(actual), columns=columns).df())
    one_sided = ss.psi(expected, repeated(actual)[columns], columns=columns, weight="times")
    assert_same(one_sided.df(), weighted.df())
    assert "actual sample has no 'times'" in one_sided.notes[0]


def test_sampling_weights_add_no_certainty():
    expected, actual = book().assign(w=50), book(seed=1).assign(w=50)
    sampled = ss.psi(expected, actual, columns="pd", weight="w", sampling_weights=True)
    assert sampled.df().noise[0] == approx(ss.psi(expected, actual, columns="pd").df().noise[0])
    assert "so few rows" in sampled.notes[0]
    assert "sampling_weights=True" in ss.psi(expected, actual, columns="pd", weight="undo").notes[0]


def test_a_group_in_one_sample_has_no_psi():
    result = ss.psi(book().assign(month=1), book().assign(month=2), columns="score", by="month")
    assert result.df()[["psi", "verdict"]].isna().all(axis=None) and "pooled=True" in result.notes[0]


def test_a_date_is_the_same_group_as_its_midnight(db):
    query = "SELECT range AS x, {} '2024-01-01' AS day FROM range(1000)"
    result = ss.psi(db.query(query.format("DATE")), db.query(query.format("TIMESTAMP")), by="day")
    assert result.df().psi.tolist() == [0] and result.notes == ()


def test_columns_that_cannot_be_compared_are_named():
    expected = book().assign(day=pd.Timestamp("2024-01-01"), code="1", only=1)
    actual = expected.drop(columns="only").assign(code=1)
    result = ss.psi(expected, actual)
    assert result.df().feature.tolist() == list(book())
    assert all(name in " ".join(result.notes) for name in ("'only'", "'day'", "'code'"))
    for name, message in [("only", "In the actual sample"), ("day", "neither"), ("code", "is text in the")]:
        with pytest.raises(ss.SqlscoreError, match=message):
            ss.psi(expected, actual, columns=name)
    with pytest.raises(ss.SqlscoreError, match="actual sample has no rows"):
        ss.psi(expected, expected[:0], columns="score")


def test_queries_do_not_grow_with_the_columns(db):
    table = db.frame(pd.DataFrame(np.random.default_rng(0).random((50, 40))).add_prefix("x"))
    result = ss.psi(table, table)
    assert result.df().psi.tolist() == [0] * 40
    assert len(db.queries) == 3 and result.sql().count('"dataframe"') == 2


def test_the_query_for_two_columns_is_short():
    assert len(ss.psi(book(), book(seed=1), columns=["score", "order"]).sql().splitlines()) < 125


def test_the_floor_is_named_where_it_stands_in_and_warns_where_it_moves_the_verdict():
    lost = ss.psi(book(), book(seed=1).query("order != 'A'"), columns=["order", "times"])
    assert lost.df().floored_bins.tolist() == [1, 0]
    assert (lost.notes[-1].code, lost.notes[-1].severity, lost.notes[-1].column) == (
        "psi_floor",
        "warning",
        "order",
    )
    rare = pd.DataFrame({"x": ["a", "b"] * 1000 + ["c"]})
    assert [(each.code, each.severity) for each in ss.psi(rare, rare[:-1]).notes] == [("psi_floor", "info")]


def awkward(rows, seed):
    random = np.random.default_rng(seed)
    z = random.normal(size=rows)
    return pd.DataFrame(
        {
            "dense": 1 + z / 30,
            "zeros": np.maximum(z - 0.3, 0) * 900,
            "coded": np.where(z > 1, -9, np.where(z < -1.5, np.nan, random.integers(-400, 400, rows))),
            "narrow": 20240101 + random.integers(0, 300, rows),
            "hidden": np.where(z > 0.5, 5, 5 + z / 50),
            "far": np.where(z > 2, np.inf, z * 10.0 ** random.integers(-300, 300, rows)),
            "few": random.integers(0, 4, rows),
            "none": np.nan,
            "level": random.choice(["a", "b"], rows),
            "w": random.choice([0, 1, 2.5], rows),
        }
    )


@pytest.mark.parametrize("options", [{"bins": 7}, {"weight": "w", "sampling_weights": True}])
def test_a_large_table_gets_the_same_bins_from_the_grid(db, monkeypatch, options):
    expected, actual = db.frame(awkward(3000, 0)), db.frame(awkward(500, 1))
    wanted = ss.psi(expected, actual, **options)
    monkeypatch.setattr(psi_counts, "LARGE", 0)
    found = ss.psi(expected, actual, **options)
    assert found.sql() == wanted.sql() and any("split exactly" in run.sql for run in db.queries)
    assert_same(found.df(), wanted.df())


def test_a_wide_table_gets_the_same_counts_with_no_case(db, monkeypatch):
    expected, actual = db.frame(awkward(600, 0)), db.frame(awkward(500, 1))
    wanted = ss.psi(expected, actual, detail=True)
    monkeypatch.setattr(psi_counts, "_WIDE", 2)
    found = ss.psi(expected, actual, detail=True)
    assert "feature_1" not in found.sql()
    assert_same(found.df(), wanted.df())


@quick_engines
def test_the_grid_on_engines(engine, monkeypatch):
    frame = awkward(400, 0)[["dense", "coded"]]
    wanted = ss.psi(frame, frame[:150]).df()
    monkeypatch.setattr(psi_counts, "LARGE", 0)
    assert_same(ss.psi(engine.load(frame), engine.load(frame[:150])).df(), wanted)


def check_on(engine, db, case):
    def sample(seed, levels):
        frame = book(150, seed).assign(level=np.resize(levels, 150), flag=lambda f: f.bad == 1)
        return frame.assign(pd=frame.pd.where(frame.old > 45))

    expected, actual = sample(0, ["b", "B", "b "]), sample(1, ["b", "B", "c", None])
    options = {"columns": ["pd", "times", "level", "flag"], "weight": "undo", "detail": case == "pooled"}
    reference = db.frame(expected) if case == "from elsewhere" else engine.load(expected)
    result = ss.psi(reference, engine.load(actual), by="order", pooled=case == "pooled", **options)
    found = groups_of(result.df())
    assert len(found) == 4
    alone = ss.psi(
        expected if case == "pooled" else groups_of(expected)[None], groups_of(actual)[None], **options
    )
    assert_same(found[None].drop(columns="order"), alone.df())


def test_groups_on_every_engine(engine, db):
    check_on(engine, db, "matched")


@quick_engines
@pytest.mark.parametrize("case", ["pooled", "from elsewhere"])
def test_the_other_forms_on_engines(engine, db, case):
    check_on(engine, db, case)
