"""Portable functions: templates call them by these names, and each dialect says how it spells them.

`{0}` is the first argument and `{all}` is all of them. SUM_OF(a, b, …) and PICK(n, first, second, …)
take any number of arguments. They and IS_EQUAL(a, b) live in `printing.py` and `rewrites.py`.
"""

from collections.abc import Mapping

DUCKDB: Mapping[str, str] = {
    # A number is NULL or NaN. DuckDB takes ISNAN to be false where a Parquet file's statistics omit NaN.
    "IS_MISSING": "{0} IS NULL OR (NOT ISFINITE({0}) AND NOT ISINF({0}))",
    # Text that compares and groups byte by byte: 'a', 'A' and 'a ' are three values, and the blanks that
    # pad a CHAR(n) are no part of it. The cast takes in enums and UUIDs.
    "EXACT_TEXT": 'CAST({0} AS TEXT) COLLATE "C"',
    # A timestamp that has a time zone, as the time in UTC.
    "IN_UTC": "TIMEZONE('UTC', {0})",
    # The first seven hexadecimal digits of the MD5 of UTF-8 text, as a 64-bit integer.
    "MD5_PREFIX": "CAST('0x' || SUBSTRING(MD5({0}), 1, 7) AS BIGINT)",
    # Any repeatable whole number from 0 to 2³¹ of all the arguments. It differs between engines.
    "ROW_HASH": "CAST(HASH({all}) % 2147483647 AS BIGINT)",
    # A value of a type with a `Trait`, in a form that ROW_HASH takes.
    "HASHABLE": "{0}",
    # A literal such as 0.25e0, as a double.
    "DOUBLE_LITERAL": "{0}",
    # A number rounded to a 32-bit float.
    "AS_SINGLE": "CAST({0} AS REAL)",
    # Positive infinity.
    "INFINITY": "CAST('Infinity' AS DOUBLE)",
    # The item of a list at a position, counted from 1. It is needed where a dialect `picks_from_lists`.
    "LIST_ITEM": "LIST_EXTRACT({0}, {1})",
    "LOG10": "LOG10({0})",
}

# A dialect may also respell these standard functions, where sqlglot's translation is wrong for it:
# INT_DIV, ROUND (ties go away from zero), POWER, YEAR, MONTH, DAY, LENGTH and SUBSTRING.
# One with no hash of many values has VALUE_HASH(value, seed), and HASH_OF_SUM for their sum.

# For engines that have no 32-bit float. Multiplying by 2²⁹ + 1 splits off the top 24 bits (Veltkamp).
_SPLIT_SINGLE = "({0}) * 536870913e0 - (({0}) * 536870913e0 - ({0}))"

POSTGRES = {
    "IS_MISSING": "{0} IS NULL OR {0} = CAST('NaN' AS NUMERIC)",
    "MD5_PREFIX": "CAST(CAST('x' || SUBSTRING(MD5({0}), 1, 7) AS BIT(28)) AS BIGINT)",
    "ROW_HASH": "ABS(HASHTEXTEXTENDED(CAST(ROW({all}) AS TEXT), 0) % 2147483647)",
    "DOUBLE_LITERAL": "CAST({0} AS FLOAT8)",
    "LIST_ITEM": "({0})[{1}]",
    "INFINITY": "CAST('Infinity' AS DOUBLE PRECISION)",
    "INT_DIV": "CAST({0} AS BIGINT) / CAST({1} AS BIGINT)",
    "ROUND": "CAST(ROUND(CAST({0} AS NUMERIC), {1}) AS DOUBLE PRECISION)",
    "LOG10": "LOG({0})",
    "YEAR": "CAST(DATE_PART('year', {0}) AS INTEGER)",
    "MONTH": "CAST(DATE_PART('month', {0}) AS INTEGER)",
    "DAY": "CAST(DATE_PART('day', {0}) AS INTEGER)",
}

SPARK = {
    "EXACT_TEXT": "{0}",
    "IN_UTC": "CONVERT_TIMEZONE('UTC', {0})",
    "IS_MISSING": "{0} IS NULL OR ISNAN({0})",
    "MD5_PREFIX": "CAST(CONV(SUBSTRING(MD5({0}), 1, 7), 16, 10) AS BIGINT)",
    "ROW_HASH": "PMOD(XXHASH64({all}), 2147483647)",
    "LIST_ITEM": "ELEMENT_AT({0}, CAST({1} AS INT))",
    "AS_SINGLE": "CAST({0} AS FLOAT)",
}

CLICKHOUSE = {
    "IS_MISSING": "{0} IS NULL OR isNaN(toFloat64({0}))",
    "EXACT_TEXT": "toString({0})",
    "IN_UTC": "toTimeZone({0}, 'UTC')",
    "MD5_PREFIX": "toInt64(reinterpretAsUInt32(reverse(unhex(substring(hex(MD5({0})), 1, 8)))) DIV 16)",
    "ROW_HASH": "toInt64(cityHash64(toString(tuple({all}))) % 2147483647)",
    "AS_SINGLE": "toFloat32({0})",
    "INFINITY": "inf",
    "INT_DIV": "intDiv({0}, {1})",
    "SUBSTRING": "substringUTF8({all})",
    "ROUND": "toFloat64(round(toDecimal128({0}, 15), {1}))",
    "YEAR": "toInt32(toYear({0}))",
    "MONTH": "toInt32(toMonth({0}))",
    "DAY": "toInt32(toDayOfMonth({0}))",
}

MYSQL = {
    "IS_MISSING": "{0} IS NULL",
    # MySQL and MariaDB share no collation that keeps trailing spaces, so text is compared as bytes.
    "EXACT_TEXT": "CAST(CONVERT({0} USING utf8mb4) AS BINARY)",
    "IN_UTC": "CONVERT_TZ({0}, @@session.time_zone, '+00:00')",
    "MD5_PREFIX": "CAST(CONV(SUBSTRING(MD5(CONVERT({0} USING utf8mb4)), 1, 7), 16, 10) AS SIGNED)",
    "ROW_HASH": "CAST(CONV(SUBSTRING(MD5(CONCAT_WS('|', {all})), 1, 7), 16, 10) AS SIGNED)",
    "AS_SINGLE": "CAST({0} AS FLOAT)",
    "INFINITY": "1.7976931348623157e308",
    "ROUND": "CAST(ROUND(CAST({0} AS DECIMAL(65, 20)), {1}) AS DOUBLE)",
}

# MySQL 9.6 moved MD5 to a component that is not installed by default.
MYSQL_WITHOUT_MD5 = MYSQL | {
    "MD5_PREFIX": "CAST(CONV(SUBSTRING(SHA2(CONVERT({0} USING utf8mb4), 256), 1, 7), 16, 10) AS SIGNED)",
    "ROW_HASH": "CAST(CONV(SUBSTRING(SHA2(CONCAT_WS('|', {all}), 256), 1, 7), 16, 10) AS SIGNED)",
}

SQLITE = {
    "IS_MISSING": "{0} IS NULL",
    "EXACT_TEXT": "CAST({0} AS TEXT) COLLATE BINARY",
    "IN_UTC": "{0}",
    # sqlscore registers these two on the connection.
    "MD5_PREFIX": "SQLSCORE_MD5_PREFIX({0})",
    "ROW_HASH": "SQLSCORE_ROW_HASH({all})",
    "AS_SINGLE": _SPLIT_SINGLE,
    "INFINITY": "9e999",
    "INT_DIV": "CAST({0} AS INTEGER) / CAST({1} AS INTEGER)",
    "YEAR": "CAST(SUBSTR({0}, 1, 4) AS INTEGER)",
    "MONTH": "CAST(SUBSTR({0}, 6, 2) AS INTEGER)",
    "DAY": "CAST(SUBSTR({0}, 9, 2) AS INTEGER)",
}

SNOWFLAKE = {
    "IS_MISSING": "{0} IS NULL OR {0} = CAST('NaN' AS DOUBLE)",
    "EXACT_TEXT": "COLLATE({0}, '')",
    "IN_UTC": "CAST(CONVERT_TIMEZONE('UTC', {0}) AS TIMESTAMP_NTZ)",
    "MD5_PREFIX": "TO_NUMBER(SUBSTRING(MD5({0}), 1, 7), 'XXXXXXX')",
    "ROW_HASH": "ABS(HASH({all}) % 2147483647)",
    # As text, since a number's literal has at most 38 digits either side of the point.
    "DOUBLE_LITERAL": "'{0}'::DOUBLE",
    "AS_SINGLE": _SPLIT_SINGLE,
    "INFINITY": "CAST('inf' AS DOUBLE)",
    "INT_DIV": "CAST((({0}) - MOD({0}, {1})) / ({1}) AS BIGINT)",
    "LOG10": "LOG(10, {0})",
}

BIGQUERY = {
    "IS_MISSING": "{0} IS NULL OR IS_NAN({0})",
    "EXACT_TEXT": "COLLATE({0}, '')",
    "IN_UTC": "DATETIME({0}, 'UTC')",
    "MD5_PREFIX": "CAST(CONCAT('0x', SUBSTR(TO_HEX(MD5({0})), 1, 7)) AS INT64)",
    "ROW_HASH": "ABS(MOD(FARM_FINGERPRINT(TO_JSON_STRING(STRUCT({all}))), 2147483647))",
    "AS_SINGLE": _SPLIT_SINGLE,
    "INFINITY": "CAST('inf' AS FLOAT64)",
}

REDSHIFT = {
    "IS_MISSING": "{0} IS NULL OR {0} = CAST('NaN' AS DOUBLE PRECISION)",
    # LEN counts the trailing spaces of a VARCHAR, and not the padding of a CHAR.
    "EXACT_TEXT": (
        "COLLATE(CASE WHEN LEN({0}) > LEN(RTRIM({0})) THEN CAST({0} AS VARCHAR(65535)) || CHR(8288) "
        "ELSE RTRIM({0}) END, 'case_sensitive')"
    ),
    "MD5_PREFIX": "STRTOL(SUBSTRING(MD5({0}), 1, 7), 16)",
    "HASH_OF_SUM": "ABS(({0}) % 2147483647)",
    "VALUE_HASH": "COALESCE(FNV_HASH({0}, {1}) % 2147483647, {1})",
    "DOUBLE_LITERAL": "'{0}'::float8",
    **{name: POSTGRES[name] for name in ("INFINITY", "INT_DIV", "LOG10")},
    "ROUND": "CAST(ROUND(CAST({0} AS DECIMAL(38, 15)), {1}) AS DOUBLE PRECISION)",
}

TRINO = {
    "IS_MISSING": "{0} IS NULL OR IS_NAN({0})",
    "EXACT_TEXT": "IF(TYPEOF({0}) LIKE 'char%', RTRIM(CAST({0} AS VARCHAR)), CAST({0} AS VARCHAR))",
    "IN_UTC": "CAST(AT_TIMEZONE({0}, 'UTC') AS TIMESTAMP(6))",
    "HASHABLE": "CAST({0} AS VARCHAR)",
    # Each lambda is compiled to a method of its own.
    "APART": "TRANSFORM(ARRAY[0], sqlscore_part -> {0})[1]",
    "MD5_PREFIX": "FROM_BASE(SUBSTR(TO_HEX(MD5(TO_UTF8({0}))), 1, 7), 16)",
    "ROW_HASH": "CRC32(TO_UTF8(JSON_FORMAT(CAST(ROW({all}) AS JSON)))) % 2147483647",
    "INFINITY": "INFINITY()",
    "INT_DIV": "CAST({0} AS BIGINT) / CAST({1} AS BIGINT)",
}

TSQL = {
    "IS_MISSING": "{0} IS NULL",
    # No collation keeps trailing spaces, so text that ends in one gains `spelling.PAD_MARK`.
    # ISNULL gives the trimmed text the column's own type, so a CHAR(n) is padded again and is no longer.
    "EXACT_TEXT": (
        "RTRIM(CAST({0} AS NVARCHAR(4000)) + IIF(DATALENGTH({0}) > DATALENGTH(ISNULL(IIF(1 = 0, {0}, NULL), "
        "RTRIM(CAST({0} AS NVARCHAR(4000))))) AND {0} LIKE '% ', NCHAR(8288), '')) "
        "COLLATE Latin1_General_100_BIN2"
    ),
    "IN_UTC": "CAST(SWITCHOFFSET({0}, 0) AS DATETIME2)",
    # The collation makes the bytes UTF-8. Four bytes are eight digits, so the last is divided away.
    "MD5_PREFIX": (
        "CAST(SUBSTRING(HASHBYTES('MD5', CAST({0} COLLATE Latin1_General_100_BIN2_UTF8 AS VARCHAR(8000))), "
        "1, 4) AS BIGINT) / 16"
    ),
    "ROW_HASH": "CAST(SUBSTRING(HASHBYTES('MD5', CONCAT_WS('|', '', {all}, '')), 1, 4) AS BIGINT) / 2",
    "INFINITY": "1.7976931348623157e308",
    "INT_DIV": "CAST({0} AS BIGINT) / CAST({1} AS BIGINT)",
    "ROUND": "ROUND({0}, {1})",
    # The result has the type of the first argument.
    "POWER": "POWER(CAST({0} AS FLOAT), {1})",
    "LENGTH": "LEN({0} + N'.') - 1",
}

ORACLE = {
    "IS_MISSING": "{0} IS NULL OR {0} IS NAN",
    # Only a CHAR(n) equals itself with one more blank.
    "EXACT_TEXT": "CASE WHEN {0} = {0} || ' ' THEN NVL(RTRIM(TO_CHAR({0})), ' ') ELSE TO_CHAR({0}) END",
    "IN_UTC": "SYS_EXTRACT_UTC({0})",
    "MD5_PREFIX": "TO_NUMBER(SUBSTR(RAWTOHEX(STANDARD_HASH({0}, 'MD5')), 1, 7), 'XXXXXXX')",
    "HASH_OF_SUM": "MOD({0}, 2147483647)",
    "VALUE_HASH": "COALESCE(ORA_HASH({0}, 2147483646, {1}), {1})",
    "DOUBLE_LITERAL": "{0}d",
    "AS_SINGLE": "CAST({0} AS BINARY_FLOAT)",
    "INFINITY": "BINARY_DOUBLE_INFINITY",
    "INT_DIV": "TRUNC(({0}) / ({1}))",
    "LOG10": "LOG(10, {0})",
    "ROUND": "CAST(ROUND(CAST({0} AS NUMBER), {1}) AS BINARY_DOUBLE)",
}
