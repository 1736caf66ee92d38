"""A driver's rows as a DataFrame or as arrays, with the same dtypes on every engine."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from sqlscore.database.backends.kinds import kind_of_value
from sqlscore.sql import Column, Kind

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

BATCH_ROWS = 5000
_BATCH_BYTES = 2_000_000


@dataclass(frozen=True)
class Result:
    columns: Sequence[Column]
    rows: list[tuple[Any, ...]]

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        by_column = list(zip(*self.rows, strict=True)) or [()] * len(self.columns)
        series = [_series(values, each.kind) for each, values in zip(self.columns, by_column, strict=True)]
        return pd.DataFrame(dict(enumerate(series))).set_axis([each.name for each in self.columns], axis=1)


def _series(values: Sequence[Any], kind: Kind) -> pd.Series:
    import pandas as pd

    present = [each for each in values if each is not None]
    if kind == "other":  # the driver did not say, or the type has no kind
        kinds = {kind_of_value(each) for each in present} or {"double"}
        kind = "double" if kinds == {"integer", "double"} else kinds.pop() if len(kinds) == 1 else "other"
    if kind in ("integer", "decimal") and all(map(_is_whole, present)) and (present or kind == "integer"):
        if len(present) == len(values):
            return pd.Series([int(each) for each in values], dtype="int64")
        # A sum with NULLs is a float, as on DuckDB. A key keeps all its digits.
        if kind == "integer" or any(abs(each) > 2**53 for each in present):
            return pd.Series([None if each is None else int(each) for each in values], dtype="Int64")
    if kind == "integer" and all(each == int(each) for each in present):  # a key of up to 38 digits
        return pd.Series([None if each is None else int(each) for each in values], dtype=object)
    if kind in ("integer", "decimal", "double", "single"):
        return pd.Series([None if each is None else float(each) for each in values], dtype="float64")
    if kind == "boolean":
        flags = [None if each is None else bool(each) for each in values]
        return pd.Series(flags, dtype="bool" if len(present) == len(values) else "boolean")
    if kind == "date":
        zoned = any(getattr(each, "tzinfo", None) for each in present)
        # MySQL's 0000-00-00 is no date, and pandas 2 has no room for 9999-12-31.
        with suppress(ValueError):
            stamps = pd.to_datetime(pd.Series(values, dtype=object), format="ISO8601", utc=zoned)
            return stamps.dt.as_unit("us")
    if kind == "text":
        return pd.Series([None if each is None else str(each) for each in values])
    return pd.Series(values, dtype=object)


def _is_whole(number: Any) -> bool:
    """Whether it is an int, or a Decimal with no places, that fits 64 bits."""
    placeless = isinstance(number, Decimal) and number.is_finite() and int(number.as_tuple().exponent) >= 0
    return (placeless or isinstance(number, int)) and -(2**63) <= number < 2**63


def arrays_of_rows(batches: Iterable[Sequence[Sequence[Any]]], width: int) -> list[np.ndarray]:
    import numpy as np

    def array(values: Sequence[Any]) -> np.ndarray:
        found = np.array(values)
        if found.dtype == object:
            return np.array(values, dtype="int64" if all(map(_is_whole, values)) else float)
        return found

    return joined(([array(values) for values in zip(*batch, strict=True)] for batch in batches), width)


def arrays_of_text(pieces: Iterable[bytes], columns: Sequence[Column]) -> list[np.ndarray]:
    """From whole lines of tab-separated numbers with \\N for NULL, which skips Python's objects."""
    import numpy as np

    def parse(text: bytes) -> Iterator[np.ndarray]:
        floats = np.loadtxt(io.BytesIO(text.replace(b"\\N", b"nan")), delimiter="\t", ndmin=2)
        for place, (each, array) in enumerate(zip(columns, floats.T, strict=True)):
            if each.kind in ("double", "single") or not (array == np.floor(array)).all():
                yield array
            elif np.abs(array).max() < 2**53:
                yield array.astype(np.int64)
            elif each.kind == "integer":
                yield np.loadtxt(io.BytesIO(text), np.int64, delimiter="\t", usecols=place, ndmin=1)
            else:
                yield array

    return joined(map(parse, _gathered(pieces)), len(columns))


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    gathered = bytearray()
    for piece in pieces:
        gathered += piece
        if len(gathered) > _BATCH_BYTES:
            yield bytes(gathered)
            gathered.clear()
    if gathered:
        yield bytes(gathered)


def joined(batches: Iterable[Iterable[np.ndarray]], width: int) -> list[np.ndarray]:
    """One array for each column. Whole numbers wait in the narrowest type, and end in 32 bits or more."""
    import numpy as np

    waiting: list[list[np.ndarray]] = [[] for _ in range(width)]
    for batch in batches:
        for parts, array in zip(waiting, batch, strict=True):
            parts.append(_narrowed(array))
    arrays = []
    for parts in waiting:
        dtype = np.result_type(np.int32, *{each.dtype for each in parts})
        arrays.append(np.concatenate(parts, dtype=dtype) if parts else np.empty(0))
        parts.clear()
    return arrays


def _narrowed(array: np.ndarray) -> np.ndarray:
    import numpy as np

    if array.dtype.kind not in "iub" or not len(array):
        return array.astype(float)
    low, high = int(array.min()), int(array.max())
    fits = (
        each
        for each in (np.int8, np.int32, np.int64)
        if np.iinfo(each).min <= low <= high <= np.iinfo(each).max
    )
    return array.astype(next(fits, np.float64))
