"""Frames and arrays as typed columns, which the engine reads by the same names as any table."""

import os
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

# NumPy's letter for a kind of values with eight bytes for each, or else texts.
Column = tuple[str, bytes] | list[str]
# The header, which is empty if the columns have no names, and the columns.
Table = tuple[list[str], list[Column]]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def as_table(setting: str, data: Any) -> Table:
    """A frame, or for a trace any row of ids."""
    if is_frame(data):
        return _frame(data, setting)
    ids = np.asarray(data)
    if isinstance(data, list | tuple) and ids.dtype.kind not in "iu":
        # NumPy would round large whole numbers to floating point.
        ids = np.asarray(data, dtype=object)
    if setting != "trace" or ids.ndim == 0:
        also = ", an array of ids" if setting == "trace" else ""
        raise ValueError(f"{setting} takes a path{also} or a pandas DataFrame, not {type(data).__name__}")
    if ids.ndim != 1:
        raise ValueError(f"an array for trace has one id for each request, but this one has the shape {ids.shape}")
    return _ids(ids)


def _frame(frame: "pd.DataFrame", setting: str) -> Table:
    import pandas as pd

    # Labels that only count the columns are those of a file without a header.
    has_header = not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    if setting == "trace" and not has_header and frame.shape[1] == 1:
        return _ids(frame[0].to_numpy())
    names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if names:
        frame = frame.reset_index(names)
    elif isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) and frame.index.name is None:
        frame = frame if "time" in frame.columns else frame.rename_axis("time").reset_index()
    columns = []
    for at in range(frame.shape[1]):
        series = frame.iloc[:, at]
        if series.dtype.kind == "m":
            # As dates, a track's times are safe from any unit in the column's name.
            series = series + pd.Timestamp("2000") if setting == "track" else series.dt.total_seconds()
        if isinstance(series.dtype, pd.DatetimeTZDtype):
            series = series.dt.tz_convert(None)
        # Whole numbers that may be missing would be rounded to floating point.
        columns.append(_column(series.to_numpy(None if isinstance(series.dtype, np.dtype) else object)))
    return [str(name).strip() for name in frame.columns] if has_header else [], columns


def _ids(ids: NDArray[Any]) -> Table:
    if ids.dtype.kind not in "iu":
        import pandas as pd

        if (missing := pd.isna(ids)).any():
            raise ValueError(f"trace has no id at position {np.argmax(missing)}; drop the missing values")
    # Times as ids keep all their digits.
    return ["id"], [_column(ids.astype(str) if ids.dtype.kind == "M" else ids)]


def _column(values: NDArray[Any]) -> Column:
    kind = values.dtype.kind
    if kind in "iu":
        kind = "i" if values.min(initial=0) < 0 else "u"
        return kind, values.astype(f"{kind}8", copy=False).tobytes()
    if kind == "M":
        return kind, values.astype("M8[us]").tobytes()
    if kind == "f":
        # By way of its digits, a 32-bit 47.3 does not become 47.29999923706055.
        return kind, (values if values.itemsize == 8 else values.astype(str)).astype("f8").tobytes()
    import pandas as pd

    return ["" if is_missing else str(value) for value, is_missing in zip(values, pd.isna(values), strict=True)]
