"""Any one-dimensional container to float64 values in date order."""

from __future__ import annotations

import numbers
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests.core.lagged import Floats

EPS = float(np.finfo(np.float64).eps)
_ISO_DATE = r"\d{4}-\d\d(-\d\d|$)"


@dataclass(frozen=True, slots=True)
class Column:
    """Values that may still be missing. They may share memory with the caller's."""

    values: Floats
    index: pd.Index  # dates, or positions in the input
    name: str | None
    eps: float  # the precision that the values came in
    notes: tuple[str, ...] = ()

    def select(self, keep: Any, note: str) -> Column:
        values, index = self.values[keep], self.index[keep]
        return replace(self, values=values, index=index, notes=(*self.notes, note))

    def refuse(self, bad: NDArray[np.bool_], what: str, remedy: str) -> None:
        """Raise an error that names the first bad value, if there is one."""
        if bad.any():
            first, count = bad.argmax(), int(bad.sum())
            more = f", the first of {count}" if count > 1 else ""
            raise ValueError(
                f"The value at {label(self.index[first])} is {what} "
                f"({self.values[first]:g}{more}). {remedy}"
            )


def label(date: Hashable) -> str:
    """Write a date as briefly as it allows, or a position."""
    if isinstance(date, pd.Timestamp):
        return date.strftime("%Y-%m-%d") if date == date.normalize() else str(date)
    return str(date) if isinstance(date, pd.Period) else f"position {date}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_column(data: Any) -> Column:
    """Convert a list, an array, a Series or a one-column frame, of pandas or polars."""
    if hasattr(data, "columns"):
        data = _only_column(data)
    if isinstance(data, (str, bytes, os.PathLike, Mapping, set)) or not hasattr(
        data, "__len__"
    ):
        raise TypeError(
            f"data must be a list, an array or a Series of numbers; got "
            f"{type(data).__name__}. Use read_series for a file, download for a "
            "ticker and PanelVRTest for several series."
        )
    values, eps = _as_floats(data)
    name = getattr(data, "name", None)
    if isinstance(name, tuple):
        name = " / ".join(map(str, name))
    name = None if name is None else str(name) or None
    index = data.index if isinstance(data, pd.Series) else None
    dates = None if index is None else as_dates(index)
    if dates is not None:
        return _in_date_order(Column(values, dates, name, eps))
    notes: tuple[str, ...] = ()
    if index is not None and not (
        pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
    ):
        notes = ("The index does not hold dates, so the order was taken as given.",)
    return Column(values, pd.RangeIndex(len(values)), name, eps, notes)


def _only_column(frame: Any) -> Any:
    names = list(frame.columns)
    if len(names) == 1:
        return frame.iloc[:, 0] if isinstance(frame, pd.DataFrame) else frame[names[0]]
    listed = ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
    raise ValueError(
        f"data has {len(names)} columns ({listed}), and this takes one series. Select "
        "a column, or use PanelVRTest to test them all."
    )


def _as_floats(data: Any) -> tuple[Floats, float]:
    try:
        array = data.to_numpy() if hasattr(data, "to_numpy") else np.asarray(data)
    except ValueError:
        array = np.asarray(data, dtype=object)  # ragged: reported by position below
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(
            f"data has shape {array.shape}, and this takes one series. Select a "
            "column, or use PanelVRTest to test several."
        )
    if array.dtype.kind == "O":
        array = np.array([_as_float(item, i) for i, item in enumerate(array)])
    if array.dtype.kind not in "fiu":
        what = {"b": "booleans", "c": "complex numbers", "U": "text"}
        raise TypeError(
            f"data holds {what.get(array.dtype.kind, array.dtype)}, not real numbers. "
            "Pass the returns or prices as numbers."
        )
    coarse = array.dtype.kind == "f" and array.itemsize < 8
    eps = float(np.finfo(array.dtype).eps) if coarse else EPS
    values = np.asarray(array, dtype=np.float64)
    if isinstance(data, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(data).ravel(), np.nan, values)
    return values, eps


def _as_float(item: object, position: int) -> float:
    if item is None or item is pd.NA:
        return np.nan
    if isinstance(item, (numbers.Real, Decimal)) and not isinstance(item, bool):
        return float(item)
    raise TypeError(
        f"The value at position {position} is {item!r}, not a real number. Convert the "
        "data with pandas.to_numeric, or load it with read_series."
    )


def as_dates(index: pd.Index) -> pd.Index | None:
    """Return the index as dates, or None if it holds something else."""
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        return index
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        varying = [level for level in levels if level.nunique() > 1]
        if len(varying) > 1:
            raise ValueError(
                "The index has several levels that vary, as stacked series do. Unstack "
                "it and use PanelVRTest, or pass one series indexed by date."
            )
        return as_dates(varying[0]) if varying else None
    kind = index.inferred_type
    if (
        kind == "integer" and len(index) and 1e7 < index[0] < 3e7
    ):  # YYYYMMDD, as in CRSP
        dates = pd.to_datetime(index.astype(str), format="%Y%m%d", errors="coerce")
        return None if dates.hasnans else dates
    if kind == "string" and not index.str.match(_ISO_DATE, na=False).all():
        return None
    if kind not in ("date", "datetime", "datetime64", "string"):
        return None
    try:
        dates = pd.Index([pd.Timestamp(date) for date in index])
    except ValueError:
        return None
    # Mixed UTC offsets stay objects until they are put in one zone.
    return dates if dates.dtype != object else pd.to_datetime(dates, utc=True)


def _in_date_order(column: Column) -> Column:
    dates = column.index
    if dates.is_monotonic_increasing and dates.is_unique and not dates.hasnans:
        return column
    if dates.hasnans:
        raise ValueError(
            f"The date at position {dates.isna().argmax()} is missing. Correct or "
            "remove that row."
        )
    if not dates.is_monotonic_increasing:
        how = "newest first" if dates.is_monotonic_decreasing else "out of order"
        order = np.argsort(dates.asi8, kind="stable")
        column = column.select(order, f"The dates were {how} and have been sorted.")
    repeated = column.index.duplicated()
    if not repeated.any():
        return column
    now, before = column.values, np.roll(column.values, 1)
    clashes = repeated & (now != before) & ~(np.isnan(now) & np.isnan(before))
    if clashes.any():
        first = clashes.argmax()
        raise ValueError(
            f"The date {label(column.index[first])} appears twice, with the values "
            f"{before[first]} and {now[first]}. Keep one row per date; for ticks that "
            "share a time stamp, pass the values without their index."
        )
    rows = counted(int(repeated.sum()), "row")
    return column.select(~repeated, f"Dropped {rows} repeating a date and its value.")
