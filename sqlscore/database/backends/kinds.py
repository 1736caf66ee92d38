"""Each engine's and driver's name for a type, as one of sqlscore's kinds."""

import datetime
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from sqlscore.sql import Column, Kind, Trait

_NAMES: dict[Kind, str] = {
    "integer": "tinyint smallint int integer bigint utinyint usmallint uinteger byte short long "
    "int8 int16 int32 int64 uint8 uint16 uint32",
    "decimal": "decimal numeric number bignumeric money smallmoney hugeint ubigint uhugeint "
    "uint64 int128 uint128 int256 uint256",
    "double": "double float64 binary_double",
    "single": "float real float32 binary_float",
    "text": "varchar nvarchar char nchar text string fixedstring enum enum8 enum16 uuid uniqueidentifier",
    "boolean": "boolean bool bit",
    "date": "date date32 datetime datetime2 datetime64 smalldatetime datetimeoffset timestamp "
    "timestamp_s timestamp_ms timestamp_ns timestamp_ntz timestamp_ltz timestamp_tz",
}
_BY_NAME = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_FLOAT_IS_DOUBLE = ("bigquery", "tsql", "snowflake")


def _codes(**codes: Sequence[int]) -> dict[int, Any]:
    return {code: kind for kind, numbers in codes.items() for code in numbers}


_POSTGRES = _codes(
    integer=[20, 21, 23],
    decimal=[1700],
    double=[701],
    single=[700],
    text=[18, 19, 25, 705, 1042, 1043, 2950],
    boolean=[16],
    date=[1082, 1114, 1184],
)
# The numbers in `cursor.description`, which each engine's wire protocol fixes for all its drivers.
_BY_CODE: dict[str, dict[int, Kind]] = {
    "postgres": _POSTGRES,
    "redshift": _POSTGRES,
    "mysql": _codes(
        integer=[1, 2, 3, 8, 9, 13],
        decimal=[0, 246],
        double=[5],
        single=[4],
        text=[15, 247, 248, 249, 250, 251, 252, 253, 254],
        date=[7, 10, 12, 14],
    ),
    "snowflake": _codes(decimal=[0], double=[1], text=[2], date=[3, 4, 6, 7, 8], boolean=[13]),
}
_ZONED_CODES = {"postgres": [1184], "redshift": [1184], "mysql": [7], "snowflake": [6, 7]}
# Their TIMESTAMP or DateTime is an instant, which they show in the session's time zone.
_PLAIN_NAME_IS_ZONED = ("spark", "databricks", "clickhouse")
_BY_CLASS: dict[type, Kind] = {
    bool: "boolean",
    int: "integer",
    Decimal: "decimal",
    float: "double",
    str: "text",
    datetime.date: "date",
    datetime.datetime: "date",
}


def kind_of_name(type_name: str, dialect: str) -> Kind:
    """From a name such as `DECIMAL(12, 2)` or `Nullable(Int64)`."""
    bare = re.sub(r"^(nullable\(|lowcardinality\(|db_type_)+", "", type_name.lower())
    base = re.split(r"[ ()<]", bare)[0]
    if bare.endswith("]") or (base == "bit" and dialect != "tsql"):
        return "other"
    if base == "variant" and re.fullmatch(r"variant\(((u?int|float)\d+(, )?)+\)", bare):
        return "double" if "float" in bare else "decimal"  # ClickHouse's type for a mix of numbers
    if base == "float" and dialect in _FLOAT_IS_DOUBLE:
        return "double"
    return _BY_NAME.get(base, "other")


def kind_of_field(field: Sequence[Any], dialect: str) -> Kind:
    """From one entry of a DB-API `cursor.description`."""
    code, precision, scale = field[1], field[4], field[5]
    if isinstance(code, type):
        return _BY_CLASS.get(code, "other")
    if isinstance(code, int):
        kind = _BY_CODE.get(dialect, {}).get(code, "other")
    else:
        kind = kind_of_name(str(getattr(code, "name", code)), dialect)
    # These two have no integer type but a decimal with no places.
    whole = dialect in ("snowflake", "oracle") and scale == 0 and precision
    return "integer" if kind == "decimal" and whole else kind


def column_of_name(name: str, type_name: str, dialect: str) -> Column:
    kind = kind_of_name(type_name, dialect)
    return Column(name, kind, trait=_trait(kind, type_name.lower(), dialect))


def column_of_field(field: Sequence[Any], dialect: str) -> Column:
    kind, code = kind_of_field(field, dialect), field[1]
    if isinstance(code, int):
        return Column(field[0], kind, trait="zoned" if code in _ZONED_CODES.get(dialect, ()) else None)
    return Column(field[0], kind, trait=_trait(kind, str(getattr(code, "name", code)).lower(), dialect))


def _trait(kind: Kind, type_name: str, dialect: str) -> Trait | None:
    if kind == "date":
        zoned = re.search(r"with time zone|_l?tz|datetimeoffset", type_name) or (
            dialect in _PLAIN_NAME_IS_ZONED and re.search(r"timestamp$|datetime(64)?\b", type_name)
        )
        return "zoned" if zoned else None
    if kind == "text" and re.match(r"(db_type_)?n?char\b", type_name):
        return "padded"
    return "collated" if kind == "text" and re.search("collate|uuid", type_name) else None


def kind_of_value(item: object) -> Kind:
    return _BY_CLASS.get(type(item), "other")
