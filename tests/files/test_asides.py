"""Totals, titles and trailers are no rows, and rows that only look like them stay."""

import random

import openpyxl
import pytest
import xlsxwriter

from sqlscore import SqlscoreError
from sqlscore.notes import collect
from tests.files.forms import read, save, save_xlsx, text

NAMES = ("loan", "branch", "debt", "bad")
EAST = [(11, "East", 700, 1), (12, "East", 150, 0), (13, "East", 2300, 1)]
WEST = [(14, "West", 90, 1), (15, "West", 4100, 0), (16, "West", 660, 1)]
ROWS = (*EAST, *WEST)
N = None

ASIDES = {
    "a sum with no label": ([*ROWS, (N, N, 8000, 4)], "'8000 4'"),
    "a sum of every number": ([*ROWS, (81, N, 8000, 4)], "'81 8000 4'"),
    "a sum and a rate": ([*ROWS, (N, N, 8000, 0.667)], "8000"),
    "a total with a count": ([*ROWS, (6, "Total", 8000, 4)], "6 Total"),
    "a total of other rows": ([*ROWS, ("Total", N, 12345, 9)], "Total 12345"),
    "a total on top": ([(N, "Total", 8000, 4), *ROWS], "Total 8000"),
    "statistics": ([*ROWS, (N, "Sum", 8000, 4), (N, "Average", 1333.33, 0.67), (N, "Max", 4100, 1)], "Max"),
    "subtotals": (
        [*EAST, (N, "East Total", 3150, 2), *WEST, (N, "West Total", 4850, 2), (N, "Grand Total", 8000, 4)],
        "'East Total 3150 2'",
    ),
    "subtotals with no label": ([*EAST, (N, N, 3150, 2), *WEST, (N, N, 4850, 2)], "3150"),
    "subtotals under the group's name": ([*EAST, (N, "East", 3150, 2), *WEST, (N, "West", 4850, 2)], "3150"),
    "subtotals beside the group": ([*EAST, ("Total", "East", 3150, 2), *WEST], "3150"),
    "subtotals in Spanish": (
        [*EAST, (N, "Total East", 3150, 2), *WEST, (N, "Total general", 8000, 4)],
        "3150",
    ),
    "section titles": ([("Eastern loans", N, N, N), *EAST, ("Western loans", N, N, N), *WEST], "Western"),
    "a title after a gap": ([*EAST, (), (N, "Written off", N, N), *WEST], "Written off"),
    "the header again": ([*EAST, NAMES, *WEST], "header comes again"),
    "a trailer": ([*ROWS, ("TRAILER", 6, N, N)], "TRAILER 6"),
    "export details": ([*ROWS, (), ("Exported by:", "Ana", N, N), ("Rows:", 6, N, N)], "Exported by: Ana"),
}


@pytest.mark.parametrize(
    ("case", "ending"), [*((case, "csv") for case in ASIDES), *((case, "xlsx") for case in list(ASIDES)[::4])]
)
def test_what_is_no_row_is_skipped_and_quoted(db, tmp_path, case, ending):
    lines, quoted = ASIDES[case]
    path = tmp_path / f"a.{ending}"
    save(path, text([NAMES, *lines])) if ending == "csv" else save_xlsx(path, {"Loans": [NAMES, *lines]})
    found, said = read(db, path)
    assert (found.names, found.rows) == (NAMES, ROWS)
    assert quoted in said


@pytest.mark.parametrize(
    "trailer", ["Debt outstanding: 8,000", "TRL,000006", "(6 rows affected)", "a, b, c, d, e"]
)
def test_a_trailer_may_hold_the_separator(db, tmp_path, trailer):
    found, said = read(db, save(tmp_path / "a.csv", text([NAMES, *ROWS]) + trailer))
    assert found.rows == ROWS
    assert "1 line under the table" in said


def test_a_title_may_hold_the_separator(db, tmp_path):
    content = text([NAMES, *EAST]) + "\nLoans, written off\n" + text(WEST)
    assert read(db, save(tmp_path / "a.csv", content))[0].rows == ROWS


@pytest.mark.parametrize(
    "line",
    [
        (N, N, 31_375, 125),
        (N, "East", 31_375, 125),
        (N, "East Total", 31_375, 125),
        ("Total", N, 31_375, N),
        (N, '"Closed" loans, old', N, N),
        NAMES,
    ],
)
def test_one_line_far_from_both_ends_of_a_tidy_file(db, tmp_path, line):
    rows = [(n, "East", n, n % 2) for n in range(1, 501)]
    found, said = read(db, save(tmp_path / "a.csv", text([NAMES, *rows[:250], line, *rows[250:]])))
    assert found.rows == tuple(rows)
    assert "skipped 1 line" in said


def test_totals_far_below_the_first_rows_and_with_decimal_commas(db, tmp_path):
    rows = [(n, "East", n * 37 % 900 + 0.5, n % 2) for n in range(1, 901)]
    lines = []
    for start in (0, 300, 600):
        group = rows[start : start + 300]
        lines += [*group, (N, N, sum(row[2] for row in group), 150)]
    content = text([NAMES, *lines], ";").replace(".", ",")
    found, said = read(db, save(tmp_path / "a.csv", content))
    assert found.rows == tuple(rows)
    assert "skipped 3 lines" in said
    assert len(read(db, tmp_path / "a.csv", skip_last=0)[0].rows) == 903


@pytest.mark.parametrize(
    "rows",
    [
        [("Shell", 500, 0), ("Repsol", 80, 1), ("Total", 910, 0)],
        [("Total", 910, 0), ("Shell", 500, 0), ("Repsol", 80, 1)],
        [("Shell", 500, 1), ("Total", 910, 1), ("Total Gas", N, 1), ("Repsol", 80, 1)],
        [("Shell", 500, 0), ("Repsol", 80, 1), ("Max", N, 0)],
        [("Ana Ruiz", 500, 0), ("Eva Paz", N, N), ("Luis Gil", 80, 1)],
        [("Shell", 500, 0), (N, 80, 1), ("Repsol", 80, 1), (N, 90, 0)],
    ],
)
def test_a_borrower_that_looks_like_a_total_is_a_row(db, tmp_path, rows):
    assert read(db, save(tmp_path / "a.csv", text([("name", "debt", "bad"), *rows])))[0].rows == tuple(rows)


def test_an_id_that_is_the_sum_of_those_above_proves_nothing(db, tmp_path):
    rows = ((1, "Shell", 500, 0), (2, "Repsol", 80, 0), (3, "Total", 910, 0), (4, "Galp", 70, 1))
    assert read(db, save(tmp_path / "a.csv", text([NAMES, *rows])))[0].rows == rows


def test_no_row_of_a_sparse_table_of_small_numbers_is_lost(db, tmp_path):
    rng = random.Random(3)
    for _ in range(10):
        kinds = [rng.choice([[0, 1], [0, 1, 2, 3, N], ["Total", "Partial", "All", N]]) for _ in range(3)]
        rows = [
            (*(rng.choice(kind) for kind in kinds), rng.choice([0, 1])) for _ in range(rng.randint(20, 60))
        ]
        rows.append((*(kind[1] for kind in kinds), 1))
        assert read(db, save(tmp_path / "a.csv", text([list("abcd"), *rows])))[0].rows == tuple(rows)


@pytest.mark.parametrize(
    "first", ["K1,NA,NA,own", "K1,,,own", "K1,-,?,own", "K1,unknown,20,own", "K1,.,.,boat"]
)
def test_a_first_row_with_no_figures_is_no_header(db, tmp_path, first):
    found, said = read(db, save(tmp_path / "a.csv", f"{first}\nK2,35,13,own\nK3,45,15,rent\nK4,52,9,own\n"))
    assert [row[0] for row in found.rows] == ["K1", "K2", "K3", "K4"]
    assert "no header" in said


def test_merged_cells_hold_for_their_rows_and_not_for_a_title(db, tmp_path):
    lines = [(N, "Loan book"), *((N, *row) for row in (NAMES, *ROWS))]
    book = openpyxl.load_workbook(save_xlsx(tmp_path / "a.xlsx", {"Loans": lines}))
    for cells in ("B1:E1", "C3:C5", "C6:C8"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    found, said = read(db, tmp_path / "a.xlsx")
    assert (found.names, found.rows) == (NAMES, ROWS)
    assert "'C3:C5'" in said


def test_a_cell_merged_across_a_row_is_named_unless_the_row_is_a_total(db, tmp_path):
    lines = [NAMES, *ROWS, ("Total", N, 8000, 4)]
    book = openpyxl.load_workbook(save_xlsx(tmp_path / "a.xlsx", {"Loans": lines}))
    for cells in ("B3:C3", "A8:B8"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    found, said = read(db, tmp_path / "a.xlsx")
    assert found.rows == (EAST[0], (12, "East", N, 0), *ROWS[2:])
    assert "across columns in 1 row, as in 'B3:C3'." in said


def with_formulas(path, results, total):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([(*NAMES, "fee"), *ROWS]):
            sheet.write_row(number, 0, row)
        for number, result in enumerate(results, 2):
            sheet.write_formula(f"E{number}", f"=C{number}*D{number}", None, result)
        sheet.write_formula("C8", "=SUBTOTAL(109,C2:C7)", None, total)
    return path


def test_formulas_with_results_and_a_total_of_the_visible_rows(db, tmp_path):
    fees = [row[2] * row[3] for row in ROWS]
    found, said = read(db, with_formulas(tmp_path / "a.xlsx", fees, 3150))
    assert [row[-1] for row in found.rows] == fees
    assert "formula" not in said


def test_the_zeros_of_formulas_that_were_never_calculated_are_missing(db, tmp_path):
    with collect(quiet=True) as notes:
        rows = db.fetch(db.file(with_formulas(tmp_path / "a.xlsx", [0] * 6, 0)).query)
    assert rows == [(*row, None) for row in ROWS]
    assert [(n.code, n.column) for n in notes if n.severity != "info"] == [("uncalculated_formulas", "fee")]


@pytest.mark.parametrize("cell", ["G3", "F40", "B900000", "XFD2", "AZ400000"])
def test_a_stray_cell_is_no_row(db, tmp_path, cell):
    book = openpyxl.load_workbook(save_xlsx(tmp_path / "a.xlsx", {"Loans": [NAMES, *ROWS * 25]}))
    book.active[cell] = "see me"
    book.save(tmp_path / "a.xlsx")
    found, said = read(db, tmp_path / "a.xlsx")
    assert [row[:4] for row in found.rows] == [*ROWS * 25]
    assert "see me" in said or cell in said or "no name" in said


def test_a_row_that_was_cut_off_is_no_trailer(db, tmp_path):
    with pytest.raises(SqlscoreError, match="ragged"):
        db.file(save(tmp_path / "a.csv", "name,debt,bad\nAna Ruiz,5,0\nEva Paz,8,1\nLuis Gil,9"))
