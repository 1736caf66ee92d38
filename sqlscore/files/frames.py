"""A pandas DataFrame as a temporary table. DuckDB would judge a column of objects from a sample of it."""

from __future__ import annotations

import numbers
from decimal import Decimal
from itertools import compress
from typing import TYPE_CHECKING, Any, TypeAlias

from sqlglot import exp

from sqlscore.errors import SqlscoreError
from sqlscore.files.checks import check_names
from sqlscore.files.kinds import Converter
from sqlscore.files.options import Reading
from sqlscore.files.spellings import tag
from sqlscore.files.workspace import Declared, Loaded, Workspace, converted
from sqlscore.sql import Node, column

if TYPE_CHECKING:
    import pandas as pd

Cast: TypeAlias = str | None
"""A SQL type, "mixed" for text to be typed as a file's is, or None for no cast."""


def load_pandas(work: Workspace, frame: pd.DataFrame) -> Loaded:
    """A column of nothing but None is text."""
    import duckdb
    import pandas as pd

    columns, casts = {}, {}
    for position, name in enumerate(_names(frame)):
        columns[name], casts[name] = _plain(frame.iloc[:, position].reset_index(drop=True), name)
    mixed = [name for name, cast in casts.items() if cast == "mixed"]
    nodes: dict[str, Node] = {
        name: exp.cast(column(name), cast.replace("mixed", "TEXT")) for name, cast in casts.items() if cast
    }
    try:
        with work.duck.registered(pd.DataFrame(columns, copy=False)) as view:
            raw = work.stage(converted(view, nodes))
    except (duckdb.Error, UnicodeError) as error:
        raise SqlscoreError(f"The DataFrame cannot be copied ({error}). Convert that column.") from error
    nodes = Converter(work, raw, {}, Reading(), tagged=True).run(mixed)
    is_categorical = [isinstance(dtype, pd.CategoricalDtype) for dtype in frame.dtypes]
    levels: dict[str, Declared] = dict.fromkeys(compress(columns, is_categorical), "levels")
    return Loaded(copy=raw, declared=levels).converted(work, nodes)


def _names(frame: pd.DataFrame) -> list[str]:
    names = [
        "_".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    check_names("The DataFrame", names)
    return names


def _plain(series: Any, name: str) -> tuple[Any, Cast]:
    """The column in a dtype that leaves DuckDB nothing to guess, and what to cast it to."""
    import numpy as np
    import pandas as pd

    dtype = series.dtype
    if dtype.kind == "c":
        raise SqlscoreError(f"The column {name!r} holds complex numbers. Convert it, or drop it.")
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM":
        # DuckDB reads a column's memory as if it had no gaps, and were in this machine's byte order.
        native = "float32" if dtype == np.float16 else dtype.newbyteorder("=")
        return np.ascontiguousarray(series.to_numpy(native)), None
    if isinstance(dtype, pd.PeriodDtype):
        starts = series.dt.to_timestamp()
        return starts, "DATE" if starts.equals(starts.dt.normalize()) else None
    if isinstance(dtype, pd.DatetimeTZDtype):
        return series.dt.tz_localize(None), None
    if isinstance(dtype, pd.SparseDtype):
        return _plain(series.sparse.to_dense(), name)
    if isinstance(dtype, pd.StringDtype):
        return _texts(series, None), "VARCHAR"
    if dtype.kind in "biuf" and not isinstance(dtype, pd.CategoricalDtype):
        # Nullable or Arrow. DuckDB reads the first as it is, and the second only with pyarrow's help.
        inner = dtype.numpy_dtype
        nullable = pd.array(np.zeros(1, "float32" if inner == np.float16 else inner))
        return series.astype(nullable.dtype).copy(), None
    return _objects(series.astype(object), name)


def _objects(series: pd.Series, name: str) -> tuple[Any, Cast]:
    import pandas as pd

    values = series[series.notna()]
    kind = pd.api.types.infer_dtype(values)
    if kind in ("string", "empty"):
        return _texts(series, None), "VARCHAR"
    if kind == "boolean":
        return _texts(series, str), "BOOLEAN"
    if kind == "integer":
        return _texts(series, str), "BIGINT" if all(abs(int(v)) < 2**63 for v in values) else "mixed"
    if kind in ("floating", "mixed-integer-float"):
        return series.where(series.notna(), float("nan")).astype("float64"), None
    if kind == "decimal" and all(each.is_finite() for each in values):
        places = max(0, *(-each.as_tuple().exponent for each in values))
        fits = places + max(1, *(each.adjusted() + 1 for each in values)) <= 38
        return _texts(series, lambda each: f"{each:f}"), f"DECIMAL(38, {places})" if fits else "DOUBLE"
    if kind in ("date", "datetime", "datetime64"):
        timed = any(hasattr(each, "hour") for each in values) or kind == "datetime64"
        return _texts(series, str), "TIMESTAMP" if timed else "DATE"
    if kind == "bytes":  # as pandas reads a SAS file's text
        return _texts(series, lambda each: each.decode(errors="backslashreplace")), "VARCHAR"
    if kind in ("mixed", "mixed-integer", "decimal"):
        return _texts(series, _mixed_text), "mixed"
    return _texts(series, str), "VARCHAR"


def _mixed_text(item: object) -> str:
    if isinstance(item, numbers.Real | Decimal) and not isinstance(item, numbers.Integral):
        return tag(float(item))
    return str(item)


def _texts(series: Any, spell: Any) -> pd.Series:
    import pandas as pd

    cells = series.to_numpy(dtype=object, na_value=None)
    if spell:
        cells = [None if each is None else spell(each) for each in cells]
    return pd.Series(cells, dtype=pd.StringDtype("python"))
