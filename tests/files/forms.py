"""One small table and one small panel, and the many ways in which people save them."""

import csv
import datetime
import gzip
import io
import json
from dataclasses import dataclass

import pandas as pd

from sqlscore.notes import collect

DAY = datetime.date


@dataclass(frozen=True)
class Sample:
    names: tuple
    kinds: tuple
    rows: tuple

    def frame(self):
        return pd.DataFrame(list(self.rows), columns=list(self.names))


TABLE = Sample(
    ("id", "opened", "amount", "region", "code", "owner", "bad"),
    ("integer", "date", "double", "text", "text", "boolean", "integer"),
    (
        (1, DAY(2024, 1, 15), 1234.5, "São Paulo", "00123", True, 0),
        (2, DAY(2024, 2, 3), -120.0, 'O\'Neil, "B"; C', "123", False, 1),
        (3, DAY(2023, 12, 28), None, "NA", "00456", True, 0),
        (4, DAY(2023, 8, 6), 1250000.75, "Córdoba", "789", False, 1),
        (5, DAY(2023, 4, 1), 1.234, "North", "789", False, 0),
    ),
)
PANEL = Sample(
    ("account", "month", "dpd", "balance"),
    ("text", "date", "integer", "double"),
    tuple(
        (f"A{account}", day, (account * 30 * step) % 120, None if step == account else 1000.25 * step)
        for account in (1, 2, 3)
        for step, day in enumerate([DAY(2023, 11, 30), DAY(2023, 12, 31), DAY(2024, 1, 31)], 1)
    ),
)


def read(db, path, **options):
    """The table as a Sample, and what was said."""
    with collect(quiet=True) as notes:
        table = db.file(path, **options)
    kinds = tuple(each.kind for each in table.schema)
    return Sample(tuple(table.columns), kinds, tuple(db.fetch(table.query))), " ".join(notes)


def cells(sample, number=repr, date=str, missing=""):
    def spell(cell, kind):
        if cell is None:
            return missing
        return number(cell) if kind == "double" else date(cell) if kind == "date" else str(cell)

    return [list(sample.names), *([*map(spell, row, sample.kinds)] for row in sample.rows)]


def text(rows, separator=",", end="\n", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return stream.getvalue()


def plain(sample):
    return text(cells(sample))


def european(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def dated(spelling):
    return lambda s: text(cells(s, date=lambda day: day.strftime(spelling)))


def in_words(months, pattern):
    return lambda s: text(cells(s, date=lambda d: pattern.format(d.day, months.split()[d.month - 1], d.year)))


def numbered(spell, separator=","):
    return lambda s: text(cells(s, number=spell), separator)


def padded_to_width(sample):
    rows = [[text([[cell]], end="") if cell else "" for cell in row] for row in cells(sample)]
    return "".join("|".join(cell.ljust(24) for cell in row) + "\n" for row in rows)


SPANISH = "ene feb mar abr may jun jul ago sept oct nov dic"
PORTUGUESE = "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"

TEXTS = {
    "clean": plain,
    "byte-order mark": lambda s: plain(s).encode("utf-8-sig"),
    "utf-16": lambda s: text(cells(s), "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian, unmarked": lambda s: plain(s).encode("utf-16-be"),
    "windows-1252": lambda s: plain(s).encode("cp1252"),
    "gzip": lambda s: gzip.compress(plain(s).encode()),
    "gzip of windows-1252": lambda s: gzip.compress(plain(s).encode("cp1252")),
    "windows endings": lambda s: text(cells(s), end="\r\n"),
    "old mac endings": lambda s: text(cells(s), end="\r"),
    "mixed endings": lambda s: plain(s).replace("\n", "\r\n", 2),
    "no last ending": lambda s: plain(s).rstrip(),
    "semicolons": lambda s: text(cells(s), ";"),
    "tabs": lambda s: text(cells(s), "\t"),
    "bars": lambda s: text(cells(s), "|"),
    "spaces": lambda s: text(cells(s, missing="NA"), " "),
    "runs of spaces": lambda s: "".join(
        "  " + "   ".join(text([[cell]], " ", "") for cell in row) + " \n" for row in cells(s, missing=".")
    ),
    "space after commas": lambda s: "".join(
        ", ".join(text([[cell]], end="") if cell else "" for cell in row) + "\n" for row in cells(s)
    ),
    "padded to width": padded_to_width,
    "all quoted": lambda s: text(cells(s), quoting=csv.QUOTE_ALL),
    "sep line": lambda s: "sep=;\n" + text(cells(s), ";"),
    "title": lambda s: "Loan book, December\n\n" + plain(s),
    "title as excel saves it": lambda s: text([["Cartera"] + [""] * (len(s.names) - 1), *cells(s)], ";"),
    "export details": lambda s: "Exported by,Ana\nDate,2024-03-01\nRows,5\n\n" + plain(s),
    "group names": lambda s: text([["Who", "", "What"] + [""] * (len(s.names) - 3), *cells(s)]),
    "units": lambda s: text([cells(s)[0], ["unit"] * len(s.names), *cells(s)[1:]]),
    "blank lines": lambda s: "\n" + plain(s).replace("\n", "\n\n", 3) + "\n\n",
    "empty rows": lambda s: text([*cells(s)[:3], [""] * len(s.names), *cells(s)[3:], [""] * len(s.names)]),
    "empty columns": lambda s: text([["", *row[:2], "", *row[2:], ""] for row in cells(s)]),
    "separator ends rows": lambda s: text([cells(s)[0], *([*row, ""] for row in cells(s)[1:])]),
    "note": lambda s: plain(s) + "\nSource: core banking\n",
    "note as excel saves it": lambda s: text([*cells(s), ["Confidential"] + [""] * (len(s.names) - 1)]),
    "totals": lambda s: text([*cells(s), ["Total", "", "99"] + [""] * (len(s.names) - 3)]),
    "padded names": lambda s: text([[f" {name} " for name in s.names], *cells(s)[1:]]),
    "decimal commas": numbered(lambda x: repr(x).replace(".", ","), ";"),
    "decimal commas in quotes": numbered(lambda x: repr(x).replace(".", ",")),
    "thousands commas": numbered("{:,}".format),
    "thousands points": numbered(european, ";"),
    "thousands spaces": numbered(lambda x: european(x).replace(".", "\u00a0"), ";"),
    "dollars": numbered(lambda x: f"{'-' * (x < 0)}${abs(x):,}"),
    "reais": numbered(lambda x: f"R$ {european(x)}", ";"),
    "euros": lambda s: numbered(lambda x: f"{european(x)} €", ";")(s).encode("cp1252"),
    "brackets": numbered(lambda x: f"({-x})" if x < 0 else repr(x)),
    "minus after": numbered(lambda x: f"{-x}-" if x < 0 else repr(x)),
    "percentages": numbered(lambda x: f"{round(x * 100, 6)}%"),
    "exponents": numbered("{:.10E}".format),
    **{
        f"missing as {spelling}": lambda s, spelling=spelling: text(cells(s, missing=spelling))
        for spelling in ["NA", "N/A", "NULL", "#N/A", ".", "?", " ", "NaN", "#¡DIV/0!"]
    },
    **{
        f"dates as {spelling}": dated(spelling)
        for spelling in ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%Y/%m/%d", "%d%b%Y", "%B %d, %Y"]
    },
    "spanish dates": in_words(SPANISH, "{}-{}-{}"),
    "portuguese dates": in_words(PORTUGUESE, "{} de {} de {}"),
    "json lines": lambda s: "".join(
        json.dumps({k: v for k, v in zip(s.names, row, strict=True) if v is not None}, default=str) + "\n"
        for row in s.rows
    ),
}


def save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def save_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def save_xls(path, sample):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    styles = {DAY: xlwt.easyxf(num_format_str="yyyy-mm-dd")}
    for number, row in enumerate([sample.names, *sample.rows]):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(path)
