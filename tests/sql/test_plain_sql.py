"""Plain SQL in a template means the same on every engine. Each test asks many things in few queries."""

import datetime
import hashlib
import math
import random
import struct

import numpy as np
import pandas as pd
import pytest

from sqlscore.sql import literal_rows, template, value

TEXTS = [
    *[
        "O'Neil",
        "a,b",
        "C:\\x",
        "\\",
        "\\'",
        "{{ x }}",
        "{0}",
        "50%",
        "%s",
        "%(x)s",
        "?",
        ":name",
        "$1",
        "ñ",
        "😀",
    ],
    *[
        "",
        " ",
        "Missing",
        "NULL",
        "\\N",
        "a",
        "A",
        "a ",
        "${x}",
        "${env:HOME}",
        "{x:String}",
        "$$",
        "-- x",
        "/* x",
    ],
    *['"', "`", "a\nb", "a\r\n  b", "a\tb", ";", "007", "7"],
]
NAMES = [
    "order",
    "a b",
    'a"b',
    "a.b",
    "score",
    "rows",
    "a`b",
    "a'b",
    "a]b",
    "a\\b",
    "50%",
    "%s",
    "?",
    ":name",
]
NAMES += ["${env:HOME}", "{0}", "ñ", "select", "1", "-- x", "feature", "Mixed"]


def test_awkward_text_is_read_written_and_compared_exactly(engine, written):
    table = engine.load(pd.DataFrame({"text": TEXTS, "n": range(len(TEXTS))}))
    query = written(
        """
        WITH texts AS (SELECT {{ text.comparable }} AS level, n FROM {{ source }}),
        levels AS (SELECT level, COUNT(*) AS rows, MIN(n) AS n FROM texts GROUP BY level)
        SELECT
          level, rows,
          CASE {% for t in texts %} WHEN level = {{ t }} THEN {{ loop.index0 }} {% endfor %} END AS by_equals,
          CASE {% for t in texts %} WHEN level IN ({{ t }}, 'x') THEN {{ loop.index0 }} {% endfor %} END,
          CASE n {% for t in texts %} WHEN {{ loop.index0 }} THEN {{ t }} {% endfor %} END AS written
        FROM levels
        ORDER BY n
        """,
        source=table,
        text=table.column("text"),
        texts=TEXTS,
    )
    assert engine.db.fetch(query) == [(text, 1, n, n, text) for n, text in enumerate(TEXTS)]


def test_awkward_names_are_read_and_given(engine, written):
    # Trino's tables keep names in small letters, and BigQuery's have none that starts with $.
    names = [each.lower() if engine.name == "trino" else each for each in NAMES]
    names = [each for each in names if engine.name != "bigquery" or each[0] != "$"]
    table = engine.load(pd.DataFrame([range(len(names))], columns=names))
    assert table.columns == names
    query = written(
        "SELECT {% for c in columns %}{{ c }} + 1 AS {{ c }}, {% endfor %} 0 AS period FROM {{ source }}",
        source=table,
        columns=table.schema,
    )
    assert engine.db.fetch_frame(query).iloc[0].to_dict() == {"period": 0} | {
        name: n for n, name in enumerate(names, 1)
    }


def hard_doubles():
    draw = random.Random(1)
    anywhere = [struct.unpack("d", draw.randbytes(8))[0] for _ in range(60)]
    short = [round(draw.uniform(-100, 100), draw.randint(1, 12)) for _ in range(60)]
    edges = [0.1, 0.3, 1 / 3, 1e-300, 1e22, 1e23, 2.0**63, 5e-324, 1.7976931348623157e308, 2.5, 1e15 + 0.5]
    twice_rounded = [0.002877, 0.005754, 0.011227]
    return [each for each in anywhere + short + edges + twice_rounded if math.isfinite(each)]


def test_a_double_literal_is_the_very_double(engine, written):
    numbers = hard_doubles()
    table = engine.load(pd.DataFrame({"n": range(len(numbers)), "x": numbers}))
    query = written(
        """
        SELECT n, x FROM {{ source }}
        WHERE CASE {% for x in numbers %}
          WHEN n = {{ loop.index0 }} AND x = {{ x }} AND x >= {{ x | exact }} AND x <= {{ x | exact }} THEN 1
        {% endfor %} END = 1
        ORDER BY n
        """,
        source=table,
        numbers=numbers,
    )
    assert engine.db.fetch(query) == list(enumerate(numbers))


ARITHMETIC = {
    "seven / two": 3.5,
    "1 / (seven - 4)": 1 / 3,
    "-seven // two": -3,
    "big // two": 2**62 - 1,
    "seven * 3 // (two * 2)": 5,
    "-seven % two": -1,
    "big % 1000": 807,
    "ROUND(half * 5)": 3,
    "ROUND(-half * 5)": -3,
    "ROUND(half / 4, 2)": 0.13,
    "FLOOR(-half)": -1,
    "CEIL(half)": 1,
    "LOG10(half * 2000)": 3.0,
    "LN(half)": math.log(0.5),
    "EXP(half)": math.exp(0.5),
    "SQRT(half)": math.sqrt(0.5),
    "POWER(two, -1)": 0.5,
    "SIGN(-half)": -1,
    "GREATEST(half, two)": 2,
    "LEAST(share, big)": 0.5,
    "seven * 1e-30": 7e-30,
    "CAST(money AS DOUBLE)": 0.1,
    "money / 3": 0.1 / 3,
    "CAST(AS_SINGLE(half / 5) AS DOUBLE)": float(np.float32(0.1)),
    "CASE WHEN two > 5 THEN big ELSE share END": 0.5,
    "COALESCE(NULLIF(big, big), share)": 0.5,
    "CASE WHEN yes = TRUE THEN 1 WHEN yes = FALSE THEN 0 END": 1,
    "EXTRACT(YEAR FROM opened) * 100 + EXTRACT(MONTH FROM opened)": 196402,
    "EXTRACT(DAY FROM opened)": 29,
    "CASE WHEN opened < {{ day }} THEN 1 ELSE 0 END": 1,
    "LENGTH(word)": 3,
    "CAST(SUBSTRING(word || '42', 4, 2) AS INTEGER)": 42,
    "CASE WHEN half < {{ infinity }} AND half > {{ -infinity }} THEN 1 END": 1,
    "PICK(two, 10, 20, 30)": 20,
    "SUM_OF(two, seven) * 2": 18,
    "MD5_PREFIX(word)": int(hashlib.md5("añ ".encode()).hexdigest()[:7], 16),
}


def test_arithmetic(engine, written):
    row = {"seven": 7, "two": 2, "big": 2**63 - 1, "half": 0.5, "money": 0.1, "yes": True, "word": "añ "}
    row["opened"] = datetime.date(1964, 2, 29)
    table = engine.load(pd.DataFrame([row]), {"seven": "INTEGER", "two": "INTEGER", "money": "DECIMAL(9, 2)"})
    selected = ", ".join(f"{text} AS c{n}" for n, text in enumerate(ARITHMETIC))
    query = written(
        "WITH named AS (SELECT *, CAST(half AS DOUBLE) AS share FROM {{ source }})"
        f"SELECT {selected} FROM named",
        source=table,
        day=datetime.date(2000, 1, 1),
        infinity=math.inf,
    )
    answers = dict(ARITHMETIC)
    if engine.server == "mysql9":
        answers["MD5_PREFIX(word)"] = int(hashlib.sha256("añ ".encode()).hexdigest()[:7], 16)
    for (text, wanted), got in zip(answers.items(), engine.db.fetch(query)[0], strict=True):
        assert got == (pytest.approx(wanted, rel=1e-15, abs=0) if isinstance(wanted, float) else wanted), text


@pytest.fixture(scope="module")
def counts(engine):
    return engine.load(pd.DataFrame({"k": [1, 2, 3], "n": [2_000_000_000] * 2 + [1]}), {"n": "INTEGER"})


def test_an_alias_does_not_hide_its_column(engine, written, counts):
    query = written(
        """
        WITH shifted AS (SELECT k + 10 AS k, k AS old, n FROM {{ source }} WHERE k < 3),
        factors AS (SELECT 2 AS factor),
        scaled AS (
          SELECT n * 0 + old AS n, n AS rank, factor + 1 AS factor, factor AS k
          FROM shifted CROSS JOIN factors
        )
        SELECT SUM(n) AS n, SUM(n * k) AS k, SUM(rank) AS rank, AVG(n) AS mean,
          MAX(factor) - COUNT(*) * 2 AS factor
        FROM scaled
        """,
        source=counts,
    )
    assert engine.db.fetch(query) == [(3, 6, 4_000_000_000, 1.5, -1)]


def test_what_is_absent_is_null_and_not_zero(engine, written, counts):
    query = written(
        """
        WITH early AS (SELECT k AS early_k, 'x' AS word FROM {{ source }} WHERE k = 1),
        nothing AS (
          SELECT SUM(k) AS total, MIN(k) AS least, AVG(k) AS mean, COUNT(*) AS rows
          FROM {{ source }} WHERE k > 9
        ),
        every AS (SELECT k FROM {{ source }} OFFSET 0)
        SELECT
          k, early.early_k, word, total, least, mean, rows,
          LAG(k) OVER (ORDER BY k) AS before,
          LEAD(k, 2) OVER (ORDER BY k) AS after,
          SUM(k) OVER (ORDER BY k ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier,
          CASE WHEN k = 1 THEN -k ELSE ROW_NUMBER() OVER (ORDER BY early_k, k DESC) END AS place
        FROM every
        LEFT JOIN early ON early.early_k = every.k
        CROSS JOIN nothing
        ORDER BY early_k DESC, k
        """,
        source=counts,
    )
    assert engine.db.fetch(query) == [
        (1, 1, "x", None, None, None, 0, None, 3, None, -1),
        (2, None, None, None, None, None, 0, 1, None, 1, 3),
        (3, None, None, None, None, None, 0, 2, None, 3, 2),
    ]


def test_nan_is_missing(engine, written):
    table = engine.load(pd.DataFrame({"x": ["NaN", None, "1.5", "-inf"]}), {"x": "DOUBLE"})
    query = written(
        "SELECT SUM(CASE WHEN {{ x.missing }} THEN 1 ELSE 0 END), MAX({{ x.double }}) FROM {{ source }}",
        source=table,
        x=table.column("x"),
    )
    assert engine.db.fetch(query) == [(2, 1.5)]


def test_both_zeros_are_one_group(engine, written):
    table = engine.load(pd.DataFrame({"x": [0.0, -0.0]}))
    query = written(
        "WITH xs AS (SELECT {{ x.comparable }} AS x FROM {{ source }}) SELECT COUNT(*) FROM xs GROUP BY x",
        source=table,
        x=table.column("x"),
    )
    assert engine.db.fetch(query) == [(2,)]


def test_a_table_of_constants_keeps_each_value(engine, written):
    rows = [
        (n, None if n == 0 else n / 7, "x" * (n % 9) or None)
        for n in range(30 if engine.name == "spark" else 620)
    ]
    query = written("SELECT * FROM {{ rows }} ORDER BY n", rows=literal_rows(["n", "share", "label"], rows))
    assert engine.db.fetch(query) == rows


def test_1500_columns_are_stacked(engine, written):
    width = {"mysql": 1000, "trino": 500}.get(
        engine.name, 1500
    )  # InnoDB's widest table, and Trino's one scan
    frame = pd.DataFrame(np.arange(3 * width).reshape(3, width)).add_prefix("x")
    table = engine.load(frame, dict.fromkeys(frame.columns, "INTEGER"))
    stacked = template(
        "sql/stack",
        source=table,
        stacked={"x0": [each.node for each in table.schema], "twice": [value(2 * n) for n in range(width)]},
        carried={"x1": table.column("x0").node},
    )
    query = written(
        "SELECT feature, SUM(x0), MAX(twice), SUM(x1) FROM {{ rows }} GROUP BY feature ORDER BY feature",
        rows=stacked,
    )
    assert engine.db.fetch(query) == [(n + 1, x, 2 * n, 3 * width) for n, x in enumerate(frame.sum())]
